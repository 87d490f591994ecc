//! STL, text and binary. Vertices with equal coordinates are welded.

use super::Spaced;
use crate::draft::Draft;
use crate::error::{Error, quoted, refuse};
use crate::model::{Model, Shape};
use crate::scanner::{FLOAT, Scalar, Scanner, Storage};
use crate::triangulate::{area_vector, triangulate};
use std::collections::HashMap;
use std::io::Write;

const TITLE_BYTES: usize = 80;
const HEADER_BYTES: usize = TITLE_BYTES + 4;
const FACET_BYTES: usize = 50;

/// Whether the length matches the count in a binary header. Many binary files start with "solid" too.
pub fn has_binary_length(bytes: &[u8]) -> bool {
    let count =
        bytes.get(TITLE_BYTES..).and_then(<[u8]>::first_chunk).map(|count| u64::from(u32::from_le_bytes(*count)));
    count.is_some_and(|count| count > 0 && bytes.len() as u64 == HEADER_BYTES as u64 + FACET_BYTES as u64 * count)
}

/// Whether the count and the first facet have bytes that no text has.
fn starts_binary(bytes: &[u8]) -> bool {
    bytes.iter().take(HEADER_BYTES + FACET_BYTES).skip(TITLE_BYTES).any(|&byte| byte < b'\t')
}

/// Whether it is a header and whole binary facets, whatever the count says.
pub fn has_whole_facets(bytes: &[u8]) -> bool {
    starts_binary(bytes) && bytes.len().checked_sub(HEADER_BYTES).is_some_and(|rest| rest % FACET_BYTES == 0)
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
        let key = [0, 1, 2].map(|axis| (point[axis].0 + 0.0).to_bits());
        let vertex = *self.known.entry(key).or_insert(draft.points.len() as u32);
        self.facet.push(vertex);
        if vertex as usize == draft.points.len() { draft.point(point) } else { Ok(()) }
    }

    fn finish_facet(&mut self, draft: &mut Draft) -> Result<(), Error> {
        draft.face(&self.facet, &[])?;
        self.facet.clear();
        Ok(())
    }
}

/// The number of facets to read. Writers that stream leave the count wrong, so the length decides where it can.
fn facet_count(claimed: usize, body: &[u8], draft: &mut Draft) -> Result<usize, Error> {
    let used = body.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    let room = body.len() / FACET_BYTES;
    let is_whole = body.len().is_multiple_of(FACET_BYTES);
    let count = match room {
        _ if claimed > room && !is_whole => {
            refuse!("the file ends too soon: it claims {claimed} facets and has {room}")
        }
        // Padding, or a last word that is too short for a facet.
        _ if claimed <= room && (used <= claimed * FACET_BYTES || claimed == room) => claimed,
        _ if is_whole => room,
        _ => {
            refuse!("the header claims {claimed} facets, but {} bytes follow them", body.len() - claimed * FACET_BYTES)
        }
    };
    if count != claimed {
        draft.warn(format!("the header claims {claimed} facets, but the file has {count}, which are all read"));
    }
    Ok(count)
}

fn read_binary(scanner: &mut Scanner<'_>, draft: &mut Draft) -> Result<(), Error> {
    scanner.storage = Storage::LittleEndian;
    scanner.take(TITLE_BYTES)?;
    let claimed = scanner.integer(Scalar::Unsigned(4))? as usize;
    let mut welder = Welder::default();
    for _ in 0..facet_count(claimed, scanner.rest(), draft)? {
        scanner.take(3 * FLOAT.size())?;
        for _ in 0..3 {
            welder.vertex(scanner, draft)?;
        }
        if scanner.take(2)? != [0, 0] {
            draft.skip("the facets' colours or attributes");
        }
        welder.finish_facet(draft)?;
    }
    Ok(())
}

pub fn read(scanner: &mut Scanner<'_>, draft: &mut Draft) -> Result<(), Error> {
    if has_binary_length(scanner.rest()) || starts_binary(scanner.rest()) {
        return read_binary(scanner, draft);
    }
    let mut welder = Welder::default();
    let mut solids = crate::attributes::Labeller::default();
    while let Some(word) = scanner.word() {
        match word.to_ascii_lowercase().as_slice() {
            b"vertex" => welder.vertex(scanner, draft)?,
            b"endloop" => {
                welder.finish_facet(draft)?;
                solids.label_next();
            }
            b"solid" => solids.begin(crate::scanner::text(scanner.line().trim_ascii())),
            b"endsolid" | b"color" => _ = scanner.line(),
            b"normal" => (0..3).for_each(|_| _ = scanner.word_in_line()),
            b"facet" | b"outer" | b"loop" | b"endfacet" => {}
            _ => refuse!("expected an STL keyword, found {}", quoted(word)),
        }
    }
    // A single name is only the file's title.
    if solids.labels.names.len() > 1 {
        draft.objects = solids.labels;
    }
    if welder.facet.is_empty() { Ok(()) } else { refuse!("the file ends too soon") }
}

fn write_facet(corners: [[f64; 3]; 3], binary: bool, output: &mut dyn Write) -> std::io::Result<()> {
    let area = area_vector(&corners);
    let length = area[0].hypot(area[1]).hypot(area[2]);
    let normal = area.map(|x| if length.is_normal() { x / length } else { 0.0 });
    if binary {
        for &x in normal.iter().chain(corners.as_flattened()) {
            output.write_all(&(x as f32).to_le_bytes())?;
        }
        return output.write_all(&[0; 2]);
    }
    writeln!(output, "facet normal {}\nouter loop", Spaced(normal))?;
    corners.iter().try_for_each(|point| writeln!(output, "vertex {}", Spaced(point)))?;
    writeln!(output, "endloop\nendfacet")
}

/// Polygons are cut into triangles, wound outwards.
pub fn write(model: &Model, binary: bool, output: &mut dyn Write) -> std::io::Result<()> {
    let faces = model.elements();
    if binary {
        output.write_all(&[b' '; TITLE_BYTES])?;
        output.write_all(&faces.iter().map(|face| face.len() as u32 - 2).sum::<u32>().to_le_bytes())?;
    } else {
        writeln!(output, "solid")?;
    }
    for (index, face) in faces.into_iter().enumerate() {
        let reversed = matches!(&model.shape, Shape::Surface(mesh) if mesh.is_reversed(index));
        let polygon = crate::attributes::picked(&model.points, face);
        for [a, b, c] in triangulate(&polygon) {
            write_facet(if reversed { [a, c, b] } else { [a, b, c] }.map(|corner| polygon[corner]), binary, output)?;
        }
    }
    if binary { Ok(()) } else { writeln!(output, "endsolid") }
}
