//! Holding, robust intervals, drawing, bands, and the test of the household's size.

use epifit_simulate::{HouseholdStudy, Simulation};
use epifit_stats::{Mark, Model, Study, Tools};

use super::*;

/// Households of 2, 3 and 6 from Sellke's construction, whose rate is divided by (n − 1) to a power.
fn simulated(exponent: f64, replicate: u64) -> HouseholdData {
    let cells = [2, 3, 6].into_iter().flat_map(|size: usize| {
        let rate = array![[0.25 / ((size - 1) as f64).powf(exponent)]];
        let model =
            HouseholdModel::new(vec![size], rate, vec![InfectiousPeriod::UNIT_CONSTANT]).unwrap();
        let study = HouseholdStudy::new(model.with_escape(vec![0.85]).unwrap(), 150).unwrap();
        let drawn =
            Simulation::new(&study, size as u64).household_data(replicate, vec!["all".into()]);
        drawn.unwrap().cells().to_vec()
    });
    data(1, cells.collect())
}

fn typed() -> HouseholdData {
    let scaled = |cell: &HouseholdCell| {
        let (members, infected) = (cell.susceptibles().to_vec(), cell.outcomes()[0].clone());
        HouseholdCell::new(members, vec![0, 0], infected, cell.count() / 200_000).unwrap()
    };
    let ideal = ideal_study(&array![[0.4, 0.2], [0.15, 0.1]], |infected| {
        infected != [0, 0]
    });
    data(2, ideal.cells().iter().map(scaled).collect())
}

#[test]
fn a_hold_at_a_limit_costs_the_cutoff_in_every_structure() {
    for (mixing, name) in [
        (Mixing::General, "rate[t0<-t1]"),
        (Mixing::Susceptibility, "relative_susceptibility[t1]"),
        (Mixing::Proportional, "sar[t0<-t1]"),
        (Mixing::Homogeneous, "escape[t1]"),
    ] {
        let options = HouseholdOptions::default()
            .with_mixing(mixing)
            .with_affected_only(true);
        let free = fit_households(&typed(), &options).unwrap();
        let own = free.fitted().estimate(name).unwrap();
        for (at, fall) in [
            (own.value(), 0.0),
            (own.lower(), CUTOFF),
            (own.upper(), CUTOFF),
        ] {
            let tools = Tools::default().with_fixed(name, at.unwrap());
            let held = fit_households(&typed(), &options.clone().with_tools(tools)).unwrap();
            assert_relative_eq!(
                free.log_likelihood() - held.log_likelihood(),
                fall,
                epsilon = 1e-3
            );
            assert_eq!(
                held.summary().parameters,
                free.summary().parameters.map(|count| count - 1)
            );
            if fall == 0.0 {
                assert_eq!(
                    held.goodness_of_fit().df(),
                    free.goodness_of_fit().df().map(|df| df + 1)
                );
            }
        }
    }
}

#[test]
fn the_households_terms_add_up_to_the_likelihood() {
    let mut cells = typed().cells().to_vec();
    cells.push(
        HouseholdCell::new(vec![2, 2], vec![1, 0], vec![1, 0], 3)
            .unwrap()
            .with_tested(vec![1, 2])
            .unwrap(),
    );
    cells.push(
        HouseholdCell::pooled(
            vec![1, 2],
            vec![0, 0],
            vec![vec![0, 0], vec![1, 0], vec![0, 1]],
            4,
        )
        .unwrap(),
    );
    let model = HouseholdLikelihood::new(
        &data(2, cells.clone()),
        &HouseholdOptions::default().with_affected_only(true),
    )
    .unwrap();
    let (at, units): (_, Vec<usize>) = (
        &model.starts()[0],
        (0..cells.len())
            .filter(|&unit| cells[unit].count() > 0)
            .collect(),
    );
    let terms = model.terms(at, &units).into_iter().zip(&units);
    let sum: f64 = terms
        .map(|(term, &unit)| term * cells[unit].count() as f64)
        .sum();
    assert_relative_eq!(sum, model.log_likelihood(at), max_relative = 1e-10);
}

#[test]
fn a_large_drawn_study_gives_back_the_assumed_values() {
    let options = HouseholdOptions::default().with_affected_only(true);
    let fit = fit_households(&typed(), &options).unwrap();
    let assumed = fit
        .fitted()
        .assuming(&[("sar[t1<-t0]".into(), 0.3)])
        .unwrap();
    let drawn = fit
        .fitted()
        .model()
        .draw(&assumed, Some(200_000), 1, 0)
        .unwrap();
    assert_eq!(drawn.household_count(), 200_000);
    let again = fit_households(&drawn, &options).unwrap();
    let kept = value(fit.secondary_attack_rates()[[0, 0]]);
    for (found, truth) in [([1, 0], 0.3), ([0, 0], kept)]
        .map(|(pair, truth)| (again.secondary_attack_rates()[pair], truth))
    {
        assert!(
            (value(found) - truth).abs() < 4.0 * found.se().unwrap(),
            "{found:?}"
        );
    }
}

#[test]
fn the_test_of_size_keeps_its_level_and_finds_dilution() {
    let rejections = |exponent: f64, robust: bool, level: f64| {
        let options = HouseholdOptions::default()
            .with_intervals(false)
            .with_tools(Tools::default().with_robust(robust));
        let p = |replicate| {
            fit_households(&simulated(exponent, replicate), &options)
                .unwrap()
                .size_scaling()
                .unwrap()
                .p()
        };
        (0..400)
            .filter(|&replicate| p(replicate) < Some(level))
            .count()
    };
    // Three standard deviations around 5% of 400.
    assert!((7..=33).contains(&rejections(0.0, false, 0.05)));
    assert!((7..=33).contains(&rejections(0.0, true, 0.05)));
    assert!(rejections(1.0, false, 0.05) > 300);
    let one_size = one_type(&[(2, 0, 0, 149), (2, 0, 1, 27), (2, 0, 2, 13)]);
    assert_eq!(
        fit_households(&one_size, &HouseholdOptions::default())
            .unwrap()
            .size_scaling(),
        None
    );
}

#[test]
fn the_bands_are_those_of_studies_drawn_from_the_fit() {
    let fit = fit_households(&simulated(0.0, 0), &HouseholdOptions::default()).unwrap();
    let bands = match fit.figures().unwrap().remove(0).series.remove(1).mark {
        Mark::Intervals(bands) => bands,
        _ => Vec::new(),
    };
    assert_eq!(bands.len(), fit.cells().len());
    let counts = |study: &HouseholdData| {
        let count = |cell: &CellFit| {
            let alike = |own: &&HouseholdCell| {
                own.susceptibles() == cell.susceptibles && own.outcomes() == cell.outcomes
            };
            study
                .cells()
                .iter()
                .filter(alike)
                .map(|own| own.count() as f64)
                .sum()
        };
        fit.cells().iter().map(count).collect()
    };
    for (band, (low, high)) in bands.iter().zip(fit.fitted().bands(1, counts).unwrap()) {
        let slack = 1.0 + 0.2 * (high - low);
        assert!(
            (band.1 - low).abs() <= slack && (band.3 - high).abs() <= slack,
            "{band:?}"
        );
    }
}
