//! Watertight triangle meshes with their vertices on the limit.
//!
//! Each parameter domain is cut into cells with whole-number corners. A point on an edge or at a vertex has one name
//! from every side, so neighbours share it, and a cell whose neighbour is finer takes the extra points into a fan.

mod adaptive;

use crate::mesh::level::Level;
use crate::mesh::uniform::base;
use crate::vector::extent;
use crate::{Error, Location, Mesh, Real, Scheme, Surface, Tables, Topology, limits};
use adaptive::{DEEPEST, Splitter};
use alloc::{vec, vec::Vec};
use hashbrown::HashMap;

/// How finely to tessellate.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Density {
    /// This many segments along every edge. An odd rate is rounded up if any face has one domain per corner.
    Rate(u32),
    /// No point of the triangles is farther than this from the surface, nor the reverse.
    Tolerance(f64),
}

/// A vertex as one face of the control mesh sees it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Wedge<T> {
    /// Its index in [`Tessellation::positions`].
    pub position: u32,
    /// The exact outward normal on this side of any crease.
    pub normal: [T; 3],
    /// Where to evaluate other channels, such as texture coordinates.
    pub location: Location<T>,
}

/// Triangles on the limit surface. A closed surface gives a watertight mesh.
///
/// ```
/// use limitform::{Density, Mesh, Scheme, Tessellation};
/// let mesh = Mesh::new(4, [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])?;
/// let points = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
/// let tessellation = Tessellation::new(&mesh, Scheme::Loop, &points, Density::Rate(3))?;
/// assert_eq!((tessellation.positions.len(), tessellation.triangles.len()), (20, 36));
/// # Ok::<(), limitform::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tessellation<T> {
    /// The vertices, each once.
    pub positions: Vec<[T; 3]>,
    /// The triangles' corners.
    pub wedges: Vec<Wedge<T>>,
    /// Three wedges each, counter-clockwise seen from outside.
    pub triangles: Vec<[u32; 3]>,
}

/// Whole-number parameters within one domain.
type Point = [u64; 2];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Name {
    Vertex(u32),
    /// An edge, and the distance from its lower-numbered end.
    Edge(u32, u64),
    Inner(u32, u32, Point),
}

#[derive(Clone, Copy)]
struct Domain {
    face: u32,
    corner: u32,
    /// Whether it is one of several in its face. It then spans half an edge.
    fan: bool,
}

struct Builder<'a, T> {
    mesh: &'a Mesh,
    surface: &'a Surface<f64, 3>,
    level: Level,
    /// The steps along an edge of the mesh.
    rate: u64,
    positions: HashMap<Name, u32>,
    wedges: HashMap<[u32; 2], u32>,
    output: Tessellation<T>,
}

