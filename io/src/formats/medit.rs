//! MEDIT `.mesh` and its binary form `.meshb`. `Edges` that are listed in `Ridges`, and `Corners`, are sharp.

use super::{Spaced, element_numbers};
use crate::attributes::{Field, GMSH_PHYSICAL, MEDIT_REFERENCE};
use crate::draft::{Array, Draft, Element};
use crate::error::{Error, quoted, refuse};
use crate::model::{INFINITELY_SHARP, Model};
use crate::scanner::{DOUBLE, FLOAT, INT, Scalar, Scanner, Storage, integer};
use std::borrow::Cow;
use std::io::Write;

const LONG: Scalar = Scalar::Signed(8);

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Dimension,
    Vertices,
    Edges,
    Ridges,
    Corners,
    /// With the number of vertices of each.
    Elements(Element, usize),
    End,
}

/// Each section's keyword, and its code in binary files.
const SECTIONS: &[(&str, i32, Section)] = &[
    ("Dimension", 3, Section::Dimension),
    ("Vertices", 4, Section::Vertices),
    ("Edges", 5, Section::Edges),
    ("Triangles", 6, Section::Elements(Element::Face, 3)),
    ("Quadrilaterals", 7, Section::Elements(Element::Face, 4)),
    ("Tetrahedra", 8, Section::Elements(Element::Cell, 4)),
    ("Prisms", 9, Section::Elements(Element::Cell, 6)),
    ("Hexahedra", 10, Section::Elements(Element::Cell, 8)),
    ("Corners", 13, Section::Corners),
    ("Ridges", 14, Section::Ridges),
    ("Pyramids", 49, Section::Elements(Element::Pyramid, 0)),
    ("End", 54, Section::End),
    // Other spellings.
    ("Quads", 7, Section::Elements(Element::Face, 4)),
    ("Pentahedra", 9, Section::Elements(Element::Cell, 6)),
    ("Hexaedra", 10, Section::Elements(Element::Cell, 8)),
];

/// The elements that are not supported: what their keywords start with, and their codes.
const UNSUPPORTED: [(&[&str], &[i64], Element); 3] = [
    (&["trianglesp", "quadrilateralsq"], &[24, 27, 88, 89, 90, 91], Element::HigherOrderFace),
    (
        &["tetrahedrap", "hexahedraq", "prismsp", "pyramidsp"],
        &[30, 33, 86, 87, 96, 97, 98, 99, 100, 101, 102, 103],
        Element::HigherOrderCell,
    ),
    (&["polyhedra"], &[46], Element::Polyhedron),
];

impl Section {
    fn named(word: &[u8]) -> Option<Section> {
        let lower = word.to_ascii_lowercase();
        // A degree is the keyword's last letter; `TrianglesP2Ordering` holds no elements.
        let stem = lower.strip_suffix(b"2").or(lower.strip_suffix(b"3")).or(lower.strip_suffix(b"4")).unwrap_or(&lower);
        let unsupported = UNSUPPORTED.iter().find(|known| known.0.iter().any(|name| name.as_bytes() == stem));
        let known = SECTIONS.iter().find(|known| known.0.as_bytes().eq_ignore_ascii_case(word));
        known.map(|known| known.2).or(unsupported.map(|known| Section::Elements(known.2, 0)))
    }

    fn coded(code: i64) -> Option<Section> {
        let unsupported = UNSUPPORTED.iter().find(|known| known.1.contains(&code));
        let known = SECTIONS.iter().find(|known| i64::from(known.1) == code);
        known.map(|known| known.2).or(unsupported.map(|known| Section::Elements(known.2, 0)))
    }

    /// Its keyword and its code.
    fn label(self) -> (&'static str, i32) {
        SECTIONS.iter().find(|known| known.2 == self).map_or(("", 0), |known| (known.0, known.1))
    }
}

/// The byte order of a binary file, which starts with the number 1, its version and the code of `Dimension`.
fn byte_order(bytes: &[u8]) -> Option<Storage> {
    match bytes {
        [1, 0, 0, 0, 1..=4, 0, 0, 0, 3, 0, 0, 0, ..] => Some(Storage::LittleEndian),
        [0, 0, 0, 1, 0, 0, 0, 1..=4, 0, 0, 0, 3, ..] => Some(Storage::BigEndian),
        _ => None,
    }
}

pub fn is_binary(bytes: &[u8]) -> bool {
    byte_order(bytes).is_some()
}

struct Reader<'a, 'b> {
    scanner: &'a mut Scanner<'b>,
    draft: &'a mut Draft,
    real: Scalar,
    index: Scalar,
    dimension: i64,
    edges: Vec<[u32; 2]>,
    /// Each ridge's edge, counted from 1, and where it stands in the file.
    ridges: Vec<(i64, usize)>,
    references: Vec<f64>,
}

