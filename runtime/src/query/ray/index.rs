//! The hierarchy of a surface's regular pieces, at unit size.
//!
//! A leaf is a regular patch, a regular child in one of an irregular patch's outer rings, or the cap inside those
//! rings. Only the outermost rings keep their control points; the rest are computed when a query reaches them.

use super::net::Conversion;
use super::tolerances::TINY;
use crate::error::Error;
use crate::eval::descent::{Descent, SELF_SIMILAR};
use crate::eval::surface::rings::MOST_RINGS;
use crate::eval::surface::sample::Location;
use crate::eval::tree::NodeId;
use crate::math::lanes::Lanes;
use crate::math::real::Float;
use crate::math::vector::{add_scaled, scale};
use crate::prepare::values::Values;
use crate::query::bvh::Bvh;
use crate::scheme::base::chart::Chart;
use crate::scheme::base::domain::CHILDREN;
use crate::scheme::base::polynomial::Polynomial;
use crate::surface::splitter::Cage;
use crate::surface::topology::Topology;
use alloc::{vec, vec::Vec};

/// How many rings keep their control points.
pub const STORED_RINGS: u8 = 3;

#[derive(Clone, Copy, Debug)]
pub(super) struct Patch {
    pub face: u32,
    pub corner: u32,
    pub node: NodeId,
    /// Where its stored rings begin.
    pub first_point: u32,
    /// Dyadic with few digits, so `f32` holds it exactly.
    pub chart: Chart<f32>,
}

/// How much of each irregular patch has leaves of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// One leaf a patch, which is quick to build, for a few queries.
    Patches,
    /// A leaf for each child of the outer rings.
    Rings,
}

/// Which part of its patch a piece is.
#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Portion {
    /// All of a regular patch.
    #[default]
    Whole,
    /// A regular child, some levels down.
    Ring { level: u8, child: u8 },
    /// All of an irregular patch from some level on.
    Cap { level: u8 },
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Piece {
    pub(super) patch: u32,
    pub(super) portion: Portion,
}

impl Piece {
    /// Its patch's place among those that are indexed.
    pub fn patch(self) -> usize {
        self.patch as usize
    }
}

/// The three children of a class's ring, as indices into the distinct points of the ring.
#[derive(Clone, Debug)]
pub(super) struct RingLayout {
    pub points: usize,
    pub children: [[u8; 16]; CHILDREN - 1],
}

/// A search through the pieces of a leaf.
pub trait Query {
    /// Whether the convex hull of some points may hold anything better than what was found.
    fn may_improve(&self, hull: &[[f64; 3]]) -> bool;
    /// Offers the irregular vertex of a cap that has shrunk to rounding error.
    fn offer_vertex(&mut self, point: [f64; 3], piece: Piece);
}

#[derive(Clone, Debug)]
pub struct PieceIndex {
    pub topology: Topology<f64>,
    /// At unit size, about the origin.
    pub values: Values<f64, 3>,
    /// The model's middle, and the power of two that brings it to unit size.
    pub origin: [f64; 3],
    pub unit: f64,
    pub bvh: Bvh,
    pub leaves: Vec<Piece>,
    /// The model's bounds at unit size.
    pub bounds: [[f64; 3]; 2],
    /// By [`Embedding`](super::net::Embedding).
    pub(super) conversions: [Conversion; 2],
    pub(super) patches: Vec<Patch>,
    /// By class.
    pub(super) layouts: Vec<RingLayout>,
    pub(super) ring_points: Vec<[f64; 3]>,
}

impl PieceIndex {
    /// The face that a piece lies in.
    pub fn face(&self, piece: Piece) -> usize {
        self.patches[piece.patch()].face as usize
    }

    /// The error for a search that gave up in a piece.
    pub fn unresolved(&self, piece: Piece) -> Error {
        Error::Unresolved { face: self.face(piece) }
    }

    /// A point in the model's own coordinates, from one at unit size.
    pub fn restore(&self, point: [f64; 3]) -> [f64; 3] {
        add_scaled(self.origin, f64::exp2i(-self.unit.exponent()), point)
    }

    /// The class and control points of a patch.
    pub fn cage(&self, patch: usize) -> Option<Cage> {
        let node = self.patches.get(patch)?.node;
        let class = self.topology.forest().class(node)?;
        Some(Cage { class, base: [0.0; 3], controls: self.values.at(self.topology.controls(node, class)) })
    }

