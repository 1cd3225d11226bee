//! The maximum-likelihood fit, with its intervals and tests.

use epifit_events::OnsetData;
use epifit_stats::{Effects, Estimate, FitError, Maximum, Test};

use crate::curve::{Curve, DailyOnsets};
use crate::delay::Delay;
use crate::likelihood::{OnsetLikelihood, SERIAL_BOUNDS};
use crate::options::{OnsetOptions, SIZE_EXPONENTS};
use crate::posterior::Posterior;

use crate::inference::{estimate_all, test_all};
use crate::search::best_fit;
use crate::sources::{Source, sources};
use crate::suspects::{Grid, strays};

/// Fits the daily model to dates of onset. See the [crate's front page](crate) for an example.
///
/// # Errors
///
/// As [`OnsetLikelihood::new`]. Also if the dates are weeks apart where the model counts days, if
/// the search finds no maximum, or if the work is cancelled.
pub fn fit_onsets(data: &OnsetData, options: &OnsetOptions) -> Result<OnsetFit, FitError> {
    let likelihood = OnsetLikelihood::new(data, options)?;
    let grid = Grid::find(&likelihood.layout)?;
    let mut maximum = best_fit(&likelihood).map_err(|error| match error {
        FitError::NoConvergence(_) if options.timing.profile().is_none() => FitError::NoConvergence(
            "these data cannot tell a higher rate from a longer serial interval; give `--serial-interval`".into(),
        ),
        error => error,
    })?;
    let (estimates, gradients) = estimate_all(&likelihood, &mut maximum)?;
    let design = &likelihood.layout.effects.covariates;
    let effects = design.effects(
        &likelihood,
        &maximum,
        &estimates[design.places()],
        &options.progress,
    )?;
    let posterior = Posterior::new(&likelihood, maximum.parameters());
    let mut fit = OnsetFit {
        curve: Curve::new(&posterior)?,
        tests: test_all(&likelihood, &maximum)?,
        strays: Vec::new(),
        likelihood,
        maximum,
        estimates,
        gradients,
        effects,
        grid,
    };
    fit.strays = strays(&fit.likelihood, &fit.onset_to_onset())?;
    Ok(fit)
}

/// The result of [`fit_onsets`].
///
/// Rates are those of a person with every number 0 and every label at its baseline, before any change.
#[derive(Debug, Clone)]
pub struct OnsetFit {
    pub(crate) likelihood: OnsetLikelihood,
    pub(crate) maximum: Maximum,
    /// In the order of [`estimate_all`].
    estimates: Vec<Estimate>,
    pub(crate) gradients: Vec<Vec<f64>>,
    /// By parameter.
    pub(crate) tests: Vec<Option<Test>>,
    pub(crate) effects: Effects,
    pub(crate) curve: Curve,
    pub(crate) grid: Option<Grid>,
    /// The cases far from every source, each with its gap from the nearest.
    pub(crate) strays: Vec<(usize, i32)>,
}

impl OnsetFit {
    fn route(&self, name: &str) -> Option<usize> {
        self.likelihood
            .routes()
            .iter()
            .position(|route| *route == name)
    }

    /// The rate of a route, named as in [`OnsetLikelihood::routes`]. It is the whole hazard of one
    /// illness, or for `external` the hazard of one day.
    pub fn rate(&self, route: &str) -> Option<Estimate> {
        self.route(route).map(|place| self.estimate(place))
    }

    /// For separate households: the chance that a case infects a given member, 1 − exp(−rate).
    pub fn sar(&self) -> Option<Estimate> {
        let sar = self
            .estimate(0)
            .transform(|rate| -(-rate).exp_m1(), |rate| (-rate).exp());
        self.data().households().map(|_| sar)
    }

    /// The share of the infections that came by a route, where there are several.
    pub fn share(&self, route: &str) -> Option<Estimate> {
        self.share_place(self.route(route)?)
            .map(|place| self.estimate(place))
    }

    /// The likelihood-ratio test that nothing spreads by a route. The community has none.
    pub fn likelihood_ratio(&self, route: &str) -> Option<Test> {
        self.tests[self.route(route)?]
    }

    /// For one outbreak: the mean number that a case would infect directly if all others were susceptible.
    pub fn r0(&self) -> Option<Estimate> {
        self.r0_place().map(|place| self.estimate(place))
    }

    /// The mean of the serial interval before rounding to days, if it was estimated.
    pub fn serial_interval(&self) -> Option<Estimate> {
        self.likelihood
            .layout
            .places
            .serial_interval
            .clone()
            .next()
            .map(|place| self.estimate(place))
    }

