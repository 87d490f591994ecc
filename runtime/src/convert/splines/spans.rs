//! The polynomials that make up each parameter domain.
//!
//! A domain is named by a half-edge. Its parameters have their origin at that half-edge's, with u along it.

use crate::eval::surface::pieces::{Piece, RING_PIECES};
use crate::eval::zoom::Zoom;
use crate::math::array::{Each, from_fn};
use crate::math::id::Id;
use crate::math::real::Float;
use crate::math::vector::blend;
use crate::mesh::polygons::Mesh;
use crate::patch::prepared_mesh::{Leaf, PreparedMesh};
use crate::prepare::values::Values;
use crate::refine::level::Level;
use crate::refine::sides::{Face, HalfEdge};
use crate::scheme::base::chart::Chart;
use crate::scheme::base::domain::Domain;
use crate::scheme::base::polynomial::Polynomial;
use alloc::vec::Vec;
use core::ops::ControlFlow;

/// No piece is smaller than 2 to the minus this, so that a face of a few domains still has exact knots.
pub const DEEPEST: u32 = 48;
const SIDES: usize = 4;

/// A polynomial on a rectangle of parameters.
#[derive(Clone, Copy)]
pub struct Span {
    /// In powers of `rates · (parameters - origin)`, with that of u running fastest.
    polynomial: Polynomial<f64, 3>,
    origin: [f64; 2],
    rates: [f64; 2],
}

impl Span {
    /// `chart` leads to the polynomial's own parameters.
    pub fn new(polynomial: &Polynomial<f64, 3>, chart: &Chart<f64>) -> Span {
        let [[a, b], [c, d]] = chart.matrix;
        match a == 0.0 {
            true => {
                let polynomial = from_fn(|term| polynomial[term / 4 + 4 * (term % 4)]);
                Span { polynomial, origin: chart.origin, rates: [c, b] }
            }
            false => Span { polynomial: *polynomial, origin: chart.origin, rates: [a, d] },
        }
    }

    /// The least and greatest of one parameter.
    pub fn range(&self, axis: usize) -> [f64; 2] {
        /// Adding and subtracting this undoes the rounding of a strip's rate.
        const ROUNDER: f64 = (3u64 << (51 - DEEPEST)) as f64;
        let near = self.origin[axis];
        let far = near + 1.0 / self.rates[axis] + ROUNDER - ROUNDER;
        [near.min(far), near.max(far)]
    }

    /// The blossom of each power of one parameter, at one argument or three. They are measured from `offset`.
    pub fn powers(&self, axis: usize, arguments: &[f64], offset: f64) -> [f64; 4] {
        let own = |argument: f64| self.rates[axis] * (argument - offset - self.origin[axis]);
        match *arguments {
            [a, b, c] => {
                let [a, b, c] = [a, b, c].each(own);
                [1.0, (a + b + c) / 3.0, (a * b + b * c + c * a) / 3.0, a * b * c]
            }
            _ => [1.0, own(arguments[0]), 0.0, 0.0],
        }
    }

    /// The coefficients in u that are left once some [`Span::powers`] of v are put in.
    pub fn row(&self, powers: [f64; 4]) -> [[f64; 3]; 4] {
        from_fn(|i| blend(powers, from_fn(|j| self.polynomial[i + 4 * j])))
    }
}

/// The three polynomials that an irregular patch sheds at one level, in the order of its children.
pub type Ring = [Polynomial<f64, 3>; RING_PIECES];

/// A mesh and its limit. Points are offsets from `values.origin`.
pub struct Limit<'a> {
    pub mesh: &'a Mesh,
    pub level: Level,
    pub topology: &'a PreparedMesh,
    pub values: Values,
}

impl Limit<'_> {
    /// Whether a face has one domain. Otherwise each of its corners has one, a level further down.
    pub fn is_quad(&self, face: Face) -> bool {
        self.level.sides(face).len() == SIDES
    }

    pub fn is_hole(&self, face: Face) -> bool {
        self.topology.is_hole(face.index())
    }

    /// Every domain outside the holes, once.
    pub fn domains(&self) -> impl Iterator<Item = HalfEdge> {
        let faces = self.level.faces().filter(|&face| !self.is_hole(face));
        faces.flat_map(|face| self.level.sides(face).take(self.topology.domain_count(face.index())))
    }

    /// A domain's patches, with charts from its parameters.
    pub fn leaves(&self, domain: HalfEdge) -> Vec<Leaf> {
        let face = self.level.face(domain);
        let sides = self.level.sides(face).len();
        let place = self.level.place(domain);
        let backwards = (sides - place) % sides;
        let is_reversed = self.mesh.is_reversed(face.index());

        let (corner, mut frame) = match self.is_quad(face) {
            true => (0, Domain::Quad.corner(backwards)),
            false => (if is_reversed { backwards } else { place }, Chart::IDENTITY),
        };
        if is_reversed {
            frame = frame.then(&Chart::MIRROR);
        }
        let mut leaves = Vec::new();
        self.topology.for_each_leaf(face.index(), corner, &mut |leaf| {
            leaves.push(Leaf { chart: frame.then(&leaf.chart), cell: frame.then(&leaf.cell), ..leaf });
        });
        leaves
    }

    pub fn regular_piece(&self, leaf: &Leaf) -> Option<Span> {
        let controls = self.values.points(self.topology.controls(leaf.node, leaf.class));
        let polynomial =
            Piece::whole(self.topology.scheme_of(leaf.class), &Zoom::at([0.0; 3]), &controls).polynomial()?;
        Some(Span::new(&polynomial, &leaf.chart))
    }

    /// The limit at an irregular patch's vertex.
    pub fn apex(&self, leaf: &Leaf) -> Option<[f64; 3]> {
        self.topology.pieces(&self.values, leaf.node, &mut Vec::new())?.into_vertex()
    }

    /// Calls `visit` with each ring of an irregular patch from the outside in, and with the chart of what it is shed
    /// from.
    pub fn for_each_ring(
        &self,
        leaf: &Leaf,
        mut visit: impl FnMut(&Ring, &Chart<f64>) -> ControlFlow<()>,
    ) -> Option<()> {
        let mut scratch = Vec::new();
        let mut cursor = self.topology.pieces(&self.values, leaf.node, &mut scratch)?;
        let mut ring = [[[0.0; 3]; 16]; RING_PIECES];
        while cursor.next_ring()? {
            cursor.for_each_piece(&mut |piece| piece.write_polynomial(&mut ring[piece.child - 1]))?;
            if visit(&ring, &leaf.chart.magnified(f64::exp2i(cursor.level() as i32))).is_break() {
                break;
            }
        }
        Some(())
    }
}
