//! The plots of a fit with a kernel: its curve, and the maps of cases and of risk.

use epifit_stats::{Figure, FitError, Mark, Quantity};
use ndarray::Array1;

use crate::fit::OnsetFit;
use crate::layout::Field;
use crate::space::DISTANCES;

const SHADES: usize = 5;
const POINTS_OF_CURVE: usize = 80;
const KM_A_DEGREE: f64 = 111.195;

impl OnsetFit {
    pub(crate) fn spatial_figures(&self) -> Result<Vec<Figure>, FitError> {
        let Some(field) = &self.likelihood.layout.routes.field else {
            return Ok(Vec::new());
        };
        let maps = [self.map_of_cases(), self.map_of_risks()?];
        Ok(self.kernel_figure(field).into_iter().chain(maps).collect())
    }

    fn kernel_figure(&self, field: &Field) -> Option<Figure> {
        let (layout, maximum, map) = (&self.likelihood.layout, self.maximum(), &field.map);
        let marks =
            DISTANCES.map(|it| self.fitted().estimate(it.0).and_then(|found| found.value()));
        let last = 1.25 * marks[1].filter(|&far| far > 0.0)?;
        // Nearer than any two neighbours, the inverse kernel rises without limit.
        let first = match map.kernel.has_scale() {
            true => 0.0,
            false => (map.unit * map.log_distance_of(0.5).exp()).min(last / 2.0),
        };
        let (covariance, z) = (maximum.covariance(), layout.options.level.z());
        let point = |step: usize| {
            let distance =
                first + (last - first) * (step as f64 / POINTS_OF_CURVE as f64).powf(1.5);
            let (map, places, route) = (map.clone(), layout.places.kernel.clone(), field.route);
            let baseline = layout.effects.log_baseline(false);
            let log_rate = move |at: &[f64]| {
                let shape = &at[places.clone()];
                at[route].ln()
                    + baseline(at)
                    + map.kernel.log_weight((distance / map.unit).ln(), shape)[0]
                    - map.log_total(shape)[0]
            };
            let log = log_rate(maximum.parameters());
            let gradient = maximum.gradient(&Quantity::function(
                (f64::NEG_INFINITY, f64::INFINITY),
                log_rate,
            ));
            let gradient = Array1::from(gradient);
            (
                distance,
                log,
                z * gradient.dot(&covariance.dot(&gradient)).max(0.0).sqrt(),
            )
        };
        let points: Vec<(f64, f64, f64)> = (0..=POINTS_OF_CURVE).map(point).collect();
        let ceiling = 4.0 * points[0].1.exp();
        let band = points
            .iter()
            .map(|&(x, log, reach)| (x, (log - reach).exp(), (log + reach).exp().min(ceiling)));
        let mut figure = Figure::new(
            "Transmission by distance",
            format!("Distance ({})", field.length_unit()),
            format!("Rate from a case to one other, {}", if layout.options.timing.is_until_removal() { "per day" } else { "per illness" }),
        )
        .with_caption("The fitted kernel with its interval at each distance, which is cut at four times the highest rate. Far neighbours are many, so a low rate to each can still be much of the spread: the dashed lines hold half and 95% of the infections by this route.")
        .with_series("", Mark::Band(band.collect()))
        .with_series("", Mark::Line(points.iter().map(|it| (it.0, it.1.exp())).collect()));
        for distance in marks.into_iter().flatten() {
            figure = figure.with_series("", Mark::Vertical(distance));
        }
        Some(figure)
    }

