//! Meshes, points and comparisons that the tests share.

use fastrand::Rng;
use limitform::{Creasing, Location, Mesh, Scheme, Surface, Tables, Topology, limits};
use std::f64::consts::TAU;

pub type Point = [f64; 3];
/// Those that have extraordinary vertices.
pub const SCHEMES: [Scheme; 3] = [Scheme::CatmullClark, Scheme::Loop, Scheme::DooSabin];
pub const POLYNOMIAL_SCHEMES: &[Scheme] = &[Scheme::CatmullClark, Scheme::Loop, Scheme::DooSabin, Scheme::Bilinear];
pub const GRAPH_SCHEMES: &[Scheme] = &[Scheme::Butterfly, Scheme::QuadTriangle];

pub fn sub(a: Point, b: Point) -> Point {
    [0, 1, 2].map(|i| a[i] - b[i])
}

pub fn along(a: Point, t: f64, b: Point) -> Point {
    [0, 1, 2].map(|i| a[i] + t * b[i])
}

pub fn dot(a: Point, b: Point) -> f64 {
    (0..3).map(|i| a[i] * b[i]).sum()
}

pub fn cross(a: Point, b: Point) -> Point {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| a[i] * b[j] - a[j] * b[i])
}

pub fn norm(a: Point) -> f64 {
    a[0].hypot(a[1]).hypot(a[2])
}

pub fn mean(points: impl IntoIterator<Item = Point>) -> Point {
    let (sum, count) =
        points.into_iter().fold(([0.0; 3], 0.0), |(sum, count), point| (along(sum, 1.0, point), count + 1.0));
    sum.map(|x| x / count)
}

pub fn jitter(random: &mut Rng, size: f64) -> Point {
    [(); 3].map(|()| size * (2.0 * random.f64() - 1.0))
}

#[track_caller]
pub fn assert_near(found: &[f64], expected: &[f64], tolerance: f64, context: impl std::fmt::Debug) {
    assert_eq!(found.len(), expected.len());
    assert!(
        found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance),
        "{context:?}: found {found:?}, expected {expected:?}"
    );
}

/// Within `tolerance` of the largest expected magnitude.
#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64, context: impl std::fmt::Debug) {
    assert_near(found, expected, tolerance * expected.iter().fold(0.0, |most: f64, x| most.max(x.abs())), context);
}

#[derive(Clone, Debug)]
pub struct Shape {
    pub scheme: Scheme,
    pub points: Vec<Point>,
    pub faces: Vec<Vec<u32>>,
    pub creases: Vec<([u32; 2], f64)>,
    pub corners: Vec<(u32, f64)>,
    pub chaikin: bool,
    pub smooth_triangles: bool,
}

impl Shape {
    pub fn new(scheme: Scheme, points: Vec<Point>, faces: impl IntoIterator<Item = impl Into<Vec<u32>>>) -> Shape {
        Shape {
            scheme,
            points,
            faces: faces.into_iter().map(Into::into).collect(),
            creases: Vec::new(),
            corners: Vec::new(),
            chaikin: false,
            smooth_triangles: false,
        }
    }

    /// The unit cube, cut into triangles if the scheme needs them.
    pub fn cube(scheme: Scheme) -> Shape {
        let quads = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
        let faces = quads.into_iter().flat_map(|[a, b, c, d]| {
            if scheme.has_triangular_domains() { vec![vec![a, b, c], vec![a, c, d]] } else { vec![vec![a, b, c, d]] }
        });
        Shape::new(scheme, (0..8).map(|i| [i & 1, i >> 1 & 1, i >> 2].map(f64::from)).collect(), faces)
    }

    /// The cube with every edge infinitely sharp, which is its own limit.
    pub fn sharp_cube(scheme: Scheme) -> Shape {
        Shape {
            creases: Shape::cube(Scheme::CatmullClark).edges().into_iter().map(|edge| (edge, 10.0)).collect(),
            ..Shape::cube(scheme)
        }
    }

    /// Two cones on a polygon. Vertices 0 and 1 have valence `n`.
    pub fn bipyramid(scheme: Scheme, n: u32) -> Shape {
        let rim = (0..n)
            .map(|i| TAU * f64::from(i) / f64::from(n))
            .map(|angle| [angle.cos(), 0.8 * angle.sin(), 0.1 * (2.0 * angle).sin()]);
        let faces = (0..n).flat_map(|i| [[0, 2 + i, 2 + (i + 1) % n], [1, 2 + (i + 1) % n, 2 + i]]);
        Shape::new(scheme, [[0.1, 0.0, 1.0], [0.0, -0.1, -1.0]].into_iter().chain(rim).collect(), faces)
    }

