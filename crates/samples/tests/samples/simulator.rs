//! The simulator, against the chances that a pair has in closed form.

use epifit_events::{InfectiousPeriod, SampledTrial};
use epifit_samples::TrialPlan;

use crate::support::{days, plan};

const PAIRS: usize = 4000;

fn pairs(period: InfectiousPeriod) -> TrialPlan {
    let plan = TrialPlan::new(PAIRS, 1, 1, days(120, 1)).unwrap();
    plan.with_treatment("all", 2.0, period).unwrap()
}

fn assert_share_infected(trial: &SampledTrial, expected: f64) {
    let cases = trial
        .animals()
        .filter(|it| !it.is_inoculated() && it.spell().is_some());
    let share = cases.count() as f64 / PAIRS as f64;
    let error = (expected * (1.0 - expected) / PAIRS as f64).sqrt();
    assert!(
        (share - expected).abs() < 3.5 * error,
        "{share} against {expected}"
    );
}

#[test]
fn pairs_transmit_as_often_as_they_should() {
    let period = InfectiousPeriod::gamma(9.0, 2.0).unwrap();
    let rate = 2.0 / period.mean() / 2.0;
    let plain = pairs(period).with_latent(3.0).unwrap();
    assert_share_infected(
        &plain.simulate(1, 0).unwrap(),
        period.transmission_probability(rate),
    );
    let vaccinated = plain.with_vaccinated(1.0, 0.5, 0.4).unwrap();
    let expected = period.transmission_probability(0.2 * rate);
    assert_share_infected(&vaccinated.simulate(1, 1).unwrap(), expected);
}

#[test]
fn shedding_starts_after_the_latent_period_and_may_end_in_death() {
    let plan = pairs(InfectiousPeriod::constant(3.0).unwrap());
    let plan = plan.with_latent(2.5).unwrap().with_stagger(0.0).unwrap();
    let trial = plan.with_fatality(1.0).unwrap().simulate(1, 0).unwrap();
    for animal in trial.animals().filter(|animal| animal.is_inoculated()) {
        let spell = animal.spell().unwrap();
        assert_eq!((spell.first_positive, spell.last_positive), (3.0, 5.0));
        assert_eq!(animal.exit().map(|(time, _)| time), Some(6.0));
    }
    assert_share_infected(&trial, 1.0 - (-1f64).exp());
}

#[test]
fn a_replicate_depends_only_on_its_seed_and_number() {
    let plan = plan(2, 1, &[2.0]).with_missed(0.1).unwrap();
    assert_eq!(plan.simulate(3, 8), plan.simulate(3, 8));
    assert_ne!(plan.simulate(3, 8), plan.simulate(3, 9));
}

#[test]
fn impossible_plans_are_refused() {
    assert!(TrialPlan::new(1, 0, 5, days(9, 1)).is_err());
    assert!(TrialPlan::new(1, 1, 1, vec![2.0, 1.0]).is_err());
    assert!(plan(1, 1, &[]).simulate(1, 0).is_err());
    assert!(plan(usize::MAX, 1, &[1.0]).simulate(1, 0).is_err());
    assert!(plan(1, 1, &[1.0]).with_missed(1.5).is_err());
}
