//! Pieces: regular patches, and the regular children in the outer rings of irregular ones. Each is one polynomial.
//!
//! Single points, batches and the cache all choose, compute and evaluate a piece here, so their results are the same.

use super::bases::{FUNCTIONS, Functions, RING_PIECES, RINGS};
use super::topology::{Leaf, Topology};
use crate::eval::surface::sample::Location;
use crate::eval::tree::{ClassId, Node, NodeId};
use crate::eval::zoom::depth;
use crate::math::lanes::{Lanes, sixteen};
use crate::math::real::Real;
use crate::math::vector::{cross, dot, scale, xyz};
use crate::prepare::values::{Values, padded};
use crate::scheme::base::chart::{Chart, Matrix, product};
use crate::scheme::base::domain::{CHILDREN, Domain, with_order};
use crate::scheme::base::polynomial::{Line, Polynomial};

/// The channels in one vector.
pub const BLOCK: usize = 4;

/// Four channels of one piece's polynomial.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct Block<T>(Polynomial<T, BLOCK>);

/// A point of the unit square, short of its far sides. It decides which piece a point on a seam belongs to.
#[derive(Clone, Copy)]
pub struct FixedPoint(pub [u64; 2]);

/// The cell that holds a point, in a grid over the unit square. For triangles a cell has two halves.
#[derive(Clone, Copy)]
pub struct Cell {
    pub column: u64,
    pub row: u64,
    /// 1 in the upper half, and otherwise 0.
    pub half: u64,
}

impl FixedPoint {
    pub const BITS: u32 = 52;
    const BELOW_ONE: u64 = (1 << FixedPoint::BITS) - 1;

    /// There is none unless the parameters are plainly in the unit square.
    #[inline(always)]
    pub fn new<T: Real>([u, v]: [T; 2]) -> Option<FixedPoint> {
        Some(FixedPoint([u.fixed_point()?.min(Self::BELOW_ONE), v.fixed_point()?.min(Self::BELOW_ONE)]))
    }

    /// The same in a domain. A point of a triangle's long edge moves just inside.
    #[inline(always)]
    pub fn inside<T: Real>(domain: Domain, at: [T; 2]) -> Option<FixedPoint> {
        let FixedPoint([x, y]) = FixedPoint::new(at)?;
        if domain == Domain::Quad || x + y <= Self::BELOW_ONE {
            return Some(FixedPoint([x, y]));
        }
        (at[0] + at[1] <= T::ONE).then_some(FixedPoint([x, Self::BELOW_ONE - x]))
    }

    /// In a grid with `2^shift` cells a side. A finer grid's cell lies in a coarser one's.
    #[inline(always)]
    pub fn cell(self, shift: u32) -> Cell {
        let (FixedPoint([x, y]), within) = (self, FixedPoint::BITS - shift);
        let [column, row] = [x >> within, y >> within];
        // The sum carries in the upper half.
        Cell { column, row, half: ((x + y) >> within) - column - row }
    }

    /// A point inside its cell of a grid that is finer than any piece, so never on the line between two.
    #[inline(always)]
    fn probe<T: Real>(self) -> [T; 2] {
        const SHIFT: u32 = 20;
        let Cell { column, row, half } = self.cell(SHIFT);
        let quarters = |whole: u64| T::integer((4 * whole + 1 + 2 * half) as i32) * T::exp2i(-(SHIFT as i32) - 2);
        [quarters(column), quarters(row)]
    }
}

/// The way from a domain down to one of its parts.
#[derive(Clone, Copy)]
struct Way<T> {
    /// The probe, as the part sees it.
    at: [T; 2],
    matrix: Matrix<T>,
}

impl<T: Real> Way<T> {
    #[inline(always)]
    fn enter(&mut self, chart: &Chart<T>) {
        *self = Way { at: chart.apply(self.at), matrix: product(chart.matrix, self.matrix) };
    }

    /// Every number here is dyadic with few digits, so the origin is exact.
    #[inline(always)]
    fn chart(self, probe: [T; 2]) -> Chart<T> {
        let origin = Chart { origin: probe, matrix: self.matrix }.unapply([-self.at[0], -self.at[1]]);
        Chart { origin, matrix: self.matrix }
    }
}

#[derive(Clone, Copy)]
pub struct Piece<'a, T> {
    pub patch: NodeId,
    pub class: ClassId,
    /// Its place among its patch's pieces.
    pub number: u32,
    /// Its basis functions, unless its patch is regular.
    pub functions: &'a [Functions<T>],
    /// From the domain's parameters to the piece's.
    pub chart: Chart<T>,
}

impl<'a, T: Real> Piece<'a, T> {
    #[inline(always)]
    pub fn regular(patch: NodeId, chart: Chart<T>) -> Self {
        Piece { patch, class: ClassId::REGULAR, number: 0, functions: &[], chart }
    }

    /// The piece at a location, unless that is not plainly valid or lies inside the rings that have bases.
    #[inline(always)]
    pub fn at(topology: &'a Topology<T>, location: Location<T>) -> Option<Self> {
        match topology.scheme().domain() {
            Domain::Quad => Self::in_domain(topology, Domain::Quad, location),
            Domain::Triangle => Self::in_domain(topology, Domain::Triangle, location),
        }
    }

