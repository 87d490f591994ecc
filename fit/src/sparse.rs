//! Sparse symmetric matrices of small blocks, and their Cholesky factors.

use crate::error::Error;
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Llt;
use faer::sparse::{SparseColMat, SymbolicSparseColMat};
use faer::{MatMut, Side};
use nalgebra::SMatrix;

/// The blocks on and below the diagonal, by columns. Each column is in the order of its rows.
#[derive(Clone)]
pub struct Symmetric<const N: usize>(Vec<Vec<(usize, SMatrix<f64, N, N>)>>);

impl<const N: usize> Symmetric<N> {
    /// One of so many blocks a side.
    pub fn zeros(count: usize) -> Self {
        Symmetric(vec![Vec::new(); count])
    }

    /// A block above the diagonal is left to its mirror image.
    pub fn add(&mut self, row: usize, column: usize, block: SMatrix<f64, N, N>) {
        if row >= column {
            let blocks = &mut self.0[column];
            match blocks.binary_search_by_key(&row, |block| block.0) {
                Ok(place) => blocks[place].1 += block,
                Err(place) => blocks.insert(place, (row, block)),
            }
        }
    }

    /// Adds the outer product of a sparse row with itself, for each component alike.
    pub fn add_square(&mut self, weight: f64, row: &[(usize, f64)]) {
        for &(i, a) in row {
            for &(j, b) in row {
                self.add(i, j, SMatrix::from_diagonal_element(weight * a * b));
            }
        }
    }

    /// It must be positive definite.
    pub fn factor(&self) -> Result<Factor, Error> {
        let mut starts = vec![0];
        let mut rows = Vec::new();
        let mut values = Vec::new();
        for column in 0..N * self.0.len() {
            for (block_row, block) in &self.0[column / N] {
                for row in (N * block_row).max(column)..N * (block_row + 1) {
                    rows.push(row);
                    values.push(block[(row % N, column % N)]);
                }
            }
            starts.push(rows.len());
        }
        let size = starts.len() - 1;
        let matrix = SparseColMat::new(SymbolicSparseColMat::new_checked(size, size, starts, None, rows), values);
        Ok(Factor { factor: matrix.sp_cholesky(Side::Lower).map_err(|_| Error::Unsolvable)?, size })
    }
}

pub struct Factor {
    factor: Llt<usize, f64>,
    size: usize,
}

impl Factor {
    /// Replaces a right-hand side with its solution.
    pub fn solve(&self, numbers: &mut [f64]) {
        self.factor.solve_in_place(MatMut::from_column_major_slice_mut(numbers, self.size, 1));
    }
}
