//! Legacy VTK unstructured grids and polygon data, text and binary, and the cell types that `.vtu` shares.

use super::{Spaced, escape, unescape};
use crate::draft::{Draft, Element};
use crate::error::{quoted, refuse};
use crate::scanner::{INT, Scalar, Scanner, Storage};
use crate::{Error, Model};
use std::io::Write;

/// VTK winds a wedge's triangles the other way.
const WEDGE: [usize; 6] = [0, 2, 1, 3, 5, 4];

/// Whether a prism's first triangle winds clockwise seen from its second. Writers disagree on the convention.
fn is_mirrored(points: &[[f64; 3]], prism: &[u32]) -> bool {
    let [a, b, c] =
        [1, 2, 3].map(|i| [0, 1, 2].map(|axis| points[prism[i] as usize][axis] - points[prism[0] as usize][axis]));
    [(0, 1, 2), (1, 2, 0), (2, 0, 1)].iter().map(|&(i, j, k)| c[i] * (a[j] * b[k] - a[k] * b[j])).sum::<f64>() < 0.0
}

/// Adds cells, given where each ends in the connectivity. Vertices are counted from `first` in the draft.
pub fn add_cells(
    draft: &mut Draft,
    types: &[i64],
    ends: &[i64],
    connectivity: &[i64],
    first: usize,
) -> Result<(), Error> {
    if types.len() != ends.len() {
        refuse!("there are {} cell types for {} cells", types.len(), ends.len());
    }
    let mut start = 0;
    for (number, (&code, &end)) in types.iter().zip(ends).enumerate() {
        let Some(indices) = connectivity.get(std::mem::replace(&mut start, end as usize)..end as usize) else {
            refuse!("the offset of element {number} is out of range")
        };
        let vertices = draft
            .vertices(indices, -(first as i64))
            .map_err(|error| Error::new(format!("element {number}: {error}")))?;
        let (kind, order): (Element, &[usize]) = match (code, vertices.len()) {
            (0..=4 | 21 | 35 | 68 | 75, _) => (Element::Ignored, &[]),
            (5, 3) | (7, _) | (9, 4) => (Element::Face, &[]),
            (8, 4) => (Element::Face, &[0, 1, 3, 2]),
            (6 | 22 | 23 | 28 | 30 | 34 | 36 | 69 | 70 | 76 | 77, _) => (Element::UnsupportedFace, &[]),
            (11, 8) => (Element::Cell, &[0, 1, 3, 2, 4, 5, 7, 6]),
            (13, 6) if is_mirrored(&draft.points, &vertices) => (Element::Cell, &WEDGE),
            (10, 4) | (12, 8) | (13, 6) => (Element::Cell, &[]),
            (5 | 8..=13, count) => refuse!("element {number} has type {code} but {count} vertices"),
            (14, _) => (Element::Pyramid, &[]),
            (15 | 16 | 41 | 42, _) => (Element::Polyhedron, &[]),
            _ => (Element::HigherOrder, &[]),
        };
        draft.element(kind, &if order.is_empty() { vertices } else { order.iter().map(|&i| vertices[i]).collect() })?;
    }
    Ok(())
}

/// Each element's type and vertices, as VTK has them.
pub fn cells(model: &Model) -> Vec<(u8, Vec<u32>)> {
    let cell = |vertices: &[u32]| match (model.is_solid(), vertices.len()) {
        (true, 6) => (13, WEDGE.map(|i| vertices[i]).to_vec()),
        (true, count) => (if count == 4 { 10 } else { 12 }, vertices.to_vec()),
        (false, count) => ([5, 9, 7][count.min(5) - 3], vertices.to_vec()),
    };
    model.elements().into_iter().map(cell).collect()
}

fn data_type(scanner: &mut Scanner<'_>) -> Result<Scalar, Error> {
    let scalar = Scalar::named(scanner.expect_word()?)?;
    scanner.begin_data();
    Ok(scalar)
}

/// A list of cells in either layout: where each ends, and the connectivity.
fn read_lists(scanner: &mut Scanner<'_>) -> Result<(Vec<i64>, Vec<i64>), Error> {
    let (count, size) = (scanner.text_count("cells")?, scanner.text_count("indices")?);
    scanner.begin_data();
    if scanner.peek() == Some(b"OFFSETS") {
        let mut array = |count: usize| {
            scanner.word();
            data_type(scanner).and_then(|scalar| scanner.integers(scalar, count))
        };
        return Ok((array(count)?.into_iter().skip(1).collect(), array(size)?));
    }
    let (mut ends, mut connectivity) = (Vec::new(), Vec::new());
    for _ in 0..count {
        let corners = scanner.count(INT, "vertices in a cell")?;
        connectivity.extend(scanner.integers(INT, corners)?);
        ends.push(connectivity.len() as i64);
    }
    Ok((ends, connectivity))
}

/// Passes a block of names and ranges, which ends at an empty line.
fn skip_metadata(scanner: &mut Scanner<'_>) {
    if scanner.peek() == Some(b"METADATA") {
        scanner.word();
        scanner.line();
        while !scanner.line().trim_ascii().is_empty() {}
    }
}

