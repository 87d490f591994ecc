//! The real block-diagonal form `S = V J V⁻¹`, with Jordan blocks, complex pairs and the eigenvalue 0.
//!
//! Each eigenvalue's invariant subspace gets an orthonormal basis that follows the kernels of `(S - μ)^k`. On it `S` is
//! `μ + N` with `N` nilpotent. That is better conditioned than Jordan chains, and elimination in a fixed order makes
//! it canonical.

mod spectrum;

use crate::matrices::{Matrix, blocks, identity, map, product, transpose};
use crate::number::{Complex, Fixed};
use limitform::internal::form::Ring;

/// The invariant subspace of one eigenvalue. A complex one stands for its conjugate too.
pub struct Eigenspace {
    pub eigenvalue: Complex,
    /// `N` in the subspace's basis.
    pub nilpotent: Matrix<Complex>,
    /// The mode of each basis vector. A complex vector also takes the next one.
    pub modes: Vec<usize>,
}

impl Eigenspace {
    pub fn is_complex(&self) -> bool {
        !self.eigenvalue.im.is_zero()
    }

    /// The `(row, column, value)` entries, among the real modes, of a matrix on this subspace.
    pub fn real_entries(&self, matrix: &[Vec<Complex>]) -> Vec<(usize, usize, Fixed)> {
        let mut entries = Vec::new();
        for (&i, row) in self.modes.iter().zip(matrix) {
            for (&j, Complex { re, im }) in self.modes.iter().zip(row) {
                let block = [(i, j, re.clone()), (i + 1, j + 1, re.clone()), (i, j + 1, -im), (i + 1, j, im.clone())];
                entries.extend(
                    block
                        .into_iter()
                        .take(if self.is_complex() { 4 } else { 1 })
                        .filter(|entry| !entry.2.is_negligible()),
                );
            }
        }
        entries
    }
}

pub struct Eigenstructure {
    /// By decreasing modulus. The first is the constant mode, which is mode 0.
    pub spaces: Vec<Eigenspace>,
    pub vectors: Matrix<Fixed>,
    pub inverse: Matrix<Fixed>,
}

/// Gauss-Jordan elimination. Keeps the pivot rows, and returns their columns.
fn reduce(rows: &mut Matrix<Complex>) -> Vec<usize> {
    let mut pivots = Vec::new();
    for column in 0..rows.first().map_or(0, Vec::len) {
        let rank = pivots.len();
        let Some(found) = (rank..rows.len()).find(|&row| !rows[row][column].is_negligible()) else { continue };
        // Rotating keeps the other rows in order, so the block-triangular shape survives.
        rows[rank..=found].rotate_right(1);
        let inverse = rows[rank][column].inverse();
        let pivot: Vec<Complex> =
            rows[rank].iter().map(|x| if x.is_negligible() { Complex::default() } else { x.times(&inverse) }).collect();
        for row in rows.iter_mut().filter(|row| !row[column].is_negligible()) {
            let factor = row[column].clone();
            row[column..]
                .iter_mut()
                .zip(&pivot[column..])
                .for_each(|(entry, pivot)| entry.accumulate(&factor, pivot, true));
        }
        rows[rank] = pivot;
        pivots.push(column);
    }
    rows.truncate(pivots.len());
    pivots
}

fn inner(a: &[Complex], b: &[Complex]) -> Complex {
    let mut sum = Complex::default();
    a.iter().zip(b).for_each(|(a, b)| sum.accumulate(&a.conjugate(), b, false));
    sum
}

/// Adds the part of `vector` that is orthogonal to a basis, if there is one.
fn extend(basis: &mut Matrix<Complex>, mut vector: Vec<Complex>) {
    for known in basis.iter() {
        let along = inner(known, &vector);
        vector.iter_mut().zip(known).for_each(|(entry, known)| entry.accumulate(&along, known, true));
    }
    if !vector.iter().all(|entry| entry.is_below(150)) {
        let scale = Complex::from(inner(&vector, &vector).re.sqrt()).inverse();
        basis.push(vector.iter().map(|entry| entry.times(&scale)).collect());
    }
}

