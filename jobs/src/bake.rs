//! A model as Rust source.

use crate::input::{Found, Input};
use crate::watcher::Watcher;
use anyhow::{Result, bail};
use limitform_generator::{Channels, Precision, bake_solid, bake_surface};
use limitform_io::{Field, Shape};

/// It has all the fields, unless some are named.
pub fn source(input: &Input, fields: Option<&[String]>, is_double: bool, watcher: &dyn Watcher) -> Result<String> {
    let per_vertex = |name: &String| match input.field(name)? {
        Found::PerVertex(field) => Ok(field),
        Found::PerElement(_) => {
            bail!("{}: the field {name:?} cannot be baked, since it has no value per vertex", input.name)
        }
    };
    let fields: Vec<&Field> = match fields {
        Some(names) => names.iter().map(per_vertex).collect::<Result<_>>()?,
        None => input.model.fields.iter().collect(),
    };
    let channels = fields
        .iter()
        .fold(Channels::new(&input.model.points), |channels, field| channels.with_field(&field.name, &field.values));
    let precision = if is_double { Precision::F64 } else { Precision::F32 };
    let tell = |line: &str| watcher.tell(line);
    let source = match &input.model.shape {
        Shape::Surface(mesh) => bake_surface(mesh, input.scheme, &channels, precision, &tell),
        Shape::Solid(mesh) => bake_solid(mesh, input.rule, &channels, precision, &tell),
    };
    input.blame(source)
}
