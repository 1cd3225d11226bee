//! The likelihood of separate households, each summed over the days that its undated cases may have.

use epifit_stats::FitError;
use foldhash::HashMap;
use rayon::prelude::*;

use super::Inputs;
use super::integrator::Integrator;
use super::tape::Tape;
use crate::effects::{Patterns, Phase};
use crate::layout::{ALWAYS, Cluster, Dating, Layout, NO_END, Undated};
use crate::likelihood::{Factors, Mixture};

/// A dating with less than this share of its household is left out.
const NEGLIGIBLE: f64 = 1e-13;
/// One with less than this share may have fewer correct digits, in proportion.
const MINOR: f64 = 1e-2;
/// So many homes share their work, on a tape that still fits in the cache.
const HOMES_A_TAPE: usize = 64;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Member {
    /// `NO_END` for none.
    pub onset: i32,
    /// The start of follow-up, and the last day on which the person was well.
    pub well: Option<(i32, i32)>,
    /// Whether the onset is in follow-up, and has a possible source.
    pub is_explained: bool,
    pub patterns: Patterns,
    /// With stays or switches: the stretches on which nothing changes, each with the household's channel.
    pub runs: Option<Vec<(Phase, u32)>>,
    /// With `runs`: it is the same for members of any home who differ in nothing.
    pub kind: u32,
}

impl Member {
    /// The patterns of a day on which the member is there, and its channel if that varies.
    #[inline]
    pub fn on(&self, day: i32) -> Option<(Patterns, Option<u32>)> {
        let Some(runs) = &self.runs else {
            return Some((self.patterns, None));
        };
        let (run, channel) = runs.get(runs.partition_point(|it| it.0.last < day))?;
        (run.first <= day).then_some((run.patterns, Some(*channel)))
    }
}

/// A household in which every case has a day. Its members are in order of onset.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Home {
    pub channel: Option<u32>,
    pub members: Vec<Member>,
}

#[derive(Debug)]
pub(crate) struct Homes {
    /// Each with the number of households that are surely like it.
    homes: Vec<(Home, f64)>,
    /// The datings of each household, as places among the homes.
    mixtures: Vec<Mixture>,
    /// The households that have several.
    uncertain: Vec<usize>,
    most_exact: usize,
}

impl Homes {
    /// `wanted` may say, for each dating of a household, whether it is to count.
    pub fn new(
        layout: &Layout,
        most_exact: usize,
        wanted: impl Fn(usize) -> Vec<bool>,
    ) -> Result<Self, FitError> {
        let (mut numbers, mut homes) = (HashMap::<Home, u32>::default(), Vec::new());
        let (mut mixtures, mut uncertain) = (Vec::new(), Vec::new());
        for (number, cluster) in layout.roster.clusters.iter().enumerate() {
            let undated = Undated::new(layout, cluster)?;
            let (mut mixture, mut fewest) = (Mixture::default(), usize::MAX);
            let mut wanted = wanted(number).into_iter();
            undated.visit(|dating, log_orders| {
                let home =
                    (wanted.next() != Some(false)).then(|| Home::new(layout, cluster, dating));
                // As in the plain model, only the datings that leave the fewest cases without a source count.
                match home.filter(|home| home.sourceless() <= fewest) {
                    None => mixture.push(f64::NEG_INFINITY, &mut []),
                    Some(home) => {
                        if home.sourceless() < std::mem::replace(&mut fewest, home.sourceless()) {
                            mixture.rule_out_all();
                        }
                        let place = *numbers.entry(home).or_insert_with_key(|home| {
                            homes.push((home.clone(), 0.0));
                            homes.len() as u32 - 1
                        });
                        homes[place as usize].1 += f64::from(undated.is_empty());
                        mixture.push(log_orders, &mut [(place, 1)]);
                    }
                }
                layout.options.progress.check()
            })?;
            uncertain.extend((!undated.is_empty()).then_some(number));
            mixtures.push(mixture);
        }
        let mut kinds = HashMap::default();
        let members = homes.iter_mut().flat_map(|home| &mut home.0.members);
        for member in members.filter(|member| member.runs.is_some()) {
            let next = kinds.len() as u32;
            member.kind = *kinds.entry(member.clone()).or_insert(next);
        }
        Ok(Self {
            homes,
            mixtures,
            uncertain,
            most_exact,
        })
    }