    #[inline(always)]
    fn in_domain(topology: &'a Topology<T>, domain: Domain, location: Location<T>) -> Option<Self> {
        let forest = topology.forest();
        let probe = FixedPoint::inside(domain, [location.u, location.v])?.probe();
        let root = forest.root(location.face as usize, location.corner as usize).ok()?;
        let mut way = Way { at: probe, matrix: Chart::IDENTITY.matrix };
        if root.reversed {
            way.enter(&Chart::MIRROR);
        }

        let mut node = root.node;
        let (class, turn) = loop {
            match forest.node(node)? {
                Node::Patch { class: ClassId::REGULAR, .. } => return Some(Piece::regular(node, way.chart(probe))),
                Node::Patch { class, turn } => break (class, turn),
                Node::Strips(strips) => {
                    let (strip, chart) = strips.find(way.at);
                    return Some(Piece::regular(forest.strip(node, strip), way.chart(probe).then(&chart)));
                }
                _ => {
                    let child = domain.child_at(way.at);
                    way.enter(&domain.child(child));
                    node = forest.child(node, child)?;
                }
            }
        };

        way.enter(&domain.corner(turn));
        let ring = Some(depth(domain.reach(way.at))).filter(|&ring| ring < RINGS)?;
        way.enter(&Chart::IDENTITY.magnified(T::exp2i(ring as i32)));
        let child = domain.child_at(way.at);
        way.enter(&domain.child(child));
        Self::in_ring(topology, node, class, ring, child, way.chart(probe))
    }

    #[inline(always)]
    fn in_ring(
        topology: &'a Topology<T>,
        patch: NodeId,
        class: ClassId,
        ring: u32,
        child: usize,
        chart: Chart<T>,
    ) -> Option<Self> {
        let functions = topology.ring_bases(class)?.of_piece(ring, child);
        Some(Piece { patch, class, number: ring * RING_PIECES as u32 + child as u32, functions, chart })
    }

    /// The pieces of a patch, in at most so many of its rings.
    #[inline(always)]
    pub fn all_of(topology: &'a Topology<T>, leaf: Leaf<T>, rings: u32) -> impl Iterator<Item = Self> {
        let domain = topology.scheme().domain();
        let count = if leaf.class.is_regular() { 1 } else { rings.min(RINGS) as usize * RING_PIECES };
        (0..count).map_while(move |place| {
            if leaf.class.is_regular() {
                return Some(Piece::regular(leaf.node, leaf.chart));
            }
            let (ring, child) = ((place / RING_PIECES) as u32, CHILDREN - RING_PIECES + place % RING_PIECES);
            let chart = leaf.chart.magnified(T::exp2i(ring as i32)).then(&domain.child(child));
            Self::in_ring(topology, leaf.node, leaf.class, ring, child, chart)
        })
    }

    /// One block of its polynomial.
    #[inline(always)]
    pub fn compute<L: Lanes<T, BLOCK>, const N: usize>(
        &self,
        zero: L,
        topology: &Topology<T>,
        values: &Values<T, N>,
        block: usize,
        into: &mut Block<T>,
    ) {
        let scheme = topology.scheme();
        let controls = topology.controls(self.patch, self.class);
        let origin = zero.load(padded(&values.origin[BLOCK * block..]));
        let value = {
            #[inline(always)]
            |point: u32| values.channels(zero, point, BLOCK * block)
        };
        let coefficients = match self.functions {
            [] => scheme.power_coefficients(
                origin,
                T::ONE,
                #[inline(always)]
                |i| {
                    controls.get(i).map_or(
                        zero,
                        #[inline(always)]
                        |&point| value(point),
                    )
                },
            ),
            functions => combine(origin, functions, controls, value),
        };
        into.0 = sixteen(
            #[inline(always)]
            |term| coefficients[term].store(),
        );
    }
}

/// The power coefficients of some basis functions times their control values. Offsets from the first value keep the
/// digits of a small patch.
#[inline(always)]
fn combine<T: Real, L: Lanes<T, BLOCK>>(
    origin: L,
    functions: &[Functions<T>],
    controls: &[u32],
    value: impl Fn(u32) -> L,
) -> [L; 16] {
    let first = value(controls[0]);
    let mut sums = [origin.splat(T::ZERO); 16];
    for (Functions(terms), controls) in functions.iter().zip(controls.chunks(FUNCTIONS)) {
        for (function, &point) in controls.iter().enumerate() {
            let offset = value(point) - first;
            sums = sixteen(
                #[inline(always)]
                |term| offset.fma(offset.splat(terms[term][function % FUNCTIONS]), sums[term]),
            );
        }
    }
    sums[0] = (sums[0] + first) + origin;
    sums
}

impl<T: Real> Block<T> {
    pub const ZERO: Self = Block([[T::ZERO; BLOCK]; 16]);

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
        let mut squares = zero;
        for &coefficient in &self.0[1..] {
            squares = zero.load(coefficient).fma(zero.load(coefficient), squares);
        }
        let [x, y, z, _] = squares.store();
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
