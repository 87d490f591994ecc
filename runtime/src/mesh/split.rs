//! The topology of one step of local refinement: the children that touch the selected vertices.

use super::level::{Face, HalfEdge, Level, Selection, Vertex};
use super::lists::{IdVec, even_starts};
use super::sharpness::{Sharpness, Tally};
use crate::math::id::Id;
use crate::scheme::base::domain::Domain;
use alloc::vec::Vec;

/// A refined level, and where those of the parent's parts went that were not left out.
pub struct Refined {
    pub level: Level,
    /// The child face at the origin of each half-edge. It starts at that vertex and runs along that half-edge.
    pub corner_child: IdVec<HalfEdge, Option<Face>>,
    /// The middle child of a triangle. It starts at the midpoint opposite the face's first vertex.
    middle_child: IdVec<Face, Option<Face>>,
    pub vertex_child: IdVec<Vertex, Option<Vertex>>,
    /// Indexed by [`Level::edge`].
    pub edge_child: IdVec<HalfEdge, Option<Vertex>>,
    pub face_child: IdVec<Face, Option<Vertex>>,
}

impl Refined {
    /// The children, with their sharp features but no points yet. Old vertices come first and keep their order.
    pub fn new(parent: &Level, domain: Domain, selected: &Selection) -> Refined {
        let mut refined = Refined::split(parent, domain, selected);
        refined.link_halves(parent, domain);
        refined.link_inner_edges(parent, domain);
        for (vertex, child) in refined.vertex_child.present() {
            refined.level.vertex_sharpness[child] = parent.vertex_sharpness[vertex].decayed();
        }
        if let Some(tallies) = &parent.tallies {
            let decayed = |&(vertex, crease): &(Vertex, Sharpness)| {
                Some((refined.vertex_child[vertex]?, crease.decayed_among(tallies[vertex])))
            };
            refined.level.outer_creases = parent.outer_creases.iter().filter_map(decayed).collect();
            refined.tally_creases(parent);
        }
        refined
    }

    /// The children of a face whose vertices were all selected, starting with the one at the origin of `first`. A middle
    /// child comes last. Each is given by its first half-edge.
    pub fn children<'a>(&'a self, parent: &'a Level, first: HalfEdge) -> impl Iterator<Item = HalfEdge> + 'a {
        let face = parent.face[first];
        let sides = core::iter::successors(Some(first), |&h| Some(parent.next(h))).take(parent.sides(face).len());
        let middle = self.middle_child[face].map(|middle| self.level.first_side(middle).plus(parent.place(first)));
        sides.filter_map(|h| self.corner_child[h]).map(|child| self.level.first_side(child)).chain(middle)
    }

    fn split(parent: &Level, domain: Domain, selected: &Selection) -> Refined {
        let mut vertices = 0;
        let mut vertex_in = |slot: &mut Option<Vertex>| {
            *slot.get_or_insert_with(|| {
                vertices += 1;
                Vertex::new(vertices - 1)
            })
        };
        let vertex_child: IdVec<Vertex, _> =
            selected.iter().map(|wanted| wanted.then(|| vertex_in(&mut None))).collect();
        let mut edge_child = IdVec::filled(None, parent.origin.len());
        let mut face_child = IdVec::filled(None, parent.face_count());
        let mut corner_child = IdVec::filled(None, parent.origin.len());
        let mut middle_child = IdVec::filled(None, parent.face_count());

        let mut origins: Vec<Vertex> = Vec::new();
        let mut faces = 0;
        for face in parent.faces() {
            let faces_before = faces;
            for h in parent.sides(face) {
                let Some(corner) = vertex_child[parent.origin[h]] else { continue };
                corner_child[h] = Some(Face::new(faces));
                faces += 1;
                origins.extend([corner, vertex_in(&mut edge_child[parent.edge[h]])]);
                if domain == Domain::Quad {
                    origins.push(vertex_in(&mut face_child[face]));
                }
                origins.push(vertex_in(&mut edge_child[parent.edge[parent.previous(h)]]));
            }

            // Two corners' children have made all three midpoints.
            if domain == Domain::Triangle && faces - faces_before >= 2 {
                middle_child[face] = Some(Face::new(faces));
                faces += 1;
                origins.extend(
                    [1, 2, 0].map(|i| vertex_in(&mut edge_child[parent.edge[parent.first_side(face).plus(i)]])),
                );
            }
        }

        let level = Level::unlinked(vertices, even_starts(faces, domain.corners()), origins.into());
        Refined { level, corner_child, middle_child, vertex_child, edge_child, face_child }
    }

    /// Links the halves of old edges from the parent's links, not by their vertices: two edges may share both ends.
    fn link_halves(&mut self, parent: &Level, domain: Domain) {
        let Refined { level, corner_child, .. } = self;
        let last = domain.corners() - 1;
        let side = |child: Face, side: usize| HalfEdge::new(child.index() * domain.corners() + side);
        let side_at = |h: Option<HalfEdge>, index: usize| Some(side(corner_child[h?]?, index));

        // What stands for the half of each old edge at its higher end, and at its lower.
        let mut halves: IdVec<HalfEdge, [Option<HalfEdge>; 2]> = IdVec::filled([None; 2], parent.origin.len());
        for (h, child) in corner_child.present() {
            let corner = parent.origin[h];
            let mut link = |own: HalfEdge, along: HalfEdge, far: Vertex, twin: Option<HalfEdge>| {
                let half = *halves[parent.edge[along]][usize::from(corner < far)].get_or_insert(own);
                level.twin[own] = twin;
                level.edge[own] = half;
                level.edge_sharpness[half] = parent.half_sharpness(along, corner);
            };
            let back = parent.previous(h);
            link(side(child, 0), h, parent.target(h), side_at(parent.twin[h].map(|twin| parent.next(twin)), last));
            link(side(child, last), back, parent.origin[back], side_at(parent.twin[back], 0));
        }
    }

    /// Links the second side of each corner's child to its sibling.
    fn link_inner_edges(&mut self, parent: &Level, domain: Domain) {
        for (h, child) in self.corner_child.present() {
            let (sibling, side) = match domain {
                Domain::Quad => (self.corner_child[parent.next(h)], 2),
                // A triangle's side is its place in the middle child too, turned by one.
                Domain::Triangle => (self.middle_child[parent.face[h]], (parent.place(h) + 1) % 3),
            };
            let Some(sibling) = sibling else { continue };
            let own = self.level.first_side(child).plus(1);
            let other = self.level.first_side(sibling).plus(side);
            self.level.twin[own] = Some(other);
            self.level.twin[other] = Some(own);
            self.level.edge[other] = own;
        }
    }

    /// An edge's new vertex counts both halves, also where the level leaves one out.
    fn tally_creases(&mut self, parent: &Level) {
        let mut tallies: IdVec<Vertex, Tally> = IdVec::filled(Tally::default(), self.level.vertex_count());
        for (edge, middle) in self.edge_child.present() {
            for end in parent.ends(edge) {
                for vertex in self.vertex_child[end].into_iter().chain([middle]) {
                    tallies[vertex].add(parent.half_sharpness(edge, end));
                }
            }
        }
        self.level.set_tallies(tallies);
    }
}
