//! Counted fits of tiny outbreaks against a plain average over uniform moments, summed pair by pair.

use epifit_events::{
    Case, ClusteredOutbreak, ContactMode, ContactNetwork, EventHistory, Groups, Network,
    Observation, Population, Structure, TypedHistory,
};
use epifit_likelihood::{
    ClusteringOptions, MultitypeOptions, NetworkOptions, fit_clustering, fit_multitype, fit_network,
};
use epifit_simulate::Stream;
use epifit_stats::{ConfidenceLevel, Estimate, Likelihood, Progress, Quantity, maximise};

use crate::support::{assert_near, history, weight};

/// Of those that are possible, which with latent periods are few.
const DRAWS: usize = 30_000;
/// The rate at which a source, or the outside, meets a person.
type Route<'a> = &'a dyn Fn(Option<usize>, usize) -> f64;

struct Draw {
    /// For each infection, the pressure of each route.
    pressures: Vec<f64>,
    /// Of each route, and then the infectious time.
    exposures: Vec<f64>,
    weight: f64,
}

/// The likelihood of the routes' rates and the removal rate, from day 1 on.
struct BruteForce {
    draws: Vec<Draw>,
    removals: f64,
    bounds: Vec<(f64, f64)>,
}

impl BruteForce {
    /// Latent periods are exponential with the mean `latent`.
    fn new(history: &EventHistory, routes: &[Route<'_>], latent: f64) -> Self {
        let (mut stream, end, cases) = (Stream::new(5, 0), history.end() + 1.0, history.cases());
        let (mut draws, mut total) = (Vec::new(), 0.0);
        while draws.len() < DRAWS {
            let mut moment = |day: f64| {
                if day == 0.0 {
                    1.0
                } else {
                    (day + stream.uniform()).min(end)
                }
            };
            let (mut times, mut weight) = (vec![[end; 3]; history.people()], 1.0);
            for case in cases {
                let (infection, removal) = (
                    moment(case.infection()),
                    case.removal().map_or(end, &mut moment),
                );
                let exposure = case.exposure().map_or(infection, &mut moment);
                times[case.person()] = [exposure, infection, removal];
                if exposure > 1.0 && case.infection().is_finite() {
                    weight *=
                        f64::from(exposure <= infection) * ((exposure - infection) / latent).exp();
                }
            }
            total += weight;
            let mut draw = Self::draw(&times, routes, end);
            draw.weight = weight;
            let has_sources = draw
                .pressures
                .chunks(routes.len())
                .all(|row| row.iter().any(|&p| p > 0.0));
            if weight > 0.0 && has_sources && times.iter().all(|times| times[1] <= times[2]) {
                draws.push(draw);
            }
        }
        draws.iter_mut().for_each(|draw| draw.weight /= total);
        Self {
            draws,
            removals: history
                .removals()
                .iter()
                .filter(|case| case.removal() > Some(0.0))
                .count() as f64,
            bounds: vec![(0.0, f64::INFINITY); routes.len() + 1],
        }
    }

    fn draw(times: &[[f64; 3]], routes: &[Route<'_>], end: f64) -> Draw {
        let (mut pressures, mut exposures) = (Vec::new(), vec![0.0; routes.len()]);
        for (person, &[exposed, ..]) in times.iter().enumerate() {
            for (route, exposure) in routes.iter().zip(&mut exposures) {
                let mut pressure = route(None, person);
                *exposure += pressure * (exposed - 1.0);
                for (source, &[_, from, to]) in times
                    .iter()
                    .enumerate()
                    .filter(|&(source, _)| source != person)
                {
                    let rate = route(Some(source), person);
                    *exposure += rate * (to.min(exposed) - from).max(0.0);
                    pressure += rate * f64::from(from < exposed && exposed < to);
                }
                pressures.extend((1.0 < exposed && exposed < end).then_some(pressure));
            }
        }
        exposures.push(times.iter().map(|times| times[2] - times[1]).sum());
        Draw {
            pressures,
            exposures,
            weight: 1.0,
        }
    }

    fn fit(&self, parameters: usize) -> (f64, Vec<Estimate>) {
        let mut maximum = maximise(self, &[vec![0.3; self.bounds.len()]]).unwrap();
        let quantities: Vec<_> = (0..parameters).map(Quantity::parameter).collect();
        let estimates = maximum.estimates(
            self,
            &quantities,
            ConfidenceLevel::default(),
            &Progress::default(),
        );
        (maximum.log_likelihood(), estimates.unwrap())
    }
}

impl Likelihood for BruteForce {
    fn bounds(&self) -> Vec<(f64, f64)> {
        self.bounds.clone()
    }

    fn log_likelihood(&self, rates: &[f64]) -> f64 {
        self.score(rates, &mut vec![0.0; rates.len()])
    }

    fn score(&self, rates: &[f64], score: &mut [f64]) -> f64 {
        let dot = |values: &[f64]| values.iter().zip(rates).map(|(a, b)| a * b).sum::<f64>();
        let (last, mut sum, mut slopes) = (rates.len() - 1, 0.0, vec![0.0; rates.len()]);
        score.fill(0.0);
        for draw in &self.draws {
            // The product rule, which also holds where a factor is 0.
            let mut value = draw.weight * (-dot(&draw.exposures)).exp();
            slopes
                .iter_mut()
                .zip(&draw.exposures)
                .for_each(|(slope, exposure)| *slope = -value * exposure);
            for row in draw.pressures.chunks(last) {
                let intensity = dot(row);
                slopes.iter_mut().for_each(|slope| *slope *= intensity);
                slopes
                    .iter_mut()
                    .zip(row)
                    .for_each(|(slope, pressure)| *slope += value * pressure);
                value *= intensity;
            }
            sum += value;
            score
                .iter_mut()
                .zip(&slopes)
                .for_each(|(total, slope)| *total += slope);
        }
        score.iter_mut().for_each(|total| *total /= sum);
        score[last] += self.removals / rates[last];
        sum.ln() + self.removals * rates[last].ln()
    }
}

/// Two cases on day 0, one of whom is gone by its end. Later a chain within one day, a case of no
/// length, a source removed on the day of an infection, and someone who is still infectious.
fn days() -> EventHistory {
    let cases = [(0, 2), (1, 3), (1, 1), (0, 0), (3, 5), (3, 4), (5, 9)];
    let mut times: Vec<_> = cases
        .map(|(from, to)| Some((f64::from(from), Some(f64::from(to)))))
        .into();
    times.resize(12, None);
    history(&times).until(6.0).unwrap()
}

fn with_exposures() -> EventHistory {
    let cases = [
        (0, 1, 4),
        (2, 2, 3),
        (2, 5, 6),
        (3, 3, 5),
        (5, 6, 6),
        (6, 9, 9),
    ];
    let case = |(person, (exposure, from, to)): (usize, (i32, i32, i32))| {
        let case = Case::new(person, from.into(), Some(to.into())).unwrap();
        case.with_exposure(exposure.into()).unwrap()
    };
    let cases = cases.into_iter().enumerate().map(case).collect();
    EventHistory::new(12, cases).unwrap().until(7.0).unwrap()
}

#[track_caller]
fn assert_within(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() < tolerance,
        "{found} is not {expected}"
    );
}

#[test]
fn two_types_have_the_integrated_likelihood() {
    let history = days();
    let population = Population::new([("even", 6), ("odd", 6)]).unwrap();
    let cases = history
        .cases()
        .iter()
        .map(|case| (case.person() % 2, *case));
    let outbreak = TypedHistory::from_cases(population, cases)
        .unwrap()
        .until(history.end())
        .unwrap();
    let fit = fit_multitype(
        &outbreak,
        &MultitypeOptions::default().with_intervals(false),
    )
    .unwrap();
    let between = |from: usize, to: usize| {
        move |source: Option<usize>, person: usize| {
            f64::from(source.is_some_and(|source| source % 2 == from) && person % 2 == to) / 12.0
        }
    };
    let routes: [Route<'_>; 4] = [
        &between(0, 0),
        &between(0, 1),
        &between(1, 0),
        &between(1, 1),
    ];
    let brute_force = BruteForce::new(&history, &routes, 1.0);
    for [a, b, c, d] in [
        [0.8, 0.8, 1.0, 1.0],
        [0.3, 1.5, 1.5, 0.6],
        [1.4, 0.2, 0.7, 1.2],
    ] {
        let rates = [a * c, a * d, b * c, b * d, (4.0 * a + 3.0 * b) / 12.0];
        let found = fit.likelihood().log_likelihood(&[a, b, c, d]);
        assert_within(found, brute_force.log_likelihood(&rates), 0.15);
    }
}

#[test]
fn a_weighted_network_with_immune_people_has_the_integrated_likelihood() {
    let edges = [
        (0, 1),
        (0, 2),
        (1, 2),
        (1, 4),
        (1, 5),
        (4, 5),
        (4, 6),
        (5, 6),
        (2, 7),
        (4, 8),
        (6, 9),
        (0, 10),
        (3, 11),
    ];
    let weights = [
        1.0, 0.3, 3.0, 1.0, 0.5, 2.0, 1.0, 1.0, 2.0, 1.0, 0.7, 4.0, 1.0,
    ];
    let network = Network::weighted(12, &edges, &weights).unwrap();
    let immune = (0..12).map(|node| node == 10).collect();
    let contacts = ContactNetwork::new(network.clone(), ContactMode::PerEdge)
        .with_immune(immune)
        .unwrap();
    let along = |source: Option<usize>, person: usize| {
        source.map_or(0.0, |source| weight(&network, source, person)) * f64::from(person != 10)
    };
    let history = days();
    let fit = fit_network(&contacts, &history, &NetworkOptions::default()).unwrap();
    let (log_likelihood, expected) = BruteForce::new(&history, &[&along], 1.0).fit(2);
    assert_near(fit.contact_rate(), expected[0], 0.1);
    assert_near(fit.removal_rate(), expected[1], 0.1);
    assert_within(fit.log_likelihood(), log_likelihood, 0.15);
}

#[test]
fn families_have_the_integrated_likelihood_also_with_latent_periods_or_an_outside_source() {
    let community = |source: Option<usize>, _| f64::from(source.is_some()) / 11.0;
    let family = |source: Option<usize>, person: usize| {
        f64::from(source.is_some_and(|source| source / 4 == person / 4)) / 3.0
    };
    let outside = |source: Option<usize>, _| f64::from(source.is_none());
    let routes: [Route<'_>; 3] = [&community, &family, &outside];
    for (history, count) in [(days(), 2), (days(), 3), (with_exposures(), 2)] {
        let mut brute_force = BruteForce::new(&history, &routes[..count], 1.0);
        let structures = vec![(
            "family".to_owned(),
            Structure::Groups(Groups::from_sizes(&[(4, 3)]).unwrap()),
        )];
        let outbreak =
            ClusteredOutbreak::new(Observation::Times(history.clone()), structures).unwrap();
        let options = ClusteringOptions::default()
            .with_permutations(0)
            .with_external(count == 3);
        let fit = fit_clustering(&outbreak, &options).unwrap();

        let (full, expected) = brute_force.fit(count + 1);
        let found = [fit.community_rate(), fit.structures()[0].within_rate()];
        let found = (found.into_iter().chain(fit.external_rate()))
            .chain([fit.infectious_period().reciprocal()]);
        found
            .zip(&expected)
            .for_each(|(found, &expected)| assert_near(found, expected, 0.1));
        brute_force.bounds[1] = (0.0, 0.0);
        let statistic = fit.structures()[0].likelihood_ratio().statistic().unwrap();
        assert_within(statistic, 2.0 * (full - brute_force.fit(0).0), 0.25);

        // An outside source alone, as it fades, leaves the likelihood of the periods.
        let bare =
            |case: &Case| Case::new(case.person(), case.infection(), case.removal()).unwrap();
        let bare = EventHistory::new(12, history.infections().iter().map(bare).collect()).unwrap();
        let bare = bare.until(history.end()).unwrap();
        let (periods, faint) = (BruteForce::new(&bare, &[&outside], 1.0), 1e-9);
        let infections = bare
            .cases()
            .iter()
            .filter(|case| case.infection() > 0.0)
            .count() as f64;
        let of_periods = periods.log_likelihood(&[faint, expected[count].value().unwrap()])
            - infections * faint.ln();
        assert_within(fit.log_likelihood().unwrap(), full - of_periods, 0.15);
    }
}
