//! The hierarchy of a surface's regular pieces, at unit size.
//!
//! A leaf is a regular patch, a regular child in one of an irregular patch's outer rings, or the cap inside those
//! rings, or else a non-polynomial patch. It stores only its box: its net is computed from the control points when a
//! query reaches it. A cap has leaves inside it in turn, which have no boxes: the children of a few more rings, and the
//! core inside those.

use super::class_nets::ClassNets;
use super::places::{INDEXED_RINGS, LeafPlace};
use super::tolerances::TINY;
use crate::error::Error;
use crate::eval::descent::SELF_SIMILAR;
use crate::eval::surface::bezier::{Bezier, Embedding, PlainBezier, trusted_normal};
use crate::eval::surface::frame::Projection;
use crate::eval::surface::lineage::{Lineage, Role};
use crate::eval::surface::sample::Location;
use crate::eval::tree::{ClassId, NodeId};
use crate::math::array::Each;
use crate::math::lanes::{Lanes, Plain, prefetch};
use crate::math::real::Float;
use crate::math::vector::{add, add_scaled, scale, unit, xyz};
use crate::patch::graph::lattices::Lattices;
use crate::patch::graph::splitter::Cage;
use crate::patch::prepared_mesh::{PreparedMesh, cap_points};
use crate::prepare::values::Values;
use crate::query::bvh::node::Leaf;
use crate::query::bvh::tree::Bvh;
use crate::scheme::base::domain::{Domain, with_order};
use crate::scheme::base::polynomial::Polynomial;
use crate::support::lazy::Counted;
use alloc::vec::Vec;

#[derive(Clone, Copy, Debug)]
pub(crate) struct IndexedPatch {
    pub face: u32,
    pub corner: u32,
    pub node: NodeId,
    /// See [`Chart::corners`](crate::scheme::base::chart::Chart::corners).
    pub corners: [[f32; 2]; 3],
}

/// How much of each irregular patch has leaves of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// One leaf a patch, with the patch's number. It is quick to build, for a few queries.
    Patches,
    /// A leaf for each child of the outer rings.
    Rings,
}

/// Which part of its patch a piece is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Portion {
    /// All of a regular or a non-polynomial patch.
    #[default]
    Whole,
    /// A regular child, some levels down.
    Ring { level: u8, child: u8 },
    /// All of an irregular patch from some level on.
    Cap { level: u8 },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PieceId {
    pub(crate) patch: u32,
    pub(crate) portion: Portion,
}

impl PieceId {
    /// Its patch's place among those that are indexed.
    pub fn patch(self) -> usize {
        self.patch as usize
    }
}

/// A leaf that a query has reached.
#[derive(Clone, Copy)]
pub(crate) struct Reached<'a> {
    pub piece: PieceId,
    pub controls: &'a [u32],
    /// Its class's nets, and its place among them.
    pub nets: Option<(&'a ClassNets, LeafPlace)>,
}

/// A search through the pieces of a leaf.
pub trait Query {
    /// Whether the convex hull of some points may hold anything better than what was found.
    fn may_improve(&self, hull: &[[f64; 3]]) -> bool;
    /// Offers the irregular vertex of a cap that has shrunk to rounding error.
    fn offer_vertex(&mut self, point: [f64; 3], piece: PieceId);
}

#[derive(Clone, Debug)]
pub struct PieceIndex {
    pub topology: Counted<PreparedMesh>,
    /// At unit size, about the origin.
    pub values: Values,
    /// The model's middle, and the power of two that brings it to unit size.
    pub origin: [f64; 3],
    pub unit: f64,
    pub bvh: Bvh,
    /// The model's bounds at unit size.
    pub bounds: [[f64; 3]; 2],
    pub(crate) detail: Detail,
    pub lattices: Lattices,

    pub(crate) patches: Vec<IndexedPatch>,
    /// By class.
    pub(crate) nets: Vec<Option<ClassNets>>,
}

impl PieceIndex {
    /// The face that a patch lies in.
    pub fn face(&self, patch: usize) -> usize {
        self.patches[patch].face as usize
    }

    /// The error for a search that gave up in a patch.
    pub fn unresolved(&self, patch: usize) -> Error {
        Error::Unresolved { face: self.face(patch) }
    }

    /// A point in the model's own coordinates, from one at unit size.
    pub fn restore(&self, point: [f64; 3]) -> [f64; 3] {
        add_scaled(self.origin, f64::exp2i(-self.unit.exponent()), point)
    }