    /// An empty map, and each record's place on it. The earth is taken as flat around the middle of the data.
    fn blank_map(&self, title: &str) -> (Figure, Vec<(f64, f64)>) {
        let Some(locations) = self.data().locations() else {
            return (Figure::new(title, "", ""), Vec::new());
        };
        let places = locations.coordinates();
        if !locations.is_on_sphere() {
            return (
                Figure::new(title, "x", "y").with_equal_scales(),
                places.to_vec(),
            );
        }
        let wrapped = |degrees: f64| (degrees + 180.0).rem_euclid(360.0) - 180.0;
        let mean = |part: &dyn Fn(&(f64, f64)) -> f64| {
            places.iter().map(part).sum::<f64>() / places.len() as f64
        };
        let (east, north) = (
            wrapped(places[0].0 + mean(&|it| wrapped(it.0 - places[0].0))),
            mean(&|it| it.1),
        );
        let flat = |&(x, y): &(f64, f64)| {
            (
                KM_A_DEGREE * north.to_radians().cos() * wrapped(x - east),
                KM_A_DEGREE * (y - north),
            )
        };
        let figure = Figure::new(
            title,
            format!("km east of longitude {east:.3}"),
            format!("km north of latitude {north:.3}"),
        );
        (
            figure.with_equal_scales(),
            places.iter().map(flat).collect(),
        )
    }

    fn map_of_cases(&self) -> Figure {
        let (figure, places) = self.blank_map("Map of the cases");
        let people = &self.likelihood.layout.roster.people;
        let others = (0..places.len()).filter(|&k| !people[k].is_case());
        let mut figure = figure
            .with_caption("Each case by its day of onset, with the earliest darkest.")
            .with_series(
                "No case",
                Mark::Shaded(0, others.map(|k| places[k]).collect()),
            );
        let onsets = people
            .iter()
            .enumerate()
            .filter_map(|(k, person)| Some((f64::from(person.onset()?), k)));
        let classes = classes(onsets.collect());
        for (place, class) in classes.iter().enumerate().rev() {
            let (first, last) = (class[0].0, class[class.len() - 1].0);
            let label = if first == last {
                format!("Day {first}")
            } else {
                format!("Days {first} to {last}")
            };
            let dots = class.iter().map(|it| places[it.1]).collect();
            figure = figure
                .with_series(
                    label,
                    Mark::Shaded(shade(classes.len() - 1 - place, classes.len()), dots),
                )
                .with_times_of_series(first, last);
        }
        let undated: Vec<_> = (0..places.len())
            .filter(|&k| people[k].is_undated())
            .map(|k| places[k])
            .collect();
        match undated.is_empty() {
            true => figure,
            false => figure.with_series("No date", Mark::Points(undated)),
        }
    }

    fn map_of_risks(&self) -> Result<Figure, FitError> {
        let (figure, places) = self.blank_map("Map of the reproduction numbers");
        let mut figure = figure.with_caption("The number that each would infect directly if all others were susceptible. An outbreak can grow where that is above 1. `--risks` writes the numbers.");
        let numbers = self.own_numbers()?;
        let edges = [0.0, 0.5, 1.0, 2.0, 4.0, f64::INFINITY];
        let labels = ["Below 0.5", "0.5 to 1", "1 to 2", "2 to 4", "4 or more"];
        for ((class, label), shade) in edges.windows(2).zip(labels).zip(1..) {
            let own = places
                .iter()
                .zip(&numbers)
                .filter(|it| (class[0]..class[1]).contains(it.1));
            let dots: Vec<(f64, f64)> = own.map(|it| *it.0).collect();
            if !dots.is_empty() {
                figure = figure.with_series(label, Mark::Shaded(shade, dots));
            }
        }
        Ok(figure)
    }
}

/// Some days with their records, in up to five classes of about equal size. A day is never split.
fn classes(mut days: Vec<(f64, usize)>) -> Vec<Vec<(f64, usize)>> {
    days.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut classes, mut before) = (vec![Vec::new(); SHADES], 0);
    for day in days.chunk_by(|a, b| a.0 == b.0) {
        classes[SHADES * before / days.len()].extend(day);
        before += day.len();
    }
    classes.retain(|class| !class.is_empty());
    classes
}

/// Of a class among so many, which use the whole scale.
fn shade(class: usize, classes: usize) -> u8 {
    (SHADES - (SHADES - 1) * (classes - 1 - class) / (classes - 1).max(1)) as u8
}
