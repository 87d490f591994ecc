//! The shape that a cage is fitted to.

use crate::error::{Error, check_length};
use crate::unknowns::Vector;
use fastrand::Rng;

/// A mesh gets points inside each triangle that has more than this share of its area.
const SHARE_PER_POINT: f64 = 1.0 / 20_000.0;
/// With so many vertices a mesh is taken for a scan, whose vertices alone were measured, unless a triangle is far larger.
const SCAN_VERTICES: usize = 5_000;
const LARGE_TRIANGLE: f64 = 16.0;
const SEED: u64 = 1;

/// A point of a target. Its normal is a unit vector, or else zero.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub point: [f64; 3],
    pub normal: Vector,
}

/// Points on the shape that a cage is to take.
#[derive(Clone, Debug)]
pub struct Target {
    /// In random order, so that the first few stand for all.
    pub(crate) samples: Vec<Sample>,
}

fn unit_or_zero(vector: Vector) -> Vector {
    (vector / vector.amax().max(f64::MIN_POSITIVE)).try_normalize(0.0).unwrap_or_default()
}

fn check_finite(vectors: &[[f64; 3]]) -> Result<(), Error> {
    match vectors.iter().position(|vector| !vector.iter().all(|x| x.is_finite())) {
        Some(point) => Err(Error::NotFinite { point }),
        None => Ok(()),
    }
}

impl Target {
    fn new(mut samples: Vec<Sample>) -> Result<Target, Error> {
        Rng::with_seed(SEED).shuffle(&mut samples);
        if samples.is_empty() { Err(Error::EmptyTarget) } else { Ok(Target { samples }) }
    }

    /// A point cloud. Its normals keep points from being matched with the wrong side of a thin part. They may have any
    /// length, point all inwards or each either way, or be zero where they are not known.
    ///
    /// # Errors
    /// If there is no point, one is not finite, or the normals do not match them.
    pub fn from_points(points: &[[f64; 3]], normals: Option<&[[f64; 3]]>) -> Result<Target, Error> {
        check_finite(points)?;
        if let Some(normals) = normals {
            check_length("normals", points.len(), normals.len())?;
            check_finite(normals)?;
        }
        let normal = |i: usize| normals.map_or(Vector::zeros(), |normals| unit_or_zero(normals[i].into()));
        Target::new((0..points.len()).map(|i| Sample { point: points[i], normal: normal(i) }).collect())
    }

    /// The vertices of a mesh, and further points inside its larger triangles.
    ///
    /// # Errors
    /// If there is no triangle, or one has a vertex that does not exist or is not finite.
    pub fn from_triangles(points: &[[f64; 3]], triangles: &[[u32; 3]]) -> Result<Target, Error> {
        check_finite(points)?;
        let mut normals: Vec<Option<Vector>> = vec![None; points.len()];
        let mut areas = Vec::new();
        for (index, triangle) in triangles.iter().enumerate() {
            if let Some(vertex) = triangle.iter().map(|&vertex| vertex as usize).find(|&vertex| vertex >= points.len())
            {
                return Err(limitform::Error::VertexOutOfRange {
                    element: "face",
                    index,
                    vertex,
                    vertices: points.len(),
                }
                .into());
            }
            let [a, b, c] = triangle.map(|vertex| Vector::from(points[vertex as usize]));
            let area = (b - a).cross(&(c - a));
            triangle.iter().for_each(|&vertex| *normals[vertex as usize].get_or_insert_default() += area);
            areas.push(area);
        }
        let at_vertex =
            |(&point, normal): (&[f64; 3], Option<Vector>)| Some(Sample { point, normal: unit_or_zero(normal?) });
        let mut samples: Vec<Sample> = points.iter().zip(normals).filter_map(at_vertex).collect();

        let total: f64 = areas.iter().map(Vector::norm).sum();
        let least = if samples.len() >= SCAN_VERTICES { LARGE_TRIANGLE * total / triangles.len() as f64 } else { 0.0 };
        let random = &mut Rng::with_seed(SEED);
        for (triangle, area) in triangles.iter().zip(areas).filter(|(_, area)| area.norm() > least) {
            let [a, b, c] = triangle.map(|vertex| Vector::from(points[vertex as usize]));
            for _ in 0..(area.norm() / (SHARE_PER_POINT * total) + random.f64()) as usize {
                let [s, t] = [random.f64(), random.f64()];
                let [s, t] = if s + t > 1.0 { [1.0 - s, 1.0 - t] } else { [s, t] };
                samples.push(Sample { point: (a + (b - a) * s + (c - a) * t).into(), normal: unit_or_zero(area) });
            }
        }
        Target::new(samples)
    }

    /// The number of its points.
    pub fn point_count(&self) -> usize {
        self.samples.len()
    }
}
