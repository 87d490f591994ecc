//! What surfaces and solids share of welding: finding the vertices that coincide, and renumbering without them.

use crate::error::Error;
use crate::math::array::Each;
use crate::math::vector::{extent, length, sub};
use crate::support::door::Input;
use crate::support::large;
use alloc::vec;
use alloc::vec::Vec;
use core::hash::BuildHasher;
use hashbrown::{DefaultHashBuilder, HashMap};

/// Vertices that are this close, as a share of the model's size, are reported as one that was split. It covers
/// coordinates that were rounded to `f32` or to six decimals.
const SEAM_WIDTH: f64 = 2e-6;
/// The side of a grid cell, in units of the distance. Wider cells mean fewer look-ups but more points in each.
const CELL_WIDTH: f64 = 8.0;

/// A mesh after welding, and how its numbers relate to the old ones.
#[doc = example!(mesh,
    "let Welded { mesh: welded, vertices, .. } = mesh.weld(&points, 1e-9)?;",
    "assert_eq!((welded.vertex_count(), vertices.len()), (8, 8));"
)]
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Welded<M> {
    /// The new mesh.
    pub mesh: M,
    /// For each new vertex, the first of the old ones that it stands for. It takes that one's values.
    pub vertices: Vec<u32>,
    /// For each new face or cell, its old number.
    pub elements: Vec<u32>,
    /// For each corner of each new face or cell in turn, its place in the old one.
    pub corners: Vec<u32>,
}

/// Two vertices that split what should be one edge or face.
#[doc = example!(nothing,
    "// Two triangles with their own copies of a common edge.",
    "let points = [[0, 0], [1, 0], [0, 1], [1, 0], [1, 1], [0, 1]].map(|[x, y]| [x, y, 0].map(f64::from));",
    "let mesh = Mesh::new(6, [[0, 1, 2], [3, 4, 5]])?;",
    "assert_eq!(mesh.duplicates(&points)?.seam.map(|seam| seam.width), Some(0.0));"
)]
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Seam {
    /// The first such pair.
    pub vertices: [usize; 2],
    /// The least distance at which welding closes every seam. It is 0 if the vertices coincide exactly.
    pub width: f64,
}

/// What welding would mend.
#[doc = example!(mesh, "assert!(matches!(mesh.duplicates(&points)?, Duplicates { seam: None, repeated: None, .. }));")]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Duplicates {
    /// Faces or cells that meet in space but have vertices of their own there.
    pub seam: Option<Seam>,
    /// The first face or cell that repeats an earlier one, after that one.
    pub repeated: Option<[usize; 2]>,
}

/// The points in `f64`, if there is one for each vertex and all are finite.
pub fn checked(vertices: usize, points: &Input<'_>) -> Result<Vec<[f64; 3]>, Error> {
    Error::check_length("control values", vertices, points.count)?;
    let points = points.points();
    match points.iter().position(|point| !point.iter().all(|x| x.is_finite())) {
        Some(vertex) => Err(Error::NotFinite { vertex }),
        None => Ok(points),
    }
}

/// Cells in space, for finding the points within some distance of each other. They are known by a hash, which is small.
/// Two that share one only cost some distances.
struct Grid {
    distance: f64,
    hasher: DefaultHashBuilder,
}

impl Grid {
    /// The offset keeps round coordinates away from the walls of the cells. Adding zero makes the two zeros equal.
    fn layer(&self, x: f64) -> u64 {
        match x / (CELL_WIDTH * self.distance) {
            steps if steps.is_finite() => libm::floor(steps + 0.382).to_bits(),
            _ => (x + 0.0).to_bits(),
        }
    }

    fn name(&self, layers: [u64; 3]) -> u32 {
        self.hasher.hash_one(layers) as u32
    }

    fn cell_of(&self, point: [f64; 3]) -> u32 {
        self.name(point.each(|x| self.layer(x)))
    }

    /// Those within the distance of a point.
    fn cells_near(&self, point: [f64; 3]) -> impl Iterator<Item = u32> {
        let reach = point.each(|x| [self.layer(x - self.distance), self.layer(x + self.distance)]);
        let spanned = (0..3).fold(0, |axes, i| axes | usize::from(reach[i][0] != reach[i][1]) << i);
        let corners = (0..=spanned).filter(move |corner| corner & !spanned == 0);
        corners.map(move |corner| self.name([0, 1, 2].each(|i| reach[i][corner >> i & 1])))
    }

