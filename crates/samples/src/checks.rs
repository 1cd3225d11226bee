//! What was observed, against trials drawn from the fit.

use std::sync::{Mutex, PoisonError};

use epifit_events::{SampledPen, SampledTrial};
use epifit_stats::{Figure, FitError, Mark};

use crate::fit::SampleFit;

const SEED: u64 = 1;
/// The most treatments and pens that are drawn.
const MOST_CURVES: usize = 8;
const MOST_PENS: usize = 48;

impl SampleFit {
    /// The positive contact animals of each treatment through time, and the cases of each pen.
    pub(crate) fn checks(&self, trial: &SampledTrial) -> Result<Vec<Figure>, FitError> {
        if !self.model().treatments.iter().all(|it| it.can_be_drawn()) {
            return Ok(Vec::new());
        }
        // Pens may start on different days, so time runs from the first sample of each.
        let starts: Vec<f64> = trial.pens().map(|pen| pen.times()[0]).collect();
        let lags = |(_, pens): &(String, Vec<SampledPen>)| {
            let own = |pen: &SampledPen| {
                pen.times()
                    .iter()
                    .map(|time| time - pen.times()[0])
                    .collect::<Vec<_>>()
            };
            let mut lags: Vec<f64> = pens.iter().flat_map(own).collect();
            lags.sort_by(f64::total_cmp);
            lags.dedup();
            lags
        };
        let lags: Vec<Vec<f64>> = trial
            .treatments()
            .iter()
            .take(MOST_CURVES)
            .map(lags)
            .collect();
        let measure = |trial: &SampledTrial| {
            let (mut numbers, mut starts) = (Vec::new(), starts.iter());
            for ((_, pens), lags) in trial.treatments().iter().zip(&lags) {
                let mut onsets = Vec::new();
                for (pen, start) in pens.iter().zip(starts.by_ref()) {
                    onsets.extend(cases(pen).map(|time| time - start));
                }
                onsets.sort_by(f64::total_cmp);
                numbers.extend(
                    lags.iter()
                        .map(|lag| onsets.partition_point(|onset| onset <= lag) as f64),
                );
            }
            numbers.extend(
                trial
                    .pens()
                    .take(MOST_PENS)
                    .map(|pen| cases(pen).count() as f64),
            );
            numbers
        };
        let observed = measure(trial);
        // Whole numbers have the same sum in any order.
        let sums = Mutex::new((0.0, vec![0.0; observed.len()]));
        let bands = self.fitted.bands(SEED, |drawn| {
            let (numbers, mut sums) = (
                measure(drawn),
                sums.lock().unwrap_or_else(PoisonError::into_inner),
            );
            sums.0 += 1.0;
            sums.1
                .iter_mut()
                .zip(&numbers)
                .for_each(|(sum, number)| *sum += number);
            numbers
        });
        let bands = match bands {
            // As when every animal of a drawn pen dies before its second sample.
            Err(FitError::UnsuitableData(_)) => return Ok(Vec::new()),
            bands => bands?,
        };
        let (draws, sums) = sums.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut rows =
            (0..observed.len()).map(|i| [observed[i], bands[i].0, sums[i] / draws, bands[i].1]);
        let (mut figures, level) = (Vec::new(), self.options().level);
        for (t, lags) in lags.iter().enumerate() {
            let own: Vec<(f64, [f64; 4])> = lags.iter().copied().zip(rows.by_ref()).collect();
            let series = |column: usize| own.iter().map(|(lag, row)| (*lag, row[column])).collect();
            let title = self.model().label("Observed and expected cases", t);
            figures.push(
                Figure::new(title, "Time since the first sample", "Cases so far")
                    .with_duration_axis()
                    .with_caption("The contact animals that have turned positive, and what the fit expects from the index animals alone. The band is what chance allows around that. Cases that come later than expected point to a longer latent period.")
                    .with_series("Expected", Mark::Band(own.iter().map(|(lag, row)| (*lag, row[1], row[3])).collect()))
                    .with_series("Expected", Mark::Line(series(2)))
                    .with_series("Observed", Mark::Points(series(0))),
            );
        }
        let names = trial
            .treatments()
            .iter()
            .enumerate()
            .flat_map(|(t, (_, pens))| {
                pens.iter()
                    .map(move |pen| self.model().label(&format!("Group {}", pen.name()), t))
            });
        let remark = "If many do, pens differ more than the model allows: give `--robust`.";
        figures.extend(Figure::observed_and_expected(
            "Observed and expected cases, by group",
            ("Cases", remark),
            names.zip(rows),
            level,
        ));
        Ok(figures)
    }
}

/// When contact animals that had been negative were first positive.
fn cases(pen: &SampledPen) -> impl Iterator<Item = f64> {
    let contacts = pen.animals().iter().filter(|it| !it.is_inoculated());
    contacts
        .filter_map(|animal| animal.spell())
        .filter_map(|spell| spell.negative_before.map(|_| spell.first_positive))
}
