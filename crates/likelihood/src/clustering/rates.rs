//! The maximum-likelihood fit of all routes of infection together.

use epifit_events::{ClusteredOutbreak, EventHistory, Structure, TimeGrid};
use epifit_stats::{Applied, Estimate, FitError, Listed, Maximum, Model, Quantity, Reported, Test};

use super::aliasing::Overlap;
use super::joint::Joint;
use super::likelihood::Routes;
use super::score::EvenMixing;
use super::{ClusteringLikelihood, ClusteringOptions, unknown_structure};
use crate::control::ChangePoint;
use crate::counted::{Column, Sampler, Spread, periods_log_likelihood};
use crate::rates::dot;
use crate::routes::GroupState;
use crate::timing::Timing;

/// What the times say about one route. Only a structure has tests.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(super) struct RouteFit {
    pub rate: Estimate,
    pub share: Estimate,
    pub likelihood_ratio: Test,
    /// Whether that test is missing because the likelihood is not accurate at a rate of 0.
    pub is_out_of_reach: bool,
    /// Ŷ.
    pub score: Option<f64>,
}

#[derive(Debug, Clone)]
pub(super) struct RateFit {
    pub likelihood: Joint,
    pub maximum: Maximum,
    pub applied: Applied,
    pub timing: Timing,
    /// Of the infections alone.
    pub log_likelihood: f64,
    /// In the order of the likelihood's parameters.
    pub routes: Vec<RouteFit>,
    pub removal_rate: Estimate,
    /// λ under even mixing.
    pub even_rate: f64,
    /// The later cases with no possible source.
    pub introductions: usize,
    /// The later cases with no possible source but one infected at the same time.
    pub tied: usize,
    pub fall: Option<ChangePoint>,
}

impl RateFit {
    pub fn new(
        outbreak: &ClusteredOutbreak,
        history: &EventHistory,
        overlaps: &[Overlap],
        options: &ClusteringOptions,
    ) -> Result<(Self, EvenMixing), FitError> {
        let (inference, mut timing) = (
            &options.inference,
            Timing::new(history, &options.inference)?,
        );
        let routes = Routes::sweep(
            outbreak,
            history,
            &options.scaling,
            options.external,
            timing.ties,
        )?;
        let sampler = timing
            .counted()
            .map(|grid| sample(outbreak, history, grid, options));
        let mut sampler = sampler.transpose()?;
        let likelihood = match &sampler {
            Some(sampler) => Joint::counted(sampler.mixture.clone()),
            None => Joint::exact(ClusteringLikelihood::along(&routes)?, history)?,
        };
        let (exposures, count) = (&likelihood.exposures, likelihood.exposures.len());
        let is_shown = |route: usize| {
            exposures[route] > 0.0
                && overlaps
                    .get(route)
                    .is_none_or(|&overlap| overlap == Overlap::Distinct)
        };

        let rates = (0..count).map(|route| is_shown(route).then(|| Quantity::parameter(route)));
        let shares = (0..count).map(|route| {
            (is_shown(route) && likelihood.infections > 0).then(|| share(exposures, route))
        });
        let removal = likelihood.removal_position().map(Quantity::parameter);
        let quantities: Vec<_> = rates.chain(shares).chain([removal]).collect();
        let named =
            |(name, quantity): (String, &Option<Quantity>)| Reported::named(name, quantity.clone());
        let names = ["rate", "share"]
            .into_iter()
            .flat_map(|word| route_names(outbreak, word).take(count));
        let period = match &quantities[2 * count] {
            Some(rate) => Reported::named("infectious_period", rate.clone()).reciprocal(),
            None => Reported::outside("infectious_period"),
        };
        let rows = (names.zip(&quantities).map(named))
            .chain([period])
            .chain(timing.latent_row());
        let (starts, is_accurate_at) = ([likelihood.start()], |rates: &[f64]| {
            likelihood.is_accurate_at(rates)
        });
        let model = Listed::new(&likelihood, starts.to_vec(), rows.collect())
            .accurate_where(&is_accurate_at);
        let free = model.maximise(&inference.progress)?;
        // Taken with nothing held, so that fits with other holds differ by their likelihood ratio.
        let of_periods = (timing.counted().zip(likelihood.removal_position()))
            .map_or(0.0, |(grid, position)| {
                periods_log_likelihood(history, grid, free.parameters()[position])
            });
        let mut maximum = inference.tools.hold(&model, free, &inference.progress)?;
        let estimates = inference.estimates(&mut maximum, &likelihood, &quantities)?;
        let mut fits: Vec<RouteFit> = (0..count)
            .map(|route| RouteFit {
                rate: estimates[route],
                share: estimates[count + route],
                ..RouteFit::default()
            })
            .collect();
        let structures = outbreak.structures().len();
        for (route, fit) in fits.iter_mut().enumerate().skip(1).take(structures) {
            fit.score = Some(routes.even.score(&routes.others[route - 1]));
            if !is_shown(route) {
                continue;
            }
            let (null, watched) = (
                [(Quantity::parameter(route), 0.0)],
                inference.progress.watch(&likelihood),
            );
            let restricted = match (maximum.holding(&watched, &null, &starts), &mut sampler) {
                (Ok(top), Some(sampler)) if !inference.holds() => {
                    sampler.log_likelihood_without(route, top.parameters())?
                }
                (Ok(top), _) if likelihood.is_accurate_at(top.parameters()) => top.log_likelihood(),
                (Ok(_), _) => {
                    fit.is_out_of_reach = true;
                    continue;
                }
                // Other routes cannot stand in for this one, or its rate is held.
                (Err(FitError::UnsuitableData(_)), _) => f64::NEG_INFINITY,
                (Err(FitError::InvalidOption(_)), _) => continue,
                (Err(error), _) => return Err(error),
            };
            fit.likelihood_ratio =
                Test::likelihood_ratio_at_bound(maximum.log_likelihood(), restricted);
        }

        timing.error = sampler.map(|sampler| sampler.error).unwrap_or_default();
        let fitted: Vec<_> = maximum
            .parameters()
            .iter()
            .copied()
            .zip(routes.all())
            .collect();
        let fit = Self {
            log_likelihood: maximum.log_likelihood() - of_periods,
            removal_rate: match likelihood.removal_position() {
                Some(_) => estimates[2 * count],
                None => likelihood.removals.estimate(inference.interval_level())?,
            },
            even_rate: routes.even.rate(),
            introductions: match timing.counted() {
                Some(grid) => history
                    .cases()
                    .iter()
                    .filter(|case| grid.index(case.susceptible_until()) > 0)
                    .count(),
                None => history.cases().len() - history.initial_infectives().len(),
            } - likelihood.infections,
            tied: if options.external {
                0
            } else {
                routes.even.exposure.tied
            },
            fall: ChangePoint::along(history, &fitted),
            applied: inference.apply(&model, &maximum)?,
            routes: fits,
            likelihood,
            maximum,
            timing,
        };
        Ok((fit, routes.even))
    }
}

