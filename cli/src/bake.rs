//! `limitform bake`.

use crate::input::Found;
use crate::output::{save, tell};
use crate::source::Source;
use anyhow::{Result, bail};
use limitform_generator::{Channels, Precision, bake_solid, bake_surface};
use limitform_io::{Field, Shape};
use std::path::PathBuf;

/// Turn a model into Rust statics, for firmware and other programs with no heap
///
/// The file is a module that defines MODEL, with just the tables that it needs. Its channels are x, y, z and the fields.
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The Rust file to write, or "-" for standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// The floating-point type
    #[arg(long, value_parser = ["f32", "f64"], default_value = "f32")]
    precision: String,
    /// Bake this field; may be repeated [default: all of them]
    #[arg(long, value_name = "NAME")]
    field: Vec<String>,
    /// Bake positions only
    #[arg(long, conflicts_with = "field")]
    no_fields: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let input = arguments.source.load()?;
    let per_vertex = |name: &String| match input.field(name)? {
        Found::PerVertex(field) => Ok(field),
        Found::PerElement(_) => {
            bail!("{}: the field {name:?} cannot be baked, since it has no value per vertex", input.name)
        }
    };
    let mut fields = arguments.field.iter().map(per_vertex).collect::<Result<Vec<&Field>>>()?;
    if fields.is_empty() && !arguments.no_fields {
        fields.extend(&input.model.fields);
    }
    let channels = fields
        .iter()
        .fold(Channels::new(&input.model.points), |channels, field| channels.with_field(&field.name, &field.values));
    let precision = if arguments.precision == "f64" { Precision::F64 } else { Precision::F32 };
    let source = match &input.model.shape {
        Shape::Surface(mesh) => bake_surface(mesh, input.scheme, &channels, precision, &tell),
        Shape::Solid(mesh) => bake_solid(mesh, input.rule, &channels, precision, &tell),
    };
    save(&arguments.output, input.blame(source)?.as_bytes())
}
