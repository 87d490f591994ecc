//! Reading OBJ.

use super::tags;
use crate::attributes::Labeller;
use crate::draft::{Draft, vertex};
use crate::error::{Error, quoted, refuse};
use crate::scanner::{Scanner, decimal, integer, text};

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

#[derive(Default)]
struct Reader {
    highest: Highest,
    texture: Vec<[f64; 2]>,
    /// The vertices that have a colour, and their colours.
    colours: Vec<(usize, Vec<f64>)>,
    materials: Labeller,
    groups: Labeller,
    objects: Labeller,
}

/// The rest of a line as a name, which may have spaces and `#` in it.
fn name(scanner: &Scanner<'_>) -> String {
    let line = scanner.clone().line();
    let comment = line.windows(3).position(|bytes| bytes[0].is_ascii_whitespace() && bytes[1..] == *b"# ");
    text(line[..comment.unwrap_or(line.len())].trim_ascii())
}

impl Reader {
    fn vertex(&mut self, scanner: &mut Scanner<'_>, draft: &mut Draft) -> Result<(), Error> {
        let mut coordinate =
            || scanner.word_in_line().map_or_else(|| refuse!("a vertex needs three coordinates"), decimal);
        draft.point([coordinate()?, coordinate()?, coordinate()?])?;
        // One more number is a weight, which only curves use.
        let more: Vec<f64> = std::iter::from_fn(|| Some(decimal(scanner.word_in_line()?).ok()?.0)).collect();
        if matches!(more.len(), 3 | 4) {
            self.colours.push((draft.points.len() - 1, more));
        }
        Ok(())
    }

    /// A bad texture coordinate does not stop the shape from being read.
    fn texture_coordinate(&mut self, scanner: &mut Scanner<'_>) {
        let mut number = || Some(decimal(scanner.word_in_line()?).ok()?.0);
        self.texture.push([number().unwrap_or(f64::NAN), number().unwrap_or(0.0)]);
    }

    /// Texture coordinates may come later too, so for now each pair holds just the place of one.
    fn face(&mut self, scanner: &mut Scanner<'_>, draft: &mut Draft) -> Result<(), Error> {
        let mut face = Vec::new();
        let mut places = Vec::new();
        while let Some(word) = scanner.word_in_line() {
            let mut parts = word.split(|&byte| byte == b'/');
            face.push(self.highest.resolve(parts.next().unwrap_or(word), draft.points.len(), scanner.mark())?);
            let place = parts.next().filter(|part| !part.is_empty());
            let place = place.and_then(|part| Highest::default().resolve(part, self.texture.len(), 0).ok());
            places.extend(place.map(|place| [f64::from(place), 0.0]));
        }
        for labeller in [&mut self.materials, &mut self.groups, &mut self.objects] {
            labeller.label_next();
        }
        draft.face(&face, &places)
    }
}

pub fn read(scanner: &mut Scanner<'_>, draft: &mut Draft) -> Result<(), Error> {
    let mut reader = Reader::default();
    let mut tags = Vec::new();
    while let Some(keyword) = scanner.word() {
        match keyword {
            b"v" | b"V" => reader.vertex(scanner, draft)?,
            b"vt" | b"VT" => reader.texture_coordinate(scanner),
            b"f" | b"F" | b"fo" => reader.face(scanner, draft)?,
            b"usemtl" => reader.materials.begin(name(scanner)),
            b"g" => reader.groups.begin(name(scanner)),
            b"o" => reader.objects.begin(name(scanner)),
            b"mtllib" => draft.material_files.push(name(scanner)),
            b"t" => tags.push(scanner.clone()),
            b"l" | b"p" => draft.skip("points and lines"),
            b"surf" | b"curv" | b"call" => {
                draft.warn(format!("{} statements are not supported, and are left out", quoted(keyword)));
            }
            _ => {}
        }
        while scanner.word_in_line().is_some() {}
    }

    scanner.blame(reader.highest.mark);
    if reader.highest.index > 0 {
        vertex(reader.highest.index, 1, draft.points.len())?;
    }
    for pair in &mut draft.texture {
        *pair = reader.texture.get(pair[0] as usize).copied().unwrap_or([f64::NAN; 2]);
    }
    draft.set_colours(&reader.colours);
    draft.materials = reader.materials.labels;
    draft.groups = reader.groups.labels;
    draft.objects = reader.objects.labels;
    tags.into_iter().try_for_each(|tag| tag.run(|tag| tags::read(tag, draft)))
}
