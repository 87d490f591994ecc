//! One level of a solid's refinement, as corners.

use super::axes::AxisMap;
use crate::math::array::Each;
use crate::math::id::{Id, ids};
use crate::mesh::cells::shapes;
use crate::refine::level::{Selection, Vertex};
use crate::scheme::base::walk::Point;
use crate::support::lists::{Groups, IdVec, even_starts, in_order, owners};
use crate::support::sort;
use alloc::vec::Vec;
use arrayvec::ArrayVec;
use hashbrown::HashSet;

ids! {
    /// A cell of one level.
    Cell;
    /// A cell at one of its vertices, with three axes along its edges there. They are numbered cell by cell.
    Corner;
    /// A place in a list of what is known of each wall. If all cells are hexahedra, a face's four walls share one.
    WallSlot;
}

/// A face as one corner sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Wall {
    pub corner: Corner,
    /// The axis that it leaves out.
    pub axis: usize,
}

impl Corner {
    #[inline]
    pub fn walls(self) -> [Wall; 3] {
        [0, 1, 2].each(|axis| Wall { corner: self, axis })
    }
}

/// The corner at the same vertex beyond a wall.
#[derive(Clone, Copy)]
pub struct Beyond {
    pub corner: Corner,
    pub turn: AxisMap,
}

/// A [`Beyond`] in one word. If a face's walls share it, its corner is the one that mirrors the cell's first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Joint(u32);

impl Joint {
    pub const OPEN: Joint = Joint(u32::MAX);

    /// The limit on cells leaves room for the turn.
    #[inline]
    pub fn new(Beyond { corner, turn }: Beyond) -> Joint {
        Joint(corner.raw() << AxisMap::BITS | turn.bits())
    }

    #[inline]
    fn beyond(self) -> Option<Beyond> {
        (self != Joint::OPEN)
            .then(|| Beyond { corner: Corner::from_raw(self.0 >> AxisMap::BITS), turn: AxisMap::from_bits(self.0) })
    }
}

#[derive(Clone, Debug)]
pub struct CellLevel {
    /// Each cell's first corner, and the end of the last.
    starts: Vec<u32>,
    /// If so, a corner's number tells its place, with no look-up.
    pub(crate) has_only_hexahedra: bool,
    /// It is empty if all are hexahedra.
    cell: IdVec<Corner, Cell>,
    pub vertex: IdVec<Corner, Vertex>,
    pub(crate) joints: IdVec<WallSlot, Joint>,
    /// Sharp boundary edges, by their ends in increasing order.
    pub ridges: HashSet<[Vertex; 2]>,
    pub pinned: IdVec<Vertex, bool>,
    pub points: IdVec<Vertex, Point>,
    /// A cell that shares a face with two others, if any does.
    pub crowded: Option<Cell>,
    around: Groups<Corner>,
}

impl CellLevel {
    /// Cells that have no joints or points yet. Hexahedra are in binary order.
    pub(crate) fn unlinked(vertices: usize, starts: Vec<u32>, vertex: IdVec<Corner, Vertex>) -> CellLevel {
        let has_only_hexahedra = vertex.len() == shapes::HEXAHEDRON * (starts.len() - 1);
        CellLevel {
            has_only_hexahedra,
            cell: if has_only_hexahedra { IdVec::default() } else { owners(&starts) },
            joints: IdVec::default(),
            ridges: HashSet::new(),
            pinned: IdVec::filled(false, vertices),
            points: IdVec::default(),
            crowded: None,
            around: Groups::new(vertices, vertex.iter().copied()),
            starts,
            vertex,
        }
    }

    /// Links cells through their faces, and makes the vertices the inputs of a program.
    pub fn new(vertices: usize, starts: Vec<u32>, vertex: IdVec<Corner, Vertex>) -> CellLevel {
        let mut level = CellLevel::unlinked(vertices, starts, vertex);
        level.points = Point::range(0..vertices).collect();
        level.link();
        level
    }

    pub fn of_hexahedra(vertices: usize, vertex: Vec<Vertex>) -> CellLevel {
        CellLevel::new(vertices, even_starts(vertex.len() / shapes::HEXAHEDRON, shapes::HEXAHEDRON), vertex.into())
    }

    #[inline]
    pub fn cell(&self, corner: Corner) -> Cell {
        if self.has_only_hexahedra { Cell::new(corner.index() / shapes::HEXAHEDRON) } else { self.cell[corner] }
    }

