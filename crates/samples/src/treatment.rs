//! The results for one treatment.

use epifit_stats::{ConfidenceLevel, Estimate, FitError, Test};

use crate::likelihood::SampleLikelihood;
use crate::product::Product;
use crate::summit::Summit;
use crate::terms::{CV, EARLY, MEAN, RATE};

/// The results for one treatment. With covariates, its rate and R0 are those of baseline animals.
#[derive(Debug, Clone)]
pub struct TreatmentFit {
    name: String,
    /// In the order of [`products`](Self::products).
    pub(crate) estimates: Vec<Estimate>,
    below_one: Test,
    pub(crate) comparison: Option<Comparison>,
}

/// The ratios of the rate and of R0 to those of the reference, and the tests that they are 1.
#[derive(Debug, Clone)]
pub(crate) struct Comparison {
    pub ratios: Vec<Estimate>,
    pub tests: Vec<Test>,
}

impl Comparison {
    pub fn products(
        likelihood: &SampleLikelihood,
        treated: usize,
        reference: usize,
    ) -> [Product; 2] {
        [&[RATE][..], &[RATE, MEAN]].map(|parameters| {
            let of = |treatment| Product::of(likelihood, treatment, parameters);
            of(treated).over(of(reference))
        })
    }

    /// The two treatments are given by their positions in the summit.
    pub fn new(
        summit: &mut Summit,
        treated: usize,
        reference: usize,
        level: ConfidenceLevel,
    ) -> Result<Self, FitError> {
        let products = Self::products(&summit.likelihood, treated, reference);
        let ratios = summit.estimates(&products, level)?;
        let tests = products.iter().map(|product| summit.test(product));
        Ok(Self {
            ratios,
            tests: tests.collect::<Result<_, _>>()?,
        })
    }
}

impl TreatmentFit {
    pub(crate) fn products(likelihood: &SampleLikelihood, position: usize) -> [Product; 5] {
        [&[RATE, MEAN][..], &[RATE], &[MEAN], &[CV], &[EARLY]]
            .map(|parameters| Product::of(likelihood, position, parameters))
    }

    pub(crate) fn new(
        name: &str,
        summit: &mut Summit,
        position: usize,
        level: ConfidenceLevel,
    ) -> Result<Self, FitError> {
        let products = Self::products(&summit.likelihood, position);
        let estimates = summit.estimates(&products, level)?;
        let deviance = summit.test(&products[0])?.statistic();
        let below_one = |(deviance, r0): (f64, f64)| {
            let root = deviance.sqrt().copysign(r0 - 1.0);
            match r0 == 0.0 {
                // The likelihood ratio is then the exact chance of no case.
                true => Test::new(root, Some((-deviance / 2.0).exp())),
                false => Test::new(root, Test::normal(-root, 0.0, 1.0).p()),
            }
        };
        Ok(Self {
            name: name.to_owned(),
            below_one: (deviance.zip(estimates[0].value())).map_or(Test::UNAVAILABLE, below_one),
            estimates,
            comparison: None,
        })
    }

    /// The treatment's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The rate times the mean infectious period, with a profile interval from both together.
    pub fn r0(&self) -> Estimate {
        self.estimates[0]
    }

    /// The transmission rate β: the hazard to a susceptible animal is β I/N.
    pub fn rate(&self) -> Estimate {
        self.estimates[1]
    }

    /// The mean infectious period. It is infinite, with a lower limit, if no spell ended.
    pub fn infectious_period(&self) -> Estimate {
        self.estimates[2]
    }

    /// The period's standard deviation over its mean.
    pub fn period_cv(&self) -> Estimate {
        self.estimates[3]
    }

    /// For how much of the interval before their first positive sample the inoculated animals were
    /// infectious. Only [`Pressure::Sparse`](crate::Pressure::Sparse) estimates it.
    pub fn early_shedding(&self) -> Option<Estimate> {
        Some(self.estimates[4]).filter(|share| share.lower().is_some())
    }

    /// The test of R0 ≥ 1 against R0 < 1, by the signed root of the likelihood ratio.
    /// With no case, p is the chance of that if R0 were 1.
    pub fn r0_below_one(&self) -> Test {
        self.below_one
    }

    /// The rate over that of the reference; `None` for the reference itself.
    pub fn rate_ratio(&self) -> Option<Estimate> {
        Some(self.comparison.as_ref()?.ratios[0])
    }

    /// R0 over that of the reference; `None` for the reference itself.
    pub fn r0_ratio(&self) -> Option<Estimate> {
        Some(self.comparison.as_ref()?.ratios[1])
    }

    /// The likelihood-ratio test that the rate equals that of the reference.
    pub fn equal_rate(&self) -> Option<Test> {
        Some(self.comparison.as_ref()?.tests[0])
    }

    /// The likelihood-ratio test that R0 equals that of the reference.
    pub fn equal_r0(&self) -> Option<Test> {
        Some(self.comparison.as_ref()?.tests[1])
    }
}
