//! The trial as a model: where the search starts, what is reported and tested, and its units.

use epifit_stats::{
    Estimate, FitError, Maximum, Model, Part, Progress, Quantity, Reported, Test, TestRow, Units,
    maximise,
};
use rayon::prelude::*;

use crate::covariates::{ByKind, log_baseline};
use crate::likelihood::{SampleLikelihood, Scope};
use crate::terms::{BETWEEN, CV, CV_RANGE, EARLY, MEAN, RATE};

/// Each of a treatment's estimates: its name, label and unit, and the parameters that it multiplies.
const ESTIMATES: [(&str, &str, &str, &[usize]); 7] = [
    ("r0", "R0", "", R0),
    ("rate", "Transmission rate", "per unit time", &[RATE]),
    (
        "infectious_period",
        "Infectious period",
        "time units",
        &[MEAN],
    ),
    ("period_cv", "Period's spread (CV)", "", &[CV]),
    (
        "early_shedding",
        "Early shedding",
        "of an interval",
        &[EARLY],
    ),
    ("r0_between", "R0 between pens", "", &[BETWEEN, MEAN]),
    (
        "between_rate",
        "Rate between pens",
        "per unit time",
        &[BETWEEN],
    ),
];

/// The name of each ratio and of its test, and what is compared.
const RATIOS: [(&str, &str, &str, &[usize]); 2] = [
    ("r0_ratio", "equal_r0", "R0", R0),
    ("rate_ratio", "equal_rate", "rate", &[RATE]),
];

const R0: &[usize] = &[RATE, MEAN];

impl Model for SampleLikelihood {
    fn starts(&self) -> Vec<Vec<f64>> {
        vec![self.start()]
    }

    fn maximise(&self, progress: &Progress) -> Result<Maximum, FitError> {
        if self.is_separable() {
            let alone = |t| self.part(&[t], self.scope).maximise(progress);
            let maxima = (0..self.treatments.len()).into_par_iter().map(alone);
            let maxima: Vec<Maximum> = maxima.collect::<Result<_, _>>()?;
            let start = maxima.iter().flat_map(Maximum::parameters).copied();
            return maximise(&progress.watch(self), &[start.collect()]);
        }
        let mut starts = vec![self.start(); 2];
        for (t, terms) in self.treatments.iter().enumerate() {
            let (at, spells) = (self.width * t, &terms.arm.spells);
            if terms.estimates_period() && !spells.any_ended() {
                // This stands for an endless period, since every spell is then sure to go on.
                for start in &mut starts {
                    (start[at + MEAN], start[at + CV]) = (3.0 * spells.longest(), CV_RANGE.0);
                }
            } else if terms.estimates_period() && spells.allow_constant() {
                starts[1][at + CV] = 0.1;
            }
        }
        starts.dedup();
        maximise(&progress.watch(self), &starts)
    }

    fn parts(&self) -> Vec<Part> {
        let part = |(treatments, scope): (Vec<usize>, Scope)| {
            let places = treatments.iter().flat_map(|&t| self.places(t));
            Part::new(places.collect(), self.part(&treatments, scope))
        };
        if !self.is_separable() || self.scope != Scope::All {
            return Vec::new();
        }
        let alone = (0..self.treatments.len()).map(|t| (vec![t], Scope::All));
        let pairs = (self.compared()).map(|(t, reference)| (vec![t, reference], Scope::Ratios));
        alone.chain(pairs).map(part).collect()
    }

