//! The dense algebra of the models. Its sums have one order, so all processors give the same bits.

use nalgebra::DMatrix;

/// The lower factor L of a positive definite matrix L Lᵀ. What lies above its diagonal is not used.
pub(super) struct Cholesky(DMatrix<f64>);

impl Cholesky {
    /// From the matrix's lower half. `None` if it is not positive definite.
    pub(super) fn new(mut matrix: DMatrix<f64>) -> Option<Self> {
        let size = matrix.nrows();
        factorise(matrix.as_mut_slice(), size).then_some(Self(matrix))
    }

    /// Replaces `vector` by L⁻¹ times it.
    pub(super) fn forward(&self, vector: &mut [f64]) {
        substitute(self.0.as_slice(), vector, 0);
    }

    /// Replaces `vector` by L⁻ᵀ times it.
    pub(super) fn backward(&self, vector: &mut [f64]) {
        let size = vector.len();
        for (row, column) in self.0.as_slice().chunks(size.max(1)).enumerate().rev() {
            vector[row] = (vector[row] - dot(&column[row + 1..], &vector[row + 1..])) / column[row];
        }
    }

    pub(super) fn solve(&self, vector: &[f64]) -> Vec<f64> {
        let mut solution = vector.to_vec();
        self.forward(&mut solution);
        self.backward(&mut solution);
        solution
    }

    /// The diagonal of the matrix's inverse, for a third of the work of the whole.
    pub(super) fn inverse_diagonal(&self) -> Vec<f64> {
        let inverse = self.inverse_factor();
        inverse.as_slice().chunks(inverse.nrows()).map(|column| dot(column, column)).collect()
    }

    /// The lower half of the matrix's inverse.
    pub(super) fn inverse(&self) -> DMatrix<f64> {
        let mut inverse = DMatrix::zeros(self.0.nrows(), self.0.nrows());
        add_products(&mut inverse, self.inverse_factor().transpose().as_slice());
        inverse
    }

    fn inverse_factor(&self) -> DMatrix<f64> {
        let size = self.0.nrows();
        let mut inverse = DMatrix::identity(size, size);
        for (first, column) in inverse.as_mut_slice().chunks_mut(size).enumerate() {
            substitute(self.0.as_slice(), column, first);
        }
        inverse
    }
}

#[inline]
pub(super) fn dot(first: &[f64], second: &[f64]) -> f64 {
    let (first, first_rest) = first.as_chunks::<4>();
    let (second, second_rest) = second.as_chunks::<4>();
    let mut lanes = [0.0; 4];
    for (first, second) in first.iter().zip(second) {
        (0..4).for_each(|lane| lanes[lane] += first[lane] * second[lane]);
    }
    let rest: f64 = first_rest.iter().zip(second_rest).map(|(a, b)| a * b).sum();
    (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]) + rest
}

/// Adds to the lower half of `sums` each of the `columns` times its transpose.
#[multiversion::multiversion(targets("x86_64+avx2"))]
pub(super) fn add_products(sums: &mut DMatrix<f64>, columns: &[f64]) {
    let size = sums.nrows();
    // So many columns stay in the fastest cache.
    for block in columns.chunks(8 * size) {
        for (term, sums) in sums.as_mut_slice().chunks_mut(size).enumerate() {
            add_multiples(&mut sums[term..], block, size, |column| block[column * size + term]);
        }
    }
}

/// Adds to `target` the end of each column of `size` rows, times its `weight`, four at a time.
#[inline(always)]
fn add_multiples(target: &mut [f64], columns: &[f64], size: usize, weight: impl Fn(usize) -> f64) {
    let skipped = size - target.len();
    let count = columns.len() / size;
    let column = |index: usize| &columns[index * size + skipped..(index + 1) * size];
    for first in (0..count / 4).map(|group| 4 * group) {
        let [p, q, r, s] = [weight(first), weight(first + 1), weight(first + 2), weight(first + 3)];
        let rows = column(first).iter().zip(column(first + 1));
        let rows = rows.zip(column(first + 2)).zip(column(first + 3));
        for (sum, (((a, b), c), d)) in target.iter_mut().zip(rows) {
            *sum += (p * a + q * b) + (r * c + s * d);
        }
    }
    for index in count / 4 * 4..count {
        let weight = weight(index);
        target.iter_mut().zip(column(index)).for_each(|(sum, a)| *sum += weight * a);
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn factorise(matrix: &mut [f64], size: usize) -> bool {
    for term in 0..size {
        let (done, rest) = matrix.split_at_mut(term * size);
        let column = &mut rest[term..size];
        add_multiples(column, done, size, |earlier| -done[earlier * size + term]);
        let pivot = column[0].sqrt();
        if !pivot.is_normal() {
            return false;
        }
        column.iter_mut().for_each(|entry| *entry /= pivot);
    }
    true
}

/// Forward substitution, for a `vector` that is zero above the row `first`.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn substitute(lower: &[f64], vector: &mut [f64], first: usize) {
    let size = vector.len();
    for start in (first..size).step_by(4) {
        let end = size.min(start + 4);
        for row in start..end {
            vector[row] /= lower[row * size + row];
            (row + 1..end)
                .for_each(|later| vector[later] -= vector[row] * lower[row * size + later]);
        }
        let (solved, rest) = vector.split_at_mut(end);
        add_multiples(rest, &lower[start * size..end * size], size, |own| -solved[start + own]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solutions_and_inverses_are_those_of_nalgebra() {
        for size in 1..12 {
            let entry = |row: usize, column: usize| ((7 * row + 3 * column * column) % 11) as f64;
            let columns = DMatrix::from_fn(size, 13, entry);
            let whole = DMatrix::identity(size, size) + &columns * columns.transpose();
            let mut lower = DMatrix::identity(size, size);
            add_products(&mut lower, columns.as_slice());
            let factor = Cholesky::new(lower).unwrap();
            let inverse = whole.try_inverse().unwrap();
            assert!((factor.inverse().lower_triangle() - inverse.lower_triangle()).norm() < 1e-10);
            let solution = factor.solve(columns.column(0).as_slice());
            let diagonal = factor.inverse_diagonal();
            for row in 0..size {
                assert!((solution[row] - (&inverse * columns.column(0))[row]).abs() < 1e-10);
                assert!((diagonal[row] - inverse[(row, row)]).abs() < 1e-10);
            }
        }
    }
}
