//! The subdivision rules for solids (Joy and MacCracken, "The Refinement Rules for Catmull-Clark Solids"), applied
//! to the cells round the selected vertices. Everything on the boundary follows the surface rules.
//!
//! In the formulas `C` is the mean of the new cell points, `A` that of the face centroids, `M` that of the edge
//! midpoints, and `P` the old vertex.

use super::frame::Frame;
use super::level::{Cell, CellLevel, Corner, Wall};
use super::shapes::HEXAHEDRON;
use crate::eval::solid::shape::Rule;
use crate::math::id::Id;
use crate::math::number::Number;
use crate::mesh::level::{Selection, Vertex};
use crate::mesh::lists::IdVec;
use crate::mesh::program::Program;
use crate::mesh::sharpness::VertexRule;
use crate::mesh::{large, threads};
use crate::scheme::base::rules::{PrimalRules, Rows, Terms, VertexRing};
use crate::scheme::base::walk::Point;
use crate::scheme::catmull_clark::CatmullClark;
use alloc::vec::Vec;
use core::mem::take;

/// About so many, with the centroids of faces and the layer that lies round the children.
const ROWS_PER_CHILD: usize = 3;

pub struct RefinedCells {
    /// Old vertices come first and keep their order.
    pub level: CellLevel,
    /// The child at each corner of a selected vertex. It starts at that vertex and keeps that corner's axes.
    pub corner_child: IdVec<Corner, Option<Cell>>,
}

pub fn refine<W: Number>(
    parent: &CellLevel,
    rule: Rule,
    selected: &Selection,
    program: &mut Program<W>,
) -> RefinedCells {
    let mut new = NewVertices::new(parent, program);
    // Their points come last, because they are made of the others.
    let vertex_child: IdVec<Vertex, Option<Vertex>> =
        selected.iter().map(|wanted| wanted.then(|| new.points.push(Point::new(0)))).collect();

    let mut corner_child = IdVec::filled(None, parent.vertex.len());
    let children: usize = vertex_child.present().map(|(vertex, _)| parent.around(vertex).len()).sum();
    let mut vertices = large::with_capacity(HEXAHEDRON * children);
    new.program.reserve(ROWS_PER_CHILD * children);
    let mut ridges = Vec::new();
    for (corner, &vertex) in parent.vertex.pairs() {
        let Some(own) = vertex_child[vertex] else { continue };
        let edges @ [u, v, w] = [0, 1, 2].map(|axis| new.on_edge(corner, axis));
        let [uv, uw, vw] = [2, 1, 0].map(|axis| new.on_face(Wall { corner, axis }).vertex);
        corner_child[corner] = Some(Cell::new(vertices.len() / HEXAHEDRON));
        vertices.extend([own, u, v, uv, w, uw, vw, new.in_cell(corner)]);
        ridges.extend(
            (0..3).filter(|&axis| parent.is_ridge(vertex, parent.far(corner, axis))).map(|axis| [own, edges[axis]]),
        );
    }

    let vertex_count = new.points.len();
    let place = || {
        for (vertex, child) in vertex_child.present() {
            new.points[child] = new.vertex_point(vertex, rule);
        }
    };
    let ((), mut level) = threads::both(vertex_count, place, || CellLevel::of_hexahedra(vertex_count, vertices));
    level.points = new.points;
    level.ridges.extend(ridges);
    for (vertex, child) in vertex_child.present() {
        level.pinned[child] = parent.pinned[vertex];
    }
    RefinedCells { level, corner_child }
}

#[derive(Clone, Copy)]
struct NewFace {
    vertex: Vertex,
    centroid: Point,
}

/// Makes each new vertex once, when it is first asked for.
struct NewVertices<'a, W> {
    parent: &'a CellLevel,
    program: &'a mut Program<W>,
    /// By new vertex.
    points: IdVec<Vertex, Point>,
    cells: IdVec<Cell, Option<Vertex>>,
    faces: IdVec<Corner, [Option<NewFace>; 3]>,
    edges: IdVec<Corner, [Option<Vertex>; 3]>,
    /// Working memory for the cells round an edge, and for their cell points and face centroids.
    ring: (Vec<Frame<'a>>, [Vec<Point>; 2]),
}

impl<'a, W: Number> NewVertices<'a, W> {
    fn new(parent: &'a CellLevel, program: &'a mut Program<W>) -> Self {
        NewVertices {
            parent,
            program,
            points: IdVec::default(),
            cells: IdVec::filled(None, parent.cells().len()),
            faces: IdVec::filled([None; 3], parent.vertex.len()),
            edges: IdVec::filled([None; 3], parent.vertex.len()),
            ring: Default::default(),
        }
    }

