//! The daily likelihood as a model: what it reports and tests.

use epifit_events::OnsetData;
use epifit_simulate::Stream;
use epifit_stats::{
    Estimate, FitError, Likelihood, Maximum, Model, Progress, Quantity, Reported, Study, Test,
    TestRow, Unit, Units, maximise,
};
use rayon::prelude::*;

use crate::dispersion::{DISPERSIONS, Integral, Variance, attack_rate};
use crate::layout::RouteKind;
use crate::likelihood::{OnsetLikelihood, SERIAL_BOUNDS};
use crate::options::{Dispersion, SIZE_EXPONENTS};
use crate::search::{start_without, starts};
use crate::{quantities, redraw};

const DISPERSION: (&str, &str) = ("dispersion", "Dispersion k");
pub(crate) const SUPERSPREADING: (&str, &str) = ("superspreading", "No superspreading");

impl OnsetLikelihood {
    /// The name, label and unit of the estimate that stands for a parameter. Covariates have their own.
    pub(crate) fn parameter(&self, place: usize) -> Option<(String, String, &'static str)> {
        let (layout, changes) = (&self.layout, self.layout.effects.periods.places());
        let plain = |name: &str, label: &str, unit| Some((name.into(), label.into(), unit));
        let per = match layout.options.timing.is_until_removal() {
            true => Unit::PerTime.text(),
            false => "per illness",
        };
        let (route, household) = (layout.routes.routes.get(place), layout.household());
        if let Some((name, label, unit)) = self.kernel_parameter(place) {
            return plain(name, label, unit);
        }
        match route.map(|route| (route.kind, &route.name)) {
            Some((RouteKind::Household, _)) => plain(
                "rate",
                &format!("Rate from a case to a {household} member"),
                per,
            ),
            Some((RouteKind::Community, _)) => plain("community_rate", "Community rate", per),
            Some((RouteKind::Distance, _)) => plain("spatial_rate", "Spatial rate", per),
            Some((RouteKind::Structure, name)) => plain(
                &format!("within_rate[{name}]"),
                &format!("Extra rate in {name}"),
                per,
            ),
            None if layout.places.rates.contains(&place) => {
                let label = match layout.is_unlimited() {
                    true => "Infections from outside",
                    false => "Rate of infection from outside",
                };
                plain("external_rate", label, Unit::PerTime.text())
            }
            None if layout.places.size_exponent.contains(&place) => plain(
                "size_exponent",
                &format!("Exponent of {household} size"),
                "",
            ),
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
        match self
            .layout
            .routes
            .routes
            .get(route)
            .map(|it| (it.kind, &it.name))
        {
            Some((RouteKind::Household, _)) => format!("the {}", self.layout.household()),
            Some((RouteKind::Community, _)) => "the community".into(),
            Some((RouteKind::Distance, _)) => "the kernel".into(),
            Some((RouteKind::Structure, name)) => name.clone(),
            None => "outside".into(),
        }
    }

    fn attack_rate(&self, maximum: &Maximum, rate: &Quantity) -> Reported {
        let days = self.layout.illness.total;
        let (rate, variance, days) = match self.layout.variance {
            Some(Variance::At(place)) => (quantities::damped_rate(self, maximum, place), 0.0, 1.0),
            Some(Variance::Given(variance)) => (rate.clone(), variance, days),
            None => (rate.clone(), 0.0, days),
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
        .mapped(move |rate| days * rate, move |_| days)
        .mapped(move |rate| attack_rate(rate, variance), slope)
    }

    /// The test that a parameter is 0, or that a change is none, if there is such a test.
    fn test(&self, maximum: &Maximum, place: usize) -> Result<Option<TestRow>, FitError> {
        let (layout, changes) = (&self.layout, self.layout.effects.periods.places());
        // With no spread in households, nothing would be left to say what the serial interval is.
        let tests_households = layout.data.households().is_some()
            && layout.options.external
            && layout.places.serial_interval.is_empty();
        if let Some(field) = layout.routes.field.as_ref().filter(|it| it.route == place) {
            return self.test_of_distance(maximum, field).map(Some);
        }
        let is_one_of_several = layout.options.no_community && layout.places.rates.len() > 1;
        let (name, label) = match self.routes().get(place) {
            Some(route) if place > 0 || tests_households || is_one_of_several => (
                format!("likelihood_ratio[{route}]"),
                format!("No infection from {}", self.route_in_words(place)),
            ),
            None if layout.places.size_exponent.contains(&place) => (
                "size_scaling".into(),
                format!("No effect of {} size", layout.household()),
            ),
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
            FitError::NoConvergence(_) if matches!(self.integral.as_deref(), Some(Integral::Outbreak(_))) => FitError::unsupported(
                "dispersion",
                "its approximation for one outbreak has no maximum for these data, as happens with few cases for each parameter; fit fewer parameters, or leave it out",
            ),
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
        let r0 = match self.reach() {
            Ok(Some(reach)) => Some(quantities::r0(self, maximum, &reach)),
            _ if self.averages_r0() => quantities::mean_offspring(self, maximum),
            _ => None,
        };
        let (is_separate, mut rows) = (layout.data.households().is_some(), Vec::new());
        rows.extend(
            (!is_separate || self.averages_r0()).then(|| Reported::new("r0", "R0", "", r0)),
        );
        rows.extend(is_separate.then(|| self.attack_rate(maximum, &rates[0])));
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
                    && !layout.options.timing.is_until_removal()
                    && layout.effects.covariates.places().is_empty();
                row.multiple_of(place).hidden_if(repeats_r0)
            } else if places.serial_interval.contains(&place) {
                row.searched_within(
                    SERIAL_BOUNDS[place - places.serial_interval.start],
                    (0.0, f64::INFINITY),
                )
            } else if places.size_exponent.contains(&place) {
                row.searched_within(SIZE_EXPONENTS, (f64::NEG_INFINITY, f64::INFINITY))
            } else if places.kernel.contains(&place) {
                self.kernel_row(place, row)
            } else if layout.variance_place() == Some(place) {
                row.reciprocal()
                    .searched_within(DISPERSIONS, (0.0, f64::INFINITY))
            } else {
                row.mapped(f64::exp, f64::exp)
            });
        }
        rows.extend(self.distance_rows(maximum));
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
        let noun = if self.layout.data.has_large_groups() {
            "groups"
        } else {
            "households"
        };
        Some(Units::new(noun, vec![1; households.group_count()]))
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
        if self.layout.effects.timeline.varies() {
            return Err(FitError::InvalidOption(
                "a study with `--presence` or `--switch` cannot be drawn again from its fit, since those days may follow from who fell ill; give the estimates to `epifit simulate onsets`".into(),
            ));
        }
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
