//! Joining the half-edges of a mesh by their ends, and finding where it is no manifold.

use super::level::{Level, Vertex};
use super::links::{Links, SharpEdge};
use super::sides::HalfEdge;
use crate::math::array::Each;
use crate::math::id::Id;
use crate::mesh::options::Boundary;
use crate::mesh::sharpness::Sharpness;
use crate::support::lists::in_order;
use crate::support::{sort, threads};
use alloc::vec::Vec;
use core::mem::take;
use core::ops::Range;

/// What linking found wrong with a mesh's edges.
#[derive(Default)]
pub struct Flaws {
    /// An edge that is not run equally often in each direction.
    pub open: Option<[usize; 2]>,
    /// Two faces that run their common edge the same way.
    pub inconsistent: Option<[usize; 2]>,
}

/// The edges whose lower ends are some vertices.
#[derive(Default)]
struct Matches {
    /// Those with two sides that run against each other.
    twins: Vec<[HalfEdge; 2]>,
    /// The sides of the others, each after the first side of its edge.
    unmatched: Vec<[HalfEdge; 2]>,
}

impl Level {
    /// Joins the half-edges that share their ends, and sharpens every edge that is not between two matching faces.
    pub fn link(&mut self) -> Flaws {
        let mut links = Links::apart(self.origin.len());
        let mut flaws = Flaws::default();
        let join = |Matches { twins, unmatched }| {
            for [g, h] in twins {
                links.join(g, h);
            }
            for edge in unmatched.chunk_by(|a, b| a[0] == b[0]) {
                self.link_unmatched(edge.iter().map(|side| side[1]), &mut links, &mut flaws);
            }
        };
        threads::over_ranges(self.vertex_count(), |vertices| self.matches(vertices), join);
        self.links = links;
        flaws
    }

    fn matches(&self, vertices: Range<usize>) -> Matches {
        const USUAL_EDGES_PER_VERTEX: usize = 3;
        let twins = Vec::with_capacity(USUAL_EDGES_PER_VERTEX * vertices.len());
        let mut matches = Matches { twins, ..Matches::default() };

        // The sides of the edges whose lower end is one vertex, each with its higher end.
        let mut sides: Vec<(Vertex, HalfEdge)> = Vec::new();
        for vertex in Vertex::range(vertices) {
            sides.clear();
            for &h in self.around(vertex) {
                let back = self.previous(h);
                sides.extend(
                    [(self.target(h), h), (self.origin[back], back)].into_iter().filter(|side| side.0 > vertex),
                );
            }
            sort::by_key(&mut sides, |&(far, h)| u64::from(far.raw()) << 32 | u64::from(h.raw()));
            for edge in sides.chunk_by(|a, b| a.0 == b.0) {
                match *edge {
                    [(_, g), (_, h)] if self.origin[g] != self.origin[h] => matches.twins.push([g, h]),
                    _ => matches.unmatched.extend(edge.iter().map(|side| [edge[0].1, side.1])),
                }
            }
        }
        matches
    }

    /// Makes an infinitely sharp edge of any sides but two that run against each other.
    fn link_unmatched(
        &self,
        sides: impl ExactSizeIterator<Item = HalfEdge> + Clone,
        links: &mut Links,
        flaws: &mut Flaws,
    ) {
        let (Some(first), Some(last)) = (sides.clone().next(), sides.clone().last()) else { return };
        let edge = links.add_sharp(SharpEdge { first, second: None, sharpness: Sharpness::INFINITE });
        for h in sides.clone() {
            links.attach(h, edge);
        }

        if 2 * sides.clone().filter(|&h| self.origin[h] == self.origin[first]).count() != sides.len() {
            flaws.open.get_or_insert(self.ends(first).each(Id::index));
        }
        if sides.len() == 2 {
            flaws.inconsistent.get_or_insert([first, last].each(|h| self.face(h).index()));
        }
    }

    /// Pins one-face corners if asked, and non-manifold vertices unless they lie inside a non-manifold crease.
    pub fn pin_vertices(&mut self, boundary: Boundary) {
        let mut sharpness = take(&mut self.vertex_sharpness);
        threads::in_ranges(&mut sharpness, |vertices, sharpness| {
            for (vertex, sharpness) in Vertex::range(vertices).zip(sharpness) {
                if self.is_pinned_by_shape(vertex, boundary) {
                    *sharpness = Sharpness::INFINITE;
                }
            }
        });
        self.vertex_sharpness = sharpness;
    }

    fn is_pinned_by_shape(&self, vertex: Vertex, boundary: Boundary) -> bool {
        let around = self.around(vertex);
        // Each open fan as its number of faces and the two edges that bound it.
        let mut open_fans = around.iter().filter(|&&h| self.twin(h).is_none()).map(|&first| {
            let (before, last) = self.fan(first).enumerate().last().unwrap_or((0, first));
            (before + 1, in_order([self.edge(first), self.edge(self.previous(last))]))
        });
        match open_fans.next() {
            None => around.first().is_none_or(|&h| self.fan(h).count() != around.len()),
            Some((1, _)) if around.len() == 1 => boundary == Boundary::PinCorners,
            Some((faces, bounds)) => {
                let alike = open_fans.try_fold(faces, |sum, (faces, edges)| (edges == bounds).then_some(sum + faces));
                bounds[0] == bounds[1] || alike != Some(around.len())
            }
        }
    }
}
