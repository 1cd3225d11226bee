//! The comparison of mixing structures, and the households by outcome.

use epifit_stats::{Summary, Table, Value};

use super::fit::HouseholdFit;
use super::goodness::CellFit;
use super::search::StructureFit;
use super::study::any;

/// People see a table up to this long in full, and otherwise half as many cells.
const MOST_CELLS_SHOWN: usize = 24;

pub(super) fn add_comparison(summary: &mut Summary, fits: &[StructureFit]) {
    if fits.is_empty() {
        return;
    }
    if fits.len() == 1 {
        summary
            .notes
            .push("With one type, all mixing structures are the same model.".into());
    }
    let columns = [
        ("mixing", "Mixing"),
        ("parameters", "Parameters"),
        ("log_likelihood", "Log-likelihood"),
        ("aic", "AIC"),
    ];
    let mut table = Table::new(
        "comparison",
        "Mixing structures (a lower AIC is better)",
        &columns,
    );
    for full in fits {
        table.rows.push(vec![
            full.mixing.name().into(),
            full.parameters.into(),
            full.log_likelihood.into(),
            full.aic().into(),
        ]);
        for (simpler, test) in fits
            .iter()
            .filter_map(|simpler| Some((simpler.mixing, full.test_against(simpler)?)))
        {
            summary.add_test(
                format!("{}_vs_{simpler}", full.mixing),
                format!("Mixing: {} against {simpler}", full.mixing),
                test,
            );
        }
    }
    summary.tables.push(table);
}

pub(super) fn cell_table(fit: &HouseholdFit) -> Table {
    type Column = (&'static str, &'static str, bool, fn(&CellFit) -> Value);
    fn counts(counts: &[usize]) -> Value {
        counts.iter().copied().collect()
    }
    let (cells, types) = (fit.cells(), fit.model().data.types());
    let columns: [Column; 6] = [
        ("susceptible", "Susceptible", true, |cell| {
            counts(&cell.susceptibles)
        }),
        (
            "infectives",
            "Infectives",
            cells.iter().any(|cell| any(&cell.infectives)),
            |cell| counts(&cell.infectives),
        ),
        (
            "tested",
            "Tested",
            cells.iter().any(|cell| cell.tested != cell.susceptibles),
            |cell| counts(&cell.tested),
        ),
        ("infected", "Infected", true, |cell| {
            cell.outcomes
                .iter()
                .map(|outcome| counts(outcome))
                .collect()
        }),
        ("observed", "Observed", true, |cell| cell.observed.into()),
        ("expected", "Expected", true, |cell| cell.expected.into()),
    ];
    let columns: Vec<&Column> = columns.iter().filter(|column| column.2).collect();
    let order = if types.len() > 1 {
        format!(" ({})", types.join(", "))
    } else {
        String::new()
    };
    let headings: Vec<(&str, &str)> = columns.iter().map(|column| (column.0, column.1)).collect();
    let mut table = Table::new("cells", format!("Households by outcome{order}"), &headings);
    table.rows = cells
        .iter()
        .map(|cell| columns.iter().map(|column| column.3(cell)).collect())
        .collect();
    if cells.len() > MOST_CELLS_SHOWN {
        let mut worst: Vec<usize> = (0..cells.len()).collect();
        worst.sort_by(|&a, &b| misfit(&cells[b]).total_cmp(&misfit(&cells[a])));
        worst.truncate(MOST_CELLS_SHOWN / 2);
        table.shown_as = format!("the {} cells that fit worst", worst.len());
        table.shown = Some(worst);
    }
    table
}

/// Half the cell's deviance. Pearson's measure would put every rare outcome that happened once at the top.
fn misfit(cell: &CellFit) -> f64 {
    let observed = cell.observed as f64;
    match cell.observed {
        0 => cell.expected,
        _ => observed * (observed / cell.expected).ln() + cell.expected - observed,
    }
}
