//! Outbreaks in continuous time, by none of the models that are fitted.
//!
//! A case falls ill after a lognormal incubation period, and starts to spread a little before that.
//! It meets each member at the points of a Poisson process, and the first meeting infects.

use epifit_simulate::Stream;
use rand_distr::{Distribution, Gamma, LogNormal};

use crate::study::StudyError;

/// How an infection behaves. Times are in days.
#[derive(Debug, Clone, Copy)]
pub(super) struct Biology {
    /// The mean hazard from one case to one member, over the whole illness.
    pub rate: f64,
    /// The shape k of a gamma with mean 1 that multiplies each case's rate; infinite if cases are alike.
    pub dispersion: f64,
    /// The mean and standard deviation of the incubation period.
    pub incubation: (f64, f64),
    /// Spread starts so long before the onset, or else at the infection.
    pub lead: f64,
    /// The mean and standard deviation of the gamma time from that start to a meeting.
    pub spread: (f64, f64),
    /// The daily hazard from outside, and the days for which it acts from time 0 on.
    pub outside: (f64, f64),
}

/// A person's multipliers.
#[derive(Debug, Clone, Copy)]
pub(super) struct Member {
    pub susceptibility: f64,
    pub infectivity: f64,
    pub exposure: f64,
    pub contact: f64,
}

impl Member {
    pub const BASELINE: Self = Self {
        susceptibility: 1.0,
        infectivity: 1.0,
        exposure: 1.0,
        contact: 1.0,
    };
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Case {
    pub infection: f64,
    pub onset: f64,
}

struct Laws {
    incubation: LogNormal<f64>,
    spread: Gamma<f64>,
    strength: Option<Gamma<f64>>,
}

impl Biology {
    /// An attack rate of 0.25, cases that are alike, and no infection from outside. About a quarter
    /// of the spread comes before the onset.
    pub const ORDINARY: Self = Self {
        rate: 0.287_682_072_451_780_9,
        dispersion: f64::INFINITY,
        incubation: (2.0, 0.8),
        lead: 1.0,
        spread: (2.0, 1.3),
        outside: (0.0, 0.0),
    };

    /// The chance that one case infects one member directly, both at the baseline.
    pub fn attack_rate(&self) -> f64 {
        match self.dispersion {
            f64::INFINITY => -(-self.rate).exp_m1(),
            k => 1.0 - (1.0 + self.rate / k).powf(-k),
        }
    }

    /// What became of each member, if the `primaries` among them were infected at time 0.
    pub fn household(
        &self,
        members: &[Member],
        primaries: &[usize],
        stream: &mut Stream,
    ) -> Result<Vec<Option<Case>>, StudyError> {
        self.outbreak(members, primaries, |_, _| 1.0, stream)
    }

    /// The same, where the rate from one member to another is multiplied by their `weight`.
    pub fn outbreak(
        &self,
        members: &[Member],
        primaries: &[usize],
        weight: impl Fn(usize, usize) -> f64,
        stream: &mut Stream,
    ) -> Result<Vec<Option<Case>>, StudyError> {
        let laws = self.laws()?;
        let (hazard, days) = self.outside;
        let from_outside = |member: &Member| {
            let time = stream.exponential() / (hazard * member.susceptibility * member.exposure);
            if time < days { time } else { f64::INFINITY }
        };
        let mut times: Vec<f64> = members.iter().map(from_outside).collect();
        primaries.iter().for_each(|&primary| times[primary] = 0.0);
        let mut cases = vec![None; members.len()];
        while let Some(next) = (0..members.len())
            .filter(|&k| cases[k].is_none() && times[k].is_finite())
            .min_by(|&a, &b| times[a].total_cmp(&times[b]))
        {
            let (case, start, strength) = self.course(&laws, times[next], stream);
            cases[next] = Some(case);
            let rate = self.rate * members[next].infectivity * strength;
            for (other, (member, time)) in members.iter().zip(&mut times).enumerate() {
                let rate = rate * weight(next, other);
                let mut left = rate * member.susceptibility * member.contact - stream.exponential();
                while left > 0.0 {
                    *time = time.min(start + laws.spread.sample(stream));
                    left -= stream.exponential();
                }
            }
        }
        Ok(cases)
    }

    /// All who are infected `until` some time in an unlimited population, where the rate is R0. The `first` come first.
    pub fn branching(
        &self,
        first: usize,
        until: f64,
        stream: &mut Stream,
    ) -> Result<Vec<Case>, StudyError> {
        let (laws, mut times, mut cases) = (self.laws()?, vec![0.0; first], Vec::new());
        while let Some(&time) = times.get(cases.len()) {
            let (case, start, strength) = self.course(&laws, time, stream);
            let meetings = (0..stream.poisson(self.rate * strength))
                .map(|_| start + laws.spread.sample(stream));
            times.extend(meetings.filter(|&time| time < until));
            cases.push(case);
        }
        Ok(cases)
    }

    /// A case, the time at which it starts to spread, and the multiplier of its rate.
    fn course(&self, laws: &Laws, infection: f64, stream: &mut Stream) -> (Case, f64, f64) {
        let onset = infection + laws.incubation.sample(stream);
        let case = Case { infection, onset };
        let strength = laws.strength.map_or(1.0, |law| law.sample(stream));
        (case, case.infection.max(onset - self.lead), strength)
    }

    fn laws(&self) -> Result<Laws, StudyError> {
        let invalid = || StudyError::InvalidSetting(format!("no infection is like {self:?}"));
        let gamma = |(mean, sd): (f64, f64)| {
            Gamma::new((mean / sd).powi(2), sd * sd / mean).map_err(|_| invalid())
        };
        let (mean, sd) = self.incubation;
        let incubation = LogNormal::from_mean_cv(mean, sd / mean).map_err(|_| invalid())?;
        let spread = gamma(self.spread)?;
        let strength = (self.dispersion.is_finite())
            .then(|| gamma((1.0, self.dispersion.powf(-0.5))))
            .transpose()?;
        Ok(Laws {
            incubation,
            spread,
            strength,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn couples_have_the_stated_attack_rate_and_some_spread_before_the_onset() {
        for dispersion in [0.3, f64::INFINITY] {
            let (mut stream, mut infected, mut early) = (Stream::new(1, 0), 0.0, 0.0);
            let biology = Biology {
                dispersion,
                ..Biology::ORDINARY
            };
            for _ in 0..20_000 {
                let couple = biology.household(&[Member::BASELINE; 2], &[0], &mut stream);
                if let [Some(first), Some(second)] = couple.unwrap()[..] {
                    infected += 1.0;
                    early += f64::from(second.infection < first.onset);
                }
            }
            assert!((infected / 20_000.0 - biology.attack_rate()).abs() < 0.01);
            assert!((0.2..0.4).contains(&(early / infected)));
        }
    }
}
