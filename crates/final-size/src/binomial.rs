//! Binomial distributions that keep their relative accuracy far into the tails.

use crate::NEGLIGIBLE;

/// Beyond this, the chance of an escape is too small for a number.
pub(crate) const SURE_EXPOSURE: f64 = 746.0;

/// The chances of infection and of escape. Both are kept, since either may be tiny.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Risk {
    pub infection: f64,
    pub escape: f64,
}

impl Risk {
    #[inline]
    pub fn from_exposure(exposure: f64) -> Self {
        // A chance above a fifth follows from the other with no loss.
        let (infection, escape);
        if exposure < 0.25 {
            infection = -(-exposure).exp_m1();
            escape = 1.0 - infection;
        } else {
            // An exponential that underflows is slow.
            escape = if exposure > SURE_EXPOSURE {
                0.0
            } else {
                (-exposure).exp()
            };
            infection = 1.0 - escape;
        }
        Self { infection, escape }
    }

    /// This risk and then another.
    pub fn then(self, other: Self) -> Self {
        Self {
            infection: self.infection + self.escape * other.infection,
            escape: self.escape * other.escape,
        }
    }

    /// Overwrites `masses` with the distribution of the number infected among `size`.
    pub fn binomial(self, size: usize, masses: &mut Vec<f64>) {
        masses.clear();
        masses.resize(size + 1, 0.0);
        let mode = (((size + 1) as f64 * self.infection) as usize).min(size);
        masses[mode] = 1.0;
        let (up, down) = (self.infection / self.escape, self.escape / self.infection);
        let (mut low, mut high) = (mode, mode);
        while high < size && masses[high] > NEGLIGIBLE {
            masses[high + 1] = masses[high] * (up * (size - high) as f64 / (high + 1) as f64);
            high += 1;
        }
        while low > 0 && masses[low] > NEGLIGIBLE {
            masses[low - 1] = masses[low] * (down * low as f64 / (size - low + 1) as f64);
            low -= 1;
        }
        let scale = masses[low..=high].iter().sum::<f64>().recip();
        masses[low..=high]
            .iter_mut()
            .for_each(|mass| *mass *= scale);
    }

    /// The derivative of that distribution in the chance of infection, for a `size` of at least 1.
    pub fn binomial_slope(self, size: usize) -> Vec<f64> {
        let mut fewer = Vec::new();
        self.binomial(size - 1, &mut fewer);
        let at = |count: Option<usize>| {
            count
                .and_then(|count| fewer.get(count))
                .copied()
                .unwrap_or(0.0)
        };
        (0..=size)
            .map(|count| size as f64 * (at(count.checked_sub(1)) - at(Some(count))))
            .collect()
    }
}

/// Overwrites `joint` with the distribution over a lattice of independent counts, one of each kind.
pub(crate) fn product(marginals: &[Vec<f64>], joint: &mut Vec<f64>) {
    joint.clear();
    joint.push(1.0);
    for marginal in marginals {
        let block = joint.len();
        for &factor in &marginal[1..] {
            let from = joint.len();
            joint.extend_from_within(..block);
            joint[from..].iter_mut().for_each(|x| *x *= factor);
        }
        joint[..block].iter_mut().for_each(|x| *x *= marginal[0]);
    }
}
