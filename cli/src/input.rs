//! The mesh argument that the subcommands share, and the checks on other arguments.

use crate::output::warn;
use anyhow::{Context, Result, bail};
use clap::{Args, ValueEnum};
use limitform::{Mesh, Rule, Scheme, Solid, SolidMesh, Surface, Tables, Topology, Tracer};
use limitform_io::{Field, Model, Options, Shape};
use std::borrow::Cow;
use std::path::{Path, PathBuf};

/// Arguments that cannot go together, which gives exit status 2.
#[derive(Debug)]
pub struct Usage(pub &'static str);

impl std::fmt::Display for Usage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.0)
    }
}

impl std::error::Error for Usage {}

pub fn finite(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| value.is_finite()).ok_or("expected a finite number")
}

pub fn positive(text: &str) -> Result<f64, &'static str> {
    finite(text).ok().filter(|&value| value > 0.0).ok_or("expected a positive number")
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum SchemeName {
    CatmullClark,
    Loop,
    DooSabin,
}

impl From<SchemeName> for Scheme {
    fn from(name: SchemeName) -> Scheme {
        match name {
            SchemeName::CatmullClark => Scheme::CatmullClark,
            SchemeName::Loop => Scheme::Loop,
            SchemeName::DooSabin => Scheme::DooSabin,
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum RuleName {
    Layered,
    #[value(name = "joy-maccracken")]
    JoyMacCracken,
}

#[derive(Args)]
pub struct Source {
    /// The control mesh, or "-" for standard input
    pub mesh: PathBuf,
    /// The subdivision scheme of a surface
    #[arg(long, value_enum, default_value = "catmull-clark")]
    pub scheme: SchemeName,
    /// The vertex rule of a solid; both give the same shape, and "layered" evaluates in constant time
    #[arg(long, value_enum, default_value = "layered")]
    pub rule: RuleName,
    /// A pack of further tables, from "export --pack" or "cargo xtask gen-tables --for"; may be repeated
    #[arg(long, value_name = "PACK")]
    pub tables: Vec<PathBuf>,
}

impl Source {
    pub fn load(&self) -> Result<Input> {
        self.load_with(&Options::default())
    }

    /// Loads the mesh for a subcommand that also reads rows from `other`.
    pub fn load_beside(&self, other: &Path) -> Result<Input> {
        if self.mesh == Path::new("-") && other == Path::new("-") {
            bail!(Usage("only one of the two files can be standard input"));
        }
        self.load()
    }

    pub fn load_with(&self, options: &Options) -> Result<Input> {
        let mut tables = Tables::shipped();
        for path in &self.tables {
            let name = || path.display().to_string();
            tables.add_pack(&std::fs::read(path).with_context(name)?).with_context(name)?;
        }
        let model = limitform_io::read_with(&self.mesh, options)?;
        let name =
            if self.mesh == Path::new("-") { "standard input".to_owned() } else { self.mesh.display().to_string() };
        model.warnings.iter().for_each(|warning| warn(&name, warning));
        if matches!(model.shape, Shape::Solid(_)) && self.scheme != SchemeName::CatmullClark {
            bail!("{name}: it is a solid, and solids take only the catmull-clark scheme");
        }
        let rule = if self.rule == RuleName::Layered { Rule::Layered } else { Rule::JoyMacCracken };
        Ok(Input { name, model, scheme: self.scheme.into(), rule, tables })
    }
}

/// A model with everything that says how to subdivide it.
pub struct Input {
    pub name: String,
    pub model: Model,
    pub scheme: Scheme,
    pub rule: Rule,
    pub tables: Tables,
}

impl Input {
    /// Puts the file's name on an error.
    pub fn blame<T, E: Into<anyhow::Error>>(&self, result: Result<T, E>) -> Result<T> {
        result.map_err(|error| error.into().context(self.name.clone()))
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

    pub fn tracer(&self, mesh: &Mesh) -> Result<Tracer<f64>> {
        self.blame(Tracer::with_tables(mesh, self.scheme, &self.tables, &self.model.points))
    }

    pub fn solid(&self, mesh: &SolidMesh, values: &[[f64; 4]]) -> Result<Solid<f64, 4>> {
        self.blame(Solid::with_tables(mesh, self.rule, &self.tables, values))
    }

    pub fn field(&self, name: &str) -> Result<&Field> {
        let names: Vec<&str> = self.model.fields.iter().map(|field| field.name.as_str()).collect();
        let found = self.model.fields.iter().find(|field| field.name == name);
        found.with_context(|| format!("{}: there is no field {name:?}; the fields are {names:?}", self.name))
    }

    /// The coordinates and then some fields, four channels at a time, padded with zeros.
    pub fn blocks(&self, fields: &[Field]) -> Vec<Vec<[f64; 4]>> {
        let channel = |vertex: usize, channel: usize| match channel.checked_sub(3) {
            None => self.model.points[vertex][channel],
            Some(field) => fields.get(field).map_or(0.0, |field| field.values[vertex]),
        };
        let block = |first: usize| {
            (0..self.model.points.len()).map(|vertex| std::array::from_fn(|i| channel(vertex, first + i))).collect()
        };
        (0..3 + fields.len()).step_by(4).map(block).collect()
    }

    /// The inverse of [`Input::blocks`] for all the model's fields.
    pub fn model_from_blocks(&self, shape: Shape, blocks: &[Vec<[f64; 4]>]) -> Model {
        let mut model = Model::new(shape, blocks[0].iter().map(|&[x, y, z, _]| [x, y, z]).collect());
        let field = |(channel, field): (usize, &Field)| {
            Field::new(&field.name, blocks[channel / 4].iter().map(|value| value[channel % 4]).collect())
        };
        model.fields = (3..).zip(&self.model.fields).map(field).collect();
        model
    }

    pub fn generator_model(&self) -> limitform_generator::Model<'_> {
        match &self.model.shape {
            Shape::Surface(mesh) => limitform_generator::Model::Surface(mesh, self.scheme),
            Shape::Solid(mesh) => limitform_generator::Model::Solid(mesh, self.rule),
        }
    }
}
