//! The topology of one step of local refinement: the children that touch the selected vertices or, for rules
//! that reach two rings out, all the children of the faces that do.

use super::level::{Level, Selection, Vertex};
use super::links::{Links, SharpEdge, SharpId};
use super::sides::{Face, HalfEdge, Sides};
use crate::math::id::Id;
use crate::mesh::sharpness::{Sharpness, Tally};
use crate::scheme::Scheme;
use crate::scheme::base::domain::{Domain, Splitting};
use crate::support::lists::IdVec;
use crate::support::{large, threads};
use alloc::vec::Vec;

/// Where those of the parent's parts go that a step does not leave out. Old vertices come first and keep their order.
pub struct Children {
    pub vertex_count: usize,
    /// The child face at the origin of each half-edge. It starts at that vertex and runs along that half-edge.
    pub corner_child: IdVec<HalfEdge, Option<Face>>,
    /// The middle child of a triangle. It starts at the midpoint opposite the face's first vertex.
    middle_child: IdVec<Face, Option<Face>>,
    pub vertex_child: IdVec<Vertex, Option<Vertex>>,
    /// Indexed by [`Level::edge`].
    pub edge_child: IdVec<HalfEdge, Option<Vertex>>,
    pub face_child: IdVec<Face, Option<Vertex>>,
    /// Where each new face begins and the last ends, unless the scheme makes only one kind.
    pub starts: Option<Vec<u32>>,
}

impl Children {
    /// Numbers the children, and returns the vertices of each new face in turn.
    pub fn new(parent: &Level, scheme: Scheme, selected: &Selection) -> (Children, Vec<Vertex>) {
        let splitting = scheme.splitting();
        let wide = scheme.traits().is_interpolating.then(|| parent.widen(selected));
        let mut vertex_count = 0;
        let mut vertex_in = |slot: &mut Option<Vertex>| {
            *slot.get_or_insert_with(|| {
                vertex_count += 1;
                Vertex::new(vertex_count - 1)
            })
        };
        let vertex_child: IdVec<Vertex, _> =
            wide.as_ref().unwrap_or(selected).iter().map(|wanted| wanted.then(|| vertex_in(&mut None))).collect();
        let faces_if =
            |wanted: Domain| if splitting.domain_of(wanted.corners()) == wanted { parent.face_count() } else { 0 };
        let mut edge_child = IdVec::filled(None, parent.origin.len());
        let mut corner_child = IdVec::filled(None, parent.origin.len());
        let mut face_child = IdVec::filled(None, faces_if(Domain::Quad));
        let mut middle_child = IdVec::filled(None, faces_if(Domain::Triangle));

        // Either way a corner's child and its share of a middle one have four vertices.
        let corners: usize = vertex_child.present().map(|(vertex, _)| parent.around(vertex).len()).sum();
        let mut origins: Vec<Vertex> = large::with_capacity(4 * corners + faces_if(Domain::Triangle).min(corners));
        let mut starts = (splitting == Splitting::ByFace).then(|| alloc::vec![0]);
        let mut faces = 0;
        for face in parent.faces().filter(|&face| wide.is_none() || parent.touches(face, selected)) {
            let domain = splitting.domain_of(parent.sides(face).len());
            let (faces_before, start) = (faces, origins.len());
            for h in parent.sides(face) {
                let Some(corner) = vertex_child[parent.origin[h]] else { continue };
                corner_child[h] = Some(Face::new(faces));
                faces += 1;
                origins.extend([corner, vertex_in(&mut edge_child[parent.edge(h)])]);
                if domain == Domain::Quad {
                    origins.push(vertex_in(&mut face_child[face]));
                }
                origins.push(vertex_in(&mut edge_child[parent.edge(parent.previous(h))]));
            }

            // Two corners' children have made all three midpoints.
            if domain == Domain::Triangle && faces - faces_before >= 2 {
                middle_child[face] = Some(Face::new(faces));
                faces += 1;
                for side in [1, 2, 0] {
                    origins.push(vertex_in(&mut edge_child[parent.edge(parent.first_side(face).plus(side))]));
                }
            }
            if let Some(starts) = &mut starts {
                starts.extend((1..=faces - faces_before).map(|child| (start + child * domain.corners()) as u32));
            }
        }
        (Children { vertex_count, corner_child, middle_child, vertex_child, edge_child, face_child, starts }, origins)
    }

    /// The level whose faces have the vertices `origins`, with its sharp features but no points yet.
    pub fn level(&self, parent: &Level, scheme: Scheme, origins: Vec<Vertex>) -> Level {
        let sides = self.starts.as_deref().map_or(Sides::even(scheme.domain().corners()), Sides::of);
        let half_edges = origins.len();
        let link = || {
            let mut links = Links::apart(half_edges);
            self.link_halves(parent, &sides, &mut links);
            self.link_inner_edges(parent, scheme.splitting(), &sides, &mut links);
            links
        };
        let group = || Level::unlinked(self.vertex_count, sides.clone(), origins.into());
        let (links, mut level) = threads::both(self.vertex_count, link, group);

        level.links = links;
        for (vertex, child) in self.vertex_child.present() {
            level.vertex_sharpness[child] = parent.vertex_sharpness[vertex].decayed();
        }
        if parent.tallies.is_some() {
            level.outer_creases = self.outer_creases(parent);
            level.set_tallies(self.tallies(parent));
        }
        level
    }

