//! The polynomials of a prepared surface's pieces, from their classes' [bases](super::bases).
//!
//! Single points, batches, the cache and tessellations all choose, compute and evaluate a piece here, so their results
//! are the same.

use super::bases::{Basis, Function, RINGS};
use super::lookup::point::Lookup;
use super::prepared_mesh::{Leaf, PreparedMesh};
use crate::eval::descent::SELF_SIMILAR;
use crate::eval::surface::pieces::{RING_PIECES, piece_chart};
use crate::eval::surface::sample::Location;
use crate::eval::tree::{ClassId, NodeId};
use crate::math::lanes::{Elementary, Kernel, Lanes, sixteen, transposed};
use crate::math::real::Float;
use crate::math::vector::{cross, dot, scale, xyz};
use crate::prepare::values::Values;
use crate::scheme::base::chart::Chart;
use crate::scheme::base::domain::{Domain, with_order};
use crate::scheme::base::polynomial::{Line, Polynomial};
use crate::support::door::{BLOCK, Block};

/// Four channels of one piece's polynomial.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct BlockPolynomial(Polynomial<f64, BLOCK>);

/// Which piece a location lies in, and where that piece lies in its domain.
#[derive(Clone, Copy)]
pub struct PlacedPiece<'a> {
    pub patch: NodeId,
    pub class: ClassId,
    /// Its basis functions, unless its patch is regular.
    pub basis: Option<Basis<'a>>,
    /// From the domain's parameters to the piece's.
    pub chart: Chart<f64>,
}

impl<'a> PlacedPiece<'a> {
    /// The piece at a location, unless that is not plainly valid or lies inside the rings that have bases. A surface
    /// with a graph has none.
    #[inline]
    pub fn at(topology: &'a PreparedMesh, location: Location<f64>) -> Option<Self> {
        if topology.plan.scheme.has_graph() {
            return None;
        }
        with_order!(topology.plan.scheme.domain(), ORDER => {
            let domain = Domain::of_order(ORDER);
            Self::at_lookup(topology, domain, &Lookup::of(&topology.forest(), domain, location)?)
        })
    }

    /// There is none inside the rings that have bases.
    #[inline]
    pub fn at_lookup(topology: &'a PreparedMesh, domain: Domain, lookup: &Lookup) -> Option<Self> {
        Self::new(topology, lookup.patch, lookup.class, lookup.number as usize, lookup.chart(domain))
    }

    /// The piece with some number in a patch, unless it has no basis.
    #[inline]
    pub fn new(
        topology: &'a PreparedMesh,
        patch: NodeId,
        class: ClassId,
        number: usize,
        chart: Chart<f64>,
    ) -> Option<Self> {
        let basis = if class.is_regular() { None } else { Some(topology.ring_bases(class)?.of_piece(number)?) };
        Some(PlacedPiece { patch, class, basis, chart })
    }

    /// The pieces of a patch, in at most so many of its rings.
    #[inline]
    pub fn all_of(topology: &'a PreparedMesh, leaf: Leaf, rings: u32) -> impl Iterator<Item = Self> {
        let domain = topology.plan.scheme.domain();
        (0..Self::count_in(&leaf, rings)).map_while(move |number| {
            Self::new(topology, leaf.node, leaf.class, number, Self::chart_in(domain, &leaf, number))
        })
    }

    /// The number of a patch's pieces, in at most so many of its rings.
    #[inline]
    pub fn count_in(leaf: &Leaf, rings: u32) -> usize {
        if leaf.class.is_regular() { 1 } else { rings.min(RINGS) as usize * RING_PIECES }
    }

    /// The chart of the piece with some number in a patch.
    #[inline]
    pub fn chart_in(domain: Domain, leaf: &Leaf, number: usize) -> Chart<f64> {
        let child = if leaf.class.is_regular() { SELF_SIMILAR } else { 1 + number % RING_PIECES };
        piece_chart(domain, &leaf.chart, (number / RING_PIECES) as u32, child)
    }
}

/// Writes one block of each piece's polynomial.
#[inline(never)]
pub fn compute(topology: &PreparedMesh, values: &Values, pieces: &[PlacedPiece<'_>], into: &mut [BlockPolynomial]) {
    f64::vectorised(Compute { topology, values, pieces, into });
}

struct Compute<'a> {
    topology: &'a PreparedMesh,
    values: &'a Values,
    pieces: &'a [PlacedPiece<'a>],
    into: &'a mut [BlockPolynomial],
}