    pub fn cells(&self) -> impl ExactSizeIterator<Item = Cell> + use<> {
        Cell::range(0..self.starts.len() - 1)
    }

    #[inline]
    pub fn first_corner(&self, cell: Cell) -> Corner {
        Corner::from_raw(self.starts[cell.index()])
    }

    #[inline]
    pub fn corners(&self, cell: Cell) -> impl ExactSizeIterator<Item = Corner> + Clone + use<> {
        Corner::range(self.starts[cell.index()] as usize..self.starts[cell.index() + 1] as usize)
    }

    /// The first corner of a corner's cell, that cell's shape, and the corner's place in it.
    #[inline]
    fn in_cell(&self, corner: Corner) -> (Corner, usize, usize) {
        if self.has_only_hexahedra {
            let place = corner.index() % shapes::HEXAHEDRON;
            return (Corner::new(corner.index() - place), shapes::HEXAHEDRON, place);
        }
        let first = self.first_corner(self.cell[corner]);
        (first, self.shape(corner), corner.index() - first.index())
    }

    /// The vertices of a corner's hexahedron, and the corner's place among them.
    #[inline]
    pub(crate) fn hexahedron_at(&self, corner: Corner) -> (&[Vertex], usize) {
        let (first, _, place) = self.in_cell(corner);
        (&self.vertex.split_at(first.index()).1[..shapes::HEXAHEDRON], place)
    }

    /// The number of corners of a corner's cell.
    #[inline]
    pub fn shape(&self, corner: Corner) -> usize {
        if self.has_only_hexahedra { shapes::HEXAHEDRON } else { self.corners(self.cell[corner]).len() }
    }

    /// The corners at a vertex.
    #[inline]
    pub fn around(&self, vertex: Vertex) -> &[Corner] {
        self.around.get(vertex)
    }

    /// The walls of those corners.
    pub fn walls_at(&self, vertex: Vertex) -> impl Iterator<Item = Wall> {
        self.around(vertex).iter().flat_map(|corner| corner.walls())
    }

    pub(crate) fn slot_count(&self) -> usize {
        self.vertex.len() * if self.has_only_hexahedra { 1 } else { 3 }
    }

    /// A hexahedron has a place for each corner, and uses six: the near and the far face along each axis in turn.
    #[inline]
    pub(crate) fn slot(&self, Wall { corner, axis }: Wall) -> WallSlot {
        let corner = corner.index();
        WallSlot::new(match self.has_only_hexahedra {
            true => corner - corner % shapes::HEXAHEDRON + 2 * axis + (corner >> axis & 1),
            false => 3 * corner + axis,
        })
    }

    /// Goes from what a wall's joint stores to what lies beyond that wall, or back.
    #[inline]
    pub(crate) fn shifted(&self, wall: Wall, Beyond { corner, turn }: Beyond) -> Beyond {
        let steps = if self.has_only_hexahedra { turn.carry_steps(wall.corner.index()) } else { 0 };
        Beyond { corner: Corner::new(corner.index() ^ steps), turn }
    }

    /// The boundary has nothing beyond it.
    #[inline]
    pub fn cross(&self, wall: Wall) -> Option<Beyond> {
        Some(self.shifted(wall, self.joints[self.slot(wall)].beyond()?))
    }

    #[inline]
    pub fn beyond(&self, wall: Wall) -> Option<Corner> {
        Some(self.cross(wall)?.corner)
    }

    /// The corner at the other end of an axis.
    #[inline]
    pub fn along(&self, corner: Corner, axis: usize) -> Corner {
        if self.has_only_hexahedra {
            return Corner::new(shapes::along(shapes::HEXAHEDRON, corner.index(), axis));
        }
        self.along_in_any_cell(corner, axis)
    }

    #[inline(never)]
    fn along_in_any_cell(&self, corner: Corner, axis: usize) -> Corner {
        let (first, shape, place) = self.in_cell(corner);
        first.plus(shapes::along(shape, place, axis))
    }

    /// The vertex at the other end of an axis.
    #[inline]
    pub fn far(&self, corner: Corner, axis: usize) -> Vertex {
        self.vertex[self.along(corner, axis)]
    }

    #[inline(always)]
    pub fn far_ends(&self, corner: Corner) -> [Vertex; 3] {
        [self.far(corner, 0), self.far(corner, 1), self.far(corner, 2)]
    }