    fn old(&self, corner: Corner) -> Point {
        self.parent.points[self.parent.vertex[corner]]
    }

    fn centroid_of(&mut self, corners: impl Iterator<Item = Corner> + Clone) -> Point {
        let weight = W::ratio(1, corners.clone().count() as i64);
        for corner in corners {
            self.program.term(self.old(corner), weight.clone());
        }
        self.program.finish()
    }

    /// The cell's centroid.
    fn in_cell(&mut self, corner: Corner) -> Vertex {
        let cell = self.parent.cell[corner];
        if let Some(known) = self.cells[cell] {
            return known;
        }
        let point = self.centroid_of(self.parent.corners(cell));
        *self.cells[cell].insert(self.points.push(point))
    }

    fn cell_point(&mut self, corner: Corner) -> Point {
        let vertex = self.in_cell(corner);
        self.points[vertex]
    }

    /// `(C + A) / 2`, or on the boundary `A`.
    fn on_face(&mut self, wall: Wall) -> NewFace {
        if let Some(known) = self.faces[wall.corner][wall.axis] {
            return known;
        }
        let parent = self.parent;
        let centroid = self.centroid_of(parent.face(wall));
        let beyond = Frame::new(parent, wall.corner).along(wall.axis).cross(2).map(|frame| frame.wall(2));
        let point = beyond.map_or(centroid, |other| {
            let cells = [self.cell_point(wall.corner), self.cell_point(other.corner)];
            self.program.mean(cells, W::ratio(1, 2));
            self.program.term(centroid, W::ratio(1, 2));
            self.program.finish()
        });

        // Every corner of the face, on both sides, will know it by the axis that leaves the face.
        let new = NewFace { vertex: self.points.push(point), centroid };
        for seen in beyond.into_iter().chain([wall]).flat_map(|wall| parent.round_face(wall)).flatten() {
            self.faces[seen.corner][seen.axis] = Some(new);
        }
        new
    }

    /// `(C + 2A + (n - 3) M) / n`, where `n` cells meet.
    fn on_edge(&mut self, corner: Corner, axis: usize) -> Vertex {
        if let Some(known) = self.edges[corner][axis] {
            return known;
        }
        let parent = self.parent;
        let edge = Frame::new(parent, corner).along(axis);
        let ring = edge.ring();
        let (mut frames, [mut cells, mut faces]) = take(&mut self.ring);
        frames.extend(ring.frames());
        let ends @ [a, b] = [corner, parent.along(corner, axis)].map(|end| self.old(end));

        if parent.is_ridge(edge.vertex(), edge.far(2)) {
            self.program.mean(ends, W::ratio(1, 1));
        } else if ring.is_open {
            let [c, d] = [ring.first.wall(1), frames[frames.len() - 1].wall(0)].map(|wall| self.on_face(wall).centroid);
            CatmullClark::edge_between_quads(self.program, W::ratio(1, 1), [a, b], [c, d]);
        } else {
            cells.extend(frames.iter().map(|frame| self.cell_point(frame.corner)));
            faces.extend(frames.iter().map(|frame| self.on_face(frame.wall(0)).centroid));
            let n = frames.len() as i64;
            self.program.mean(cells.drain(..), W::ratio(1, n));
            self.program.mean(faces.drain(..), W::ratio(2, n));
            self.program.mean(ends, W::ratio(n - 3, n));
        }

        // The corners at both ends will know it.
        let vertex = self.points.push(self.program.finish());
        for frame in frames.drain(..) {
            self.edges[frame.corner][frame.axis(2)] = Some(vertex);
            let other = parent.along(frame.corner, frame.axis(2));
            for axis in (0..3).filter(|&axis| parent.along(other, axis) == frame.corner) {
                self.edges[other][axis] = Some(vertex);
            }
        }
        self.ring = (frames, [cells, faces]);
        vertex
    }