    /// The class and control points of a patch.
    pub fn cage(&self, patch: usize) -> Option<Cage> {
        let node = self.patches.get(patch)?.node;
        let class = self.topology.forest().class(node)?;
        Some(Cage { class, base: [0.0; 3], controls: self.values.points(self.topology.controls(node, class)) })
    }

    /// Those of a patch's class.
    #[inline]
    fn lineage(&self, patch: NodeId) -> &Lineage {
        &self.topology.lineage[self.topology.forest().class(patch).map_or(0, ClassId::index)]
    }

    /// The domain of a leaf's nets, or else the non-polynomial patch that it is.
    #[inline]
    pub(crate) fn domain_of(&self, leaf: Leaf) -> Result<Domain, PieceId> {
        if !self.topology.plan.scheme.has_graph() {
            return Ok(self.topology.plan.scheme.domain());
        }
        match self.lineage(NodeId(leaf.note)) {
            Lineage { role, .. } if role.is_non_polynomial() => {
                Err(PieceId { patch: self.patch_and_place(leaf).0 as u32, portion: Portion::Whole })
            }
            Lineage { domain, .. } => Ok(*domain),
        }
    }

    /// The leaf at some place among a patch's.
    pub(crate) fn leaf(&self, patch: usize, place: LeafPlace) -> Leaf {
        let number = if self.detail == Detail::Rings { place.number_in(patch) } else { patch };
        Leaf { number: number as u32, note: self.patches[patch].node.0 }
    }

    /// The inverse of [`PieceIndex::leaf`].
    #[inline]
    pub(crate) fn patch_and_place(&self, leaf: Leaf) -> (usize, LeafPlace) {
        let number = leaf.number as usize;
        if self.detail == Detail::Rings { LeafPlace::with_patch(number) } else { (number, LeafPlace::WHOLE) }
    }

    /// The leaves inside a cap that has nets, from the outside in. Any other leaf is its own only part.
    #[inline]
    pub(crate) fn parts(&self, leaf: Leaf) -> impl Iterator<Item = Leaf> + use<> {
        let has_parts =
            self.patch_and_place(leaf).1 == LeafPlace::CAP && self.reach(leaf).is_some_and(|cap| cap.nets.is_some());
        let own = leaf.number;
        let numbers = if has_parts { own - LeafPlace::CAP.parts().len() as u32..own } else { own..own + 1 };
        numbers.map(move |number| Leaf { number, ..leaf })
    }

    /// Asks for the class and control indices of the leaf with some note to be brought into the cache.
    #[inline]
    pub(crate) fn prefetch_indices(&self, note: u32) {
        self.topology.forest().prefetch(NodeId(note));
    }

    /// The same for its control points, once their indices are there.
    #[inline]
    pub(crate) fn prefetch_points(&self, leaf: Leaf) {
        for &point in self.reach(leaf).map_or(&[][..], |reached| reached.controls) {
            prefetch(&self.values.offsets[point as usize]);
        }
    }

