//! Plain refinement, written from the published rules with none of the library's code.
//!
//! To reach a point it refines, keeps just the neighbours of the child that holds the point, and repeats until that
//! child has shrunk to rounding error.

use crate::butterfly;
use crate::shapes::{Point, Shape, along, mean, sides};
use limitform::{Location, Rule, Scheme};
use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::TAU;

pub fn blend(terms: &[(f64, Point)]) -> Point {
    terms.iter().fold([0.0; 3], |sum, &(weight, point)| along(sum, weight, point))
}

/// Numbers the new points by the sorted old vertices of the vertex, edge, face or cell that each comes from.
#[derive(Default)]
struct Names(BTreeMap<Vec<u32>, u32>);

impl Names {
    fn of(&mut self, old: &[u32]) -> u32 {
        let (name, next) = (sorted(old), self.0.len() as u32);
        *self.0.entry(name).or_insert(next)
    }

    fn points(&self, point: impl Fn(&[u32]) -> Point) -> Vec<Point> {
        let mut points = vec![[0.0; 3]; self.0.len()];
        self.0.iter().for_each(|(name, &number)| points[number as usize] = point(name));
        points
    }
}

fn sorted(vertices: &[u32]) -> Vec<u32> {
    vertices.iter().copied().collect::<BTreeSet<u32>>().into_iter().collect()
}

fn decayed(sharpness: f64) -> f64 {
    if sharpness >= 10.0 { 10.0 } else { (sharpness - 1.0).max(0.0) }
}

impl Shape {
    fn centroid(&self, vertices: &[u32]) -> Point {
        mean(vertices.iter().map(|&vertex| self.points[vertex as usize]))
    }

    fn sharpness(&self, edge: [u32; 2]) -> f64 {
        let on_boundary = self.faces.iter().filter(|face| sides(face).any(|side| side == edge)).count() != 2;
        if on_boundary {
            10.0
        } else {
            self.creases.iter().find(|crease| crease.0 == edge).map_or(0.0, |crease| crease.1)
        }
    }

    /// The sharpness, one level down, of the half of an edge at one of its ends.
    fn half_sharpness(&self, edge: [u32; 2], end: u32) -> f64 {
        let own = self.sharpness(edge);
        let is_semi_sharp = |sharpness: &f64| *sharpness > 0.0 && *sharpness < 10.0;
        let others = self.creases.iter().filter(|crease| self.chaikin && crease.0 != edge && crease.0.contains(&end));
        let others: Vec<f64> = others.map(|crease| self.sharpness(crease.0)).filter(is_semi_sharp).collect();
        if others.is_empty() || !is_semi_sharp(&own) {
            return decayed(own);
        }
        decayed(0.75 * own + 0.25 * others.iter().sum::<f64>() / others.len() as f64)
    }

    /// Stam and Loop's average round the new point of a vertex or edge, in the mesh that is split linearly.
    fn averaged(&self, name: &[u32]) -> Point {
        let (mut neighbours, mut far_corners) = (BTreeSet::new(), Vec::new());
        let faces = self.faces.iter().filter(|face| name.iter().all(|vertex| face.contains(vertex)));
        for child in faces.flat_map(|face| self.children(face)) {
            let Some(at) = child.iter().position(|own| own == name) else { continue };
            neighbours.extend([1, child.len() - 1].map(|step| child[(at + step) % child.len()].clone()));
            far_corners.extend((child.len() == 4).then(|| self.centroid(&child[(at + 2) % 4])));
        }

        let (n, q) = (neighbours.len() as f64, far_corners.len() as f64);
        let [own, each, far] = if q == n {
            [(n - 3.0) / n, 2.0 / (n * n), 1.0 / (n * n)]
        } else if q == 0.0 {
            let own = 2.0 * (0.375 + (TAU / n).cos() / 4.0).powi(2) - 0.25;
            [own, (1.0 - own) / n, 0.0]
        } else {
            [1.0, 0.5, 0.25].map(|weight| weight / (1.0 + n / 2.0 + q / 4.0))
        };
        let terms = neighbours
            .iter()
            .map(|name| (each, self.centroid(name)))
            .chain(far_corners.into_iter().map(|point| (far, point)));
        blend(&terms.chain([(own, self.centroid(name))]).collect::<Vec<_>>())
    }