    #[inline]
    pub(crate) fn diagonal(&self, wall: Wall) -> Option<Corner> {
        let (first, shape, place) = self.in_cell(wall.corner);
        shapes::diagonal(shape, place, wall.axis).map(|place| first.plus(place))
    }

    /// The corners of a wall's face, clockwise seen from outside if the wall's own is right-handed.
    #[inline]
    pub fn face(&self, wall: Wall) -> ArrayVec<Corner, 4> {
        let along = |turn: usize| self.along(wall.corner, (wall.axis + turn) % 3);
        let mut corners = ArrayVec::from_iter([wall.corner, along(1)]);
        corners.extend(self.diagonal(wall));
        corners.push(along(2));
        corners
    }

    pub fn is_right_handed(&self, corner: Corner) -> bool {
        let (_, shape, place) = self.in_cell(corner);
        shapes::is_right_handed(shape, place)
    }

    /// Each face of a cell, as its first corner sees it.
    #[inline]
    pub fn walls_of_faces(&self, cell: Cell) -> impl Iterator<Item = Wall> + use<> {
        let first = self.first_corner(cell);
        let faces = shapes::faces(self.corners(cell).len());
        faces.iter().map(move |&[place, axis]| Wall { corner: first.plus(place), axis })
    }

    /// The cell and the vertices of each boundary face, wound outwards if its cell is the right way out.
    pub fn open_faces(&self) -> impl Iterator<Item = (Cell, ArrayVec<u32, 4>)> {
        let walls = self.cells().flat_map(|cell| self.walls_of_faces(cell));
        walls.filter(|&wall| self.beyond(wall).is_none()).map(|wall| {
            let mut face: ArrayVec<u32, 4> =
                self.face(wall).into_iter().map(|corner| self.vertex[corner].raw()).collect();
            if self.is_right_handed(wall.corner) {
                face[1..].reverse();
            }
            (self.cell(wall.corner), face)
        })
    }

    pub fn on_boundary(&self, vertex: Vertex) -> bool {
        self.walls_at(vertex).any(|wall| self.beyond(wall).is_none())
    }

    #[inline]
    pub fn is_ridge(&self, a: Vertex, b: Vertex) -> bool {
        !self.ridges.is_empty() && self.ridges.contains(&in_order([a, b]))
    }

    /// Replaces `edges` with the far end of each edge at a vertex, and the number of cells on that edge.
    pub fn list_edges(&self, vertex: Vertex, edges: &mut Vec<(Vertex, usize)>) {
        edges.clear();
        for &corner in self.around(vertex) {
            for end in self.far_ends(corner) {
                match edges.iter_mut().find(|(known, _)| *known == end) {
                    Some((_, cells)) => *cells += 1,
                    None => edges.push((end, 1)),
                }
            }
        }
    }

    #[inline]
    pub fn point_at(&self, corner: Corner) -> Point {
        self.points[self.vertex[corner]]
    }

    /// The walls at a vertex that lie on the boundary.
    pub fn open_walls(&self, vertex: Vertex) -> Vec<Wall> {
        self.walls_at(vertex).filter(|&wall| self.beyond(wall).is_none()).collect()
    }

    /// The far ends of the edges of some walls at one vertex, each once and in increasing order.
    pub fn ends_of(&self, walls: &[Wall]) -> Vec<Vertex> {
        let mut ends = Vec::with_capacity(2 * walls.len());
        for wall in walls {
            ends.extend_from_slice(&[
                self.far(wall.corner, (wall.axis + 1) % 3),
                self.far(wall.corner, (wall.axis + 2) % 3),
            ]);
        }
        sort::ascending(&mut ends);
        ends.dedup();
        ends
    }

    /// The far ends of the ridges at a vertex, in increasing order. Only the boundary has ridges.
    pub fn ridge_ends(&self, vertex: Vertex) -> Vec<Vertex> {
        let mut ends = if self.ridges.is_empty() { Vec::new() } else { self.ends_of(&self.open_walls(vertex)) };
        ends.retain(|&end| self.is_ridge(vertex, end));
        ends
    }

    /// Marks the vertices of some cells. Refining these gives the cells' children and one layer around them.
    pub fn select(&self, cells: impl IntoIterator<Item = Cell>) -> Selection {
        let mut selected = Selection::filled(false, self.points.len());
        for corner in cells.into_iter().flat_map(|cell| self.corners(cell)) {
            selected[self.vertex[corner]] = true;
        }
        selected
    }
}
