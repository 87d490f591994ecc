//! Batches of points, rays and closest points on a surface. Each fills the rows of a matrix.

use crate::calls::{answer_rows, fill_rows, in_row};
use anyhow::{Result, anyhow};
use limitform::{Curvature, Hit, Jet, Location, Ray, Sample, SecondJet, Surface, Topology, Tracer, WeightMatrix};
use limitform_jobs::Watcher;
use pyo3::prelude::*;

/// Weights are worked out for this many points between two looks at the watcher.
const WEIGHT_ROWS: usize = 4096;

/// Many locations, column by column. With no corners, all are 0.
#[derive(Clone, Copy)]
pub struct Locations<'a, const D: usize> {
    pub elements: &'a [i64],
    pub corners: &'a [i64],
    pub parameters: &'a [[f64; D]],
}

impl<const D: usize> Locations<'_, D> {
    /// The face or cell of a row, and its corner.
    #[inline]
    pub fn domain(&self, row: usize) -> Result<[u32; 2]> {
        let [element, corner] = [self.elements[row], self.corners.get(row).copied().unwrap_or(0)];
        match (u32::try_from(element), u32::try_from(corner)) {
            (Ok(element), Ok(corner)) => Ok([element, corner]),
            _ => Err(anyhow!("there is no {} {element} with a corner {corner}", if D == 2 { "face" } else { "cell" })),
        }
    }
}

impl Locations<'_, 2> {
    #[inline]
    fn get(&self, row: usize) -> Result<Location<f64>> {
        let ([face, corner], [u, v]) = (self.domain(row)?, self.parameters[row]);
        Ok(Location::in_corner(face, corner, u, v))
    }

    pub fn range(&self, first: usize, count: usize) -> Result<Vec<Location<f64>>> {
        // One check for all rows leaves a loop with no branch, as anything more would show beside 12 ns a point.
        let rows = first..first + count;
        let faces = &self.elements[rows.clone()];
        let corners = self.corners.get(rows.clone());
        let mut bits = 0;
        let mut location = |(&face, &[u, v]): (&i64, &[f64; 2]), &corner: &i64| {
            bits |= face | corner;
            Location::in_corner(face as u32, corner as u32, u, v)
        };
        let points = faces.iter().zip(&self.parameters[rows.clone()]);
        let locations = match corners {
            Some(corners) => points.zip(corners).map(|(point, corner)| location(point, corner)).collect(),
            None => points.map(|point| location(point, &0)).collect(),
        };

        // An index that is negative or too large has set a high bit. Going row by row then names it.
        match u32::try_from(bits) {
            Ok(_) => Ok(locations),
            Err(_) => rows.map(|row| in_row(row, self.get(row))).collect(),
        }
    }
}

/// Some sparse matrices with one pattern, in compressed rows.
pub struct Sparse {
    pub row_starts: Vec<i64>,
    pub columns: Vec<u32>,
    pub entries: Vec<Vec<f64>>,
}

impl Sparse {
    pub fn new(matrices: usize) -> Sparse {
        Sparse { row_starts: vec![0], columns: Vec::new(), entries: vec![Vec::new(); matrices] }
    }
}

/// The error of a batch that failed, with its row.
pub fn blame_row<Q, R>(
    first: usize,
    queries: &[Q],
    single: impl Fn(&Q) -> Result<R, limitform::Error>,
) -> anyhow::Error {
    let failure = (first..).zip(queries).find_map(|(row, query)| in_row(row, single(query)).err());
    failure.unwrap_or(limitform::Error::Internal.into())
}

fn sample<S: Sample<f64, 3>>(
    surface: &Surface<f64, 3>,
    at: Locations<'_, 2>,
    first: usize,
    samples: &mut [S],
) -> Result<()> {
    let locations = at.range(first, samples.len())?;
    surface.evaluate_batch(&locations, samples).map_err(|_| blame_row(first, &locations, |&at| surface.position(at)))
}

/// A row has the position, then as many orders of derivatives.
pub fn evaluate(
    py: Python<'_>,
    surface: &Surface<f64, 3>,
    at: Locations<'_, 2>,
    order: u8,
    matrix: &mut [f64],
) -> PyResult<()> {
    match order {
        0 => fill_rows(py, (matrix, 3), &|first, rows| sample(surface, at, first, rows.as_chunks_mut::<3>().0)),
        1 => fill_rows(py, (matrix, 9), &|first, rows| {
            let rows = rows.as_chunks_mut::<3>().0.as_chunks_mut().0;
            let mut jets = vec![Jet::default(); rows.len()];
            sample(surface, at, first, &mut jets)?;
            rows.iter_mut().zip(jets).for_each(|(row, jet)| *row = [jet.position, jet.du, jet.dv]);
            Ok(())
        }),
        _ => fill_rows(py, (matrix, 18), &|first, rows| {
            let rows = rows.as_chunks_mut::<3>().0.as_chunks_mut().0;
            let mut jets = vec![SecondJet::default(); rows.len()];
            sample(surface, at, first, &mut jets)?;
            rows.iter_mut()
                .zip(jets)
                .for_each(|(row, jet)| *row = [jet.position, jet.du, jet.dv, jet.duu, jet.duv, jet.dvv]);
            Ok(())
        }),
    }
}

