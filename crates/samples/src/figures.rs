//! The plots of a sampled trial.

use epifit_events::{SampleResult, SampledAnimal, SampledPen, SampledTrial};
use epifit_stats::{Estimate, Figure, FitError, Mark};

use crate::fit::SampleFit;
use crate::treatment::TreatmentFit;

/// Small pens share a figure, up to this many animals.
const ROWS_IN_FIGURE: usize = 48;
/// The most animals that are drawn, in equal numbers for each treatment.
const MOST_STRIPS: usize = 480;
const MOST_CURVES: usize = 8;

const RESULTS: [(SampleResult, &str); 4] = [
    (SampleResult::Negative, "Negative"),
    (SampleResult::Positive, "Positive"),
    (SampleResult::Dead, "Dead"),
    (SampleResult::Removed, "Removed"),
];

epifit_stats::impl_fit!(SampleFit);

impl SampleFit {
    /// The estimates, R0 against the latent period, what was observed against what the fit expects,
    /// and each animal's samples as a strip.
    ///
    /// # Errors
    ///
    /// If the work is cancelled.
    pub fn figures(&self) -> Result<Vec<Figure>, FitError> {
        self.options().progress.check()?;
        let mut figures = vec![self.estimates_figure()];
        figures.extend(self.effects.figure());
        figures.extend(self.latent_figures());
        if let Some(trial) = self.model().trial() {
            figures.extend(self.checks(trial)?);
            figures.extend(strips(trial));
        }
        Ok(figures)
    }

    fn estimates_figure(&self) -> Figure {
        let (estimate, quantity): (fn(&TreatmentFit) -> Estimate, _) =
            match self.model().has_period() {
                true => (TreatmentFit::r0, "R0"),
                false => (TreatmentFit::rate, "Transmission rate"),
            };
        let estimates = (self.treatments.iter()).map(|fit| (fit.name().to_owned(), estimate(fit)));
        let between = (self.treatments.iter())
            .filter_map(|fit| Some((format!("{}, between pens", fit.name()), fit.r0_between()?)));
        let estimates = estimates.chain(between);
        let mut figure = Figure::ratios(format!("{quantity} under each treatment"), estimates);
        figure.x_label = format!("{quantity} (log scale)");
        figure.caption =
            "Each estimate with its interval. An arrow is an interval with no limit on that side."
                .into();
        match self.model().has_period() {
            true if self.options().between_pens => {
                figure.caption +=
                    " An infection dies out if R0 within and between pens add up to less than 1."
            }
            true => {
                figure.caption += " An infection dies out if R0 lies left of the dashed line at 1."
            }
            false => figure
                .series
                .retain(|series| !matches!(series.mark, Mark::Vertical(_))),
        }
        figure
    }

    fn latent_figures(&self) -> Vec<Figure> {
        let curve = |t: usize| {
            let points = self
                .r0_by_latent()
                .filter_map(|(latent, r0)| Some((latent, r0[t].value()?)));
            let points: Vec<_> = points.filter(|(_, r0)| r0.is_finite()).collect();
            (points.len() > 1).then(|| (self.treatments[t].name(), points))
        };
        let curves: Vec<_> = (0..self.treatments.len()).filter_map(curve).collect();
        let figure = |curves: &[(&str, Vec<(f64, f64)>)]| {
            let empty = Figure::new("R0 for other latent periods", "Latent period", "R0")
                .with_duration_axis()
                .with_caption("The samples say little about the latent period, so a conclusion is safe only if it holds for every plausible one.");
            let drawn = curves.iter().fold(empty, |figure, (name, points)| {
                let name = if self.treatments.len() > 1 { name } else { "" };
                (figure.with_series(name, Mark::Line(points.clone())))
                    .with_series(name, Mark::Points(points.clone()))
            });
            drawn.with_series("R0 = 1", Mark::Horizontal(1.0))
        };
        curves.chunks(MOST_CURVES).map(figure).collect()
    }
}

fn strips(trial: &SampledTrial) -> Vec<Figure> {
    let treatments = trial.treatments();
    let mut figures = Vec::new();
    for (name, pens) in treatments {
        let mut room = MOST_STRIPS / treatments.len();
        let mut pages: Vec<Vec<(&SampledPen, &SampledAnimal)>> = Vec::new();
        for pen in pens {
            let mut animals: Vec<_> = pen.animals().iter().map(|animal| (pen, animal)).collect();
            let onset = |animal: &SampledAnimal| {
                animal.spell().map_or(f64::INFINITY, |it| it.first_positive)
            };
            animals.sort_by(|(_, a), (_, b)| {
                (b.is_inoculated().cmp(&a.is_inoculated())).then(onset(a).total_cmp(&onset(b)))
            });
            animals.truncate(room);
            room -= animals.len();
            match pages.last_mut() {
                Some(page) if page.len() + animals.len() <= ROWS_IN_FIGURE => page.extend(animals),
                _ => pages.extend(animals.chunks(ROWS_IN_FIGURE).map(<[_]>::to_vec)),
            }
            if room == 0 {
                break;
            }
        }
        let all: usize = pens.iter().map(|pen| pen.animals().len()).sum();
        let drawn: usize = pages.iter().map(Vec::len).sum();
        let mut caption = String::from(
            "One strip an animal, named by group and id. A star marks the inoculated animals, and a gap a missed sample.",
        );
        if drawn < all {
            caption +=
                &format!(" Only the first {drawn} of this treatment's {all} animals are drawn.");
        }
        let title = match treatments.len() {
            1 => "Samples".to_owned(),
            _ => format!("Samples: {name}"),
        };
        figures.extend(
            pages
                .iter()
                .map(|page| strip_figure(&title, page).with_caption(&caption)),
        );
    }
    figures
}

fn strip_figure(title: &str, animals: &[(&SampledPen, &SampledAnimal)]) -> Figure {
    let gaps = animals
        .iter()
        .flat_map(|(_, animal)| animal.samples().windows(2));
    let least = gaps.map(|pair| pair[1].0 - pair[0].0).reduce(f64::min);
    let half = 0.45 * least.unwrap_or(1.0);
    let (mut rows, mut cells) = (Vec::new(), RESULTS.map(|_| Vec::new()));
    for (place, (pen, animal)) in animals.iter().enumerate() {
        if place > 0 && !std::ptr::eq(animals[place - 1].0, *pen) {
            rows.push(String::new());
        }
        let end = pen.times()[pen.times().len() - 1];
        for &(time, result) in animal.samples() {
            let until = if result.is_final() {
                end.max(time)
            } else {
                time
            };
            if let Some(series) = RESULTS.iter().position(|(kind, _)| *kind == result) {
                cells[series].push((rows.len() as f64, time - half, until + half));
            }
        }
        let star = if animal.is_inoculated() { "* " } else { "" };
        rows.push(format!("{star}{}: {}", pen.name(), animal.id()));
    }
    let series = RESULTS
        .iter()
        .zip(cells)
        .filter(|(_, cells)| !cells.is_empty());
    let empty = Figure::new(title, "Sampling time", "")
        .with_time_at_zero(0.0)
        .with_rows(rows);
    series.fold(empty, |figure, ((_, label), cells)| {
        figure.with_series(*label, Mark::Cells(cells))
    })
}
