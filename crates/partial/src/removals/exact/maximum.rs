//! The top of the exact likelihood, and the profile intervals around it.
//!
//! The searches run on a coarse filter. Only the last steps to the maximum, and the information
//! there, need the full one.

use epifit_events::RemovalHistory;
use epifit_stats::{
    Applied, ConfidenceLevel, Estimate, FitError, Likelihood, Listed, Maximum, Quantity, Reported,
    Side, maximise,
};
use rayon::prelude::*;

use super::search::Search;
use super::stand_in::{AGREEMENT, StandIn};
use super::widening::factor_of;
use super::{ExactLikelihood, filter, profile_level};
use crate::removals::RemovalOptions;
use crate::removals::estimates::{Estimates, Target};
use crate::removals::parameters::Layout;

const PROFILE_POINTS: usize = 16;
/// How often the intervals may start again from a higher maximum.
const MOST_MOVES: usize = 4;

/// A target, what is profiled for it, and the level that this has once it is widened.
pub(super) struct Profiled {
    pub target: Target,
    pub quantity: Quantity,
    pub level: ConfidenceLevel,
}

/// The top of an exact likelihood.
#[derive(Debug, Clone)]
pub(in crate::removals) struct ExactMaximum {
    pub(super) search: Search,
    pub(super) maximum: Maximum,
    pub(super) stand_in: Option<StandIn>,
    /// The intervals around a rough top, if that proved as good as this one.
    early: Option<Vec<Estimate>>,
    rows: Vec<Reported>,
    /// There once the estimates have been found.
    pub applied: Option<Applied>,
    lacks_limits: bool,
}

impl ExactMaximum {
    /// `counted` has the unit by which the removals are counted, if they are, and the same removals
    /// spread over it, which give the starting values.
    pub fn find(
        history: &RemovalHistory,
        counted: Option<(f64, &RemovalHistory)>,
        options: &RemovalOptions,
    ) -> Result<Self, FitError> {
        let (unit, spread) = counted.unzip();
        let likelihood = ExactLikelihood::with_unit(history, options.equal_infectivity, unit)?
            .with_progress(options.progress.clone());
        let mut search = Search::new(likelihood, spread.unwrap_or(history));
        let rows = rows(&search, history.population().names());
        let mut stand_in =
            spread.and_then(|spread| StandIn::if_needed(&mut search, spread, options));
        let coarse = search.coarse();
        let rough = (stand_in.as_mut().and_then(|it| it.lead_to_top(&coarse)))
            .map_or_else(|| maximise(&coarse, &search.starts), Ok);
        let is_free = options.tools.fixed_count() == 0;
        // The last steps use one thread, so the others find the limits around the rough top.
        let (refined, early) = rayon::join(
            || rough.clone()?.refined(&search),
            || {
                let (stand_in, rough) = (stand_in.as_mut()?, rough.as_ref().ok()?);
                (is_free && options.intervals).then_some(())?;
                let quantities = profiled(&search, options);
                let points = points(&coarse, rough, &quantities);
                let profile = profiler(rough, &quantities, options);
                let found = stand_in.intervals(&search, rough, &quantities, &points, &profile)?;
                Some((rough.parameters(), found))
            },
        );
        let mut maximum = refined.or_else(|_| maximise(&search, &search.starts))?;
        let is_level =
            |rough: &[f64]| maximum.log_likelihood() - search.log_likelihood(rough) < AGREEMENT;
        let early = early.and_then(|(rough, found)| is_level(rough).then_some(found));
        if !is_free {
            let coarse = search.coarse_around(&maximum);
            let model = Listed::new(&coarse, search.starts.clone(), rows.clone());
            maximum = options
                .tools
                .hold(&model, maximum, &options.progress)?
                .refined(&search)?;
        }
        Ok(Self {
            rows,
            applied: None,
            search,
            maximum,
            stand_in,
            early,
            lacks_limits: false,
        })
    }

    pub fn parameters(&self) -> Vec<f64> {
        self.search.layout().constrained(self.maximum.parameters())
    }

    pub fn log_likelihood(&self) -> f64 {
        self.maximum.log_likelihood()
    }

    /// The free parameters, less the scale that constraint (3.1) fixes.
    pub fn dimension(&self) -> usize {
        let layout = self.search.layout();
        let has_idle_scale = !layout.has_equal_infectivity() && layout.affected().count() > 1;
        self.maximum
            .dimension()
            .saturating_sub(has_idle_scale.into())
    }

