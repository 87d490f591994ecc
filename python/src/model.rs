//! A mesh with its values, from a file or from arrays.

use crate::calls::run;
use crate::errors::exception;
use anyhow::{Context, Result, bail, ensure};
use limitform::{Boundary, Creasing, Mesh, Scheme, SolidMesh};
use limitform_io::{Field, Format, Options, PerCorner, Shape};
use limitform_jobs::{Watcher, write};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

pub type Array<'py, T> = Bound<'py, PyArray1<T>>;
/// The indices of some lists end to end, and the length of each.
type Ragged<'py> = (Array<'py, u32>, Array<'py, usize>);
type Crease = (u32, u32, f64);

/// What a model from arrays is called in messages.
const ARRAYS: &str = "the mesh";

/// The value that has a name, or else an error that lists the names.
pub fn named<V>(what: &str, name: &str, known: impl IntoIterator<Item = (&'static str, V)>) -> Result<V> {
    let (names, mut values): (Vec<&str>, Vec<V>) = known.into_iter().unzip();
    match names.iter().position(|known| *known == name) {
        Some(place) => Ok(values.swap_remove(place)),
        None => bail!("there is no {what} {name:?}; the choices are {}", names.join(", ")),
    }
}

pub fn scheme_named(name: &str) -> Result<Scheme> {
    named("scheme", name, Scheme::ALL.iter().map(|&scheme| (scheme.name(), scheme)))
}

/// A flat array as rows.
pub fn rows<const N: usize>(numbers: &PyReadonlyArray1<'_, f64>) -> PyResult<Vec<[f64; N]>> {
    Ok(numbers.as_slice()?.as_chunks().0.to_vec())
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Reading {
    scheme: Option<String>,
    weld: Option<f64>,
    keep_winding: bool,
    crease_angle: Option<f64>,
    crease_sharpness: Option<f64>,
    select: Vec<String>,
    time: Option<f64>,
}

impl Reading {
    fn options(self) -> Result<Options> {
        let mut options = Options::default();
        options.scheme = self.scheme.as_deref().map(scheme_named).transpose()?;
        options.weld = self.weld;
        options.keep_winding = self.keep_winding;
        options.crease_angle = self.crease_angle;
        options.crease_sharpness = self.crease_sharpness;
        options.select = self.select;
        options.time = self.time;
        options.keep_decimals = true;
        Ok(options)
    }
}

/// The sharp features and options of a mesh. A solid has only the first two, and they are infinitely sharp.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Features {
    is_solid: bool,
    creases: Vec<Crease>,
    corners: Vec<(u32, f64)>,
    holes: Vec<u32>,
    boundary: String,
    creasing: String,
    smooth_triangles: bool,
}

impl Features {
    fn shape(&self, vertices: usize, elements: &[&[u32]]) -> Result<Shape> {
        if self.is_solid {
            let mut mesh = SolidMesh::new(vertices, elements)?;
            self.creases.iter().try_for_each(|&(a, b, _)| mesh.set_crease(a, b))?;
            self.corners.iter().try_for_each(|&(vertex, _)| mesh.set_corner(vertex))?;
            return Ok(Shape::Solid(mesh));
        }
        let mut mesh = Mesh::with_gaps(vertices, elements)?;
        self.creases.iter().try_for_each(|&(a, b, sharpness)| mesh.set_crease(a, b, sharpness))?;
        self.corners.iter().try_for_each(|&(vertex, sharpness)| mesh.set_corner(vertex, sharpness))?;
        self.holes.iter().try_for_each(|&face| mesh.set_hole(face))?;
        let boundaries =
            [("pin", Boundary::PinCorners), ("round", Boundary::RoundCorners), ("hide", Boundary::HideFaces)];
        mesh.set_boundary(named("boundary rule", &self.boundary, boundaries)?);
        mesh.set_creasing(named(
            "creasing",
            &self.creasing,
            [("uniform", Creasing::Uniform), ("chaikin", Creasing::Chaikin)],
        )?);
        mesh.set_smooth_triangles(self.smooth_triangles);
        Ok(Shape::Surface(mesh))
    }
}

pub fn split<'a>(mut indices: &'a [u32], lengths: &[u32]) -> Result<Vec<&'a [u32]>> {
    lengths.iter().map(|&length| indices.split_off(..length as usize).context("there are too few indices")).collect()
}

#[pyclass(frozen, module = "limitform._native")]
pub struct Model {
    pub name: String,
    pub model: Arc<limitform_io::Model>,
}

impl Model {
    pub fn new(name: &str, model: limitform_io::Model) -> Model {
        Model { name: name.to_owned(), model: Arc::new(model) }
    }

    fn with_warnings(name: &str, model: limitform_io::Model, watcher: &dyn Watcher) -> Model {
        model.warnings.iter().for_each(|warning| watcher.warn(name, warning));
        Model::new(name, model)
    }
}

