//! Writing OBJ.

use super::tags;
use crate::attributes::PerCorner;
use crate::formats::{Spaced, one_line};
use crate::model::Model;
use std::borrow::Cow;
use std::io::{Result, Write};

/// Writes the values of a channel, and returns the number of each corner's. Where a vertex has only one they take the
/// order of the vertices, since some readers ignore the faces' indices.
fn write_channel<'a, const N: usize>(
    keyword: &str,
    channel: Option<&'a PerCorner<N>>,
    model: &Model,
    output: &mut dyn Write,
) -> Result<Option<Cow<'a, [u32]>>> {
    let Some(channel) = channel else { return Ok(None) };
    let corners = model.elements().concat();
    let by_vertex = channel.by_vertex(model.points.len(), corners.iter().copied());
    for value in by_vertex.as_ref().unwrap_or(&channel.values) {
        writeln!(output, "{keyword} {}", Spaced(value))?;
    }
    Ok(Some(if by_vertex.is_some() { corners.into() } else { channel.indices.as_slice().into() }))
}

/// A name that ends its line. A last backslash would join the next line to it.
fn write_name(keyword: &str, name: &str, output: &mut dyn Write) -> Result<()> {
    let statement = format!("{keyword} {}", one_line(name));
    writeln!(output, "{}", statement.trim_end_matches(['\\', ' ']))
}

pub fn write(model: &Model, output: &mut dyn Write) -> Result<()> {
    model.material_files.iter().try_for_each(|file| write_name("mtllib", file, output))?;
    for (vertex, point) in model.points.iter().enumerate() {
        let colour = model.colours.iter().take(3).map(|channel| &channel.values[vertex]);
        writeln!(output, "v {}", Spaced(point.iter().chain(colour)))?;
    }
    let texture = write_channel("vt", model.texture.as_ref(), model, output)?;
    let normals = write_channel("vn", model.normals.as_ref(), model, output)?;

    let mut corners = 0..;
    for (number, face) in model.elements().into_iter().enumerate() {
        for (keyword, labels) in [("o", &model.objects), ("g", &model.groups), ("usemtl", &model.materials)] {
            if labels.of(number) != number.checked_sub(1).and_then(|previous| labels.of(previous)) {
                write_name(keyword, labels.of(number).unwrap_or_default(), output)?;
            }
        }
        write!(output, "f")?;
        for (vertex, corner) in face.iter().zip(corners.by_ref()) {
            write!(output, " {}", vertex + 1)?;
            match (&texture, &normals) {
                (Some(texture), Some(normals)) => write!(output, "/{}/{}", texture[corner] + 1, normals[corner] + 1)?,
                (Some(texture), None) => write!(output, "/{}", texture[corner] + 1)?,
                (None, Some(normals)) => write!(output, "//{}", normals[corner] + 1)?,
                (None, None) => {}
            }
        }
        writeln!(output)?;
    }
    tags::write(model, output)
}
