//! The transform of a gamma period with mean 1 and any variance from 0 up.

/// −log E exp(−load × T), the hazard of one case to people who together bear this mean load.
#[derive(Debug, Clone, Copy, Default)]
pub struct Escape {
    pub hazard: f64,
    /// The derivative in the load. Given the escape, it is also the factor by which T shrinks.
    pub by_load: f64,
    pub by_variance: f64,
}

impl Escape {
    #[inline]
    pub fn new(load: f64, variance: f64) -> Self {
        let spread = load * variance;
        if spread == 0.0 {
            return Self {
                hazard: load,
                by_load: 1.0,
                by_variance: -load * load / 2.0,
            };
        }
        let by_load = (1.0 + spread).recip();
        if spread > 0.02 {
            let hazard = spread.ln_1p() / variance;
            return Self {
                hazard,
                by_load,
                by_variance: (load * by_load - hazard) / variance,
            };
        }
        // The series of (log(1 + u) − u / (1 + u)) / u², which would cancel.
        const SERIES: [f64; 9] = [
            9.0 / 10.0,
            8.0 / 9.0,
            7.0 / 8.0,
            6.0 / 7.0,
            5.0 / 6.0,
            4.0 / 5.0,
            3.0 / 4.0,
            2.0 / 3.0,
            1.0 / 2.0,
        ];
        let bend = SERIES.iter().fold(0.0, |sum, term| term - spread * sum);
        Self {
            hazard: load * (by_load + spread * bend),
            by_load,
            by_variance: -load * load * bend,
        }
    }
}
