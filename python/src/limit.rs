//! The class behind both `Surface` and `Solid`. Its methods only unpack their arguments.

use crate::calls::{answer_rows, run, run_telling};
use crate::errors::{exception, warn};
use crate::jobs::{Goal, Measuring, Picture};
use crate::model::{Array, Model, named, rows, scheme_named};
use crate::prepared::Prepared;
use crate::surfaces::{Locations, Sparse};
use crate::{solids, surfaces};
use anyhow::{Context, Result};
use limitform::{Density, MassProperties, Quadrature, Ray, Rule, Scheme, Surface, Tracer};
use limitform_io::{Shape, Unit};
use limitform_jobs::{Input, Watcher, bake, export, fit, info, measure, nurbs, render, slice, subdivide, tessellate};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;

type Numbers<'py> = PyReadonlyArray1<'py, f64>;
/// The rows that a batch fills, end to end.
type Matrix<'py> = PyReadwriteArray1<'py, f64>;
/// Row starts, columns, and the entries of each matrix.
type Compressed<'py> = (Array<'py, i64>, Array<'py, u32>, Vec<Array<'py, f64>>);

/// The faces or cells, corners and parameters of some locations.
#[derive(FromPyObject)]
struct Columns<'py>(PyReadonlyArray1<'py, i64>, PyReadonlyArray1<'py, i64>, Numbers<'py>);

impl Columns<'_> {
    fn locations<const D: usize>(&self) -> PyResult<Locations<'_, D>> {
        Ok(Locations {
            elements: self.0.as_slice()?,
            corners: self.1.as_slice()?,
            parameters: self.2.as_slice()?.as_chunks().0,
        })
    }
}

fn compressed(py: Python<'_>, Sparse { row_starts, columns, entries }: Sparse) -> Compressed<'_> {
    (
        row_starts.into_pyarray(py),
        columns.into_pyarray(py),
        entries.into_iter().map(|entries| entries.into_pyarray(py)).collect(),
    )
}

#[pyclass(frozen, module = "limitform._native")]
pub struct Limit(Arc<Prepared>);

impl Limit {
    fn job<R: Send + 'static>(
        &self,
        py: Python<'_>,
        job: impl FnOnce(&Prepared, &dyn Watcher) -> Result<R> + Send + 'static,
    ) -> PyResult<R> {
        let prepared = self.0.clone();
        run(py, move |watcher| job(&prepared, watcher))
    }

    /// The same scheme, rule and tables on another model. A fit or a move keeps the topology.
    fn derived(prepared: &Prepared, model: limitform_io::Model) -> Result<Limit> {
        let topology = (model.shape == prepared.input.model.shape).then(|| prepared.surface.topology().clone());
        Ok(Limit(Arc::new(Prepared::new(prepared.input.with_model(model), topology)?)))
    }

    fn tracer(&self, py: Python<'_>) -> PyResult<&Tracer<f64>> {
        if self.0.tracer.get().is_none() {
            self.job(py, |prepared, _| prepared.make_tracer())?;
        }
        self.0.tracer.get().context(limitform::Error::Internal).map_err(exception)
    }

    fn warn_of_no_curvature(&self, py: Python<'_>) -> PyResult<()> {
        if self.0.input.scheme == Scheme::Butterfly { warn(py, limitform_jobs::NO_CURVATURE) } else { Ok(()) }
    }
}

#[pymethods]
impl Limit {
    #[new]
    fn new(
        py: Python<'_>,
        model: &Model,
        scheme: Option<String>,
        rule: String,
        packs: Vec<PathBuf>,
    ) -> PyResult<Limit> {
        let (name, model) = (model.name.clone(), model.model.clone());
        run(py, move |_| {
            let scheme = scheme.as_deref().map(scheme_named).transpose()?;
            let rule = named("rule", &rule, Rule::ALL.iter().map(|&rule| (rule.name(), rule)))?;
            Ok(Limit(Arc::new(Prepared::new(Input::new(name, model, scheme, rule, &packs)?, None)?)))
        })
    }

    fn model(&self) -> Model {
        Model { name: self.0.input.name.clone(), model: self.0.input.model.clone() }
    }

