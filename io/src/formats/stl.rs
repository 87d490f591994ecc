//! STL, text and binary. Vertices with equal coordinates are welded.

use super::Spaced;
use crate::draft::Draft;
use crate::error::{quoted, refuse};
use crate::scanner::{Scalar, Scanner, Storage};
use crate::{Error, Model, Shape};
use std::collections::HashMap;
use std::io::Write;

const FLOAT: Scalar = Scalar::Float(4);

/// Whether the length matches the count in a binary header. Many binary files start with "solid" too.
pub fn is_binary(bytes: &[u8]) -> bool {
    let count = bytes.get(80..).and_then(<[u8]>::first_chunk).map(|count| u64::from(u32::from_le_bytes(*count)));
    count.is_some_and(|count| count > 0 && bytes.len() as u64 == 84 + 50 * count)
}

#[derive(Default)]
struct Welder {
    known: HashMap<[u64; 3], u32>,
    facet: Vec<u32>,
}

impl Welder {
    fn vertex(&mut self, scanner: &mut Scanner<'_>, draft: &mut Draft) -> Result<(), Error> {
        let point = [scanner.spelled(FLOAT)?, scanner.spelled(FLOAT)?, scanner.spelled(FLOAT)?];
        // Adding zero makes the two zeros equal.
        let vertex = *self
            .known
            .entry([0, 1, 2].map(|axis| (point[axis].0 + 0.0).to_bits()))
            .or_insert(draft.points.len() as u32);
        self.facet.push(vertex);
        if vertex as usize == draft.points.len() { draft.point(point) } else { Ok(()) }
    }

    fn finish_facet(&mut self, draft: &mut Draft) -> Result<(), Error> {
        match std::mem::take(&mut self.facet)[..] {
            [a, b, c] if a == b || b == c || c == a => {
                draft.warn("facets with two equal vertices are left out".to_owned())
            }
            ref facet => draft.face(facet, &[])?,
        }
        Ok(())
    }
}

pub fn read(scanner: &mut Scanner<'_>, draft: &mut Draft) -> Result<(), Error> {
    let mut welder = Welder::default();
    if is_binary(scanner.rest()) || scanner.rest().iter().skip(80).take(54).any(|&byte| byte < 9) {
        scanner.storage = Storage::LittleEndian;
        scanner.take(80)?;
        for _ in 0..scanner.count(Scalar::Unsigned(4), "facets")? {
            scanner.take(12)?;
            (0..3).try_for_each(|_| welder.vertex(scanner, draft))?;
            scanner.take(2)?;
            welder.finish_facet(draft)?;
        }
        return Ok(());
    }
    while let Some(word) = scanner.word() {
        match word.to_ascii_lowercase().as_slice() {
            b"vertex" => welder.vertex(scanner, draft)?,
            b"endloop" => welder.finish_facet(draft)?,
            b"solid" | b"endsolid" | b"color" => _ = scanner.line(),
            b"normal" => (0..3).for_each(|_| _ = scanner.word_in_line()),
            b"facet" | b"outer" | b"loop" | b"endfacet" => {}
            _ => refuse!("expected an STL keyword, found {}", quoted(word)),
        }
    }
    if welder.facet.is_empty() { Ok(()) } else { refuse!("the file ends too soon") }
}

/// Polygons become fans of triangles, wound outwards.
pub fn write(model: &Model, binary: bool, output: &mut dyn Write) -> std::io::Result<()> {
    let faces = model.elements();
    if binary {
        output.write_all(&[b' '; 80])?;
        output.write_all(&faces.iter().map(|face| face.len() as u32 - 2).sum::<u32>().to_le_bytes())?;
    } else {
        writeln!(output, "solid")?;
    }
    for (index, face) in faces.into_iter().enumerate() {
        let reversed = usize::from(matches!(&model.shape, Shape::Surface(mesh) if mesh.is_reversed(index)));
        for pair in face[1..].windows(2) {
            let [a, b, c] = [face[0], pair[reversed], pair[1 - reversed]].map(|vertex| model.points[vertex as usize]);
            let normal =
                [(1, 2), (2, 0), (0, 1)].map(|(i, j)| (b[i] - a[i]) * (c[j] - a[j]) - (b[j] - a[j]) * (c[i] - a[i]));
            let length = normal[0].hypot(normal[1]).hypot(normal[2]);
            let normal = normal.map(|x| if length.is_normal() { x / length } else { 0.0 });
            if binary {
                [normal, a, b, c]
                    .as_flattened()
                    .iter()
                    .try_for_each(|&x| output.write_all(&(x as f32).to_le_bytes()))?;
                output.write_all(&[0; 2])?;
            } else {
                writeln!(output, "facet normal {}\nouter loop", Spaced(normal))?;
                [a, b, c].iter().try_for_each(|point| writeln!(output, "vertex {}", Spaced(point)))?;
                writeln!(output, "endloop\nendfacet")?;
            }
        }
    }
    if binary { Ok(()) } else { writeln!(output, "endsolid") }
}
