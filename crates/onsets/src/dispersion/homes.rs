//! The likelihood of separate households, each integrated over the z of its cases.
//!
//! Days that were surely escaped leave each z a gamma. With a serial interval, `exact` does the rest.
//! Otherwise the records are taken in one by one, and after each the z are again taken as independent
//! gammas with the right means and variances (assumed density filtering).

use epifit_stats::FitError;
use foldhash::HashMap;

use super::exact::{self, Chain, Source};
use super::tape::{Tape, Var};
use super::{Inputs, alternating};
use crate::effects::{Patterns, Phase};
use crate::layout::{ALWAYS, Cluster, Dating, Layout, NO_END, Undated};
use crate::likelihood::{Factors, Mixture, window_weights};

/// A dating with less than this share of its household adds nothing to the score.
const NEGLIGIBLE: f64 = 1e-13;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Member {
    /// `NO_END` for none.
    onset: i32,
    /// The start of follow-up, and the last day on which the person was well.
    well: Option<(i32, i32)>,
    /// Whether the onset is in follow-up, and has a possible source.
    is_explained: bool,
    patterns: Patterns,
    /// With stays or switches: the stretches on which nothing changes, each with the household's channel.
    runs: Option<Vec<(Phase, u32)>>,
}

impl Member {
    /// The patterns of a day on which the member is there, and its channel if that varies.
    #[inline]
    fn on(&self, day: i32) -> Option<(Patterns, Option<u32>)> {
        let Some(runs) = &self.runs else {
            return Some((self.patterns, None));
        };
        let (run, channel) = runs.get(runs.partition_point(|it| it.0.last < day))?;
        (run.first <= day).then_some((run.patterns, Some(*channel)))
    }
}

/// A household in which every case has a day. Its members are in order of onset.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
struct Home {
    channel: Option<u32>,
    members: Vec<Member>,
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
        let tape = Tape::default();
        let inputs = Inputs::new(&tape, point, false);
        let mut integrator = Integrator::new(layout, &inputs, self.most_exact);
        let (mut values, mut chances) = (vec![f64::NAN; self.homes.len()], Vec::new());
        for mixture in households.iter().filter_map(|&at| self.mixtures.get(at)) {
            for &(home, _) in mixture.datings().flat_map(|dating| dating.1) {
                if values[home as usize].is_nan() {
                    values[home as usize] = integrator.home(&self.homes[home as usize].0).value;
                }
            }
            let value = mixture.weigh(&values, &mut chances);
            show(mixture, value, &chances);
        }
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
        let mut integrator = Integrator::new(layout, inputs, self.most_exact);
        let mark = inputs.tape.mark();
        for ((home, count), share) in self.homes.iter().zip(shares) {
            if *count > 0.0 || (share > NEGLIGIBLE && inputs.variance.is_recorded()) {
                let term = integrator.home(home);
                total += count * term.value;
                inputs.tape.unwind(mark, term, count + share);
            }
        }
        total
    }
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

/// What is known of a case's z.
#[derive(Clone, Copy)]
struct Belief<'a, 't> {
    case: &'a Member,
    onset: i32,
    /// The case's hazard to a member of susceptibility 1, over its whole illness.
    strength: Var<'t>,
    /// Its hazard on the days that were surely escaped.
    escaped: Var<'t>,
    mean: Var<'t>,
    /// The variance over the mean.
    scale: Var<'t>,
}

/// One source through the days of a window.
#[derive(Clone, Copy)]
struct Course<'t> {
    /// The factor by which the escapes so far have lowered its mean, and the day's hazard times its scale.
    left: Var<'t>,
    push: Option<Var<'t>>,
    /// E[z; record] and E[z²; record], over E z and E z².
    moments: [Var<'t>; 2],
}