    #[inline(always)]
    pub(crate) fn reach(&self, leaf: Leaf) -> Option<Reached<'_>> {
        let (patch, place) = self.patch_and_place(leaf);
        prefetch(self.patches.get(patch..=patch)?);
        let class = self.topology.forest().class(NodeId(leaf.note))?;
        let (level, child) = place.level_and_child();
        let portion = match place {
            _ if self.topology.lineage[class.index()].role != Role::Ringed => Portion::Whole,
            LeafPlace::CAP => Portion::Cap { level: INDEXED_RINGS },
            _ if place == LeafPlace::CORE || self.detail == Detail::Patches => Portion::Cap { level },
            _ => Portion::Ring { level, child },
        };
        Some(Reached {
            piece: PieceId { patch: patch as u32, portion },
            controls: self.topology.controls(NodeId(leaf.note), class),
            nets: self.nets[class.index()].as_ref().map(|nets| (nets, place)),
        })
    }

    /// The pieces of a leaf with their polynomials, as far down as the query may improve.
    #[inline(never)]
    pub(crate) fn computed(&self, leaf: PieceId, query: &mut dyn Query) -> Vec<(PieceId, Polynomial<f64, 3>)> {
        let mut pieces = Vec::new();
        self.compute(leaf, query, &mut pieces);
        pieces
    }

    fn compute(
        &self,
        leaf: PieceId,
        query: &mut dyn Query,
        pieces: &mut Vec<(PieceId, Polynomial<f64, 3>)>,
    ) -> Option<()> {
        let mut scratch = Vec::new();
        let mut cursor = self.topology.pieces(&self.values, self.patches[leaf.patch()].node, &mut scratch)?;
        if let Portion::Ring { level, .. } | Portion::Cap { level } = leaf.portion {
            cursor.skip_to(level.into());
        }

        let is_cap = matches!(leaf.portion, Portion::Cap { .. });
        while cursor.next_ring()? {
            if is_cap && !pieces.is_empty() && cursor.radius() * cursor.size() < TINY {
                query.offer_vertex(cursor.apex()?, leaf);
                break;
            }
            cursor.for_each_piece(&mut |piece| {
                let portion = match piece.child {
                    SELF_SIMILAR => Portion::Whole,
                    child => Portion::Ring { level: piece.level as u8, child: child as u8 },
                };
                if is_cap || portion == leaf.portion {
                    pieces.push((PieceId { portion, ..leaf }, piece.polynomial()?));
                }
                Some(())
            })?;
            if !is_cap || !query.may_improve(&cap_points(&cursor)?) {
                break;
            }
        }
        Some(())
    }

    /// Calls `search` with each piece of a leaf that may matter, and with its extended net in a frame.
    #[inline(always)]
    pub fn for_each_net<Q: Query, L: Lanes<f64, 4>, X8: Lanes<f64, 8>, const D: usize>(
        &self,
        x8: X8,
        leaf: Leaf,
        query: &mut Q,
        projection: &Projection<L>,
        mut search: impl FnMut(&mut Q, PieceId, &mut Bezier<L, D>),
    ) {
        let Some(Reached { mut piece, controls, nets }) = self.reach(leaf) else { return };
        let mut direct = nets.and_then(|(nets, place)| nets.nets.get(place.index()));
        if let Some((nets, LeafPlace::CORE)) = nets
            && !query.may_improve(&nets.core_points(x8, &self.values.points(controls)))
        {
            return;
        }
        let mut computed = if direct.is_some() { Vec::new() } else { self.computed(piece, query) };

        // One loop for both kinds, so that the net and the search are inlined only once.
        loop {
            let mut net = match direct.take() {
                Some(conversion) => conversion.apply(x8, projection, controls, &self.values.offsets),
                None => {
                    let Some((next, polynomial)) = computed.pop() else { return };
                    piece = next;
                    PlainBezier::of_polynomial(&polynomial, Embedding::Extended).seen_in(projection)
                }
            };
            search(query, piece, &mut net);
        }
    }

    /// The position and unit normal at a point of a piece, unless that has no net at hand or the normal needs care.
    pub(crate) fn point_and_normal(&self, piece: PieceId, at: [f64; 2]) -> Option<[[f64; 3]; 2]> {
        let place = match piece.portion {
            Portion::Whole => LeafPlace::WHOLE,
            Portion::Ring { level, child } => LeafPlace::in_ring(level, child)?,
            Portion::Cap { .. } => return None,
        };
        let Reached { controls, nets, .. } = self.reach(self.leaf(piece.patch(), place))?;
        let conversion = nets?.0.nets.get(place.index())?;

        // Offsets from a point nearby keep the digits of a small piece's tangents.
        let near = self.values.point(controls[0]);
        let offsets = Projection::offsets_from(Plain([0.0; 4]), near);
        let [offset, s, t, ..] = with_order!(self.topology.domain_of(self.face(piece.patch())), ORDER => {
            conversion.apply::<_, _, ORDER>(Plain([0.0; 8]), &offsets, controls, &self.values.offsets).jet(at).each(xyz)
        });
        Some([add(near, offset), unit(trusted_normal([s, t])?)?])
    }

    /// The location of a point of a piece.
    #[inline(always)]
    pub fn location(&self, piece: PieceId, mut at: [f64; 2]) -> Location<f64> {
        let IndexedPatch { face, corner, corners: [origin, along_s, along_t], .. } = self.patches[piece.patch()];
        let domain = self.topology.domain_of(face as usize);
        if let Portion::Ring { level, child } = piece.portion {
            at = scale(domain.child(child.into()).unapply(at), f64::exp2i(-i32::from(level)));
        }
        let [u, v] = [0, 1].each(|i| {
            let [by_s, by_t] = [along_s[i] - origin[i], along_t[i] - origin[i]].each(f64::from);
            (f64::from(origin[i]) + (by_s * at[0] + by_t * at[1])).clamp(0.0, 1.0)
        });
        Location::in_corner(face, corner, u, v.min(domain.width_at(u)))
    }
}
