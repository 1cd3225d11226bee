//! Plots of a household fit.

use std::collections::BTreeMap;

use epifit_stats::{Figure, FitError};

use super::fit::HouseholdFit;
use super::goodness::CellFit;
use super::rows::Kind;

const MOST_PROFILES: usize = 6;
const MOST_BARS: usize = 30;
const PROFILE_POINTS: usize = 40;

pub(super) fn draw(fit: &HouseholdFit) -> Result<Vec<Figure>, FitError> {
    let mut figures: Vec<Figure> = [known_totals(fit), pooled_cells(fit)]
        .into_iter()
        .flatten()
        .collect();
    let chances = || {
        fit.shown()
            .map(|shown| shown.0)
            .filter(|row| [Kind::AttackRate, Kind::Risk].contains(&row.kind))
    };
    for row in chances().filter(|_| fit.fitted().maximum().parameters().len() <= MOST_PROFILES) {
        let curve = match fit.fitted().profile_curve(&row.name, PROFILE_POINTS) {
            // The fit has warned of a product whose profile cannot be followed.
            Err(FitError::NoConvergence(_)) => continue,
            curve => curve?,
        };
        let words = row.label[..1].to_lowercase() + &row.label[1..];
        figures.extend(
            (!curve.is_empty()).then(|| Figure::profile(&words, curve, fit.model().options.level)),
        );
    }
    Ok(figures)
}

/// A count of households, which is a sum of binomial ones.
#[derive(Default)]
struct Count {
    observed: f64,
    expected: f64,
    variance: f64,
}

/// Each with its number of households.
fn panels(fit: &HouseholdFit) -> impl Iterator<Item = (&[CellFit], f64)> {
    let households = |panel: &[CellFit]| panel.iter().map(|cell| cell.observed as f64).sum();
    (fit.cells().chunk_by(CellFit::shares_panel)).map(move |panel| (panel, households(panel)))
}

impl Count {
    /// Adds some cells of one panel, which has so many `households`.
    fn add(&mut self, cells: &[CellFit], households: f64) {
        let expected: f64 = cells.iter().map(|cell| cell.expected).sum();
        self.observed += cells.iter().map(|cell| cell.observed as f64).sum::<f64>();
        self.expected += expected;
        self.variance += expected * (1.0 - expected / households);
    }
}

/// Households by the number tested and the number infected, over all types.
fn known_totals(fit: &HouseholdFit) -> Option<Figure> {
    let mut sums: BTreeMap<(usize, usize), Count> = BTreeMap::new();
    let key = |cell: &CellFit| (cell.tested.iter().sum(), cell.outcomes[0].iter().sum());
    for (panel, households) in panels(fit) {
        let known: Vec<CellFit> = panel
            .iter()
            .filter(|cell| cell.outcomes.len() == 1)
            .cloned()
            .collect();
        for cells in known.chunk_by(|a, b| key(a) == key(b)) {
            sums.entry(key(&cells[0]))
                .or_default()
                .add(cells, households);
        }
    }
    let bar = |((tested, infected), count)| (format!("{infected} of {tested} infected"), count);
    let pooled = fit.cells().iter().any(|cell| cell.outcomes.len() > 1);
    let caption = match pooled {
        true => "Outcomes that the data pool are left out here, and have the next chart.",
        false => "",
    };
    chart(
        fit,
        "Observed and expected households",
        caption,
        sums.into_iter().map(bar).collect(),
    )
}

/// Each pooled cell by itself, since their ranges overlap and cannot be added up.
fn pooled_cells(fit: &HouseholdFit) -> Option<Figure> {
    let types = fit.model().data.types();
    let bar = |(cell, households): (&CellFit, f64)| {
        let totals = || {
            cell.outcomes
                .iter()
                .map(|outcome| outcome.iter().sum::<usize>())
        };
        let infected = match (totals().min().unwrap_or(0), totals().max().unwrap_or(0)) {
            (least, most) if least == most => least.to_string(),
            (least, most) => format!("{least} to {most}"),
        };
        let members = types
            .iter()
            .zip(&cell.tested)
            .filter(|(_, count)| **count > 0);
        let members: Vec<String> = members
            .map(|(name, count)| format!("{count} {name}"))
            .collect();
        let label = match types.len() {
            1 => format!("{infected} of {} infected", cell.tested[0]),
            _ => format!("{}: {infected} infected", members.join(" + ")),
        };
        let mut count = Count::default();
        count.add(std::slice::from_ref(cell), households);
        (label, count)
    };
    let cells = panels(fit)
        .flat_map(|(panel, households)| panel.iter().map(move |cell| (cell, households)));
    let pooled = cells.filter(|(cell, _)| cell.outcomes.len() > 1);
    let caption = "Each row is several outcomes that were recorded as one count; the table of households lists them.";
    chart(
        fit,
        "Observed and expected households in pooled cells",
        caption,
        pooled.map(bar).collect(),
    )
}

fn chart(
    fit: &HouseholdFit,
    title: &str,
    caption: &str,
    mut bars: Vec<(String, Count)>,
) -> Option<Figure> {
    let (level, mut remark) = (fit.model().options.level, caption.to_owned());
    if bars.len() > MOST_BARS {
        remark += " Only the commonest outcomes are shown.";
        let size = |count: &Count| count.observed.max(count.expected);
        let mut ranked: Vec<_> = bars.into_iter().enumerate().collect();
        ranked.sort_by(|(_, a), (_, b)| size(&b.1).total_cmp(&size(&a.1)));
        ranked.truncate(MOST_BARS);
        ranked.sort_by_key(|bar| bar.0);
        bars = ranked.into_iter().map(|bar| bar.1).collect();
    }
    let row = |(label, count): (String, Count)| {
        // The binomial count of the same mean and variance.
        let trials = (count.expected.powi(2) / (count.expected - count.variance))
            .round()
            .max(count.expected.ceil());
        let (low, high) =
            level.count_range(count.expected, (trials < 1e12).then_some(trials as usize));
        (label, [count.observed, low, count.expected, high])
    };
    Figure::observed_and_expected(
        title,
        ("Households", remark.trim_start()),
        bars.into_iter().map(row),
        level,
    )
}
