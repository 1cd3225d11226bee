//! One curve for each of several regions.

use epifit_events::CaseSeries;
use epifit_stats::{Answer, Figure, FitError, Summary, Warning, impl_fit};
use rayon::prelude::*;

use crate::figures::ceiling;
use crate::fit::TrendFit;
use crate::options::TrendOptions;
use crate::summary::{LAG, outline};
use crate::tables::{self, Named, hidden};
use crate::wording::{counted, some_of, verdict};

const MOST_PANELS: usize = 48;
/// A warning that up to so many regions share is given for each.
const FEW_REGIONS: usize = 3;

/// R over time in several regions. [`fit_regions`] makes it.
#[derive(Debug, Clone)]
pub struct RegionalTrends {
    options: TrendOptions,
    regions: Vec<(String, TrendFit)>,
}

/// Fits each named series by itself, on all threads. Unless the options say otherwise, all were
/// drawn at the end of the last day that any has.
///
/// ```
/// use epifit_trend::{CaseSeries, Delay, TrendOptions, fit_regions};
///
/// let regions = [
///     ("North".to_owned(), CaseSeries::daily(0, (0..30).map(|day| 50 + 10 * day))?),
///     ("South".to_owned(), CaseSeries::daily(0, (0..30).map(|day| 400 - 10 * day))?),
/// ];
/// let fits = fit_regions(&regions, &TrendOptions::new(Delay::gamma(5.0, 2.5)?))?;
/// assert!(fits.summary().estimate("r[South]").and_then(|r| r.upper()) < Some(1.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// As [`fit_trend`](crate::fit_trend), but a region that is too short for a window only has no R.
pub fn fit_regions(
    regions: &[(String, CaseSeries)],
    options: &TrendOptions,
) -> Result<RegionalTrends, FitError> {
    let (biology, mut options) = (options.biology()?, options.clone());
    options.until = (options.until).or(regions.iter().map(|it| it.1.last_day()).max());
    let task = options.progress.task("Fitting regions", regions.len());
    let fit = |(name, series): &(String, CaseSeries)| {
        let fit = TrendFit::new(series, &options, biology.clone()).map_err(|error| match error {
            FitError::InvalidOption(reason) => {
                FitError::InvalidOption(format!("in '{name}', {reason}"))
            }
            other => other,
        });
        task.advance(1);
        Ok((name.clone(), fit?))
    };
    // All results are collected first, so that the error is the same on any number of threads.
    let fits: Vec<Result<_, FitError>> = regions.par_iter().with_max_len(1).map(fit).collect();
    let regions = fits.into_iter().collect::<Result<_, _>>()?;
    Ok(RegionalTrends { options, regions })
}

impl RegionalTrends {
    /// Each region's name and fit, in the order given.
    pub fn regions(&self) -> &[(String, TrendFit)] {
        &self.regions
    }

    fn named(&self) -> Vec<Named<'_>> {
        self.regions
            .iter()
            .map(|(name, fit)| (Some(name.as_str()), fit))
            .collect()
    }

    /// From the likeliest to grow. Among those that are all but certain, the highest R comes first.
    fn ranked(&self) -> Vec<Named<'_>> {
        let key = |it: &Named| {
            (it.1.last().r).map_or((-1.0, 0.0), |r| (r.p_above_1.clamp(0.001, 0.999), r.value))
        };
        let mut ranked = self.named();
        ranked.sort_by(|a, b| (key(b).0.total_cmp(&key(a).0)).then(key(b).1.total_cmp(&key(a).1)));
        ranked
    }

    /// The result in the form that every output format renders. Names carry the region in brackets.
    pub fn summary(&self) -> Summary {
        let mut summary = outline(&self.options, "R over time, by region");
        summary
            .description
            .push("Each region is fitted by itself.".to_owned());
        for (region, fit) in &self.regions {
            for (name, label, unit, estimate) in fit.estimates() {
                let name = format!("{name}[{region}]");
                // Standard errors would bring a covariance matrix of all regions, nearly all zeros.
                summary.add_estimate(
                    &name,
                    format!("{label}: {region}"),
                    unit,
                    estimate.with_se(f64::NAN),
                );
                summary.hide_estimate(&name);
            }
        }
        let (named, ranked) = (self.named(), self.ranked());
        summary.answer = answer(&ranked);
        summary.tables = vec![
            tables::regions(&ranked),
            tables::steps(&named),
            hidden(tables::forecast(&named)),
            tables::curve(&named),
            tables::irregular(&named),
        ];
        summary.warnings = self.warnings();
        summary
    }

    /// The regions' warnings. Where many have one of a kind, the first stands for all.
    pub fn warnings(&self) -> Vec<Warning> {
        let mut kinds: Vec<Vec<(&str, Warning)>> = Vec::new();
        for (region, fit) in &self.regions {
            for warning in fit.warnings() {
                match kinds
                    .iter_mut()
                    .find(|kind| kind[0].1.code() == warning.code())
                {
                    Some(kind) => kind.push((region, warning)),
                    None => kinds.push(vec![(region, warning)]),
                }
            }
        }
        let mut warnings = Vec::new();
        for mut kind in kinds {
            let mut others: Vec<&str> = kind
                .iter()
                .map(|it| it.0)
                .filter(|&it| it != kind[0].0)
                .collect();
            others.dedup();
            let mut more = String::new();
            if others.len() >= FEW_REGIONS {
                kind.truncate(1);
                let others = some_of(others.into_iter().map(|it| format!("'{it}'")));
                more = format!(
                    " There is a warning of this kind for {others} too; the table of regions marks them."
                );
            }
            warnings.extend(kind.iter().map(|(region, it)| {
                Warning::new(it.code(), format!("For '{region}': {}{more}", it.message()))
            }));
        }
        warnings
    }

    /// A small plot of R for each region, from the likeliest to grow; for the first 48 of more.
    pub fn figures(&self) -> Vec<Figure> {
        let mut shown = self.ranked();
        shown.truncate(MOST_PANELS);
        let mut caption = "R with its interval in each region, from the likeliest to grow. Above the dashed line at 1 the epidemic grows.".to_owned();
        if shown.len() < self.regions.len() {
            caption += &format!(
                " These are the first {MOST_PANELS} of {}; choose others with `--where`.",
                self.regions.len()
            );
        }
        let ceiling = ceiling(shown.iter().map(|it| it.1));
        let panel = |(name, fit): &Named| {
            fit.plot_of_r(name.unwrap_or_default(), "", ceiling)
                .with_caption(&caption)
        };
        shown.iter().map(panel).collect()
    }
}

fn answer(ranked: &[Named]) -> Answer {
    let with = |wanted| {
        (ranked.iter()).filter(move |it| it.1.last().p_above_1().map(verdict) == Some(wanted))
    };
    let number = |count: usize| {
        if count == 0 {
            "none".to_owned()
        } else {
            count.to_string()
        }
    };
    let (growing, shrinking) = (with("growing").count(), with("shrinking").count());
    let names = match some_of(with("growing").filter_map(|it| it.0.map(str::to_owned))) {
        names if names.is_empty() => names,
        names => format!(" ({names})"),
    };
    Answer::default().text(format!(
        "Of {}, the epidemic is growing in {}{names} and shrinking in {}, with a chance of at least 97.5%. It is less clear in {}. {LAG}",
        counted(ranked.len() as f64, "region"),
        number(growing), number(shrinking), number(ranked.len() - growing - shrinking)
    ))
}

impl_fit!(RegionalTrends, |fit| Ok(fit.figures()));
