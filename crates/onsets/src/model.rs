//! The daily likelihood as a model: what it reports and tests.

use std::sync::Arc;

use epifit_events::OnsetData;
use epifit_simulate::Stream;
use epifit_stats::{
    Estimate, FitError, Likelihood, Maximum, Model, Progress, Quantity, Reported, Study, Test,
    TestRow, Unit, Units, maximise,
};
use rayon::prelude::*;

use crate::dispersion::{DISPERSIONS, Variance, attack_rate};
use crate::likelihood::{OnsetLikelihood, SERIAL_BOUNDS};
use crate::options::{Dispersion, SIZE_EXPONENTS};
use crate::search::{start_without, starts};
use crate::{quantities, redraw};

const PER_ILLNESS: &str = "per illness";
const DISPERSION: (&str, &str) = ("dispersion", "Dispersion k");
pub(crate) const SUPERSPREADING: (&str, &str) = ("superspreading", "No superspreading");

impl OnsetLikelihood {
    /// The name, label and unit of the estimate that stands for a parameter. Covariates have their own.
    pub(crate) fn parameter(&self, place: usize) -> Option<(String, String, &'static str)> {
        let (layout, changes) = (&self.layout, self.layout.effects.periods.places());
        let plain = |name: &str, label: &str, unit| Some((name.into(), label.into(), unit));
        match self.routes().get(place) {
            Some(_) if place == layout.places.routes && layout.is_unlimited() => plain(
                "external_rate",
                "Infections from outside",
                Unit::PerTime.text(),
            ),
            Some(_) if place == layout.places.routes => plain(
                "external_rate",
                "Rate of infection from outside",
                Unit::PerTime.text(),
            ),
            Some(route) if place > 0 => Some((
                format!("within_rate[{route}]"),
                format!("Extra rate in {route}"),
                PER_ILLNESS,
            )),
            Some(_) if layout.data.households().is_some() => plain(
                "rate",
                "Rate from a case to a household member",
                PER_ILLNESS,
            ),
            Some(_) => plain("community_rate", "Community rate", PER_ILLNESS),
            None if layout.places.size_exponent.contains(&place) => {
                plain("size_exponent", "Exponent of household size", "")
            }
            None if layout.variance_place() == Some(place) => plain(DISPERSION.0, DISPERSION.1, ""),
            None if changes.contains(&place) => {
                let day = &layout.options.changes[place - changes.start].1;
                Some((
                    format!("relative_rate[{day}]"),
                    format!("Relative transmission from {day} on"),
                    "",
                ))
            }
            None if !layout.places.serial_interval.contains(&place) => None,
            None if place == layout.places.serial_interval.start => {
                plain("serial_interval", "Mean serial interval", Unit::Time.text())
            }
            None => plain(
                "serial_interval_sd",
                "Its standard deviation",
                Unit::Time.text(),
            ),
        }
    }

    pub(crate) fn route_in_words(&self, route: usize) -> String {
        let name = self.routes()[route];
        match route {
            0 => format!("the {name}"),
            _ if route == self.layout.places.routes => "outside".into(),
            _ => name.into(),
        }
    }

    fn attack_rate(&self, maximum: &Maximum, rate: &Quantity) -> Reported {
        let (rate, variance) = match self.layout.variance {
            Some(Variance::At(place)) => (quantities::damped_rate(self, maximum, place), 0.0),
            Some(Variance::Given(variance)) => (rate.clone(), variance),
            None => (rate.clone(), 0.0),
        };
        let slope = move |rate: f64| match variance > 0.0 {
            true => (-(rate * variance).ln_1p() * (1.0 + variance.recip())).exp(),
            false => (-rate).exp(),
        };
        Reported::new(
            "sar",
            "Attack rate of recorded illness",
            Unit::Probability.text(),
            rate,
        )
        .mapped(move |rate| attack_rate(rate, variance), slope)
    }

    /// The test that a parameter is 0, or that a change is none, if there is such a test.
    fn test(&self, maximum: &Maximum, place: usize) -> Result<Option<TestRow>, FitError> {
        let (layout, changes) = (&self.layout, self.layout.effects.periods.places());
        // With no spread in households, nothing would be left to say what the serial interval is.
        let tests_households = layout.data.households().is_some()
            && layout.options.external
            && layout.places.serial_interval.is_empty();
        let (name, label) = match self.routes().get(place) {
            Some(route) if place > 0 || tests_households => (
                format!("likelihood_ratio[{route}]"),
                format!("No infection from {}", self.route_in_words(place)),
            ),
            None if layout.places.size_exponent.contains(&place) => {
                ("size_scaling".into(), "No effect of household size".into())
            }
            None if layout.variance_place() == Some(place) => {
                (SUPERSPREADING.0.into(), SUPERSPREADING.1.into())
            }
            None if changes.contains(&place) => {
                let day = &layout.options.changes[place - changes.start].1;
                let step = match place > changes.start {
                    true => Quantity::function((f64::NEG_INFINITY, f64::INFINITY), move |at| {
                        at[place] - at[place - 1]
                    }),
                    false => Quantity::parameter(place),
                };
                let test = maximum.test(self, &[(step, 0.0)], &self.starts())?;
                return Ok(Some(TestRow::new(
                    format!("change[{day}]"),
                    format!("No change on {day}"),
                    test,
                )));
            }
            _ => return Ok(None),
        };
        let null = [(Quantity::parameter(place), 0.0)];
        let test = match maximum.parameters()[place] {
            _ if maximum.is_held(&null[0].0) => Test::UNAVAILABLE,
            0.0 => maximum.test_against(maximum.log_likelihood(), &null, 1),
            _ => maximum.test(self, &null, &[start_without(self, maximum, place)])?,
        };
        Ok(Some(TestRow::new(name, label, test)))
    }
}

