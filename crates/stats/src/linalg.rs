//! The two factorisations that inference needs, from nalgebra or, with the feature `lapack`, OpenBLAS.

use std::ops::Range;

use ndarray::{Array1, Array2, s};

/// A matrix up to this size is factorised whole, since that costs less than looking for its blocks.
const SMALL: usize = 16;

/// The solution of `matrix · x = right`, or `None` if the matrix is singular or the shapes differ.
pub fn solve(matrix: &Array2<f64>, right: &[f64]) -> Option<Vec<f64>> {
    if !is_finite_square(matrix) || matrix.nrows() != right.len() {
        return None;
    }
    if right.is_empty() {
        return Some(Vec::new());
    }
    let of_block = |own: Range<usize>| backend::solve(&block(matrix, &own), &right[own]);
    let solution = match blocks(matrix) {
        Some(blocks) => (blocks
            .into_iter()
            .map(of_block)
            .collect::<Option<Vec<_>>>()?)
        .concat(),
        None => backend::solve(matrix, right)?,
    };
    solution.iter().all(|x| x.is_finite()).then_some(solution)
}

/// The inverse, or `None` if the matrix is singular or not square.
pub fn invert(matrix: &Array2<f64>) -> Option<Array2<f64>> {
    if !is_finite_square(matrix) {
        return None;
    }
    if matrix.is_empty() {
        return Some(matrix.clone());
    }
    backend::invert(matrix).filter(is_finite_square)
}

/// The eigenvalues of a symmetric matrix, in no particular order, and its eigenvectors as columns.
pub(crate) fn symmetric_eigen(matrix: &Array2<f64>) -> Option<(Array1<f64>, Array2<f64>)> {
    if matrix.is_empty() {
        return Some((Array1::zeros(0), matrix.clone()));
    }
    is_finite_square(matrix).then_some(())?;
    let Some(blocks) = blocks(matrix) else {
        return backend::symmetric_eigen(matrix);
    };
    let (mut values, mut vectors) = (Vec::new(), Array2::zeros(matrix.dim()));
    for own in blocks {
        let found = backend::symmetric_eigen(&block(matrix, &own))?;
        values.extend(found.0);
        vectors.slice_mut(s![own.clone(), own]).assign(&found.1);
    }
    Some((values.into(), vectors))
}

/// V diag(`weights`) Vᵀ, for the `vectors` V of [`symmetric_eigen`].
pub(crate) fn recompose(vectors: &Array2<f64>, weights: &Array1<f64>) -> Array2<f64> {
    let Some(blocks) = blocks(vectors) else {
        return (vectors * weights).dot(&vectors.t());
    };
    let mut whole = Array2::zeros(vectors.dim());
    for own in blocks {
        let part = recompose(
            &block(vectors, &own),
            &weights.slice(s![own.clone()]).to_owned(),
        );
        whole.slice_mut(s![own.clone(), own]).assign(&part);
    }
    whole
}

/// The squares along the diagonal outside which a large matrix is 0, if there are several. The
/// information of treatments that share no parameter has them.
fn blocks(matrix: &Array2<f64>) -> Option<Vec<Range<usize>>> {
    let size = Some(matrix.nrows()).filter(|&size| size > SMALL)?;
    // A row with no zero at either end ties them all. Only the last entry may be left out, as that of a plane is.
    let ties_all = |i: usize| matrix[[i, 0]] != 0.0 && matrix[[i, size - 2]] != 0.0;
    (!(0..size).any(ties_all)).then_some(())?;
    // The last index that each one is tied to.
    let mut reach: Vec<usize> = (0..size).collect();
    for (i, row) in matrix.rows().into_iter().enumerate() {
        for (j, _) in row.iter().enumerate().filter(|(_, entry)| **entry != 0.0) {
            reach[i.min(j)] = reach[i.min(j)].max(i.max(j));
        }
    }
    let (mut blocks, mut own) = (Vec::new(), 0..0);
    for (i, reach) in reach.into_iter().enumerate() {
        own.end = own.end.max(reach + 1);
        if own.end == i + 1 {
            blocks.push(std::mem::replace(&mut own, i + 1..i + 1));
        }
    }
    (blocks.len() > 1).then_some(blocks)
}

