//! New studies of chains: from given values, or like one that was fitted.

use epifit_events::{
    ChainData, ChainRecords, Covariate, Covariates, Delay, Multiplier, TracedCase,
};
use epifit_simulate::{Simulate, Stream};
use epifit_stats::{FitError, Model, Study};

use super::grow::{Interval, Tree, cluster, offspring};
use super::layout::MOST_ONGOING;
use super::likelihood::{ChainLikelihood, Process};
use crate::{MOST_DRAWN, origins, require, unsuitable};

/// What a [`ChainModel`] records.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum ChainLayout {
    /// Every case of each introduction's chain, with its infector.
    #[default]
    Cases,
    /// The number of offspring of each introduction.
    Offspring,
    /// The size of each introduction's cluster.
    Clusters,
}

/// Chains of transmission with negative binomial offspring.
///
/// ```
/// use epifit_events::Delay;
/// use epifit_simulate::Simulate;
/// use epifit_tracing::{ChainModel, ChainOptions, fit_chains};
///
/// let model = ChainModel::new(1.5, 0.4, 200).with_serial_interval(Delay::gamma(5.0, 2.0)?).with_until(20);
/// let fit = fit_chains(&model.simulate(1, 0)?, &ChainOptions::default().with_until(20.0))?;
/// assert!(fit.r().value().is_some_and(|r| (r - 1.5).abs() < 0.3));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct ChainModel {
    r: f64,
    dispersion: f64,
    introductions: usize,
    layout: ChainLayout,
    serial_interval: Option<Delay>,
    days: usize,
    until: Option<usize>,
    sizes: (usize, usize),
    isolated: Option<(f64, f64)>,
}

impl ChainModel {
    /// So many `introductions`, all on day 0. An infinite `dispersion` gives Poisson offspring.
    pub fn new(r: f64, dispersion: f64, introductions: usize) -> Self {
        Self {
            r,
            dispersion,
            introductions,
            layout: ChainLayout::Cases,
            serial_interval: None,
            days: 1,
            until: None,
            sizes: (1, 1000),
            isolated: None,
        }
    }

    /// What is recorded.
    #[must_use]
    pub fn with_layout(self, layout: ChainLayout) -> Self {
        Self { layout, ..self }
    }

    /// Gives the cases days of onset.
    #[must_use]
    pub fn with_serial_interval(mut self, serial_interval: Delay) -> Self {
        self.serial_interval = Some(serial_interval);
        self
    }

    /// The introductions fall evenly on so many days, from day 0.
    #[must_use]
    pub fn with_days(self, days: usize) -> Self {
        Self { days, ..self }
    }

    /// The record of cases ends with this day.
    #[must_use]
    pub fn with_until(mut self, day: usize) -> Self {
        self.until = Some(day);
        self
    }

    /// Clusters are seen only from the `least` size, and one that reaches the `most` is recorded as
    /// ongoing there. By default they are 1 and 1000.
    #[must_use]
    pub fn with_sizes(mut self, least: usize, most: usize) -> Self {
        self.sizes = (least, most);
        self
    }

    /// This `share` of the cases, or of whole clusters, has the covariate `isolated` and R times this `ratio`.
    #[must_use]
    pub fn with_isolated(mut self, share: f64, ratio: f64) -> Self {
        self.isolated = Some((share, ratio));
        self
    }
}

impl Simulate for ChainModel {
    type Data = ChainData;
    type Error = FitError;

    fn simulate(&self, seed: u64, replicate: u64) -> Result<ChainData, FitError> {
        let (share, ratio) = self.isolated.unwrap_or((0.0, 1.0));
        require(
            [self.r, ratio].iter().all(|it| (0.0..=1e3).contains(it))
                && (0.0..=1.0).contains(&share),
            "`--r` and `--relative-infectivity` must lie between 0 and 1000, and `--isolated` between 0 and 1",
        )?;
        require(
            self.dispersion >= 1e-4,
            "`--dispersion` must be at least 0.0001",
        )?;
        require(
            (1..=MOST_DRAWN).contains(&self.introductions),
            &format!("`--initial` must lie between 1 and {MOST_DRAWN}"),
        )?;
        require(
            self.sizes.0 <= self.sizes.1 && self.sizes.1 <= MOST_ONGOING,
            &format!("`--max-size` must lie between `--min-size` and {MOST_ONGOING}"),
        )?;
        require(
            self.until.is_none_or(|until| {
                self.serial_interval.is_some() && self.days <= until.saturating_add(1)
            }),
            "`--until` needs `--serial-interval`, and must not come before the last of the `--days` of introductions",
        )?;
        let (stream, variance) = (&mut Stream::new(seed, replicate), self.dispersion.recip());
        let kind = |stream: &mut Stream| usize::from(stream.uniform() < share);
        let r = |kind: usize| self.r * [1.0, ratio][kind];
        let mut kinds: Vec<usize> = (0..self.introductions).map(|_| kind(stream)).collect();
        let records = match self.layout {
            ChainLayout::Offspring => ChainRecords::Offspring(
                kinds
                    .iter()
                    .map(|&kind| (offspring(1, r(kind), variance, stream), 1))
                    .collect(),
            ),
            ChainLayout::Clusters => {
                let clusters = kinds
                    .iter()
                    .map(|&kind| cluster(1, self.sizes, r(kind), variance, stream));
                ChainRecords::Clusters(clusters.collect::<Result<_, _>>()?)
            }
            ChainLayout::Cases => {
                let interval = self
                    .serial_interval
                    .as_ref()
                    .map_or(Interval::Unknown, Interval::Days);
                let mut tree = Tree::new(
                    variance,
                    interval,
                    1.0,
                    self.until.map(|day| day as f64 + 1.0),
                );
                for root in kinds {
                    let onset = self
                        .serial_interval
                        .as_ref()
                        .map(|_| stream.below(self.days) as f64);
                    tree.grow((root, onset, true), r, kind, stream)?;
                }
                let records;
                (records, kinds) = tree.finish();
                records
            }
        };
        let mut covariates = Ok(Covariates::new(kinds.len()));
        if self.isolated.is_some() {
            let column = Covariate::labelled("isolated", ["no", "yes"], kinds);
            covariates = covariates.and_then(|all| all.with(Multiplier::Infectivity, column?));
        }
        (covariates.and_then(|covariates| ChainData::new(records)?.with_covariates(covariates)))
            .map_err(unsuitable)
    }
}

