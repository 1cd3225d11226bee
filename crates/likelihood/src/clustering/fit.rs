//! The clustering analysis and its result.

use std::borrow::Cow;

use epifit_events::{ClusteredOutbreak, EventHistory, Observation, Structure};
use epifit_stats::{Estimate, FitError, Test};

use super::aliasing::{self, Overlap};
use super::cases::Cases;
use super::permutation::Shuffle;
use super::placement::{Layout, Scratch};
use super::rates::{RateFit, RouteFit};
use super::sequential::Tally;
use super::{
    ClusteringOptions, Headline, PermutationTest, ScoreVariance, StructureFit, unknown_structure,
};
use crate::timing::Ties;

/// Tests each structure for extra spread and, given times, fits the rates of [`ClusteringLikelihood`](crate::ClusteringLikelihood).
///
/// The permutation tests shuffle everyone but the initial infectives, within their types if
/// `outbreak` has types. The fit and each permutation take time in proportion to the people and
/// the edges, however large the groups.
///
/// ```
/// use epifit_events::{ClusteredOutbreak, FamilyModel, GroupScaling, Groups, InfectiousPeriod, Observation, Structure};
/// use epifit_likelihood::{ClusteringOptions, fit_clustering};
/// use epifit_simulate::Simulation;
///
/// let families = Groups::from_sizes(&[(4, 200)])?;
/// let period = InfectiousPeriod::exponential(1.0)?;
/// let model = FamilyModel::new(families.clone(), 1.5, 0.5, GroupScaling::PerGroup, period)?;
/// let history = Simulation::new(&model, 1).with_min_attack(0.1)?.history(0)?;
///
/// let structures = vec![("family".to_owned(), Structure::Groups(families))];
/// let outbreak = ClusteredOutbreak::new(Observation::Times(history), structures)?;
/// let fit = fit_clustering(&outbreak, &ClusteringOptions::default().with_permutations(999))?;
/// let family = &fit.structures()[0];
/// assert_eq!(family.score().p(), Some(0.001));
/// assert_eq!(family.within_rate().covers(0.5), Some(true));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If the options do not suit the data, the search finds no maximum, or the work is cancelled.
pub fn fit_clustering<'a>(
    outbreak: &'a ClusteredOutbreak,
    options: &ClusteringOptions,
) -> Result<ClusteringFit<'a>, FitError> {
    let observation = outbreak.observation();
    options.check(observation)?;
    let overlaps = aliasing::overlaps(
        outbreak.structures(),
        observation.people(),
        &options.scaling,
    )?;
    let (rates, cases) = match observation {
        Observation::Times(history) => {
            let (rates, even) = RateFit::new(outbreak, history, &overlaps, options)?;
            let cases = Cases::timed(history, &even, rates.timing.ties);
            (Some(rates), cases)
        }
        Observation::Outcomes(outcomes) => (None, Cases::untimed(outcomes)),
        _ => return Err(unknown_structure()),
    };
    let mut fit = ClusteringFit {
        outbreak: Cow::Borrowed(outbreak),
        options: options.clone(),
        rates,
        structures: Vec::new(),
        cases: cases.list.len(),
        initial: cases.initial,
    };
    for (index, &overlap) in overlaps[1..].iter().enumerate() {
        let structure = fit.test_structure(index, overlap, &cases)?;
        fit.structures.push(structure);
    }
    Ok(fit)
}

/// The result of [`fit_clustering`]. Intervals come from the profile likelihood. Without times there are no estimates.
#[derive(Debug, Clone)]
pub struct ClusteringFit<'a> {
    pub(super) outbreak: Cow<'a, ClusteredOutbreak>,
    pub(super) options: ClusteringOptions,
    pub(super) rates: Option<RateFit>,
    pub(super) structures: Vec<StructureFit>,
    pub(super) cases: usize,
    pub(super) initial: usize,
}

