//! Gmsh `.msh`, versions 2.2 and 4.1, text and binary, with node data as fields.

use super::{Spaced, escape, unescape};
use crate::draft::{Draft, Element};
use crate::error::{quoted, refuse};
use crate::scanner::{DOUBLE, INT, Scalar, Scanner, Storage, decimal, integer};
use crate::{Error, Model};
use std::collections::HashMap;
use std::io::Write;

/// What an element type is, and its number of nodes where that is needed to go on.
fn element_type(code: i64) -> (Element, usize) {
    match code {
        15 => (Element::Ignored, 1),
        1 => (Element::Ignored, 2),
        8 => (Element::Ignored, 3),
        26..=28 => (Element::Ignored, code as usize - 22),
        2 | 3 => (Element::Face, code as usize + 1),
        9 => (Element::UnsupportedFace, 6),
        16 => (Element::UnsupportedFace, 8),
        10 | 20 => (Element::UnsupportedFace, 9),
        21..=25 => (Element::UnsupportedFace, [10, 12, 15, 15, 21][code as usize - 21]),
        36..=38 => (Element::UnsupportedFace, (code as usize - 32).pow(2)),
        4 => (Element::Cell, 4),
        5 => (Element::Cell, 8),
        6 => (Element::Cell, 6),
        7 => (Element::Pyramid, 0),
        _ => (Element::HigherOrder, 0),
    }
}

struct Reader<'a, 'b> {
    scanner: &'a mut Scanner<'b>,
    draft: &'a mut Draft,
    /// Whether the version is 4.1, which stores nodes and elements in blocks.
    blocks: bool,
    /// The type of tags and counts.
    size: Scalar,
    /// Each node tag's vertex.
    nodes: HashMap<i64, u32>,
}

impl Reader<'_, '_> {
    fn format(&mut self) -> Result<(), Error> {
        let (version, binary, size) =
            (decimal(self.scanner.expect_word()?)?.0, self.scanner.integer(INT)? == 1, self.scanner.integer(INT)?);
        if !(2.0..3.0).contains(&version) && version != 4.1 {
            refuse!("version {version} is not supported; save the file as version 4.1 or 2.2");
        }
        self.blocks = version == 4.1;
        self.size = if self.blocks { Scalar::Unsigned(if size == 4 { 4 } else { 8 }) } else { INT };
        if binary {
            self.scanner.line();
            self.scanner.storage =
                if self.scanner.take(4)? == [1, 0, 0, 0] { Storage::LittleEndian } else { Storage::BigEndian };
        }
        Ok(())
    }

    /// A section's number of blocks, or in the older version its number of items.
    fn section_count(&mut self, what: &str) -> Result<usize, Error> {
        if !self.blocks {
            return self.scanner.text_count(what).inspect(|_| self.scanner.begin_data());
        }
        self.scanner.begin_data();
        let blocks = self.scanner.count(self.size, "blocks")?;
        self.scanner.count(self.size, what)?;
        self.scanner.integers(self.size, 2).map(|_| blocks)
    }

    fn nodes(&mut self) -> Result<(), Error> {
        for _ in 0..self.section_count("nodes")? {
            let (mut count, mut parameters) = (1, 0);
            if self.blocks {
                let header = self.scanner.integers(INT, 3)?;
                (count, parameters) =
                    (self.scanner.count(self.size, "nodes")?, if header[2] == 0 { 0 } else { header[0] as usize });
            }
            for tag in self.scanner.integers(self.size, count)? {
                if self.nodes.insert(tag, self.draft.points.len() as u32).is_some() {
                    refuse!("node {tag} appears twice");
                }
                self.draft.read_point(self.scanner, DOUBLE)?;
                self.scanner.numbers(DOUBLE, parameters)?;
            }
        }
        Ok(())
    }

    fn node(&mut self, scalar: Scalar) -> Result<u32, Error> {
        let tag = self.scanner.integer(scalar)?;
        self.nodes.get(&tag).copied().ok_or_else(|| Error::new(format!("there is no node {tag}")))
    }

