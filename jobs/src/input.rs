//! A loaded model, and the ways that the jobs prepare it.

use anyhow::{Context, Result, anyhow, bail};
use limitform::{Error, Mesh, Rule, Scheme, Solid, SolidMesh, Surface, Tables, Topology, Tracer};
use limitform_io::{Field, Model, Shape};
use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::Arc;

/// The warning for whatever asks Butterfly for second derivatives.
pub const NO_CURVATURE: &str =
    "a Butterfly surface has no second derivatives, so they and its curvatures are given as 0";

/// Four channels of every vertex. A solid is prepared for that many at a time.
pub type Block = Vec<[f64; 4]>;

/// A field, and what it has a value for.
#[derive(Clone, Copy)]
pub enum Found<'a> {
    PerVertex(&'a Field),
    /// Per face, or per cell.
    PerElement(&'a Field),
}

/// A model with everything that says how to subdivide it.
pub struct Input {
    pub name: String,
    pub model: Arc<Model>,
    pub scheme: Scheme,
    pub rule: Rule,
    pub tables: Tables,
}

impl Input {
    /// `scheme` overrides the model's own, and `packs` are files of further tables.
    pub fn new(
        name: String,
        model: Arc<Model>,
        scheme: Option<Scheme>,
        rule: Rule,
        packs: &[PathBuf],
    ) -> Result<Input> {
        let mut tables = Tables::shipped();
        for path in packs {
            let name = || path.display().to_string();
            tables.add_pack(&std::fs::read(path).with_context(name)?).with_context(name)?;
        }
        let scheme = scheme.or(model.scheme).unwrap_or_default();
        if matches!(model.shape, Shape::Solid(_)) && scheme != Scheme::CatmullClark {
            bail!("{name}: it is a solid, and solids take only the catmull-clark scheme");
        }
        Ok(Input { name, model, scheme, rule, tables })
    }

    /// Another model that is subdivided in the same way.
    pub fn with_model(&self, model: Model) -> Input {
        Input { name: self.name.clone(), model: Arc::new(model), tables: self.tables.clone(), ..*self }
    }

    /// Its model with other control points.
    pub fn moved(&self, points: Vec<[f64; 3]>) -> Model {
        let mut model = Model::clone(&self.model);
        model.points = points;
        model.decimals.clear();
        model
    }

    /// Puts the file's name on an error.
    pub fn blame<T, E: Into<anyhow::Error>>(&self, result: Result<T, E>) -> Result<T> {
        let reworded = |error: anyhow::Error| match error.downcast_ref() {
            Some(Error::InconsistentWinding { faces: [a, b] }) => {
                anyhow!("faces {a} and {b} are wound in opposite senses; without --keep-winding they are oriented")
            }
            _ => error,
        };
        result.map_err(|error| reworded(error.into()).context(self.name.clone()))
    }

    pub fn is_solid(&self) -> bool {
        matches!(self.model.shape, Shape::Solid(_))
    }

    /// The surface, or a solid's boundary.
    pub fn surface_mesh(&self) -> Result<Cow<'_, Mesh>> {
        match &self.model.shape {
            Shape::Surface(mesh) => Ok(Cow::Borrowed(mesh)),
            Shape::Solid(mesh) => self.blame(mesh.boundary(&self.model.points)).map(Cow::Owned),
        }
    }

    pub fn topology(&self, mesh: &Mesh) -> Result<Topology<f64>> {
        self.blame(Topology::with_tables(mesh, self.scheme, &self.tables))
    }

    pub fn surface<const N: usize>(&self, mesh: &Mesh, values: &[[f64; N]]) -> Result<Surface<f64, N>> {
        self.blame(Surface::from_topology(self.topology(mesh)?, values))
    }

    /// The limit of a field on a surface.
    pub fn channel(&self, mesh: &Mesh, field: &Field) -> Result<Surface<f64, 1>> {
        self.surface(mesh, field.values.as_chunks().0)
    }

    pub fn tracer(&self, mesh: &Mesh) -> Result<Tracer<f64>> {
        self.blame(Tracer::with_tables(mesh, self.scheme, &self.tables, &self.model.points))
    }

    pub fn solid(&self, mesh: &SolidMesh, values: &[[f64; 4]]) -> Result<Solid<f64, 4>> {
        self.blame(Solid::with_tables(mesh, self.rule, &self.tables, values))
    }

    /// A solid whose last channel is a field, if that has a value per vertex.
    pub fn solid_with(&self, mesh: &SolidMesh, field: Found<'_>) -> Result<Solid<f64, 4>> {
        let fields: &[&Field] = if let Found::PerVertex(field) = field { &[field] } else { &[] };
        self.solid(mesh, &self.blocks(fields)[0])
    }

    /// The field with a name, looking first among those per vertex.
    pub fn field(&self, name: &str) -> Result<Found<'_>> {
        let Model { fields, colours, element_fields, .. } = &*self.model;
        let is_named = |field: &&Field| field.name == name || field.alias.as_deref() == Some(name);
        if let Some(field) = fields.iter().chain(colours).find(is_named) {
            return Ok(Found::PerVertex(field));
        }
        if let Some(field) = element_fields.iter().find(is_named) {
            return Ok(Found::PerElement(field));
        }
        let element = if self.is_solid() { "cell" } else { "face" };
        let [per_vertex, per_element] = [fields, element_fields].map(|fields| names(fields));
        bail!(
            "{}: there is no field {name:?}; the fields are {per_vertex:?} per vertex and {per_element:?} per {element}",
            self.name
        )
    }

    /// The fields and then the colours.
    pub fn carried_fields(&self) -> Vec<&Field> {
        self.model.fields.iter().chain(&self.model.colours).collect()
    }

    /// The coordinates and then some fields, padded with zeros.
    pub fn blocks(&self, fields: &[&Field]) -> Vec<Block> {
        let channel = |vertex: usize, channel: usize| match channel.checked_sub(3) {
            None => self.model.points[vertex][channel],
            Some(field) => fields.get(field).map_or(0.0, |field| field.values[vertex]),
        };
        let block = |first: usize| {
            (0..self.model.points.len()).map(|vertex| std::array::from_fn(|i| channel(vertex, first + i))).collect()
        };
        (0..3 + fields.len()).step_by(4).map(block).collect()
    }

    /// A model from the [`Input::blocks`] of the [`Input::carried_fields`] on another mesh. `parents` has this model's
    /// face or cell behind each of that mesh's.
    pub fn derived_model(&self, shape: Shape, blocks: &[Block], parents: &[u32]) -> Model {
        let mut model = Model::new(shape, blocks[0].iter().map(|&[x, y, z, _]| [x, y, z]).collect());
        let field = |(channel, field): (usize, &Field)| {
            field.with_values(blocks[channel / 4].iter().map(|value| value[channel % 4]).collect())
        };
        model.fields = (3..).zip(self.carried_fields()).map(field).collect();
        model.colours = model.fields.split_off(self.model.fields.len());
        model.inherit(&self.model, parents);
        model
    }

    pub fn generator_model(&self) -> limitform_generator::Model<'_> {
        match &self.model.shape {
            Shape::Surface(mesh) => limitform_generator::Model::Surface(mesh, self.scheme),
            Shape::Solid(mesh) => limitform_generator::Model::Solid(mesh, self.rule),
        }
    }
}

pub fn names(fields: &[Field]) -> Vec<&str> {
    fields.iter().map(|field| field.name.as_str()).collect()
}