pub fn normals(py: Python<'_>, surface: &Surface<f64, 3>, at: Locations<'_, 2>, matrix: &mut [f64]) -> PyResult<()> {
    answer_rows(py, matrix, |row| Ok(surface.normal(at.get(row)?)?))
}

/// A row has the mean, the Gaussian and the two principal curvatures, then their two directions.
pub fn curvatures(py: Python<'_>, surface: &Surface<f64, 3>, at: Locations<'_, 2>, matrix: &mut [f64]) -> PyResult<()> {
    answer_rows(py, matrix, |row| {
        let Curvature { mean, gaussian, principal: [low, high], directions: [[a, b, c], [d, e, f]], .. } =
            surface.curvature(at.get(row)?)?;
        Ok([mean, gaussian, low, high, a, b, c, d, e, f])
    })
}

pub fn weights(topology: &Topology<f64>, locations: &[Location<f64>], watcher: &dyn Watcher) -> Result<Sparse> {
    let mut all = Sparse::new(3);
    let mut part = WeightMatrix::new();
    for (first, some) in (0..).step_by(WEIGHT_ROWS).zip(locations.chunks(WEIGHT_ROWS)) {
        watcher.advance("weighing", first, locations.len())?;
        topology.weight_matrix(some, &mut part).map_err(|_| blame_row(first, some, |&at| topology.weights(at)))?;
        all.row_starts.extend(part.row_starts()[1..].iter().map(|start| (all.columns.len() + start) as i64));
        all.columns.extend(part.columns());
        all.entries.iter_mut().zip([part.values(), part.du(), part.dv()]).for_each(|(all, part)| all.extend(part));
    }
    Ok(all)
}

/// The face, corner, u and v of a point, then its position and normal.
const POINT_WIDTH: usize = 10;

fn point_row(at: Location<f64>, [x, y, z]: [f64; 3], [nx, ny, nz]: [f64; 3]) -> [f64; POINT_WIDTH] {
    [at.face.into(), at.corner.into(), at.u, at.v, x, y, z, nx, ny, nz]
}

/// A row has t and then the point. After a miss t is infinite, the face is -1, and the rest is NaN.
pub fn cast(
    py: Python<'_>,
    tracer: &Tracer<f64>,
    ray: impl Fn(usize) -> Ray<f64> + Sync,
    any: bool,
    matrix: &mut [f64],
) -> PyResult<()> {
    fill_rows(py, (matrix, 1 + POINT_WIDTH), &|first, rows| {
        let rows = rows.as_chunks_mut::<{ 1 + POINT_WIDTH }>().0;
        let rays: Vec<Ray<f64>> = (first..first + rows.len()).map(&ray).collect();
        let mut hits = vec![None; rays.len()];
        let found = match any {
            true => {
                rays.iter().zip(&mut hits).try_for_each(|(&ray, hit)| tracer.any_hit(ray).map(|found| *hit = found))
            }
            false => tracer.nearest_hit_batch(&rays, &mut hits),
        };
        found.map_err(|_| blame_row(first, &rays, |&ray| tracer.nearest_hit(ray)))?;

        for ([t, point @ ..], hit) in rows.iter_mut().zip(hits) {
            (*t, *point) = match hit {
                Some(Hit { t, location, position, normal, .. }) => (t, point_row(location, position, normal)),
                None => (f64::INFINITY, std::array::from_fn(|column| if column < 2 { -1.0 } else { f64::NAN })),
            };
        }
        Ok(())
    })
}

/// A row has the distance, which is signed if the surface is closed, and then the point.
pub fn closest(py: Python<'_>, tracer: &Tracer<f64>, points: &[[f64; 3]], matrix: &mut [f64]) -> PyResult<()> {
    fill_rows(py, (matrix, 1 + POINT_WIDTH), &|first, rows| {
        let rows = rows.as_chunks_mut::<{ 1 + POINT_WIDTH }>().0;
        let points = &points[first..first + rows.len()];
        let mut found = vec![None; points.len()];
        tracer
            .closest_batch(points, f64::INFINITY, &mut found)
            .map_err(|_| blame_row(first, points, |&point| tracer.closest(point)))?;

        for ([distance, point @ ..], closest) in rows.iter_mut().zip(found) {
            let closest = closest.ok_or(limitform::Error::Internal)?;
            *distance = closest.signed_distance.unwrap_or(closest.distance);
            *point = point_row(closest.location, closest.position, closest.normal);
        }
        Ok(())
    })
}
