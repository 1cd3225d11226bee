//! How transmission falls with distance.

/// The range of a kernel's power.
pub(crate) const POWERS: (f64, f64) = (0.0, 30.0);

/// K(d), the share of the spatial rate that acts over a distance d.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kernel {
    /// 1 / (1 + (d / scale)^power), as in Boender and others (2007).
    Power,
    /// exp(−d / scale).
    Exponential,
    /// d^−power, as in Deardon and others (2010).
    Inverse,
}

impl Kernel {
    pub(crate) fn has_scale(self) -> bool {
        self != Self::Inverse
    }

    pub(crate) fn has_power(self) -> bool {
        self != Self::Exponential
    }

    /// Its shape: the log of the scale and then the power, of which it may have only one.
    pub(crate) fn shape<T>(self, log_scale: T, power: T) -> Vec<T> {
        let both = [(self.has_scale(), log_scale), (self.has_power(), power)];
        both.into_iter().filter(|it| it.0).map(|it| it.1).collect()
    }

    /// ln K, and its derivatives in the [`shape`](Self::shape).
    #[inline]
    pub(crate) fn log_weight(self, log_distance: f64, shape: &[f64]) -> [f64; 3] {
        let ([log, first, second], odds) = self.parts(log_distance, shape);
        [log - odds.ln_1p(), first, second]
    }

    /// The same, but with ln(1 + odds) still to be taken from ln K, and those odds.
    #[inline]
    pub(crate) fn parts(self, log_distance: f64, shape: &[f64]) -> ([f64; 3], f64) {
        match (self, shape) {
            _ if log_distance == f64::NEG_INFINITY => ([0.0; 3], 0.0),
            (Self::Power, &[log_scale, power]) => {
                let beyond = log_distance - log_scale;
                let odds = (-(power * beyond).abs()).exp();
                let lost = if beyond > 0.0 { 1.0 } else { odds } / (1.0 + odds);
                (
                    [-(power * beyond).max(0.0), lost * power, -lost * beyond],
                    odds,
                )
            }
            (Self::Exponential, &[log_scale]) => {
                let scales = (log_distance - log_scale).exp();
                ([-scales, scales, 0.0], 0.0)
            }
            (_, shape) => ([-shape[0] * log_distance, -log_distance, 0.0], 0.0),
        }
    }

    pub(crate) fn formula(self) -> &'static str {
        match self {
            Self::Power => "1 / (1 + (d / scale)^power)",
            Self::Exponential => "exp(-d / scale)",
            Self::Inverse => "d^-power",
        }
    }
}
