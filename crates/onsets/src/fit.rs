//! The maximum-likelihood fit, with its intervals and tests.

use epifit_events::OnsetData;
use epifit_stats::{Effects, Estimate, FitError, Fitted, Maximum, Test};

use crate::curve::{Curve, DailyOnsets};
use crate::delay::Delay;
use crate::dispersion::{Forecast, Screening};
use crate::groups::{GroupR0, own_r0s};
use crate::likelihood::OnsetLikelihood;
use crate::options::{OnsetOptions, SizeExponent};
use crate::posterior::Posterior;
use crate::sources::{Source, shorten, sources};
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
    if let Some(integral) = &likelihood.integral {
        integral.check_fit(&likelihood.layout)?;
    }
    let fitted = Fitted::new(
        likelihood.clone(),
        &options.tools,
        Some(options.level),
        &options.progress,
    )?;
    let (top, posterior) = (
        fitted.maximum(),
        Posterior::new(&likelihood, fitted.maximum().parameters()),
    );
    let variance = (likelihood.layout.variance).map(|it| it.of(top.parameters()));
    let forecast = variance
        .map(|it| Forecast::new(&posterior, it))
        .transpose()?;
    let screen = || Screening::new(&likelihood, top, &posterior);
    let (screening, (curve, given_exponent)) = rayon::join(
        || variance.is_none().then(screen).transpose(),
        || {
            (
                Curve::new(&posterior, forecast.as_ref()),
                test_given_exponent(&fitted),
            )
        },
    );
    let mut fit = OnsetFit {
        curve: curve?,
        forecast,
        screening: screening?,
        effects: likelihood.layout.effects.covariates.effects_in(&fitted),
        given_exponent: given_exponent?,
        groups: own_r0s(&likelihood, top)?,
        strays: Vec::new(),
        likelihood,
        fitted,
        grid,
    };
    fit.strays = strays(&fit.likelihood, &fit.onset_to_onset())?;
    Ok(fit)
}

/// There is no test for one outbreak, or for households of one size.
fn test_given_exponent(fitted: &Fitted<OnsetLikelihood>) -> Result<Option<(Test, f64)>, FitError> {
    let layout = &fitted.model().layout;
    let given = match layout.options.size_exponent {
        Some(SizeExponent::Estimated) => return Ok(None),
        Some(SizeExponent::Given(exponent)) => exponent,
        None => 0.0,
    };
    let (options, place) = (&layout.options, layout.places.size_exponent.start);
    let found = match OnsetLikelihood::new(
        &layout.data,
        &options.clone().with_estimated_size_exponent(),
    ) {
        Ok(wider) => options.tools.test_within(
            &wider,
            (place, given),
            fitted.maximum(),
            &options.progress,
        )?,
        Err(_) => options.progress.check().map(|()| None)?,
    };
    Ok(found.map(|(test, wider)| (test, wider[place])))
}

/// The result of [`fit_onsets`].
///
/// Rates are those of a person with every number 0 and every label at its baseline, before any change.
#[derive(Debug, Clone)]
pub struct OnsetFit {
    pub(crate) likelihood: OnsetLikelihood,
    fitted: Fitted<OnsetLikelihood>,
    /// The test of a size exponent that was not estimated, and the best value.
    pub(crate) given_exponent: Option<(Test, f64)>,
    /// A fit with superspreading has the first, and a plain one the second.
    forecast: Option<Forecast>,
    pub(crate) screening: Option<Screening>,
    pub(crate) effects: Effects,
    pub(crate) curve: Curve,
    pub(crate) groups: Vec<GroupR0>,
    pub(crate) grid: Option<Grid>,
    /// The cases far from every source, each with its gap from the nearest.
    pub(crate) strays: Vec<(usize, i32)>,
}

impl OnsetFit {
    /// Every estimate and test by its name, and the way to new studies and plans from this one.
    pub fn fitted(&self) -> &Fitted<OnsetLikelihood> {
        &self.fitted
    }

    /// The rate of a route, named as in [`OnsetLikelihood::routes`]. It is the whole hazard of one
    /// illness. For `external`, and with a profile that lasts until removal, it is that of one day.
    pub fn rate(&self, route: &str) -> Option<Estimate> {
        let place = self
            .likelihood
            .routes()
            .iter()
            .position(|own| *own == route)?;
        self.fitted.estimate(&self.likelihood.parameter(place)?.0)
    }

    /// For separate households: the attack rate of recorded illness, which is the chance that a case makes
    /// a given member ill. It is 1 − exp(−rate), or with a dispersion k, 1 − (1 + rate/k)^−k.
    pub fn sar(&self) -> Option<Estimate> {
        self.fitted.estimate("sar")
    }

