//! Spread between pens, and the tests of pens and of inoculated animals.

use approx::assert_relative_eq;
use epifit_events::{
    Covariate, Covariates, InfectiousPeriod, Multiplier, SampledPen, SampledTrial,
};
use epifit_samples::{Pressure, SampleFit, SampleLikelihood, SampleOptions, fit_samples};
use epifit_stats::{Likelihood, Model, Study, Tools, WarningCode};

use crate::support::{days, pen_at, plan, quick, warns};

fn between() -> SampleOptions {
    quick().with_between_pens(true)
}

fn one_arm(pens: Vec<SampledPen>) -> SampledTrial {
    SampledTrial::new(vec![("all".into(), pens)]).unwrap()
}

fn fit(trial: &SampledTrial, options: SampleOptions) -> SampleFit {
    fit_samples(&trial.clone().into(), &options).unwrap()
}

fn in_rooms(pens: usize, r0: &[f64]) -> SampledTrial {
    let plan = plan(pens, 1, r0).with_rooms(2, 1, &[0.6]).unwrap();
    plan.with_fatality(0.3).unwrap().simulate(1, 0).unwrap()
}

fn with_index(trial: &SampledTrial) -> SampledTrial {
    let marks: Vec<f64> = trial
        .animals()
        .map(|it| it.is_inoculated().into())
        .collect();
    let (none, column) = (
        Covariates::new(marks.len()),
        Covariate::numeric("index", marks),
    );
    let covariates = none.with(Multiplier::Infectivity, column.unwrap());
    trial.clone().with_covariates(covariates.unwrap()).unwrap()
}

fn message(fit: &SampleFit, code: WarningCode) -> &str {
    let mut warnings = fit.warnings().iter();
    warnings.find(|it| it.code() == code).unwrap().message()
}

#[test]
fn the_other_pens_of_a_room_count_together() {
    let height = |pens: Vec<SampledPen>, options: SampleOptions| {
        let options = options.with_periods(vec![InfectiousPeriod::UNIT_EXPONENTIAL]);
        let likelihood = SampleLikelihood::new(&one_arm(pens).into(), &options).unwrap();
        likelihood.log_likelihood(&[1.0, 1.0, 1.0, 0.5, 2.0])
    };
    let pens = || Vec::from(["*++- *+dd", "*-++ *---", "--+"].map(|it| pen_at(&days(2, 1), it)));
    // Over the first two pens, I/N is 2/4, 2/3 and 1/3.
    let (first, second) = (0.5 + 2.0 / 3.0, 1.0f64);
    let case = |hazard: f64| (1.0 - (-hazard).exp()).ln();
    assert_relative_eq!(
        height(pens(), between()),
        case(second) - first,
        epsilon = 1e-12
    );
    assert_relative_eq!(
        height(pens(), between().with_latent(1.0)),
        case(first),
        epsilon = 1e-12
    );
    let start = between().with_pressure(Pressure::Start);
    assert_relative_eq!(
        height(pens(), start),
        case(4.0 / 3.0) - 1.0,
        epsilon = 1e-12
    );

    // Only the second pen is in its room, with 0, 1/2 and 1/2.
    let rooms = pens().into_iter().zip(["a", "b", "b"]);
    let rooms = rooms.map(|(pen, room)| pen.with_room(room)).collect();
    assert_relative_eq!(height(rooms, between()), case(1.0) - 0.5, epsilon = 1e-12);

    // A neighbour with times of its own, and one that comes when all is over.
    let shifted = [(0.5, "*-++ *---"), (0.0, "--+"), (9.0, "*+++")]
        .map(|(first, strips)| pen_at(&[first, first + 1.0, first + 2.0], strips));
    let expected = case(2.0 * (0.1875 + 0.25)) - 2.0 * 0.0625;
    assert_relative_eq!(height(shifted.into(), between()), expected, epsilon = 1e-12);
}

#[test]
fn the_score_and_the_terms_of_pens_match_the_likelihood() {
    let data = with_index(&in_rooms(4, &[3.0, 1.0])).into();
    let at = [0.5, 4.0, 0.6, 0.4, 0.1, 0.2, 6.0, 0.4, 0.7, 0.05, 0.3];
    for pressure in [
        Pressure::Linear,
        Pressure::Start,
        Pressure::Sparse,
        Pressure::Missed,
    ] {
        let options = between().with_latent(0.5).with_pressure(pressure);
        let (likelihood, mut score) = (SampleLikelihood::new(&data, &options).unwrap(), [0.0; 11]);
        let height = likelihood.score(&at, &mut score);
        let terms = likelihood.terms(&at, &Vec::from_iter(0..8));
        assert_relative_eq!(terms.iter().sum::<f64>(), height, max_relative = 1e-12);
        for (j, slope) in score.into_iter().enumerate() {
            let [below, above] = [-1e-6, 1e-6].map(|step| {
                let mut moved = at;
                moved[j] += step;
                likelihood.log_likelihood(&moved)
            });
            assert_relative_eq!(
                slope,
                (above - below) / 2e-6,
                epsilon = 1e-5,
                max_relative = 1e-5
            );
        }
    }
}

