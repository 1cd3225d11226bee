//! A gamma period with mean 1 and any variance from 0 up: its transform, and averages over it.

/// The chances of infection and of escape under a hazard, each accurate however small it is.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Risk {
    pub infected: f64,
    pub escaped: f64,
}

impl Risk {
    #[inline]
    pub fn of(hazard: f64) -> Self {
        if hazard < 0.25 {
            let infected = -(-hazard).exp_m1();
            Self {
                infected,
                escaped: 1.0 - infected,
            }
        } else {
            let escaped = (-hazard).exp();
            Self {
                infected: 1.0 - escaped,
                escaped,
            }
        }
    }
}

/// −log E exp(−load × T), the hazard of one case to people who together bear this mean load.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Escape {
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

/// A length of the period, its weight in an average, and the weight's derivative in the variance.
#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    pub length: f64,
    pub weight: f64,
    pub by_variance: f64,
}

/// Below this variance the derivatives of the weights would cancel, and averages are linear in it.
const LEAST_VARIANCE: f64 = 2e-8;
/// A peak is followed until it has fallen by this many nats.
const PEAK_DEPTH: f64 = 42.0;
/// No probability that matters comes from where the density has fallen by this many nats.
const DENSITY_DEPTH: f64 = 400.0;

/// Nodes that average the chance of any outcome but no infection, and T times that of any outcome,
/// among `people` who together bear this mean `load`.
pub(super) fn nodes(variance: f64, people: usize, load: f64, nodes: &mut Vec<Node>) {
    nodes.clear();
    if variance >= LEAST_VARIANCE {
        return trapezoid(variance.recip(), people, load, nodes);
    }
    trapezoid(LEAST_VARIANCE.recip(), people, load, nodes);
    nodes.push(Node {
        length: 1.0,
        weight: -1.0,
        by_variance: 0.0,
    });
    for node in nodes.iter_mut() {
        node.by_variance = node.weight / LEAST_VARIANCE;
        node.weight = variance * node.by_variance + f64::from(node.weight < 0.0);
    }
}

/// The trapezoid rule in x = log T. A long tail to the left is folded up by x = t − exp(knee − t).
/// The weights are scaled so that the mean of T is 1, which spares the gamma function.
fn trapezoid(shape: f64, people: usize, load: f64, nodes: &mut Vec<Node>) {
    // Each integrand has one peak like a gamma density's, of a shape between these two.
    let (broadest, sharpest) = (shape + 1.0, shape + 1.0 + people as f64);
    let below = |shape: f64, depth: f64| depth / shape + (2.0 * depth / shape).sqrt();
    let above = |shape: f64, depth: f64| shape + (2.0 * depth * shape).sqrt() + depth;
    let first_peak = (broadest / shape).ln() - (load / shape).ln_1p();
    let from = (first_peak - below(broadest, PEAK_DEPTH)).max(-below(shape, DENSITY_DEPTH));
    let to = (above(sharpest, PEAK_DEPTH).min(above(shape, DENSITY_DEPTH)) / shape).ln();
    let knee = if shape < 20.0 {
        first_peak.max(from) - 3.0
    } else {
        f64::NEG_INFINITY
    };
    let step = 0.6 / (sharpest + 5.0).sqrt();
    let (mut mean, mut mean_fall) = (0.0, 0.0);
    for index in (i64::MIN..=((to + (knee - to).exp()) / step).ceil() as i64).rev() {
        let t = index as f64 * step;
        let fold = (knee - t).exp();
        let (length, fall) = ((t - fold).exp(), exp_less_tangent(t - fold));
        let weight = (1.0 + fold) * (-shape * fall).exp();
        mean += weight * length;
        mean_fall += weight * length * fall;
        nodes.push(Node {
            length,
            weight,
            by_variance: fall,
        });
        if t - fold < from {
            break;
        }
    }
    for node in nodes {
        node.weight /= mean;
        node.by_variance = node.weight * shape * shape * (node.by_variance - mean_fall / mean);
    }
}

/// exp(x) − 1 − x.
fn exp_less_tangent(x: f64) -> f64 {
    if x.abs() > 0.1 {
        return x.exp_m1() - x;
    }
    (3..=11)
        .rev()
        .fold(1.0, |sum, n| 1.0 + sum * x / f64::from(n))
        * x
        * x
        / 2.0
}
