//! The subdivision rules for solids (Joy and MacCracken, "The Refinement Rules for Catmull-Clark Solids"), applied
//! to the cells round the selected vertices. Everything on the boundary follows the surface rules.

use super::Rule;
use super::level::CellLevel;
use super::view::AXES;
use crate::mesh::rules::{self, VertexRule};
use crate::program::{NONE, Number, Program};
use alloc::{vec, vec::Vec};

/// Marks the vertices of some cells. Refining these gives the cells' children and one layer around them.
pub fn select(level: &CellLevel, cells: impl Iterator<Item = u32>) -> Vec<bool> {
    let mut selected = vec![false; level.point.len()];
    cells
        .flat_map(|cell| level.corners(cell))
        .for_each(|corner| selected[level.vertex[corner as usize] as usize] = true);
    selected
}

/// Returns the refined level, and the first corner of the child at each parent corner. A child starts at that vertex
/// and keeps that corner's axes. Old vertices come first and keep their order.
pub fn refine<W: Number>(
    parent: &CellLevel,
    rule: Rule,
    selected: &[bool],
    program: &mut Program<W>,
) -> (CellLevel, Vec<u32>) {
    let olds: Vec<u32> = (0..selected.len() as u32).filter(|&vertex| selected[vertex as usize]).collect();
    let mut vertex_child = vec![NONE; selected.len()];
    (0..).zip(&olds).for_each(|(child, &vertex)| vertex_child[vertex as usize] = child);
    let slots = vec![[NONE; 3]; parent.vertex.len()];
    let cells = vec![NONE; parent.cell_count()];
    let mut new = NewPoints {
        parent,
        program,
        points: vec![NONE; olds.len()],
        centroids: Vec::new(),
        cells,
        faces: slots.clone(),
        edges: slots,
    };
    let (mut vertices, mut children, mut ridges) = (Vec::new(), vec![NONE; parent.vertex.len()], Vec::new());
    for (corner, &vertex) in (0..).zip(&parent.vertex).filter(|(_, vertex)| selected[**vertex as usize]) {
        let (own, [u, v, w]) = (vertex_child[vertex as usize], [0, 1, 2].map(|axis| new.edge(corner, axis)));
        children[corner as usize] = vertices.len() as u32;
        vertices.extend([
            own,
            u,
            v,
            new.face(corner, 2),
            w,
            new.face(corner, 1),
            new.face(corner, 0),
            new.cell(corner),
        ]);
        let sharp =
            [u, v, w].into_iter().enumerate().filter(|&(axis, _)| parent.is_ridge(vertex, parent.far(corner, axis)));
        ridges.extend(sharp.map(|(_, middle)| [own, middle]));
    }
    for (child, &vertex) in olds.iter().enumerate() {
        new.points[child] = new.vertex(vertex, rule);
    }
    let mut level = CellLevel::new(new.points.len(), (0..=vertices.len() as u32).step_by(8).collect(), vertices);
    level.ridges.extend(ridges);
    olds.iter().enumerate().for_each(|(child, &vertex)| level.pinned[child] = parent.pinned[vertex as usize]);
    level.point = new.points;
    (level, children)
}

/// Makes each new vertex once. Its methods take a corner of the parent and return the new vertex.
struct NewPoints<'a, W> {
    parent: &'a CellLevel,
    program: &'a mut Program<W>,
    /// By new vertex.
    points: Vec<u32>,
    /// By new vertex, for those of faces.
    centroids: Vec<u32>,
    cells: Vec<u32>,
    faces: Vec<[u32; 3]>,
    edges: Vec<[u32; 3]>,
}

