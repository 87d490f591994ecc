//! The subdivision rules for solids (Joy and MacCracken, "The Refinement Rules for Catmull-Clark Solids"), applied
//! to the cells round the selected vertices. Everything on the boundary follows the surface rules.
//!
//! In the formulas `C` is the mean of the new cell points, `A` that of the face centroids, `M` that of the edge
//! midpoints, and `P` the old vertex.

use super::frame::Frame;
use super::level::{Cell, CellLevel, Corner, Wall, WallSlot};
use crate::eval::solid::shape::Rule;
use crate::math::array::Each;
use crate::math::id::Id;
use crate::math::number::Number;
use crate::mesh::cells::shapes::HEXAHEDRON;
use crate::mesh::sharpness::VertexRule;
use crate::refine::level::{Selection, Vertex};
use crate::refine::program::Program;
use crate::scheme::base::rules::{PrimalRules, Rows, Terms, VertexRing};
use crate::scheme::base::walk::Point;
use crate::scheme::catmull_clark::CatmullClark;
use crate::support::lists::{IdVec, even_starts};
use crate::support::{large, sort, threads};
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

    let corners: Vec<Corner> = parent.vertex.ids().filter(|&corner| selected[parent.vertex[corner]]).collect();
    let mut corner_child = IdVec::filled(None, parent.vertex.len());
    for (child, &corner) in corners.iter().enumerate() {
        corner_child[corner] = Some(Cell::new(child));
    }

    let ((vertices, ridges), joints) = threads::both(
        corners.len(),
        || new.children(&corners, &vertex_child),
        || parent.joints_of_children(&corners, &corner_child),
    );

    let vertex_count = new.points.len();
    let place = || {
        let mut edges = Vec::new();
        for (vertex, child) in vertex_child.present() {
            new.points[child] = new.vertex_point(vertex, rule, &mut edges);
        }
    };
    let group = || CellLevel::unlinked(vertex_count, even_starts(corners.len(), HEXAHEDRON), vertices.into());
    let ((), mut level) = threads::both(vertex_count, place, group);
    level.joints = joints.into();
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

/// Working memory for what lies round an edge.
#[derive(Default)]
struct RoundEdge<'a> {
    frames: Vec<Frame<'a>>,
    cell_points: Vec<Point>,
    centroids: Vec<Point>,
}

/// Makes each new vertex once, when it is first asked for.
struct NewVertices<'a, W> {
    parent: &'a CellLevel,
    program: &'a mut Program<W>,
    /// By new vertex.
    points: IdVec<Vertex, Point>,
    cells: IdVec<Cell, Option<Vertex>>,
    faces: IdVec<WallSlot, Option<NewFace>>,
    edges: IdVec<Corner, [Option<Vertex>; 3]>,
    ring: RoundEdge<'a>,
}

impl<'a, W: Number> NewVertices<'a, W> {
    fn new(parent: &'a CellLevel, program: &'a mut Program<W>) -> Self {
        NewVertices {
            parent,
            program,
            points: IdVec::default(),
            cells: IdVec::filled(None, parent.cells().len()),
            faces: IdVec::filled(None, parent.slot_count()),
            edges: IdVec::filled([None; 3], parent.vertex.len()),
            ring: RoundEdge::default(),
        }
    }

    /// The vertices of the child at each of some corners, and the ridges among their edges.
    fn children(
        &mut self,
        corners: &[Corner],
        vertex_child: &IdVec<Vertex, Option<Vertex>>,
    ) -> (Vec<Vertex>, Vec<[Vertex; 2]>) {
        let parent = self.parent;
        self.program.reserve(ROWS_PER_CHILD * corners.len());
        let mut vertices = large::with_capacity(HEXAHEDRON * corners.len());
        let mut ridges = Vec::new();
        for (corner, own) in corners.iter().filter_map(|&corner| Some((corner, vertex_child[parent.vertex[corner]]?))) {
            let edges @ [u, v, w] = [self.on_edge(corner, 0), self.on_edge(corner, 1), self.on_edge(corner, 2)];
            let mut on_face = |axis: usize| self.on_face(Wall { corner, axis }).vertex;
            let [uv, uw, vw] = [on_face(2), on_face(1), on_face(0)];
            vertices.extend([own, u, v, uv, w, uw, vw, self.in_cell(corner)]);

            for axis in (0..3).filter(|&axis| parent.is_ridge(parent.vertex[corner], parent.far(corner, axis))) {
                ridges.push([own, edges[axis]]);
            }
        }
        (vertices, ridges)
    }

    fn centroid_of(&mut self, corners: impl ExactSizeIterator<Item = Corner>) -> Point {
        let parent = self.parent;
        self.program.mean(corners.map(|corner| parent.point_at(corner)), W::ratio(1, 1));
        self.program.finish()
    }

