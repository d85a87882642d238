//! Square linear systems: dense when small, sparse otherwise.

use faer::linalg::solvers::Solve;
use faer::sparse::{SparseColMat, Triplet};
use nalgebra::{DMatrix, DVector, Dyn};

use super::Failure;

/// Up to this size a dense factorisation is the faster.
const DENSE_LIMIT: usize = 96;

/// (row, column, value). Entries in one place add up.
pub(super) type Entry = (u32, u32, f64);

/// A matrix, factorised.
pub(super) struct LinearSystem {
    entries: Vec<Entry>,
    factors: Factors,
}

enum Factors {
    Dense(nalgebra::LU<f64, Dyn, Dyn>),
    Sparse(Box<faer::sparse::linalg::solvers::Lu<u32, f64>>),
}

impl LinearSystem {
    pub(super) fn new(size: usize, entries: Vec<Entry>) -> Result<Self, Failure> {
        let factors = if size <= DENSE_LIMIT {
            let mut matrix = DMatrix::zeros(size, size);
            entries
                .iter()
                .for_each(|&(row, column, value)| matrix[(row as usize, column as usize)] += value);
            Factors::Dense(matrix.lu())
        } else {
            let triplets: Vec<_> = entries
                .iter()
                .map(|&(row, column, value)| Triplet::new(row, column, value))
                .collect();
            let matrix = SparseColMat::try_new_from_triplets(size, size, &triplets)
                .map_err(|_| Failure::Singular)?;
            Factors::Sparse(Box::new(matrix.sp_lu().map_err(|_| Failure::Singular)?))
        };
        Ok(Self { entries, factors })
    }

    /// Solves, with one round of iterative refinement.
    pub(super) fn solve(&self, right_side: Vec<f64>) -> Result<Vec<f64>, Failure> {
        let mut residual = right_side.clone();
        let mut solution = self.substitute(right_side)?;
        for &(row, column, value) in &self.entries {
            residual[row as usize] -= value * solution[column as usize];
        }
        solution
            .iter_mut()
            .zip(self.substitute(residual)?)
            .for_each(|(x, correction)| *x += correction);
        // The sparse factorisation does not report a zero pivot; it shows here.
        if solution.iter().all(|x| x.is_finite()) { Ok(solution) } else { Err(Failure::Singular) }
    }

    fn substitute(&self, mut vector: Vec<f64>) -> Result<Vec<f64>, Failure> {
        match &self.factors {
            Factors::Dense(lu) => {
                Ok(lu.solve(&DVector::from_vec(vector)).ok_or(Failure::Singular)?.data.into())
            }
            Factors::Sparse(lu) => {
                let size = vector.len();
                lu.solve_in_place(faer::MatMut::from_column_major_slice_mut(&mut vector, size, 1));
                Ok(vector)
            }
        }
    }
}
