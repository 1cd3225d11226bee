//! The regression as a model: where the search starts, what is reported, and how the study is drawn again.

use epifit_events::HouseholdMembers;
use epifit_simulate::Stream;
use epifit_stats::{
    FitError, Likelihood, Maximum, Model, Progress, Quantity, Reported, Study, TestRow, Unit, Units,
};

use crate::likelihood::RegressionLikelihood;
use crate::means::mean_attack_rates;
use crate::options::{LEAST_DISPERSION, MAX_PERIOD_CV, MAX_SIZE_EXPONENT};
use crate::risks::{People, Risks};
use crate::simulate::RegressionModel;

/// Cases hardly differ at a greater dispersion than this, so such an estimate or limit is reported as infinite.
const MOST_DISPERSION: f64 = 100.0;

pub(crate) const SUPERSPREADING: &str = "superspreading";

fn dispersion(place: usize, maximum: &Maximum) -> Reported {
    let (quantity, best) = (Quantity::parameter(place), maximum.parameters()[place]);
    let is_huge = best < MOST_DISPERSION.recip() && !maximum.is_held(&quantity);
    let is_none = move |variance: f64| is_huge && variance <= best * (1.0 + 1e-6);
    Reported::new("dispersion", "Dispersion k", "", quantity)
        .mapped(
            move |variance| if is_none(variance) { 0.0 } else { variance },
            |_| 1.0,
        )
        .reciprocal()
        // A robust limit only comes near the end of the range.
        .searched_within(
            (1.01 * LEAST_DISPERSION, MOST_DISPERSION),
            (0.0, f64::INFINITY),
        )
}

impl Model for RegressionLikelihood {
    /// One start puts most cases down to the community, and one to the household.
    fn starts(&self) -> Vec<Vec<f64>> {
        let (mut households, mut members, mut tested, mut positive, mut largest) =
            (0.0, 0.0, 0.0, 0.0, 1.0f64);
        for panel in self.panels() {
            let (count, size) = (panel.households() as f64, panel.composition.size as f64);
            households += count;
            members += count * size;
            tested += count * panel.composition.tested() as f64;
            positive += panel
                .tallies
                .iter()
                .map(|tally| (tally.count * tally.results[0].0.iter().sum::<usize>()) as f64)
                .sum::<f64>();
            largest = largest.max(size);
        }
        let attack_rate = (positive + 0.5) / (tested + 1.0);
        // `reproduction` is the number that one case would infect in a household of this size.
        let start = |size: f64, reproduction: f64, outside_share: f64| {
            self.layout()
                .start(reproduction / size, outside_share * attack_rate, 0.5, 0.5)
        };
        let starts = vec![
            start(members / households, 0.3, 0.8),
            start(members / households, 1.5, 0.2),
        ];
        if starts
            .iter()
            .any(|start| self.log_likelihood(start).is_finite())
        {
            return starts;
        }
        // One large group can make both too unlikely to compute.
        [0.5, 1.0, 2.0, 5.0]
            .iter()
            .flat_map(|&r| [1e-3, 0.1, 0.8].map(|share| start(largest, r, share)))
            .collect()
    }

    fn reported(&self, maximum: &Maximum) -> Vec<Reported> {
        let (layout, levels) = (self.layout(), self.levels());
        let mut rows = layout.design.reported();
        rows.extend(layout.size_exponent.place().map(|place| {
            Reported::new(
                "size_exponent",
                "Size exponent",
                "",
                Quantity::parameter(place),
            )
            .searched_within(
                (-MAX_SIZE_EXPONENT, MAX_SIZE_EXPONENT),
                (f64::NEG_INFINITY, f64::INFINITY),
            )
        }));
        rows.extend(layout.variance.place().map(|place| {
            if self.options().dispersion.is_some() {
                return dispersion(place, maximum);
            }
            Reported::new(
                "period_cv",
                "Period's coefficient of variation",
                "",
                Quantity::parameter(place),
            )
            .mapped(f64::sqrt, |variance| 0.5 / variance.sqrt())
            .searched_within((0.0, MAX_PERIOD_CV), (0.0, f64::INFINITY))
        }));
        let (mut risks, baseline) = (
            Risks::new(layout, maximum),
            People::new(self.data(), 2, |_, _| 0.0),
        );
        let whose = if levels.risks.is_empty() {
            ""
        } else {
            ", baseline"
        };
        let period = self.options().period.mean();
        let pressure = risks.pressure(baseline.clone());
        rows.extend([
            risks.attack_rate(
                "sar",
                format!("Secondary attack rate{whose}"),
                baseline.clone(),
            ),
            risks
                .outside("cpi", format!("Community risk{whose}"), baseline.clone())
                .hidden_if(!self.options().community),
            Reported::new(
                "rate",
                format!("Transmission rate{whose}"),
                Unit::PerTime.text(),
                pressure,
            )
            .mapped(move |pressure| pressure / period, move |_| period.recip()),
            risks
                .outside(
                    "escape",
                    format!("Escape from the community{whose}"),
                    baseline,
                )
                .mapped(|risk| 1.0 - risk, |_| -1.0)
                .hidden_if(true),
        ]);
        rows.extend(levels.risks.iter().map(|level| level.reported(&mut risks)));
        rows.extend(mean_attack_rates(self, maximum, &mut risks));
        rows
    }

    fn tests(&self, maximum: &Maximum, progress: &Progress) -> Result<Vec<TestRow>, FitError> {
        let mut tests = self.design().tests(self, maximum, progress)?;
        if let Some(place) = self
            .layout()
            .size_exponent
            .place()
            .filter(|_| self.sizes_differ())
        {
            let test = maximum.test(self, &[(Quantity::parameter(place), 0.0)], &[])?;
            tests.push(TestRow::new(
                "size_scaling",
                "No effect of household size",
                test,
            ));
        }
        if let Some((place, _)) = self
            .layout()
            .variance
            .place()
            .zip(self.options().dispersion)
        {
            let test = maximum.test(self, &[(Quantity::parameter(place), 0.0)], &[])?;
            tests.push(TestRow::new(SUPERSPREADING, "No superspreading", test));
        }
        Ok(tests)
    }

    fn units(&self) -> Option<Units> {
        let counts = self
            .data()
            .households()
            .iter()
            .map(|household| household.cell().count());
        Some(Units::new("households", counts.collect()))
    }

    fn terms(&self, parameters: &[f64], units: &[usize]) -> Vec<f64> {
        self.terms_of_households(parameters, units)
    }
}

impl Study for RegressionLikelihood {
    type Data = HouseholdMembers;

    fn parameter_names(&self) -> Vec<String> {
        let own = ["rate", "cpi", "size_exponent", "period_cv", "dispersion"].map(String::from);
        own.into_iter().chain(self.design().ratio_names()).collect()
    }

    fn draw(
        &self,
        parameters: &[f64],
        size: Option<usize>,
        seed: u64,
        replicate: u64,
    ) -> Result<HouseholdMembers, FitError> {
        let mut stream = Stream::new(seed, replicate);
        let counts = self
            .units()
            .map(|units| units.copies(size, |n| stream.below(n)))
            .unwrap_or_default();
        if parameters.len() != self.bounds().len() {
            return Err(FitError::InvalidOption(
                "a draw needs one value for each parameter".into(),
            ));
        }
        RegressionModel::draw_fitted(self, parameters, &counts, &mut stream)
            .map_err(|error| FitError::UnsuitableData(error.to_string()))
    }

    fn with_data(&self, data: &HouseholdMembers) -> Result<Self, FitError> {
        Self::with_levels(data, self.options(), Some(self.levels()))
    }
}