/// Built afresh, since the copy of a slice with one entry has strides of 0, which LAPACK refuses.
fn block(matrix: &Array2<f64>, own: &Range<usize>) -> Array2<f64> {
    let entry = |(i, j): (usize, usize)| matrix[[own.start + i, own.start + j]];
    Array2::from_shape_fn((own.len(), own.len()), entry)
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub(crate) fn multiply(matrix: &Array2<f64>, vector: &[f64]) -> Vec<f64> {
    let times = |row: ndarray::ArrayView1<f64>| match row.as_slice() {
        Some(row) => dot(row, vector),
        None => dot(&row.to_vec(), vector),
    };
    matrix.rows().into_iter().map(times).collect()
}

fn is_finite_square(matrix: &Array2<f64>) -> bool {
    matrix.is_square() && matrix.iter().all(|x| x.is_finite())
}

#[cfg(not(feature = "lapack"))]
mod backend {
    use nalgebra::{DMatrix, DVector};
    use ndarray::{Array1, Array2};

    fn import(matrix: &Array2<f64>) -> DMatrix<f64> {
        let (rows, columns) = matrix.dim();
        match matrix.as_slice() {
            Some(by_row) => DMatrix::from_row_slice(rows, columns, by_row),
            None => DMatrix::from_fn(rows, columns, |i, j| matrix[[i, j]]),
        }
    }

    fn export(matrix: &DMatrix<f64>) -> Array2<f64> {
        Array2::from_shape_fn(matrix.shape(), |index| matrix[index])
    }

    pub fn solve(matrix: &Array2<f64>, right: &[f64]) -> Option<Vec<f64>> {
        Some(
            import(matrix)
                .lu()
                .solve(&DVector::from_column_slice(right))?
                .as_slice()
                .to_vec(),
        )
    }

    pub fn invert(matrix: &Array2<f64>) -> Option<Array2<f64>> {
        import(matrix).lu().try_inverse().as_ref().map(export)
    }

    pub fn symmetric_eigen(matrix: &Array2<f64>) -> Option<(Array1<f64>, Array2<f64>)> {
        let eigen = import(matrix).try_symmetric_eigen(f64::EPSILON, 100_000)?;
        Some((
            eigen.eigenvalues.iter().copied().collect(),
            export(&eigen.eigenvectors),
        ))
    }
}

#[cfg(feature = "lapack")]
mod backend {
    use ndarray::{Array1, Array2};
    use ndarray_linalg::{Eigh, Inverse, Solve, UPLO};

    pub fn solve(matrix: &Array2<f64>, right: &[f64]) -> Option<Vec<f64>> {
        matrix
            .solve_into(Array1::from(right.to_vec()))
            .ok()
            .map(|solution| solution.to_vec())
    }

    pub fn invert(matrix: &Array2<f64>) -> Option<Array2<f64>> {
        matrix.inv().ok()
    }

    pub fn symmetric_eigen(matrix: &Array2<f64>) -> Option<(Array1<f64>, Array2<f64>)> {
        matrix.eigh(UPLO::Lower).ok()
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use ndarray::array;

    use super::*;

    #[test]
    fn solves_and_inverts_an_unsymmetric_matrix() {
        let matrix = array![[0.0, 2.0], [4.0, 1.0]];
        assert_eq!(solve(&matrix, &[6.0, 7.0]), Some(vec![1.0, 3.0]));
        assert_eq!(invert(&matrix), Some(array![[-0.125, 0.25], [0.5, 0.0]]));
    }

    #[test]
    fn singular_and_undefined_matrices_have_no_solution() {
        for matrix in [
            array![[1.0, 2.0], [2.0, 4.0]],
            array![[1.0, f64::NAN], [0.0, 1.0]],
            array![[1.0, 2.0]],
        ] {
            assert_eq!(solve(&matrix, &[1.0, 1.0]), None);
            assert_eq!(invert(&matrix), None);
        }
    }

    #[test]
    fn a_matrix_of_blocks_is_factorised_block_by_block() {
        // Blocks of five, in which the second index is tied to no other.
        let matrix = Array2::from_shape_fn((22, 22), |(i, j)| match () {
            () if i == j => 3.0 + i as f64,
            () if i / 5 == j / 5 && i % 5 != 1 && j % 5 != 1 => ((i + j) as f64).sin(),
            () => 0.0,
        });
        assert_eq!(blocks(&matrix).unwrap()[3..], [15..20, 20..21, 21..22]);
        let (values, vectors) = symmetric_eigen(&matrix).unwrap();
        for (rebuilt, entry) in recompose(&vectors, &values).iter().zip(&matrix) {
            assert_relative_eq!(rebuilt, entry, epsilon = 1e-12);
        }
        for entry in multiply(&matrix, &solve(&matrix, &[1.0; 22]).unwrap()) {
            assert_relative_eq!(entry, 1.0, epsilon = 1e-12);
        }
    }

    #[test]
    fn eigenvectors_are_columns() {
        let matrix = array![[2.0, 1.0, 0.5], [1.0, -3.0, 0.0], [0.5, 0.0, 1.0]];
        let (values, vectors) = symmetric_eigen(&matrix).unwrap();
        for (rebuilt, entry) in (&vectors * &values).dot(&vectors.t()).iter().zip(&matrix) {
            assert_relative_eq!(rebuilt, entry, epsilon = 1e-13);
        }
    }
}
