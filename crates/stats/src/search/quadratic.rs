//! The best step of a quadratic model within a box, by active sets.

use ndarray::{Array2, Axis, aview1};

use crate::linalg::{dot, multiply, solve};

/// The linear condition normal · step = change.
pub(super) struct Plane<'a> {
    pub normal: &'a [f64],
    pub change: f64,
}

pub(super) struct Step {
    /// Entries that end on a limit equal it exactly.
    pub change: Vec<f64>,
    /// The Lagrange multiplier of the plane.
    pub multiplier: f64,
}

/// The plane is a very stiff spring, not a wall, so the system stays regular when bounds alone decide it.
const PLANE_SOFTNESS: f64 = 1e-13;

/// Maximises score · d − ½ dᵀ curvature d with each d between its `limits`, and on the plane if given.
pub(super) fn best_step(
    curvature: &Array2<f64>,
    score: &[f64],
    limits: &[(f64, f64)],
    plane: Option<Plane>,
) -> Option<Step> {
    let size = score.len();
    let unit: Vec<f64> = curvature
        .diag()
        .iter()
        .map(|entry| entry.sqrt().recip())
        .collect();
    let scaled = |vector: &[f64]| -> Vec<f64> {
        vector.iter().zip(&unit).map(|(x, unit)| x * unit).collect()
    };
    let mut normal = plane
        .as_ref()
        .map_or_else(|| vec![0.0; size], |plane| scaled(plane.normal));
    let length = Some(dot(&normal, &normal).sqrt())
        .filter(|&length| length > 0.0)
        .unwrap_or(1.0);
    normal.iter_mut().for_each(|x| *x /= length);
    let model = Model {
        curvature: curvature * &aview1(&unit).insert_axis(Axis(1)) * aview1(&unit),
        score: scaled(score),
        limits: limits
            .iter()
            .zip(&unit)
            .map(|(limit, unit)| (limit.0 / unit, limit.1 / unit))
            .collect(),
        normal,
        change: plane.map_or(0.0, |plane| plane.change / length),
    };
    let (step, multiplier) = model.solve()?;
    let unscale = |j: usize| match step[j] {
        x if x == model.limits[j].0 => limits[j].0,
        x if x == model.limits[j].1 => limits[j].1,
        x => x * unit[j],
    };
    Some(Step {
        change: (0..size).map(unscale).collect(),
        multiplier: multiplier / length,
    })
}

/// The problem with unit diagonal and unit normal.
struct Model {
    curvature: Array2<f64>,
    score: Vec<f64>,
    limits: Vec<(f64, f64)>,
    normal: Vec<f64>,
    change: f64,
}

impl Model {
    fn solve(&self) -> Option<(Vec<f64>, f64)> {
        let size = self.score.len();
        let mut step: Vec<f64> = self
            .limits
            .iter()
            .map(|&(low, high)| low.max(0.0).min(high))
            .collect();
        let mut held: Vec<bool> = (0..size)
            .map(|j| step[j] == self.limits[j].0 || step[j] == self.limits[j].1)
            .collect();
        let mut multiplier = 0.0;
        for _ in 0..10 * size + 10 {
            let free: Vec<usize> = (0..size).filter(|&j| !held[j]).collect();
            let correction = self.newton_correction(&step, &free)?;
            multiplier = correction[free.len()];
            let room = |position: usize| {
                let (j, change) = (free[position], correction[position]);
                let limit = if change > 0.0 {
                    self.limits[j].1
                } else {
                    self.limits[j].0
                };
                (
                    if change == 0.0 {
                        f64::INFINITY
                    } else {
                        (limit - step[j]) / change
                    },
                    j,
                    limit,
                )
            };
            let blocked = (0..free.len())
                .map(room)
                .filter(|room| room.0 < 1.0)
                .min_by(|a, b| a.0.total_cmp(&b.0));
            let fraction = blocked.map_or(1.0, |blocked| blocked.0.max(0.0));
            free.iter()
                .zip(&correction)
                .for_each(|(&j, change)| step[j] += fraction * change);
            if let Some((_, j, limit)) = blocked {
                (step[j], held[j]) = (limit, true);
            } else if let Some(j) = self.most_hindered(&step, &held, multiplier) {
                held[j] = false;
            } else {
                break;
            }
        }
        Some((step, multiplier))
    }

    /// The change in the free entries that reaches their optimum, followed by the multiplier.
    fn newton_correction(&self, step: &[f64], free: &[usize]) -> Option<Vec<f64>> {
        let (size, mut entries) = (free.len() + 1, Vec::with_capacity((free.len() + 1).pow(2)));
        for &i in free {
            let row = self.curvature.row(i);
            entries.extend(free.iter().map(|&j| row[j]));
            entries.push(self.normal[i]);
        }
        entries.extend(free.iter().map(|&j| self.normal[j]));
        entries.push(-PLANE_SOFTNESS);
        let system = Array2::from_shape_vec((size, size), entries).ok()?;
        let bend = multiply(&self.curvature, step);
        let mut right: Vec<f64> = free.iter().map(|&j| self.score[j] - bend[j]).collect();
        right.push(self.change - dot(&self.normal, step));
        solve(&system, &right)
    }

    /// The held entry that most wants to leave its limit.
    fn most_hindered(&self, step: &[f64], held: &[bool], multiplier: f64) -> Option<usize> {
        let bend = multiply(&self.curvature, step);
        let pull = |j: usize| {
            let slope = self.score[j] - bend[j] - multiplier * self.normal[j];
            (
                if step[j] == self.limits[j].0 {
                    slope
                } else {
                    -slope
                },
                j,
            )
        };
        let movable = (0..step.len()).filter(|&j| held[j] && self.limits[j].0 < self.limits[j].1);
        movable
            .map(pull)
            .filter(|pull| pull.0 > 1e-10)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|pull| pull.1)
    }
}