impl Reader<'_, '_> {
    /// The reference number that ends a row, which some writers of text leave out.
    fn reference(&mut self) -> Result<i64, Error> {
        match self.scanner.storage {
            Storage::Text => Ok(self.scanner.word_in_line().and_then(|word| integer(word).ok()).unwrap_or(0)),
            _ => self.scanner.integer(self.index),
        }
    }

    fn vertices(&mut self, count: usize) -> Result<Vec<u32>, Error> {
        self.draft.vertices(&self.scanner.integers(self.index, count)?, 1)
    }

    fn row(&mut self, section: Section) -> Result<(), Error> {
        match section {
            Section::Vertices => {
                match self.dimension {
                    2 => self.draft.read_flat_point(self.scanner, self.real)?,
                    _ => self.draft.read_point(self.scanner, self.real)?,
                }
                self.reference()?;
            }
            Section::Edges => {
                let ends = self.vertices(2)?;
                self.edges.push([ends[0], ends[1]]);
                self.reference()?;
            }
            Section::Ridges => self.ridges.push((self.scanner.integer(self.index)?, self.scanner.mark())),
            Section::Corners => {
                let vertex = self.vertices(1)?[0];
                self.draft.corners.push((vertex, f64::INFINITY));
            }
            Section::Elements(Element::HigherOrderFace, _) => {
                refuse!("face {} is a higher-order element; only linear ones are supported", self.draft.faces.len())
            }
            Section::Elements(kind, corners) => {
                let vertices = self.vertices(corners)?;
                self.draft.element(kind, &vertices)?;
                let reference = self.reference()?;
                self.references.push(reference as f64);
            }
            Section::Dimension | Section::End => {}
        }
        Ok(())
    }

    fn section(&mut self, section: Section) -> Result<(), Error> {
        if section == Section::Dimension {
            self.dimension = self.scanner.integer(INT)?;
            if !(2..=3).contains(&self.dimension) {
                refuse!("the vertices have {} dimensions; only 2 and 3 are supported", self.dimension);
            }
            return Ok(());
        }
        let count =
            self.scanner.count(self.index, if section == Section::Vertices { "vertices" } else { "elements" })?;
        (0..count).try_for_each(|_| self.row(section))
    }

    fn text_sections(&mut self) -> Result<(), Error> {
        while let Some(word) = self.scanner.word() {
            match Section::named(word) {
                Some(Section::End) => break,
                Some(section) => self.section(section)?,
                None if word[0].is_ascii_alphabetic() => {
                    if !word.eq_ignore_ascii_case(b"MeshVersionFormatted") {
                        self.draft.skip(format!("the section {}", quoted(word)));
                    }
                    while self.scanner.peek().is_some_and(|word| !word[0].is_ascii_alphabetic()) {
                        self.scanner.word();
                    }
                }
                None => refuse!("expected a keyword, found {}; the count before it may be too low", quoted(word)),
            }
        }
        Ok(())
    }

    /// Each section starts with its code and the offset of the next.
    fn binary_sections(&mut self) -> Result<(), Error> {
        let length = self.scanner.rest().len();
        let version = self.scanner.integers(INT, 2)?[1];
        self.real = if version == 1 { FLOAT } else { DOUBLE };
        self.index = if version == 4 { LONG } else { INT };
        while !self.scanner.rest().is_empty() {
            let code = self.scanner.integer(INT)?;
            if Section::coded(code) == Some(Section::End) {
                break;
            }
            let next = self.scanner.integer(if version >= 3 { LONG } else { Scalar::Unsigned(4) })? as usize;
            match Section::coded(code) {
                Some(section) => self.section(section)?,
                None => self.draft.skip(format!("the section with the code {code}")),
            }
            match next.checked_sub(length - self.scanner.rest().len()) {
                _ if next == 0 => break,
                Some(gap) => _ = self.scanner.take(gap)?,
                None => refuse!("the section with the code {code} runs past the start of the next"),
            }
        }
        Ok(())
    }
}

