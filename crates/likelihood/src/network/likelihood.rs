//! The likelihood of a fully observed outbreak on a network (Shang).

use std::sync::Arc;

use epifit_events::{Case, ContactNetwork, EventHistory, TimeGrid};
use epifit_stats::{FitError, Likelihood};
use ndarray::Array2;

use crate::counted::{Column, Mixture, Sampler, Spread};
use crate::inference::Inference;
use crate::rates::{EventCount, NON_NEGATIVE, guarded_information, guarded_score};
use crate::routes::{AlongEdges, Exposure};
use crate::timing::{SimulationError, Ties};

/// The log-likelihood of the contact rate Γ and the removal rate β, in that order:
///
/// Σ_infections log(Γ × pressure on the case) − Γ ∫ (pressure on all susceptibles) + Σ_removals log(β β_v) − β ∫ Σ_v β_v I_v.
///
/// An infective v puts the pressure Γ_v / d_v on each neighbour, or Γ_v where contacts are per edge, times the edge's
/// weight. Immune people are not susceptible. This is the density of who was infected and removed when,
/// so it differs from the paper's (1) by a constant.
#[derive(Debug, Clone, PartialEq)]
pub struct NetworkLikelihood {
    /// The terms of Γ and of β. For counted times, the exposures are means.
    pub(super) terms: [EventCount; 2],
    constant: f64,
    counted: Option<Arc<Mixture>>,
    /// The later cases with no possible source.
    pub(super) introductions: usize,
    /// The later cases with no possible source but one infected at the same time.
    pub(super) tied: usize,
}

impl NetworkLikelihood {
    /// For exact times. The people of `history` are the network's nodes.
    ///
    /// # Errors
    ///
    /// If their numbers differ, an immune person is a case, or the times are too large or small to compute with.
    pub fn new(contacts: &ContactNetwork, history: &EventHistory) -> Result<Self, FitError> {
        Ok(Self::sweep(contacts, history, Ties::Simultaneous)?.0)
    }

    /// Where each time stands for its unit.
    pub(super) fn counted(
        contacts: &ContactNetwork,
        history: &EventHistory,
        grid: TimeGrid,
        inference: &Inference,
    ) -> Result<(Self, SimulationError), FitError> {
        let edges = Column::Edges {
            network: contacts.network(),
            factor: &|node| contacts.edge_factor(node),
            is_immune: &|node| contacts.is_immune(node),
        };
        let spread = Spread {
            history,
            grid,
            columns: vec![edges],
            class_sizes: &[history.people()],
            class_of: &|_| 0,
            given: &[],
            removal_factor: &|node| contacts.removal_factor(node),
            has_gamma_period: false,
        };
        let sampler = Sampler::run(&spread, inference)?;
        let mean = sampler.mixture.mean_terms();
        let likelihood = Self {
            terms: [mean.class_term(0, &[1.0]), mean.removals],
            constant: 0.0,
            introductions: sampler.introductions(),
            counted: Some(Arc::new(sampler.mixture)),
            tied: 0,
        };
        Ok((likelihood, sampler.error))
    }

    pub(super) fn is_accurate_at(&self, rates: &[f64]) -> bool {
        (self.counted.as_ref())
            .is_none_or(|mixture| mixture.is_accurate_at(&[rates[0], 1.0, rates[1]]))
    }

    pub(super) fn sweep(
        contacts: &ContactNetwork,
        history: &EventHistory,
        ties: Ties,
    ) -> Result<(Self, Exposure), FitError> {
        let nodes = contacts.network().node_count();
        if nodes != history.people() {
            return Err(FitError::UnsuitableData(format!(
                "the network has {nodes} nodes and the outbreak {} people; they must be the same",
                history.people()
            )));
        }
        if let Some(case) = history
            .cases()
            .iter()
            .find(|case| contacts.is_immune(case.person()))
        {
            return Err(FitError::UnsuitableData(format!(
                "node {} is immune, but is also a case; correct one of the two",
                case.person()
            )));
        }
        let (factor, is_immune) = (
            |node| contacts.edge_factor(node),
            |node| contacts.is_immune(node),
        );
        let route = AlongEdges::new(contacts.network(), history, ties, factor, is_immune);
        let exposure = Exposure::sweep(history, ties, route, |_, _| ())?;
        let removal_factor = |case: &Case| contacts.removal_factor(case.person());
        let pressures = exposure
            .pressures
            .iter()
            .copied()
            .filter(|&pressure| pressure > 0.0);
        let likelihood = Self {
            terms: [
                EventCount {
                    count: exposure.infections() as f64,
                    exposure: exposure.total,
                },
                EventCount::removals(history, removal_factor)?,
            ],
            constant: pressures
                .chain(history.removals().iter().map(removal_factor))
                .map(f64::ln)
                .sum(),
            counted: None,
            introductions: history.cases().len()
                - history.initial_infectives().len()
                - exposure.infections(),
            tied: exposure.tied,
        };
        Ok((likelihood, exposure))
    }
}

impl Likelihood for NetworkLikelihood {
    fn bounds(&self) -> Vec<(f64, f64)> {
        vec![NON_NEGATIVE; 2]
    }

    fn log_likelihood(&self, rates: &[f64]) -> f64 {
        self.score(rates, &mut [])
    }

    fn score(&self, rates: &[f64], score: &mut [f64]) -> f64 {
        guarded_score(rates, 2, score, |score| {
            if let Some(mixture) = &self.counted {
                let mut slopes = [0.0; 3];
                let value = mixture.score(&[rates[0], 1.0, rates[1]], &mut slopes);
                score.copy_from_slice(&[slopes[0], slopes[2]][..score.len()]);
                return value;
            }
            let terms = self.terms.iter().zip(rates);
            score
                .iter_mut()
                .zip(terms.clone())
                .for_each(|(slope, (term, &rate))| *slope = term.score(rate));
            self.constant
                + terms
                    .map(|(term, &rate)| term.log_likelihood(rate))
                    .sum::<f64>()
        })
    }

    fn information(&self, rates: &[f64]) -> Array2<f64> {
        guarded_information(rates, 2, |information| {
            if let Some(mixture) = &self.counted {
                let whole = mixture.information(&[rates[0], 1.0, rates[1]]);
                return *information =
                    Array2::from_shape_fn((2, 2), |(i, j)| whole[[2 * i, 2 * j]]);
            }
            for (i, term) in self.terms.iter().enumerate() {
                information[[i, i]] = term.information(rates[i]);
            }
        })
    }
}
