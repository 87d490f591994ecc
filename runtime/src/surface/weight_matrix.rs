//! The weights of many points, as one sparse matrix.

use super::support::{Expander, Lanes8, Support};
use crate::error::Error;
use crate::eval::surface::sample::{Jet, Location};
use crate::math::lanes::{Kernel, Lanes};
use crate::math::real::Real;
use crate::math::scratch::Aligned;
use crate::math::vector::add_scaled;
use crate::patch::bases::{FUNCTIONS, Functions, MOST_CONTROLS};
use crate::patch::polynomials::PlacedPiece;
use crate::patch::topology::Topology;
use crate::scheme::base::domain::with_order;
use crate::scheme::base::polynomial::{Line, identity};
use crate::support::large;
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

/// The supports that are kept, which is enough for the patches of nearly any face.
const SUPPORTS: usize = 8;

/// The weights of a mesh's vertices in the positions and tangents of many points: three sparse matrices with one pattern,
/// in compressed rows. [`Topology::weight_matrix`] fills it, and it keeps its memory from one use to the next.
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
    column_count: usize,
    row_starts: Vec<usize>,
    columns: Vec<u32>,
    /// For the position, and for the derivatives by `u` and by `v`.
    entries: [Vec<T>; 3],
    expander: Expander<T>,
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
            let [position, du, dv] = self.entries.each_ref().map(|entries| {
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

    fn clear(&mut self, column_count: usize) {
        self.column_count = column_count;
        self.row_starts.truncate(1);
        self.columns.clear();
        self.entries.iter_mut().for_each(Vec::clear);
    }

    /// Doubles the room. A large matrix takes longer to write than to work out, so its pages matter.
    #[cold]
    fn grow(&mut self, least: usize) {
        let more = self.columns.len().max(least);
        large::reserve(&mut self.columns, more);
        for entries in &mut self.entries {
            large::reserve(entries, more);
        }
    }

    /// Appends a row from the weights of some of a support's control points, which are those of one patch.
    #[inline(always)]
    fn push_row<L: Lanes<T, FUNCTIONS>>(
        &mut self,
        zero: L,
        support: &Support<T>,
        weights: &PatchWeights<T>,
        controls: Range<usize>,
    ) {
        // The last vector of entries may reach past the row.
        let room = support.vertices.len() + FUNCTIONS;
        if self.columns.capacity() - self.columns.len() < room {
            self.grow(room);
        }

        self.columns.extend_from_slice(&support.vertices);
        self.row_starts.push(self.columns.len());
        let weights = [weights[0].as_flattened(), weights[1].as_flattened(), weights[2].as_flattened()];
        for (entries, weights) in self.entries.iter_mut().zip(weights) {
            entries.extend(support.picks.iter().map(|&control| weights[usize::from(control)]));
        }

        for rows in support.matrix.chunks_exact(support.controls.len()) {
            let mut sums = [zero; 3];
            for (control, &row) in rows[controls.clone()].iter().enumerate().take(MOST_CONTROLS) {
                for entry in 0..3 {
                    sums[entry] = zero.load(row).fma(zero.splat(weights[entry][control]), sums[entry]);
                }
            }
            for (entries, sum) in self.entries.iter_mut().zip(sums) {
                entries.extend_from_slice(&sum.store());
            }
        }
        for entries in &mut self.entries {
            entries.truncate(self.columns.len());
        }
    }

    /// Appends a row the slow way, for a point that is in no piece or whose patch has a huge support.
    #[inline(never)]
    fn push_any_row(&mut self, topology: &Topology<T>, location: Location<T>) -> Result<(), Error> {
        for weight in topology.weights(location)? {
            self.columns.push(weight.vertex as u32);
            for (entries, entry) in self.entries.iter_mut().zip([weight.value, weight.du, weight.dv]) {
                entries.push(entry);
            }
        }
        self.row_starts.push(self.columns.len());
        Ok(())
    }
}

/// For the position and each tangent, the weight of each of a patch's control points.
type PatchWeights<T> = [[Lanes8<T>; MOST_CONTROLS / FUNCTIONS]; 3];

/// Evaluates some basis functions at a location in their piece.
#[inline(always)]
fn evaluate<T: Real, L: Lanes<T, FUNCTIONS>, const ORDER: usize>(
    zero: L,
    functions: &[Functions<T>],
    piece: &PlacedPiece<'_, T>,
    location: Location<T>,
    weights: &mut PatchWeights<T>,
) {
    let [s, t] = piece.chart.apply([location.u, location.v]);
    let [[a, b], [c, d]] = piece.chart.matrix;
    for (part, Functions(terms)) in functions.iter().enumerate() {
        let line = Line::<L, ORDER>::new::<T>(
            zero.splat(t),
            #[inline(always)]
            |term| zero.load(terms[term]),
        );
        let [value, by_s, by_t, ..] = line.at::<T>(zero.splat(s));
        weights[0][part] = value.store();
        weights[1][part] = by_s.fma(zero.splat(a), by_t * zero.splat(c)).store();
        weights[2][part] = by_s.fma(zero.splat(b), by_t * zero.splat(d)).store();
    }
}

struct Rows<'a, T: Real> {
    topology: &'a Topology<T>,
    locations: &'a [Location<T>],
    matrix: &'a mut WeightMatrix<T>,
}

