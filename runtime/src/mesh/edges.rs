//! The faces along each edge of a mesh, however many there are and whichever way they wind.

use super::polygons::Mesh;
use crate::support::large;
use crate::support::lists::{Groups, in_order};
use alloc::vec::Vec;

/// One face's side along an edge, in the order that the face was given.
#[derive(Clone, Copy, Debug)]
pub struct Side {
    pub face: u32,
    pub from: u32,
    pub to: u32,
}

impl Side {
    /// The edge's ends, with the lower number first.
    pub fn ends(self) -> [u32; 2] {
        in_order([self.from, self.to])
    }

    /// Whether it runs from the lower number to the higher.
    pub fn rises(self) -> bool {
        self.from < self.to
    }
}

/// Every side of some faces, with those of one edge next to each other.
pub struct Edges(Vec<Side>);

impl Edges {
    pub fn new<'a>(vertices: usize, faces: impl Iterator<Item = &'a [u32]> + Clone) -> Edges {
        let mut sides = large::with_capacity(faces.clone().map(<[u32]>::len).sum());
        for (face, corners) in (0..).zip(faces) {
            let targets = corners.iter().cycle().skip(1);
            sides.extend(corners.iter().zip(targets).map(|(&from, &to)| Side { face, from, to }));
        }

        // Sides are numbered face by face, so those of one edge stay in the order of their faces.
        let mut by_lower_end = Groups::new(vertices, sides.iter().map(|side| side.ends()[0]));
        by_lower_end.sort_by_key(|side: u32| (sides[side as usize].ends()[1], side));
        Edges(large::collected(sides.len(), by_lower_end.iter().flatten().map(|&side| sides[side as usize])))
    }

    pub fn of(mesh: &Mesh) -> Edges {
        Edges::new(mesh.vertex_count(), mesh.faces())
    }

    /// Those of a mesh's faces that are not holes.
    pub fn without(mesh: &Mesh, is_hole: impl Fn(usize) -> bool) -> Edges {
        let faces = mesh.faces().enumerate().map(|(face, corners)| if is_hole(face) { &[] } else { corners });
        Edges::new(mesh.vertex_count(), faces)
    }

    /// The ends of each edge that has only one face.
    pub fn boundary(&self) -> impl Iterator<Item = [u32; 2]> {
        self.iter().filter(|sides| sides.len() == 1).map(|sides| sides[0].ends())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The sides of each edge, in the order of their faces.
    pub fn iter(&self) -> impl Iterator<Item = &[Side]> {
        self.0.chunk_by(|a, b| a.ends() == b.ends())
    }
}

/// Disjoint sets of numbers. Each set is named by its lowest member.
pub struct Sets(Vec<u32>);

impl Sets {
    pub fn new(count: usize) -> Sets {
        Sets((0..count as u32).collect())
    }

    pub fn find(&mut self, mut member: u32) -> u32 {
        while self.0[member as usize] != member {
            let grandparent = self.0[self.0[member as usize] as usize];
            self.0[member as usize] = grandparent;
            member = grandparent;
        }
        member
    }

    /// Puts all of `members` in one set.
    pub fn join(&mut self, members: impl IntoIterator<Item = u32>) {
        let mut previous = None;
        for member in members {
            let own = self.find(member);
            let other = previous.unwrap_or(own);
            self.0[own.max(other) as usize] = own.min(other);
            previous = Some(own.min(other));
        }
    }
}
