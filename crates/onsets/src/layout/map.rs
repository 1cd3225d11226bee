//! Places, and the ladder of distances at which a kernel is worked out.
//!
//! A kernel is interpolated between the rungs of that ladder. They are the floating-point numbers
//! with few digits, so a squared distance finds its rung by its bits, with no logarithm or root.

use epifit_events::{Locations, OnsetData};
use epifit_stats::FitError;

use crate::kernel::{Kernel, POWERS};

/// The mean radius of the earth, in km.
const RADIUS: f64 = 6371.0088;
/// Each doubling of the squared distance has 2^7 rungs, which keeps a kernel within about 1 in 20,000.
const LOST_BITS: u32 = 52 - 7;
/// Places that are closer than this, in the map's own unit, are one.
const SAME_PLACE: f64 = 1e-7;
/// The neighbours of so many cases set the unit of the fitted rate.
const SAMPLED_CASES: usize = 200;

pub(crate) type Point = [f64; 3];

/// The rung below a distance, and how far that is on its way to the next.
pub(crate) type Rung = (usize, f64);

#[derive(Debug)]
pub(crate) struct Map {
    pub kernel: Kernel,
    /// From their centre, in the map's unit. Those on the earth are points in space.
    pub points: Vec<Point>,
    /// The root mean square distance from the centre, in the user's unit. Nothing else depends on that unit.
    pub unit: f64,
    pub is_on_sphere: bool,
    /// The bits of the first rung, which stands for no distance at all.
    base: u64,
    /// Of each rung.
    pub log_distances: Vec<f64>,
    /// A case's neighbours in rough rings, each as the logs of its distance and of their mean number.
    rings: Vec<(f64, f64)>,
}

#[inline]
pub(crate) fn square(a: &Point, b: &Point) -> f64 {
    (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2) + (a[2] - b[2]).powi(2)
}

pub(crate) fn centre(points: impl ExactSizeIterator<Item = Point>) -> Point {
    let count = points.len() as f64;
    let add = |sum: Point, point: Point| [0, 1, 2].map(|axis| sum[axis] + point[axis] / count);
    points.fold([0.0; 3], add)
}

/// The axis along which some points spread furthest.
pub(crate) fn longest_axis(points: impl Iterator<Item = Point> + Clone) -> usize {
    let spread = |axis: usize| {
        let values = || points.clone().map(|point| point[axis]);
        values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
    };
    (0..3)
        .max_by(|&a, &b| spread(a).total_cmp(&spread(b)))
        .unwrap_or(0)
}

impl Map {
    pub fn new(
        data: &OnsetData,
        (kernel, locations): (Kernel, &Locations),
        cases: &[usize],
    ) -> Result<Self, FitError> {
        let is_on_sphere = locations.is_on_sphere();
        let point = |&(x, y): &(f64, f64)| match is_on_sphere {
            false => [x, y, 0.0],
            true => {
                let (east, north) = (x.to_radians().sin_cos(), y.to_radians().sin_cos());
                [east.1 * north.1, east.0 * north.1, north.0].map(|part| RADIUS * part)
            }
        };
        let mut points: Vec<Point> = locations.coordinates().iter().map(point).collect();
        let middle = centre(points.iter().copied());
        let squares = points.iter().map(|point| square(point, &middle));
        let unit = (squares.clone().sum::<f64>() / points.len() as f64).sqrt();
        if !unit.is_normal() || points.iter().all(|point| *point == points[0]) {
            return Err(FitError::UnsuitableData(
                "everyone is at one place, so `--kernel` has no distances to compare; check the coordinates, or leave it out".into(),
            ));
        }
        let widest = 4.0 * squares.fold(0.0, f64::max) / (unit * unit);
        for point in &mut points {
            *point = [0, 1, 2].map(|axis| (point[axis] - middle[axis]) / unit);
        }
        let (closest, twins) = closest(&points);
        if let Some((first, second)) = twins.filter(|_| kernel == Kernel::Inverse) {
            return Err(FitError::UnsuitableData(format!(
                "{} and {} are at one place, where `--kernel inverse` is infinite; correct their coordinates, or give `--kernel power`",
                data.name(first),
                data.name(second)
            )));
        }
        let first = (closest.to_bits() >> LOST_BITS) - 2;
        let mut map = Self {
            kernel,
            points,
            unit,
            is_on_sphere,
            base: first << LOST_BITS,
            log_distances: vec![f64::NEG_INFINITY],
            rings: Vec::new(),
        };
        for rung in first + 1..(widest.to_bits() >> LOST_BITS) + 3 {
            let chord = f64::from_bits(rung << LOST_BITS).sqrt();
            map.log_distances.push(map.along_ground(chord).ln());
        }
        map.rings = map.count_neighbours(cases);
        Ok(map)
    }

