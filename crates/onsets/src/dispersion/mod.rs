//! Superspreading: each case's infectiousness is multiplied by a gamma z with mean 1 and shape k.
//!
//! The parameter is the variance of z, 1/k, so that the plain model lies at 0. Households are
//! integrated one by one in `integrator`, and one outbreak is filtered day by day in `filter`.

mod alternating;
mod exact;
mod filter;
mod forecast;
mod homes;
mod integrator;
mod outbreak;
mod schedule;
mod screening;
mod sentences;
mod surroundings;
mod tape;

use std::ops::Range;

use epifit_stats::FitError;

use crate::layout::Layout;
use crate::likelihood::{Factors, cancel};
pub(crate) use forecast::Forecast;
use homes::Homes;
use schedule::Schedule;
pub(crate) use screening::Screening;
pub(crate) use tape::damping;
use tape::{Tape, Var};

/// The range of k.
pub(crate) const DISPERSIONS: (f64, f64) = (0.01, f64::INFINITY);
/// The most cases in follow-up for which a household's integral is exact.
const MOST_EXACT: usize = 10;
/// The most cases of one outbreak, of which those who differ in nothing count once.
const MOST_FILTERED: usize = 10_000;

/// The most pairs of a case and anyone else on a map. The filter visits each at every step.
const MOST_PAIRS: usize = 20_000_000;

/// Beyond this rate, ever fainter weights of the serial interval matter.
const ORDINARY_RATE: f64 = 100.0;

/// Where the variance of z comes from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Variance {
    Given(f64),
    /// It is the parameter at this place, which is the last.
    At(usize),
}

impl Variance {
    pub fn of(self, parameters: &[f64]) -> f64 {
        match self {
            Self::Given(variance) => variance,
            Self::At(place) => parameters[place],
        }
    }

    pub fn place(self) -> Option<usize> {
        match self {
            Self::Given(_) => None,
            Self::At(place) => Some(place),
        }
    }
}

/// The chance that a case infects someone on whom its mean hazard is this: 1 − (1 + hazard/k)^−k.
pub(crate) fn attack_rate(hazard: f64, variance: f64) -> f64 {
    match hazard.is_finite() {
        true => -(-hazard * damping(hazard * variance).0).exp_m1(),
        false => 1.0,
    }
}

/// The data, prepared for the integral over all z.
#[derive(Debug)]
pub(crate) enum Integral {
    Homes(Homes),
    Outbreak(Schedule),
}

impl Integral {
    pub fn new(layout: &Layout) -> Result<Self, FitError> {
        if layout.data.households().is_some() {
            return Homes::new(layout, MOST_EXACT, |_| Vec::new()).map(Self::Homes);
        }
        if has_too_many_pairs(layout) {
            return Err(FitError::TooLarge(
                "`--dispersion` with `--kernel` takes up to 20 million pairs of a case and anyone else; choose a region with `--where`, or end sooner with `--until`".into(),
            ));
        }
        let schedule = Schedule::new(layout, &layout.roster.clusters[0], &[]);
        match schedule.sources.len() <= MOST_FILTERED {
            true => Ok(Self::Outbreak(schedule)),
            false => Err(FitError::TooLarge(
                "`--dispersion` takes up to 10,000 cases of one outbreak that differ in their day, groups or infectivity; fit without `--group` and `--edges`, cut numeric covariates into classes with `--breaks`, or end sooner with `--until`".into(),
            )),
        }
    }

    /// Refuses data whose maximum lies at rates for which the filter does not hold.
    pub fn check_fit(&self, layout: &Layout) -> Result<(), FitError> {
        match self {
            Self::Outbreak(schedule) if !layout.is_unlimited() && is_sudden(schedule) => {
                Err(FitError::unsupported(
                    "dispersion",
                    "its approximation for one outbreak fails when most of those who are still well fall ill on one day, as here; leave it out",
                ))
            }
            _ => Ok(()),
        }
    }

    /// The log-likelihood, and its derivatives in the variance and in the `plain` log-likelihood, of which only
    /// one outbreak makes use. With `slopes` it writes those in the factors there.
    pub fn evaluate(
        &self,
        layout: &Layout,
        (factors, variance): (&Factors, f64),
        plain: f64,
        slopes: Option<&mut Factors>,
    ) -> [f64; 3] {
        let tape = Tape::default();
        let inputs = Inputs::new(&tape, layout, (factors, variance), slopes.is_some());
        let (value, by_plain) = match self {
            Self::Homes(homes) => (
                homes.log_likelihood(layout, (factors, variance), &inputs),
                0.0,
            ),
            Self::Outbreak(schedule) => outbreak::log_likelihood(layout, schedule, &inputs, plain),
        };
        [
            value,
            slopes.map_or(0.0, |slopes| inputs.write(slopes)),
            by_plain,
        ]
    }
}

fn has_too_many_pairs(layout: &Layout) -> bool {
    let (people, cases) = (
        layout.roster.people.len(),
        layout.roster.count(|it| it.is_case()),
    );
    layout.routes.field.is_some() && people.saturating_mul(cases) > MOST_PAIRS
}

