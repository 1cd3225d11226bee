//! The chance that each case of a household was reached on its day, by a sum in which nothing cancels.
//!
//! On those days a source makes a negative binomial number of contacts, each with one of the later
//! cases in proportion to its hazard. The state is the set of cases that have been reached, with the
//! latest case as the lowest bit. The sum over the number of contacts stops at a relative error of 1e-12.

use std::ops::Range;

use super::tape::Var;
use crate::likelihood::dot;

const ERROR: f64 = 1e-12;
/// The most contacts, and those times the states. Only absurd rates come near them.
const MOST_CONTACTS: usize = 1_500;
const MOST_STATES: usize = 1 << 22;

/// A source's hazard on the days that were escaped, and where its hazards to the later cases stand.
pub(super) type Source<'t> = (Var<'t>, Range<usize>);

/// The hazard from outside to each case, the sources, and their hazards.
pub(super) type Hazards<'a, 't> = (&'a [Var<'t>], &'a [Source<'t>], &'a [Var<'t>]);

/// Whether the sum over a source's contacts has about 50 terms or more.
pub(super) fn needs_many_contacts(
    variance: f64,
    (escaped, own): &Source<'_>,
    hazards: &[Var<'_>],
) -> bool {
    let pace: f64 = hazards[own.clone()].iter().map(|hazard| hazard.value).sum();
    odds(variance, escaped.value, pace) * (variance + 0.05) > 0.6
}

/// The chance of one contact over that of none.
fn odds(variance: f64, escaped: f64, pace: f64) -> f64 {
    pace / (1.0 + variance * (escaped + pace))
}

/// What the way back needs of one source.
struct Stage {
    states: Range<usize>,
    weights: Range<usize>,
    /// The rate of contacts. It is at least the sum of the hazards, and the result does not depend on it.
    pace: f64,
}

/// Buffers that serve one household after another.
#[derive(Default)]
pub(super) struct Chain {
    /// The chance of each set after each number of contacts, source after source.
    states: Vec<f64>,
    /// The chance of each number of contacts, over that of none.
    weights: Vec<f64>,
    stages: Vec<Stage>,
    shares: Vec<f64>,
    current: Vec<f64>,
    scratch: [Vec<f64>; 3],
}

impl Chain {
    /// The log of the chance, with that of all escapes. Cases are given from the last to the first,
    /// and sources from the first to the last. `None` if the hazards are too great. The error may be `slack` times the usual.
    pub fn log_chance<'t>(
        &mut self,
        variance: Var<'t>,
        all @ (_, sources, _): Hazards<'_, 't>,
        slack: f64,
    ) -> Option<Var<'t>> {
        let chance = self.forward(variance.value, all, slack * ERROR)?;
        let (tape, mut slopes) = (variance.tape(), Vec::new());
        if variance.is_recorded() && chance > 0.0 {
            self.backward(variance, all, chance, &mut slopes);
        }
        let reached = tape.result(chance.ln(), slopes);
        let none =
            |(source, stage): (&Source<'t>, &Stage)| (source.0 + stage.pace).damped(variance);
        Some((sources.iter().zip(&self.stages).map(none)).fold(reached, |sum, none| sum - none))
    }

    fn forward(
        &mut self,
        variance: f64,
        (outside, sources, hazards): Hazards<'_, '_>,
        error: f64,
    ) -> Option<f64> {
        let Self {
            states,
            weights,
            stages,
            shares,
            current,
            scratch: [stay, ..],
        } = self;
        states.clear();
        weights.clear();
        stages.clear();
        from_outside(outside, current);
        for (escaped, own) in sources {
            let (hazards, size) = (&hazards[own.clone()], 1 << own.len());
            let total: f64 = hazards.iter().map(|hazard| hazard.value).sum();
            let (pace, from) = (total.max(1e-9), (states.len(), weights.len()));
            shares.clear();
            shares.extend(hazards.iter().map(|hazard| hazard.value / pace));
            // The cases that this source is too late for must have been reached.
            current.drain(..current.len() - size);
            states.extend_from_slice(current);
            stay.clear();
            stay.push(1.0 - total / pace);
            for share in &*shares {
                (0..stay.len()).for_each(|set| stay.push(stay[set] + share));
            }
            let odds = odds(variance, escaped.value, pace);
            // The chances fall no faster than powers of this.
            if (odds * variance).powi(MOST_CONTACTS as i32) > ERROR {
                return None;
            }
            // What the next number of contacts can add at most, against the least number that reaches all.
            let (mut weight, mut bound, mut contacts) = (1.0, 1.0, 0);
            weights.push(weight);
            while bound > error {
                let growth = (1.0 + contacts as f64 * variance) * odds;
                contacts += 1;
                weight *= growth / contacts as f64;
                if contacts > own.len() {
                    bound *= growth / (contacts - own.len()) as f64;
                }
                if contacts > MOST_CONTACTS || contacts * size > MOST_STATES || weight > 1e25 {
                    return None;
                }
                weights.push(weight);
            }
            states.resize(states.len() + contacts * size, 0.0);
            stages.push(Stage {
                states: from.0..states.len(),
                weights: from.1..weights.len(),
                pace,
            });
            let (states, weights) = (&mut states[from.0..], &weights[from.1 + 1..]);
            unrolled(
                own.len(),
                #[inline(always)]
                |cases| {
                    let size = 1 << cases;
                    for (contacts, weight) in weights.iter().enumerate() {
                        let (before, after) =
                            states[contacts * size..][..2 * size].split_at_mut(size);
                        add_contact((&shares[..cases], stay), before, after);
                        (current[..size].iter_mut().zip(after))
                            .for_each(|(sum, chance)| *sum += weight * *chance);
                    }
                },
            );
        }
        current.last().copied()
    }

    fn backward<'t>(
        &mut self,
        variance: Var<'t>,
        (outside, sources, hazards): Hazards<'_, 't>,
        chance: f64,
        slopes: &mut Vec<(Var<'t>, f64)>,
    ) {
        let (outer, [inner, later, by_share]) = (&mut self.current, &mut self.scratch);
        // The derivative in the chance of each set, after the source in hand.
        outer.clear();
        outer.push(chance.recip());
        let widen = |slopes: &mut Vec<f64>, size: usize| {
            slopes.splice(..0, std::iter::repeat_n(0.0, size - slopes.len()));
        };
        for ((escaped, own), stage) in sources.iter().zip(&self.stages).rev() {
            let (hazards, size) = (&hazards[own.clone()], 1 << own.len());
            self.shares.clear();
            (self.shares).extend(hazards.iter().map(|hazard| hazard.value / stage.pace));
            widen(outer, size);
            for (buffer, size) in [
                (&mut *inner, size),
                (&mut *later, size),
                (&mut *by_share, own.len()),
            ] {
                buffer.clear();
                buffer.resize(size, 0.0);
            }
            // The chance of more than so many contacts, given the data, and its sums.
            let (mut more, mut mean, mut by_variance) = (0.0, 0.0, 0.0);
            let (states, weights) = (
                &self.states[stage.states.clone()],
                &self.weights[stage.weights.clone()],
            );
            unrolled(
                own.len(),
                #[inline(always)]
                |cases| {
                    let size = 1 << cases;
                    let (inner, outer) = (&mut inner[..size], &outer[..size]);
                    for (contacts, weight) in weights.iter().enumerate().rev() {
                        let states = &states[contacts * size..][..size];
                        mean += more;
                        by_variance +=
                            more * contacts as f64 / (1.0 + contacts as f64 * variance.value);
                        take_contact_back(
                            (&self.shares[..cases], &mut by_share[..cases]),
                            states,
                            inner,
                            &mut later[..size],
                        );
                        (inner.iter_mut().zip(outer))
                            .for_each(|(slope, outer)| *slope += weight * outer);
                        more += weight * dot(outer, states);
                    }
                },
            );
            let total = escaped.value + stage.pace;
            let per_contact = mean / (1.0 + variance.value * total);
            slopes.push((*escaped, -per_contact * variance.value));
            slopes.push((variance, by_variance - per_contact * total));
            let by_hazard = by_share.iter().map(|slope| slope / stage.pace);
            slopes.extend(hazards.iter().copied().zip(by_hazard));
            std::mem::swap(outer, inner);
        }
        widen(outer, 1 << outside.len());
        from_outside(outside, inner);
        for (case, &hazard) in outside.iter().enumerate().filter(|it| it.1.is_recorded()) {
            let unreached = (0..inner.len()).filter(|set| set >> case & 1 == 0);
            let rises = unreached.map(|set| inner[set] * (outer[set | (1 << case)] - outer[set]));
            slopes.push((hazard, rises.sum()));
        }
    }
}

