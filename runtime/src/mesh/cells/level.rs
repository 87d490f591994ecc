//! One level of a solid's refinement, as corners.

use super::shapes;
use crate::math::id::{Id, ids};
use crate::mesh::level::{Selection, Vertex};
use crate::mesh::lists::{Groups, IdVec, even_starts, in_order, owners};
use crate::scheme::base::walk::Point;
use alloc::vec::Vec;
use hashbrown::HashSet;

ids! {
    /// A cell of one level.
    Cell;
    /// A cell at one of its vertices, with three axes along its edges there. They are numbered cell by cell.
    Corner;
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
        [0, 1, 2].map(|axis| Wall { corner: self, axis })
    }
}

#[derive(Clone, Debug)]
pub struct CellLevel {
    /// Each cell's first corner, and the end of the last.
    starts: Vec<u32>,
    /// If so, a corner's number tells its place, with no look-up.
    pub(super) has_only_hexahedra: bool,
    pub cell: IdVec<Corner, Cell>,
    pub vertex: IdVec<Corner, Vertex>,
    /// For each of a corner's walls, the corner at the same vertex beyond it. The boundary has none.
    pub across: IdVec<Corner, [Option<Corner>; 3]>,
    /// Sharp boundary edges, by their ends in increasing order.
    pub ridges: HashSet<[Vertex; 2]>,
    pub pinned: IdVec<Vertex, bool>,
    pub points: IdVec<Vertex, Point>,
    /// A cell that shares a face with two others, if any does.
    pub crowded: Option<Cell>,
    around: Groups<Corner>,
}

impl CellLevel {
    /// Links cells through their faces. Hexahedra are in binary order.
    pub fn new(vertices: usize, starts: Vec<u32>, vertex: IdVec<Corner, Vertex>) -> CellLevel {
        let mut level = CellLevel {
            has_only_hexahedra: vertex.len() == shapes::HEXAHEDRON * (starts.len() - 1),
            cell: owners(&starts),
            across: IdVec::default(),
            ridges: HashSet::new(),
            pinned: IdVec::filled(false, vertices),
            points: Point::range(0..vertices).collect(),
            crowded: None,
            around: Groups::new(vertices, vertex.iter().copied()),
            starts,
            vertex,
        };
        level.link();
        level
    }

    pub fn of_hexahedra(vertices: usize, vertex: Vec<Vertex>) -> CellLevel {
        CellLevel::new(vertices, even_starts(vertex.len() / shapes::HEXAHEDRON, shapes::HEXAHEDRON), vertex.into())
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
    #[inline(always)]
    fn in_cell(&self, corner: Corner) -> (Corner, usize, usize) {
        if self.has_only_hexahedra {
            let place = corner.index() % shapes::HEXAHEDRON;
            return (Corner::new(corner.index() - place), shapes::HEXAHEDRON, place);
        }
        let first = self.first_corner(self.cell[corner]);
        (first, self.shape(corner), corner.index() - first.index())
    }

    /// The number of corners of a corner's cell.
    #[inline]
    pub fn shape(&self, corner: Corner) -> usize {
        self.corners(self.cell[corner]).len()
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

    #[inline]
    pub fn beyond(&self, wall: Wall) -> Option<Corner> {
        self.across[wall.corner][wall.axis]
    }

    /// The corner at the other end of an axis.
    #[inline(always)]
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
    #[inline(always)]
    pub fn far(&self, corner: Corner, axis: usize) -> Vertex {
        self.vertex[self.along(corner, axis)]
    }

    #[inline]
    pub fn far_ends(&self, corner: Corner) -> [Vertex; 3] {
        [self.far(corner, 0), self.far(corner, 1), self.far(corner, 2)]
    }

    #[inline]
    pub(super) fn diagonal(&self, wall: Wall) -> Option<Corner> {
        let (first, shape, place) = self.in_cell(wall.corner);
        shapes::diagonal(shape, place, wall.axis).map(|place| first.plus(place))
    }

    /// The corners of a wall's face, clockwise seen from outside if the wall's own is right-handed.
    pub fn face(&self, wall: Wall) -> impl DoubleEndedIterator<Item = Corner> + Clone + use<> {
        let [a, b] = [1, 2].map(|turn| self.along(wall.corner, (wall.axis + turn) % 3));
        [Some(wall.corner), Some(a), self.diagonal(wall), Some(b)].into_iter().flatten()
    }

    pub fn is_right_handed(&self, corner: Corner) -> bool {
        let (_, shape, place) = self.in_cell(corner);
        shapes::is_right_handed(shape, place)
    }

    /// The cell and the vertices of each boundary face, wound outwards if its cell is the right way out.
    pub fn open_faces(&self) -> impl Iterator<Item = (Cell, Vec<u32>)> {
        let walls = self.vertex.ids().flat_map(Corner::walls);
        let open = walls.filter(|&wall| self.beyond(wall).is_none() && self.face(wall).min() == Some(wall.corner));
        open.map(|wall| {
            let mut face: Vec<u32> = self.face(wall).map(|corner| self.vertex[corner].raw()).collect();
            if self.is_right_handed(wall.corner) {
                face[1..].reverse();
            }
            (self.cell[wall.corner], face)
        })
    }

    pub fn on_boundary(&self, vertex: Vertex) -> bool {
        self.walls_at(vertex).any(|wall| self.beyond(wall).is_none())
    }

    #[inline]
    pub fn is_ridge(&self, a: Vertex, b: Vertex) -> bool {
        !self.ridges.is_empty() && self.ridges.contains(&in_order([a, b]))
    }

    /// The far end of each edge at a vertex, in increasing order, with the number of cells on that edge.
    pub fn edges(&self, vertex: Vertex) -> Vec<(Vertex, usize)> {
        let mut edges = Vec::with_capacity(3 * self.around(vertex).len());
        for &corner in self.around(vertex) {
            edges.extend(self.far_ends(corner).map(|end| (end, 1)));
        }
        edges.sort_unstable_by_key(|edge| edge.0);
        edges.dedup_by(|next, kept| {
            kept.1 += usize::from(next.0 == kept.0);
            next.0 == kept.0
        });
        edges
    }

    /// The far ends of the ridges at a vertex, in increasing order.
    pub fn ridge_ends(&self, vertex: Vertex) -> Vec<Vertex> {
        let edges = if self.ridges.is_empty() { Vec::new() } else { self.edges(vertex) };
        edges.into_iter().map(|(end, _)| end).filter(|&end| self.is_ridge(vertex, end)).collect()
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
