//! The likelihood, worked by hand and differentiated numerically.

use approx::assert_relative_eq;
use epifit_events::{InfectiousPeriod, SampleData, SampledTrial};
use epifit_samples::{Pressure, SampleLikelihood, SampleOptions};
use epifit_stats::Likelihood;

use crate::support::{daily, pen_at, plan, quick, with_vaccination};

/// The log-likelihood of the infections alone, at a rate of 1.
fn of_infections(data: &SampleData, options: SampleOptions) -> f64 {
    let options = options.with_periods(vec![InfectiousPeriod::UNIT_EXPONENTIAL]);
    let likelihood = SampleLikelihood::new(data, &options).unwrap();
    likelihood.log_likelihood(&[1.0, 1.0, 1.0, 0.5])
}

fn infected(dose: f64) -> f64 {
    (1.0 - (-dose).exp()).ln()
}

#[test]
fn doses_follow_uneven_times_deaths_and_a_latent_period() {
    // Without the case itself, I/N is 1/4, 1/4, 1/3 and 0 at the four times; with it, the last is 1/2.
    let pen = pen_at(&[0.0, 1.0, 3.0, 4.0], "*+-+d ---+ -?-- --r");
    let data = SampledTrial::new(vec![("all".into(), vec![pen])])
        .unwrap()
        .into();
    let (first, second) = (0.25, 0.25 + 1.0 / 3.0);
    let escapes = 3.0 * first + 2.0 * second + (1.0 / 3.0 + 0.5) / 2.0;
    assert_relative_eq!(
        of_infections(&data, quick()),
        infected(1.0 / 6.0) - escapes,
        epsilon = 1e-12
    );

    let start = quick().with_pressure(Pressure::Start);
    let escapes = 3.0 * 0.25 + 2.0 * 0.5 + 1.0 / 3.0;
    assert_relative_eq!(
        of_infections(&data, start),
        infected(1.0 / 3.0) - escapes,
        epsilon = 1e-12
    );

    // A day later, the case's last interval is the second half of the middle one.
    let early_half = 0.25 + (1.0 / 3.0 - 0.25) / 4.0;
    let expected = infected(second - early_half) - (first + early_half) - (first + second);
    assert_relative_eq!(
        of_infections(&data, quick().with_latent(1.0)),
        expected,
        epsilon = 1e-12
    );
}

#[test]
fn a_spell_is_spread_over_the_missed_samples_next_to_it() {
    let dose = |strips: &str, pressure| {
        -2.0 * of_infections(&daily(&[&[strips]]), quick().with_pressure(pressure))
    };
    // From the middle of one bracket to the middle of the other.
    for (strips, linear, missed) in [
        ("*-??++?- --------+-", 2.0, 3.5),
        ("*??+++-- --------+-", 3.0, 3.5),
        ("*-+?+--- ---?----+-", 3.0, 3.0),
    ] {
        assert_relative_eq!(dose(strips, Pressure::Linear), linear, epsilon = 1e-12);
        assert_relative_eq!(dose(strips, Pressure::Missed), missed, epsilon = 1e-12);
    }
}

#[test]
fn exponential_spells_have_their_closed_form() {
    let data = daily(&[&["*-++- *+++ *-+?d *-++r"]]);
    let likelihood = SampleLikelihood::new(&data, &quick()).unwrap();
    // The chance of lasting x beyond the end of the day in which the spell started, with a mean of 2.
    let lasts = |x: f64| 2.0 * (1.0 - (-0.5f64).exp()) * (-x / 2.0).exp();
    let chances = [
        lasts(1.0) - lasts(2.0),
        lasts(2.0),
        lasts(0.0) - lasts(2.0),
        lasts(1.0),
    ];
    let expected: f64 = chances.iter().map(|chance| chance.ln()).sum();
    assert_relative_eq!(
        likelihood.log_likelihood(&[1.0, 2.0, 1.0, 0.5]),
        expected,
        epsilon = 1e-12
    );
}

#[test]
fn a_contact_that_stays_negative_may_have_had_a_missed_spell() {
    let options = quick().with_pressure(Pressure::Sparse);
    let missed = 1.0 - (1.0 - (-1f64).exp());
    let escape = (-1f64).exp();
    let expected = (escape + (1.0 - escape) * missed).ln();
    assert_relative_eq!(
        of_infections(&daily(&[&["*+++ ---"]]), options),
        expected,
        epsilon = 1e-12
    );
}

#[test]
fn the_score_matches_differences() {
    let plan = plan(3, 2, &[3.0, 1.0])
        .with_vaccinated(0.4, 0.6, 0.5)
        .unwrap();
    let plan = plan.with_missed(0.15).unwrap().with_fatality(0.3).unwrap();
    let data = with_vaccination(&plan);
    let at = [0.6, 4.5, 0.45, 0.3, 0.2, 5.5, 1.2, 0.8, -0.4, 0.3];
    for pressure in [
        Pressure::Linear,
        Pressure::Start,
        Pressure::Sparse,
        Pressure::Missed,
    ] {
        let options = quick().with_pressure(pressure).with_latent(0.7);
        let likelihood = SampleLikelihood::new(&data, &options).unwrap();
        let mut score = [0.0; 10];
        assert!(likelihood.score(&at, &mut score).is_finite());
        for (j, slope) in score.into_iter().enumerate() {
            let [below, above] = [-1e-5, 1e-5].map(|step| {
                let mut moved = at;
                moved[j] += step;
                likelihood.log_likelihood(&moved)
            });
            assert_relative_eq!(
                slope,
                (above - below) / 2e-5,
                max_relative = 1e-6,
                epsilon = 1e-6
            );
        }
    }
}

#[test]
fn invalid_parameters_are_impossible() {
    let likelihood = SampleLikelihood::new(&daily(&[&["*+++- --++-"]]), &quick()).unwrap();
    for (position, value) in [(0, -1.0), (0, 0.0), (1, 0.0), (2, f64::NAN), (3, 2.0)] {
        let mut parameters = likelihood.start();
        parameters[position] = value;
        assert_eq!(likelihood.log_likelihood(&parameters), f64::NEG_INFINITY);
    }
    assert_eq!(likelihood.log_likelihood(&[1.0]), f64::NEG_INFINITY);
}