    /// Its standard deviation.
    pub fn serial_interval_sd(&self) -> Option<Estimate> {
        self.likelihood
            .layout
            .places
            .serial_interval
            .clone()
            .nth(1)
            .map(|place| self.estimate(place))
    }

    /// The exponent of the household's size, if it was estimated.
    pub fn size_exponent(&self) -> Option<Estimate> {
        self.likelihood
            .layout
            .places
            .size_exponent
            .clone()
            .next()
            .map(|place| self.estimate(place))
    }

    /// Transmission from the change with this label on, against that before the first change.
    pub fn relative_rate(&self, label: &str) -> Option<Estimate> {
        let layout = &self.likelihood.layout;
        let mut changes = layout
            .options
            .changes
            .iter()
            .zip(layout.effects.periods.places());
        changes
            .find(|(change, _)| change.1 == label)
            .map(|(_, place)| self.estimate(place))
    }

    /// The ratios and tests of the covariates.
    pub fn effects(&self) -> &Effects {
        &self.effects
    }

    /// Observed and expected onsets by day.
    pub fn onsets_by_day(&self) -> &[DailyOnsets] {
        &self.curve.days
    }

    /// Pearson's χ² for those onsets, over runs of days in which at least five are expected.
    pub fn goodness_of_fit(&self) -> Test {
        let layout = &self.likelihood.layout;
        // Only these shape the curve much.
        let shaping = 1
            + usize::from(layout.options.external)
            + layout.places.serial_interval.len()
            + layout.options.changes.len();
        self.curve.goodness_of_fit(shaping)
    }

    /// Who infected whom: for each case in follow-up, its likeliest source and all of at least the
    /// probability `least`, the likeliest first.
    ///
    /// # Errors
    ///
    /// If `least` is not between 0.0001 and 1, or the work is cancelled.
    pub fn sources(&self, least: f64) -> Result<Vec<Source>, FitError> {
        if !(1e-4..=1.0).contains(&least) {
            return Err(FitError::InvalidOption(format!(
                "the least probability of a source must lie between 0.0001 and 1, got {least}"
            )));
        }
        sources(
            &Posterior::new(&self.likelihood, self.maximum.parameters()),
            least,
        )
    }

    /// The maximised log-likelihood.
    pub fn log_likelihood(&self) -> f64 {
        self.maximum.log_likelihood()
    }

    /// The likelihood that was maximised.
    pub fn likelihood(&self) -> &OnsetLikelihood {
        &self.likelihood
    }

    /// Its maximum.
    pub fn maximum(&self) -> &Maximum {
        &self.maximum
    }

    /// The data.
    pub fn data(&self) -> &OnsetData {
        &self.likelihood.layout.data
    }

    /// The estimate at a place, as it is reported.
    pub(crate) fn estimate(&self, place: usize) -> Estimate {
        let (layout, estimate) = (&self.likelihood.layout, self.estimates[place]);
        let serial_interval = &layout.places.serial_interval;
        if layout.effects.periods.places().contains(&place) {
            return estimate.transform(f64::exp, f64::exp);
        }
        // An interval that reaches the edge of the search has no limit there.
        let ((least, most), floor) = match place.checked_sub(serial_interval.start) {
            Some(part) if serial_interval.contains(&place) => (SERIAL_BOUNDS[part], 0.0),
            _ if layout.places.size_exponent.contains(&place) => {
                (SIZE_EXPONENTS, f64::NEG_INFINITY)
            }
            _ => return estimate,
        };
        let [lower, upper] =
            [estimate.lower(), estimate.upper()].map(|limit| limit.unwrap_or(f64::NAN));
        estimate.with_interval(
            if lower <= least { floor } else { lower },
            if upper >= most { f64::INFINITY } else { upper },
        )
    }

    pub(crate) fn share_place(&self, route: usize) -> Option<usize> {
        (self.likelihood.layout.places.rates.len() > 1)
            .then(|| self.maximum.parameters().len() + route)
    }

    pub(crate) fn r0_place(&self) -> Option<usize> {
        self.data()
            .households()
            .is_none()
            .then(|| self.estimates.len() - 1)
    }

    /// The time from a case's onset to that of someone it infects, given or fitted.
    pub(crate) fn onset_to_onset(&self) -> Delay {
        let layout = &self.likelihood.layout;
        let fitted = layout
            .places
            .split(self.maximum.parameters())
            .serial_interval;
        (layout.given_serial_interval.clone())
            .unwrap_or_else(|| Delay::from_gamma(fitted[0], fitted[1]))
    }
}