struct Integrator<'a, 't> {
    layout: &'a Layout,
    inputs: &'a Inputs<'t>,
    most_exact: usize,
    /// The weights of the days of a window that ends in an onset, and of one that ends in none.
    weights: [Vec<f64>; 2],
    beliefs: Vec<Belief<'a, 't>>,
    courses: Vec<Course<'t>>,
    chain: Chain,
}

impl<'a, 't> Integrator<'a, 't> {
    fn new(layout: &'a Layout, inputs: &'a Inputs<'t>, most_exact: usize) -> Self {
        Self {
            layout,
            inputs,
            most_exact,
            weights: window_weights(layout),
            beliefs: Vec::new(),
            courses: Vec::new(),
            chain: Chain::default(),
        }
    }

    /// The log-probability of all records, given that nobody fell ill before their start.
    fn home(&mut self, home: &'a Home) -> Var<'t> {
        let inputs = self.inputs;
        let (zero, mut value) = (inputs.tape.constant(0.0), inputs.tape.constant(0.0));
        if self.layout.options.progress.is_stopped() {
            return zero + f64::NEG_INFINITY;
        }
        let rate = home.channel.map_or(zero, |at| inputs.channels[at as usize]);
        let cases = home.members.iter().filter(|member| member.onset != NO_END);
        self.beliefs.clear();
        self.beliefs.extend(cases.map(|case| Belief {
            case,
            onset: case.onset,
            strength: rate * inputs.infectivity[case.patterns.infectivity as usize],
            escaped: zero,
            mean: zero,
            scale: zero,
        }));
        for member in home.members.iter().filter(|_| self.layout.options.external) {
            let Some((start, well)) = member.well else {
                continue;
            };
            if member.runs.is_none() {
                value += self.outside(member, start) * f64::from(start - 1 - well);
            }
            let long = self.layout.incubation.last();
            for (run, _) in member.runs.iter().flatten() {
                let (first, last) = (run.first.max(start - long), run.last.min(well - long));
                if first <= last {
                    value += self.outside(member, first) * f64::from(first - 1 - last);
                }
            }
        }
        value + self.records(home, false) - self.records(home, true)
    }

    fn susceptibility(&self, patterns: Patterns) -> Var<'t> {
        self.inputs.susceptibility[patterns.susceptibility as usize]
    }