impl Kernel<f64> for Compute<'_> {
    type Output = ();

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, zero: X4, x8: X8) {
        let Compute { topology, values, pieces, into } = self;
        let (origin, offsets) = (zero.load(values.origin), &values.offsets[..]);
        for (piece, into) in pieces.iter().zip(into) {
            let controls = topology.controls(piece.patch, piece.class);
            let Some(Basis { functions, .. }) = piece.basis else {
                let coefficients = topology.plan.scheme.power_coefficients(
                    origin,
                    1.0,
                    #[inline(always)]
                    |i| if i < controls.len() { zero.load(offsets[controls[i] as usize]) } else { zero },
                );
                into.0 = sixteen(
                    #[inline(always)]
                    |term| coefficients[term].store(),
                );
                continue;
            };

            match values.width {
                BLOCK => into.combine::<X8, BLOCK>(x8, functions, controls, offsets),
                _ => into.combine::<X8, 3>(x8, functions, controls, offsets),
            }
            into.0[0] = ((zero.load(into.0[0]) + zero.load(offsets[controls[0] as usize])) + origin).store();
        }
    }
}

impl BlockPolynomial {
    pub const ZERO: Self = BlockPolynomial([[0.0; BLOCK]; 16]);

    /// Becomes the sum of some basis functions times `N` channels of their control values. Those are taken as offsets
    /// from the first, which keeps the digits of a small patch.
    #[inline(always)]
    fn combine<L: Lanes<f64, 8>, const N: usize>(
        &mut self,
        zero: L,
        functions: &[Function],
        controls: &[u32],
        offsets: &[Block],
    ) {
        let first = offsets[controls[0] as usize];
        // The lanes run along the terms, so that none is idle with fewer than four channels.
        let mut sums = [[zero; 2]; BLOCK];
        for (Function(terms), &point) in functions[1..].iter().zip(&controls[1..]) {
            let (terms, value) = (terms.as_chunks().0, &offsets[point as usize]);
            for lane in 0..N {
                let offset = zero.splat(value[lane]) - zero.splat(first[lane]);
                sums[lane] =
                    [zero.load(terms[0]).fma(offset, sums[lane][0]), zero.load(terms[1]).fma(offset, sums[lane][1])];
            }
        }

        let [x, y, z, w] = sums;
        for half in 0..2 {
            self.0.as_chunks_mut().0[half] = transposed([x[half], y[half], z[half], w[half]]);
        }
    }

    /// The jet by the piece's own parameters, at a point of the domain. Entries that go unused compile away.
    #[inline(always)]
    pub fn local_jet<L: Lanes<f64, BLOCK>>(
        &self,
        zero: L,
        domain: Domain,
        chart: &Chart<f64>,
        [u, v]: [f64; 2],
    ) -> [L; 6] {
        let x = zero.splat(u) - zero.splat(chart.origin[0]);
        let y = zero.splat(v) - zero.splat(chart.origin[1]);
        let [[a, b], [c, d]] = chart.matrix;
        let [s, t] = [zero.splat(a).fma(x, zero.splat(b) * y), zero.splat(c).fma(x, zero.splat(d) * y)];
        with_order!(domain, ORDER => Line::<L, ORDER>::new::<f64>(t, #[inline(always)] |term| zero.load(self.0[term])).at::<f64>(s))
    }

    /// The square that a cross product of the tangents of the first three channels must pass. Below it they may be made
    /// of rounding error.
    #[inline(always)]
    pub fn least_normal<L: Lanes<f64, BLOCK>>(&self, zero: L) -> f64 {
        /// In units of the type's epsilon and the fourth power of the piece's size.
        const TRUSTED: f64 = 1024.0;
        let mut squares = [zero; 4];
        for term in 1..16 {
            squares[term % 4] = zero.load(self.0[term]).fma(zero.load(self.0[term]), squares[term % 4]);
        }
        let [x, y, z, _] = ((squares[0] + squares[1]) + (squares[2] + squares[3])).store();
        Elementary::max(TRUSTED * f64::EPSILON * (x + y + z) * (x + y + z), 1.0 / (f64::MAX * f64::EPSILON))
    }

    /// The outward unit normal from the tangents of [`BlockPolynomial::local_jet`], unless they need care.
    #[inline(always)]
    pub fn plain_normal<L: Lanes<f64, BLOCK>>([by_s, by_t]: [L; 2], least: f64) -> Option<[f64; 3]> {
        let normal = cross(xyz(by_s.store()), xyz(by_t.store()));
        let square = dot(normal, normal);
        (square > least && square < f64::MAX).then(|| scale(normal, 1.0 / Elementary::sqrt(square)))
    }

    /// The jet by the domain's parameters.
    #[inline(always)]
    pub fn evaluate<L: Lanes<f64, BLOCK>>(&self, zero: L, domain: Domain, chart: &Chart<f64>, at: [f64; 2]) -> [L; 6] {
        let [p, s, t, ss, st, tt] = self.local_jet(zero, domain, chart, at);
        let [[a, b], [c, d]] = chart.matrix;
        let [a, b, c, d] = [zero.splat(a), zero.splat(b), zero.splat(c), zero.splat(d)];

        // The chain rule, once for each order.
        let [su, sv, tu, tv] = [a.fma(ss, c * st), b.fma(ss, d * st), a.fma(st, c * tt), b.fma(st, d * tt)];
        [p, a.fma(s, c * t), b.fma(s, d * t), a.fma(su, c * tu), b.fma(su, d * tu), b.fma(sv, d * tv)]
    }
}