    fn edge_point(&self, edge: [u32; 2]) -> Point {
        let middle = self.centroid(&edge);
        if self.scheme == Scheme::Butterfly {
            return butterfly::edge_point(self, edge, self.sharpness(edge) > 0.0);
        }
        if self.scheme == Scheme::Bilinear || edge.iter().all(|&end| self.half_sharpness(edge, end) > 0.0) {
            return middle;
        }
        let faces = || self.faces.iter().filter(|face| sides(face).any(|side| side == edge));
        let weight = |face: &Vec<u32>| if self.smooth_triangles && face.len() == 3 { 0.47 } else { 0.25 };
        let share = if self.scheme == Scheme::Loop { 0.75 } else { faces().map(weight).sum() };
        let smooth = match self.scheme {
            Scheme::QuadTriangle => self.averaged(&edge),
            _ => blend(&[(1.0 - share, middle), (share, mean(faces().map(|face| self.centroid(face))))]),
        };
        blend(&[(self.sharpness(edge), middle), (1.0 - self.sharpness(edge), smooth)])
    }

    fn vertex_point(&self, vertex: u32) -> Point {
        let faces: Vec<&Vec<u32>> = self.faces.iter().filter(|face| face.contains(&vertex)).collect();
        let edges: BTreeSet<[u32; 2]> =
            faces.iter().flat_map(|face| sides(face)).filter(|edge| edge.contains(&vertex)).collect();
        let (own, n, middles) =
            (self.points[vertex as usize], edges.len() as f64, mean(edges.iter().map(|edge| self.centroid(edge))));
        let smooth = if self.scheme == Scheme::QuadTriangle {
            self.averaged(&[vertex])
        } else if self.scheme == Scheme::Loop {
            let weight = 2.0 * (0.625 - (0.375 + (TAU / n).cos() / 4.0).powi(2));
            blend(&[(1.0 - weight, own), (weight, middles)])
        } else {
            blend(&[
                (1.0 / n, mean(faces.iter().map(|face| self.centroid(face)))),
                (2.0 / n, middles),
                ((n - 3.0) / n, own),
            ])
        };
        let pinned =
            if faces.len() == 1 || matches!(self.scheme, Scheme::Bilinear | Scheme::Butterfly) { 10.0 } else { 0.0 };
        let corner =
            self.corners.iter().find(|corner| corner.0 == vertex).map_or(pinned, |corner| corner.1.max(pinned));
        let rule = |corner: f64, sharpness: &dyn Fn([u32; 2]) -> f64| {
            let sharp: Vec<Point> =
                edges.iter().filter(|&&edge| sharpness(edge) > 0.0).map(|edge| self.centroid(edge)).collect();
            match sharp.len() {
                0 | 1 if corner == 0.0 => smooth,
                2 if corner == 0.0 => mean([own, mean(sharp)]),
                _ => own,
            }
        };
        let before = rule(corner, &|edge| self.sharpness(edge));
        let after = rule(decayed(corner), &|edge| self.half_sharpness(edge, vertex));
        let features = edges
            .iter()
            .map(|&edge| [self.sharpness(edge), self.half_sharpness(edge, vertex)])
            .chain([[corner, decayed(corner)]]);
        let ending: Vec<f64> = features.filter(|&[now, next]| now > 0.0 && next == 0.0).map(|[now, _]| now).collect();
        let share = if ending.is_empty() { 1.0 } else { (ending.iter().sum::<f64>() / ending.len() as f64).min(1.0) };
        blend(&[(share, before), (1.0 - share, after)])
    }

    /// The new point of a vertex, edge or face.
    fn new_point(&self, name: &[u32]) -> Point {
        match *name {
            [vertex] => self.vertex_point(vertex),
            [a, b] => self.edge_point([a, b]),
            _ => self.centroid(name),
        }
    }

    /// A face's child at a corner, or a triangle's middle one, as the names of its vertices.
    fn child(&self, face: &[u32], corner: usize) -> Vec<Vec<u32>> {
        let edge = |i: usize| sorted(&[face[i % face.len()], face[(i + 1) % face.len()]]);
        match (self.scheme.has_triangular_domain(face.len()), corner) {
            (true, 3) => vec![edge(1), edge(2), edge(0)],
            (true, _) => vec![vec![face[corner]], edge(corner), edge(corner + 2)],
            _ => vec![vec![face[corner]], edge(corner), sorted(face), edge(corner + face.len() - 1)],
        }
    }