    /// The used vertices that are near the same cell as another, in order. Most are not, and sorting finds that out
    /// with none of a large hash map's waits for memory.
    fn crowded<'a>(&self, points: &[[f64; 3]], used: impl Iterator<Item = &'a u32>) -> impl Iterator<Item = usize> {
        let mut is_used = vec![false; points.len()];
        for &vertex in used {
            is_used[vertex as usize] = true;
        }

        // The cell is in the upper half of each word, and the vertex in the lower.
        let mut visits: Vec<u64> = large::with_capacity(2 * points.len());
        for (vertex, &point) in (0..).zip(points).filter(|&(vertex, _)| is_used[vertex as usize]) {
            visits.extend(self.cells_near(point).map(|cell| u64::from(cell) << u32::BITS | vertex));
        }
        visits.sort_unstable();

        let mut is_crowded = vec![false; points.len()];
        for &visit in visits.chunk_by(|a, b| a >> u32::BITS == b >> u32::BITS).filter(|cell| cell.len() > 1).flatten() {
            is_crowded[visit as u32 as usize] = true;
        }
        (0..points.len()).filter(move |&vertex| is_crowded[vertex])
    }
}

/// For each vertex, the first one that it coincides with.
pub struct Representatives(Vec<u32>);

impl Representatives {
    /// Each of the `used` vertices joins the first representative within `distance`, so a chain of close vertices does
    /// not collapse into one.
    pub fn new<'a>(points: &[[f64; 3]], used: impl Iterator<Item = &'a u32>, distance: f64) -> Result<Self, Error> {
        Error::require(distance >= 0.0 && distance.is_finite(), "the welding distance must be a number from 0 up")?;
        let grid = Grid { distance, hasher: DefaultHashBuilder::default() };
        let mut newest_in_cell: HashMap<u32, u32> = HashMap::new();
        let mut older_in_cell: Vec<Option<u32>> = vec![None; points.len()];
        let mut first: Vec<u32> = (0..points.len() as u32).collect();

        for vertex in grid.crowded(points, used) {
            let point = points[vertex];
            for cell in grid.cells_near(point) {
                let newest = newest_in_cell.get(&cell).copied();
                for other in core::iter::successors(newest, |&other| older_in_cell[other as usize]) {
                    if separation(point, points[other as usize]) <= distance {
                        first[vertex] = first[vertex].min(other);
                    }
                }
            }
            if first[vertex] as usize == vertex {
                older_in_cell[vertex] = newest_in_cell.insert(grid.cell_of(point), vertex as u32);
            }
        }
        Ok(Representatives(first))
    }

    /// Those of the vertices that an exporter may have split.
    pub fn within_rounding<'a>(
        points: &[[f64; 3]],
        used: impl Iterator<Item = &'a u32> + Clone,
    ) -> Result<Self, Error> {
        let mut positions = used.clone().map(|&vertex| points[vertex as usize]);
        let start = positions.next().unwrap_or_default();
        let size = positions.fold(0.0, |size: f64, point| size.max(extent(&[sub(point, start)])));
        Representatives::new(points, used, (SEAM_WIDTH * size).min(f64::MAX))
    }

    pub fn of(&self, vertex: u32) -> u32 {
        self.0[vertex as usize]
    }

    pub fn merges_any(&self) -> bool {
        (0..).zip(&self.0).any(|(vertex, &first)| vertex != first)
    }

    /// The vertices that stay, and each old vertex's number among them.
    pub fn renumber(&self) -> (Vec<u32>, Vec<u32>) {
        let mut kept = Vec::new();
        let mut numbers = Vec::with_capacity(self.0.len());
        for (vertex, &first) in (0..).zip(&self.0) {
            numbers.push(if first == vertex { kept.len() as u32 } else { numbers[first as usize] });
            if first == vertex {
                kept.push(vertex);
            }
        }
        (kept, numbers)
    }

    /// The seam that some split vertices form, if any of them has another representative.
    pub fn seam(&self, points: &[[f64; 3]], split: impl Iterator<Item = u32>) -> Option<Seam> {
        let seams = split.filter(|&vertex| self.of(vertex) != vertex).map(|vertex| {
            let vertices = [self.of(vertex) as usize, vertex as usize];
            Seam { vertices, width: separation(points[vertices[0]], points[vertices[1]]) }
        });
        seams.reduce(|a, b| Seam { vertices: a.vertices.min(b.vertices), width: a.width.max(b.width) })
    }
}

/// The distance between two points, at any magnitude.
fn separation(a: [f64; 3], b: [f64; 3]) -> f64 {
    let largest = extent(&[sub(a, b)]);
    if largest == 0.0 { 0.0 } else { largest * length(sub(a, b).each(|x| x / largest)) }
}
