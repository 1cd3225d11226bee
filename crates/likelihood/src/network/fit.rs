//! The network fit and its result.

use std::borrow::Cow;

use epifit_events::{ContactNetwork, EventHistory};
use epifit_stats::{Applied, Estimate, FitError, Listed, Maximum, Quantity, Reported, Tools};

use super::{NetworkLikelihood, NetworkOptions};
use crate::control::ChangePoint;
use crate::inference::Inference;
use crate::rates::EventCount;
use crate::routes::edges_of;
use crate::timing::{Ties, Timing};

/// Estimates the contact rate Γ and the removal rate β. For exact times they are Shang's closed forms (2) and (3).
///
/// The outbreak may still be running, and the network need not be connected.
///
/// ```
/// use epifit_events::{Case, ContactMode, ContactNetwork, EventHistory, Network};
/// use epifit_likelihood::{NetworkOptions, fit_network};
///
/// // In the chain 0 – 1 – 2, node 1 is infected after one day, and node 2 escapes for three.
/// let contacts = ContactNetwork::new(Network::new(3, &[(0, 1), (1, 2)])?, ContactMode::PerEdge);
/// let cases = vec![Case::new(0, 0.0, Some(2.0))?, Case::new(1, 1.0, Some(4.0))?];
/// let history = EventHistory::new(3, cases)?;
/// let fit = fit_network(&contacts, &history, &NetworkOptions::default())?;
/// assert_eq!(fit.contact_rate().value(), Some(0.25));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// As [`NetworkLikelihood::new`]; also if counted times have no unit, a tool does not suit the fit, or the work is cancelled.
pub fn fit_network<'a>(
    contacts: &'a ContactNetwork,
    history: &'a EventHistory,
    options: &NetworkOptions,
) -> Result<NetworkFit<'a>, FitError> {
    let inference = &options.inference;
    let mut timing = Timing::new(history, inference)?;
    let (mut likelihood, exposure) = NetworkLikelihood::sweep(contacts, history, timing.ties)?;
    if let Some(grid) = timing.counted() {
        (likelihood, timing.error) =
            NetworkLikelihood::counted(contacts, history, grid, inference)?;
    }
    let [infections, removals] = likelihood.terms;
    let mut fit = NetworkFit {
        contacts: Cow::Borrowed(contacts),
        history: Cow::Borrowed(history),
        inference: inference.clone(),
        timing,
        fall: ChangePoint::along(history, &[(1.0, &exposure)]),
        contact_rate: infections.estimate(inference.interval_level())?,
        removal_rate: removals.estimate(inference.interval_level())?,
        transmission_probability: Estimate::UNIDENTIFIABLE,
        maximum: None,
        applied: None,
        likelihood,
    };
    // Without infectious time there is nothing to maximise.
    if removals.exposure == 0.0 {
        return (inference.tools)
            .refuse("nobody was infectious for any length of time; leave it out")
            .map(|()| fit);
    }
    let (likelihood, is_shown) = (&fit.likelihood, infections.exposure > 0.0);
    let [contact, removal] = [0, 1].map(Quantity::parameter);
    let odds = is_shown.then(|| Quantity::ratio(|rates| rates[0], |rates| rates[1]));
    let mut chance = Reported::named("transmission_probability", odds.clone());
    // The mean over the edges takes time, and the covariance needs only its direction.
    if inference.tools != Tools::default() {
        let (first, second) = (contacts.clone(), contacts.clone());
        chance = chance.mapped(
            move |odds| mean_chance(&first, odds),
            move |odds| mean_slope(&second, odds),
        );
    }
    let rows = [
        Reported::named("contact_rate", is_shown.then(|| contact.clone())),
        Reported::named("removal_rate", removal.clone()),
        Reported::named("infectious_period", removal.clone()).reciprocal(),
        chance,
    ];
    let (start, is_accurate_at) = (
        likelihood.terms.map(EventCount::start).to_vec(),
        |rates: &[f64]| likelihood.is_accurate_at(rates),
    );
    let model = Listed::new(
        likelihood,
        vec![start],
        rows.into_iter().chain(timing.latent_row()).collect(),
    )
    .accurate_where(&is_accurate_at);
    let mut maximum = inference.maximise(&model)?;
    let is_profiled = timing.ties == Ties::Counted || inference.holds();
    let quantities = [
        odds,
        (is_shown && is_profiled).then_some(contact),
        is_profiled.then_some(removal),
    ];
    let estimates = inference.estimates(&mut maximum, likelihood, &quantities)?;
    if is_profiled {
        (fit.contact_rate, fit.removal_rate) = (estimates[1], estimates[2]);
    }
    fit.transmission_probability = estimates[0].transform(
        |odds| mean_chance(contacts, odds),
        |odds| mean_slope(contacts, odds),
    );
    (fit.applied, fit.maximum) = (Some(inference.apply(&model, &maximum)?), Some(maximum));
    Ok(fit)
}

