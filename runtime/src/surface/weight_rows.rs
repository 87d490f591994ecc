//! Filling a [`WeightMatrix`], a row for each point.

use super::support::{Lanes8, Support};
use super::weight_matrix::WeightMatrix;
use crate::error::Error;
use crate::eval::surface::sample::Location;
use crate::math::lanes::{Kernel, Lanes};
use crate::math::precision::{ByPrecision, Generic};
use crate::math::real::{Float, Real};
use crate::math::scratch::Aligned;
use crate::patch::bases::{FUNCTIONS, Functions, MOST_CONTROLS, RingBases};
use crate::patch::polynomials::PlacedPiece;
use crate::patch::prepared_mesh::PreparedMesh;
use crate::patch::topology::{Locations, Topology};
use crate::scheme::base::domain::with_order;
use crate::scheme::base::polynomial::Line;
use crate::support::door::narrow;
use crate::support::large;
use core::marker::PhantomData;
use core::ops::Range;

/// The supports that are kept, which is enough for the patches of nearly any face.
const SUPPORTS: usize = 8;

impl WeightMatrix<f64> {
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
    fn push_row<L: Lanes<f64, FUNCTIONS>>(
        &mut self,
        zero: L,
        support: &Support,
        weights: &PatchWeights,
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
    fn push_any_row(&mut self, topology: &PreparedMesh, location: Location<f64>) -> Result<(), Error> {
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
type PatchWeights = [[Lanes8; MOST_CONTROLS / FUNCTIONS]; 3];

/// Evaluates some basis functions at a location in their piece.
#[inline(always)]
fn evaluate<L: Lanes<f64, FUNCTIONS>, const ORDER: usize>(
    zero: L,
    functions: &[Functions],
    piece: &PlacedPiece<'_>,
    location: Location<f64>,
    weights: &mut PatchWeights,
) {
    let [s, t] = piece.chart.apply([location.u, location.v]);
    let [[a, b], [c, d]] = piece.chart.matrix;
    for (part, Functions(terms)) in functions.iter().enumerate() {
        let line = Line::<L, ORDER>::new::<f64>(
            zero.splat(t),
            #[inline(always)]
            |term| zero.load(terms[term]),
        );
        let [value, by_s, by_t, ..] = line.at::<f64>(zero.splat(s));
        weights[0][part] = value.store();
        weights[1][part] = by_s.fma(zero.splat(a), by_t * zero.splat(c)).store();
        weights[2][part] = by_s.fma(zero.splat(b), by_t * zero.splat(d)).store();
    }
}

struct Rows<'a> {
    topology: &'a PreparedMesh,
    /// The basis of a regular patch.
    regular: &'a [Functions],
    locations: &'a [Location<f64>],
    matrix: &'a mut WeightMatrix<f64>,
}

impl Kernel<f64> for Rows<'_> {
    type Output = Result<(), Error>;

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, _: X4, zero: X8) -> Result<(), Error> {
        let Rows { topology, regular, locations, matrix } = self;
        let scheme = topology.plan.scheme;

        let mut supports: [Support; SUPPORTS] = Default::default();
        let mut oldest = 0;
        let Aligned(weights) = &mut Aligned([[[0.0; FUNCTIONS]; MOST_CONTROLS / FUNCTIONS]; 3]);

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

            let functions = piece.basis.map_or(regular, |basis| basis.interleaved);
            with_order!(scheme.domain(), ORDER => evaluate::<X8, ORDER>(zero, functions, &piece, location, weights));
            matrix.push_row(zero, support, weights, start..start + topology.controls(piece.patch, piece.class).len());
        }
        Ok(())
    }
}

/// `&mut WeightMatrix<T>`.
pub struct Matrices<'a>(PhantomData<&'a ()>);

impl<'a> Generic for Matrices<'a> {
    type In<T: 'static> = &'a mut WeightMatrix<T>;
}

impl WeightMatrix<f32> {
    /// Appends the rows of another.
    fn append(&mut self, wide: &WeightMatrix<f64>) {
        let before = self.columns.len();
        self.row_starts.extend(wide.row_starts[1..].iter().map(|start| before + start));
        self.columns.extend_from_slice(&wide.columns);
        for (entries, wide) in self.entries.iter_mut().zip(&wide.entries) {
            entries.extend(wide.iter().map(|&entry| narrow::<f32>(entry)));
        }
    }
}

impl PreparedMesh {
    /// Appends a row for each location.
    fn add_weight_rows(&self, locations: Locations<'_>, matrix: ByPrecision<Matrices<'_>>) -> Result<(), Error> {
        let regular =
            &RingBases::new(self.plan.scheme.on(self.plan.scheme.domain()), None, 1).ok_or(Error::Internal)?;
        let regular = regular.of_piece(0).ok_or(Error::Internal)?.interleaved;
        let add = |locations: &[Location<f64>], matrix: &mut WeightMatrix<f64>| {
            f64::vectorised(Rows { topology: self, regular, locations, matrix })
        };
        match matrix {
            ByPrecision::Double(matrix) => self.in_wide_runs(locations, &mut |_, locations| add(locations, matrix)),
            ByPrecision::Single(matrix) => {
                let mut wide = WeightMatrix { expander: core::mem::take(&mut matrix.expander), ..WeightMatrix::new() };
                let outcome = self.in_wide_runs(locations, &mut |_, locations| {
                    wide.clear(0);
                    let outcome = add(locations, &mut wide);
                    matrix.append(&wide);
                    outcome
                });
                matrix.expander = wide.expander;
                outcome
            }
        }
    }
}

impl<T: Real> Topology<T> {
    /// Replaces a matrix's rows by one for each location, with a column for each vertex. It is quickest where the
    /// points of a face come together.
    ///
    /// # Errors
    /// If there are 2³² locations or more, or at the first bad one. The matrix then has the rows before it.
    pub fn weight_matrix(&self, locations: &[Location<T>], matrix: &mut WeightMatrix<T>) -> Result<(), Error> {
        matrix.clear(self.vertex_count());
        Error::check_limit("locations", locations.len() as u64, u32::MAX.into())?;
        self.mesh.add_weight_rows(T::by_precision(locations), T::by_precision(matrix))
    }
}
