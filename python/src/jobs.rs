//! The requests of whole jobs, as Python's dictionaries hold them.

use crate::calls::run;
use crate::model::{named, rows, scheme_named, split};
use anyhow::Result;
use limitform_fit::Target;
use limitform_jobs::{export, fit, measure, render};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use std::path::PathBuf;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Measuring {
    exact: bool,
    density: f64,
    density_field: Option<String>,
    moments: Option<u8>,
    area_only: bool,
    area_tolerance: Option<f64>,
    parts: bool,
}

impl From<Measuring> for measure::Request {
    fn from(Measuring { exact, density, density_field, moments, area_only, area_tolerance, parts }: Measuring) -> Self {
        measure::Request { exact, density, density_field, moments, area_only, area_tolerance, parts }
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Picture {
    size: [u16; 2],
    samples: u16,
    azimuth: f64,
    elevation: f64,
    up: Option<String>,
    zoom: f64,
    cage: bool,
    color: String,
    field: Option<String>,
}

impl Picture {
    pub fn request(self) -> Result<render::Request> {
        let Picture { size, samples, azimuth, elevation, up, zoom, cage, color, field } = self;
        let up = up.map(|up| named("axis", &up, [("x", 0), ("y", 1), ("z", 2)])).transpose()?;
        let quantity = named("colour", &color, render::Quantity::NAMES)?;
        Ok(render::Request { size, samples, azimuth, elevation, up, zoom, cage, quantity, field })
    }
}

/// A file, or points that may have normals or faces.
#[derive(FromPyObject)]
pub enum Goal<'py> {
    Points(PyReadonlyArray1<'py, f64>, Option<PyReadonlyArray1<'py, f64>>, Option<[PyReadonlyArray1<'py, u32>; 2]>),
    File(PathBuf),
}

impl Goal<'_> {
    pub fn target(self, py: Python<'_>) -> PyResult<Target> {
        let (points, normals, faces) = match self {
            Goal::File(path) => return run(py, move |watcher| fit::read_target(&path, watcher)),
            Goal::Points(points, normals, faces) => (points, normals, faces),
        };
        let points = rows(&points)?;
        let normals = normals.as_ref().map(rows).transpose()?;
        let faces = faces
            .map(|[indices, lengths]| PyResult::Ok([indices.as_slice()?.to_vec(), lengths.as_slice()?.to_vec()]))
            .transpose()?;
        run(py, move |_| match faces {
            Some([indices, lengths]) => {
                let fan = |face: &[u32]| {
                    (2..face.len()).map(|last| [face[0], face[last - 1], face[last]]).collect::<Vec<_>>()
                };
                Ok(Target::from_triangles(
                    &points,
                    &split(&indices, &lengths)?.into_iter().flat_map(fan).collect::<Vec<_>>(),
                )?)
            }
            None => Ok(Target::from_points(&points, normals.as_deref())?),
        })
    }
}

/// One class's matrices, eigenvalues and volume form, as JSON.
#[pyfunction]
pub fn export_class(py: Python<'_>, scheme: String, kind: String, valence: u16, position: u16) -> PyResult<String> {
    run(py, move |watcher| {
        export::class(scheme_named(&scheme)?, named("kind", &kind, export::kinds(position))?, valence, watcher)
    })
}
