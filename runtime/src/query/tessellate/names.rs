//! One name for each point of a surface's grid, whichever domain it is seen from.

use crate::math::id::Id;
use crate::mesh::level::{Face, HalfEdge, Level, Vertex};
use crate::mesh::polygons::Mesh;
use crate::scheme::base::domain::Domain;

/// Whole-number parameters within one domain.
pub type GridPoint = [u64; 2];

/// One parameter domain.
#[derive(Clone, Copy)]
pub struct Site {
    pub face: u32,
    pub corner: u32,
    /// Whether it is one of several in its face. It then spans half an edge.
    pub is_in_fan: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Name {
    Vertex(Vertex),
    /// An edge, and the distance from its lower-numbered end.
    Edge(HalfEdge, u64),
    Inner {
        face: u32,
        corner: u32,
        at: GridPoint,
    },
}

pub struct Names<'a> {
    pub mesh: &'a Mesh,
    pub level: Level,
    pub domain: Domain,
    /// The steps along an edge of the mesh.
    pub rate: u64,
}

impl Names<'_> {
    /// The steps along a side of a domain.
    pub fn steps(&self, site: Site) -> u64 {
        if site.is_in_fan { self.rate / 2 } else { self.rate }
    }

    pub fn of(&self, site @ Site { face, corner, is_in_fan }: Site, at @ [i, j]: GridPoint) -> Name {
        let sides = self.mesh.face(face).len() as u32;
        let last = self.steps(site);
        let far_side = if self.domain == Domain::Triangle { i + j } else { i };
        match (i, j) {
            (_, 0) => self.on_side(face, corner, i),
            (0, _) => self.on_side(face, corner + sides - 1, self.rate - j),
            // The domains of a fan share the face's middle, and each shares a side with the next.
            _ if is_in_fan && at == [last; 2] => Name::Inner { face, corner: 0, at },
            _ if is_in_fan && i == last => Name::Inner { face, corner: (corner + 1) % sides, at: [j, i] },
            _ if !is_in_fan && far_side == last => self.on_side(face, 1, j),
            _ if !is_in_fan && j == last => self.on_side(face, 2, last - i),
            _ => Name::Inner { face, corner, at },
        }
    }

    /// The point some steps along the side that starts at a corner of the face as it was given.
    fn on_side(&self, face: u32, side: u32, steps: u64) -> Name {
        let sides = self.mesh.face(face).len();
        let is_reversed = self.mesh.is_reversed(face as usize);
        let leaving = |corner: usize| {
            let place = if is_reversed { sides - corner % sides } else { corner };
            self.level.first_side(Face::from_raw(face)).plus(place % sides)
        };
        let [start, end] = [leaving(side as usize), leaving(side as usize + 1)];
        let [a, b] = [start, end].map(|h| self.level.origin[h]);
        match steps {
            0 => Name::Vertex(a),
            _ if steps == self.rate => Name::Vertex(b),
            _ => Name::Edge(
                self.level.edge[if is_reversed { end } else { start }],
                if a < b { steps } else { self.rate - steps },
            ),
        }
    }
}
