//! Wavefront OBJ, with OpenSubdiv's tags for sharp features.

use super::Spaced;
use crate::draft::{Draft, vertex};
use crate::error::{quoted, refuse};
use crate::scanner::{Scanner, decimal, integer};
use crate::{Error, Model, Shape};
use limitform::Boundary;
use std::io::Write;

/// A face may name vertices that come later, so the highest index is checked at the end.
#[derive(Default)]
struct Highest {
    index: i64,
    mark: usize,
}

impl Highest {
    /// The place of an index that counts from 1, or back from the `count` so far.
    fn resolve(&mut self, word: &[u8], count: usize, mark: usize) -> Result<u32, Error> {
        let index = integer(word)?;
        if index > self.index {
            *self = Highest { index, mark };
        }
        match u32::try_from(if index < 0 { index + count as i64 } else { index - 1 }) {
            Ok(place) => Ok(place),
            Err(_) => refuse!("index {index} is out of range: there are {count} so far, counted from 1"),
        }
    }
}

pub fn read(scanner: &mut Scanner<'_>, draft: &mut Draft) -> Result<(), Error> {
    let (mut highest, mut highest_texture, mut texture) = (Highest::default(), Highest::default(), Vec::new());
    let (mut face, mut places, mut tags) = (Vec::new(), Vec::new(), Vec::new());
    while let Some(keyword) = scanner.word() {
        let mut number = |what: &str| scanner.word_in_line().map_or_else(|| Err(Error::new(what)), decimal);
        match keyword {
            b"v" | b"V" => {
                let mut coordinate = || number("a vertex needs three coordinates");
                draft.point([coordinate()?, coordinate()?, coordinate()?])?;
            }
            // A bad texture coordinate does not stop the shape from being read.
            b"vt" | b"VT" => texture.push([number("").map_or(f64::NAN, |s| s.0), number("").map_or(0.0, |t| t.0)]),
            b"f" | b"F" | b"fo" => {
                face.clear();
                places.clear();
                while let Some(word) = scanner.word_in_line() {
                    let mut parts = word.split(|&byte| byte == b'/');
                    face.push(highest.resolve(parts.next().unwrap_or(word), draft.points.len(), scanner.mark())?);
                    // For now the pair holds just the coordinate's place.
                    let place = parts.next().and_then(|part| highest_texture.resolve(part, texture.len(), 0).ok());
                    places.extend(place.map(|place| [f64::from(place), 0.0]));
                }
                draft.face(&face, &places)?;
            }
            b"t" => tags.push(scanner.clone()),
            b"surf" | b"curv" | b"call" => {
                draft.warn(format!("{} statements are not supported, and are left out", quoted(keyword)))
            }
            _ => {}
        }
        while scanner.word_in_line().is_some() {}
    }
    scanner.blame(highest.mark);
    if highest.index > 0 {
        vertex(highest.index, 1, draft.points.len())?;
    }
    draft.texture.iter_mut().for_each(|pair| *pair = texture.get(pair[0] as usize).copied().unwrap_or([f64::NAN; 2]));
    tags.into_iter().try_for_each(|tag| tag.run(|tag| read_tag(tag, draft)))
}

/// `t NAME INTEGERS/FLOATS/STRINGS ...`, with vertices counted from 0.
fn read_tag(scanner: &mut Scanner<'_>, draft: &mut Draft) -> Result<(), Error> {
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
    model.points.iter().try_for_each(|point| writeln!(output, "v {}", Spaced(point)))?;
    model
        .texture
        .iter()
        .flat_map(|texture| &texture.values)
        .try_for_each(|pair| writeln!(output, "vt {}", Spaced(pair)))?;
    model
        .normals
        .iter()
        .flat_map(|normals| &normals.values)
        .try_for_each(|normal| writeln!(output, "vn {}", Spaced(normal)))?;
    let mut corners = 0..;
    for face in model.elements() {
        write!(output, "f")?;
        for (vertex, corner) in face.iter().zip(corners.by_ref()) {
            write!(output, " {}", vertex + 1)?;
            match &model.texture {
                Some(texture) => write!(output, "/{}", texture.indices[corner] + 1)?,
                None if model.normals.is_some() => write!(output, "/")?,
                None => {}
            }
            model.normals.iter().try_for_each(|normals| write!(output, "/{}", normals.indices[corner] + 1))?;
        }
        writeln!(output)?;
    }
    let (creases, corners) = model.sharp_features();
    creases.iter().try_for_each(|([a, b], sharpness)| writeln!(output, "t crease 2/1/0 {a} {b} {sharpness}"))?;
    corners.iter().try_for_each(|(vertex, sharpness)| writeln!(output, "t corner 1/1/0 {vertex} {sharpness}"))?;
    match &model.shape {
        Shape::Surface(mesh) if mesh.boundary() == Boundary::RoundCorners => {
            writeln!(output, "t interpolateboundary 1/0/0 2")
        }
        _ => Ok(()),
    }
}