    /// The parent's outer creases, one level down.
    pub fn outer_creases(&self, parent: &Level) -> Vec<(Vertex, Sharpness)> {
        let decayed = |&(vertex, crease): &(Vertex, Sharpness)| {
            Some((self.vertex_child[vertex]?, crease.decayed_among(parent.tallies.as_ref()?[vertex])))
        };
        parent.outer_creases.iter().filter_map(decayed).collect()
    }

    /// Links the halves of old edges from the parent's links, not by their vertices: two edges may share both ends.
    fn link_halves(&self, parent: &Level, sides: &Sides, links: &mut Links) {
        let corner_child = &self.corner_child;
        let first = |child: Face| HalfEdge::new(sides.range(child).start);
        let last = |child: Face| HalfEdge::new(sides.range(child).end - 1);

        // The half of each old sharp edge at its higher end, and at its lower.
        let mut halves: IdVec<SharpId, [Option<SharpId>; 2]> = IdVec::filled([None; 2], parent.links.sharp_edges.len());
        for (h, child) in corner_child.present() {
            let corner = parent.origin[h];
            let right = parent.twin(h).and_then(|twin| corner_child[parent.next(twin)]).map(last);
            if let Some(twin) = right.filter(|_| !parent.half_sharpness(h, corner).is_sharp()) {
                links.join(first(child), twin);
            }

            let back = parent.previous(h);
            for (own, along, twin) in [(first(child), h, right), (last(child), back, None)] {
                let Some(old) = parent.links.sharp_id(along) else { continue };
                let sharpness = parent.half_sharpness(along, corner);
                // An edge with two sides is made from the one that leaves the corner.
                if sharpness.is_sharp() && (along == h || parent.twin(back).is_none()) {
                    let half = &mut halves[old][usize::from(parent.ends(along).iter().all(|&end| corner <= end))];
                    let new = SharpEdge { first: own, second: twin, sharpness };
                    let id = *half.get_or_insert_with(|| links.add_sharp(new));
                    links.attach(own, id);
                }
            }
        }
    }

    /// Links the second side of each corner's child to its sibling.
    fn link_inner_edges(&self, parent: &Level, splitting: Splitting, sides: &Sides, links: &mut Links) {
        let side_of = |face: Face, side: usize| HalfEdge::new(sides.range(face).start + side);
        for (h, child) in self.corner_child.present() {
            let (sibling, side) = match splitting.domain_of(parent.sides(parent.face(h)).len()) {
                Domain::Quad => (self.corner_child[parent.next(h)], 2),
                // A triangle's side is its place in the middle child too, turned by one.
                Domain::Triangle => (self.middle_child[parent.face(h)], (parent.place(h) + 1) % 3),
            };
            if let Some(sibling) = sibling {
                links.join(side_of(child, 1), side_of(sibling, side));
            }
        }
    }

    /// An edge's new vertex counts both halves, also where the level leaves one out.
    fn tallies(&self, parent: &Level) -> IdVec<Vertex, Tally> {
        let mut tallies: IdVec<Vertex, Tally> = IdVec::filled(Tally::default(), self.vertex_count);
        for (edge, middle) in self.edge_child.present() {
            for end in parent.ends(edge) {
                for vertex in self.vertex_child[end].into_iter().chain([middle]) {
                    tallies[vertex].add(parent.half_sharpness(edge, end));
                }
            }
        }
        tallies
    }
}

/// A refined level, and how it lies in its parent.
pub struct Refined {
    pub level: Level,
    pub children: Children,
}

impl Refined {
    /// The children, with their sharp features but no points yet.
    pub fn new(parent: &Level, scheme: Scheme, selected: &Selection) -> Refined {
        let (children, origins) = Children::new(parent, scheme, selected);
        Refined { level: children.level(parent, scheme, origins), children }
    }

    /// The children of a face whose vertices were all selected, starting with the one at the origin of `first`. A
    /// middle child comes last. Each is given by its first half-edge.
    #[inline]
    pub fn children_of<'a>(&'a self, parent: &'a Level, first: HalfEdge) -> impl Iterator<Item = HalfEdge> + 'a {
        let Children { corner_child, middle_child, .. } = &self.children;
        let face = parent.face(first);
        let sides = HalfEdge::range(first.index()..first.index() + parent.sides(face).len() - parent.place(first));
        let corners = sides.chain(parent.sides(face).take(parent.place(first))).filter_map(|h| corner_child[h]);
        let middle = middle_child.get(face.index()).copied().flatten();
        let middle = middle.map(|middle| self.level.first_side(middle).plus(parent.place(first)));
        corners.map(|child| self.level.first_side(child)).chain(middle)
    }
}