#[test]
fn both_r0_come_back_from_the_simulator_and_from_trials_drawn_from_the_fit() {
    let first = fit(&in_rooms(200, &[3.0]), between().with_model_tests(false));
    let (model, parameters) = (
        first.fitted().model(),
        first.fitted().maximum().parameters(),
    );
    let drawn = model.draw(parameters, Some(300), 1, 0).unwrap();
    let rooms: std::collections::BTreeSet<_> = drawn.pens().map(SampledPen::room).collect();
    assert_eq!((drawn.pens().count(), rooms.len()), (300, 150));
    let second = fit(&drawn, between().with_model_tests(false));
    for (name, truth) in [("r0", 3.0), ("r0_between", 0.6)] {
        let [first, second] = [&first, &second].map(|fit| fit.fitted().estimate(name).unwrap());
        for (found, truth) in [(first, truth), (second, first.value().unwrap())] {
            assert!(
                (found.value().unwrap() - truth).abs() < 3.0 * found.se().unwrap(),
                "{name}"
            );
        }
    }
}

#[test]
fn the_tools_reach_the_rate_between_pens() {
    let trial = in_rooms(8, &[3.0, 1.5]);
    let with = |tools: Tools| fit(&trial, between().with_tools(tools));
    let free = with(Tools::default().with_contrast("r0_between[t0]", "r0[t0]"));
    let value = |name| free.fitted().estimate(name).unwrap().value().unwrap();
    let ratio = value("between_rate[t0]") / value("rate[t0]");
    assert_relative_eq!(value("r0_between[t0]:r0[t0]"), ratio, max_relative = 1e-6);
    let plain = free.treatments()[1].r0_between().unwrap();
    let held = with(Tools::default().with_fixed("r0_between[t1]", plain.upper().unwrap()));
    assert_relative_eq!(
        free.log_likelihood() - held.log_likelihood(),
        1.9207,
        epsilon = 3e-3
    );
    let robust = with(Tools::default().with_robust(true)).treatments()[1]
        .r0_between()
        .unwrap();
    assert_relative_eq!(
        robust.value().unwrap(),
        plain.value().unwrap(),
        max_relative = 1e-6
    );
    assert_ne!(robust.upper(), plain.upper());
}

#[test]
fn a_pen_without_neighbours_has_no_rate_between_pens() {
    let pen = |strips| pen_at(&days(6, 1), strips);
    let alone = one_arm(vec![pen("*-++-- ---+-")]).into();
    let refusal = fit_samples(&alone, &between()).unwrap_err();
    assert!(refusal.to_string().contains("room"));

    let pens = vec![pen("*-++--- ---++-- -------"), pen("------- -------")];
    let treatments = vec![
        ("two".into(), pens),
        ("one".into(), vec![pen("*-++-- ---+-")]),
    ];
    let fit = fit(&SampledTrial::new(treatments).unwrap(), between());
    let [two, one] = [0, 1].map(|t| fit.treatments()[t].between_rate().unwrap());
    assert_eq!((two.value(), one.value()), (Some(0.0), None));
    assert!(two.upper().is_some_and(f64::is_finite));
    assert!(message(&fit, WarningCode::Unidentifiable).starts_with("one: The rate between"));
}

#[test]
fn pens_that_differ_get_a_warning_with_the_robust_interval() {
    let drawn = plan(4, 1, &[0.3, 6.0]).simulate(1, 0).unwrap();
    assert!(!warns(&fit(&drawn, quick()), WarningCode::Overdispersed));
    let mixed = one_arm(drawn.pens().cloned().collect());
    let robust = fit(
        &mixed,
        quick().with_tools(Tools::default().with_robust(true)),
    );
    assert!(!warns(&robust, WarningCode::Overdispersed));
    let (plain, upper) = (
        fit(&mixed, quick()),
        robust.treatments()[0].r0().upper().unwrap(),
    );
    let said = message(&plain, WarningCode::Overdispersed);
    assert!(
        said.contains("`--robust`") && said.contains(&format!(" to {upper:.2})")),
        "{said}"
    );
    assert!(plain.model_test("equal_pens").unwrap().p() < Some(1e-3));

    let strips = [
        "*-+++++- --++--- --+++-- --+---- ---++--",
        "*-+++++- *-++++-- ------- ------- -------",
    ];
    let few = one_arm(strips.map(|it| pen_at(&days(6, 1), it)).into());
    assert!(message(&fit(&few, quick()), WarningCode::Overdispersed).contains("needs 4 pens"));
}

#[test]
fn inoculated_animals_that_shed_more_get_a_warning_with_the_r0_of_the_others() {
    let plan = plan(40, 1, &[1.0]).with_index_infectivity(4.0).unwrap();
    let trial = plan.simulate(1, 0).unwrap();
    let (plain, wider) = (fit(&trial, quick()), fit(&with_index(&trial), quick()));
    let tests = [
        plain.model_test("infectivity[index]"),
        wider.effects().test("infectivity[index]"),
    ];
    let [own, given] = tests.map(|test| test.unwrap().statistic().unwrap());
    assert_relative_eq!(own, given, max_relative = 1e-6);
    assert!(wider.model_test("infectivity[index]").is_none());
    let (said, r0) = (
        message(&plain, WarningCode::Biased),
        wider.treatments()[0].r0(),
    );
    let quoted = said
        .rsplit("then ")
        .next()
        .unwrap()
        .split(' ')
        .next()
        .unwrap();
    assert_relative_eq!(
        quoted.parse::<f64>().unwrap(),
        r0.value().unwrap(),
        max_relative = 5e-3
    );
    assert!(said.contains("`--infectivity index`"));
    assert_eq!(
        [r0, plain.treatments()[0].r0()].map(|it| it.covers(1.0)),
        [Some(true), Some(false)]
    );
}
