//! Britton's score process (3.1).

use epifit_events::{EventHistory, GroupScaling, Moment, Structure};
use epifit_stats::FitError;

use super::variance::checked_rate;
use crate::routes::{AlongEdges, Community, Exposure, GroupState, WithinGroups};
use crate::timing::Ties;

/// One pass over the events for a structure that covers the people of `history`.
pub(super) fn structure_exposure(
    history: &EventHistory,
    structure: &Structure,
    scaling: &GroupScaling,
    ties: Ties,
    observe: impl FnMut(&Moment<'_>, f64),
) -> Result<Exposure, FitError> {
    match structure {
        Structure::Groups(groups) => {
            let route = WithinGroups::new(groups, GroupState::initial(groups, scaling)?);
            Exposure::sweep(history, ties, route, observe)
        }
        Structure::Network(network) => {
            let route = AlongEdges::new(network, history, ties, |_| 1.0, |_| false);
            Exposure::sweep(history, ties, route, observe)
        }
        _ => Err(super::unknown_structure()),
    }
}

/// The model without groups, against which the score tests.
#[derive(Debug, Clone)]
pub(super) struct EvenMixing {
    pub exposure: Exposure,
    /// The cases with a possible source.
    pub infections: usize,
}

impl EvenMixing {
    pub fn new(history: &EventHistory, ties: Ties) -> Result<Self, FitError> {
        let exposure = Exposure::sweep(history, ties, Community::new(history.people()), |_, _| ())?;
        let infections = exposure.infections();
        Ok(Self {
            exposure,
            infections,
        })
    }

    /// The estimate of λ.
    pub fn rate(&self) -> f64 {
        if self.infections == 0 || self.exposure.total == 0.0 {
            0.0
        } else {
            self.infections as f64 / self.exposure.total
        }
    }

    /// (N − 1)/I just before a case: the jump of the score for each unit of pressure on that case.
    pub fn jump(&self, case: usize) -> f64 {
        let pressure = self.exposure.pressures[case];
        if pressure > 0.0 {
            pressure.recip()
        } else {
            0.0
        }
    }

    /// Ŷ at the end of observation.
    pub fn score(&self, structure: &Exposure) -> f64 {
        let jumps = structure
            .pressures
            .iter()
            .enumerate()
            .map(|(case, pressure)| pressure * self.jump(case));
        jumps.sum::<f64>() - self.rate() * structure.total
    }
}

/// The score process Y(t) of Britton (1997), equation (3.1) and section 4:
///
/// Y(t) = Σ_k ∫ (Σ_j c_jk I_j) / (I / (N − 1)) · (dN_k − λ S_k I / (N − 1) ds).
///
/// It jumps up when someone in contact with an infective falls ill, and drifts down while such people escape.
#[derive(Debug, Clone, PartialEq)]
pub struct ScoreProcess {
    community_rate: f64,
    knots: Vec<Knot>,
}

/// The two sums of the process, just after the events of one time.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Knot {
    time: f64,
    jumps: f64,
    exposure: f64,
}

impl ScoreProcess {
    /// The process for exact times, with λ estimated under even mixing. `scaling` applies to groups only.
    ///
    /// # Errors
    ///
    /// If the structure does not cover the people of `history`.
    pub fn new(
        history: &EventHistory,
        structure: &Structure,
        scaling: &GroupScaling,
    ) -> Result<Self, FitError> {
        Self::with_ties(history, structure, scaling, Ties::Simultaneous)
    }

    pub(super) fn with_ties(
        history: &EventHistory,
        structure: &Structure,
        scaling: &GroupScaling,
        ties: Ties,
    ) -> Result<Self, FitError> {
        let people = match structure {
            Structure::Groups(groups) => groups.people(),
            Structure::Network(network) => network.node_count(),
            _ => return Err(super::unknown_structure()),
        };
        if people != history.people() {
            return Err(FitError::UnsuitableData(format!(
                "the contact structure has {people} people and the outbreak {}; they must cover the same people",
                history.people()
            )));
        }
        let even = EvenMixing::new(history, ties)?;
        let mut moments = Vec::new();
        let exposure =
            structure_exposure(history, structure, scaling, ties, |moment, exposure| {
                moments.push((moment.time, moment.exposures.len(), exposure));
            })?;
        moments.push((history.end(), 0, exposure.total));
        let (mut cases, mut jumps) = (exposure.pressures.iter().enumerate(), 0.0);
        let knots = moments.into_iter().map(|(time, infections, exposure)| {
            for (case, pressure) in cases.by_ref().take(infections) {
                jumps += pressure * even.jump(case);
            }
            Knot {
                time,
                jumps,
                exposure,
            }
        });
        Ok(Self {
            community_rate: even.rate(),
            knots: knots.collect(),
        })
    }

    /// The process at a known λ, where it is a martingale under even mixing.
    ///
    /// # Errors
    ///
    /// If the rate is negative or not finite.
    pub fn with_community_rate(self, rate: f64) -> Result<Self, FitError> {
        Ok(Self {
            community_rate: checked_rate("community", rate)?,
            ..self
        })
    }

    /// The λ in use.
    pub fn community_rate(&self) -> f64 {
        self.community_rate
    }

    /// The value when observation stopped, which is the statistic of the score test.
    pub fn statistic(&self) -> f64 {
        self.at(f64::INFINITY)
    }

    /// Y at any time: 0 before the first infection, and constant once observation has stopped.
    pub fn at(&self, time: f64) -> f64 {
        let (past, future) = self
            .knots
            .split_at(self.knots.partition_point(|knot| knot.time <= time));
        let Some(last) = past.last() else { return 0.0 };
        let since = future.first().map_or(0.0, |next| {
            (next.exposure - last.exposure) * ((time - last.time) / (next.time - last.time))
        });
        last.jumps - self.community_rate * (last.exposure + since)
    }

    /// The corners (time, Y) of the path, in order. A jump has two, at the same time.
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        let mut earlier = 0.0;
        self.knots.iter().flat_map(move |knot| {
            let point = |jumps: f64| (knot.time, jumps - self.community_rate * knot.exposure);
            let before = (earlier != knot.jumps).then_some(point(earlier));
            earlier = knot.jumps;
            before.into_iter().chain([point(knot.jumps)])
        })
    }
}