impl<T: Real> Kernel<T> for Rows<'_, T> {
    type Output = Result<(), Error>;

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, _: X4, zero: X8) -> Result<(), Error> {
        let Rows { topology, locations, matrix } = self;
        let scheme = topology.plan.scheme;
        let regular = scheme.polynomial::<T, 16>(T::ONE, &identity());
        let regular = [0, 1].map(|part| Functions(regular.map(|term| term.as_chunks().0[part])));
        let mut supports: [Support<T>; SUPPORTS] = Default::default();
        let mut oldest = 0;
        let Aligned(weights) = &mut Aligned([[[T::ZERO; FUNCTIONS]; MOST_CONTROLS / FUNCTIONS]; 3]);

        for &location in locations {
            let Some(piece) = PlacedPiece::at(topology, location) else {
                matrix.push_any_row(topology, location)?;
                continue;
            };
            let mut newest_first = (1..=SUPPORTS).map(|age| (oldest + SUPPORTS - age) % SUPPORTS);
            let place = newest_first.find(|&place| supports[place].start_of(piece.patch).is_some());
            let support = &mut supports[place.unwrap_or(oldest)];
            if place.is_none() {
                oldest = (oldest + 1) % SUPPORTS;
                let root = topology.forest().root(location.face as usize, location.corner as usize)?;
                support.choose_patches(topology, root.node, piece.patch);
                if matrix.expander.expand(zero, &topology.plan.program, support).is_none() {
                    support.patches.clear();
                }
            }
            let Some(start) = support.start_of(piece.patch) else {
                matrix.push_any_row(topology, location)?;
                continue;
            };

            let functions = piece.basis.map_or(&regular[..], |basis| basis.interleaved);
            with_order!(scheme.domain(), ORDER => evaluate::<T, X8, ORDER>(zero, functions, &piece, location, weights));
            matrix.push_row(zero, support, weights, start..start + topology.controls(piece.patch, piece.class).len());
        }
        Ok(())
    }
}

impl<T: Real> Topology<T> {
    /// Replaces a matrix's rows by one for each location, with a column for each vertex. It is quickest where the points
    /// of a face come together.
    ///
    /// # Errors
    /// If there are 2³² locations or more, or at the first bad one. The matrix then has the rows before it.
    pub fn weight_matrix(&self, locations: &[Location<T>], matrix: &mut WeightMatrix<T>) -> Result<(), Error> {
        matrix.clear(self.vertex_count());
        Error::check_limit("locations", locations.len() as u64, u32::MAX.into())?;
        T::vectorised(Rows { topology: self, locations, matrix })
    }
}
