//! Joining cells through the faces that they share.

use super::level::{Cell, CellLevel, Corner, Wall};
use crate::math::id::Id;
use crate::mesh::level::Vertex;
use crate::mesh::lists::{IdVec, in_order};
use crate::mesh::threads;
use alloc::vec::Vec;
use core::ops::Range;

#[derive(Clone, Copy)]
struct PackedWall(u32);

impl PackedWall {
    #[inline]
    fn new(wall: Wall) -> PackedWall {
        PackedWall(wall.corner.raw() << 2 | wall.axis as u32)
    }

    #[inline]
    fn wall(self) -> Wall {
        Wall { corner: Corner::from_raw(self.0 >> 2), axis: self.0 as usize & 3 }
    }
}

/// A wall at some vertex with its face's other vertices, in one integer so that sorting is quick. Those of one face
/// come out next to each other.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct NamedWall(u128);

impl NamedWall {
    #[inline]
    fn new(neighbours: [Vertex; 2], diagonal: Option<Vertex>, wall: Wall) -> NamedWall {
        let [low, high] = in_order(neighbours).map(Id::raw);
        let words = [low, high, diagonal.map_or(u32::MAX, Id::raw), PackedWall::new(wall).0];
        NamedWall(words.into_iter().fold(0, |all, word| all << u32::BITS | u128::from(word)))
    }

    #[inline]
    fn is_same_face(&self, other: &NamedWall) -> bool {
        self.0 >> u32::BITS == other.0 >> u32::BITS
    }

    #[inline]
    fn wall(self) -> Wall {
        PackedWall(self.0 as u32).wall()
    }
}

/// The faces whose lowest vertices are in some range.
struct Matches {
    /// The two sides of each inner one, at each of its corners.
    walls: Vec<[PackedWall; 2]>,
    crowded: Option<Cell>,
}

impl CellLevel {
    /// Finds what lies beyond each wall.
    pub(super) fn link(&mut self) {
        let mut across: IdVec<Corner, _> = IdVec::filled([None; 3], self.vertex.len());
        let mut crowded = None;
        let join = |matches: Matches| {
            for [a, b] in matches.walls.into_iter().map(|sides| sides.map(PackedWall::wall)) {
                across[a.corner][a.axis] = Some(b.corner);
                across[b.corner][b.axis] = Some(a.corner);
            }
            crowded = crowded.or(matches.crowded);
        };
        threads::over_ranges(self.points.len(), |vertices| self.matches(vertices), join);
        (self.across, self.crowded) = (across, crowded);
    }

    fn matches(&self, vertices: Range<usize>) -> Matches {
        const USUAL_WALLS_PER_VERTEX: usize = 12;
        let mut matches = Matches { walls: Vec::with_capacity(USUAL_WALLS_PER_VERTEX * vertices.len()), crowded: None };
        let mut walls = Vec::new();
        for vertex in Vertex::range(vertices) {
            self.name_walls(vertex, &mut walls);
            for sides in walls.chunk_by(NamedWall::is_same_face) {
                self.match_face(sides, &mut matches);
            }
        }
        matches
    }

    /// Replaces `walls` with those at a vertex that is the lowest of their faces, sorted.
    #[inline]
    fn name_walls(&self, vertex: Vertex, walls: &mut Vec<NamedWall>) {
        walls.clear();
        for &corner in self.around(vertex) {
            let far = self.far_ends(corner);
            for wall in corner.walls() {
                let neighbours = [far[(wall.axis + 1) % 3], far[(wall.axis + 2) % 3]];
                if vertex < neighbours[0].min(neighbours[1])
                    && let diagonal = self.diagonal(wall).map(|corner| self.vertex[corner])
                    && diagonal.is_none_or(|diagonal| vertex < diagonal)
                {
                    walls.push(NamedWall::new(neighbours, diagonal, wall));
                }
            }
        }
        walls.sort_unstable();
    }

    /// A wall's face as each of its corners sees it: its own, the neighbours with the lower and higher vertex, and the last.
    #[inline]
    pub(super) fn round_face(&self, wall: Wall) -> [Option<Wall>; 4] {
        let [a, b] = [1, 2].map(|turn| self.along(wall.corner, (wall.axis + turn) % 3));
        let [low, high] = if self.vertex[a] < self.vertex[b] { [a, b] } else { [b, a] };
        let corners = [Some(wall.corner), Some(low), Some(high), self.diagonal(wall)];
        let seen_from = |corner: Corner| {
            let leaves_face = |&axis: &usize| !corners.contains(&Some(self.along(corner, axis)));
            let axis = if self.has_only_hexahedra { Some(wall.axis) } else { (0..3).find(leaves_face) };
            Some(Wall { corner, axis: axis? })
        };
        [Some(wall), seen_from(low), seen_from(high), corners[3].and_then(seen_from)]
    }

    #[inline]
    fn match_face(&self, sides: &[NamedWall], matches: &mut Matches) {
        match *sides {
            [a, b] => {
                for pair in self.round_face(a.wall()).into_iter().zip(self.round_face(b.wall())) {
                    if let (Some(a), Some(b)) = pair {
                        matches.walls.push([PackedWall::new(a), PackedWall::new(b)]);
                    }
                }
            }
            [_, _, third, ..] => _ = matches.crowded.get_or_insert(self.cell[third.wall().corner]),
            _ => {}
        }
    }
}