    /// Whether the band was wide enough at the maximum.
    pub fn is_accurate(&self) -> bool {
        self.search.likelihood.pruning_error(&self.parameters()) <= filter::THRIFTY_TOLERANCE
    }

    /// Whether some profile could not be followed to its limit.
    pub fn lacks_limits(&self) -> bool {
        self.lacks_limits
    }

    /// The estimates of all targets. Their intervals may move the maximum to a higher one.
    pub fn estimates(&mut self, options: &RemovalOptions) -> Result<Estimates, FitError> {
        let layout = self.search.layout().clone();
        let (targets, quantities) = (layout.targets(), profiled(&self.search, options));
        let found = self.profile(&quantities, options)?;
        let of = |target: Target| {
            let position = quantities.iter().position(|own| own.target == target);
            position.map_or(Estimate::UNIDENTIFIABLE, |position| found[position])
        };
        let estimate = |&target: &Target| match route(&layout, target) {
            Route::Known(estimate) => estimate,
            Route::Multiple(other, factor) => of(other).scaled(factor),
            Route::Profile if target == Target::Period => of(target).reciprocal(),
            Route::Profile => of(target),
        };
        let mut estimates = Estimates::new(targets.iter().map(estimate).collect());
        let capped = estimates.clone();
        self.release_caps(&mut estimates);
        for &target in targets.iter().filter(|&&target| self.is_held(target)) {
            estimates.update(target, |_| capped.get(target));
        }
        // A contrast has the wider of the two kinds of interval.
        let level = options
            .intervals
            .then(|| profile_level(&layout, Target::Period, options.level));
        let coarse =
            (options.tools != Default::default()).then(|| self.search.coarse_around(&self.maximum));
        let model = Listed::new(
            coarse.as_ref().unwrap_or(&self.search),
            self.search.starts.clone(),
            self.rows.clone(),
        );
        self.applied = Some(Applied::new(
            &model,
            &self.maximum,
            &options.tools,
            level,
            &options.progress,
        )?);
        Ok(estimates)
    }

    pub fn is_held(&self, target: Target) -> bool {
        self.maximum.is_held(&self.search.quantity(target))
    }

    fn profile(
        &mut self,
        quantities: &[Profiled],
        options: &RemovalOptions,
    ) -> Result<Vec<Estimate>, FitError> {
        let mut estimates = points(&self.search, &self.maximum, quantities);
        if let Some(early) = self.early.take() {
            add_limits(estimates.iter_mut(), early);
        } else if options.intervals {
            for _ in 0..MOST_MOVES {
                let Some(higher) = self.add_intervals(&mut estimates, quantities, options) else {
                    break;
                };
                self.maximum = higher.refined(&self.search)?;
                estimates = points(&self.search, &self.maximum, quantities);
            }
        }
        if options.intervals {
            self.complete(&mut estimates, quantities, options.level);
        }
        options.progress.check()?;
        Ok(estimates)
    }

    /// Adds the intervals that the coarse filter finds, or returns a higher maximum that it comes upon.
    fn add_intervals(
        &self,
        estimates: &mut [Estimate],
        quantities: &[Profiled],
        options: &RemovalOptions,
    ) -> Option<Maximum> {
        let profile = profiler(&self.maximum, quantities, options);
        let quick = self.stand_in.clone().and_then(|mut stand_in| {
            stand_in.intervals(&self.search, &self.maximum, quantities, estimates, &profile)
        });
        match quick {
            Some(found) => estimates.copy_from_slice(&found),
            None => return profile(&self.search.coarse_around(&self.maximum), estimates),
        }
        None
    }

    /// Seeks each missing limit on its own, so that one that cannot be found does not cost the others.
    fn complete(
        &mut self,
        estimates: &mut [Estimate],
        quantities: &[Profiled],
        level: ConfidenceLevel,
    ) {
        let lacks = |(estimate, own): (&mut Estimate, &Profiled)| {
            let quantity = &own.quantity;
            if estimate.value().is_none()
                || estimate.lower().is_some()
                || self.maximum.is_held(quantity)
            {
                return false;
            }
            let [lower, upper] = [Side::Lower, Side::Upper].map(|side| {
                let limit = self.maximum.limit(&self.search, quantity, side, level);
                limit.ok().flatten().unwrap_or(f64::NAN)
            });
            *estimate = estimate.with_interval(lower, upper);
            lower.is_nan() || upper.is_nan()
        };
        self.lacks_limits = (estimates.par_iter_mut().zip(quantities))
            .map(lacks)
            .reduce(|| false, |a, b| a || b);
    }