    /// Shows the log-likelihood of each of these households, and the chances of its datings.
    pub fn each(
        &self,
        layout: &Layout,
        point: (&Factors, f64),
        households: &[usize],
        mut show: impl FnMut(&Mixture, f64, &[f64]),
    ) {
        let mixtures = households.iter().filter_map(|&at| self.mixtures.get(at));
        let (values, mut chances) = (
            self.values(layout, point, &Vec::from_iter(mixtures.clone())),
            Vec::new(),
        );
        for mixture in mixtures {
            let value = mixture.weigh(&values, &mut chances);
            show(mixture, value, &chances);
        }
    }

    /// By home, the log-likelihood where it matters to these households, and else NaN. At extreme rates few datings do.
    fn values(&self, layout: &Layout, point: (&Factors, f64), mixtures: &[&Mixture]) -> Vec<f64> {
        let mut shares = vec![0.0; self.homes.len()];
        let several = mixtures.iter().filter(|it| datings(it).nth(1).is_some());
        (several.flat_map(|it| datings(it))).for_each(|(_, home)| shares[home] = 1.0);
        let mut ceilings = vec![f64::NAN; self.homes.len()];
        self.fill(
            layout,
            point,
            (&shares, &mut ceilings),
            |integrator, home, _| integrator.ceiling(home),
        );

        // A household is at least as likely as its most promising dating.
        let ceiling = |&(log_orders, home): &(f64, usize)| log_orders + ceilings[home];
        let promising =
            |mixture: &&Mixture| datings(mixture).max_by(|a, b| ceiling(a).total_cmp(&ceiling(b)));
        let promising: Vec<_> = mixtures.iter().map(promising).collect();
        let mut values = vec![f64::NAN; self.homes.len()];
        shares.fill(0.0);
        (promising.iter().flatten()).for_each(|&(_, home)| shares[home] = 1.0);
        self.fill(layout, point, (&shares, &mut values), value);

        shares.fill(0.0);
        for (mixture, promising) in mixtures.iter().zip(promising) {
            let floor = promising.map_or(f64::NAN, |(log_orders, home)| log_orders + values[home]);
            for dating @ (_, home) in datings(mixture).filter(|it| values[it.1].is_nan()) {
                shares[home] = shares[home].max((ceiling(&dating) - floor).min(0.0).exp());
            }
        }
        self.fill(layout, point, (&shares, &mut values), value);
        values
    }

    /// Does some `work` without derivatives for each home that has a share worth it.
    fn fill(
        &self,
        layout: &Layout,
        point: (&Factors, f64),
        (shares, results): (&[f64], &mut [f64]),
        work: impl for<'a> Fn(&mut Integrator<'a, '_>, &'a Home, f64) -> f64 + Sync,
    ) {
        let all = self.homes.iter().zip(shares).zip(results);
        let mut wanted: Vec<_> = all.filter(|it| *it.0.1 > NEGLIGIBLE).collect();
        let length = part_length(wanted.len());
        wanted.par_chunks_mut(length).for_each(|part| {
            let tape = Tape::default();
            let inputs = Inputs::new(&tape, layout, point, false);
            let mut integrator = Integrator::new(layout, &inputs, self.most_exact);
            for (((home, _), share), result) in part {
                **result = work(&mut integrator, home, **share);
            }
        });
    }

    pub(super) fn log_likelihood(
        &self,
        layout: &Layout,
        point: (&Factors, f64),
        inputs: &Inputs<'_>,
    ) -> f64 {
        let (mut total, mut shares) = (0.0, vec![0.0; self.homes.len()]);
        if !self.uncertain.is_empty() {
            self.each(layout, point, &self.uncertain, |mixture, value, chances| {
                total += value;
                for ((_, homes), chance) in mixture.datings().zip(chances) {
                    (homes.iter()).for_each(|&(home, _)| shares[home as usize] += chance);
                }
            });
        }
        let is_wanted =
            |((_, count), share): &(&(Home, f64), f64)| *count > 0.0 || *share > NEGLIGIBLE;
        let wanted: Vec<_> = self.homes.iter().zip(shares).filter(is_wanted).collect();
        let has_slopes = inputs.variance.is_recorded();
        let part = |homes: &[_]| {
            let tape = Tape::default();
            let inputs = Inputs::new(&tape, layout, point, has_slopes);
            (self.sum(layout, &inputs, homes), tape.take_slopes())
        };
        for (sum, slopes) in wanted
            .par_chunks(part_length(wanted.len()))
            .map(part)
            .collect::<Vec<_>>()
        {
            total += sum;
            inputs.tape.add_slopes(&slopes);
        }
        total
    }

    /// Of the households that are surely like these homes. The derivatives also take in the shares of the others.
    fn sum(&self, layout: &Layout, inputs: &Inputs<'_>, homes: &[(&(Home, f64), f64)]) -> f64 {
        let (mut total, mark) = (0.0, inputs.tape.mark());
        for homes in homes.chunks(HOMES_A_TAPE) {
            let mut integrator = Integrator::new(layout, inputs, self.most_exact);
            let mut sum = inputs.tape.constant(0.0);
            let adds_anything =
                |it: &&(&(Home, f64), f64)| it.0.1 > 0.0 || inputs.variance.is_recorded();
            for ((home, count), share) in homes.iter().filter(adds_anything) {
                let term = integrator.home(home, slack(count + share));
                total += count * term.value;
                sum += term * (count + share);
            }
            inputs.tape.unwind(mark, sum);
        }
        total
    }
}

