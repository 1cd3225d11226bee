//! A clustering analysis in figures.

use epifit_events::{Case, FamilyModel, InfectiousPeriod, InitialInfectives, Structure};
use epifit_stats::{Figure, FitError, Mark, Quantity};

use super::{ClusteringFit, PermutationTest, ScoreProcess};
use crate::curve::{infection_figure, profile_figures};
use crate::inference::Inference;
use crate::latent::latent_law;

const BINS: usize = 40;
/// A long path keeps its first, lowest, highest and last point in each of this many stretches of time.
const STRETCHES: f64 = 400.0;

impl ClusteringFit<'_> {
    /// For each structure the score process, the permutation distribution and the profile of its rate.
    /// Then the epidemic curve, beside simulations from the fit if that has one grouping and no outside source.
    ///
    /// # Errors
    ///
    /// If a profile cannot be followed, or the work is cancelled.
    pub fn figures(&self) -> Result<Vec<Figure>, FitError> {
        let mut figures = Vec::new();
        for (index, (fit, (name, structure))) in self
            .structures
            .iter()
            .zip(self.outbreak.structures())
            .enumerate()
        {
            let (Some(history), Some(rates)) = (self.history(), &self.rates) else {
                figures.extend(permutation_figure(
                    name,
                    "Final-outcome statistic",
                    &fit.final_outcome,
                ));
                continue;
            };
            if fit.score.statistic.is_some() {
                figures.push(process_figure(
                    name,
                    &ScoreProcess::with_ties(
                        history,
                        structure,
                        &self.options.scaling,
                        self.ties(),
                    )?,
                ));
            }
            figures.extend(permutation_figure(name, "Score statistic", &fit.score));
            let rate = (
                format!("Extra rate in {name}"),
                fit.route
                    .rate
                    .value()
                    .map(|_| Quantity::parameter(1 + index)),
            );
            figures.extend(profile_figures(
                &rates.maximum,
                &rates.likelihood,
                &self.options.inference,
                [rate],
            )?);
        }
        if let Some(history) = self.history() {
            let Inference { seed, progress, .. } = &self.options.inference;
            figures.push(infection_figure(
                history,
                self.model().map(|model| {
                    latent_law(history)
                        .into_iter()
                        .fold(model, FamilyModel::with_latent_period)
                }),
                *seed,
                progress,
            )?);
        }
        Ok(figures)
    }

    fn model(&self) -> Option<FamilyModel> {
        let ([(_, Structure::Groups(groups))], &[community, within, ..], false) = (
            self.outbreak.structures(),
            self.rates.as_ref()?.maximum.parameters(),
            self.options.external,
        ) else {
            return None;
        };
        let period = InfectiousPeriod::exponential(self.infectious_period().value()?).ok()?;
        let initial = InitialInfectives::People(
            self.history()?
                .initial_infectives()
                .iter()
                .map(Case::person)
                .collect(),
        );
        FamilyModel::new(
            groups.clone(),
            community,
            within,
            self.options.scaling.clone(),
            period,
        )
        .ok()?
        .with_initial(initial)
        .ok()
    }
}

fn process_figure(name: &str, process: &ScoreProcess) -> Figure {
    Figure::new(format!("Score process for {name}"), "Time", "Score")
        .with_time_at_zero(0.0)
        .with_series("", Mark::Horizontal(0.0))
        .with_series("", Mark::Line(thinned(process.points().collect())))
        .with_caption(
            "The score jumps up when a close contact of an infective falls ill, most of all when few people are infectious, \
             and drifts down while such contacts escape. Under even mixing it wanders around 0; a steady rise shows extra spread.",
        )
}

fn thinned(path: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    let (Some(&(first, _)), Some(&(last, _))) = (path.first(), path.last()) else {
        return path;
    };
    let stretch = |point: &(f64, f64)| ((point.0 - first) / (last - first) * STRETCHES) as usize;
    let corners = |points: &[(f64, f64)]| {
        let by_height = |a: &usize, b: &usize| points[*a].1.total_cmp(&points[*b].1);
        let all = 0..points.len();
        let ends = [
            Some(0),
            all.clone().min_by(by_height),
            all.max_by(by_height),
            Some(points.len() - 1),
        ];
        let kept: std::collections::BTreeSet<usize> = ends.into_iter().flatten().collect();
        kept.into_iter()
            .map(|index| points[index])
            .collect::<Vec<_>>()
    };
    path.chunk_by(|a, b| stretch(a) == stretch(b))
        .flat_map(corners)
        .collect()
}

/// A histogram, if the permutations differ.
fn permutation_figure(name: &str, statistic: &str, test: &PermutationTest) -> Option<Figure> {
    let (observed, values) = (test.statistic?, test.values());
    let (least, most) = (
        values.iter().copied().reduce(f64::min)?,
        values.iter().copied().reduce(f64::max)?,
    );
    if most - least <= 1e-9 * most.abs() {
        return None;
    }
    // An observed value far away leaves the histogram little room, so its bins are made wider.
    let span = most.max(observed) - least.min(observed);
    let width = ((most - least) / BINS as f64).max(span / (4 * BINS) as f64);
    let mut counts = vec![0.0; ((most - least) / width) as usize + 1];
    for value in values {
        counts[((value - least) / width) as usize] += 1.0;
    }
    let bars = counts
        .into_iter()
        .enumerate()
        .map(|(bin, count)| (least + (bin as f64 + 0.5) * width, count));
    let figure = Figure::new(format!("Permutation test for {name}"), statistic, "Permutations")
        .with_series("People shuffled", Mark::Bars(bars.collect()))
        .with_series("Observed", Mark::Vertical(observed))
        .with_caption("What the statistic would be under even mixing. The further right the observed value lies, the stronger the evidence of extra spread.");
    Some(figure)
}