    fn outside(&self, member: &Member, day: i32) -> Var<'t> {
        let inputs = self.inputs;
        match member.on(day).filter(|_| self.layout.options.external) {
            Some((patterns, _)) => {
                inputs.external
                    * inputs.exposure[patterns.exposure as usize]
                    * self.susceptibility(patterns)
            }
            None => inputs.tape.constant(0.0),
        }
    }

    /// Σ m(t) w(t − onset) up to a day.
    fn elapsed(&self, onset: i32, day: i32) -> Option<Var<'t>> {
        let inputs = self.inputs;
        let days =
            |day: i32| (day - onset - inputs.first + 1).clamp(0, inputs.profile.len() as i32);
        let (mut sum, changes) = (
            inputs.sums[days(day) as usize],
            &self.layout.options.changes,
        );
        if !changes.is_empty() {
            let all =
                std::mem::replace(&mut sum, inputs.sums[days(day) as usize] * inputs.period[0]);
            for (change, periods) in changes.iter().zip(inputs.period.windows(2)) {
                let before = inputs.sums[days(day.min(change.0 - 1)) as usize];
                sum += (all - before) * (periods[1] - periods[0]);
            }
        }
        (days(day) > 0).then_some(sum)
    }

    /// A source's hazard on a day to a member.
    #[inline]
    fn hazard(&self, source: &Belief<'a, 't>, member: &Member, day: i32) -> Option<Var<'t>> {
        let (inputs, weight) = (self.inputs, self.inputs.weight(day - source.onset)?);
        let strength = match source.case.on(day)? {
            (own, Some(channel)) => {
                inputs.channels[channel as usize] * inputs.infectivity[own.infectivity as usize]
            }
            _ => source.strength,
        };
        let hazard = match self.layout.options.changes.is_empty() {
            true => strength * weight,
            false => strength * weight * inputs.period[self.layout.period_of(day)],
        };
        Some(hazard * self.susceptibility(member.on(day)?.0))
    }

    /// A source's hazard to some members, each up to a day.
    fn escaped<'m>(
        &self,
        source: &Belief<'a, 't>,
        members: impl Iterator<Item = (&'m Member, i32)>,
    ) -> Var<'t> {
        let (inputs, mut sum) = (self.inputs, self.inputs.tape.constant(0.0));
        for (member, last) in members {
            let (Some(own), Some(others)) = (&source.case.runs, &member.runs) else {
                if let Some(elapsed) = self.elapsed(source.onset, last) {
                    sum += elapsed * self.susceptibility(member.patterns);
                }
                continue;
            };
            for (run, channel) in others {
                let from = own.partition_point(|it| it.0.last < run.first);
                for (shed, _) in own[from..]
                    .iter()
                    .take_while(|it| it.0.first <= run.last.min(last))
                {
                    let (first, last) =
                        (run.first.max(shed.first), run.last.min(shed.last).min(last));
                    if let Some(all) = self.elapsed(source.onset, last).filter(|_| first <= last) {
                        let days = self
                            .elapsed(source.onset, first - 1)
                            .map_or(all, |before| all - before);
                        let strength = inputs.channels[*channel as usize]
                            * inputs.infectivity[shed.patterns.infectivity as usize];
                        sum += days * strength * self.susceptibility(run.patterns);
                    }
                }
            }
        }
        if source.case.runs.is_some() {
            sum
        } else {
            sum * source.strength
        }
    }

    /// The log-probability of the records, or of the time `before` their starts, but for the sure escapes from outside.
    fn records(&mut self, home: &Home, before: bool) -> Var<'t> {
        let (inputs, long) = (self.inputs, self.layout.incubation.last());
        let mut value = inputs.tape.constant(0.0);
        let followed = home
            .members
            .iter()
            .enumerate()
            .filter_map(|(place, member)| {
                let (start, well) = member.well?;
                Some((place, member, if before { start - 1 } else { well }))
            });
        let has_windows = !self.weights[1].is_empty();
        let is_exposed = |(_, _, well): (usize, &Member, i32)| {
            (self.beliefs.first()).is_some_and(|first| well - long >= first.onset + inputs.first)
        };
        if before && !has_windows && !followed.clone().any(is_exposed) {
            return value;
        }
        for source in 0..self.beliefs.len() {
            let others = followed.clone().filter(|it| it.0 != source);
            self.beliefs[source].escaped =
                self.escaped(&self.beliefs[source], others.map(|it| (it.1, it.2 - long)));
        }
        let is_case = |it: &(usize, &Member, i32)| it.1.is_explained && !before;
        let cases = followed.clone().filter(is_case);
        if !has_windows
            && (2..=self.most_exact).contains(&cases.clone().count())
            && let Some(value) = self.exactly(cases.clone().rev().map(|it| (it.0, it.1)))
        {
            return value;
        }
        for belief in &self.beliefs {
            value = value - belief.escaped.damped(inputs.variance);
        }
        let quiet = followed.filter(|it| has_windows && !is_case(it) && it.2 != NO_END);
        let mut windows = quiet.chain(cases).peekable();
        for belief in self.beliefs.iter_mut().filter(|_| windows.peek().is_some()) {
            belief.mean = (belief.escaped * inputs.variance).shrinkage();
            belief.scale = belief.mean * inputs.variance;
        }
        while let Some(record) = windows.next() {
            let (is_onset, is_last) = (is_case(&record), windows.peek().is_none());
            value += self.window(record, is_onset, is_last);
        }
        value
    }

    /// The `cases` come from the last to the first.
    fn exactly<'m>(
        &mut self,
        cases: impl Iterator<Item = (usize, &'m Member)> + Clone,
    ) -> Option<Var<'t>> {
        let (inputs, delay) = (self.inputs, self.layout.incubation.last());
        let (mut value, mut hazards) = (inputs.tape.constant(0.0), Vec::new());
        let mut sources: Vec<Source<'t>> = Vec::new();
        for (place, source) in self.beliefs.iter().enumerate() {
            let from = hazards.len();
            let is_later =
                |it: &(usize, &Member)| it.1.onset - delay >= source.onset + inputs.first;
            hazards.extend(cases.clone().filter(is_later).map(|(own, case)| {
                let hazard = self.hazard(source, case, case.onset - delay);
                hazard
                    .filter(|_| own != place)
                    .unwrap_or(inputs.tape.constant(0.0))
            }));
            match hazards.len() > from {
                true => sources.push((source.escaped, from..hazards.len())),
                false => value = value - source.escaped.damped(inputs.variance),
            }
        }
        let outside: Vec<Var<'t>> = cases
            .map(|it| self.outside(it.1, it.1.onset - delay))
            .collect();
        let is_slow = |source: &Source<'t>| {
            exact::needs_many_contacts(inputs.variance.value, source, &hazards)
        };
        let quick = (sources.iter().any(is_slow))
            .then(|| alternating::log_chance(inputs.variance, &outside, &sources, &hazards));
        let reached = (quick.flatten())
            .or_else(|| (self.chain).log_chance(inputs.variance, &outside, &sources, &hazards))?;
        Some(value + reached)
    }

    /// Takes in the days in doubt before an onset, or before the last day of being `well`.
    fn window(
        &mut self,
        (own, member, well): (usize, &Member, i32),
        is_onset: bool,
        is_last: bool,
    ) -> Var<'t> {
        let (zero, one) = (
            self.inputs.tape.constant(0.0),
            self.inputs.tape.constant(1.0),
        );
        let steady = member.runs.is_none().then(|| self.outside(member, well));
        let fresh = Course {
            left: one,
            push: None,
            moments: [zero; 2],
        };
        self.courses.clear();
        self.courses.resize(self.beliefs.len(), fresh);
        let (mut total, mut escaped) = (zero, one);
        let days = well + 1 - self.layout.incubation.last()..;
        for (day, &weight) in days.zip(&self.weights[usize::from(!is_onset)]) {
            let outside = steady.unwrap_or_else(|| self.outside(member, day));
            let (mut hazard, mut is_exposed) = (outside, self.layout.options.external);
            for (place, source) in self.beliefs.iter().enumerate().filter(|it| it.0 != own) {
                let part = self.hazard(source, member, day);
                let course = &mut self.courses[place];
                course.push = part.map(|part| {
                    let part = part * course.left;
                    hazard += source.mean * part.damped(source.scale);
                    is_exposed = true;
                    part * source.scale
                });
            }
            if !is_exposed {
                continue;
            }
            let (infected, reach) = (hazard.chance(), escaped * weight);
            total += reach * infected;
            escaped = escaped * (1.0 - infected);
            for course in &mut self.courses {
                let mut parts = [infected; 2];
                if let Some(push) = course.push {
                    course.left = course.left * push.shrinkage();
                    if !is_last {
                        parts = [infected + push, infected + push * (push + 2.0)];
                    }
                }
                if !is_last {
                    let reach = reach * course.left;
                    course.moments[0] += reach * parts[0];
                    course.moments[1] += reach * course.left * parts[1];
                }
            }
        }
        let rest = if is_onset { zero } else { escaped };
        total += rest;
        for (belief, course) in self
            .beliefs
            .iter_mut()
            .zip(&self.courses)
            .filter(|_| !is_last)
        {
            let rest = rest * course.left;
            let [first, second] = [
                course.moments[0] + rest,
                course.moments[1] + rest * course.left,
            ];
            let mean = belief.mean * first / total;
            belief.scale = (belief.mean + belief.scale) * second / first - mean;
            belief.mean = mean;
        }
        total.ln()
    }
}
