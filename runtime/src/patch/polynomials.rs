//! Pieces: regular patches, and the regular children in the outer rings of irregular ones. Each is one polynomial.
//!
//! Single points, batches and the cache all choose, compute and evaluate a piece here, so their results are the same.

use super::bases::{Basis, Function, RING_PIECES, RINGS};
use super::lookup::point::Lookup;
use super::topology::{Leaf, Topology};
use crate::eval::surface::sample::Location;
use crate::eval::tree::{ClassId, NodeId};
use crate::math::lanes::{Kernel, Lanes, four, sixteen, transposed};
use crate::math::real::Real;
use crate::math::vector::{cross, dot, scale, xyz};
use crate::prepare::values::{Values, padded};
use crate::scheme::base::chart::Chart;
use crate::scheme::base::domain::{CHILDREN, Domain, with_order};
use crate::scheme::base::polynomial::{Line, Polynomial};
use core::ops::Range;

/// The channels in one vector.
pub const BLOCK: usize = 4;

/// Four channels of one piece's polynomial.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct Block<T>(Polynomial<T, BLOCK>);

#[derive(Clone, Copy)]
pub struct PlacedPiece<'a, T> {
    pub patch: NodeId,
    pub class: ClassId,
    /// Its basis functions, unless its patch is regular.
    pub basis: Option<Basis<'a, T>>,
    /// From the domain's parameters to the piece's.
    pub chart: Chart<T>,
}

impl<'a, T: Real> PlacedPiece<'a, T> {
    /// The piece at a location, unless that is not plainly valid or lies inside the rings that have bases. A surface
    /// with a graph has none.
    #[inline(always)]
    pub fn at(topology: &'a Topology<T>, location: Location<T>) -> Option<Self> {
        if topology.plan.scheme.has_graph() {
            return None;
        }
        with_order!(topology.plan.scheme.domain(), ORDER => {
            let domain = Domain::of_order(ORDER);
            Self::at_lookup(topology, domain, &Lookup::of(&topology.forest(), domain, location)?)
        })
    }

    /// There is none inside the rings that have bases.
    #[inline(always)]
    pub fn at_lookup(topology: &'a Topology<T>, domain: Domain, lookup: &Lookup) -> Option<Self> {
        Self::new(topology, lookup.patch, lookup.class, lookup.number as usize, lookup.chart(domain))
    }

    /// The piece with some number in a patch, unless it has no basis.
    #[inline(always)]
    pub fn new(
        topology: &'a Topology<T>,
        patch: NodeId,
        class: ClassId,
        number: usize,
        chart: Chart<T>,
    ) -> Option<Self> {
        let basis = if class.is_regular() { None } else { Some(topology.ring_bases(class)?.of_piece(number)?) };
        Some(PlacedPiece { patch, class, basis, chart })
    }

    /// The pieces of a patch, in at most so many of its rings.
    #[inline(always)]
    pub fn all_of(topology: &'a Topology<T>, leaf: Leaf<T>, rings: u32) -> impl Iterator<Item = Self> {
        let domain = topology.plan.scheme.domain();
        (0..Self::count_in(&leaf, rings)).map_while(move |number| {
            Self::new(topology, leaf.node, leaf.class, number, Self::chart_in(domain, &leaf, number))
        })
    }

    /// The number of a patch's pieces, in at most so many of its rings.
    #[inline(always)]
    pub fn count_in(leaf: &Leaf<T>, rings: u32) -> usize {
        if leaf.class.is_regular() { 1 } else { rings.min(RINGS) as usize * RING_PIECES }
    }

    /// The chart of the piece with some number in a patch.
    #[inline(always)]
    pub fn chart_in(domain: Domain, leaf: &Leaf<T>, number: usize) -> Chart<T> {
        let (ring, child) = (number / RING_PIECES, CHILDREN - RING_PIECES + number % RING_PIECES);
        match leaf.class.is_regular() {
            true => leaf.chart,
            false => leaf.chart.magnified(T::exp2i(ring as i32)).then(&domain.child(child)),
        }
    }

    /// One block of its polynomial.
    #[inline(always)]
    pub fn compute<X4: Lanes<T, BLOCK>, X8: Lanes<T, 8>, const N: usize>(
        &self,
        (zero, x8): (X4, X8),
        topology: &Topology<T>,
        values: &Values<T, N>,
        block: usize,
        into: &mut Block<T>,
    ) {
        let controls = topology.controls(self.patch, self.class);
        let origin = zero.load(padded(&values.origin[BLOCK * block..]));
        let value = {
            #[inline(always)]
            |point: u32| values.channels(zero, point, BLOCK * block)
        };
        if let Some(basis) = self.basis {
            into.combine(x8, basis.functions, controls, values, block);
            into.0[0] = ((zero.load(into.0[0]) + value(controls[0])) + origin).store();
            return;
        }

        let coefficients = topology.plan.scheme.power_coefficients(
            origin,
            T::ONE,
            #[inline(always)]
            |i| if i < controls.len() { value(controls[i]) } else { zero },
        );
        into.0 = sixteen(
            #[inline(always)]
            |term| coefficients[term].store(),
        );
    }
}

/// Writes some blocks of each piece's polynomial, piece after piece.
pub struct Compute<'a, T: Real, const N: usize> {
    pub topology: &'a Topology<T>,
    pub values: &'a Values<T, N>,
    pub pieces: &'a [PlacedPiece<'a, T>],
    pub blocks: Range<usize>,
    pub into: &'a mut [Block<T>],
}

