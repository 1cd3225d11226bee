//! Fixing, contrasts, robust intervals, and trials drawn from a fit.

use approx::assert_relative_eq;
use epifit_events::{InfectiousPeriod, SampleData, SampledPen, SampledTrial};
use epifit_samples::{Pressure, SampleFit, SampleLikelihood, fit_samples};
use epifit_stats::{Estimate, Likelihood, Mark, Model, Study, Tools};

use crate::support::{daily, plan, quick, with_vaccination};

fn trial(pens: usize) -> SampledTrial {
    let plan = plan(pens, 1, &[3.0, 1.0]).with_missed(0.1).unwrap();
    plan.with_fatality(0.3).unwrap().simulate(1, 0).unwrap()
}

fn fit(data: impl Into<SampleData>, tools: Tools) -> SampleFit {
    fit_samples(&data.into(), &quick().with_tools(tools)).unwrap()
}

fn assert_same(a: Estimate, b: Estimate) {
    for part in [Estimate::lower, Estimate::value, Estimate::upper] {
        assert_relative_eq!(part(&a).unwrap(), part(&b).unwrap(), max_relative = 1e-3);
    }
}

#[test]
fn a_contrast_of_two_r0_is_their_ratio() {
    let endless = daily(&[
        &["*-++++++ ---+++++ -------"],
        &["*-++-- *-+++++- ---+- -------"],
    ]);
    for data in [trial(4).into(), endless] {
        let fit = fit(data, Tools::default().with_contrast("r0[t1]", "r0[t0]"));
        let (fitted, treated) = (fit.fitted(), &fit.treatments()[1]);
        assert_same(
            fitted.estimate("r0[t1]:r0[t0]").unwrap(),
            treated.r0_ratio().unwrap(),
        );
        let tests = [fitted.test("r0[t1]:r0[t0]"), treated.equal_r0()];
        let [contrast, own] = tests.map(|test| test.unwrap().p().unwrap());
        assert_relative_eq!(contrast, own, max_relative = 1e-3);
    }
}

#[test]
fn fixing_an_estimate_at_its_limit_costs_what_the_interval_says() {
    let free = fit(trial(4), Tools::default());
    for name in [
        "r0[t0]",
        "r0_ratio[t1]",
        "infectious_period[t1]",
        "period_cv[t0]",
    ] {
        let limit = free.fitted().estimate(name).unwrap().upper().unwrap();
        let held = fit(trial(4), Tools::default().with_fixed(name, limit));
        assert_relative_eq!(
            free.log_likelihood() - held.log_likelihood(),
            1.9207,
            epsilon = 3e-3
        );
        assert_eq!(held.summary().parameters, Some(5));
    }
}

#[test]
fn a_fixed_period_gives_an_r0_where_no_spell_ended() {
    let data = daily(&[&["*-++++++ ---+++++ -------"]]);
    let held = fit(
        data.clone(),
        Tools::default().with_fixed("infectious_period", 20.0),
    );
    let given = quick().with_periods(vec![InfectiousPeriod::constant(20.0).unwrap()]);
    assert_same(
        held.treatments()[0].r0(),
        fit_samples(&data, &given).unwrap().treatments()[0].r0(),
    );
}

#[test]
fn the_pens_terms_add_up_to_the_likelihood() {
    let plan = plan(3, 2, &[3.0, 1.0])
        .with_vaccinated(0.4, 0.6, 0.5)
        .unwrap();
    let data = with_vaccination(&plan.with_missed(0.15).unwrap().with_fatality(0.3).unwrap());
    let at = [0.6, 4.5, 0.45, 0.3, 0.2, 5.5, 1.2, 0.8, -0.4, 0.3];
    for pressure in [Pressure::Linear, Pressure::Sparse, Pressure::Missed] {
        let model = SampleLikelihood::new(&data, &quick().with_pressure(pressure)).unwrap();
        let sum: f64 = model.terms(&at, &[0, 1, 2, 3, 4, 5]).iter().sum();
        assert_relative_eq!(sum, model.log_likelihood(&at), epsilon = 1e-9);
    }
}

#[test]
fn the_robust_error_is_that_of_leaving_out_each_pen() {
    let trial = trial(5);
    let without = |left_out: usize| {
        let mut pens: Vec<SampledPen> = trial.treatments()[0].1.clone();
        pens.remove(left_out);
        let rest = SampledTrial::new(vec![("t0".into(), pens)]).unwrap();
        fit(rest, Tools::default()).treatments()[0]
            .r0()
            .value()
            .unwrap()
            .ln()
    };
    let logs: Vec<f64> = (0..5).map(without).collect();
    let mean = logs.iter().sum::<f64>() / 5.0;
    let variance = 0.8 * logs.iter().map(|log| (log - mean).powi(2)).sum::<f64>();
    let r0 = fit(trial.clone(), Tools::default().with_robust(true)).treatments()[0].r0();
    assert_relative_eq!(
        r0.se().unwrap() / r0.value().unwrap(),
        variance.sqrt(),
        max_relative = 1e-2
    );
}

#[test]
fn a_drawn_trial_keeps_the_design_and_has_the_assumed_values() {
    let fit = fit(trial(4), Tools::default());
    let (fitted, model) = (fit.fitted(), fit.fitted().model());
    let truth = fitted.assuming(&[("r0_ratio[t1]".into(), 0.2)]).unwrap();
    assert_relative_eq!(
        truth[0],
        fitted.maximum().parameters()[0],
        max_relative = 1e-6
    );
    let again = model.draw(&truth, None, 1, 0).unwrap();
    for (new, old) in again.animals().zip(trial(4).animals()) {
        assert_eq!(
            (new.id(), new.is_inoculated()),
            (old.id(), old.is_inoculated())
        );
        if new.exit().or(old.exit()).is_none() {
            assert!(
                new.samples()
                    .iter()
                    .map(|it| it.0)
                    .eq(old.samples().iter().map(|it| it.0))
            );
        }
    }
    // The estimator is approximate, by about 2%, and so many pens leave as much again to chance.
    let large = model.draw(&truth, Some(2000), 1, 0).unwrap();
    assert_eq!(large.pens().count(), 4000);
    let refit = fit_samples(&large.into(), &quick().with_pressure(Pressure::Missed)).unwrap();
    for (name, truth) in [
        ("r0[t0]", truth[0] * truth[1]),
        ("r0_ratio[t1]", 0.2),
        ("period_cv[t0]", truth[2]),
    ] {
        let found = refit.fitted().estimate(name).unwrap();
        assert_relative_eq!(found.value().unwrap(), truth, max_relative = 0.1);
    }
}

#[test]
fn the_band_of_cases_holds_what_the_fit_expects() {
    let figures = fit(trial(4), Tools::default()).figures().unwrap();
    let figure = figures
        .iter()
        .find(|it| it.title == "Observed and expected cases, t0")
        .unwrap();
    let marks: Vec<&Mark> = figure.series.iter().map(|series| &series.mark).collect();
    let [
        Mark::Band(band),
        Mark::Line(expected),
        Mark::Points(observed),
    ] = marks[..]
    else {
        panic!("{marks:?}");
    };
    let (_, low, high) = band[band.len() - 1];
    for series in [expected, observed] {
        assert!(low < high && (low..=high).contains(&series[series.len() - 1].1));
    }
}
