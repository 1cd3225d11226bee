//! Averages over a gamma period with mean 1, by the trapezoid rule in log T.

/// A length of the period, its weight in an average, and the weight's derivative in the variance.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Node {
    pub length: f64,
    pub weight: f64,
    pub by_variance: f64,
}

impl Node {
    /// The only node of a constant period.
    pub const CONSTANT: Self = Self {
        length: 1.0,
        weight: 1.0,
        by_variance: 0.0,
    };
}

/// Below this variance the derivatives of the weights would cancel, and averages are linear in it.
const LEAST_VARIANCE: f64 = 2e-8;
/// A peak is followed until it has fallen by this many nats.
const PEAK_DEPTH: f64 = 42.0;
/// No probability that matters comes from where the density has fallen by this many nats.
const DENSITY_DEPTH: f64 = 400.0;

/// Nodes that average the chance of any outcome but no infection, and T times that of any outcome,
/// among `people` who together bear this mean `load`.
pub(crate) fn nodes(variance: f64, people: usize, load: f64, nodes: &mut Vec<Node>) {
    nodes.clear();
    if variance >= LEAST_VARIANCE {
        return trapezoid(variance.recip(), people, load, nodes);
    }
    trapezoid(LEAST_VARIANCE.recip(), people, load, nodes);
    nodes.push(Node {
        weight: -1.0,
        ..Node::CONSTANT
    });
    for node in nodes.iter_mut() {
        node.by_variance = node.weight / LEAST_VARIANCE;
        node.weight = variance * node.by_variance + f64::from(node.weight < 0.0);
    }
}

/// The trapezoid rule in x = log T. A long tail to the left is folded up by x = t − exp(knee − t).
/// The weights are scaled so that the mean of T is 1, which spares the gamma function.
pub(crate) fn trapezoid(shape: f64, people: usize, load: f64, nodes: &mut Vec<Node>) {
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
