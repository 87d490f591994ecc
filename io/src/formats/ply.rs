//! PLY, text and binary. A vertex's other properties become fields.

use super::{Spaced, escape, unescape};
use crate::draft::Draft;
use crate::error::{quoted, refuse};
use crate::scanner::{Scalar, Scanner, Storage};
use crate::{Error, Model, PerCorner};
use std::io::Write;

const TEXTURE_NAMES: [[&str; 2]; 3] = [["s", "t"], ["u", "v"], ["texture_u", "texture_v"]];

struct Property {
    name: String,
    /// The type of the length, if it is a list.
    length: Option<Scalar>,
    scalar: Scalar,
}

impl Property {
    fn read(&self, scanner: &mut Scanner<'_>) -> Result<Vec<f64>, Error> {
        let count = self.length.map_or(Ok(1), |length| scanner.count(length, "items in a list"))?;
        scanner.numbers(self.scalar, count)
    }
}

struct Element {
    name: Vec<u8>,
    count: usize,
    properties: Vec<Property>,
}

fn read_header(scanner: &mut Scanner<'_>) -> Result<Vec<Element>, Error> {
    let (mut elements, mut storage) = (Vec::<Element>::new(), Storage::Text);
    loop {
        match scanner.expect_word()?.to_ascii_lowercase().as_slice() {
            b"format" => {
                storage = match scanner.expect_word()? {
                    b"ascii" => Storage::Text,
                    b"binary_little_endian" => Storage::LittleEndian,
                    b"binary_big_endian" => Storage::BigEndian,
                    other => refuse!("the PLY format {} is unknown", quoted(other)),
                }
            }
            b"element" => {
                let name = scanner.expect_word()?.to_ascii_lowercase();
                elements.push(Element {
                    count: scanner.text_count(&format!("of the element {}", quoted(&name)))?,
                    name,
                    properties: Vec::new(),
                });
            }
            b"property" => {
                let (length, scalar) = match scanner.expect_word()? {
                    b"list" => (Some(Scalar::named(scanner.expect_word()?)?), Scalar::named(scanner.expect_word()?)?),
                    scalar => (None, Scalar::named(scalar)?),
                };
                let Some(element) = elements.last_mut() else { refuse!("a property comes before any element") };
                element.properties.push(Property { name: unescape(scanner.expect_word()?), length, scalar });
            }
            b"end_header" => {
                scanner.storage = storage;
                scanner.begin_data();
                return Ok(elements);
            }
            _ => {}
        }
        scanner.line();
    }
}

/// Returns the vertices' texture coordinates, if they have any.
fn read_vertices(scanner: &mut Scanner<'_>, element: &Element, draft: &mut Draft) -> Result<Vec<[f64; 2]>, Error> {
    let find = |name: &str| {
        element
            .properties
            .iter()
            .position(|property| property.length.is_none() && property.name.eq_ignore_ascii_case(name))
    };
    let [Some(x), Some(y), Some(z)] = ["x", "y", "z"].map(find) else { refuse!("the vertices lack x, y or z") };
    let mut columns = vec![Vec::new(); element.properties.len()];
    for _ in 0..element.count {
        let mut point: [_; 3] = Default::default();
        for (index, property) in element.properties.iter().enumerate() {
            match [x, y, z].iter().position(|&axis| axis == index) {
                Some(axis) => point[axis] = scanner.spelled(property.scalar)?,
                None if property.length.is_none() => columns[index].push(scanner.number(property.scalar)?),
                None => _ = property.read(scanner)?,
            }
        }
        draft.point(point)?;
    }
    let texture = TEXTURE_NAMES.into_iter().find_map(|[s, t]| Some([find(s)?, find(t)?]));
    for (index, (property, column)) in element.properties.iter().zip(&columns).enumerate() {
        if !(column.is_empty()
            || ["nx", "ny", "nz"].contains(&property.name.as_str())
            || texture.is_some_and(|pair| pair.contains(&index)))
        {
            draft.field(&property.name, 1, column);
        }
    }
    Ok(texture.map_or(Vec::new(), |[s, t]| columns[s].iter().zip(&columns[t]).map(|(&s, &t)| [s, t]).collect()))
}