    /// Writes a piece's control points after `map`, if they are stored.
    #[inline(always)]
    pub(super) fn load_stored<P>(
        &self,
        piece: Piece,
        map: impl Fn([f64; 3]) -> P,
        controls: &mut [P; 16],
    ) -> Option<()> {
        let patch = self.patches.get(piece.patch())?;
        let forest = self.topology.forest();
        match piece.portion {
            Portion::Whole => {
                for (control, &point) in
                    controls.iter_mut().zip(forest.controls(patch.node, self.topology.scheme().patch_size())?)
                {
                    *control = map(*self.values.offsets.get(point as usize)?);
                }
            }
            Portion::Ring { level: level @ ..STORED_RINGS, child } => {
                let layout = self.layouts.get(forest.class(patch.node)?.index())?;
                let ring = self.ring_points.get(patch.first_point as usize + usize::from(level) * layout.points..)?;
                for (control, &slot) in controls.iter_mut().zip(layout.children.get(usize::from(child) - 1)?) {
                    *control = map(*ring.get(usize::from(slot))?);
                }
            }
            _ => return None,
        }
        Some(())
    }

    /// The pieces of a leaf that is not stored, as far down as the query may improve.
    #[inline(never)]
    fn computed(&self, leaf: Piece, query: &mut dyn Query) -> Vec<(Piece, Polynomial<f64, 3>)> {
        let mut pieces = Vec::new();
        self.topology.view(&self.values).with_controls(self.patches[leaf.patch()].node, |record, zoom, scratch| {
            let mut descent = Descent::new(record, zoom, scratch)?;
            let mut add = |descent: &Descent<'_, f64, 3>, level: u8, child: u8| {
                pieces.push((Piece { portion: Portion::Ring { level, child }, ..leaf }, child_points(descent, child)?));
                Some(())
            };
            let first_level = match leaf.portion {
                Portion::Whole => return None,
                Portion::Ring { level, child } => {
                    return descent.advance(level.into()).and_then(|()| add(&descent, level, child));
                }
                Portion::Cap { level } => level,
            };

            descent.advance(first_level.into())?;
            for level in first_level..=MOST_RINGS as u8 {
                (1..CHILDREN as u8).try_for_each(|child| add(&descent, level, child))?;
                if !query.may_improve(&cap_hull(&descent)?) {
                    break;
                }
                descent.advance(1)?;
                if descent.radius() < TINY {
                    query.offer_vertex(descent.zoom.base, leaf);
                    break;
                }
            }
            Some(())
        });
        pieces
    }

    /// Calls `search` with each piece of a leaf that may matter, and with its control points after `map`.
    #[inline(always)]
    pub fn for_each_piece<Q: Query, L: Lanes<f64, 4>>(
        &self,
        leaf: usize,
        query: &mut Q,
        map: impl Fn([f64; 3]) -> L + Copy,
        mut search: impl FnMut(&mut Q, Piece, &[L; 16]),
    ) {
        let mut piece = self.leaves[leaf];
        let mut controls = [map([0.0; 3]); 16];
        let mut is_loaded = self.load_stored(piece, map, &mut controls).is_some();
        let mut computed = if is_loaded { Vec::new() } else { self.computed(piece, query) };

        // One loop for both kinds, so that `search` is inlined only once.
        loop {
            if !is_loaded {
                let Some((next, points)) = computed.pop() else { return };
                piece = next;
                for (control, point) in controls.iter_mut().zip(points) {
                    *control = map(point);
                }
            }
            search(query, piece, &controls);
            is_loaded = false;
        }
    }

    /// The location of a point of a piece.
    #[inline(always)]
    pub fn location(&self, piece: Piece, mut at: [f64; 2]) -> Location<f64> {
        let Patch { face, corner, chart, .. } = self.patches[piece.patch()];
        let domain = self.topology.scheme().domain();
        if let Portion::Ring { level, child } = piece.portion {
            at = scale(domain.child(child.into()).unapply(at), f64::exp2i(-i32::from(level)));
        }
        let [u, v] = chart.cast::<f64>().unapply(at).map(|x| x.clamp(0.0, 1.0));
        Location::in_corner(face, corner, u, v.min(domain.width_at(u)))
    }
}

pub(super) fn child_points(descent: &Descent<'_, f64, 3>, child: u8) -> Option<Polynomial<f64, 3>> {
    let mut controls = [descent.zoom.base; 16];
    descent.placed_child(child.into(), &mut controls)?;
    Some(controls)
}

/// The control points of the self-similar child, whose convex hull holds it.
pub(super) fn cap_hull(descent: &Descent<'_, f64, 3>) -> Option<Vec<[f64; 3]>> {
    let mut hull = vec![[0.0; 3]; descent.picks(SELF_SIMILAR)?.len()];
    descent.placed_child(SELF_SIMILAR, &mut hull)?;
    Some(hull)
}