    fn scheme(&self) -> &'static str {
        self.0.input.scheme.name()
    }

    fn is_closed(&self) -> bool {
        self.0.surface.topology().is_closed()
    }

    fn moved(&self, py: Python<'_>, points: Numbers<'_>) -> PyResult<Limit> {
        let points = rows(&points)?;
        self.job(py, |prepared, _| Limit::derived(prepared, prepared.input.moved(points)))
    }

    fn boundary(&self, py: Python<'_>) -> PyResult<Limit> {
        self.job(py, |prepared, _| {
            let source = &prepared.input.model;
            let mut model = limitform_io::Model::new(Shape::Surface(prepared.mesh.clone()), source.points.clone());
            model.fields.clone_from(&source.fields);
            model.inherit(source, &source.surface_elements());
            Limit::derived(prepared, model)
        })
    }

    /// For each face or cell, the number of its parameter domains.
    fn domain_counts<'py>(&self, py: Python<'py>) -> Array<'py, usize> {
        let topology = self.0.surface.topology();
        match self.0.solid() {
            Ok(solid) => PyArray1::from_iter(py, (0..solid.cell_count()).map(|cell| solid.domain_count(cell))),
            Err(_) => PyArray1::from_iter(py, (0..topology.face_count()).map(|face| topology.domain_count(face))),
        }
    }

    /// For each vertex a face or cell, a corner and three parameters. All are -1 if it is not used.
    fn vertex_locations<'py>(&self, py: Python<'py>) -> Array<'py, f64> {
        let topology = self.0.surface.topology();
        let locations: Vec<Option<([u32; 2], [f64; 3])>> = match &self.0.input.model.shape {
            Shape::Solid(mesh) => {
                mesh.vertex_locations().into_iter().map(|at| at.map(|at| ([at.cell, at.corner], at.at))).collect()
            }
            Shape::Surface(_) => (0..topology.vertex_count())
                .map(|vertex| topology.vertex_location(vertex).ok().map(|at| ([at.face, at.corner], [at.u, at.v, 0.0])))
                .collect(),
        };
        let row = |([element, corner], [u, v, w]): ([u32; 2], [f64; 3])| [element.into(), corner.into(), u, v, w];
        PyArray1::from_iter(py, locations.into_iter().flat_map(|at| at.map_or([-1.0; 5], row)))
    }

    // Points on a surface.

    fn evaluate(
        &self,
        py: Python<'_>,
        at: Columns<'_>,
        order: u8,
        values: Option<Numbers<'_>>,
        mut matrix: Matrix<'_>,
    ) -> PyResult<()> {
        if order == 2 {
            self.warn_of_no_curvature(py)?;
        }
        let other = |values: Numbers<'_>| {
            let values = rows(&values)?;
            self.job(py, move |prepared, _| Ok(Surface::from_topology(prepared.surface.topology().clone(), &values)?))
        };
        let other = values.map(other).transpose()?;
        surfaces::evaluate(
            py,
            other.as_ref().unwrap_or(&self.0.surface),
            at.locations()?,
            order,
            matrix.as_slice_mut()?,
        )
    }

    fn texture(&self, py: Python<'_>, at: Columns<'_>, mut matrix: Matrix<'_>) -> PyResult<()> {
        let channel = self.job(py, |Prepared { input, mesh, .. }, _| {
            let texture = input
                .model
                .texture
                .as_ref()
                .with_context(|| format!("{}: it has no texture coordinates", input.name))?;
            let values: Vec<[f64; 3]> = texture.values.iter().map(|&[s, t]| [s, t, 0.0]).collect();
            input.surface(&texture.mesh(mesh)?, &values)
        })?;
        surfaces::evaluate(py, &channel, at.locations()?, 0, matrix.as_slice_mut()?)
    }

    fn normals(&self, py: Python<'_>, at: Columns<'_>, mut matrix: Matrix<'_>) -> PyResult<()> {
        surfaces::normals(py, &self.0.surface, at.locations()?, matrix.as_slice_mut()?)
    }

    fn curvatures(&self, py: Python<'_>, at: Columns<'_>, mut matrix: Matrix<'_>) -> PyResult<()> {
        self.warn_of_no_curvature(py)?;
        surfaces::curvatures(py, &self.0.surface, at.locations()?, matrix.as_slice_mut()?)
    }

    fn weights<'py>(&self, py: Python<'py>, at: Columns<'_>) -> PyResult<Compressed<'py>> {
        let at = at.locations::<2>()?;
        let locations = at.range(0, at.elements.len()).map_err(exception)?;
        let sparse =
            self.job(py, move |prepared, watcher| surfaces::weights(prepared.surface.topology(), &locations, watcher));
        Ok(compressed(py, sparse?))
    }

    // Points in a solid.

    fn evaluate_solid(
        &self,
        py: Python<'_>,
        at: Columns<'_>,
        order: u8,
        values: Option<Numbers<'_>>,
        mut matrix: Matrix<'_>,
    ) -> PyResult<()> {
        let values = values.as_ref().map(rows).transpose()?;
        let solid = self.job(py, move |prepared, _| {
            let mut solid = prepared.solid()?.clone();
            values.map_or(Ok(()), |values| Arc::make_mut(&mut solid).set_values(&values))?;
            Ok(solid)
        })?;
        solids::evaluate(py, &solid, at.locations()?, order, matrix.as_slice_mut()?)
    }

    fn solid_weights<'py>(&self, py: Python<'py>, at: Columns<'_>) -> PyResult<Compressed<'py>> {
        let at = at.locations()?;
        let locations = solids::range(at, 0, at.elements.len()).map_err(exception)?;
        Ok(compressed(
            py,
            self.job(py, move |prepared, watcher| solids::weights(prepared.solid()?, &locations, watcher))?,
        ))
    }

    fn locate(&self, py: Python<'_>, points: Numbers<'_>, mut matrix: Matrix<'_>) -> PyResult<()> {
        if self.0.locating.get().is_none() {
            self.job(py, |prepared, _| prepared.make_locator())?;
        }
        let locating = self.0.locating.get().context(limitform::Error::Internal).map_err(exception)?;
        solids::locate(py, locating.borrow_dependent(), points.as_slice()?.as_chunks().0, matrix.as_slice_mut()?)
    }

    fn quadrature<'py>(
        &self,
        py: Python<'py>,
        cells: [usize; 2],
        points: usize,
        levels: u32,
    ) -> PyResult<Array<'py, f64>> {
        let rows = self.job(py, move |prepared, watcher| {
            solids::quadrature(prepared.solid()?, cells[0]..cells[1], Quadrature::new(points, levels)?, watcher)
        });
        Ok(rows?.into_pyarray(py))
    }

    // Rays and closest points.

    fn bounds(&self, py: Python<'_>) -> PyResult<[[f64; 3]; 2]> {
        Ok(self.tracer(py)?.bounds())
    }

    fn cast(
        &self,
        py: Python<'_>,
        rays: [Numbers<'_>; 2],
        range: [f64; 2],
        any: bool,
        mut matrix: Matrix<'_>,
    ) -> PyResult<()> {
        let [origins, directions] = [rays[0].as_slice()?, rays[1].as_slice()?].map(|numbers| numbers.as_chunks().0);
        let ray = |row: usize| Ray::new(origins[row], directions[row]).within(range[0], range[1]);
        surfaces::cast(py, self.tracer(py)?, ray, any, matrix.as_slice_mut()?)
    }

    fn closest(&self, py: Python<'_>, points: Numbers<'_>, mut matrix: Matrix<'_>) -> PyResult<()> {
        surfaces::closest(py, self.tracer(py)?, points.as_slice()?.as_chunks().0, matrix.as_slice_mut()?)
    }

    fn winding_numbers(&self, py: Python<'_>, points: Numbers<'_>, mut matrix: Matrix<'_>) -> PyResult<()> {
        let (tracer, points) = (self.tracer(py)?, points.as_slice()?.as_chunks().0);
        answer_rows(py, matrix.as_slice_mut()?, |row| Ok([tracer.winding_number(points[row])?.into()]))
    }

    // Measures.

    fn volume(&self, py: Python<'_>) -> PyResult<f64> {
        self.job(py, |Prepared { input, mesh, surface, .. }, watcher| {
            let volume = input.blame(surface.topology().volume(&input.model.points))?;
            measure::warn_of_overlaps(input, mesh, watcher).map(|()| volume)
        })
    }

    fn exact_volume(&self, py: Python<'_>) -> PyResult<String> {
        self.job(py, |prepared, watcher| measure::exact(&prepared.input, &prepared.mesh, watcher))
    }

    fn volume_gradient<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, f64>> {
        let gradient = self.job(py, |Prepared { input, surface, .. }, _| {
            input.blame(surface.topology().volume_gradient(&input.model.points))
        });
        Ok(gradient?.into_flattened().into_pyarray(py))
    }

    fn area(&self, py: Python<'_>) -> PyResult<f64> {
        self.job(py, |Prepared { input, surface, .. }, _| measure::area(input, surface.topology(), None))
    }

    fn mass_properties(&self, py: Python<'_>) -> PyResult<([f64; 3], [[f64; 3]; 3])> {
        self.job(py, |Prepared { input, surface, .. }, _| {
            let MassProperties { centroid, inertia, .. } =
                input.blame(surface.topology().mass_properties(&input.model.points))?;
            Ok((centroid, inertia))
        })
    }

    // The command's jobs. Their reports are JSON.

    fn measure(&self, py: Python<'_>, request: Measuring) -> PyResult<String> {
        self.job(py, |prepared, watcher| Ok(measure::run(&prepared.input, &request.into(), watcher)?.to_string()))
    }

    fn info(&self, py: Python<'_>) -> PyResult<String> {
        self.job(py, |prepared, watcher| Ok(info::run(&prepared.input, watcher)?.to_string()))
    }

    fn subdivide(&self, py: Python<'_>, levels: u32) -> PyResult<Limit> {
        self.job(py, move |prepared, watcher| {
            Limit::derived(prepared, subdivide::run(&prepared.input, levels, watcher)?)
        })
    }

    fn triangles(&self, py: Python<'_>, rate: u32, tolerance: Option<f64>) -> PyResult<Model> {
        let density = tolerance.map_or(Density::Rate(rate), Density::Tolerance);
        self.job(py, move |Prepared { input, .. }, _| {
            Ok(Model::new(&input.name, tessellate::triangles(input, density)?))
        })
    }

    fn hexahedra(&self, py: Python<'_>, rate: u32) -> PyResult<Model> {
        self.job(py, move |Prepared { input, .. }, watcher| {
            Ok(Model::new(&input.name, tessellate::hexahedra(input, rate, watcher)?))
        })
    }

    fn nurbs(&self, py: Python<'_>, path: PathBuf, tolerance: Option<f64>, unit: Option<String>) -> PyResult<String> {
        self.job(py, move |prepared, watcher| {
            let unit = unit.map(|unit| named("unit", &unit, Unit::NAMES.iter().copied())).transpose()?;
            Ok(nurbs::run(&prepared.input, tolerance, unit, &path, watcher)?.to_string())
        })
    }

    fn render(&self, py: Python<'_>, picture: Picture) -> PyResult<Vec<u8>> {
        self.job(py, |prepared, watcher| render::run(&prepared.input, &picture.request()?, watcher))
    }

    fn slice(&self, py: Python<'_>, folder: PathBuf, field: Option<String>, spacing: [Option<f64>; 2]) -> PyResult<()> {
        let request = slice::Request { folder, field, pixel_size: spacing[0], layer_height: spacing[1] };
        self.job(py, move |prepared, watcher| slice::run(&prepared.input, &request, watcher))
    }

    fn bake(&self, py: Python<'_>, fields: Option<Vec<String>>, is_double: bool) -> PyResult<String> {
        self.job(py, move |prepared, watcher| bake::source(&prepared.input, fields.as_deref(), is_double, watcher))
    }

    fn table_pack(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        self.job(py, |prepared, watcher| export::pack(&prepared.input, watcher))
    }

    fn interpolate(&self, py: Python<'_>, targets: Numbers<'_>, fixed: Vec<usize>) -> PyResult<(Limit, String)> {
        let targets = rows(&targets)?;
        self.job(py, move |prepared, watcher| {
            let (model, report) = fit::interpolate(&prepared.input, &targets, &fixed, watcher)?;
            Ok((Limit::derived(prepared, model)?, report.to_string()))
        })
    }

    fn fit(
        &self,
        py: Python<'_>,
        goal: Goal<'_>,
        choices: (Vec<usize>, Option<f64>, Option<f64>, Option<usize>),
        progress: Option<Bound<'_, PyAny>>,
    ) -> PyResult<(Limit, String)> {
        let (fixed, smoothness, volume, most_steps) = choices;
        let request = fit::Request { fixed, smoothness, volume: volume.map(Some), most_steps };
        let (prepared, target) = (self.0.clone(), goal.target(py)?);
        run_telling(py, progress.as_ref(), move |watcher| {
            let (model, report) = fit::to_target(&prepared.input, &target, &request, watcher)?;
            Ok((Limit::derived(&prepared, model)?, report.to_string()))
        })
    }
}
