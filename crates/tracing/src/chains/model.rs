//! Chains as a model: where the search starts, and what is reported and tested.

use epifit_events::ChainRecords;
use epifit_stats::{
    Estimate, FitError, Maximum, Model, Progress, Quantity, Reported, Test, TestRow, Unit, Units,
};

use super::branching::{log_offspring, survival, top_share};
use super::likelihood::{ChainLikelihood, LEAST_DISPERSION, LEAST_R};

impl ChainLikelihood {
    pub(super) fn has_covariates(&self) -> bool {
        !self.design.places().is_empty()
    }

    /// What a row of the data is.
    pub(super) fn noun(&self) -> &'static str {
        match self.data.records() {
            ChainRecords::Clusters(_) => "cluster",
            _ => "case",
        }
    }

    /// R at the baseline.
    pub(super) fn r(&self, maximum: &Maximum) -> Quantity {
        match self.has_covariates() {
            true => maximum.scaled(|at| at[0], self.design.log_multiplier(0, &[])),
            false => Quantity::parameter(0),
        }
    }

    /// A `function` of R at the baseline and of 1/k.
    fn derived(&self, range: (f64, f64), function: fn(f64, f64) -> f64) -> Quantity {
        let log_multiplier = self.design.log_multiplier(0, &[]);
        Quantity::function(range, move |at| {
            function(
                (at[0] * log_multiplier(at).min(700.0).exp()).min(1e100),
                at[1],
            )
        })
    }
}

impl Model for ChainLikelihood {
    fn starts(&self) -> Vec<Vec<f64>> {
        let (mut offspring, mut cases) = (0.5, 0.5);
        for &((_, outcome), _, count) in &self.cells {
            offspring += count * (outcome.number - outcome.infectives) as f64;
            cases += count
                * if outcome.infectives > 0 {
                    outcome.number as f64
                } else {
                    1.0
                };
        }
        let start = |r: f64, variance: f64| {
            let mut start = vec![r, self.options.dispersion.map_or(variance, f64::recip)];
            start.resize(self.serial_place(), 0.0);
            start.extend(
                self.layout
                    .serial
                    .iter()
                    .flat_map(|it| it.sample.start(it.law)),
            );
            start
        };
        let mut starts = vec![start(offspring / cases, 1.0)];
        // What is cut off may be made up for by a higher R, or by more superspreading.
        if self.min_size() > 1 || self.cells.iter().any(|cell| cell.0.1.is_ongoing) {
            starts.extend([start(1.5, 0.2), start(0.3, 5.0)]);
        }
        starts
    }

    fn reported(&self, maximum: &Maximum) -> Vec<Reported> {
        let whose = if self.has_covariates() {
            ", baseline"
        } else {
            ""
        };
        let given = self.options.dispersion;
        let of_variance = |name: &str, label: &str, unit: &str| {
            Reported::new(
                name,
                label,
                unit,
                given.is_none().then(|| Quantity::parameter(1)),
            )
            .or_known(given.map_or(Estimate::UNIDENTIFIABLE, |k| Estimate::point(k.recip())))
        };
        let top_slope =
            |x: f64| (top_share(x * 1.0001 + 1e-12) - top_share(x * 0.9999)) / (2e-4 * x + 1e-12);
        let nobody = self.derived((0.0, 1.0), |r, variance| {
            log_offspring(0, r, variance).value.exp()
        });
        let mut rows = vec![
            Reported::new(
                "r",
                format!("Reproduction number R{whose}"),
                "",
                self.r(maximum),
            )
            .searched_within(
                (LEAST_R * f64::from(self.min_size() > 1), 1e9),
                (0.0, f64::INFINITY),
            ),
            of_variance("dispersion", "Dispersion k", "")
                .reciprocal()
                .searched_within((LEAST_DISPERSION, f64::INFINITY), (0.0, f64::INFINITY)),
            of_variance(
                "top_share",
                "Share of cases behind 80% of transmission",
                Unit::Share.text(),
            )
            .mapped(top_share, top_slope)
            .searched_within((top_share(LEAST_DISPERSION.recip()), 1.0), (0.0, 1.0)),
            Reported::new(
                "zero_share",
                format!("Share who infect nobody{whose}"),
                Unit::Share.text(),
                nobody,
            ),
            Reported::new(
                "extinction_probability",
                format!("Chance that one introduction dies out{whose}"),
                Unit::Probability.text(),
                self.derived((-2.0, 1.0), survival),
            )
            .mapped(|x| 1.0 - x.max(0.0), |x| -f64::from(x > 0.0)),
        ];
        rows.extend(self.design.reported());
        if let Some(serial) = &self.layout.serial {
            let words = [
                ("serial_interval", "Serial interval, mean"),
                ("serial_interval_sd", "Serial interval, standard deviation"),
            ];
            let words = words.map(|(name, label)| (name.into(), label.into()));
            rows.extend(
                serial
                    .sample
                    .moments_reported(serial.law, self.serial_place(), words),
            );
        }
        rows
    }

    fn tests(&self, maximum: &Maximum, progress: &Progress) -> Result<Vec<TestRow>, FitError> {
        let (watched, mut tests) = (progress.watch(self), Vec::new());
        let starts = [vec![maximum.parameters().to_vec()], self.starts()].concat();
        if self.options.dispersion.is_none() {
            let test = maximum.test(&watched, &[(Quantity::parameter(1), 0.0)], &starts)?;
            tests.push(TestRow::new(
                "superspreading",
                "No superspreading (k is infinite)",
                test,
            ));
        }
        let both_sides = maximum.test(&watched, &[(self.r(maximum), 1.0)], &starts)?;
        let log_r =
            maximum.parameters()[0].ln() + self.design.log_multiplier(0, &[])(maximum.parameters());
        let one_side = |(deviance, p): (f64, f64)| {
            Test::new(
                deviance.sqrt().copysign(log_r),
                Some(if log_r < 0.0 { p / 2.0 } else { 1.0 - p / 2.0 }),
            )
        };
        let test = both_sides.statistic().zip(both_sides.p()).map(one_side);
        let label = if self.has_covariates() {
            "Hypothesis R ≥ 1, baseline"
        } else {
            "Hypothesis R ≥ 1"
        };
        tests.push(TestRow::new("r_below_1", label, test.unwrap_or_default()));
        tests.extend(self.design.tests(self, maximum, progress)?);
        Ok(tests)
    }

    fn units(&self) -> Option<Units> {
        let noun = if self.noun() == "case" {
            "cases"
        } else {
            "clusters"
        };
        Some(Units::new(noun, self.layout.counts.clone()))
    }

    /// A serial interval goes with its infector.
    fn terms(&self, parameters: &[f64], units: &[usize]) -> Vec<f64> {
        let Some(mut process) = self.at(parameters) else {
            return vec![f64::NEG_INFINITY; units.len()];
        };
        let term = |&row: &usize| {
            let (pattern, mut sum) = (self.design.pattern(row), 0.0);
            for entry in self.layout.entries_of(row) {
                let mean =
                    process.r * process.multipliers[pattern] * process.share(entry.elapsed).value;
                sum += entry.chance * process.term((pattern, entry.outcome), mean).value;
            }
            if let Some((serial, law)) = self.layout.serial.as_ref().zip(process.law.as_ref()) {
                let later = &serial.pairs[serial.pairs.partition_point(|pair| pair.0.0 < row)..];
                let own = later.iter().take_while(|pair| pair.0.0 == row);
                sum += own
                    .map(|pair| serial.sample.of_pair(law, &pair.1))
                    .sum::<f64>();
            }
            sum
        };
        units.iter().map(term).collect()
    }
}
