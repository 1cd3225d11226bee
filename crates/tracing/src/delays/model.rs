//! A delay as a model: what is reported, and how the study is drawn again.

use epifit_events::{DelayData, DelayLaw, EventPair};
use epifit_simulate::Stream;
use epifit_stats::{FitError, Maximum, Model, Part, Quantity, Reported, Study, Units, find_root};

use super::likelihood::DelayLikelihood;
use super::sample::is_seen;
use super::simulate::{first_event, second_event, window_of};
use crate::{origins, require, unsuitable};

/// The delay below which this `share` of all lies.
pub(super) fn quantile(law: DelayLaw, mean: f64, sd: f64, share: f64) -> f64 {
    // The law of the same shape with mean 1, or the standard normal, keeps the root's scale near 1.
    let cv = (sd / mean).clamp(1e-4, 1e4);
    let (own, range) = match law.allows_negative() {
        true => (law.with(0.0, 1.0), (-6.0, 6.0)),
        false => {
            // Cantelli's inequality brackets the root.
            let [below, above] = [1.0 / share, 1.0 / (1.0 - share)].map(|it| cv * it.sqrt());
            (
                law.with(1.0, cv),
                ((1.0 - below).max(1e-300).ln(), above.ln_1p()),
            )
        }
    };
    let point = |x: f64| if law.allows_negative() { x } else { x.exp() };
    let gap = |x: f64| own.tails(point(x)).below.value - share;
    // There is no root only if the quantile underflows.
    let found = point(find_root(gap, range.0, range.1, 1e-14).unwrap_or(range.0));
    if law.allows_negative() {
        mean + sd * found
    } else {
        mean * found
    }
}

impl Model for DelayLikelihood {
    fn starts(&self) -> Vec<Vec<f64>> {
        vec![
            (self
                .samples
                .iter()
                .flat_map(|it| it.1.start(self.options.law)))
            .collect(),
        ]
    }

    fn reported(&self, _: &Maximum) -> Vec<Reported> {
        let law = self.options.law;
        let mut shares = [&self.options.quantiles[..], &[0.95]].concat();
        shares.sort_by(f64::total_cmp);
        shares.dedup();
        let range = (
            if law.allows_negative() {
                f64::NEG_INFINITY
            } else {
                0.0
            },
            f64::INFINITY,
        );
        let mut rows = Vec::new();
        for (first, (group, sample)) in (0..).step_by(2).zip(&self.samples) {
            let words = |name: &str, label: &str| self.words(name, label, *group);
            let moments = [words("mean", "Mean"), words("sd", "Standard deviation")];
            rows.extend(sample.moments_reported(law, first, moments));
            let others = shares.iter().map(|&share| {
                let percent = (1e6 * share).round() / 1e4;
                (
                    words(
                        &format!("quantile[{share}]"),
                        &format!("{percent}% quantile"),
                    ),
                    share,
                )
            });
            for (words, share) in [(words("median", "Median"), 0.5)].into_iter().chain(others) {
                let value = move |at: &[f64]| quantile(law, at[first], at[first + 1], share);
                rows.push(sample.reported(law, words, Quantity::function(range, value)));
            }
        }
        rows
    }

    fn parts(&self) -> Vec<Part> {
        let part = |at: usize| Part::new(vec![2 * at, 2 * at + 1], self.part(at, self.options.law));
        let places = (0..self.samples.len()).filter(|_| self.samples.len() > 1);
        places.map(part).collect()
    }

    fn units(&self) -> Option<Units> {
        let pairs = || self.data.pairs().iter();
        let counts = pairs().map(|it| it.count() * usize::from(is_seen(it, self.end)));
        let groups = pairs().map(EventPair::group).collect();
        Some(Units::new("pairs", counts.collect()).with_strata("group", groups))
    }

    fn terms(&self, parameters: &[f64], units: &[usize]) -> Vec<f64> {
        let laws = self.laws(parameters).unwrap_or_default();
        let term = |&unit: &usize| {
            let pair = self.data.pairs().get(unit)?;
            Some(
                self.samples
                    .get(pair.group())?
                    .1
                    .of_pair(laws.get(pair.group())?, pair),
            )
        };
        (units
            .iter()
            .map(|unit| term(unit).unwrap_or(f64::NEG_INFINITY)))
        .collect()
    }
}

impl Study for DelayLikelihood {
    type Data = DelayData;

    fn parameter_names(&self) -> Vec<String> {
        let names = |group: usize| ["mean", "sd"].map(|name| self.words(name, "", group).0);
        self.samples.iter().flat_map(|it| names(it.0)).collect()
    }

    /// Each pair keeps its first window, and the width of its second.
    fn draw(
        &self,
        parameters: &[f64],
        size: Option<usize>,
        seed: u64,
        replicate: u64,
    ) -> Result<DelayData, FitError> {
        let laws = self.laws(parameters).unwrap_or_default();
        require(
            !laws.is_empty(),
            "a draw needs a mean and a standard deviation for each group",
        )?;
        let stream = &mut Stream::new(seed, replicate);
        let copies = self
            .units()
            .map(|units| units.copies(size, |n| stream.below(n)));
        let origins = origins(&copies.unwrap_or_default())?;
        let pair = |&row: &usize| {
            let old = &self.data.pairs()[row];
            let first =
                |stream: &mut Stream| first_event(old.first(), self.options.growth_rate, stream);
            let (_, second) = second_event(&laws[old.group()].own, first, self.end, stream)?;
            let (start, end) = old.second();
            let pair = EventPair::new(old.first(), window_of(second, start, end - start));
            Ok(pair.map_err(unsuitable)?.with_group(old.group()))
        };
        let pairs = origins.iter().map(pair).collect::<Result<_, FitError>>()?;
        let data = DelayData::new(pairs, self.data.groups().to_vec());
        let data = data.and_then(|data| data.with_steps(self.data.steps()));
        Ok(data.map_err(unsuitable)?.with_origins(origins))
    }

    fn with_data(&self, data: &DelayData) -> Result<Self, FitError> {
        Self::new(data, &self.options)
    }
}