/// The mean chance of transmission along an edge, where Γ / β is `ratio`.
fn mean_chance(contacts: &ContactNetwork, ratio: f64) -> f64 {
    mean_over_edges(contacts, |odds| (1.0 + (ratio * odds).recip()).recip())
}

/// The derivative of [`mean_chance`].
fn mean_slope(contacts: &ContactNetwork, ratio: f64) -> f64 {
    mean_over_edges(contacts, |odds| odds / (1.0 + ratio * odds).powi(2))
}

/// The mean, over both directions of every edge, of a function of the odds of transmission at Γ = β.
/// An edge that cannot transmit counts as 0, and one to an immune person not at all.
fn mean_over_edges(contacts: &ContactNetwork, function: impl Fn(f64) -> f64) -> f64 {
    let (network, mut sum, mut count) = (contacts.network(), 0.0, 0.0);
    let has_immune = contacts.immune().next().is_some();
    for node in (0..network.node_count()).filter(|&node| !contacts.is_immune(node)) {
        let odds = contacts.edge_factor(node) / contacts.removal_factor(node);
        let along = |weight: f64| {
            if weight * odds > 0.0 {
                function(weight * odds)
            } else {
                0.0
            }
        };
        let edges = || edges_of(network, node).filter(|&(other, _)| !contacts.is_immune(other));
        let degree = match has_immune {
            true => edges().count(),
            false => network.neighbours(node).len(),
        } as f64;
        count += degree;
        sum += match network.is_weighted() {
            true => edges().map(|(_, weight)| along(weight)).sum(),
            false => degree * along(1.0),
        };
    }
    sum / count
}

/// The result of [`fit_network`]. Intervals come from the profile likelihood.
#[derive(Debug, Clone)]
pub struct NetworkFit<'a> {
    pub(super) contacts: Cow<'a, ContactNetwork>,
    pub(super) history: Cow<'a, EventHistory>,
    pub(super) inference: Inference,
    pub(super) timing: Timing,
    pub(super) fall: Option<ChangePoint>,
    likelihood: NetworkLikelihood,
    pub(super) maximum: Option<Maximum>,
    pub(super) applied: Option<Applied>,
    contact_rate: Estimate,
    removal_rate: Estimate,
    transmission_probability: Estimate,
}

epifit_stats::impl_fit!(NetworkFit<'_>, |fit| fit.figures(fit.inference.seed));

impl NetworkFit<'_> {
    /// Γ. For exact times its standard error is Γ/√(infections).
    pub fn contact_rate(&self) -> Estimate {
        self.contact_rate
    }

    /// β. For exact times its standard error is β/√(removals).
    pub fn removal_rate(&self) -> Estimate {
        self.removal_rate
    }

    /// The mean infectious period 1/β of someone with removal factor 1.
    pub fn infectious_period(&self) -> Estimate {
        self.removal_rate.reciprocal()
    }

    /// The chance that an infective meets a given neighbour before removal, averaged over both directions of every edge
    /// between people who are not immune.
    pub fn transmission_probability(&self) -> Estimate {
        self.transmission_probability
    }

    /// The maximised log-likelihood, which is infinite if every infectious period had length 0.
    pub fn log_likelihood(&self) -> f64 {
        let without_time = if self.history.removals().is_empty() {
            0.0
        } else {
            f64::INFINITY
        };
        self.maximum
            .as_ref()
            .map_or(without_time, Maximum::log_likelihood)
    }

    /// How times that events share were read.
    pub fn ties(&self) -> Ties {
        self.timing.ties
    }

    /// The mean time from exposure to infection, if there are times of exposure.
    pub fn latent_period(&self) -> Option<Estimate> {
        self.timing.latent_period
    }

    /// The same fit with its own copy of the data, so that it can outlive them.
    pub fn into_owned(self) -> NetworkFit<'static> {
        NetworkFit {
            contacts: Cow::Owned(self.contacts.into_owned()),
            history: Cow::Owned(self.history.into_owned()),
            inference: self.inference,
            timing: self.timing,
            fall: self.fall,
            likelihood: self.likelihood,
            maximum: self.maximum,
            applied: self.applied,
            contact_rate: self.contact_rate,
            removal_rate: self.removal_rate,
            transmission_probability: self.transmission_probability,
        }
    }

    /// The likelihood that was maximised. For counted times it is accurate within a few standard errors of the estimates.
    pub fn likelihood(&self) -> &NetworkLikelihood {
        &self.likelihood
    }
}
