//! The likelihood of one household with dated cases, integrated over their z.
//!
//! Days that were surely escaped leave each z a gamma. With a serial interval, `exact` does the rest.
//! Otherwise the records are taken in one by one, and after each the z are again taken as independent
//! gammas with the right means and variances (assumed density filtering).

use foldhash::HashMap;

use super::exact::{self, Chain, Source};
use super::homes::{Home, Member};
use super::tape::Var;
use super::{Inputs, alternating};
use crate::effects::Patterns;
use crate::layout::{Layout, NO_END};
use crate::likelihood::window_weights;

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
    /// Its place among the beliefs.
    source: usize,
    /// The factor by which the escapes so far have lowered its mean, and the day's hazard times its scale.
    left: Var<'t>,
    push: Option<Var<'t>>,
    /// E[z; record] and E[z²; record], over E z and E z².
    moments: [Var<'t>; 2],
}

// Each of these results is one step on the tape, since they are most of a window's work.
impl<'t> Course<'t> {
    #[inline(always)]
    fn pass_day(&mut self) {
        if let Some(push) = self.push {
            let (left, factor) = (self.left, (1.0 + push.value).recip());
            let slopes = [(left, factor), (push, -left.value * factor * factor)];
            self.left = left.tape().record(left.value * factor, slopes);
        }
    }

    /// Adds today's infection, which has the chance `infected` and the weight `reach`.
    #[inline(always)]
    fn add_moments(&mut self, reach: Var<'t>, infected: Var<'t>) {
        let (tape, left) = (reach.tape(), self.left);
        let push = self.push.unwrap_or(tape.constant(0.0));
        // Each moment gains reach × factor × part. These come with their derivatives in `left` and `push`.
        let terms = [
            ((left.value, 1.0), (infected.value + push.value, 1.0)),
            (
                (left.value * left.value, 2.0 * left.value),
                (
                    infected.value + push.value * (push.value + 2.0),
                    2.0 * push.value + 2.0,
                ),
            ),
        ];
        for (sum, ((factor, by_left), (part, by_push))) in self.moments.iter_mut().zip(terms) {
            let weight = reach.value * factor;
            let slopes = [
                (*sum, 1.0),
                (reach, factor * part),
                (left, reach.value * by_left * part),
                (infected, weight),
                (push, weight * by_push),
            ];
            *sum = tape.record(sum.value + weight * part, slopes);
        }
    }
}

pub(super) struct Integrator<'a, 't> {
    layout: &'a Layout,
    inputs: &'a Inputs<'t>,
    most_exact: usize,
    /// The weights of the days of a window that ends in an onset, and of one that ends in none.
    weights: [Vec<f64>; 2],
    beliefs: Vec<Belief<'a, 't>>,
    courses: Vec<Course<'t>>,
    chain: Chain,
    /// With stays or switches: what a member escaped from a source up to a day, by their kinds. Datings share most of it.
    escapes: HashMap<(u32, u32, i32), Var<'t>>,
}

impl<'a, 't> Integrator<'a, 't> {
    pub fn new(layout: &'a Layout, inputs: &'a Inputs<'t>, most_exact: usize) -> Self {
        Self {
            layout,
            inputs,
            most_exact,
            weights: window_weights(layout),
            beliefs: Vec::new(),
            courses: Vec::new(),
            chain: Chain::default(),
            escapes: HashMap::default(),
        }
    }

