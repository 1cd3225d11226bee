//! From the parameters of the search to the rates and risks of the model.
//!
//! Rates are searched as secondary attack rates, on which an infinite rate is an ordinary bound
//! and the likelihood is close to quadratic.

use epifit_events::InfectiousPeriod;
use epifit_stats::{FitError, Reported};
use ndarray::Array2;

use super::options::Mixing;
use super::risks::Risks;

const MOST_PARAMETERS: usize = 200;

/// A rate as a function of a parameter in [0, 1].
#[derive(Debug, Clone, Copy)]
pub(super) struct Link {
    pub period: InfectiousPeriod,
    /// The parameter is the square root of an attack rate, and the result that of a rate.
    root: bool,
}

impl Link {
    pub fn plain(period: InfectiousPeriod) -> Self {
        Self {
            period,
            root: false,
        }
    }

    /// The parameter that stands for an infinite rate.
    pub fn ceiling(self) -> f64 {
        // One factor can grow while the others shrink, along a ridge too thin to follow far.
        let exposure = if self.root { 1e4 } else { 1e60 };
        let attack_rate = self
            .period
            .transmission_probability(exposure / self.period.scale())
            .min(1.0 - 1e-7);
        if self.root {
            attack_rate.sqrt()
        } else {
            attack_rate
        }
    }

    pub fn value(self, parameter: f64) -> f64 {
        if self.root {
            self.period.rate_for(parameter * parameter).sqrt()
        } else {
            self.period.rate_for(parameter)
        }
    }

    /// As [`value`](Self::value), but infinite at the ceiling.
    pub fn reported(self, parameter: f64) -> f64 {
        if parameter >= self.ceiling() - 1e-12 {
            f64::INFINITY
        } else {
            self.value(parameter)
        }
    }

    /// Turns a row of the parameter into one of the reported value.
    pub fn map(self, row: Reported) -> Reported {
        row.mapped(move |x| self.reported(x), move |x| self.slope(x))
    }

    pub fn slope(self, parameter: f64) -> f64 {
        let plain = |attack_rate: f64| {
            let stretch = self.period.shape().map_or(1.0, |_| {
                1.0 + self.period.rate_for(attack_rate) * self.period.scale()
            });
            stretch / (self.period.mean() * (1.0 - attack_rate))
        };
        match self.root {
            false => plain(parameter),
            true if parameter < 1e-100 => plain(0.0).sqrt(),
            true => parameter * plain(parameter * parameter) / self.value(parameter),
        }
    }

    /// The parameter at which a pair of this link's types has `rate`.
    fn parameter_for(self, rate: f64) -> f64 {
        let attack_rate = self.period.transmission_probability(rate);
        if self.root {
            attack_rate.sqrt()
        } else {
            attack_rate
        }
        .min(self.ceiling())
    }
}

/// The order of the parameters: those of the rates, then those of the community risks.
#[derive(Debug, Clone)]
pub(super) struct Layout {
    pub mixing: Mixing,
    pub community: Risks,
    /// By type.
    pub periods: Vec<InfectiousPeriod>,
    /// By rate parameter.
    pub links: Vec<Link>,
}

impl Layout {
    pub fn new(
        mixing: Mixing,
        community: Risks,
        periods: Vec<InfectiousPeriod>,
    ) -> Result<Self, FitError> {
        let types = periods.len();
        let mixing = if types == 1 {
            Mixing::Homogeneous
        } else {
            mixing
        };
        let links = match mixing {
            Mixing::General => periods
                .iter()
                .cycle()
                .take(types * types)
                .copied()
                .map(Link::plain)
                .collect(),
            Mixing::Susceptibility => vec![Link::plain(periods[0]); types],
            Mixing::Infectivity => periods.iter().copied().map(Link::plain).collect(),
            Mixing::Proportional => periods
                .iter()
                .map(|&period| Link { period, root: true })
                .collect(),
            Mixing::Homogeneous => vec![Link::plain(periods[0])],
        };
        let layout = Self {
            mixing,
            community,
            periods,
            links,
        };
        if layout.len() > MOST_PARAMETERS {
            return Err(FitError::TooLarge(format!(
                "{mixing} mixing among {types} types has {} parameters, and the limit is {MOST_PARAMETERS}; \
                 merge types (`--breaks` groups ages), or choose a simpler `--mixing`",
                layout.len()
            )));
        }
        Ok(layout)
    }

    pub fn types(&self) -> usize {
        self.periods.len()
    }

    pub fn has_one_period(&self) -> bool {
        self.periods.iter().all(|period| *period == self.periods[0])
    }

    pub fn len(&self) -> usize {
        self.links.len() + self.community.bounds().len()
    }

    pub fn bounds(&self) -> Vec<(f64, f64)> {
        self.links
            .iter()
            .map(|link| (0.0, link.ceiling()))
            .chain(self.community.bounds())
            .collect()
    }

    /// The parameter behind the rate from `k` to `i`, and a second whose value multiplies it.
    pub fn rate_parameters(&self, i: usize, k: usize) -> (usize, Option<usize>) {
        match self.mixing {
            Mixing::General => (i * self.types() + k, None),
            Mixing::Susceptibility => (i, None),
            Mixing::Infectivity => (k, None),
            Mixing::Proportional => (i, Some(k)),
            Mixing::Homogeneous => (0, None),
        }
    }

    pub fn rates(&self, parameters: &[f64]) -> Array2<f64> {
        let values = self.link_values(parameters);
        Array2::from_shape_fn((self.types(), self.types()), |(i, k)| {
            let (first, second) = self.rate_parameters(i, k);
            values[first] * second.map_or(1.0, |second| values[second])
        })
    }

    pub fn risks(&self, parameters: &[f64]) -> Vec<f64> {
        (0..self.types())
            .map(|i| self.community.value(&parameters[self.links.len()..], i))
            .collect()
    }

    /// The chain rule, from derivatives in the rates and risks to the score.
    pub fn pull_back(
        &self,
        parameters: &[f64],
        by_rate: &Array2<f64>,
        by_risk: &[f64],
        score: &mut [f64],
    ) {
        let values = self.link_values(parameters);
        score.fill(0.0);
        for ((i, k), slope) in by_rate.indexed_iter() {
            match self.rate_parameters(i, k) {
                (only, None) => score[only] += slope,
                (first, Some(second)) => {
                    score[first] += slope * values[second];
                    score[second] += slope * values[first];
                }
            }
        }
        for (index, link) in self.links.iter().enumerate() {
            score[index] *= link.slope(parameters[index]);
        }
        let rest = self.links.len()..;
        self.community
            .pull_back(&parameters[rest.clone()], by_risk, &mut score[rest]);
    }

    /// The parameters that give these rates and risks, where they have this layout's structure.
    /// Otherwise those within each type decide.
    pub fn parameters_for(&self, rates: &Array2<f64>, risks: &[f64]) -> Vec<f64> {
        let mut parameters = vec![0.0; self.links.len()];
        for ((i, k), &rate) in rates
            .indexed_iter()
            .filter(|((i, k), _)| i == k || self.mixing == Mixing::General)
        {
            let (index, _) = self.rate_parameters(i, k);
            parameters[index] = self.links[index].parameter_for(rate);
        }
        parameters.extend(self.community.parameters_for(risks));
        parameters
    }

    fn link_values(&self, parameters: &[f64]) -> Vec<f64> {
        self.links
            .iter()
            .zip(parameters)
            .map(|(link, &parameter)| link.value(parameter))
            .collect()
    }
}
