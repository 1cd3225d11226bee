//! Keeping the filter's values within the range of `f64`.

use pulp::Arch;

/// Values below this share of the greatest become 0, which leaves room for a step's growth in their inverses.
pub(super) const UNDERFLOW: f64 = 1e-250;

/// Scales the greatest value to 1, and returns its logarithm; `None` if all are 0.
pub(super) fn normalise(arch: Arch, values: &mut [f64]) -> Option<f64> {
    arch.dispatch(
        #[inline(always)]
        || {
            // Numbers that are not negative are ordered as their bits are, and that maximum vectorises.
            let bits = values
                .iter()
                .map(|value| value.to_bits() as i64)
                .fold(0, i64::max);
            let peak = Some(f64::from_bits(bits as u64)).filter(|peak| peak.is_normal())?;
            let (scale, least) = (peak.recip(), peak * UNDERFLOW);
            for value in values {
                *value = if *value > least { *value * scale } else { 0.0 };
            }
            Some(peak.ln())
        },
    )
}

/// A sum that keeps what rounding drops, so that the optimiser sees a smooth surface.
#[derive(Default)]
pub(super) struct CompensatedSum {
    sum: f64,
    dropped: f64,
}

impl CompensatedSum {
    pub fn add(&mut self, term: f64) {
        let sum = self.sum + term;
        let taken = sum - self.sum;
        self.dropped += (self.sum - (sum - taken)) + (term - taken);
        self.sum = sum;
    }

    pub fn total(&self) -> f64 {
        self.sum + self.dropped
    }
}