    /// The log-probability of all records, given that nobody fell ill before their start. Its error may be `slack` times the usual.
    pub fn home(&mut self, home: &'a Home, slack: f64) -> Var<'t> {
        let given = self.enter(home);
        match given.value.is_finite() {
            true => given + self.records(home, false, slack),
            false => given,
        }
    }

    /// A value that [`home`](Self::home) cannot exceed, at a small part of its cost.
    pub fn ceiling(&mut self, home: &'a Home) -> f64 {
        let given = self.enter(home).value;
        self.find_escapes(home, false);
        let (variance, delay) = (self.inputs.variance, self.layout.incubation.last());
        let escapes = self
            .beliefs
            .iter()
            .map(|it| it.escaped.damped(variance).value);
        let mut ceiling = given - escapes.sum::<f64>();
        // A chance is at most its hazard, and a product of n hazards has a mean of at most the product
        // of their means times E zⁿ (Hölder's inequality).
        let mut moment = 1.0;
        let is_bounded = |it: &(usize, &Member)| it.1.is_explained && self.weights[1].is_empty();
        for (own, case) in home.members.iter().enumerate().filter(is_bounded) {
            let day = case.onset - delay;
            let others = self.beliefs.iter().enumerate().filter(|it| it.0 != own);
            let means = others.filter_map(|(_, source)| {
                let hazard = self.hazard(source, case, day)?.value;
                Some(hazard / (1.0 + variance.value * source.escaped.value))
            });
            let factor = moment * (self.outside(case, day).value + means.sum::<f64>());
            if factor < 1.0 {
                ceiling += factor.ln();
                moment += variance.value;
            }
        }
        ceiling
    }

    /// Lists the sources. Returns the sure escapes from outside, less the log-probability of the time before the starts.
    fn enter(&mut self, home: &'a Home) -> Var<'t> {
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
        value - self.records(home, true, 1.0)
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

    /// Σ m(t) w(t − onset) over some days.
    #[inline]
    fn weighed(&self, onset: i32, (first, last): (i32, i32)) -> Var<'t> {
        let (inputs, start) = (self.inputs, onset + self.inputs.first);
        let end = start + inputs.profile.len() as i32 - 1;
        let part = |(period, from, to): (usize, i32, i32)| {
            inputs.sum_of_weights((from - start) as usize..(to + 1 - start) as usize)
                * inputs.period[period]
        };
        let parts = self
            .layout
            .periods(first.max(start), last.min(end))
            .map(part);
        parts.fold(inputs.tape.constant(0.0), |sum, part| sum + part)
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
        let hazard = strength * weight * inputs.period[self.layout.period_of(day)];
        Some(hazard * self.susceptibility(member.on(day)?.0))
    }

    /// Sets each source's hazard on the days that were surely escaped, in all or `before` the starts.
    fn find_escapes(&mut self, home: &Home, before: bool) {
        let (inputs, long) = (self.inputs, self.layout.incubation.last());
        for place in 0..self.beliefs.len() {
            let (source, mut sum) = (self.beliefs[place], inputs.tape.constant(0.0));
            for (_, member, well) in followed(home, before).filter(|it| it.0 != place) {
                let last = well - long;
                if last < source.onset + inputs.first {
                    continue;
                }
                let key = member
                    .runs
                    .as_ref()
                    .map(|_| (source.case.kind, member.kind, last));
                let known = key.and_then(|key| self.escapes.get(&key).copied());
                sum += known.unwrap_or_else(|| {
                    let escaped = self.escaped(&source, member, last);
                    self.escapes.extend(key.map(|key| (key, escaped)));
                    escaped
                });
            }
            self.beliefs[place].escaped = match source.case.runs {
                Some(_) => sum,
                None => sum * source.strength,
            };
        }
    }

    /// A source's hazard to a member up to a day. Without stays and switches, it is that at a strength of 1.
    #[inline]
    fn escaped(&self, source: &Belief<'a, 't>, member: &Member, last: i32) -> Var<'t> {
        let (inputs, mut sum) = (self.inputs, self.inputs.tape.constant(0.0));
        let (Some(own), Some(others)) = (&source.case.runs, &member.runs) else {
            return self.weighed(source.onset, (-NO_END, last))
                * self.susceptibility(member.patterns);
        };
        for (run, channel) in others {
            let from = own.partition_point(|it| it.0.last < run.first);
            for (shed, _) in own[from..]
                .iter()
                .take_while(|it| it.0.first <= run.last.min(last))
            {
                let days = (run.first.max(shed.first), run.last.min(shed.last).min(last));
                let strength = inputs.channels[*channel as usize]
                    * inputs.infectivity[shed.patterns.infectivity as usize];
                sum +=
                    self.weighed(source.onset, days) * strength * self.susceptibility(run.patterns);
            }
        }
        sum
    }

    /// The log-probability of the records, or of the time `before` their starts, but for the sure escapes from outside.
    fn records(&mut self, home: &Home, before: bool, slack: f64) -> Var<'t> {
        let (inputs, long) = (self.inputs, self.layout.incubation.last());
        let (mut value, followed) = (inputs.tape.constant(0.0), followed(home, before));
        let has_windows = !self.weights[1].is_empty();
        let is_exposed = |(_, _, well): (usize, &Member, i32)| {
            (self.beliefs.first()).is_some_and(|first| well - long >= first.onset + inputs.first)
        };
        if before && !has_windows && !followed.clone().any(is_exposed) {
            return value;
        }
        self.find_escapes(home, before);
        let is_case = |it: &(usize, &Member, i32)| it.1.is_explained && !before;
        let cases = followed.clone().filter(is_case);
        if !has_windows
            && (2..=self.most_exact).contains(&cases.clone().count())
            && let Some(value) = self.exactly(cases.clone().rev().map(|it| (it.0, it.1)), slack)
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
        slack: f64,
    ) -> Option<Var<'t>> {
        let (inputs, delay) = (self.inputs, self.layout.incubation.last());
        let (mut value, count) = (inputs.tape.constant(0.0), self.beliefs.len());
        let mut hazards = Vec::with_capacity(count * count);
        let mut sources: Vec<Source<'t>> = Vec::with_capacity(count);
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
        let quick = (sources.iter().any(is_slow)).then(|| {
            alternating::log_chance(inputs.variance, (&outside, &sources, &hazards), slack)
        });
        let reached = (quick.flatten()).or_else(|| {
            (self.chain).log_chance(inputs.variance, (&outside, &sources, &hazards), slack)
        })?;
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
        let weights = &self.weights[usize::from(!is_onset)];
        let first = well + 1 - self.layout.incubation.last();
        // The record says nothing of a source who is infectious on none of its days.
        let latest = first + weights.len() as i32 - 1 - self.inputs.first;
        let onsets = first - self.inputs.first - self.inputs.profile.len() as i32 + 1..=latest;
        let sources = (0..self.beliefs.len())
            .filter(|&it| it != own && onsets.contains(&self.beliefs[it].onset));
        self.courses.clear();
        self.courses.extend(sources.map(|source| Course {
            source,
            left: one,
            push: None,
            moments: [zero; 2],
        }));
        let (mut total, mut escaped) = (zero, one);
        for (day, &weight) in (first..).zip(weights) {
            let outside = steady.unwrap_or_else(|| self.outside(member, day));
            let (mut hazard, mut is_exposed) = (outside, self.layout.options.external);
            for place in 0..self.courses.len() {
                let source = &self.beliefs[self.courses[place].source];
                let part = self.hazard(source, member, day);
                let course = &mut self.courses[place];
                course.push = part.map(|part| {
                    let part = part * course.left;
                    hazard.add_damped(part, source.mean, source.scale);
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
                course.pass_day();
                if !is_last {
                    course.add_moments(reach, infected);
                }
            }
        }
        let rest = if is_onset { zero } else { escaped };
        total += rest;
        for course in self.courses.iter().filter(|_| !is_last) {
            let belief = &mut self.beliefs[course.source];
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

/// Those in follow-up, each with its place and the last day of being well, or the day `before` its start.
fn followed(
    home: &Home,
    before: bool,
) -> impl DoubleEndedIterator<Item = (usize, &Member, i32)> + Clone {
    (home.members.iter().enumerate()).filter_map(move |(place, member)| {
        let (start, well) = member.well?;
        Some((place, member, if before { start - 1 } else { well }))
    })
}
