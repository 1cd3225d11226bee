//! Many terms of a likelihood as few, in an order that does not depend on that of the rows.

/// A kind of term, the number on which it depends smoothly, and how many such terms there are.
pub(crate) type Cell<K> = (K, f64, f64);

/// Up to so many different numbers of one kind are all kept.
const MOST_KEPT: usize = 2000;
/// A run of numbers spans this share of their size, or of the spread of all if that is less.
const RUN: f64 = 0.02;

/// Merges equal terms. Where a kind still has thousands, each run of close numbers gives way to the
/// two that have its first three moments, which changes the mean term by about RUN⁴ / 100.
pub(crate) fn tally<K: Ord + Copy>(mut cells: Vec<Cell<K>>) -> Vec<Cell<K>> {
    cells.retain(|cell| cell.2 > 0.0);
    cells.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    cells.dedup_by(|next, kept| {
        let is_same = (next.0, next.1) == (kept.0, kept.1);
        kept.2 += if is_same { next.2 } else { 0.0 };
        is_same
    });
    let mut few = Vec::new();
    for mut rest in cells.chunk_by(|a, b| a.0 == b.0) {
        if rest.len() <= MOST_KEPT {
            few.extend_from_slice(rest);
            continue;
        }
        let spread = rest[3 * rest.len() / 4].1 - rest[rest.len() / 4].1;
        while let Some(&(kind, start, _)) = rest.first() {
            let end = start + RUN * start.abs().min(spread);
            let run;
            (run, rest) = rest.split_at(rest.partition_point(|cell| cell.1 <= end).max(1));
            let [total, mean, variance, third] = moments(run.iter().map(|it| (it.1, it.2)));
            if run.len() <= 2 || !variance.is_normal() {
                few.extend_from_slice(run);
                continue;
            }
            let shift = 0.5 * third / variance;
            let half = (variance + shift * shift).sqrt();
            few.extend([-1.0, 1.0].map(|side: f64| {
                let weight = 0.5 * total * (1.0 - side * shift / half);
                (kind, mean + shift + side * half, weight)
            }));
        }
    }
    few
}

/// The total weight, the mean, and the second and third central moments of pairs (number, weight).
pub(crate) fn moments(numbers: impl Iterator<Item = (f64, f64)> + Clone) -> [f64; 4] {
    let total: f64 = numbers.clone().map(|it| it.1).sum();
    let moment = |centre: f64, power: i32| {
        let terms = numbers
            .clone()
            .map(|(x, weight)| weight * (x - centre).powi(power));
        terms.sum::<f64>() / total
    };
    let mean = moment(0.0, 1);
    [total, mean, moment(mean, 2), moment(mean, 3)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_sample_keeps_its_log_likelihood() {
        let mut stream = epifit_simulate::Stream::new(1, 0);
        let cells: Vec<_> = (0..200_000)
            .map(|_| ((), stream.exponential(), 1.0))
            .collect();
        let sum = |cells: &[Cell<()>]| -> f64 {
            (cells
                .iter()
                .map(|&(_, x, n)| n * (3.0 * x.ln() - x.powf(2.5))))
            .sum()
        };
        let few = tally(cells.clone());
        assert!(few.len() < 2000 && (sum(&few) - sum(&cells)).abs() < 1e-3);
    }
}