    fn children(&self, face: &[u32]) -> impl Iterator<Item = Vec<Vec<u32>>> + Clone {
        let count = if self.scheme.has_triangular_domain(face.len()) { 4 } else { face.len() };
        (0..count).map(move |corner| self.child(face, corner))
    }

    /// One child of face 0, as face 0 of a mesh of its neighbours.
    fn zoom(&self, corner: usize) -> Shape {
        let wanted = self.child(&self.faces[0], corner);
        let children: Vec<_> = self.faces.iter().flat_map(|face| self.children(face)).collect();
        // Chaikin's rule and Butterfly look one ring farther.
        let touching = |names: &[Vec<u32>]| {
            children.iter().filter(|child| child.iter().any(|name| names.contains(name))).cloned().collect::<Vec<_>>()
        };
        let looks_farther = self.scheme == Scheme::Butterfly
            || self.chaikin && self.creases.iter().any(|crease| crease.1 > 0.0 && crease.1 < 10.0);
        let inner = if looks_farther { touching(&wanted).concat() } else { wanted.clone() };
        let neighbours = touching(&inner).into_iter().filter(|child| *child != wanted);
        let mut names = Names::default();
        let faces: Vec<Vec<u32>> = [wanted.clone()]
            .into_iter()
            .chain(neighbours)
            .map(|child| child.iter().map(|name| names.of(name)).collect())
            .collect();
        let mut zoomed = Shape::new(self.scheme, names.points(|name| self.new_point(name)), faces);
        let known = |name: &[u32]| names.0.get(name).copied();
        let halves = self.creases.iter().flat_map(|&(edge, _)| {
            edge.map(|end| Some((sides(&[known(&[end])?, known(&edge)?]).next()?, self.half_sharpness(edge, end))))
        });
        zoomed.chaikin = self.chaikin;
        zoomed.creases = halves.flatten().collect();
        zoomed.corners = self
            .corners
            .iter()
            .filter_map(|&(vertex, sharpness)| Some((known(&[vertex])?, decayed(sharpness))))
            .collect();
        zoomed
    }

    /// The limit of a primal scheme at a location that is not an extraordinary vertex.
    pub fn refined_position(&self, location: Location<f64>) -> Point {
        let (mut shape, mut u, mut v) = (self.clone(), location.u, location.v);
        shape.faces.swap(0, location.face as usize);
        let is_triangle = self.scheme.has_triangular_domain(shape.faces[0].len());
        if !is_triangle && shape.faces[0].len() != 4 {
            shape = shape.zoom(location.corner as usize);
        }
        for _ in 0..64 {
            let (corner, s, t) = match (is_triangle, u >= 0.5, v >= 0.5) {
                (true, true, _) => (1, v, 1.0 - u - v),
                (true, _, true) => (2, 1.0 - u - v, u),
                (true, ..) if u + v > 0.5 => (3, 0.5 - u, 0.5 - v),
                (_, false, false) => (0, u, v),
                (_, true, false) => (1, v, 1.0 - u),
                (_, true, true) => (2, 1.0 - u, 1.0 - v),
                (_, false, true) => (3, 1.0 - v, u),
            };
            (shape, u, v) = (shape.zoom(corner), 2.0 * s, 2.0 * t);
        }
        shape.centroid(&shape.faces[0])
    }

    /// The derivatives by `u` and `v` in a triangular domain, from the sides of ever smaller children. The parameters are
    /// whole numbers on the way, and the points are kept near zero.
    pub fn refined_tangents(&self, location: Location<f64>) -> [Point; 2] {
        const ONE: i128 = 1 << 125;
        let mut shape = self.clone();
        shape.faces.swap(0, location.face as usize);
        let [mut u, mut v] = [location.u, location.v].map(|x| (x * ONE as f64) as i128);
        // For each of the location's parameters, the derivatives of the child's own.
        let mut rates = [[1.0, 0.0], [0.0, 1.0]];
        for _ in 0..140 {
            let (corner, s, t, matrix) = match (2 * u >= ONE, 2 * v >= ONE, 2 * (u + v) >= ONE) {
                (true, ..) => (1, v, ONE - u - v, [[0.0, 1.0], [-1.0, -1.0]]),
                (_, true, _) => (2, ONE - u - v, u, [[-1.0, -1.0], [1.0, 0.0]]),
                (.., true) => (3, ONE / 2 - u, ONE / 2 - v, [[-1.0, 0.0], [0.0, -1.0]]),
                _ => (0, u, v, [[1.0, 0.0], [0.0, 1.0]]),
            };
            (shape, u, v) = (shape.zoom(corner), 2 * s, 2 * t);
            rates = rates.map(|[s, t]| matrix.map(|row| 2.0 * (row[0] * s + row[1] * t)));
            let first = shape.points[0];
            shape.points.iter_mut().for_each(|point| *point = along(*point, -1.0, first));
        }
        rates.map(|[s, t]| blend(&[(s, shape.points[1]), (t, shape.points[2])]))
    }

