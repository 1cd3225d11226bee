//! Pearson's test of fit: pooling small cells, and allowing for the estimates.

use ndarray::Array1;

use crate::error::FitError;
use crate::hypothesis::Test;

const LEAST_EXPECTED: f64 = 5.0;

/// Which cells may share a pool.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pooling {
    /// Each pool is a run of neighbours. What is left over joins the last.
    Runs,
    /// Only small cells are gathered. What is left over joins the smallest pool.
    SmallCells,
}

/// Gathers `cells`, in their order, until they expect five. There is always a pool.
pub fn pool(
    cells: impl Iterator<Item = usize>,
    expected: impl Fn(usize) -> f64,
    pooling: Pooling,
) -> Vec<Vec<usize>> {
    let (mut pools, mut gathering) = (Vec::new(), (Vec::new(), 0.0));
    for cell in cells {
        if pooling == Pooling::SmallCells && expected(cell) >= LEAST_EXPECTED {
            pools.push((vec![cell], expected(cell)));
            continue;
        }
        gathering.0.push(cell);
        gathering.1 += expected(cell);
        if gathering.1 >= LEAST_EXPECTED {
            pools.push(std::mem::take(&mut gathering));
        }
    }
    let host = match pooling {
        Pooling::Runs => pools.last_mut(),
        Pooling::SmallCells => pools.iter_mut().min_by(|a, b| a.1.total_cmp(&b.1)),
    };
    match host {
        Some(host) => host.0.append(&mut gathering.0),
        None => pools.push(gathering),
    }
    pools.into_iter().map(|pool| pool.0).collect()
}

/// The test of `residuals` with `df` degrees of freedom, whose squared length under `product` is χ².
///
/// The estimates fit the data before pooling, which leaves that length too great. Taking out what a
/// refit would absorb restores the law. Each of `directions` is how a parameter moves the expected
/// counts, with the squared length that its new part needs to take a degree of freedom.
pub fn test(
    mut residuals: Array1<f64>,
    df: usize,
    product: impl Fn(&Array1<f64>, &Array1<f64>) -> f64,
    directions: impl Iterator<Item = Result<(Array1<f64>, f64), FitError>>,
) -> Result<Test, FitError> {
    let take_out = |vector: &mut Array1<f64>, unit: &Array1<f64>| {
        let along = product(vector, unit);
        vector.scaled_add(-along, unit);
    };
    let mut absorbed = Vec::new();
    for direction in directions {
        let (mut direction, least) = direction?;
        absorbed
            .iter()
            .for_each(|unit| take_out(&mut direction, unit));
        let effect = product(&direction, &direction);
        if effect > least {
            direction /= effect.sqrt();
            take_out(&mut residuals, &direction);
            absorbed.push(direction);
        }
        if absorbed.len() >= df {
            break;
        }
    }
    Ok(match df.saturating_sub(absorbed.len()) {
        0 => Test::UNAVAILABLE,
        df => Test::chi_squared(product(&residuals, &residuals), df),
    })
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn every_pool_expects_five_unless_it_is_the_only_one() {
        let expected = [1.0, 9.0, 3.0, 2.0, 7.0, 1.0];
        let pools = |cells: usize, pooling| pool(0..cells, |cell| expected[cell], pooling);
        assert_eq!(pools(6, Pooling::Runs), [[0, 1], [2, 3], [4, 5]]);
        assert_eq!(
            pools(6, Pooling::SmallCells),
            [vec![1], vec![0, 2, 3, 5], vec![4]]
        );
        assert_eq!(pools(1, Pooling::Runs), [[0]]);
    }

    #[test]
    fn two_parameters_with_one_effect_take_one_degree_of_freedom() {
        let directions = [1.0, -2.0].map(|x| Ok((array![x, x, 0.0], 1e-9)));
        let found = test(
            array![3.0, 1.0, 2.0],
            3,
            |a, b| a.dot(b),
            directions.into_iter(),
        );
        assert!(found.is_ok_and(|test| {
            test.df() == Some(2) && test.statistic().is_some_and(|it| (it - 6.0).abs() < 1e-12)
        }));
    }
}