/// Whether a quarter of the cases fell ill on days that took most of those at risk. The filter treats a
/// day's cases as a count, which they then are not.
fn is_sudden(schedule: &Schedule) -> bool {
    let (mut at_risk, mut all, mut sudden) = (0.0, 0.0, 0.0);
    for day in schedule.classes.chunk_by(|a, b| a.0.last == b.0.last).rev() {
        let cases: f64 = day.iter().filter(|it| it.0.is_case).map(|it| it.1).sum();
        at_risk += day.iter().map(|it| it.1).sum::<f64>();
        all += cases;
        if 2.0 * cases > at_risk {
            sudden += cases;
        }
    }
    4.0 * sudden > all
}

/// The factors of the hazards, on a tape.
struct Inputs<'t> {
    tape: &'t Tape,
    variance: Var<'t>,
    external: Var<'t>,
    channels: Vec<Var<'t>>,
    susceptibility: Vec<Var<'t>>,
    infectivity: Vec<Var<'t>>,
    exposure: Vec<Var<'t>>,
    period: Vec<Var<'t>>,
    /// The fitted rate by distance and the kernel's shape; and as in [`Factors`], its weights.
    kernel: [Var<'t>; 3],
    kernel_weights: &'t [[f64; 3]],
    /// w from its first day, and the sums of its first 0, 1, 2 and more days.
    first: i32,
    profile: Vec<Var<'t>>,
    sums: Vec<Var<'t>>,
    /// Where the inputs end, and what follows from them begins.
    mark: tape::Mark,
}

impl<'t> Inputs<'t> {
    /// What depends on no parameter is a constant, and so leaves the tape short.
    fn new(
        tape: &'t Tape,
        layout: &Layout,
        (factors, variance): (&'t Factors, f64),
        has_slopes: bool,
    ) -> Self {
        let one = |value: f64, is_fitted: bool| match has_slopes && is_fitted {
            true => tape.input(value),
            false => tape.constant(value),
        };
        let all = |values: &[f64], is_fitted: bool| {
            values.iter().map(|&value| one(value, is_fitted)).collect()
        };
        let (multipliers, are_fitted) = (&factors.multipliers, layout.effects.are_fitted);
        let mut inputs = Self {
            tape,
            variance: one(variance, true),
            external: one(factors.external, layout.options.external),
            channels: all(&factors.channels, true),
            susceptibility: all(&multipliers.susceptibility, are_fitted[0]),
            infectivity: all(&multipliers.infectivity, are_fitted[1]),
            exposure: all(&multipliers.exposure, are_fitted[2]),
            period: all(&multipliers.period, !layout.options.changes.is_empty()),
            kernel: factors.kernel_parameters.map(|value| one(value, true)),
            kernel_weights: &factors.kernel_weights,
            first: factors.profile.first,
            profile: all(
                &factors.profile.values,
                !layout.places.serial_interval.is_empty(),
            ),
            sums: vec![tape.constant(0.0)],
            mark: tape.mark(),
        };
        for day in 0..inputs.profile.len() {
            inputs.sums.push(inputs.sums[day] + inputs.profile[day]);
        }
        inputs
    }

    /// By how much the highest rate, with its highest multipliers, exceeds an ordinary one, or else 1.
    fn excess(&self, layout: &Layout) -> Var<'t> {
        let one = self.tape.constant(1.0);
        let larger = |a: Var<'t>, b: Var<'t>| if b.value > a.value { b } else { a };
        let channels = self.channels.iter().zip(&layout.routes.channels);
        let weighted = channels.filter(|it| it.1.distance.is_none() && it.1.weight > 0.0);
        let rate =
            (weighted.map(|(&rate, channel)| rate / channel.weight)).fold(self.kernel[0], larger);
        let multipliers = [&self.susceptibility, &self.infectivity, &self.period];
        let largest = (multipliers.iter()).filter_map(|all| all.iter().copied().reduce(larger));
        larger(
            one,
            largest.fold(rate / ORDINARY_RATE, |product, factor| product * factor),
        )
    }

    /// w so many days after the onset, where it has a weight.
    #[inline]
    fn weight(&self, lag: i32) -> Option<Var<'t>> {
        self.profile
            .get(usize::try_from(lag - self.first).ok()?)
            .copied()
    }

    /// The sum of w over these places.
    #[inline]
    fn sum_of_weights(&self, places: Range<usize>) -> Var<'t> {
        let (before, all) = (self.sums[places.start], self.sums[places.end]);
        match cancel(all.value, before.value) {
            true => (self.profile[places].iter()).fold(self.tape.constant(0.0), |sum, &w| sum + w),
            false => all - before,
        }
    }

    /// Returns the derivative in the variance.
    fn write(&self, slopes: &mut Factors) -> f64 {
        self.tape.unwind(self.mark, self.tape.constant(0.0));
        let multipliers = &mut slopes.multipliers;
        for (slopes, inputs) in [
            (&mut slopes.channels, &self.channels),
            (&mut multipliers.susceptibility, &self.susceptibility),
            (&mut multipliers.infectivity, &self.infectivity),
            (&mut multipliers.exposure, &self.exposure),
            (&mut multipliers.period, &self.period),
            (&mut slopes.profile.values, &self.profile),
        ] {
            (slopes.iter_mut().zip(inputs)).for_each(|(slope, input)| *slope += input.slope());
        }
        let kernel = slopes.kernel_parameters.iter_mut().zip(self.kernel);
        kernel.for_each(|(slope, input)| *slope += input.slope());
        slopes.external += self.external.slope();
        self.variance.slope()
    }
}