    fn reported(&self, maximum: &Maximum) -> Vec<Reported> {
        let reading = Interpretation::new(self, maximum);
        let (has_period, all) = (self.has_period(), 0..self.treatments.len());
        let are_apart = self.scope == Scope::All && self.options.tools.fixed_count() == 0;
        let rows_of = |t: usize| {
            let is_given = self.treatments[t].period.is_some() || self.trial().is_none();
            let row = |&(name, words, unit, factors): &(&str, &str, &str, &'static [usize])| {
                let words = match self.options.between_pens && factors[0] == RATE {
                    true => &format!("{words} within pens"),
                    false => words,
                };
                let product = reading.product(t, None, factors);
                product.row(self.name(name, t), self.label(words, t), unit)
            };
            let [r0, rate, mean, cv, early, r0_between, between] = &ESTIMATES;
            let [rate, mean, cv] = [rate, mean, cv].map(row);
            let times_mean = |r0: Reported, rate: &Reported| match are_apart {
                true => r0.combining([rate.clone(), mean.clone()], |rate, mean| rate * mean),
                false => r0,
            };
            let between = self.options.between_pens.then(|| row(between));
            let cv = if is_given {
                cv
            } else {
                cv.mapped(widen_spread, |_| 1.0)
            };
            [
                Some(times_mean(row(r0), &rate).hidden_if(!has_period)),
                (between.as_ref()).map(|rate| times_mean(row(r0_between), rate)),
                Some(rate),
                between,
                Some(mean.hidden_if(is_given)),
                Some(cv.hidden_if(is_given)),
                (self.bounds[self.width * t + EARLY].0 == 0.0).then(|| row(early)),
            ]
        };
        let own: Vec<[Option<Reported>; 7]> = all.map(rows_of).collect();
        let kinds = match self.scope {
            Scope::R0 => return own.into_iter().filter_map(|[r0, ..]| r0).collect(),
            Scope::Ratios => 0,
            Scope::All => ESTIMATES.len(),
        };
        let of_kind = |kind: usize| own.iter().filter_map(move |rows| rows[kind].clone());
        let mut rows: Vec<Reported> = (0..kinds).flat_map(of_kind).collect();
        for (kind, (name, _, words, factors)) in [0, 2].into_iter().zip(RATIOS) {
            rows.extend(self.compared().map(|(t, reference)| {
                let label = self.label(&format!("Relative {words}"), t);
                let unit = format!("× {}", self.treatment_name(reference));
                let ratio = (reading.product(t, Some(reference), factors))
                    .row(self.name(name, t), label, &unit)
                    .hidden_if(factors == R0 && !has_period);
                match [t, reference].map(|t| own[t][kind].clone()) {
                    [Some(top), Some(bottom)] if are_apart && self.design.is_none() => {
                        ratio.combining([top, bottom], |a, b| a / b)
                    }
                    _ => ratio,
                }
            }));
        }
        rows.extend(self.design.iter().flat_map(|design| design.reported()));
        rows
    }

    fn tests(&self, maximum: &Maximum, progress: &Progress) -> Result<Vec<TestRow>, FitError> {
        if self.scope == Scope::R0 {
            return Ok(Vec::new());
        }
        let reading = Interpretation::new(self, maximum);
        let mut tests = Vec::new();
        for t in
            (0..self.treatments.len()).filter(|_| self.scope == Scope::All && self.has_period())
        {
            let r0 = reading.product(t, None, R0);
            let label = self.label("Hypothesis R0 ≥ 1", t);
            let test = one_sided(reading.test(&r0)?, r0.value);
            tests.push(TestRow::new(self.name("r0_below_1", t), label, test));
        }
        for (_, name, words, factors) in &RATIOS[usize::from(!self.has_period())..] {
            for (t, reference) in self.compared() {
                let [own, other] = [t, reference].map(|t| self.treatment_name(t));
                let label = format!("Hypothesis of equal {words}, {own} and {other}");
                let test = reading.test(&reading.product(t, Some(reference), factors))?;
                tests.push(TestRow::new(self.name(name, t), label, test));
            }
        }
        if let Some(design) = &self.design {
            tests.extend(design.tests(self, maximum, progress)?);
        }
        Ok(tests)
    }

    fn units(&self) -> Option<Units> {
        let (all, own) = (
            self.trial()?.treatments(),
            self.treatments.iter().enumerate(),
        );
        let strata: Vec<usize> = own
            .flat_map(|(t, it)| vec![t; all[it.number].1.len()])
            .collect();
        Some(Units::new("pens", vec![1; strata.len()]).with_strata("treatment", strata))
    }

    fn terms(&self, parameters: &[f64], units: &[usize]) -> Vec<f64> {
        let multipliers = ByKind::multipliers(self.design.as_deref(), parameters);
        let term = |&unit: &usize| {
            let pen = self.pens().get(unit)?;
            let own = parameters.get(self.places(pen.number))?;
            Some(pen.log_likelihood(own, &multipliers))
        };
        (units
            .iter()
            .map(|unit| term(unit).unwrap_or(f64::NEG_INFINITY)))
        .collect()
    }
}

/// What a maximum means. Small trials often have theirs at infinity or on a plateau: every contact
/// animal fell ill at once, no spell ended, or one length fits all spells.
struct Interpretation<'a> {
    model: &'a SampleLikelihood,
    maximum: &'a Maximum,
    /// The parameters as estimates: infinite where the likelihood keeps rising, 0 for the spread of
    /// a constant period, and NaN where the data say nothing.
    values: Vec<f64>,
    is_regular: bool,
}

/// Some of a treatment's parameters multiplied, perhaps over those of another.
struct Product {
    /// None if it is given, or the data lack what it takes.
    quantity: Option<Quantity>,
    value: f64,
    is_regular: bool,
    has_se: bool,
}