/// The log of the number of orders of each dating that counts, and its home.
fn datings(mixture: &Mixture) -> impl Iterator<Item = (f64, usize)> {
    (mixture.datings())
        .filter_map(|(log_orders, homes)| Some((log_orders, homes.first()?.0 as usize)))
}

fn value<'a>(integrator: &mut Integrator<'a, '_>, home: &'a Home, share: f64) -> f64 {
    integrator.home(home, slack(share)).value
}

fn slack(share: f64) -> f64 {
    (MINOR / share).max(1.0)
}

/// How many of so many homes go to one thread at a time. The threads have no say, or they would decide the rounding.
fn part_length(homes: usize) -> usize {
    homes.div_ceil(16).max(2 * HOMES_A_TAPE)
}

impl Home {
    fn new(layout: &Layout, cluster: &Cluster, dating: &Dating) -> Self {
        // Without changes only the gaps matter, so more households are alike.
        let origin = cluster.origin.filter(|_| layout.options.changes.is_empty());
        let shift = |day: i32| day - origin.filter(|_| day.abs() != NO_END).unwrap_or(0);
        let (routes, anyone) = (&layout.routes, layout.roster.members(cluster).next());
        let circle = anyone.and_then(|row| routes.circles(row).next());
        let channel_on = |day: i32| Some(routes.step_on(circle?, day)?.0.channel);
        let member = |row: usize| {
            let (person, onset) = (&layout.roster.people[row], layout.onset(row, dating));
            let well = (person.start, onset.map_or(person.end, |day| day - 1));
            let run = |run: Phase| {
                let (first, last) = (shift(run.first), shift(run.last));
                (
                    Phase { first, last, ..run },
                    channel_on(run.first).unwrap_or(0),
                )
            };
            (person.is_followed || onset.is_some()).then(|| Member {
                onset: onset.map_or(NO_END, shift),
                well: person.is_followed.then(|| (shift(well.0), shift(well.1))),
                is_explained: person.is_followed && layout.has_source(row, dating),
                patterns: layout.effects.patterns(row),
                runs: (layout.effects.timeline.varies())
                    .then(|| layout.runs(row, ALWAYS).map(run).collect()),
                kind: 0,
            })
        };
        let mut members: Vec<Member> = layout.roster.members(cluster).filter_map(member).collect();
        members.sort_unstable();
        Self {
            channel: channel_on(0),
            members,
        }
    }

    fn sourceless(&self) -> usize {
        let is_case = |member: &&Member| member.onset != NO_END && member.well.is_some();
        (self.members.iter().filter(is_case))
            .filter(|case| !case.is_explained)
            .count()
    }
}