    fn elements(&mut self) -> Result<(), Error> {
        let mut left = self.section_count("elements")?;
        while left > 0 {
            // A run of elements of one type, each with some numbers before its nodes.
            let (header, text) = (self.scanner.integers(INT, 3)?, self.scanner.storage == Storage::Text);
            let (code, count, skipped) = match (self.blocks, text) {
                (true, _) => (header[2], self.scanner.integer(self.size)?, 1),
                (false, true) => (header[1], 1, header[2]),
                (false, false) => (header[0], header[1], header[2].saturating_add(1)),
            };
            let ((kind, nodes), count) = (element_type(code), self.scanner.check_count(count, "elements")?);
            for _ in 0..count {
                self.scanner.integers(self.size, skipped as usize)?;
                let vertices = (0..nodes).map(|_| self.node(self.size)).collect::<Result<Vec<u32>, Error>>()?;
                self.draft.element(kind, &vertices)?;
            }
            left = left.saturating_sub(if self.blocks { 1 } else { count });
        }
        Ok(())
    }

    fn node_data(&mut self) -> Result<(), Error> {
        let mut tags: [Vec<&[u8]>; 3] = Default::default();
        for tags in &mut tags {
            let count = self.scanner.text_count("tags")?;
            self.scanner.line();
            tags.extend((0..count).map(|_| self.scanner.line().trim_ascii()));
        }
        let (&[_, components, count, ..], name) = (&tags[2][..], tags[0].first().copied().unwrap_or(b"field")) else {
            refuse!("node data needs three integer tags")
        };
        let components = self.scanner.check_count(integer(components)?, "components")?;
        if components > 9 {
            refuse!("node data has at most 9 components, not {components}");
        }
        let mut values = vec![f64::NAN; components * self.draft.points.len()];
        for _ in 0..self.scanner.check_count(integer(count)?, "values")? {
            let first = self.node(INT)? as usize * components;
            values[first..first + components].copy_from_slice(&self.scanner.numbers(DOUBLE, components)?);
        }
        self.draft.field(
            &unescape(name.strip_prefix(b"\"").and_then(|name| name.strip_suffix(b"\"")).unwrap_or(name)),
            components,
            &values,
        );
        Ok(())
    }
}

pub fn read(scanner: &mut Scanner<'_>, draft: &mut Draft) -> Result<(), Error> {
    let mut reader = Reader { scanner, draft, blocks: false, size: INT, nodes: HashMap::new() };
    while let Some(word) = reader.scanner.word() {
        let Some(section) = word.strip_prefix(b"$") else { refuse!("expected a section, found {}", quoted(word)) };
        let end = [b"$End", section].concat();
        match section {
            b"MeshFormat" => reader.format()?,
            b"Nodes" => reader.nodes()?,
            b"Elements" => reader.elements()?,
            b"NodeData" => reader.node_data()?,
            _ => _ = reader.scanner.take(memchr::memmem::find(reader.scanner.rest(), &end).unwrap_or(usize::MAX))?,
        }
        match reader.scanner.expect_word()? {
            word if word == end => {}
            word => refuse!("expected {}, found {}", quoted(&end), quoted(word)),
        }
    }
    Ok(())
}

/// Writes version 2.2 as text.
pub fn write(model: &Model, output: &mut dyn Write) -> std::io::Result<()> {
    let (elements, points) = (model.elements(), model.points.len());
    writeln!(output, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{points}")?;
    (1..).zip(&model.points).try_for_each(|(tag, point)| writeln!(output, "{tag} {}", Spaced(point)))?;
    writeln!(output, "$EndNodes\n$Elements\n{}", elements.len())?;
    for (tag, vertices) in (1..).zip(elements) {
        let code = if model.is_solid() { [4, 6, 5][vertices.len() / 2 - 2] } else { vertices.len() - 1 };
        writeln!(output, "{tag} {code} 2 1 1 {}", Spaced(vertices.iter().map(|vertex| vertex + 1)))?;
    }
    writeln!(output, "$EndElements")?;
    for field in &model.fields {
        writeln!(output, "$NodeData\n1\n\"{}\"\n1\n0.0\n3\n0\n1\n{points}", escape(&field.name))?;
        (1..).zip(&field.values).try_for_each(|(tag, value)| writeln!(output, "{tag} {value:?}"))?;
        writeln!(output, "$EndNodeData")?;
    }
    Ok(())
}
