//! The chance that each case of a household was reached on its day, by a sum in which nothing cancels.
//!
//! On those days a source makes a negative binomial number of contacts, each with one of the later
//! cases in proportion to its hazard. The state is the set of cases that have been reached, with the
//! latest case as the lowest bit. The sum over the number of contacts stops at a relative error of 1e-12.

use std::ops::Range;

use super::tape::Var;

const ERROR: f64 = 1e-12;
/// The most contacts, and those times the states. Only absurd rates come near them.
const MOST_CONTACTS: usize = 1_500;
const MOST_STATES: usize = 1 << 22;

/// A source's hazard on the days that were escaped, and where its hazards to the later cases stand.
pub(super) type Source<'t> = (Var<'t>, Range<usize>);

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
    scratch: [Vec<f64>; 2],
}

impl Chain {
    /// The log of the chance, with that of all escapes. Cases are given from the last to the first,
    /// and sources from the first to the last. `None` if the hazards are too great.
    pub fn log_chance<'t>(
        &mut self,
        variance: Var<'t>,
        outside: &[Var<'t>],
        sources: &[Source<'t>],
        hazards: &[Var<'t>],
    ) -> Option<Var<'t>> {
        let chance = self.forward(variance.value, outside, sources, hazards)?;
        let (tape, mut slopes) = (variance.tape(), Vec::new());
        if variance.is_recorded() && chance > 0.0 {
            self.backward(variance, (outside, sources, hazards), chance, &mut slopes);
        }
        let reached = tape.result(chance.ln(), slopes);
        let none =
            |(source, stage): (&Source<'t>, &Stage)| (source.0 + stage.pace).damped(variance);
        Some((sources.iter().zip(&self.stages).map(none)).fold(reached, |sum, none| sum - none))
    }

    fn forward(
        &mut self,
        variance: f64,
        outside: &[Var<'_>],
        sources: &[Source<'_>],
        hazards: &[Var<'_>],
    ) -> Option<f64> {
        let Self {
            states,
            weights,
            stages,
            shares,
            current,
            scratch: [stay, _],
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
            while bound > ERROR {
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
                let end = states.len();
                states.resize(end + size, 0.0);
                let (before, after) = states[end - size..].split_at_mut(size);
                for set in 0..size {
                    let (mut chance, mut rest) = (before[set] * stay[set], set);
                    while rest != 0 {
                        let case = rest.trailing_zeros() as usize;
                        chance += before[set ^ (1 << case)] * shares[case];
                        rest &= rest - 1;
                    }
                    after[set] = chance;
                    current[set] += weight * chance;
                }
            }
            stages.push(Stage {
                states: from.0..states.len(),
                weights: from.1..weights.len(),
                pace,
            });
        }
        current.last().copied()
    }

    fn backward<'t>(
        &mut self,
        variance: Var<'t>,
        (outside, sources, hazards): (&[Var<'t>], &[Source<'t>], &[Var<'t>]),
        chance: f64,
        slopes: &mut Vec<(Var<'t>, f64)>,
    ) {
        let (outer, [inner, by_share]) = (&mut self.current, &mut self.scratch);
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
            for (buffer, size) in [(&mut *inner, size), (&mut *by_share, own.len())] {
                buffer.clear();
                buffer.resize(size, 0.0);
            }
            // The chance of more than so many contacts, given the data, and its sums.
            let (mut more, mut mean, mut by_variance) = (0.0, 0.0, 0.0);
            let steps = self.states[stage.states.clone()].chunks_exact(size);
            let steps = steps.zip(&self.weights[stage.weights.clone()]);
            for (contacts, (states, weight)) in steps.enumerate().rev() {
                mean += more;
                by_variance += more * contacts as f64 / (1.0 + contacts as f64 * variance.value);
                for set in 0..size {
                    let (own, mut rest) = (inner[set], !set & (size - 1));
                    let mut slope = own + weight * outer[set];
                    while rest != 0 {
                        let case = rest.trailing_zeros() as usize;
                        let rise = inner[set | (1 << case)] - own;
                        slope += self.shares[case] * rise;
                        by_share[case] += states[set] * rise;
                        rest &= rest - 1;
                    }
                    inner[set] = slope;
                    more += weight * outer[set] * states[set];
                }
            }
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
