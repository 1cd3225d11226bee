//! A faster stable route for one type with a constant period: O(N²) in place of O(N³).
//!
//! Give each susceptible a uniform threshold (Sellke's construction), and let p(y) be the chance of infection
//! once y have been infected. The outbreak ends at the first y with just y thresholds below p(y). So
//! P(x) = Binomial(x; N, p(x)) H(x), where H(x) is the chance that it ended no earlier, and
//!
//! ```text
//! H(x) = 1 − Σ_(y<x) Binomial(y; x, p(y)/p(x)) H(y).
//! ```
//!
//! This subtracts, but safely. It is a renewal equation, whose inverse is the identity less a matrix of
//! probabilities, so errors do not grow. And H(x) ≥ p(0)/p(x) by the ballot theorem, since p is concave.

use statrs::function::factorial::ln_binomial;

use crate::binomial::Risk;
use crate::race::Dual;
use crate::stop::Stop;
use crate::vector::{dot, multiply, rescale};
use crate::{FinalSizeError, flush};

/// In a smaller group the general route is as fast.
pub(crate) const FEWEST_SUSCEPTIBLES: usize = 32;
/// Stands for an exposure or a chance of 0, so that the derivatives there are the limits of the usual ones.
const NEXT_TO_NOTHING: f64 = 1e-200;
/// The binomial in the sum only falls as x grows, and H(x) is never near this small beside H(y).
const LEAST_TERM: f64 = 1e-50;

pub(crate) struct Renewal {
    susceptibles: usize,
    infectives: usize,
    period: f64,
    /// The rate times the period.
    exposure: f64,
    risk: Risk,
}

impl Renewal {
    pub fn new(susceptibles: usize, infectives: usize, rate: f64, period: f64, risk: Risk) -> Self {
        Self {
            susceptibles,
            infectives,
            period,
            exposure: (rate * period).max(NEXT_TO_NOTHING),
            risk: Risk {
                infection: risk.infection.max(NEXT_TO_NOTHING),
                escape: risk.escape.max(NEXT_TO_NOTHING),
            },
        }
    }

    pub fn run(&self, stop: &Stop) -> Result<Vec<Dual>, FinalSizeError> {
        let size = self.susceptibles;
        let risks: Vec<Risk> = (0..=size).map(|cases| self.risk_after(cases)).collect();
        let binomials: Vec<f64> = (0..=size).map(|x| self.binomial(x, risks[x])).collect();
        let last = binomials.iter().rposition(|&mass| mass > 1e-300);
        let mut duals = vec![[0.0; 3]; size + 1];
        let unbroken = self.unbroken(&risks[..=last.unwrap_or(0)], stop)?;
        for (x, [chance, by_exposure, by_risk]) in unbroken.into_iter().enumerate() {
            let escapes = chance * (size - x) as f64;
            duals[x] = [
                chance,
                self.period * (by_exposure - escapes * (self.infectives + x) as f64),
                by_risk - escapes / self.risk.escape,
            ]
            .map(|part| flush(binomials[x] * part));
        }
        Ok(duals)
    }

    /// H(x), and the derivatives of p(x)ˣ H(x) over p(x)ˣ, in the exposure and in the community risk.
    fn unbroken(&self, risks: &[Risk], stop: &Stop) -> Result<Vec<Dual>, FinalSizeError> {
        let last = risks.len() - 1;
        let caught = |cases: usize| Risk::from_exposure(self.exposure * cases as f64);
        let by_one = caught(1).infection;
        // x times the log of the factor by which one more case raises a risk.
        let log_growth =
            |x: usize, risk: Risk| x as f64 * (risk.escape * by_one / risk.infection).ln_1p();
        // Functions of the gap x − y, stored backwards so that they line up with y.
        let (per_case, gap_factors): (Vec<f64>, Vec<f64>) = (1..=last)
            .rev()
            .map(|gap| {
                let per_case = caught(gap).infection / gap as f64;
                (per_case, per_case * log_growth(gap, caught(gap)).exp())
            })
            .unzip();
        let escapes: Vec<f64> = risks.iter().map(|risk| risk.escape).collect();
        // Binomial(y; x − 1, p(y)/p(x)) for each y < x. One product takes it from one x to the next.
        let (mut kernel, mut weights) = (vec![1.0], vec![0.0; last]);
        // Each result times its chance of escape, and the first also times the cases who have acted.
        let [mut chances, mut by_exposure, mut by_risk, mut acted] = [const { Vec::new() }; 4];
        let mut results = vec![[1.0, 0.0, 0.0]];
        for x in 1..=last {
            stop.check()?;
            let earlier = results[x - 1].map(|part| part * escapes[x - 1]);
            chances.push(earlier[0]);
            by_exposure.push(earlier[1]);
            by_risk.push(earlier[2]);
            acted.push(earlier[0] * (self.infectives + x - 1) as f64);

            let (gaps, weights) = (last - x.., &mut weights[..x]);
            multiply(weights, &kernel, &per_case[gaps.clone()]);
            let scale = x as f64 / risks[x].infection;
            // The term y = 0 may be all but 1, so it is taken from 1 without rounding.
            let share = (risks[0].infection / risks[x].infection).min(1.0);
            let started = -(x as f64 * (-share).ln_1p()).exp_m1();
            results.push([
                (started - scale * dot(&weights[1..], &chances[1..])).max(0.0),
                scale * (dot(&kernel, &acted) - dot(weights, &by_exposure)),
                scale * (dot(&kernel, &chances) / self.risk.escape - dot(weights, &by_risk)),
            ]);

            let shrinkage = (-log_growth(x, risks[x])).exp();
            let factors = [&gap_factors[gaps], &escapes[..]];
            rescale(&mut kernel, scale * shrinkage, factors, LEAST_TERM);
            kernel.push(shrinkage);
        }
        Ok(results)
    }

    fn risk_after(&self, cases: usize) -> Risk {
        let exposure = self.exposure * (self.infectives + cases) as f64;
        self.risk.then(Risk::from_exposure(exposure))
    }

    /// The chance that just `infected` thresholds lie below the risk after that many cases.
    fn binomial(&self, infected: usize, risk: Risk) -> f64 {
        let log = |chance: f64, complement: f64| {
            if complement < 0.5 {
                (-complement).ln_1p()
            } else {
                chance.ln()
            }
        };
        let log_escape = log(self.risk.escape, self.risk.infection)
            - self.exposure * (self.infectives + infected) as f64;
        (ln_binomial(self.susceptibles as u64, infected as u64)
            + infected as f64 * log(risk.infection, risk.escape)
            + (self.susceptibles - infected) as f64 * log_escape)
            .exp()
    }
}