impl<T: Real> Builder<'_, T> {
    fn name(&self, Domain { face, corner, fan }: Domain, [i, j]: Point) -> Name {
        let (sides, rate, reversed) = (self.level.sides(face), self.rate, self.mesh.is_reversed(face as usize));
        let count = sides.len() as u32;
        // The half-edge that starts at a corner of the face as it was given.
        let from = |corner: u32| sides.start + if reversed { 2 * count - corner } else { corner } % count;
        let (side, along) = match (i, j) {
            (_, 0) => (corner, i),
            (0, _) => (corner + count - 1, rate - j),
            _ if fan && i == rate / 2 && j == i => return Name::Inner(face, 0, [i, j]),
            _ if fan && i == rate / 2 => return Name::Inner(face, (corner + 1) % count, [j, i]),
            _ if !fan && (if count == 3 { i + j } else { i }) == rate => (1, j),
            _ if !fan && j == rate => (2, rate - i),
            _ => return Name::Inner(face, corner, [i, j]),
        };
        let [start, end] = [from(side % count), from((side + 1) % count)];
        let [a, b] = [start, end].map(|h| self.level.origin(h));
        match along {
            0 => Name::Vertex(a),
            _ if along == rate => Name::Vertex(b),
            _ => Name::Edge(
                self.level.edge[if reversed { end } else { start } as usize],
                if a < b { along } else { rate - along },
            ),
        }
    }

    fn wedge(&mut self, domain: Domain, point: Point) -> Result<u32, Error> {
        let [u, v] = point.map(|x| x as f64 / (self.rate >> u8::from(domain.fan)) as f64);
        let location = Location::in_corner(domain.face, domain.corner, u, v);
        let position = *self.positions.entry(self.name(domain, point)).or_insert(self.output.positions.len() as u32);
        if position as usize == self.output.positions.len() {
            self.output.positions.push(self.surface.position(location)?.map(T::of));
        }
        let wedge = *self.wedges.entry([position, domain.face]).or_insert(self.output.wedges.len() as u32);
        if wedge as usize == self.output.wedges.len() {
            let normal = self.surface.normal(location)?.map(T::of);
            self.output.wedges.push(Wedge {
                position,
                normal,
                location: Location::in_corner(domain.face, domain.corner, T::of(u), T::of(v)),
            });
        }
        Ok(wedge)
    }

    /// Appends `from`, and the points on the way to `to` that a finer neighbour has made.
    fn side(&self, domain: Domain, from: Point, to: Point, outline: &mut Vec<Point>) {
        let sum = [from[0] + to[0], from[1] + to[1]];
        let middle = sum.map(|x| x / 2);
        if sum.iter().all(|x| x % 2 == 0) && self.positions.contains_key(&self.name(domain, middle)) {
            self.side(domain, from, middle, outline);
            self.side(domain, middle, to, outline);
        } else {
            outline.push(from);
        }
    }

    /// Triangulates a cell whose corners are counter-clockwise in its domain.
    fn cell(&mut self, domain: Domain, corners: &[Point]) -> Result<(), Error> {
        let mut outline = Vec::new();
        (0..corners.len()).for_each(|i| self.side(domain, corners[i], corners[(i + 1) % corners.len()], &mut outline));
        if outline.len() > corners.len() {
            // A point inside, as near the middle as halving gets.
            let inner =
                [0, 1].map(|axis| (corners.iter().chain(corners).take(4).map(|corner| corner[axis]).sum::<u64>()) / 4);
            outline.push(outline[0]);
            outline.insert(0, inner);
        }
        let wedges = outline.into_iter().map(|point| self.wedge(domain, point)).collect::<Result<Vec<u32>, Error>>()?;
        let reversed = usize::from(self.mesh.is_reversed(domain.face as usize));
        self.output
            .triangles
            .extend(wedges[1..].windows(2).map(|pair| [wedges[0], pair[reversed], pair[1 - reversed]]));
        Ok(())
    }

    fn uniform(&mut self, domain: Domain, triangle: bool) -> Result<(), Error> {
        let steps = self.rate >> u8::from(domain.fan);
        for (i, j) in (0..steps).flat_map(|j| (0..steps).map(move |i| (i, j))) {
            let [a, b, c, d] = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]];
            if !triangle {
                self.cell(domain, &[a, b, c, d])?;
                continue;
            }
            [[a, b, d], [b, c, d]]
                .iter()
                .filter(|cell| cell.iter().all(|[i, j]| i + j <= steps))
                .try_for_each(|cell| self.cell(domain, cell))?;
        }
        Ok(())
    }

    fn adaptive(&mut self, domains: &[Domain], triangle: bool, tolerance: f64) -> Result<(), Error> {
        let splitter = Splitter::new(self.surface);
        Error::check_limit("triangles", (2.0 * splitter.estimate(tolerance)) as u64, limits::ELEMENTS as u64)?;
        let square = if triangle {
            vec![[0.0; 2], [1.0, 0.0], [0.0, 1.0]]
        } else {
            vec![[0.0; 2], [1.0, 0.0], [1.0; 2], [0.0, 1.0]]
        };
        let mut cells: Vec<(Domain, Vec<Point>)> = Vec::new();
        for &domain in domains {
            let steps = (self.rate >> u8::from(domain.fan)) as f64;
            splitter.split(
                domain.face as usize,
                domain.corner as usize,
                &mut |adaptive::Part { chart, deviation, .. }| {
                    let done = deviation <= tolerance
                        || 4.0 * extent(&chart.matrix) >= steps
                        || cells.len() > limits::ELEMENTS;
                    if done {
                        let mut corners: Vec<Point> =
                            square.iter().map(|&corner| chart.unapply(corner).map(|x| (x * steps) as u64)).collect();
                        if chart.determinant() < 0.0 {
                            corners.reverse();
                        }
                        cells.push((domain, corners));
                    }
                    done
                },
            );
            Error::check_limit("triangles", 2 * cells.len() as u64, limits::ELEMENTS as u64)?;
        }
        for (domain, corners) in &cells {
            corners.iter().try_for_each(|&corner| self.wedge(*domain, corner).map(drop))?;
        }
        cells.iter().try_for_each(|(domain, corners)| self.cell(*domain, corners))
    }
}

impl<T: Real> Tessellation<T> {
    /// Tessellates the limit of a mesh.
    pub fn new(mesh: &Mesh, scheme: Scheme, points: &[[T; 3]], density: Density) -> Result<Self, Error> {
        Self::with_tables(mesh, scheme, &Tables::shipped(), points, density)
    }

    /// Tessellates the limit of a mesh, with a choice of tables.
    pub fn with_tables(
        mesh: &Mesh,
        scheme: Scheme,
        tables: &Tables,
        points: &[[T; 3]],
        density: Density,
    ) -> Result<Self, Error> {
        let points: Vec<[f64; 3]> = points.iter().map(|point| point.map(T::wide)).collect();
        let (surface, triangle) =
            (Surface::from_topology(Topology::with_tables(mesh, scheme, tables)?, &points)?, scheme == Scheme::Loop);
        let topology = surface.topology();
        let domain = |(face, corner): (usize, usize)| Domain {
            face: face as u32,
            corner: corner as u32,
            fan: topology.domain_count(face) > 1,
        };
        let domains: Vec<Domain> = topology.domains().map(domain).collect();
        let output = Tessellation { positions: Vec::new(), wedges: Vec::new(), triangles: Vec::new() };
        let (level, positions, wedges) = (base(mesh, scheme)?.0, HashMap::new(), HashMap::new());
        let mut builder = Builder { mesh, surface: &surface, level, rate: 1 << DEEPEST, positions, wedges, output };
        match density {
            Density::Rate(rate) => {
                Error::require(rate > 0, "the rate must be at least 1")?;
                builder.rate = u64::from(rate).next_multiple_of(1 + u64::from(domains.iter().any(|domain| domain.fan)));
                let cells = domains
                    .iter()
                    .map(|domain| (builder.rate >> u8::from(domain.fan)).saturating_pow(2))
                    .fold(0, u64::saturating_add);
                Error::check_limit(
                    "triangles",
                    cells.saturating_mul(if triangle { 1 } else { 2 }),
                    limits::ELEMENTS as u64,
                )?;
                domains.iter().try_for_each(|&domain| builder.uniform(domain, triangle))?;
            }
            Density::Tolerance(tolerance) => {
                Error::require(tolerance > 0.0, "the tolerance must be a positive number")?;
                builder.adaptive(&domains, triangle, tolerance)?;
            }
        }
        Ok(builder.output)
    }
}
