//! The same chance as in `exact`, by inclusion and exclusion of the cases who might have escaped.
//!
//! Its terms cancel at low hazards. At high ones they do not, and there `exact` needs ever more contacts.

use super::exact::Hazards;
use super::tape::Var;

/// A sum that is a smaller share than this of its largest term has lost too many digits.
const LEAST_SHARE: f64 = 1e-4;
/// With more slack than this, rounding alone could pass for a chance.
const MOST_SLACK: f64 = 1e5;

/// As [`Chain::log_chance`](super::exact::Chain::log_chance), but `None` if the hazards are too small.
pub(super) fn log_chance<'t>(
    variance: Var<'t>,
    (outside, sources, hazards): Hazards<'_, 't>,
    slack: f64,
) -> Option<Var<'t>> {
    // By set of cases, as in `exact`: −log of the chance that they escape, with all who surely did.
    let mut escapes = sums_by_set(variance.tape().constant(0.0), outside);
    for (escaped, own) in sources {
        let mut by_set = sums_by_set(*escaped, &hazards[own.clone()]);
        by_set
            .iter_mut()
            .for_each(|sum| *sum = sum.damped(variance));
        for (escape, own) in escapes.iter_mut().zip(by_set.iter().cycle()) {
            *escape += *own;
        }
    }
    // Taking 1 from each term changes nothing, since as many are added as are taken away.
    let term = |(set, &escape): (usize, &Var<'t>)| {
        let sign = if set.count_ones() % 2 == 1 { 1.0 } else { -1.0 };
        (escape - escapes[0]).chance() * sign
    };
    let chance = (escapes.iter().enumerate().skip(1).map(term)).reduce(|sum, term| sum + term)?;
    (chance.value * slack.min(MOST_SLACK) > LEAST_SHARE).then(|| chance.ln() - escapes[0])
}

fn sums_by_set<'t>(first: Var<'t>, hazards: &[Var<'t>]) -> Vec<Var<'t>> {
    let mut sums = Vec::with_capacity(1 << hazards.len());
    sums.push(first);
    for &hazard in hazards {
        (0..sums.len()).for_each(|set| sums.push(sums[set] + hazard));
    }
    sums
}