pub fn read(scanner: &mut Scanner<'_>, draft: &mut Draft) -> Result<(), Error> {
    scanner.word();
    scanner.line();
    scanner.line();
    scanner.storage = match scanner.expect_word()?.to_ascii_uppercase().as_slice() {
        b"ASCII" => Storage::Text,
        b"BINARY" => Storage::BigEndian,
        other => refuse!("expected ASCII or BINARY, found {}", quoted(other)),
    };
    // The number of tuples in the current block of data, and whether they belong to the points.
    let (mut lists, mut tuples, mut on_points) = (None, 0, false);
    while let Some(word) = scanner.word() {
        let keyword = word.to_ascii_uppercase();
        let mut array = |scanner: &mut Scanner<'_>, name: &[u8], scalar: Scalar, components: usize, tuples: usize| {
            let values = scanner.numbers(scalar, components.saturating_mul(tuples))?;
            if on_points && !name.is_empty() {
                draft.field(&unescape(name), components, &values);
            }
            Ok::<(), Error>(())
        };
        match keyword.as_slice() {
            b"DATASET" => match scanner.expect_word()?.to_ascii_uppercase().as_slice() {
                b"UNSTRUCTURED_GRID" | b"POLYDATA" => {}
                other => refuse!("the dataset {} is not supported; save it as an unstructured grid", quoted(other)),
            },
            b"POINTS" => {
                let (count, scalar) = (scanner.text_count("points")?, data_type(scanner)?);
                (0..count).try_for_each(|_| draft.read_point(scanner, scalar))?;
            }
            b"CELLS" => lists = Some(read_lists(scanner)?),
            b"POLYGONS" | b"VERTICES" | b"LINES" | b"TRIANGLE_STRIPS" => {
                let ((ends, connectivity), code) = (
                    read_lists(scanner)?,
                    match keyword[0] {
                        b'P' => 7,
                        b'T' => 6,
                        _ => 0,
                    },
                );
                add_cells(draft, &vec![code; ends.len()], &ends, &connectivity, 0)?;
            }
            b"CELL_TYPES" => {
                let (count, (ends, connectivity)) =
                    (scanner.text_count("cell types")?, lists.take().unwrap_or_default());
                scanner.begin_data();
                add_cells(draft, &scanner.integers(INT, count)?, &ends, &connectivity, 0)?;
            }
            b"POINT_DATA" | b"CELL_DATA" => {
                (tuples, on_points) = (crate::scanner::integer(scanner.expect_word()?)? as usize, keyword[0] == b'P')
            }
            b"SCALARS" => {
                let (name, scalar) = (scanner.expect_word()?, Scalar::named(scanner.expect_word()?)?);
                let components = scanner.word_in_line().map_or(Ok(1), crate::scanner::integer)? as usize;
                if scanner.peek().is_some_and(|word| word.eq_ignore_ascii_case(b"LOOKUP_TABLE")) {
                    (0..2).for_each(|_| _ = scanner.word());
                }
                scanner.begin_data();
                array(scanner, name, scalar, components, tuples)?;
            }
            b"VECTORS" | b"NORMALS" | b"TENSORS" | b"GLOBAL_IDS" | b"PEDIGREE_IDS" | b"TEXTURE_COORDINATES" => {
                let name = scanner.expect_word()?;
                let components = match &keyword[..3] {
                    b"TEX" => scanner.text_count("components")?,
                    b"TEN" => 9,
                    b"VEC" | b"NOR" => 3,
                    _ => 1,
                };
                data_type(scanner).and_then(|scalar| array(scanner, name, scalar, components, tuples))?;
            }
            b"COLOR_SCALARS" | b"LOOKUP_TABLE" => {
                let (_, count) = (scanner.word(), scanner.text_count("colours")?);
                scanner.begin_data();
                array(scanner, b"", Scalar::Unsigned(1), count, if keyword[0] == b'C' { tuples } else { 4 })?;
            }
            b"FIELD" => {
                scanner.word();
                for _ in 0..scanner.text_count("arrays")? {
                    let (name, components, tuples) =
                        (scanner.expect_word()?, scanner.text_count("components")?, scanner.text_count("tuples")?);
                    data_type(scanner).and_then(|scalar| array(scanner, name, scalar, components, tuples))?;
                    skip_metadata(scanner);
                }
            }
            _ => refuse!("expected a VTK keyword, found {}", quoted(word)),
        }
        skip_metadata(scanner);
    }
    if lists.is_some() { refuse!("the file ends before its CELL_TYPES") } else { Ok(()) }
}

pub fn write(model: &Model, output: &mut dyn Write) -> std::io::Result<()> {
    let (cells, points) = (cells(model), model.points.len());
    writeln!(
        output,
        "# vtk DataFile Version 4.2\nlimitform\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS {points} double"
    )?;
    model.points.iter().try_for_each(|point| writeln!(output, "{}", Spaced(point)))?;
    writeln!(output, "CELLS {} {}", cells.len(), cells.iter().map(|cell| 1 + cell.1.len()).sum::<usize>())?;
    cells.iter().try_for_each(|(_, vertices)| writeln!(output, "{} {}", vertices.len(), Spaced(vertices)))?;
    writeln!(output, "CELL_TYPES {}", cells.len())?;
    cells.iter().try_for_each(|(code, _)| writeln!(output, "{code}"))?;
    if !model.fields.is_empty() {
        writeln!(output, "POINT_DATA {points}\nFIELD fields {}", model.fields.len())?;
    }
    for field in &model.fields {
        writeln!(output, "{} 1 {points} double", escape(&field.name))?;
        field.values.iter().try_for_each(|value| writeln!(output, "{value:?}"))?;
    }
    Ok(())
}
