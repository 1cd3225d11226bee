//! The results for one treatment.

use epifit_stats::{Estimate, Fitted, Test};

use crate::likelihood::SampleLikelihood;

/// The results for one treatment. With covariates, its rate and R0 are those of baseline animals.
#[derive(Debug, Clone)]
pub struct TreatmentFit {
    name: String,
    estimates: [Estimate; 5],
    between: [Option<Estimate>; 2],
    below_one: Test,
    /// The ratios of the rate and of R0 to those of the reference, with the tests that they are 1.
    ratios: [Option<(Estimate, Test)>; 2],
}

impl TreatmentFit {
    pub(crate) fn new(fitted: &Fitted<SampleLikelihood>, treatment: usize) -> Self {
        let estimate = |base| fitted.estimate(&fitted.model().name(base, treatment));
        let test = |base| {
            fitted
                .test(&fitted.model().name(base, treatment))
                .unwrap_or_default()
        };
        Self {
            name: fitted.model().treatment_name(treatment).to_owned(),
            estimates: [
                "r0",
                "rate",
                "infectious_period",
                "period_cv",
                "early_shedding",
            ]
            .map(|base| estimate(base).unwrap_or_default()),
            between: ["r0_between", "between_rate"].map(estimate),
            below_one: test("r0_below_1"),
            ratios: [("rate_ratio", "equal_rate"), ("r0_ratio", "equal_r0")]
                .map(|(ratio, equal)| Some((estimate(ratio)?, test(equal)))),
        }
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

    /// The cases that one animal causes in the other pens of its room, if
    /// [that was fitted](crate::SampleOptions::with_between_pens). [`r0`](Self::r0) then counts its penmates only.
    pub fn r0_between(&self) -> Option<Estimate> {
        self.between[0]
    }

    /// The rate that multiplies I/N over those other pens.
    pub fn between_rate(&self) -> Option<Estimate> {
        self.between[1]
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
        Some(self.ratios[0]?.0)
    }

    /// R0 over that of the reference; `None` for the reference itself.
    pub fn r0_ratio(&self) -> Option<Estimate> {
        Some(self.ratios[1]?.0)
    }

    /// The likelihood-ratio test that the rate equals that of the reference.
    pub fn equal_rate(&self) -> Option<Test> {
        Some(self.ratios[0]?.1)
    }

    /// The likelihood-ratio test that R0 equals that of the reference.
    pub fn equal_r0(&self) -> Option<Test> {
        Some(self.ratios[1]?.1)
    }
}