    /// One step of Doo-Sabin refinement of a closed mesh.
    pub fn doo_sabin_step(&self) -> Shape {
        let (mut points, mut leaving) = (Vec::new(), BTreeMap::new());
        let mut faces: Vec<Vec<u32>> = Vec::new();
        for face in &self.faces {
            let (n, first) = (face.len(), points.len());
            let weight = |k: usize| if k == 0 { n as f64 + 5.0 } else { 3.0 + 2.0 * (TAU * k as f64 / n as f64).cos() } / (4 * n) as f64;
            for i in 0..n {
                points.push(blend(
                    &(0..n).map(|k| (weight(k), self.points[face[(i + k) % n] as usize])).collect::<Vec<_>>(),
                ));
                leaving.insert(
                    [face[i], face[(i + 1) % n]],
                    ((first + i) as u32, (first + (i + 1) % n) as u32, face[(i + n - 1) % n]),
                );
            }
            faces.push((first as u32..(first + n) as u32).collect());
        }
        let mut done = BTreeSet::new();
        for (&[a, b], &(at_a, at_b, _)) in &leaving {
            faces.extend((a < b).then(|| vec![at_b, at_a, leaving[&[b, a]].1, leaving[&[b, a]].0]));
            let ring = std::iter::successors(Some(b), |&end| Some(leaving[&[a, end]].2).filter(|&next| next != b));
            faces.extend(done.insert(a).then(|| ring.map(|end| leaving[&[a, end]].0).collect()));
        }
        Shape::new(self.scheme, points, faces)
    }

    /// Doo-Sabin's limit passes through every face's centroid.
    pub fn face_centroids(&self) -> Vec<Point> {
        self.faces.iter().map(|face| self.centroid(face)).collect()
    }
}

/// Hexahedra with bit `i` of a corner's place giving its side along axis `i`, and their boundary as a surface.
#[derive(Clone)]
pub struct Hexahedra {
    pub cells: Vec<[u32; 8]>,
    pub boundary: Shape,
    pub rule: Rule,
}

/// The vertices of a cell that differ from a corner only along the axes in `span`.
fn part(cell: &[u32; 8], corner: usize, span: usize) -> Vec<u32> {
    sorted(&(0..8).filter(|i| (i ^ corner) & !span == 0).map(|i| cell[i]).collect::<Vec<_>>())
}

impl Hexahedra {
    pub fn new(points: Vec<Point>, cells: Vec<[u32; 8]>, ridges: &[[u32; 2]], pinned: &[u32], rule: Rule) -> Hexahedra {
        let quads = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
        let faces: Vec<[u32; 4]> = cells.iter().flat_map(|cell| quads.map(|quad| quad.map(|i| cell[i]))).collect();
        let alone = faces
            .iter()
            .filter(|face| faces.iter().filter(|other| face.iter().all(|vertex| other.contains(vertex))).count() == 1);
        let mut boundary = Shape::new(Scheme::CatmullClark, points, alone.copied());
        (boundary.creases, boundary.corners) =
            (ridges.iter().map(|&edge| (edge, 10.0)).collect(), pinned.iter().map(|&vertex| (vertex, 10.0)).collect());
        Hexahedra { cells, boundary, rule }
    }