    #[inline(always)]
    fn in_cell(&mut self, corner: Corner) -> Vertex {
        let cell = self.parent.cell(corner);
        self.cells[cell].unwrap_or_else(|| self.add_in_cell(cell))
    }

    /// The cell's centroid.
    fn add_in_cell(&mut self, cell: Cell) -> Vertex {
        let point = self.centroid_of(self.parent.corners(cell));
        *self.cells[cell].insert(self.points.push(point))
    }

    fn cell_point(&mut self, corner: Corner) -> Point {
        let vertex = self.in_cell(corner);
        self.points[vertex]
    }

    #[inline(always)]
    fn on_face(&mut self, wall: Wall) -> NewFace {
        self.faces[self.parent.slot(wall)].unwrap_or_else(|| self.add_on_face(wall))
    }

    /// `(C + A) / 2`, or on the boundary `A`.
    fn add_on_face(&mut self, wall: Wall) -> NewFace {
        let parent = self.parent;
        let centroid = self.centroid_of(parent.face(wall).into_iter());
        let beyond = Frame::new(parent, wall.corner).along(wall.axis).cross(2).map(|frame| frame.wall(2));
        let point = beyond.map_or(centroid, |other| {
            let cells = [self.cell_point(wall.corner), self.cell_point(other.corner)];
            self.program.mean(cells, W::ratio(1, 2));
            self.program.term(centroid, W::ratio(1, 2));
            self.program.finish()
        });

        // Both cells will know it.
        let new = NewFace { vertex: self.points.push(point), centroid };
        for own in beyond.into_iter().chain([wall]) {
            for seen in parent.round_face(own).into_iter().flatten() {
                self.faces[parent.slot(seen)] = Some(new);
            }
        }
        new
    }

    #[inline(always)]
    fn on_edge(&mut self, corner: Corner, axis: usize) -> Vertex {
        self.edges[corner][axis].unwrap_or_else(|| self.add_on_edge(corner, axis))
    }

    /// `(C + 2A + (n - 3) M) / n`, where `n` cells meet.
    fn add_on_edge(&mut self, corner: Corner, axis: usize) -> Vertex {
        let parent = self.parent;
        let edge = Frame::new(parent, corner).along(axis);
        let ring = edge.ring();
        let RoundEdge { mut frames, mut cell_points, mut centroids } = take(&mut self.ring);
        frames.extend(ring.frames());
        let ends @ [a, b] = [corner, parent.along(corner, axis)].each(|end| parent.point_at(end));

        if parent.is_ridge(edge.vertex(), edge.far(2)) {
            self.program.mean(ends, W::ratio(1, 1));
        } else if ring.is_open {
            let [c, d] = [ring.first.wall(1), ring.last.wall(0)].each(|wall| self.on_face(wall).centroid);
            CatmullClark::edge_between_quads(self.program, W::ratio(1, 1), [a, b], [c, d]);
        } else {
            cell_points.extend(frames.iter().map(|frame| self.cell_point(frame.corner)));
            centroids.extend(frames.iter().map(|frame| self.on_face(frame.wall(0)).centroid));
            let n = frames.len() as i64;
            self.program.mean(cell_points.drain(..), W::ratio(1, n));
            self.program.mean(centroids.drain(..), W::ratio(2, n));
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
        self.ring = RoundEdge { frames, cell_points, centroids };
        vertex
    }

    /// Every edge, face and cell at the vertex has its new vertex by now, so asking for them adds no rows.
    /// `edges` is working memory.
    fn vertex_point(&mut self, vertex: Vertex, rule: Rule, edges: &mut Vec<(Vertex, usize)>) -> Point {
        let parent = self.parent;
        let point = parent.points[vertex];
        if parent.around(vertex).is_empty() {
            return point;
        }
        let boundary = parent.open_walls(vertex);

        if !boundary.is_empty() {
            let ridge_ends = parent.ridge_ends(vertex).into_iter().map(|end| parent.points[end]);
            match VertexRule::new(parent.pinned[vertex], ridge_ends) {
                VertexRule::Corner => return point,
                VertexRule::Crease(ends) => CatmullClark::crease_vertex(self.program, W::ratio(1, 1), point, ends),
                VertexRule::Smooth => self.surface_vertex(point, &boundary, W::ratio(1, 1)),
            }
            return self.program.finish();
        }

        parent.list_edges(vertex, edges);
        sort::ascending(edges);
        match layered_poles(parent, vertex, edges).filter(|_| rule == Rule::Layered) {
            Some(poles) => self.layered_vertex(vertex, poles),
            None => self.inner_vertex(vertex, edges),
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
        let neighbours = parent.ends_of(walls).into_iter().map(|end| parent.points[end]).collect();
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