/// The name of each route's `rate` or `share`, and last that of an outside source.
fn route_names(outbreak: &ClusteredOutbreak, word: &str) -> impl Iterator<Item = String> {
    let within = outbreak
        .structures()
        .iter()
        .map(move |(name, _)| format!("within_{word}[{name}]"));
    ([format!("community_{word}")].into_iter().chain(within)).chain([format!("external_{word}")])
}

fn sample(
    outbreak: &ClusteredOutbreak,
    history: &EventHistory,
    grid: TimeGrid,
    options: &ClusteringOptions,
) -> Result<Sampler, FitError> {
    let mut columns = vec![Column::Everyone {
        pair_rate: ((history.people().max(2) - 1) as f64).recip(),
        from: None,
    }];
    for (_, structure) in outbreak.structures() {
        columns.push(match structure {
            Structure::Groups(groups) => {
                Column::Groups(groups, GroupState::initial(groups, &options.scaling)?)
            }
            Structure::Network(network) => Column::Edges {
                network,
                factor: &|_| 1.0,
                is_immune: &|_| false,
            },
            _ => return Err(unknown_structure()),
        });
    }
    columns.extend(options.external.then_some(Column::Outside));
    let spread = Spread {
        history,
        grid,
        columns,
        class_sizes: &[history.people()],
        class_of: &|_| 0,
        given: &[],
        removal_factor: &|_| 1.0,
        has_gamma_period: false,
    };
    Sampler::run(&spread, &options.inference)
}

/// A route's part of the infections expected. At the maximum, this is the mean over the
/// infections of the chance that each came by that route.
fn share(exposures: &[f64], route: usize) -> Quantity {
    let exposures = exposures.to_vec();
    Quantity::function((0.0, 1.0), move |rates| {
        rates[route] * exposures[route] / dot(rates, &exposures)
    })
}