/// The basis of an eigenvalue's invariant subspace, and `N` in it.
fn invariant_subspace(
    matrix: &[Vec<Fixed>],
    eigenvalue: &Complex,
    dimension: usize,
) -> Option<(Matrix<Complex>, Matrix<Complex>)> {
    let mut shifted = map(matrix, |entry| Complex::from(entry.clone()));
    (0..matrix.len()).for_each(|i| shifted[i][i] = shifted[i][i].minus(eigenvalue));
    let (mut rows, mut basis) = (shifted.clone(), Vec::new());
    loop {
        let (pivots, known) = (reduce(&mut rows), basis.len());
        // The outermost vectors first: they are zero on the inner points, and stay so.
        for free in (0..matrix.len()).rev().filter(|column| !pivots.contains(column)) {
            let mut vector = vec![Complex::default(); matrix.len()];
            vector[free] = Fixed::one().into();
            pivots.iter().zip(&rows).for_each(|(&pivot, row)| vector[pivot] = Complex::default().minus(&row[free]));
            extend(&mut basis, vector);
        }
        if basis.len() >= dimension || basis.len() == known {
            break;
        }
        rows = product(&rows, &shifted);
    }
    let images = transpose(&product(&shifted, &transpose(&basis)));
    let nilpotent = basis.iter().map(|vector| images.iter().map(|image| inner(vector, image)).collect()).collect();
    (basis.len() == dimension).then_some((basis, nilpotent))
}

impl Eigenstructure {
    /// Decomposes a subdivision matrix, and proves the result against it.
    pub fn new(matrix: &[Vec<Fixed>]) -> Result<Eigenstructure, &'static str> {
        let (size, blocks) = (matrix.len(), blocks(matrix, Fixed::is_negligible));
        let (mut spaces, mut vectors) = (Vec::new(), Vec::new());
        for (eigenvalue, dimension) in
            spectrum::spectrum(matrix, &blocks).ok_or("its eigenvalues are too close to tell apart")?
        {
            let (basis, nilpotent) =
                invariant_subspace(matrix, &eigenvalue, dimension).ok_or("an invariant subspace has the wrong size")?;
            vectors.extend(basis.into_iter().enumerate().map(|(index, vector)| (spaces.len(), index, vector)));
            spaces.push(Eigenspace { eigenvalue, nilpotent, modes: vec![0; dimension] });
        }
        vectors[0].2 = vec![Fixed::one().into(); size];
        // Inner modes first, so that V and its inverse are block-triangular like S.
        vectors.sort_by_cached_key(|(.., vector)| {
            (0..size).filter(|&i| !vector[i].is_negligible()).map(|i| blocks[i]).min()
        });
        let mut columns: Matrix<Fixed> = Vec::new();
        for (space, index, vector) in vectors {
            spaces[space].modes[index] = columns.len();
            columns.push(vector.iter().map(|entry| entry.re.clone()).collect());
            columns.extend(spaces[space].is_complex().then(|| vector.iter().map(|entry| -&entry.im).collect()));
        }
        let (vectors, unit) = (transpose(&columns), identity(size, &Fixed::one()));
        let mut rows = vectors
            .iter()
            .zip(&unit)
            .map(|(row, unit)| row.iter().chain(unit).map(|x| x.clone().into()).collect())
            .collect();
        if columns.len() != size || reduce(&mut rows).last() != Some(&(size - 1)) {
            return Err("its modes do not form a basis");
        }
        let inverse = rows.into_iter().map(|row| row.into_iter().skip(size).map(|entry| entry.re).collect()).collect();
        let structure = Eigenstructure { spaces, vectors, inverse };
        let rebuilt = product(&structure.vectors, &product(&structure.block_diagonal(), &structure.inverse));
        let agrees = rebuilt.iter().flatten().zip(matrix.iter().flatten()).all(|(a, b)| (a - b).is_below(150));
        if agrees { Ok(structure) } else { Err("V J V⁻¹ is not S") }
    }

    /// `J`.
    pub fn block_diagonal(&self) -> Matrix<Fixed> {
        let mut matrix = identity(self.vectors.len(), &Fixed::default());
        for space in &self.spaces {
            let mut block = space.nilpotent.clone();
            (0..block.len()).for_each(|i| block[i][i] = space.eigenvalue.clone());
            space.real_entries(&block).into_iter().for_each(|(row, column, entry)| matrix[row][column] = entry);
        }
        matrix
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use limitform::internal::{Link, SolidClass};

    /// The inverse of each eigenvalue that has a Jordan block.
    fn defective(cells: Vec<[u16; 3]>) -> Vec<f64> {
        let step = SolidClass::Vertex(Link::new(cells, Vec::new(), false), limitform::Rule::Layered).step();
        let spaces = Eigenstructure::new(&step.matrices()[0]).unwrap().spaces;
        spaces
            .iter()
            .filter(|space| !space.real_entries(&space.nilpotent).is_empty())
            .map(|space| 1.0 / space.eigenvalue.re.to_f64())
            .collect()
    }

    #[test]
    fn boundary_vertices_have_their_known_jordan_blocks() {
        assert_eq!(defective(vec![[0, 1, 2]]), [32.0]);
        assert_eq!(defective(vec![[0, 1, 2], [1, 0, 3]]), [4.0, 8.0, 16.0, 32.0]);
    }
}