    /// The edges, faces or cells, by their number of vertices, that contain a vertex, edge or face.
    fn containing(&self, name: &[u32], size: usize) -> BTreeSet<Vec<u32>> {
        let corners =
            self.cells.iter().filter_map(|cell| Some((cell, cell.iter().position(|&vertex| vertex == name[0])?)));
        let parts = corners.flat_map(|(cell, corner)| {
            (0..8usize).filter(|span| 1 << span.count_ones() == size).map(move |span| part(cell, corner, span))
        });
        parts.filter(|part| name.iter().all(|vertex| part.contains(vertex))).collect()
    }

    fn new_point(&self, name: &[u32]) -> Point {
        let centroid = |name: &[u32]| self.boundary.centroid(name);
        if self.boundary.faces.iter().any(|face| name.iter().all(|vertex| face.contains(vertex))) || name.len() == 8 {
            return self.boundary.new_point(name);
        }
        let means = |size: usize| mean(self.containing(name, size).iter().map(|part| centroid(part)));
        if name.len() > 1 {
            let n = self.containing(name, 4).len() as f64;
            return if name.len() == 4 {
                mean([means(8), centroid(name)])
            } else {
                blend(&[(1.0 / n, means(8)), (2.0 / n, means(4)), ((n - 3.0) / n, centroid(name))])
            };
        }
        let (edges, own) = (self.containing(name, 2), centroid(name));
        let (axis, layer): (Vec<&Vec<u32>>, Vec<&Vec<u32>>) =
            edges.iter().partition(|edge| self.containing(edge, 4).len() != 4);
        let is_axis = |edge: &&Vec<u32>| self.containing(edge, 4).len() == layer.len();
        if self.rule == Rule::Layered
            && axis.len() == 2
            && axis.iter().all(is_axis)
            && self.containing(&[axis[0].clone(), axis[1].clone()].concat(), 8).is_empty()
        {
            let faces = self
                .containing(name, 4)
                .into_iter()
                .filter(|face| axis.iter().all(|edge| !edge.iter().all(|end| face.contains(end))));
            let (n, q, r) = (
                layer.len() as f64,
                mean(faces.map(|face| centroid(&face))),
                mean(layer.iter().map(|edge| centroid(edge))),
            );
            return blend(&[
                (0.5 / n, q),
                (1.0 / n, r),
                (0.5 * (n - 3.0) / n, own),
                (0.25, self.new_point(axis[0])),
                (0.25, self.new_point(axis[1])),
            ]);
        }
        blend(&[(0.125, means(8)), (0.375, means(4)), (0.375, means(2)), (0.125, own)])
    }

    /// The child at a corner of cell 0, as cell 0 of a mesh of its neighbours.
    fn zoom(&self, corner: usize) -> Hexahedra {
        let child = |cell: &[u32; 8], corner: usize| [0, 1, 2, 3, 4, 5, 6, 7].map(|i| part(cell, corner, i ^ corner));
        let (wanted, mut names) = (child(&self.cells[0], corner), Names::default());
        let children = self.cells.iter().flat_map(|cell| {
            (0..8).filter(|&corner| self.cells[0].contains(&cell[corner])).map(move |corner| child(cell, corner))
        });
        let neighbours = children.filter(|child| *child != wanted && child.iter().any(|name| wanted.contains(name)));
        let cells: Vec<[u32; 8]> =
            [wanted.clone()].into_iter().chain(neighbours).map(|child| child.map(|name| names.of(&name))).collect();
        let known = |name: &[u32]| names.0.get(name).copied();
        let halves = self
            .boundary
            .creases
            .iter()
            .flat_map(|&(edge, _)| edge.map(|end| sides(&[known(&[end])?, known(&edge)?]).next()));
        let pinned: Vec<u32> = self.boundary.corners.iter().filter_map(|corner| known(&[corner.0])).collect();
        Hexahedra::new(
            names.points(|name| self.new_point(name)),
            cells,
            &halves.flatten().collect::<Vec<_>>(),
            &pinned,
            self.rule,
        )
    }

    /// The limit at a point that is not on an extraordinary edge.
    pub fn refined_position(&self, cell: usize, mut at: Point) -> Point {
        let mut solid = self.clone();
        solid.cells.swap(0, cell);
        for _ in 0..44 {
            solid = solid.zoom((0..3).map(|axis| usize::from(at[axis] >= 0.5) << axis).sum());
            at = at.map(|x| if x >= 0.5 { 2.0 * x - 1.0 } else { 2.0 * x });
        }
        solid.boundary.centroid(&solid.cells[0])
    }
}