fn per_corner<'py, const N: usize>(py: Python<'py>, channel: Option<&PerCorner<N>>) -> Option<Array<'py, f64>> {
    let PerCorner { values, indices, .. } = channel?;
    Some(indices.iter().flat_map(|&index| values[index as usize]).collect::<Vec<f64>>().into_pyarray(py))
}

fn by_name<'py>(py: Python<'py>, fields: &[Field]) -> BTreeMap<String, Array<'py, f64>> {
    fields.iter().map(|field| (field.name.clone(), PyArray1::from_slice(py, &field.values))).collect()
}

#[pymethods]
impl Model {
    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf, reading: Reading) -> PyResult<Model> {
        run(py, move |watcher| {
            let model = limitform_io::read_with(&path, &reading.options()?)?;
            Ok(Model::with_warnings(&path.display().to_string(), model, watcher))
        })
    }

    #[staticmethod]
    fn from_arrays(
        py: Python<'_>,
        points: PyReadonlyArray1<'_, f64>,
        elements: [PyReadonlyArray1<'_, u32>; 2],
        fields: Vec<(String, PyReadonlyArray1<'_, f64>)>,
        features: Features,
        reading: Reading,
    ) -> PyResult<Model> {
        let points = rows(&points)?;
        let [indices, lengths] = [elements[0].as_slice()?.to_vec(), elements[1].as_slice()?.to_vec()];
        let fields = fields.into_iter().map(|(name, values)| Ok(Field::new(name, values.as_slice()?.to_vec())));
        let fields = fields.collect::<PyResult<Vec<Field>>>()?;
        run(py, move |watcher| {
            let mut model =
                limitform_io::Model::new(features.shape(points.len(), &split(&indices, &lengths)?)?, points);
            for Field { name, values, .. } in &fields {
                ensure!(values.len() == model.points.len(), "the field {name:?} needs one value for each vertex");
                if let Some(vertex) = values.iter().position(|value| !value.is_finite()) {
                    bail!("the field {name:?} is not finite at vertex {vertex}");
                }
            }
            model.fields = fields;
            Ok(Model::with_warnings(ARRAYS, model.repaired(&reading.options()?)?, watcher))
        })
    }

    fn write(&self, py: Python<'_>, path: PathBuf, format: Option<&str>, scheme: Option<&str>) -> PyResult<()> {
        let extension = path.extension().map(|extension| extension.to_string_lossy().to_lowercase());
        let format =
            named("format", format.or(extension.as_deref()).unwrap_or_default(), Format::names()).map_err(exception)?;
        let scheme = scheme.map(scheme_named).transpose().map_err(exception)?;
        let model = self.model.clone();
        run(py, move |watcher| write(&path, &model, format, scheme, watcher))
    }

    fn is_solid(&self) -> bool {
        matches!(self.model.shape, Shape::Solid(_))
    }

    fn unit(&self) -> Option<String> {
        self.model.unit.map(|unit| unit.to_string())
    }

    fn points<'py>(&self, py: Python<'py>) -> Array<'py, f64> {
        PyArray1::from_slice(py, self.model.points.as_flattened())
    }

    fn elements<'py>(&self, py: Python<'py>) -> Ragged<'py> {
        let elements: Vec<&[u32]> = match &self.model.shape {
            Shape::Surface(mesh) => mesh.faces().collect(),
            Shape::Solid(mesh) => mesh.cells().collect(),
        };
        (elements.concat().into_pyarray(py), PyArray1::from_iter(py, elements.iter().map(|element| element.len())))
    }

    fn sharp_features(&self) -> (Vec<Crease>, Vec<(u32, f64)>) {
        match &self.model.shape {
            Shape::Surface(mesh) => {
                (mesh.creases().map(|([a, b], sharpness)| (a, b, sharpness)).collect(), mesh.corners().collect())
            }
            Shape::Solid(mesh) => (
                mesh.creases().map(|[a, b]| (a, b, f64::INFINITY)).collect(),
                mesh.corners().map(|vertex| (vertex, f64::INFINITY)).collect(),
            ),
        }
    }

    fn fields<'py>(&self, py: Python<'py>) -> BTreeMap<String, Array<'py, f64>> {
        let mut fields = by_name(py, &self.model.colours);
        fields.extend(by_name(py, &self.model.fields));
        fields
    }

    fn element_fields<'py>(&self, py: Python<'py>) -> BTreeMap<String, Array<'py, f64>> {
        by_name(py, &self.model.element_fields)
    }

    fn normals<'py>(&self, py: Python<'py>) -> Option<Array<'py, f64>> {
        per_corner(py, self.model.normals.as_ref())
    }

    fn texture<'py>(&self, py: Python<'py>) -> Option<Array<'py, f64>> {
        per_corner(py, self.model.texture.as_ref())
    }
}