    /// The share of the infections that came by a route, where there are several.
    pub fn share(&self, route: &str) -> Option<Estimate> {
        self.fitted.estimate(&format!("share[{route}]"))
    }

    /// The likelihood-ratio test that nothing spreads by a route. The community has none.
    pub fn likelihood_ratio(&self, route: &str) -> Option<Test> {
        self.fitted.test(&format!("likelihood_ratio[{route}]"))
    }

    /// For one outbreak or large groups: the mean number that a case would infect directly if all
    /// others were susceptible. With arrivals, that is during its own stay.
    pub fn r0(&self) -> Option<Estimate> {
        self.fitted.estimate("r0")
    }

    /// The scale of the kernel, in km or in the unit of x and y, if it has one.
    pub fn kernel_scale(&self) -> Option<Estimate> {
        self.fitted.estimate(crate::space::SCALE)
    }

    /// Its power, if it has one.
    pub fn kernel_power(&self) -> Option<Estimate> {
        self.fitted.estimate(crate::space::POWER)
    }

    /// The mean of the serial interval before rounding to days, if it was estimated.
    pub fn serial_interval(&self) -> Option<Estimate> {
        self.fitted.estimate("serial_interval")
    }

    /// Its standard deviation.
    pub fn serial_interval_sd(&self) -> Option<Estimate> {
        self.fitted.estimate("serial_interval_sd")
    }

    /// The exponent of the household's size, if it was estimated.
    pub fn size_exponent(&self) -> Option<Estimate> {
        self.fitted.estimate("size_exponent")
    }

    /// The dispersion k, if it was given or estimated. It is infinite where cases do not differ.
    pub fn dispersion(&self) -> Option<Estimate> {
        self.fitted.estimate("dispersion")
    }

    /// The likelihood-ratio test that cases do not differ in infectiousness, unless k was given.
    pub fn superspreading(&self) -> Option<Test> {
        let screening = self.screening.as_ref().map(|it| it.test);
        screening.or(self.fitted.test(crate::model::SUPERSPREADING.0))
    }

    /// Transmission from the change with this label on, against that before the first change.
    pub fn relative_rate(&self, label: &str) -> Option<Estimate> {
        self.fitted.estimate(&format!("relative_rate[{label}]"))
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
        // The forecast for such households rests on a serial interval, which is too rough to test against.
        if layout.variance.is_some()
            && layout.data.households().is_some()
            && layout.incubation.weights().len() > 1
        {
            return Test::UNAVAILABLE;
        }
        // Only these shape the curve much.
        let outside = layout.places.routes..layout.places.rates.end;
        let shaping = [
            0..1,
            outside,
            layout.places.serial_interval.clone(),
            layout.effects.periods.places(),
        ];
        let names = shaping
            .into_iter()
            .flatten()
            .filter_map(|place| self.likelihood.parameter(place));
        self.curve
            .goodness_of_fit(names.filter(|name| !self.fitted.is_held(&name.0)).count())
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
        let posterior = Posterior::new(&self.likelihood, self.maximum().parameters());
        let Some(forecast) = &self.forecast else {
            return sources(&posterior, least);
        };
        // A source that looks unlikely may have been very infectious.
        let (mut all, people) = (sources(&posterior, 1e-4)?, &posterior.layout.roster.people);
        forecast.reweigh(&mut all, |record| people[record].count as f64);
        let by_case = all.chunk_by(|a, b| a.case == b.case);
        Ok(by_case
            .flat_map(|own| shorten(own[0].case, own.to_vec(), least))
            .collect())
    }

    /// The maximised log-likelihood.
    pub fn log_likelihood(&self) -> f64 {
        self.maximum().log_likelihood()
    }

    /// The likelihood that was maximised.
    pub fn likelihood(&self) -> &OnsetLikelihood {
        &self.likelihood
    }

    /// Its maximum.
    pub fn maximum(&self) -> &Maximum {
        self.fitted.maximum()
    }

    /// The data.
    pub fn data(&self) -> &OnsetData {
        &self.likelihood.layout.data
    }

    /// The time from a case's onset to that of someone it infects, given or fitted.
    pub(crate) fn onset_to_onset(&self) -> Delay {
        let layout = &self.likelihood.layout;
        let fitted = layout
            .places
            .split(self.maximum().parameters())
            .serial_interval;
        (layout.given_serial_interval.clone())
            .unwrap_or_else(|| Delay::from_gamma(fitted[0], fitted[1]))
    }
}