pub fn read(scanner: &mut Scanner<'_>, draft: &mut Draft) -> Result<(), Error> {
    let (elements, mut by_vertex) = (read_header(scanner)?, Vec::new());
    let vertices = elements.iter().filter(|element| element.name == b"vertex").map(|element| element.count).sum();
    for element in elements.iter().filter(|element| !element.properties.is_empty()) {
        if element.name == b"vertex" {
            by_vertex = read_vertices(scanner, element, draft)?;
            continue;
        }
        for _ in 0..element.count {
            let (mut face, mut texture) = (Vec::new(), Vec::new());
            for property in &element.properties {
                match (property.name.as_str(), property.length) {
                    ("vertex_indices" | "vertex_index", Some(length)) if element.name == b"face" => {
                        let sides = scanner.count(length, "sides")?;
                        face = (0..sides)
                            .map(|_| crate::draft::vertex(scanner.integer(property.scalar)?, 0, vertices))
                            .collect::<Result<_, _>>()?;
                    }
                    ("texcoord", _) => texture = property.read(scanner)?.as_chunks().0.to_vec(),
                    _ => _ = property.read(scanner)?,
                }
            }
            if texture.is_empty() {
                texture.extend(face.iter().filter_map(|&vertex| by_vertex.get(vertex as usize)));
            }
            if element.name == b"face" {
                draft.face(&face, &texture)?;
            }
        }
    }
    Ok(())
}

/// Each vertex's value at its first corner, and whether all its corners agree.
fn by_vertex<const N: usize>(model: &Model, channel: &PerCorner<N>) -> (Vec<[f64; N]>, bool) {
    let (mut values, mut agree) = (vec![None; model.points.len()], true);
    for (corner, &vertex) in model.elements().into_iter().flatten().enumerate() {
        agree &= *values[vertex as usize].get_or_insert(channel.at(corner)) == channel.at(corner);
    }
    (values.into_iter().map(|value| value.unwrap_or([0.0; N])).collect(), agree)
}

/// Vertices stay shared. Values that differ between a vertex's faces go into the lists `texcoord` and `normals`.
pub fn write(model: &Model, binary: bool, output: &mut dyn Write) -> std::io::Result<()> {
    let (faces, normals) = (model.elements(), model.normals.as_ref().map(|normals| by_vertex(model, normals)));
    let split_normals = model.normals.as_ref().filter(|_| normals.as_ref().is_some_and(|normals| !normals.1));
    writeln!(
        output,
        "ply\nformat {} 1.0\nelement vertex {}",
        if binary { "binary_little_endian" } else { "ascii" },
        model.points.len()
    )?;
    let mut names: Vec<String> = ["x", "y", "z", "nx", "ny", "nz"][..if normals.is_some() { 6 } else { 3 }]
        .iter()
        .map(|&name| name.to_owned())
        .collect();
    names.extend(model.fields.iter().map(|field| escape(&field.name)));
    names.iter().try_for_each(|name| writeln!(output, "property double {name}"))?;
    let wide = faces.iter().any(|face| 3 * face.len() > 255);
    let length = if wide { "int" } else { "uchar" };
    writeln!(output, "element face {}\nproperty list {length} int vertex_indices", faces.len())?;
    for (_, name) in
        [(model.texture.is_some(), "texcoord"), (split_normals.is_some(), "normals")].into_iter().filter(|list| list.0)
    {
        writeln!(output, "property list {length} double {name}")?;
    }
    writeln!(output, "end_header")?;
    let doubles = |values: &[f64]| values.iter().flat_map(|x| x.to_le_bytes()).collect::<Vec<u8>>();
    for (vertex, point) in model.points.iter().enumerate() {
        let others = normals
            .iter()
            .flat_map(|normals| normals.0[vertex])
            .chain(model.fields.iter().map(|field| field.values[vertex]));
        let row: Vec<f64> = point.iter().copied().chain(others).collect();
        if binary { output.write_all(&doubles(&row))? } else { writeln!(output, "{}", Spaced(&row))? }
    }
    let mut first = 0;
    for face in faces {
        let corners = first..first + face.len();
        first = corners.end;
        let texture = model
            .texture
            .as_ref()
            .map(|texture| corners.clone().flat_map(|corner| texture.at(corner)).collect::<Vec<f64>>());
        let lists = texture
            .into_iter()
            .chain(split_normals.map(|normals| corners.flat_map(|corner| normals.at(corner)).collect()));
        if binary {
            let counted = |count: usize, items: Vec<u8>| {
                [&(count as u32).to_le_bytes()[..if wide { 4 } else { 1 }], &items].concat()
            };
            output.write_all(&counted(face.len(), face.iter().flat_map(|vertex| vertex.to_le_bytes()).collect()))?;
            lists.into_iter().try_for_each(|list| output.write_all(&counted(list.len(), doubles(&list))))?;
        } else {
            write!(output, "{} {}", face.len(), Spaced(face))?;
            lists.into_iter().try_for_each(|list| write!(output, " {} {}", list.len(), Spaced(&list)))?;
            writeln!(output)?;
        }
    }
    Ok(())
}