    fn along_ground(&self, chord: f64) -> f64 {
        let diameter = 2.0 * RADIUS / self.unit;
        match self.is_on_sphere {
            true => diameter * (chord / diameter).min(1.0).asin(),
            false => chord,
        }
    }

    fn count_neighbours(&self, cases: &[usize]) -> Vec<(f64, f64)> {
        let sample = (cases.iter()).step_by(cases.len().div_ceil(SAMPLED_CASES).max(1));
        let (mut counts, each) = (vec![0.0; self.rungs()], 1.0 / sample.len() as f64);
        for &case in sample {
            for other in (0..self.points.len()).filter(|&other| other != case) {
                counts[self.between(case, other).0] += each;
            }
        }
        let rungs: Vec<(f64, f64)> = self.log_distances.iter().copied().zip(counts).collect();
        let (same_place, others) = rungs.split_at(1);
        let ring = |rungs: &[(f64, f64)]| {
            let count: f64 = rungs.iter().map(|rung| rung.1).sum();
            let sum: f64 = rungs.iter().map(|rung| rung.0 * rung.1).sum();
            (count > 0.0).then(|| (sum / count, count.ln()))
        };
        let rings = [same_place]
            .into_iter()
            .chain(others.chunks(1 << (52 - LOST_BITS)));
        rings.filter_map(ring).collect()
    }

    pub fn rungs(&self) -> usize {
        self.log_distances.len()
    }

    #[inline]
    pub fn rung(&self, square: f64) -> Rung {
        let bits = square.to_bits().saturating_sub(self.base);
        let rest = (bits & ((1 << LOST_BITS) - 1)) as i64 as f64;
        (
            (bits >> LOST_BITS) as usize,
            rest / (1_i64 << LOST_BITS) as f64,
        )
    }

    #[inline]
    pub fn between(&self, first: usize, second: usize) -> Rung {
        self.rung(square(&self.points[first], &self.points[second]))
    }

    /// The bounds of the kernel's shape. Beyond them a scale changes the kernel at no distance on the map.
    pub fn bounds(&self) -> Vec<(f64, f64)> {
        let (least, most) = (self.log_distances[1], self.log_distances[self.rungs() - 1]);
        self.kernel.shape((least - 3.0, most + 9.0), POWERS)
    }

    /// The log of the distance within which a case has about so many neighbours.
    pub fn log_distance_of(&self, neighbours: f64) -> f64 {
        let mut sum = 0.0;
        let ring = self.rings.iter().find(|ring| {
            sum += ring.1.exp();
            sum >= neighbours
        });
        let ring = ring.or(self.rings.last());
        ring.map_or(0.0, |ring| ring.0.max(self.log_distances[1]))
    }

