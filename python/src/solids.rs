//! Batches of points in a solid. Each fills the rows of a matrix.

use crate::calls::{answer_rows, fill_rows, in_row};
use crate::surfaces::{Locations, Sparse, blame_row};
use anyhow::{Result, ensure};
use limitform::{Locator, Quadrature, Solid, SolidJet, SolidLocation, SolidSample, SolidSecondJet, limits};
use limitform_jobs::Watcher;
use pyo3::prelude::*;

/// The channels that a solid is prepared for.
const BLOCK: usize = 4;

pub fn range(at: Locations<'_, 3>, first: usize, count: usize) -> Result<Vec<SolidLocation<f64>>> {
    let location = |row: usize| {
        in_row(row, at.domain(row)).map(|[cell, corner]| SolidLocation::in_corner(cell, corner, at.parameters[row]))
    };
    (first..first + count).map(location).collect()
}

/// Fills rows of `ENTRIES` blocks each.
fn sample<S: SolidSample<f64, BLOCK> + Default + Clone, const ENTRIES: usize>(
    py: Python<'_>,
    (solid, at): (&Solid<f64, BLOCK>, Locations<'_, 3>),
    matrix: &mut [f64],
    entries: fn(S) -> [[f64; BLOCK]; ENTRIES],
) -> PyResult<()> {
    fill_rows(py, (matrix, ENTRIES * BLOCK), &|first, rows| {
        let rows = rows.as_chunks_mut::<BLOCK>().0.as_chunks_mut().0;
        let locations = range(at, first, rows.len())?;
        let mut samples = vec![S::default(); rows.len()];
        solid
            .evaluate_batch(&locations, &mut samples)
            .map_err(|_| blame_row(first, &locations, |&at| solid.value(at)))?;
        rows.iter_mut().zip(samples).for_each(|(row, sample)| *row = entries(sample));
        Ok(())
    })
}

/// A row has the value, then its three first derivatives, then the nine second ones.
pub fn evaluate(
    py: Python<'_>,
    solid: &Solid<f64, BLOCK>,
    at: Locations<'_, 3>,
    order: u8,
    matrix: &mut [f64],
) -> PyResult<()> {
    match order {
        0 => sample(py, (solid, at), matrix, |value: [f64; BLOCK]| [value]),
        1 => sample(py, (solid, at), matrix, |SolidJet { value, first: [u, v, w], .. }| [value, u, v, w]),
        _ => sample::<_, 13>(py, (solid, at), matrix, |SolidSecondJet { value, first, second, .. }| {
            std::array::from_fn(|entry| match entry {
                0 => value,
                1..4 => first[entry - 1],
                _ => second.as_flattened()[entry - 4],
            })
        }),
    }
}

pub fn weights(solid: &Solid<f64, BLOCK>, locations: &[SolidLocation<f64>], watcher: &dyn Watcher) -> Result<Sparse> {
    let mut all = Sparse::new(4);
    for (row, &location) in locations.iter().enumerate() {
        watcher.advance("weighing", row, locations.len())?;
        for weight in in_row(row, solid.weights(location))? {
            let [u, v, w] = weight.gradient;
            all.columns.push(weight.vertex as u32);
            all.entries.iter_mut().zip([weight.value, u, v, w]).for_each(|(entries, entry)| entries.push(entry));
        }
        all.row_starts.push(all.columns.len() as i64);
    }
    Ok(all)
}

fn location_row(SolidLocation { cell, corner, at: [u, v, w], .. }: SolidLocation<f64>) -> [f64; 5] {
    [cell.into(), corner.into(), u, v, w]
}

/// A row has the cell, the corner and the parameters. Outside, the first two are -1 and the rest is NaN.
pub fn locate(
    py: Python<'_>,
    locator: &Locator<'_, f64, BLOCK>,
    points: &[[f64; 3]],
    matrix: &mut [f64],
) -> PyResult<()> {
    const OUTSIDE: [f64; 5] = [-1.0, -1.0, f64::NAN, f64::NAN, f64::NAN];
    answer_rows(py, matrix, |row| {
        Ok(locator.locate(points[row])?.map_or(OUTSIDE, |located| location_row(located.location)))
    })
}

/// Rows as for [`locate`], each with its weight after it. That is in parameters, and lacks the Jacobian.
pub fn quadrature(
    solid: &Solid<f64, BLOCK>,
    cells: std::ops::Range<usize>,
    rule: Quadrature,
    watcher: &dyn Watcher,
) -> Result<Vec<f64>> {
    let mut rows = Vec::new();
    let mut count = 0;
    for cell in cells {
        watcher.advance("sampling", cell, solid.cell_count())?;
        let points = solid.quadrature_points(cell, rule)?;
        count += points.len();
        ensure!(count <= limits::ELEMENTS, "this quadrature would pass the limit of {} points", limits::ELEMENTS);
        rows.extend(
            points.into_iter().flat_map(|(location, weight)| location_row(location).into_iter().chain([weight])),
        );
    }
    Ok(rows)
}
