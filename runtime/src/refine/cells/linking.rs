//! Joining cells through the faces that they share.

use super::axes::AxisMap;
use super::level::{Beyond, Cell, CellLevel, Corner, Joint, Wall, WallSlot};
use crate::math::array::Each;
use crate::math::id::Id;
use crate::mesh::cells::shapes::HEXAHEDRON;
use crate::refine::level::Vertex;
use crate::support::lists::{IdVec, in_order};
use crate::support::{large, sort, threads};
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
        let [low, high] = in_order(neighbours).each(Id::raw);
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
    /// Those of the inner ones.
    joints: Vec<(WallSlot, Joint)>,
    crowded: Option<Cell>,
}

impl CellLevel {
    /// Finds what lies beyond each wall.
    pub(crate) fn link(&mut self) {
        let mut joints = IdVec::filled(Joint::OPEN, self.slot_count());
        let mut crowded = None;
        let join = |matches: Matches| {
            for (slot, joint) in matches.joints {
                joints[slot] = joint;
            }
            crowded = crowded.or(matches.crowded);
        };
        threads::over_ranges(self.points.len(), |vertices| self.matches(vertices), join);
        (self.joints, self.crowded) = (joints, crowded);
    }

    fn matches(&self, vertices: Range<usize>) -> Matches {
        let usual = vertices.len() * self.slot_count().div_ceil(self.points.len());
        let mut matches = Matches { joints: Vec::with_capacity(usual), crowded: None };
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
        sort::ascending(walls);
    }

    /// A wall for each slot that a wall's face has in its cell: its own, and unless they share that, the neighbours
    /// with the lower and higher vertex, and the last.
    #[inline]
    pub(crate) fn round_face(&self, wall: Wall) -> [Option<Wall>; 4] {
        if self.has_only_hexahedra { [Some(wall), None, None, None] } else { self.round_any_face(wall) }
    }

    fn round_any_face(&self, wall: Wall) -> [Option<Wall>; 4] {
        let [a, b] = [1, 2].each(|turn| self.along(wall.corner, (wall.axis + turn) % 3));
        let [low, high] = if self.vertex[a] < self.vertex[b] { [a, b] } else { [b, a] };
        let corners = [Some(wall.corner), Some(low), Some(high), self.diagonal(wall)];
        let seen_from = |corner: Corner| {
            let leaves_face = |&axis: &usize| !corners.contains(&Some(self.along(corner, axis)));
            Some(Wall { corner, axis: (0..3).find(leaves_face)? })
        };
        [Some(wall), seen_from(low), seen_from(high), corners[3].and_then(seen_from)]
    }

    /// The joint of a wall whose face and vertex are those of another.
    #[inline]
    fn joint(&self, wall: Wall, other: Wall) -> (WallSlot, Joint) {
        // The two axes in the face keep their far ends.
        let [j, k] = [(wall.axis + 1) % 3, (wall.axis + 2) % 3];
        let [a, b] = [(other.axis + 1) % 3, (other.axis + 2) % 3];
        let mut image = [other.axis; 3];
        [image[j], image[k]] = if self.far(wall.corner, j) == self.far(other.corner, a) { [a, b] } else { [b, a] };

        let beyond = Beyond { corner: other.corner, turn: AxisMap::new(image) };
        (self.slot(wall), Joint::new(self.shifted(wall, beyond)))
    }

    #[inline]
    fn match_face(&self, sides: &[NamedWall], matches: &mut Matches) {
        match *sides {
            [a, b] => {
                for pair in self.round_face(a.wall()).into_iter().zip(self.round_face(b.wall())) {
                    let (Some(a), Some(b)) = pair else { break };
                    matches.joints.extend([self.joint(a, b), self.joint(b, a)]);
                }
            }
            [_, _, third, ..] => _ = matches.crowded.get_or_insert(self.cell(third.wall().corner)),
            _ => {}
        }
    }

    /// How a corner's axes lie at the other end of one of them: each of the other two stays in its face with that one.
    #[inline]
    fn turn_along(&self, corner: Corner, axis: usize) -> AxisMap {
        if self.shape(corner) == HEXAHEDRON {
            return AxisMap::NONE;
        }
        let end = self.along(corner, axis);
        let image = |own: usize| {
            let target = match own == axis {
                true => corner,
                false => self.diagonal(Wall { corner, axis: 3 - axis - own }).unwrap_or(self.along(corner, own)),
            };
            (0..3).find(|&other| self.along(end, other) == target).unwrap_or(own)
        };
        AxisMap::new([0, 1, 2].each(image))
    }

    /// The joints of the children at some corners. Along each axis a child's near face lies in its corner's wall, and
    /// its far face is shared with a sibling. Either way, first corners mirror each other.
    pub(crate) fn joints_of_children(&self, corners: &[Corner], children: &IdVec<Corner, Option<Cell>>) -> Vec<Joint> {
        let to_child = |Beyond { corner, turn }: Beyond| {
            let first = |child: Cell| Corner::new(HEXAHEDRON * child.index());
            children[corner].map_or(Joint::OPEN, |child| Joint::new(Beyond { corner: first(child), turn }))
        };
        let mut joints = large::filled(Joint::OPEN, HEXAHEDRON * corners.len());
        threads::in_ranges(joints.as_chunks_mut::<HEXAHEDRON>().0, |range, joints| {
            for (&corner, joints) in corners[range].iter().zip(joints) {
                for (axis, faces) in (0..3).zip(joints.as_chunks_mut().0) {
                    let sibling = Beyond { corner: self.along(corner, axis), turn: self.turn_along(corner, axis) };
                    *faces = [self.cross(Wall { corner, axis }).map_or(Joint::OPEN, to_child), to_child(sibling)];
                }
            }
        });
        joints
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::eval::solid::shape::Rule;
    use crate::mesh::cells::solid_mesh::SolidMesh;
    use crate::refine::cells::step::refine;
    use crate::refine::program::Program;

    #[test]
    fn children_are_joined_as_their_vertices_say() {
        let cells: [&[u32]; 5] = [
            &[0, 1, 3, 2, 4, 5, 7, 6],
            &[6, 4, 0, 2, 16, 15, 13, 14],
            &[1, 8, 3, 5, 9, 7],
            &[8, 10, 3, 9, 11, 7],
            &[5, 9, 7, 12],
        ];
        for (cells, refined) in [(&cells[..], 0..5), (&cells[..], 2..3), (&cells[..2], 0..2), (&cells[..2], 1..2)] {
            let parent = SolidMesh::new(17, cells).unwrap().level().unwrap();
            let selected = parent.select(Cell::range(refined));
            let children = refine(&parent, Rule::Layered, &selected, &mut Program::<f64>::new(17)).level;
            let by_vertices = CellLevel::of_hexahedra(children.points.len(), children.vertex.to_vec());
            assert_eq!(*children.joints, *by_vertices.joints);
        }
    }
}