    /// The log of the distance, in the user's unit, within which lies a `share` of some amounts by rung.
    /// Half of an amount counts as nearer than its rung, so that the result is smooth also on a lattice.
    pub fn log_quantile(&self, amounts: &[f64], share: f64) -> f64 {
        let (wanted, mut sum) = (share * amounts.iter().sum::<f64>(), 0.0);
        let mut below: Option<(f64, f64)> = None;
        for (amount, log_distance) in amounts
            .iter()
            .zip(&self.log_distances)
            .filter(|it| *it.0 > 0.0)
        {
            let (middle, distance) = (sum + amount / 2.0, self.unit * log_distance.exp());
            if middle >= wanted {
                let back = below.map_or(0.0, |(before, near)| {
                    (distance - near) * (middle - wanted) / (middle - before)
                });
                return (distance - back).ln();
            }
            (sum, below) = (sum + amount, Some((middle, distance)));
        }
        below.map_or(f64::NAN, |last| last.1.ln())
    }

    /// The log of about Σ K over a case's neighbours, and its derivatives in the `shape`. The fitted rate
    /// is the spatial rate times that sum. It is close to R0, and so hardly moves with the shape.
    pub fn log_total(&self, shape: &[f64]) -> [f64; 3] {
        let (mut top, mut sums) = (f64::MIN, [f64::MIN_POSITIVE, 0.0, 0.0]);
        for &(log_distance, log_count) in &self.rings {
            let [log, first, second] = self.kernel.log_weight(log_distance, shape);
            let log = log + log_count;
            let (old, new) = match log > top {
                true => ((std::mem::replace(&mut top, log) - log).exp(), 1.0),
                false => (1.0, (log - top).exp()),
            };
            sums = [0, 1, 2].map(|part| old * sums[part] + new * [1.0, first, second][part]);
        }
        [top + sums[0].ln(), sums[1] / sums[0], sums[2] / sums[0]]
    }

    /// The log of what turns the fitted rate into the spatial rate, in the user's unit of length.
    pub fn log_factor(&self, shape: &[f64]) -> f64 {
        let rescaled = match self.kernel {
            Kernel::Inverse => shape[0] * self.unit.ln(),
            _ => 0.0,
        };
        rescaled - self.log_total(shape)[0]
    }

    /// At each rung, the rate of a pair where the fitted rate is 1, and its derivatives in the `shape`.
    pub fn weights(&self, shape: &[f64]) -> Vec<[f64; 3]> {
        let total = self.log_total(shape);
        let weight = |&log_distance: &f64| {
            let (own, odds) = self.kernel.parts(log_distance, shape);
            let weight = (own[0] - total[0]).min(300.0).exp() / (1.0 + odds);
            [
                weight,
                weight * (own[1] - total[1]),
                weight * (own[2] - total[2]),
            ]
        };
        self.log_distances.iter().map(weight).collect()
    }
}

/// The least square of a distance between two places, and two people who are at one place.
fn closest(points: &[Point]) -> (f64, Option<(usize, usize)>) {
    let axis = longest_axis(points.iter().copied());
    let key = |&person: &usize| (points[person][axis], points[person]);
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by(|a, b| {
        key(a)
            .partial_cmp(&key(b))
            .unwrap_or(std::cmp::Ordering::Equal)
    });
    let (mut least, mut twins) = (4.0_f64, None);
    order.dedup_by(|second, first| {
        let is_same = points[*first] == points[*second];
        twins = twins.or(is_same.then_some((*first, *second)));
        is_same
    });
    for (place, &first) in order.iter().enumerate() {
        for &second in &order[place + 1..] {
            if (points[second][axis] - points[first][axis]).powi(2) >= least {
                break;
            }
            match square(&points[first], &points[second]) {
                square if square < SAME_PLACE * SAME_PLACE => twins = Some((first, second)),
                square => least = least.min(square),
            }
        }
    }
    (least, twins)
}

/// A value between two rungs.
#[inline]
pub(crate) fn interpolate(values: &[f64], (rung, rest): Rung) -> f64 {
    values[rung] + rest * (values[rung + 1] - values[rung])
}

/// The reverse of [`interpolate`].
#[inline]
pub(crate) fn share_out(values: &mut [f64], (rung, rest): Rung, amount: f64) {
    values[rung] += amount * (1.0 - rest);
    values[rung + 1] += amount * rest;
}
