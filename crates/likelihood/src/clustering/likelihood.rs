//! The likelihood of the infections when there are several routes of spread.

use epifit_events::{ClusteredOutbreak, EventHistory, GroupScaling, Observation};
use epifit_stats::{FitError, Likelihood};
use ndarray::Array2;
use rayon::prelude::*;

use super::score::{EvenMixing, structure_exposure};
use crate::pressures::Pressures;
use crate::rates::{NON_NEGATIVE, dot, guarded_information, guarded_score};
use crate::routes::{Exposure, Outside};
use crate::timing::Ties;

/// The log-likelihood of the infections, which is concave. Person k is infected at the rate
///
/// λ I / (N − 1) + Σ_g δ_g Σ_j c^g_jk I_j + ε.
///
/// The parameters are λ, then δ for each structure, then ε if there is an outside source, which acts
/// from the first infection on. In a group of f people c_jk is g(f), and in a network the edge's weight.
#[derive(Debug, Clone)]
pub struct ClusteringLikelihood {
    pressures: Pressures,
    /// For each rate, the infections expected at a rate of 1.
    pub(super) exposures: Vec<f64>,
    /// The cases with a possible source.
    pub(super) infections: usize,
}

impl ClusteringLikelihood {
    /// For exact times, without an outside source.
    ///
    /// # Errors
    ///
    /// If the outbreak has no times, or they are too large or small to compute with.
    pub fn new(outbreak: &ClusteredOutbreak, scaling: &GroupScaling) -> Result<Self, FitError> {
        Self::of(outbreak, scaling, false)
    }

    /// With a constant rate of infection from outside as the last parameter.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new).
    pub fn with_external(
        outbreak: &ClusteredOutbreak,
        scaling: &GroupScaling,
    ) -> Result<Self, FitError> {
        Self::of(outbreak, scaling, true)
    }

    fn of(
        outbreak: &ClusteredOutbreak,
        scaling: &GroupScaling,
        external: bool,
    ) -> Result<Self, FitError> {
        let Observation::Times(history) = outbreak.observation() else {
            return Err(FitError::UnsuitableData(
                "rates of infection need infection and removal times, not just outcomes".into(),
            ));
        };
        Self::along(&Routes::sweep(
            outbreak,
            history,
            scaling,
            external,
            Ties::Simultaneous,
        )?)
    }

    pub(super) fn along(routes: &Routes) -> Result<Self, FitError> {
        let (cases, columns) = (
            routes.even.exposure.pressures.len(),
            1 + routes.others.len(),
        );
        Pressures::check_size(cases, columns, "routes of infection")?;
        let (mut pressures, mut row, mut infections) =
            (Pressures::empty(columns), vec![0.0; columns], 0);
        for case in 0..cases {
            (row.iter_mut().zip(routes.all()))
                .for_each(|(entry, route)| *entry = route.pressures[case]);
            if row.iter().any(|&pressure| pressure > 0.0) {
                pressures.push(&row);
                infections += 1;
            }
        }
        Ok(Self {
            pressures,
            exposures: routes.all().map(|route| route.total).collect(),
            infections,
        })
    }
}

/// One pass over the events for each route.
pub(super) struct Routes {
    pub even: EvenMixing,
    /// The structures, and then the outside source if there is one.
    pub others: Vec<Exposure>,
}

impl Routes {
    pub fn sweep(
        outbreak: &ClusteredOutbreak,
        history: &EventHistory,
        scaling: &GroupScaling,
        external: bool,
        ties: Ties,
    ) -> Result<Self, FitError> {
        let of_structure = |(_, structure): &(String, _)| {
            structure_exposure(history, structure, scaling, ties, |_, _| ())
        };
        let (even, mut others) = rayon::join(
            || EvenMixing::new(history, ties),
            || {
                outbreak
                    .structures()
                    .par_iter()
                    .map(of_structure)
                    .collect::<Vec<_>>()
            },
        );
        let outside = Outside {
            susceptible: history.people(),
        };
        others.extend(external.then(|| Exposure::sweep(history, ties, outside, |_, _| ())));
        Ok(Self {
            even: even?,
            others: others.into_iter().collect::<Result<_, _>>()?,
        })
    }

    /// In the order of the likelihood's parameters.
    pub fn all(&self) -> impl Iterator<Item = &Exposure> {
        std::iter::once(&self.even.exposure).chain(&self.others)
    }
}

impl Likelihood for ClusteringLikelihood {
    fn bounds(&self) -> Vec<(f64, f64)> {
        vec![NON_NEGATIVE; self.exposures.len()]
    }

    fn log_likelihood(&self, rates: &[f64]) -> f64 {
        self.score(rates, &mut [])
    }

    fn score(&self, rates: &[f64], score: &mut [f64]) -> f64 {
        guarded_score(rates, self.exposures.len(), score, |score| {
            score
                .iter_mut()
                .zip(&self.exposures)
                .for_each(|(slope, exposure)| *slope = -exposure);
            self.pressures.log_sum(rates, score) - dot(rates, &self.exposures)
        })
    }

    fn information(&self, rates: &[f64]) -> Array2<f64> {
        guarded_information(rates, self.exposures.len(), |information| {
            self.pressures.add_information(rates, 1.0, information)
        })
    }
}
