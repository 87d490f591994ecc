//! The weights of many points, as one sparse matrix.

use super::support::Expander;
use crate::error::Error;
use crate::eval::surface::sample::Jet;
use crate::math::array::Each;
use crate::math::real::Real;
use crate::math::vector::add_scaled;
use alloc::vec;
use alloc::vec::Vec;

/// The weights of a mesh's vertices in the positions and tangents of many points: three sparse matrices with one
/// pattern, in compressed rows. [`Topology::weight_matrix`](crate::Topology::weight_matrix) fills it, and it keeps its
/// memory from one use to the next.
///
/// ```
/// use limitform::{Jet, Location, Mesh, Scheme, Topology, WeightMatrix};
/// let mesh = Mesh::new(4, [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])?;
/// let topology = Topology::<f64>::new(&mesh, Scheme::Loop)?;
/// let mut matrix = WeightMatrix::new();
/// topology.weight_matrix(&[Location::new(0, 0.2, 0.3), Location::new(3, 0.5, 0.0)], &mut matrix)?;
/// assert_eq!((matrix.row_starts(), &matrix.columns()[..4]), (&[0, 4, 8][..], &[0, 1, 2, 3][..]));
///
/// let mut jets = [Jet::default(); 2];
/// matrix.apply(&[[7.0]; 4], &mut jets)?;
/// assert!((jets[1].position[0] - 7.0).abs() < 1e-14);
/// # Ok::<(), limitform::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct WeightMatrix<T> {
    pub(super) column_count: usize,
    pub(super) row_starts: Vec<usize>,
    pub(super) columns: Vec<u32>,
    /// For the position, and for the derivatives by `u` and by `v`.
    pub(super) entries: [Vec<T>; 3],
    pub(super) expander: Expander,
}

impl<T: Real> Default for WeightMatrix<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real> WeightMatrix<T> {
    /// One with no rows.
    pub fn new() -> Self {
        WeightMatrix {
            column_count: 0,
            row_starts: vec![0],
            columns: Vec::new(),
            entries: Default::default(),
            expander: Expander::default(),
        }
    }

    /// The number of rows: one for each point, or in a transpose for each vertex.
    pub fn row_count(&self) -> usize {
        self.row_starts.len() - 1
    }

    /// The number of columns: one for each vertex, or in a transpose for each point.
    pub fn column_count(&self) -> usize {
        self.column_count
    }

    /// Where each row's entries begin, and where the last row's end.
    pub fn row_starts(&self) -> &[usize] {
        &self.row_starts
    }

    /// The column of each entry. They increase along a row.
    pub fn columns(&self) -> &[u32] {
        &self.columns
    }

    /// The entries for the position. Some may be zero.
    pub fn values(&self) -> &[T] {
        &self.entries[0]
    }

    /// The entries for the derivative by `u`.
    pub fn du(&self) -> &[T] {
        &self.entries[1]
    }

    /// The entries for the derivative by `v`.
    pub fn dv(&self) -> &[T] {
        &self.entries[2]
    }

    /// Multiplies one value for each column by all three matrices, which gives one jet for each row.
    ///
    /// # Errors
    /// If a length does not match.
    pub fn apply<const N: usize>(&self, values: &[[T; N]], jets: &mut [Jet<T, N>]) -> Result<(), Error> {
        Error::check_length("values", self.column_count, values.len())?;
        Error::check_length("jets", self.row_count(), jets.len())?;
        for (jet, row) in jets.iter_mut().zip(self.row_starts.windows(2)) {
            let [position, du, dv] = self.entries.each_ref().each(|entries| {
                let terms = self.columns[row[0]..row[1]].iter().zip(&entries[row[0]..row[1]]);
                terms.fold([T::ZERO; N], |sum, (&column, &entry)| add_scaled(sum, entry, values[column as usize]))
            });
            *jet = Jet { position, du, dv };
        }
        Ok(())
    }

    /// Writes the transposes of all three matrices into another. Applying that to forces on the points gives those on
    /// the vertices.
    pub fn transpose_into(&self, transpose: &mut WeightMatrix<T>) {
        transpose.clear(self.row_count());
        // Each row's start is one place too far at first, and moves to its end as its entries arrive.
        let starts = &mut transpose.row_starts;
        starts.resize(self.column_count + 2, 0);
        for &column in &self.columns {
            starts[column as usize + 2] += 1;
        }
        for row in 2..starts.len() {
            starts[row] += starts[row - 1];
        }

        transpose.columns.resize(self.columns.len(), 0);
        for entries in &mut transpose.entries {
            entries.resize(self.columns.len(), T::ZERO);
        }
        for (row, range) in (0..).zip(self.row_starts.windows(2)) {
            for entry in range[0]..range[1] {
                let next = &mut starts[self.columns[entry] as usize + 1];
                transpose.columns[*next] = row;
                for (to, from) in transpose.entries.iter_mut().zip(&self.entries) {
                    to[*next] = from[entry];
                }
                *next += 1;
            }
        }
        starts.pop();
    }

    pub(super) fn clear(&mut self, column_count: usize) {
        self.column_count = column_count;
        self.row_starts.truncate(1);
        self.columns.clear();
        self.entries.iter_mut().for_each(Vec::clear);
    }
}