impl<T: Real, const N: usize> Compute<'_, T, N> {
    /// Out of line. It holds every scheme's basis, and a copy for each kind of sample would slow users' builds.
    #[inline(never)]
    pub fn dispatch(self) {
        T::vectorised(self);
    }
}

impl<T: Real, const N: usize> Kernel<T> for Compute<'_, T, N> {
    type Output = ();

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, x4: X4, x8: X8) {
        let mut into = self.into.iter_mut();
        for piece in self.pieces {
            for (block, into) in self.blocks.clone().zip(&mut into) {
                // With few channels the compiler can then tell that it is 0.
                let block = block.min(N.saturating_sub(1) / BLOCK);
                piece.compute((x4, x8), self.topology, self.values, block, into);
            }
        }
    }
}

impl<T: Real> Block<T> {
    pub const ZERO: Self = Block([[T::ZERO; BLOCK]; 16]);

    /// Becomes the sum of some basis functions times their control values. Those are taken as offsets from the first,
    /// which keeps the digits of a small patch.
    #[inline(always)]
    fn combine<L: Lanes<T, 8>, const N: usize>(
        &mut self,
        zero: L,
        functions: &[Function<T>],
        controls: &[u32],
        values: &Values<T, N>,
        block: usize,
    ) {
        let channel = |point: u32, lane: usize| values.offsets[point as usize][(BLOCK * block + lane).min(N - 1)];
        let first = four(|lane| channel(controls[0], lane));

        // The lanes run along the terms, so that none is idle with fewer than four channels.
        let mut sums = [[zero; 2]; BLOCK];
        for (Function(terms), &point) in functions[1..].iter().zip(&controls[1..]) {
            for lane in 0..N.min(BLOCK) {
                let offset = zero.splat(channel(point, lane)) - zero.splat(first[lane]);
                sums[lane] =
                    [zero.load(terms[0]).fma(offset, sums[lane][0]), zero.load(terms[1]).fma(offset, sums[lane][1])];
            }
        }

        let [x, y, z, w] = sums;
        for (half, terms) in self.0.as_chunks_mut().0.iter_mut().enumerate() {
            *terms = transposed([x[half], y[half], z[half], w[half]]);
        }
    }

    /// The jet by the piece's own parameters, at a point of the domain. Entries that go unused compile away.
    #[inline(always)]
    pub fn local_jet<L: Lanes<T, BLOCK>>(&self, zero: L, domain: Domain, chart: &Chart<T>, [u, v]: [T; 2]) -> [L; 6] {
        let x = zero.splat(u) - zero.splat(chart.origin[0]);
        let y = zero.splat(v) - zero.splat(chart.origin[1]);
        let [[a, b], [c, d]] = chart.matrix;
        let [s, t] = [zero.splat(a).fma(x, zero.splat(b) * y), zero.splat(c).fma(x, zero.splat(d) * y)];
        with_order!(domain, ORDER => Line::<L, ORDER>::new::<T>(t, #[inline(always)] |term| zero.load(self.0[term])).at::<T>(s))
    }

    /// The square that a cross product of the tangents of the first three channels must pass. Below it they may be made
    /// of rounding error.
    #[inline(always)]
    pub fn least_normal<L: Lanes<T, BLOCK>>(&self, zero: L) -> T {
        /// In units of the type's epsilon and the fourth power of the piece's size.
        const TRUSTED: f64 = 1024.0;
        let mut squares = [zero; 4];
        for term in 1..16 {
            squares[term % 4] = zero.load(self.0[term]).fma(zero.load(self.0[term]), squares[term % 4]);
        }
        let [x, y, z, _] = ((squares[0] + squares[1]) + (squares[2] + squares[3])).store();
        (T::of(TRUSTED) * T::EPSILON * (x + y + z) * (x + y + z)).max(T::ONE / (T::MAX * T::EPSILON))
    }

    /// The outward unit normal from the tangents of [`Block::local_jet`], unless they need care.
    #[inline(always)]
    pub fn plain_normal<L: Lanes<T, BLOCK>>([by_s, by_t]: [L; 2], least: T) -> Option<[T; 3]> {
        let normal = cross(xyz(by_s.store()), xyz(by_t.store()));
        let square = dot(normal, normal);
        (square > least && square < T::MAX).then(|| scale(normal, T::ONE / square.sqrt()))
    }

    /// The jet by the domain's parameters.
    #[inline(always)]
    pub fn evaluate<L: Lanes<T, BLOCK>>(&self, zero: L, domain: Domain, chart: &Chart<T>, at: [T; 2]) -> [L; 6] {
        let [p, s, t, ss, st, tt] = self.local_jet(zero, domain, chart, at);
        let [[a, b], [c, d]] = chart.matrix;
        let [a, b, c, d] = [zero.splat(a), zero.splat(b), zero.splat(c), zero.splat(d)];

        // The chain rule, once for each order.
        let [su, sv, tu, tv] = [a.fma(ss, c * st), b.fma(ss, d * st), a.fma(st, c * tt), b.fma(st, d * tt)];
        [p, a.fma(s, c * t), b.fma(s, d * t), a.fma(su, c * tu), b.fma(su, d * tu), b.fma(sv, d * tv)]
    }
}

/// Writes one block of a jet into as many entries as there are.
#[inline(always)]
pub fn write_block<'a, T: Real, L: Lanes<T, BLOCK>, const N: usize>(
    entries: impl Iterator<Item = &'a mut [T; N]>,
    block: usize,
    jet: [L; 6],
) {
    let count = (N - BLOCK * block).min(BLOCK);
    for (entry, lanes) in entries.zip(jet) {
        entry[BLOCK * block..][..count].copy_from_slice(&lanes.store()[..count]);
    }
}
