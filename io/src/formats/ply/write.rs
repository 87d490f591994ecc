//! Writing PLY.

use super::names::{NORMAL_NAMES, ORIGINAL, TEXTURE_NAMES};
use crate::attributes::{COLOUR_NAMES, Field};
use crate::formats::{colour_byte, element_numbers, one_line};
use crate::model::Model;
use std::collections::HashMap;
use std::io::{Result, Write};

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Byte,
    Int,
    Double,
}

impl Type {
    fn name(self) -> &'static str {
        match self {
            Type::Byte => "uchar",
            Type::Int => "int",
            Type::Double => "double",
        }
    }
}

/// The numbers after the header.
struct Body<'a> {
    output: &'a mut dyn Write,
    binary: bool,
    in_row: bool,
}

impl Body<'_> {
    fn number(&mut self, kind: Type, value: f64) -> Result<()> {
        let space = if std::mem::replace(&mut self.in_row, true) { " " } else { "" };
        match (self.binary, kind) {
            (true, Type::Byte) => self.output.write_all(&[value as u8]),
            (true, Type::Int) => self.output.write_all(&(value as i32).to_le_bytes()),
            (true, Type::Double) => self.output.write_all(&value.to_le_bytes()),
            (false, Type::Double) => write!(self.output, "{space}{value:?}"),
            (false, _) => write!(self.output, "{space}{value}"),
        }
    }

    fn list(&mut self, length: Type, kind: Type, values: &[f64]) -> Result<()> {
        self.number(length, values.len() as f64)?;
        values.iter().try_for_each(|&value| self.number(kind, value))
    }

    fn end_row(&mut self) -> Result<()> {
        self.in_row = false;
        if self.binary { Ok(()) } else { writeln!(self.output) }
    }
}

struct Column {
    name: String,
    kind: Type,
    values: Vec<f64>,
}

/// Gives fields names that are one word, that differ, and that no reader takes for something else.
struct Namer {
    taken: Vec<String>,
    renamings: Vec<String>,
}

impl Namer {
    fn new<'a>(reserved: impl Iterator<Item = &'a str>) -> Namer {
        Namer { taken: reserved.map(str::to_owned).collect(), renamings: Vec::new() }
    }

    fn name(&mut self, wanted: &str) -> String {
        let mut name = wanted.replace(|c: char| c.is_whitespace() || c.is_control(), "_");
        while name.is_empty() || self.taken.iter().any(|taken| taken.eq_ignore_ascii_case(&name)) {
            name.insert_str(0, "field_");
        }
        if name != wanted {
            self.renamings.push(format!("the field {wanted:?} is written as {name:?}, since PLY cannot take its name"));
        }
        self.taken.push(name.clone());
        name
    }
}

/// The bytes of the vertices' colours: the model's, or else those of fields that are named like them.
fn colour_columns(model: &Model) -> Vec<Column> {
    let named = |name: &&str| model.fields.iter().find(|field| field.name == *name);
    let mut fields: Vec<&Field> = model.colours.iter().collect();
    let mut white = 1.0;
    if fields.is_empty() {
        fields = COLOUR_NAMES.iter().map_while(named).collect();
        white = if fields.iter().flat_map(|field| &field.values).any(|&x| x > 2.0) { 255.0 } else { 1.0 };
    }
    let column = |(field, name): (&&Field, &str)| {
        let values = field.values.iter().map(|&x| f64::from(colour_byte(x / white))).collect();
        Column { name: name.to_owned(), kind: Type::Byte, values }
    };
    if fields.len() < 3 { Vec::new() } else { fields.iter().zip(COLOUR_NAMES).map(column).collect() }
}

/// The colours and fields of the vertices, and of the faces, and what had to be renamed.
fn columns(model: &Model) -> (Vec<Column>, Vec<Column>, Vec<String>) {
    let mut by_vertex = colour_columns(model);
    let colours = &COLOUR_NAMES[..by_vertex.len()];
    let is_colour =
        |field: &Field| field.is_colour || model.colours.is_empty() && colours.contains(&field.name.as_str());
    let reserved = ["x", "y", "z", ORIGINAL].into_iter().chain(NORMAL_NAMES).chain(TEXTURE_NAMES.into_iter().flatten());
    let mut namer =
        Namer::new(reserved.chain(if colours.is_empty() { &[][..] } else { &COLOUR_NAMES }.iter().copied()));
    for field in model.fields.iter().filter(|field| !is_colour(field)) {
        by_vertex.push(Column { name: namer.name(&field.name), kind: Type::Double, values: field.values.clone() });
    }

    namer.taken = ["vertex_indices", "vertex_index", "texcoord"].map(String::from).to_vec();
    let mut by_face = Vec::new();
    for field in element_numbers(model) {
        let kind = if COLOUR_NAMES.contains(&field.name.as_str()) && field.is_whole_within(0.0, 255.0) {
            Type::Byte
        } else if field.is_whole_within(i32::MIN.into(), i32::MAX.into()) {
            Type::Int
        } else {
            Type::Double
        };
        by_face.push(Column { name: namer.name(&field.name), kind, values: field.into_owned().values });
    }
    (by_vertex, by_face, namer.renamings)
}