impl Model for OnsetLikelihood {
    fn starts(&self) -> Vec<Vec<f64>> {
        starts(self)
    }

    fn maximise(&self, _: &Progress) -> Result<Maximum, FitError> {
        self.reach()?;
        maximise(self, &self.starts()).map_err(|error| match error {
            FitError::NoConvergence(_) if self.layout.options.timing.profile().is_none() => FitError::NoConvergence(
                "these data cannot tell a higher rate from a longer serial interval; give `--serial-interval`".into(),
            ),
            error => error,
        })
    }

    fn reported(&self, maximum: &Maximum) -> Vec<Reported> {
        let (layout, places) = (&self.layout, &self.layout.places);
        let rates: Vec<Quantity> = places
            .rates
            .clone()
            .map(|place| quantities::rate(self, maximum, place))
            .collect();
        let mut rows = vec![match self.reach() {
            Ok(None) => self.attack_rate(maximum, &rates[0]),
            reach => Reported::new(
                "r0",
                "R0",
                "",
                reach
                    .ok()
                    .flatten()
                    .as_ref()
                    .map(|reach: &Arc<_>| quantities::r0(self, maximum, reach)),
            ),
        }];
        for place in 0..maximum.parameters().len() {
            let Some((name, label, unit)) = self.parameter(place) else {
                continue;
            };
            let row = Reported::new(
                name,
                label,
                unit,
                rates
                    .get(place)
                    .cloned()
                    .unwrap_or(Quantity::parameter(place)),
            );
            rows.push(if places.rates.contains(&place) {
                let repeats_r0 = place == 0
                    && layout.is_unlimited()
                    && layout.effects.covariates.places().is_empty();
                row.multiple_of(place).hidden_if(repeats_r0)
            } else if places.serial_interval.contains(&place) {
                row.searched_within(
                    SERIAL_BOUNDS[place - places.serial_interval.start],
                    (0.0, f64::INFINITY),
                )
            } else if places.size_exponent.contains(&place) {
                row.searched_within(SIZE_EXPONENTS, (f64::NEG_INFINITY, f64::INFINITY))
            } else if layout.variance_place() == Some(place) {
                row.reciprocal()
                    .searched_within(DISPERSIONS, (0.0, f64::INFINITY))
            } else {
                row.mapped(f64::exp, f64::exp)
            });
        }
        if let Some(Dispersion::Given(shape)) = layout.options.dispersion {
            let row = Reported::new(DISPERSION.0, DISPERSION.1, "", None);
            rows.push(row.or_known(Estimate::point(shape)).hidden_if(true));
        }
        if rates.len() > 1 {
            let shares = self
                .routes()
                .into_iter()
                .zip(quantities::shares(self, maximum));
            rows.extend(shares.enumerate().map(|(number, (route, share))| {
                Reported::new(
                    format!("share[{route}]"),
                    format!("Infections from {}", self.route_in_words(number)),
                    Unit::Share.text(),
                    share,
                )
            }));
        }
        rows.extend(layout.effects.covariates.reported());
        rows
    }

    fn tests(&self, maximum: &Maximum, progress: &Progress) -> Result<Vec<TestRow>, FitError> {
        let task = progress.task("likelihood-ratio tests", maximum.parameters().len());
        let own: Vec<Option<TestRow>> = (0..maximum.parameters().len())
            .into_par_iter()
            .map(|place| self.test(maximum, place).inspect(|_| task.advance(1)))
            .collect::<Result<_, _>>()?;
        let mut tests = self
            .layout
            .effects
            .covariates
            .tests(self, maximum, progress)?;
        tests.extend(own.into_iter().flatten());
        Ok(tests)
    }

    fn units(&self) -> Option<Units> {
        let households = self.layout.data.households()?;
        Some(Units::new("households", vec![1; households.group_count()]))
    }

    fn terms(&self, parameters: &[f64], units: &[usize]) -> Vec<f64> {
        self.terms_of_clusters(parameters, units)
            .unwrap_or_else(|| vec![f64::NEG_INFINITY; units.len()])
    }
}

impl Study for OnsetLikelihood {
    type Data = OnsetData;

    fn parameter_names(&self) -> Vec<String> {
        let own = (0..self.bounds().len()).filter_map(|place| Some(self.parameter(place)?.0));
        own.chain(self.layout.effects.covariates.ratio_names())
            .collect()
    }

    fn draw(
        &self,
        parameters: &[f64],
        size: Option<usize>,
        seed: u64,
        replicate: u64,
    ) -> Result<OnsetData, FitError> {
        let (Some(units), true) = (self.units(), self.is_valid(parameters)) else {
            return Err(FitError::InvalidOption(
                "only a study of separate households can be drawn again from its fit; for one outbreak give the estimates to `epifit simulate onsets`".into(),
            ));
        };
        let mut stream = Stream::new(seed, replicate);
        let copies = size.map(|_| units.copies(size, |n| stream.below(n)));
        redraw::households(self, parameters, copies.as_deref(), &mut stream)
    }

    fn with_data(&self, data: &OnsetData) -> Result<Self, FitError> {
        let options = &self.layout.options;
        Self::new(
            data,
            &options.clone().with_progress(options.progress.silent()),
        )
    }
}
