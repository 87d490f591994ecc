//! One name for each point of a surface's grid, whichever domain it is seen from.

use crate::math::id::Id;
use crate::mesh::polygons::Mesh;
use crate::refine::level::{Level, Vertex};
use crate::refine::sides::{Face, HalfEdge};
use crate::scheme::base::domain::{Domain, Splitting};

/// Whole-number parameters within one domain.
pub type GridPoint = [u64; 2];

/// One parameter domain.
#[derive(Clone, Copy)]
pub struct Site {
    pub face: u32,
    pub corner: u32,
}

/// A point's name within one face.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Spot {
    /// Some steps along the side that starts at a corner of the face as it was given, short of its end.
    Side {
        side: u32,
        steps: u64,
    },
    Inner {
        corner: u32,
        at: GridPoint,
    },
}

/// The grid on a face with some number of sides.
#[derive(Clone, Copy)]
pub struct FaceGrid {
    pub domain: Domain,
    pub sides: u32,
    /// The steps along a side.
    pub rate: u64,
}

impl FaceGrid {
    /// Whether each corner has a domain. That then spans half a side.
    pub fn is_fan(self) -> bool {
        self.sides as usize != self.domain.corners()
    }

    pub fn domains(self) -> u32 {
        if self.is_fan() { self.sides } else { 1 }
    }

    /// The steps along a side of a domain.
    pub fn steps(self) -> u64 {
        if self.is_fan() { self.rate / 2 } else { self.rate }
    }

    pub fn spot(self, corner: u32, at @ [i, j]: GridPoint) -> Spot {
        let FaceGrid { domain, sides, rate } = self;
        let on_side =
            |side: u32, steps: u64| Spot::Side { side: (side + (steps / rate) as u32) % sides, steps: steps % rate };
        let (is_fan, last) = (self.is_fan(), self.steps());
        let far_side = if domain == Domain::Triangle { i + j } else { i };
        match (i, j) {
            (_, 0) => on_side(corner, i),
            (0, _) => on_side(corner + sides - 1, rate - j),
            // The domains of a fan share the face's middle, and each shares a side with the next.
            _ if is_fan && at == [last; 2] => Spot::Inner { corner: 0, at },
            _ if is_fan && i == last => Spot::Inner { corner: (corner + 1) % sides, at: [j, i] },
            _ if !is_fan && far_side == last => on_side(1, j),
            _ if !is_fan && j == last => on_side(2, last - i),
            _ => Spot::Inner { corner, at },
        }
    }
}

/// A point that faces share.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Shared {
    Vertex(Vertex),
    /// An edge, and the distance from its lower-numbered end.
    Edge(HalfEdge, u64),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Name {
    Shared(Shared),
    Inner { face: u32, corner: u32, at: GridPoint },
}

/// A side of a face as it was given.
#[derive(Clone, Copy)]
pub struct Side {
    start: Vertex,
    edge: HalfEdge,
    /// Whether it starts at the edge's lower-numbered end.
    rises: bool,
}

pub struct Names<'a> {
    pub mesh: &'a Mesh,
    pub level: Level,
    pub splitting: Splitting,
    /// The steps along an edge of the mesh.
    pub rate: u64,
}

impl Names<'_> {
    pub fn grid(&self, face: u32) -> FaceGrid {
        let sides = self.mesh.vertices_of(face).len();
        FaceGrid { domain: self.splitting.domain_of(sides), sides: sides as u32, rate: self.rate }
    }

    pub fn of(&self, Site { face, corner }: Site, at: GridPoint) -> Name {
        match self.grid(face).spot(corner, at) {
            Spot::Side { side, steps } => Name::Shared(self.along(self.side(face, side), steps)),
            Spot::Inner { corner, at } => Name::Inner { face, corner, at },
        }
    }

    #[inline]
    pub fn side(&self, face: u32, side: u32) -> Side {
        let level = &self.level;
        let first = level.first_side(Face::from_raw(face));
        let (h, start, end) = if self.mesh.is_reversed(face as usize) {
            let h = first.plus(self.mesh.vertices_of(face).len() - 1 - side as usize);
            (h, level.target(h), level.origin[h])
        } else {
            let h = first.plus(side as usize);
            (h, level.origin[h], level.target(h))
        };
        Side { start, edge: level.edge(h), rises: start < end }
    }

    #[inline]
    pub fn along(&self, side: Side, steps: u64) -> Shared {
        match steps {
            0 => Shared::Vertex(side.start),
            _ => Shared::Edge(side.edge, if side.rises { steps } else { self.rate - steps }),
        }
    }
}