    /// Every edge, face and cell at the vertex has its new vertex by now, so asking for them adds no rows.
    fn vertex_point(&mut self, vertex: Vertex, rule: Rule) -> Point {
        let parent = self.parent;
        let point = parent.points[vertex];
        let edges = parent.edges(vertex);
        let boundary: Vec<Wall> = parent.walls_at(vertex).filter(|&wall| parent.beyond(wall).is_none()).collect();
        if edges.is_empty() {
            return point;
        }

        if !boundary.is_empty() {
            let ridge_ends = parent.ridge_ends(vertex).into_iter().map(|end| parent.points[end]);
            match VertexRule::new(parent.pinned[vertex], ridge_ends) {
                VertexRule::Corner => return point,
                VertexRule::Crease(ends) => CatmullClark::crease_vertex(self.program, W::ratio(1, 1), point, ends),
                VertexRule::Smooth => self.surface_vertex(point, &boundary, W::ratio(1, 1)),
            }
        } else if let Some(poles) = layered_poles(parent, vertex, &edges).filter(|_| rule == Rule::Layered) {
            self.layered_vertex(vertex, poles);
        } else {
            self.inner_vertex(vertex, &edges);
        }
        self.program.finish()
    }

    /// `(C + 3A + 3M + P) / 8`, with the midpoints written out in the edges' ends.
    fn inner_vertex(&mut self, vertex: Vertex, edges: &[(Vertex, usize)]) {
        let parent = self.parent;
        let cells: Vec<Point> = parent.around(vertex).iter().map(|&corner| self.cell_point(corner)).collect();
        let once_each = parent.walls_at(vertex).filter(|&wall| Some(wall.corner) < parent.beyond(wall));
        let faces: Vec<Point> = once_each.map(|wall| self.on_face(wall).centroid).collect();
        self.program.mean(cells, W::ratio(1, 8));
        self.program.mean(faces, W::ratio(3, 8));
        self.program.mean(edges.iter().map(|&(end, _)| parent.points[end]), W::ratio(3, 16));
        self.program.term(parent.points[vertex], W::ratio(5, 16));
    }

    /// The surface's rule in the vertex's own layer, and the curve's rule along the axis.
    fn layered_vertex(&mut self, vertex: Vertex, poles: [Vertex; 2]) {
        let parent = self.parent;
        let towards =
            |pole: Vertex| parent.walls_at(vertex).filter(move |wall| parent.far(wall.corner, wall.axis) == pole);
        for wall in poles.into_iter().flat_map(|pole| towards(pole).take(1)) {
            let on_axis = self.on_edge(wall.corner, wall.axis);
            self.program.term(self.points[on_axis], W::ratio(1, 4));
        }
        self.surface_vertex(parent.points[vertex], &towards(poles[0]).collect::<Vec<_>>(), W::ratio(1, 2));
    }

    /// Adds the surface's vertex rule on a closed ring of faces.
    fn surface_vertex(&mut self, vertex: Point, walls: &[Wall], share: W) {
        let parent = self.parent;
        let ends = |wall: &Wall| [1, 2].map(|turn| parent.far(wall.corner, (wall.axis + turn) % 3));
        let mut ends: Vec<Vertex> = walls.iter().flat_map(ends).collect();
        ends.sort_unstable();
        ends.dedup();

        let neighbours = ends.into_iter().map(|end| parent.points[end]).collect();
        let face_points = walls.iter().map(|&wall| self.on_face(wall).centroid).collect();
        CatmullClark::smooth_vertex(self.program, share, &Layer { vertex, neighbours, face_points });
    }
}

/// The faces round a vertex that form a surface.
struct Layer {
    vertex: Point,
    neighbours: Vec<Point>,
    face_points: Vec<Point>,
}

impl VertexRing for Layer {
    fn vertex(&self) -> Point {
        self.vertex
    }

    fn neighbours(&self) -> impl ExactSizeIterator<Item = Point> {
        self.neighbours.iter().copied()
    }

    fn face_points(&self) -> impl ExactSizeIterator<Item = Point> {
        self.face_points.iter().copied()
    }

    fn polygon_points(&self) -> impl Iterator<Item = Point> {
        self.face_points()
    }
}

/// The far ends of the axis through an interior vertex that has `n + 2` edges, where two that share no cell have
/// `n ≠ 4` faces and the rest have 4.
fn layered_poles(level: &CellLevel, vertex: Vertex, edges: &[(Vertex, usize)]) -> Option<[Vertex; 2]> {
    let mut irregular = edges.iter().filter(|&&(_, cells)| cells != 4);
    let [Some(&(north, n)), Some(&(south, m)), None] = [irregular.next(), irregular.next(), irregular.next()] else {
        return None;
    };
    let has_one_pole =
        |&corner: &Corner| level.far_ends(corner).iter().filter(|end| [north, south].contains(end)).count() == 1;
    (n == m && edges.len() == n + 2 && level.around(vertex).iter().all(has_one_pole)).then_some([north, south])
}