/// A warning for each field that gets another name.
pub fn renamings(model: &Model) -> Vec<String> {
    columns(model).2
}

/// The vertices of the file: the model's own, then a copy for each further normal that one has.
struct Vertices {
    originals: Vec<u32>,
    /// Empty if the model has none.
    normals: Vec<[f64; 3]>,
    /// The vertex at each corner of each face in turn.
    corners: Vec<u32>,
}

impl Vertices {
    fn new(model: &Model) -> Vertices {
        let mut originals: Vec<u32> = (0..model.points.len() as u32).collect();
        let mut corners = model.elements().concat();
        let Some(given) = &model.normals else { return Vertices { originals, normals: Vec::new(), corners } };

        let mut normals = vec![None; originals.len()];
        let mut copies = HashMap::new();
        for (corner, vertex) in corners.iter_mut().enumerate() {
            let normal = given.at(corner);
            if *normals[*vertex as usize].get_or_insert(normal) != normal {
                *vertex = *copies.entry((*vertex, normal.map(f64::to_bits))).or_insert_with(|| {
                    originals.push(*vertex);
                    normals.push(Some(normal));
                    originals.len() as u32 - 1
                });
            }
        }
        Vertices { originals, normals: normals.into_iter().map(Option::unwrap_or_default).collect(), corners }
    }
}

pub fn write(model: &Model, binary: bool, output: &mut dyn Write) -> Result<()> {
    let faces = model.elements();
    let vertices = Vertices::new(model);
    let has_copies = vertices.originals.len() > model.points.len();
    let (by_vertex, by_face, _) = columns(model);
    // The longest list has two texture coordinates a corner.
    let length = if faces.iter().any(|face| 2 * face.len() > 255) { Type::Int } else { Type::Byte };

    writeln!(output, "ply\nformat {} 1.0", if binary { "binary_little_endian" } else { "ascii" })?;
    for file in &model.texture_files {
        writeln!(output, "comment TextureFile {}", one_line(file))?;
    }
    writeln!(output, "element vertex {}", vertices.originals.len())?;
    for name in ["x", "y", "z"].iter().chain(NORMAL_NAMES.iter().filter(|_| model.normals.is_some())) {
        writeln!(output, "property double {name}")?;
    }
    by_vertex.iter().try_for_each(|column| writeln!(output, "property {} {}", column.kind.name(), column.name))?;
    if has_copies {
        writeln!(output, "property int {ORIGINAL}")?;
    }
    writeln!(output, "element face {}\nproperty list {} int vertex_indices", faces.len(), length.name())?;
    if model.texture.is_some() {
        writeln!(output, "property list {} double texcoord", length.name())?;
    }
    by_face.iter().try_for_each(|column| writeln!(output, "property {} {}", column.kind.name(), column.name))?;
    writeln!(output, "end_header")?;

    let mut body = Body { output, binary, in_row: false };
    for (vertex, &original) in vertices.originals.iter().enumerate() {
        let normal = vertices.normals.get(vertex).into_iter().flatten();
        model.points[original as usize].iter().chain(normal).try_for_each(|&x| body.number(Type::Double, x))?;
        by_vertex.iter().try_for_each(|column| body.number(column.kind, column.values[original as usize]))?;
        if has_copies {
            body.number(Type::Int, original.into())?;
        }
        body.end_row()?;
    }

    let mut corners = 0..0;
    for (face, sides) in faces.iter().map(|face| face.len()).enumerate() {
        corners = corners.end..corners.end + sides;
        let indices: Vec<f64> = vertices.corners[corners.clone()].iter().map(|&vertex| vertex.into()).collect();
        body.list(length, Type::Int, &indices)?;
        if let Some(texture) = &model.texture {
            body.list(
                length,
                Type::Double,
                &corners.clone().flat_map(|corner| texture.at(corner)).collect::<Vec<_>>(),
            )?;
        }
        by_face.iter().try_for_each(|column| body.number(column.kind, column.values[face]))?;
        body.end_row()?;
    }
    Ok(())
}