impl<W: Number> NewPoints<'_, W> {
    fn old(&self, corner: u32) -> u32 {
        self.parent.point[self.parent.vertex[corner as usize] as usize]
    }

    fn add(&mut self, point: u32) -> u32 {
        self.points.push(point);
        self.points.len() as u32 - 1
    }

    fn centroid_of(&mut self, corners: impl Iterator<Item = u32> + Clone) -> u32 {
        let weight = W::ratio(1, corners.clone().count() as i64);
        corners.for_each(|corner| self.program.term(self.old(corner), weight.clone()));
        self.program.finish()
    }

    fn cell(&mut self, corner: u32) -> u32 {
        let cell = self.parent.cell[corner as usize] as usize;
        if self.cells[cell] == NONE {
            let point = self.centroid_of(self.parent.siblings(corner));
            self.cells[cell] = self.add(point);
        }
        self.cells[cell]
    }

    fn cell_point(&mut self, corner: u32) -> u32 {
        let vertex = self.cell(corner);
        self.points[vertex as usize]
    }

    /// `(C + centroid) / 2`.
    fn face(&mut self, corner: u32, axis: usize) -> u32 {
        if self.faces[corner as usize][axis] != NONE {
            return self.faces[corner as usize][axis];
        }
        let (parent, centroid) = (self.parent, self.centroid_of(self.parent.face(corner, axis)));
        let beyond = parent.frame(corner, AXES[axis]).cross(2).map(|frame| (frame.corner, frame.axis(2)));
        let point = beyond.map_or(centroid, |(other, _)| {
            let cells = [self.cell_point(corner), self.cell_point(other)];
            self.program.mean(cells.into_iter(), W::ratio(1, 2));
            self.program.term(centroid, W::ratio(1, 2));
            self.program.finish()
        });
        let vertex = self.add(point);
        self.centroids.resize(vertex as usize, NONE);
        self.centroids.push(centroid);
        for (corner, axis) in beyond.into_iter().chain([(corner, axis)]) {
            let face = parent.face(corner, axis);
            for member in face.clone() {
                let leaving = (0..3).filter(|&axis| face.clone().all(|other| other != parent.along(member, axis)));
                leaving.for_each(|axis| self.faces[member as usize][axis] = vertex);
            }
        }
        vertex
    }

    fn centroid(&mut self, corner: u32, axis: usize) -> u32 {
        let vertex = self.face(corner, axis);
        self.centroids[vertex as usize]
    }

    /// `(C + 2A + (n - 3) · midpoint) / n`.
    fn edge(&mut self, corner: u32, axis: usize) -> u32 {
        if self.edges[corner as usize][axis] != NONE {
            return self.edges[corner as usize][axis];
        }
        let (parent, frame) = (self.parent, self.parent.frame(corner, AXES[axis]));
        let (ring, _, open) = frame.ring();
        let (ring, ends) = (ring.collect::<Vec<_>>(), [corner, parent.along(corner, axis)].map(|end| self.old(end)));
        if parent.is_ridge(frame.vertex(), frame.far(2)) {
            rules::crease_edge(self.program, W::ratio(1, 1), ends);
        } else if open {
            let faces =
                [(ring[0], 1), (ring[ring.len() - 1], 0)].map(|(frame, i)| self.centroid(frame.corner, frame.axis(i)));
            rules::catmull_clark_edge(self.program, W::ratio(1, 1), ends, faces);
        } else {
            let cells: Vec<u32> = ring.iter().map(|frame| self.cell_point(frame.corner)).collect();
            let faces: Vec<u32> = ring.iter().map(|frame| self.centroid(frame.corner, frame.axis(0))).collect();
            let n = ring.len() as i64;
            self.program.mean(cells.into_iter(), W::ratio(1, n));
            self.program.mean(faces.into_iter(), W::ratio(2, n));
            self.program.mean(ends.into_iter(), W::ratio(n - 3, n));
        }
        let point = self.program.finish();
        let vertex = self.add(point);
        for frame in ring {
            let other = parent.along(frame.corner, frame.axis(2));
            self.edges[frame.corner as usize][frame.axis(2)] = vertex;
            (0..3)
                .filter(|&axis| parent.along(other, axis) == frame.corner)
                .for_each(|axis| self.edges[other as usize][axis] = vertex);
        }
        vertex
    }

    /// `(C + 3A + 3M + P) / 8`. Unlike the other methods it takes an old vertex and returns a point.
    fn vertex(&mut self, vertex: u32, rule: Rule) -> u32 {
        let (parent, one) = (self.parent, W::ratio(1, 1));
        let (point, old) = (parent.point[vertex as usize], |vertex: u32| parent.point[vertex as usize]);
        let sides = || parent.around(vertex).iter().flat_map(|&corner| (0..3).map(move |axis| (corner, axis)));
        let beyond = |&(corner, axis): &(u32, usize)| parent.across[corner as usize][axis];
        let (edges, boundary) = (parent.edges(vertex), sides().filter(|side| beyond(side) == NONE).collect::<Vec<_>>());
        if edges.is_empty() {
            return point;
        }
        if !boundary.is_empty() {
            match VertexRule::new(parent.pinned[vertex as usize], parent.ridge_ends(vertex).into_iter().map(old)) {
                VertexRule::Corner => return point,
                VertexRule::Crease(ends) => rules::crease_vertex(self.program, one, point, ends),
                VertexRule::Smooth => self.surface_vertex(point, &boundary, one),
            }
        } else if let Some(poles) = layered_poles(parent, vertex, &edges).filter(|_| rule == Rule::Layered) {
            let towards = |pole: u32| sides().filter(move |&(corner, axis)| parent.far(corner, axis) == pole);
            for (corner, axis) in poles.into_iter().flat_map(|pole| towards(pole).take(1)) {
                self.program.term(self.points[self.edges[corner as usize][axis] as usize], W::ratio(1, 4));
            }
            self.surface_vertex(point, &towards(poles[0]).collect::<Vec<_>>(), W::ratio(1, 2));
        } else {
            // Every face and cell here belongs to a child, so these calls add no rows.
            let cells: Vec<u32> = parent.around(vertex).iter().map(|&corner| self.cell_point(corner)).collect();
            let faces: Vec<u32> = sides()
                .filter(|side| side.0 < beyond(side))
                .map(|(corner, axis)| self.centroid(corner, axis))
                .collect();
            self.program.mean(cells.into_iter(), W::ratio(1, 8));
            self.program.mean(faces.into_iter(), W::ratio(3, 8));
            self.program.mean(edges.iter().map(|&(end, _)| old(end)), W::ratio(3, 16));
            self.program.term(point, W::ratio(5, 16));
        }
        self.program.finish()
    }

    /// Adds the surface's vertex rule on a closed ring of faces, each given by a corner and the axis it leaves out.
    fn surface_vertex(&mut self, point: u32, faces: &[(u32, usize)], share: W) {
        let ends =
            faces.iter().flat_map(|&(corner, axis)| [1, 2].map(|turn| self.parent.along(corner, (axis + turn) % 3)));
        let mut ends: Vec<u32> = ends.map(|corner| self.parent.vertex[corner as usize]).collect();
        ends.sort_unstable();
        ends.dedup();
        let centroids: Vec<u32> = faces.iter().map(|&(corner, axis)| self.centroid(corner, axis)).collect();
        let neighbours = ends.iter().map(|&end| self.parent.point[end as usize]);
        rules::catmull_clark_vertex(self.program, share, point, neighbours, centroids.into_iter());
    }
}

/// The far ends of the axis through an interior vertex that has `n + 2` edges, where two that share no cell have
/// `n ≠ 4` faces and the rest have 4.
fn layered_poles(level: &CellLevel, vertex: u32, edges: &[(u32, usize)]) -> Option<[u32; 2]> {
    let mut irregular = edges.iter().filter(|&&(_, cells)| cells != 4);
    let [Some(&(north, n)), Some(&(south, m)), None] = [irregular.next(), irregular.next(), irregular.next()] else {
        return None;
    };
    let poles = |corner: u32| (0..3).filter(|&axis| [north, south].contains(&level.far(corner, axis))).count();
    (n == m && edges.len() == n + 2 && level.around(vertex).iter().all(|&corner| poles(corner) == 1))
        .then_some([north, south])
}