epifit_stats::impl_fit!(ClusteringFit<'_>);

impl ClusteringFit<'_> {
    /// The results for each structure, in the order given.
    pub fn structures(&self) -> &[StructureFit] {
        &self.structures
    }

    /// λ: the rate at which an infective makes contacts in the whole population.
    pub fn community_rate(&self) -> Estimate {
        self.route(0).rate
    }

    /// The share of infections that came from the community.
    pub fn community_share(&self) -> Estimate {
        self.route(0).share
    }

    /// ε: the rate at which a susceptible is infected from outside, if that was fitted.
    pub fn external_rate(&self) -> Option<Estimate> {
        self.options
            .external
            .then(|| self.route(1 + self.structures.len()).rate)
    }

    /// The share of infections that came from outside, if that was fitted.
    pub fn external_share(&self) -> Option<Estimate> {
        self.options
            .external
            .then(|| self.route(1 + self.structures.len()).share)
    }

    /// The mean infectious period.
    pub fn infectious_period(&self) -> Estimate {
        self.rates
            .as_ref()
            .map_or(Estimate::UNIDENTIFIABLE, |rates| {
                rates.removal_rate.reciprocal()
            })
    }

    /// The maximised log-likelihood of the infections.
    pub fn log_likelihood(&self) -> Option<f64> {
        self.rates.as_ref().map(|rates| rates.log_likelihood)
    }

    /// How times that events share were read.
    pub fn ties(&self) -> Ties {
        self.rates
            .as_ref()
            .map_or(Ties::Simultaneous, |rates| rates.timing.ties)
    }

    /// The mean time from exposure to infection, if there are times of exposure.
    pub fn latent_period(&self) -> Option<Estimate> {
        self.rates.as_ref()?.timing.latent_period
    }

    /// The same fit with its own copy of the data, so that it can outlive them.
    pub fn into_owned(self) -> ClusteringFit<'static> {
        ClusteringFit {
            outbreak: Cow::Owned(self.outbreak.into_owned()),
            options: self.options,
            rates: self.rates,
            structures: self.structures,
            cases: self.cases,
            initial: self.initial,
        }
    }

    fn route(&self, index: usize) -> RouteFit {
        self.rates
            .as_ref()
            .map(|rates| rates.routes[index])
            .unwrap_or_default()
    }

    pub(super) fn history(&self) -> Option<&EventHistory> {
        match self.outbreak.observation() {
            Observation::Times(history) => Some(history),
            _ => None,
        }
    }

    pub(super) fn headline(&self) -> Headline {
        match (&self.rates, self.outbreak.structures().len()) {
            (None, _) => Headline::FinalOutcome,
            (_, 1) if !self.options.external && self.options.permutations > 0 => Headline::Score,
            _ => Headline::LikelihoodRatio,
        }
    }

    fn test_structure(
        &self,
        index: usize,
        overlap: Overlap,
        cases: &Cases,
    ) -> Result<StructureFit, FitError> {
        let ((name, structure), route) =
            (&self.outbreak.structures()[index], self.route(1 + index));
        let mut fit = StructureFit {
            name: name.clone(),
            overlap,
            route,
            headline: self.headline(),
            score: PermutationTest::default(),
            final_outcome: PermutationTest::default(),
            score_normal: Test::UNAVAILABLE,
            final_outcome_normal: Test::UNAVAILABLE,
        };
        if matches!(overlap, Overlap::Empty | Overlap::Everyone) {
            return Ok(fit);
        }
        let layout = Layout::new(cases, structure, &self.options.scaling)?;
        let observed = layout.statistics(&layout.observed, &mut Scratch::default());
        if let Some(score) = route.score {
            fit.score =
                PermutationTest::new(score, Tally::new(observed.score, layout.largest_weight));
            fit.score_normal = self.normal_score_test(structure, score);
        }
        // If everyone or nobody was infected, the outcomes are the same however people are placed.
        if 0 < self.cases && self.cases < cases.people {
            let (mean, sd) = layout.final_outcome_moments();
            fit.final_outcome = PermutationTest::new(
                observed.final_outcome,
                Tally::new(observed.final_outcome, 0.0),
            );
            fit.final_outcome_normal = Test::normal(observed.final_outcome, mean, sd);
        }
        let rule = self.options.stopping_rule(cases.people);
        if rule.most() > 0 {
            let label = format!("permutations of {name}");
            let task = self.options.inference.progress.task(&label, rule.most());
            let shuffle = Shuffle::new(&layout, cases, self.outbreak.types());
            shuffle.run(
                &mut fit.score.tally,
                &mut fit.final_outcome.tally,
                &rule,
                self.options.inference.seed,
                &task,
            )?;
        }
        Ok(fit)
    }

    /// The paper's procedure. An outbreak that has ended counts as observed for ever.
    fn normal_score_test(&self, structure: &Structure, score: f64) -> Test {
        let test = || {
            let (Structure::Groups(groups), Some(rates), Some(history)) =
                (structure, &self.rates, self.history())
            else {
                return None;
            };
            let variance = ScoreVariance::new(
                groups,
                &self.options.scaling,
                rates.even_rate,
                rates.removal_rate.value()?,
            )
            .ok()?;
            let variance = variance.at(if history.has_ended() {
                f64::INFINITY
            } else {
                history.end() - history.start()
            });
            variance
                .is_normal()
                .then(|| Test::normal(score, 0.0, variance.sqrt()))
        };
        test().unwrap_or(Test::UNAVAILABLE)
    }
}