pub fn read(scanner: &mut Scanner<'_>, draft: &mut Draft) -> Result<(), Error> {
    scanner.storage = byte_order(scanner.rest()).unwrap_or(Storage::Text);
    let (edges, ridges, references) = Default::default();
    let mut reader = Reader { scanner, draft, real: DOUBLE, index: INT, dimension: 3, edges, ridges, references };
    if reader.scanner.storage == Storage::Text { reader.text_sections() } else { reader.binary_sections() }?;

    let Reader { edges, ridges, references, .. } = reader;
    if edges.len() > ridges.len() {
        draft.skip("edges that are not ridges");
    }
    for (ridge, mark) in ridges {
        scanner.blame(mark);
        let Some(&edge) = usize::try_from(ridge).ok().and_then(|ridge| edges.get(ridge.checked_sub(1)?)) else {
            refuse!("a ridge names edge {ridge}, but there are {}, counted from 1", edges.len())
        };
        draft.creases.push((edge, f64::INFINITY));
    }
    draft.tags(Array::new(MEDIT_REFERENCE, 1, references));
    Ok(())
}

/// The one field that is written as the elements' reference numbers.
pub fn references(model: &Model) -> Option<Cow<'_, Field>> {
    let mut fields = element_numbers(model);
    fields.retain(|field| field.is_whole_within(i32::MIN.into(), i32::MAX.into()));
    let preferred = |name: &&str| fields.iter().position(|field| field.name == *name);
    let place = [MEDIT_REFERENCE, GMSH_PHYSICAL, "material", "group", "object"].iter().find_map(preferred)?;
    Some(fields.swap_remove(place))
}

/// The sections after the vertices, each with the length of its rows and their numbers.
fn integer_sections(model: &Model) -> Vec<(Section, usize, Vec<i32>)> {
    let kind = if model.is_solid() { Element::Cell } else { Element::Face };
    let references = references(model);
    let mut sections: Vec<(Section, usize, Vec<i32>)> = Vec::new();
    let mut add = |section: Section, indices: &[u32], reference: Option<i32>| {
        // A keyword may appear only once, so mixed elements are grouped, in order of first appearance.
        let place = sections.iter().position(|known| known.0 == section).unwrap_or(sections.len());
        if place == sections.len() {
            sections.push((section, indices.len() + usize::from(reference.is_some()), Vec::new()));
        }
        sections[place].2.extend(indices.iter().map(|&index| index as i32 + 1).chain(reference));
    };

    for (number, element) in model.elements().into_iter().enumerate() {
        let reference = references.as_ref().map_or(0, |field| field.values[number] as i32);
        add(Section::Elements(kind, element.len()), element, Some(reference));
    }
    let (creases, corners) = model.sharp_features();
    for (number, (edge, _)) in (0..).zip(creases.iter().filter(|crease| crease.1 >= INFINITELY_SHARP)) {
        add(Section::Edges, edge, Some(0));
        add(Section::Ridges, &[number], None);
    }
    for &(vertex, _) in corners.iter().filter(|corner| corner.1 >= INFINITELY_SHARP) {
        add(Section::Corners, &[vertex], None);
    }
    sections
}

pub fn write(model: &Model, output: &mut dyn Write) -> std::io::Result<()> {
    writeln!(output, "MeshVersionFormatted 2\nDimension 3\nVertices\n{}", model.points.len())?;
    model.points.iter().try_for_each(|point| writeln!(output, "{} 0", Spaced(point)))?;
    for (section, width, numbers) in integer_sections(model) {
        writeln!(output, "{}\n{}", section.label().0, numbers.len() / width)?;
        numbers.chunks(width).try_for_each(|row| writeln!(output, "{}", Spaced(row)))?;
    }
    writeln!(output, "End")
}

/// Writes version 3, which has double precision, 32-bit indices and 64-bit offsets.
pub fn write_binary(model: &Model, output: &mut dyn Write) -> std::io::Result<()> {
    const PREAMBLE: [i32; 2] = [1, 3];
    const SECTION_HEAD_BYTES: usize = 4 + 8 + 4;
    let integers = |numbers: &[i32]| numbers.iter().flat_map(|number| number.to_le_bytes()).collect::<Vec<u8>>();
    output.write_all(&integers(&PREAMBLE))?;

    let mut next = size_of_val(&PREAMBLE);
    let mut section = |section: Section, count: usize, body: &[u8]| {
        next += SECTION_HEAD_BYTES + body.len();
        output.write_all(&section.label().1.to_le_bytes())?;
        output.write_all(&(next as u64).to_le_bytes())?;
        output.write_all(&(count as u32).to_le_bytes())?;
        output.write_all(body)
    };
    section(Section::Dimension, 3, &[])?;
    let vertex = |point: &[f64; 3]| point.map(f64::to_le_bytes).into_iter().flatten().chain([0; 4]);
    section(Section::Vertices, model.points.len(), &model.points.iter().flat_map(vertex).collect::<Vec<u8>>())?;
    for (kind, width, numbers) in integer_sections(model) {
        section(kind, numbers.len() / width, &integers(&numbers))?;
    }
    output.write_all(&integers(&[Section::End.label().1, 0, 0]))
}