/// Does some `work` for so many cases. For the commonest numbers the compiler then writes its loops out.
#[inline(always)]
fn unrolled(cases: usize, mut work: impl FnMut(usize)) {
    match cases {
        1 => work(1),
        2 => work(2),
        3 => work(3),
        4 => work(4),
        _ => work(cases),
    }
}

/// The chance of each set after one more contact, which finds each case with its share, or else leaves the set to `stay`.
#[inline(always)]
fn add_contact((shares, stay): (&[f64], &[f64]), before: &[f64], after: &mut [f64]) {
    for ((after, before), stay) in after.iter_mut().zip(before).zip(&stay[..before.len()]) {
        *after = before * stay;
    }
    for (case, share) in shares.iter().enumerate() {
        for (after, before) in after
            .chunks_exact_mut(2 << case)
            .zip(before.chunks_exact(2 << case))
        {
            for (with, without) in after[1 << case..].iter_mut().zip(before) {
                *with += without * share;
            }
        }
    }
}

/// Turns the `slopes` in the chances after a contact into those in the chances `before` it, and adds to those in the shares.
#[inline(always)]
fn take_contact_back(
    (shares, by_share): (&[f64], &mut [f64]),
    before: &[f64],
    slopes: &mut [f64],
    later: &mut [f64],
) {
    later.copy_from_slice(slopes);
    for (case, (share, by_share)) in shares.iter().zip(by_share).enumerate() {
        let (half, mut sum) = (1 << case, 0.0);
        let halves = later
            .chunks_exact(2 * half)
            .zip(before.chunks_exact(2 * half));
        for (slopes, (later, before)) in slopes.chunks_exact_mut(2 * half).zip(halves) {
            for set in 0..half {
                let rise = later[half + set] - later[set];
                slopes[set] += share * rise;
                sum += before[set] * rise;
            }
        }
        *by_share += sum;
    }
}

/// The chance of each set from the outside alone.
fn from_outside(hazards: &[Var<'_>], chances: &mut Vec<f64>) {
    chances.clear();
    chances.push(1.0);
    for hazard in hazards {
        let reached = crate::likelihood::chance_of_infection(hazard.value);
        for set in 0..chances.len() {
            chances.push(chances[set] * reached);
            chances[set] *= 1.0 - reached;
        }
    }
}