impl<'a> Interpretation<'a> {
    fn new(model: &'a SampleLikelihood, maximum: &'a Maximum) -> Self {
        let mut values = maximum.parameters().to_vec();
        let multipliers = ByKind::multipliers(model.design.as_deref(), &values);
        let mut is_regular = true;
        for (terms, own) in model.treatments.iter().zip(values.chunks_mut(model.width)) {
            let estimates = terms.estimates(own, &multipliers);
            own.copy_from_slice(&estimates);
            is_regular &= own[RATE] != f64::INFINITY
                && own.get(BETWEEN) != Some(&f64::INFINITY)
                && !(terms.estimates_period() && terms.arm.spells.allow_constant());
        }
        for (place, value) in values.iter_mut().enumerate() {
            if !value.is_finite() && maximum.is_held(&Quantity::parameter(place)) {
                *value = maximum.parameters()[place];
            }
        }
        Self {
            model,
            maximum,
            values,
            is_regular,
        }
    }

    /// With covariates, a rate is that of baseline animals.
    fn product(
        &self,
        treatment: usize,
        reference: Option<usize>,
        factors: &'static [usize],
    ) -> Product {
        let (model, values, width) = (self.model, &self.values, self.model.width);
        let places = move |t: usize| factors.iter().map(move |factor| width * t + factor);
        let of = |t: usize| move |at: &[f64]| places(t).map(|place| at[place]).product::<f64>();
        let design = model
            .design
            .as_deref()
            .filter(|_| matches!(factors[0], RATE | BETWEEN));
        let (first, mut value) = (width * treatment + factors[0], of(treatment)(values));
        let quantity = match (reference, design, factors) {
            (Some(reference), ..) => {
                value /= of(reference)(values);
                Quantity::ratio(of(treatment), of(reference))
            }
            (_, Some(design), _) => {
                // A ratio of 0 or infinity is held as a coefficient far out.
                let is_extreme = design.places().any(|place| self.maximum.is_on_bound(place));
                value *= match log_baseline(design)(values).exp() {
                    ..1e-4 if is_extreme => 0.0,
                    1e4.. if is_extreme => f64::INFINITY,
                    factor => factor,
                };
                self.maximum.scaled(of(treatment), log_baseline(design))
            }
            (.., [_]) => Quantity::parameter(first),
            _ => Quantity::function((0.0, f64::INFINITY), of(treatment)),
        };
        let mut all = [treatment].into_iter().chain(reference).flat_map(places);
        let is_free = |place: usize| model.bounds[place].0 < model.bounds[place].1;
        let is_open = is_free(first) && all.clone().all(|at| is_free(at) || !values[at].is_nan());
        // The mean of a constant period sits on a corner or a plateau.
        let has_se = all.all(|at| {
            let is_constant = at % width == MEAN && is_free(at) && values[at - MEAN + CV] == 0.0;
            values[at].is_normal() && !is_constant
        });
        Product {
            quantity: is_open.then_some(quantity),
            value,
            is_regular: self.is_regular,
            has_se,
        }
    }

    /// The test that a product is 1.
    fn test(&self, product: &Product) -> Result<Test, FitError> {
        let Some(quantity) = product.quantity.clone().filter(|_| !product.value.is_nan()) else {
            return Ok(Test::UNAVAILABLE);
        };
        let mut starts = vec![self.maximum.parameters().to_vec()];
        starts.extend((!self.is_regular || !product.has_se).then(|| self.model.start()));
        self.maximum.test(self.model, &[(quantity, 1.0)], &starts)
    }
}

impl Product {
    fn row(self, name: String, label: String, unit: &str) -> Reported {
        let row =
            Reported::new(name, label, unit, self.quantity).or_known(Estimate::point(self.value));
        match self.is_regular && !self.value.is_nan() {
            true => row,
            false => row.irregular(self.value, self.has_se),
        }
    }
}

/// The test of R0 ≥ 1, from that of R0 = 1.
fn one_sided(test: Test, r0: f64) -> Test {
    let Some((deviance, p)) = test.statistic().zip(test.p()) else {
        return Test::UNAVAILABLE;
    };
    let p = match r0 {
        // The likelihood ratio is then the exact chance of no case.
        0.0 => (-deviance / 2.0).exp(),
        ..1.0 => p / 2.0,
        _ => 1.0 - p / 2.0,
    };
    Test::new(deviance.sqrt().copysign(r0 - 1.0), Some(p))
}

/// Reports the ends of the spread's range as 0 and infinity.
fn widen_spread(cv: f64) -> f64 {
    match cv {
        _ if cv <= CV_RANGE.0 => 0.0,
        _ if cv >= CV_RANGE.1 => f64::INFINITY,
        _ => cv,
    }
}
