//! OpenSubdiv's tags.

use crate::draft::{Draft, vertex};
use crate::error::{Error, quoted, refuse};
use crate::model::{Model, Shape};
use crate::scanner::{Scanner, decimal, integer};
use limitform::Boundary;
use std::io::Write;

/// `t NAME INTEGERS/FLOATS/STRINGS ...`, with vertices counted from 0.
pub fn read(scanner: &mut Scanner<'_>, draft: &mut Draft) -> Result<(), Error> {
    let name = scanner.word_in_line().unwrap_or_default();
    let words: Vec<&[u8]> = std::iter::from_fn(|| scanner.word_in_line()).collect();
    let mut unsupported = |name: String| {
        draft.warn(format!(
            "the tag {name} is not supported and is ignored, so the result may differ from OpenSubdiv's"
        ));
        Ok(())
    };
    let width = match (name, words.last().copied()) {
        (b"crease", _) => 2,
        (b"corner", _) => 1,
        (b"interpolateboundary", Some(rule @ (b"1" | b"2"))) => {
            draft.boundary = if rule == b"1" { Boundary::PinCorners } else { Boundary::RoundCorners };
            return Ok(());
        }
        (b"interpolateboundary", rule) => {
            return unsupported(format!("\"interpolateboundary\" with {}", quoted(rule.unwrap_or_default())));
        }
        (b"creasemethod", Some(b"normal" | b"uniform")) | (b"smoothtriangles", Some(b"catmark")) => return Ok(()),
        _ => return unsupported(quoted(name)),
    };
    let Some((counts, arguments)) = words.split_first() else { refuse!("the tag {} has no arguments", quoted(name)) };
    let counts = counts.split(|&byte| byte == b'/').map(integer).collect::<Result<Vec<i64>, Error>>()?;
    let [integers, floats] = [0, 1].map(|i| counts.get(i).and_then(|&count| usize::try_from(count).ok()).unwrap_or(0));
    if integers.saturating_add(floats) != arguments.len()
        || integers % width != 0
        || ![1, integers / width, integers].contains(&floats)
    {
        refuse!(
            "the tag {} needs its counts, {width} vertices per feature, then one sharpness for all or one each",
            quoted(name)
        );
    }
    let (vertices, sharpness) = arguments.split_at(integers);
    for (feature, ends) in vertices.chunks(width).enumerate() {
        let ends = ends
            .iter()
            .map(|&word| vertex(integer(word)?, 0, draft.points.len()))
            .collect::<Result<Vec<u32>, Error>>()?;
        match (decimal(sharpness[feature * floats / (integers / width)])?.0, &ends[..]) {
            (sharpness, _) if sharpness < 0.0 => refuse!("the sharpness {sharpness} is negative"),
            (sharpness, &[a, b]) => draft.creases.push(([a, b], sharpness)),
            (sharpness, _) => draft.corners.push((ends[0], sharpness)),
        }
    }
    Ok(())
}

pub fn write(model: &Model, output: &mut dyn Write) -> std::io::Result<()> {
    let (creases, corners) = model.sharp_features();
    creases.iter().try_for_each(|([a, b], sharpness)| writeln!(output, "t crease 2/1/0 {a} {b} {sharpness}"))?;
    corners.iter().try_for_each(|(vertex, sharpness)| writeln!(output, "t corner 1/1/0 {vertex} {sharpness}"))?;
    let Shape::Surface(mesh) = &model.shape else { return Ok(()) };
    // OpenSubdiv's default is not ours, so an open mesh always states its rule.
    if mesh.boundary() != Boundary::default() || !mesh.is_closed() {
        let rule = if mesh.boundary() == Boundary::RoundCorners { 2 } else { 1 };
        writeln!(output, "t interpolateboundary 1/0/0 {rule}")?;
    }
    Ok(())
}