    /// A slightly shaken torus of quads, with `tube` vertices round each of its `ring` sections.
    pub fn torus(ring: u32, tube: u32, random: &mut Rng) -> Shape {
        let places = || (0..ring).flat_map(|i| (0..tube).map(move |j| (i, j)));
        let points = places().map(|(i, j)| {
            let [a, b] = [f64::from(i) / f64::from(ring), f64::from(j) / f64::from(tube)].map(|share| TAU * share);
            let radius = 1.0 + 0.4 * b.cos();
            along([radius * a.cos(), radius * a.sin(), 0.4 * b.sin()], 1.0, jitter(random, 0.2 / f64::from(tube)))
        });
        let quad = |(i, j)| [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)].map(|(i, j)| i % ring * tube + j % tube);
        Shape::new(Scheme::CatmullClark, points.collect(), places().map(quad))
    }

    /// A closed, star-shaped mesh about the origin, with mixed valences and, if the scheme takes them, mixed faces.
    pub fn smooth(scheme: Scheme, random: &mut Rng) -> Shape {
        let mut shape = if random.bool() { Shape::bipyramid(scheme, random.u32(3..9)) } else { Shape::cube(scheme) };
        let middle = mean(shape.points.clone());
        shape.points.iter_mut().for_each(|point| *point = along(sub(*point, middle), 1.0, jitter(random, 0.08)));
        for _ in 0..random.u8(1..5) {
            let face = shape.faces.swap_remove(random.usize(..shape.faces.len()));
            let (centre, first, n) =
                (mean(face.iter().map(|&v| shape.points[v as usize])), shape.points.len() as u32, face.len());
            if scheme.has_triangular_domains() || random.bool() {
                shape.points.push(centre.map(|x| 1.25 * x));
                shape.faces.extend((0..n).map(|i| vec![face[i], face[(i + 1) % n], first]));
            } else {
                let inset: Vec<Point> =
                    face.iter().map(|&v| mean([centre, shape.points[v as usize]]).map(|x| 1.25 * x)).collect();
                shape.points.extend(inset);
                shape.faces.extend(
                    (0..n).map(|i| vec![face[i], face[(i + 1) % n], first + ((i + 1) % n) as u32, first + i as u32]),
                );
                shape.faces.push((first..first + n as u32).collect());
            }
        }
        if scheme == Scheme::QuadTriangle {
            shape.mix_faces();
        }
        shape
    }

    /// Gives it both triangles and other faces.
    fn mix_faces(&mut self) {
        if self.faces.iter().all(|face| face.len() == 4) {
            let quad = self.faces.swap_remove(0);
            self.faces.extend([quad[..3].to_vec(), vec![quad[0], quad[2], quad[3]]]);
            return;
        }
        // A vertex on an edge gives each of its two faces one more side, and has valence 2 until another edge ends there.
        let [a, b] = [self.faces[0][0], self.faces[0][1]];
        let middle = self.points.len() as u32;
        self.points.push(mean([a, b].map(|end| self.points[end as usize])).map(|x| 1.05 * x));
        for face in &mut self.faces {
            let side = sides(face).position(|side| side == [a.min(b), a.max(b)]);
            side.into_iter().for_each(|side| face.insert(side + 1, middle));
        }
        let rest = self.faces[0].split_off(3);
        self.faces.push([&[a, middle][..], &rest].concat());
        self.faces[0] = vec![middle, b, rest[0]];
    }

    /// The tolerance of a centroid, inertia or area, given what polynomials would allow.
    pub fn measure_tolerance(&self, of_polynomials: f64) -> f64 {
        of_polynomials.max(if GRAPH_SCHEMES.contains(&self.scheme) { limits::LINKED_TOLERANCE } else { 0.0 })
    }

    /// The same for a ray's hit or a closest point. Where there are no polynomials it is what [`limitform::Tracer`] promises.
    pub fn search_tolerance(&self, of_polynomials: f64) -> f64 {
        of_polynomials.max(if GRAPH_SCHEMES.contains(&self.scheme) { 1e-10 } else { 0.0 })
    }

    /// [`Shape::smooth`] with random sharp features and options, where the scheme has them.
    pub fn creased(scheme: Scheme, random: &mut Rng) -> Shape {
        let (mut shape, share) =
            (Shape::smooth(scheme, random), if scheme.takes_creases() { 0.5 * random.f64() } else { 0.0 });
        let mut sharpness =
            |share: f64| (random.f64() < share).then(|| [10.0, 10.0, 10.0, 0.3, 1.0, 1.6, 2.25][random.usize(..7)]);
        shape.creases = shape.edges().into_iter().filter_map(|edge| Some((edge, sharpness(share)?))).collect();
        shape.corners =
            (0..shape.points.len() as u32).filter_map(|vertex| Some((vertex, sharpness(share / 3.0)?))).collect();
        let options = random.clone().u8(..);
        (shape.chaikin, shape.smooth_triangles) = (options & 1 == 1, options & 2 == 2);
        shape
    }

    pub fn with_options_of(self, other: &Shape) -> Shape {
        Shape { chaikin: other.chaikin, smooth_triangles: other.smooth_triangles, ..self }
    }

    /// Without the faces round one vertex, which then goes unused.
    pub fn opened(mut self) -> Shape {
        self.faces.retain(|face| !face.contains(&0));
        let edges = self.edges();
        self.creases.retain(|crease| edges.contains(&crease.0));
        self
    }

    pub fn edges(&self) -> std::collections::BTreeSet<[u32; 2]> {
        self.faces.iter().flat_map(|face| sides(face)).collect()
    }

    pub fn mesh(&self) -> Mesh {
        let mut mesh = Mesh::with_gaps(self.points.len(), &self.faces).unwrap();
        self.creases.iter().for_each(|&([a, b], sharpness)| mesh.set_crease(a, b, sharpness).unwrap());
        self.corners.iter().for_each(|&(vertex, sharpness)| mesh.set_corner(vertex, sharpness).unwrap());
        mesh.set_creasing(if self.chaikin { Creasing::Chaikin } else { Creasing::Uniform });
        mesh.set_smooth_triangles(self.smooth_triangles);
        mesh
    }

    pub fn topology(&self) -> Topology<f64> {
        Topology::new(&self.mesh(), self.scheme).unwrap()
    }

    pub fn surface(&self) -> Surface<f64, 3> {
        Surface::new(&self.mesh(), self.scheme, &self.points).unwrap()
    }

    pub fn table_free(&self) -> Surface<f64, 3> {
        Surface::from_topology(Topology::with_tables(&self.mesh(), self.scheme, &Tables::none()).unwrap(), &self.points)
            .unwrap()
    }

    fn has_one_domain(&self, face: usize) -> bool {
        self.scheme.has_triangular_domain(self.faces[face].len()) || self.faces[face].len() == 4
    }

    /// The point `[s, t]` of a face, measured from one of its corners along the next and the previous edge.
    pub fn at_corner(&self, face: usize, corner: usize, [s, t]: [f64; 2]) -> Location<f64> {
        let [u, v] = match (self.has_one_domain(face), self.faces[face].len(), corner) {
            (false, ..) => return Location::in_corner(face as u32, corner as u32, 2.0 * s, 2.0 * t),
            (.., 0) => [s, t],
            (_, 3, 1) => [1.0 - s - t, s],
            (_, 3, _) => [t, 1.0 - s - t],
            (.., 1) => [1.0 - t, s],
            (.., 2) => [1.0 - s, 1.0 - t],
            _ => [t, 1.0 - s],
        };
        Location::new(face as u32, u, v)
    }

    /// A random point about `2^-depth` from a random corner.
    pub fn location(&self, random: &mut Rng, depth: i32) -> Location<f64> {
        let face = random.usize(..self.faces.len());
        self.at_corner(
            face,
            random.usize(..self.faces[face].len()),
            [(); 2].map(|()| random.f64() * 0.5f64.powi(depth.max(1))),
        )
    }
}

