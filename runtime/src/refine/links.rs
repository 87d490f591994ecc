//! What lies across each half-edge. Nearly all edges are smooth and have two sides, and those take one word a side.

use super::sides::HalfEdge;
use crate::math::id::{Id, ids};
use crate::mesh::sharpness::Sharpness;
use crate::support::lists::IdVec;

ids! {
    /// A place in the list of a level's sharp edges.
    SharpId;
}

/// A crease, a boundary or a non-manifold edge.
#[derive(Clone, Copy, Debug)]
pub struct SharpEdge {
    /// The side that stands for the whole edge.
    pub first: HalfEdge,
    /// The side that runs against it, unless it is a boundary or non-manifold.
    pub second: Option<HalfEdge>,
    pub sharpness: Sharpness,
}

/// The twin of a smooth edge's side, or with the top bit the number of a sharp edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Link(u32);

impl Link {
    const SHARP: u32 = 1 << 31;
    /// A smooth edge whose other side the level leaves out.
    const RIM: Link = Link(u32::MAX);
}

#[derive(Clone, Debug, Default)]
pub struct Links {
    links: IdVec<HalfEdge, Link>,
    pub sharp_edges: IdVec<SharpId, SharpEdge>,
}

impl Links {
    /// So many half-edges, none of them joined to another.
    pub fn apart(half_edges: usize) -> Links {
        Links { links: IdVec::filled(Link::RIM, half_edges), sharp_edges: IdVec::default() }
    }

    /// Makes `twin` the other side of a smooth edge, as `h` sees it.
    #[inline]
    pub fn lead(&mut self, h: HalfEdge, twin: HalfEdge) {
        self.links[h] = Link(twin.raw());
    }

    /// Makes a smooth edge of two sides.
    #[inline]
    pub fn join(&mut self, g: HalfEdge, h: HalfEdge) {
        self.lead(g, h);
        self.lead(h, g);
    }

    pub fn add_sharp(&mut self, edge: SharpEdge) -> SharpId {
        let id = self.sharp_edges.push(edge);
        for side in edge.second.into_iter().chain([edge.first]) {
            self.attach(side, id);
        }
        id
    }

    /// Makes a half-edge one more side of a sharp edge.
    pub fn attach(&mut self, h: HalfEdge, edge: SharpId) {
        self.links[h] = Link(Link::SHARP | edge.raw());
    }

    /// Raises the sharpness of an edge.
    pub fn sharpen(&mut self, h: HalfEdge, sharpness: Sharpness) {
        if let Some(known) = self.sharp_id(h) {
            self.sharp_edges[known].sharpness = sharpness.max(self.sharp_edges[known].sharpness);
        } else if sharpness.is_sharp() {
            let first = self.edge(h);
            self.add_sharp(SharpEdge { first, second: self.twin(first), sharpness });
        }
    }

    /// The other side of an edge that is smooth.
    #[inline]
    pub fn smooth_twin(&self, h: HalfEdge) -> Option<HalfEdge> {
        let Link(word) = self.links[h];
        (word < Link::SHARP).then(|| HalfEdge::from_raw(word))
    }

    #[inline]
    pub fn sharp_id(&self, h: HalfEdge) -> Option<SharpId> {
        let link @ Link(word) = self.links[h];
        (word >= Link::SHARP && link != Link::RIM).then(|| SharpId::from_raw(word & !Link::SHARP))
    }

    /// Boundaries and non-manifold edges have none.
    #[inline]
    pub fn twin(&self, h: HalfEdge) -> Option<HalfEdge> {
        self.smooth_twin(h).or_else(|| {
            let SharpEdge { first, second, .. } = self.sharp_edges[self.sharp_id(h)?];
            if h == first { second } else { second.and(Some(first)) }
        })
    }

    /// The one half-edge that stands for the whole edge.
    #[inline]
    pub fn edge(&self, h: HalfEdge) -> HalfEdge {
        match self.smooth_twin(h) {
            Some(twin) => twin.min(h),
            None => self.sharp_id(h).map_or(h, |id| self.sharp_edges[id].first),
        }
    }

    #[inline]
    pub fn sharpness(&self, h: HalfEdge) -> Sharpness {
        self.sharp_id(h).map_or(Sharpness::SMOOTH, |id| self.sharp_edges[id].sharpness)
    }
}