    /// The profile of a target, or nothing where it cannot be followed.
    pub fn profile_curve(&self, target: Target, level: ConfidenceLevel) -> Vec<(f64, f64)> {
        let quantity = self.search.quantity(target);
        let mut curve = self
            .maximum
            .profile_curve(
                &self.search.coarse_around(&self.maximum),
                &quantity,
                level,
                PROFILE_POINTS,
            )
            .unwrap_or_default();
        if target == Target::Period {
            curve.retain(|&(rate, _)| rate > 0.0);
            curve.iter_mut().for_each(|(rate, _)| *rate = rate.recip());
            curve.reverse();
        }
        curve
    }
}

fn profiled(search: &Search, options: &RemovalOptions) -> Vec<Profiled> {
    let layout = search.layout();
    let wanted = |target: Target| Profiled {
        target,
        quantity: (search.quantity(target)).widened(factor_of(layout, target).unwrap_or(1.0)),
        level: profile_level(layout, target, options.level),
    };
    let is_profiled = |&target: &Target| matches!(route(layout, target), Route::Profile);
    layout
        .targets()
        .into_iter()
        .filter(is_profiled)
        .map(wanted)
        .collect()
}

fn points(search: &Search, maximum: &Maximum, quantities: &[Profiled]) -> Vec<Estimate> {
    let point = |own: &Profiled| maximum.point_estimate(search, &own.quantity);
    quantities.par_iter().map(point).collect()
}

/// What adds the intervals of a likelihood to the estimates, or returns a higher maximum that it comes upon.
fn profiler(
    maximum: &Maximum,
    quantities: &[Profiled],
    options: &RemovalOptions,
) -> impl Fn(&dyn Likelihood, &mut [Estimate]) -> Option<Maximum> {
    move |likelihood, estimates| {
        let known = (estimates.iter_mut().zip(quantities)).filter(|it| it.0.value().is_some());
        let (known, wanted): (Vec<_>, Vec<Quantity>) = known
            .map(|(estimate, own)| (estimate, own.quantity.clone()))
            .unzip();
        let mut moved = maximum.clone();
        let found = moved.estimates_as_found(likelihood, &wanted, options.level, &options.progress);
        if moved.parameters() != maximum.parameters() {
            return Some(moved);
        }
        add_limits(known.into_iter(), found.unwrap_or_default());
        None
    }
}

fn add_limits<'a>(estimates: impl Iterator<Item = &'a mut Estimate>, found: Vec<Estimate>) {
    for (estimate, found) in estimates.zip(found) {
        if let (Some(_), Some(lower), Some(upper)) =
            (estimate.value(), found.lower(), found.upper())
        {
            *estimate = estimate.with_interval(lower, upper);
        }
    }
}

/// The targets that the summary shows, by their names.
fn rows(search: &Search, names: &[String]) -> Vec<Reported> {
    let layout = search.layout();
    let row = |target: Target| {
        let of = |profiled| Reported::named(target.name(names), search.quantity(profiled));
        Some(match route(layout, target) {
            Route::Known(estimate) if estimate.value().is_some() => return None,
            Route::Known(_) if target == Target::TransmissionRate => return None,
            Route::Known(_) => Reported::named(target.name(names), None),
            Route::Multiple(other, factor) => {
                of(other).mapped(move |x| factor * x, move |_| factor)
            }
            Route::Profile if target == Target::Period => of(target).reciprocal(),
            Route::Profile => of(target),
        })
    };
    layout.targets().into_iter().filter_map(row).collect()
}

/// How a target's estimate is found.
enum Route {
    Known(Estimate),
    /// As a multiple of another's profiled quantity.
    Multiple(Target, f64),
    Profile,
}

fn route(layout: &Layout, target: Target) -> Route {
    let people_per_case = layout.people() / layout.cases().iter().sum::<usize>() as f64;
    let equal = layout.has_equal_infectivity();
    match target {
        _ if layout.is_hidden(target) => Route::Known(Estimate::UNIDENTIFIABLE),
        Target::RelativeSusceptibility(0) | Target::RelativeInfectivity(0) => {
            Route::Known(Estimate::point(1.0))
        }
        Target::RelativeInfectivity(_) if equal => Route::Known(Estimate::point(1.0)),
        Target::Infectivity(_) | Target::MeanInfectivity if equal => {
            Route::Multiple(Target::Period, people_per_case)
        }
        Target::R0 if layout.types() == 1 => {
            Route::Multiple(Target::Susceptibility(0), people_per_case)
        }
        _ => Route::Profile,
    }
}