/// A face's edges, each with its lower end first.
pub fn sides(face: &[u32]) -> impl Iterator<Item = [u32; 2]> {
    (0..face.len()).map(|i| [face[i], face[(i + 1) % face.len()]]).map(|[a, b]| [a.min(b), a.max(b)])
}

/// A number of seeds, or fewer if the environment says so, as it does under emulation.
pub fn seeds(wanted: u64) -> u64 {
    std::env::var("LIMITFORM_MOST_SEEDS").map_or(wanted, |most| wanted.min(most.parse().unwrap()))
}

/// Runs a property on `count` seeded shapes of each of some schemes.
pub fn for_shapes_of(schemes: &[Scheme], count: u64, mut property: impl FnMut(Shape, &mut Rng)) {
    for (scheme, seed) in schemes.iter().flat_map(|&scheme| (0..seeds(count)).map(move |seed| (scheme, seed))) {
        println!("{scheme:?}, seed {seed}");
        let mut random = Rng::with_seed(seed);
        property(Shape::creased(scheme, &mut random), &mut random);
    }
}

/// The same for every scheme. Those with a graph are slower, and take fewer seeds.
pub fn for_random_shapes(count: u64, mut property: impl FnMut(Shape, &mut Rng)) {
    for &scheme in Scheme::ALL {
        for_shapes_of(
            &[scheme],
            if GRAPH_SCHEMES.contains(&scheme) { count.div_ceil(3) } else { count },
            &mut property,
        );
    }
}