impl Study for ChainLikelihood {
    type Data = ChainData;

    fn parameter_names(&self) -> Vec<String> {
        let own = ["r", "dispersion", "serial_interval", "serial_interval_sd"];
        let own = own
            .into_iter()
            .filter(|&name| name != "dispersion" || self.options.dispersion.is_none());
        own.map(String::from)
            .chain(self.design.ratio_names())
            .collect()
    }

    /// Offspring and clusters are drawn for the same rows. A tree grows anew from the same
    /// introductions, or from as many as it takes to reach a `size`.
    fn draw(
        &self,
        parameters: &[f64],
        size: Option<usize>,
        seed: u64,
        replicate: u64,
    ) -> Result<ChainData, FitError> {
        let process = self.at(parameters).ok_or_else(|| {
            FitError::InvalidOption("a draw needs one valid value for each parameter".into())
        })?;
        let (stream, variance) = (&mut Stream::new(seed, replicate), process.variance);
        let r = |row: usize| process.r * process.multipliers[self.design.pattern(row)];
        let mut rows = || {
            origins(
                &self
                    .units()
                    .map(|units| units.copies(size, |n| stream.below(n)))
                    .unwrap_or_default(),
            )
        };
        let (records, rows) = match self.data.records() {
            ChainRecords::Cases(cases, _) => self.draw_tree(cases, &process, size, stream)?,
            ChainRecords::Clusters(all) => {
                let (rows, least) = (rows()?, self.min_size());
                // Where some clusters were cut short, one that outgrows all the others is too.
                let largest = all
                    .iter()
                    .map(|it| it.size + 1)
                    .max()
                    .filter(|_| all.iter().any(|it| it.is_ongoing));
                let draw = |&row: &usize| {
                    let most = if all[row].is_ongoing {
                        Some(all[row].size)
                    } else {
                        largest
                    };
                    let most = most.map_or(MOST_ONGOING, |most| most.min(MOST_ONGOING));
                    cluster(all[row].infectives, (least, most), r(row), variance, stream)
                };
                (
                    ChainRecords::Clusters(rows.iter().map(draw).collect::<Result<_, _>>()?),
                    rows,
                )
            }
            _ => {
                let rows = rows()?;
                (
                    ChainRecords::Offspring(
                        rows.iter()
                            .map(|&row| (offspring(1, r(row), variance, stream), 1))
                            .collect(),
                    ),
                    rows,
                )
            }
        };
        let data = (self.data.covariates().select(&rows)).and_then(|covariates| {
            ChainData::new(records)?
                .with_covariates(covariates)?
                .with_step(self.data.step())
        });
        Ok(data.map_err(unsuitable)?.with_origins(rows))
    }

    fn with_data(&self, data: &ChainData) -> Result<Self, FitError> {
        let mut options = self.options.clone();
        options.law = self.layout.serial.as_ref().map(|serial| serial.law);
        Self::new(data, &options)
    }
}

impl ChainLikelihood {
    /// Each new case takes the covariates of a real one who had an infector.
    fn draw_tree(
        &self,
        cases: &[TracedCase],
        process: &Process,
        size: Option<usize>,
        stream: &mut Stream,
    ) -> Result<(ChainRecords, Vec<usize>), FitError> {
        let (layout, given) = (&self.layout, self.options.serial_interval.as_ref());
        let exact = (given
            .and_then(Delay::law)
            .filter(|_| self.data.step() == 0.0))
        .map(|(law, mean, sd)| law.with(mean, sd));
        let law = exact.as_ref().or(process.law.as_ref().map(|law| &law.own));
        let interval =
            (law.map(Interval::Law).or(given.map(Interval::Days))).unwrap_or(Interval::Unknown);
        let mut tree = Tree::new(process.variance, interval, self.data.step(), layout.end);
        let (mut roots, links) = (layout.tracing.roots.clone(), &layout.tracing.links);
        roots.retain(|&root| layout.end.is_none() || cases[root].onset.is_some());
        require(
            !roots.is_empty(),
            "no introduction has an onset, so no outbreak can be drawn up to `--until`; fill those in",
        )?;
        let r = |row: usize| process.r * process.multipliers[self.design.pattern(row)];
        let kind = |stream: &mut Stream| {
            (links.get(stream.below(links.len())))
                .map_or_else(|| roots[stream.below(roots.len())], |link| link.1)
        };
        for number in 0..size.unwrap_or(roots.len()) {
            let root = match size {
                Some(size) if tree.kinds.len() >= size => break,
                Some(_) => roots[stream.below(roots.len())],
                None => roots[number],
            };
            tree.grow(
                (root, cases[root].onset, cases[root].is_index),
                r,
                kind,
                stream,
            )?;
        }
        Ok(tree.finish())
    }
}
