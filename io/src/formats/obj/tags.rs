//! OpenSubdiv's tags: `t NAME INTEGERS/FLOATS/STRINGS ...`, with vertices and faces counted from 0.

use crate::draft::{Draft, vertex};
use crate::error::{Error, quoted, refuse};
use crate::model::{Model, Shape};
use crate::scanner::{Scanner, decimal, integer};
use limitform::{Boundary, ChannelRule, Creasing, Mesh};
use std::io::Write;

/// By their numbers in the tags.
const BOUNDARIES: [Boundary; 3] = [Boundary::HideFaces, Boundary::PinCorners, Boundary::RoundCorners];
const CHANNEL_RULES: [ChannelRule; 6] = [
    ChannelRule::None,
    ChannelRule::CornersOnly,
    ChannelRule::CornersPlus1,
    ChannelRule::CornersPlus2,
    ChannelRule::Boundaries,
    ChannelRule::All,
];

/// Reads one tag. All the vertices and faces must be in the draft.
pub fn read(scanner: &mut Scanner<'_>, draft: &mut Draft) -> Result<(), Error> {
    let name = scanner.word_in_line().unwrap_or_default();
    let words: Vec<&[u8]> = std::iter::from_fn(|| scanner.word_in_line()).collect();
    match name {
        b"crease" => read_sharp_features(&Arguments::new(name, &words)?, 2, draft),
        b"corner" => read_sharp_features(&Arguments::new(name, &words)?, 1, draft),
        b"hole" => read_holes(&Arguments::new(name, &words)?, draft),
        _ => {
            if let Err(tag) = read_choice(name, words.last().copied().unwrap_or_default(), draft) {
                draft.warn(format!(
                    "the tag {tag} is not supported and is ignored, so the result may differ from OpenSubdiv's"
                ));
            }
            Ok(())
        }
    }
}

/// Sets an option of the whole mesh, or else describes the tag.
fn read_choice(name: &[u8], choice: &[u8], draft: &mut Draft) -> Result<(), String> {
    let unknown = || format!("{} with {}", quoted(name), quoted(choice));
    let number = integer(choice).ok().and_then(|number| usize::try_from(number).ok()).unwrap_or(usize::MAX);
    match (name, choice) {
        (b"interpolateboundary", _) => draft.boundary = *BOUNDARIES.get(number).ok_or_else(unknown)?,
        (b"facevaryinginterpolateboundary", _) => {
            draft.channel_rule = Some(*CHANNEL_RULES.get(number).ok_or_else(unknown)?)
        }
        (b"creasemethod", b"normal" | b"uniform") => draft.creasing = Creasing::Uniform,
        (b"creasemethod", b"chaikin") => draft.creasing = Creasing::Chaikin,
        (b"smoothtriangles", b"catmark" | b"smooth") => draft.smooth_triangles = choice == b"smooth",
        (b"creasemethod" | b"smoothtriangles", _) => return Err(unknown()),
        _ => return Err(quoted(name)),
    }
    Ok(())
}

/// The words after a tag's counts, and how many of them are said to be integers and floats.
struct Arguments<'a> {
    name: &'a [u8],
    words: &'a [&'a [u8]],
    integers: usize,
    floats: usize,
}

impl<'a> Arguments<'a> {
    fn new(name: &'a [u8], words: &'a [&'a [u8]]) -> Result<Self, Error> {
        let Some((counts, words)) = words.split_first() else { refuse!("the tag {} has no arguments", quoted(name)) };
        let counts = counts.split(|&byte| byte == b'/').map(integer).collect::<Result<Vec<i64>, Error>>()?;
        let [integers, floats] =
            [0, 1].map(|i| counts.get(i).and_then(|&count| usize::try_from(count).ok()).unwrap_or(0));
        Ok(Arguments { name, words, integers, floats })
    }
}

fn read_holes(&Arguments { words, integers, .. }: &Arguments<'_>, draft: &mut Draft) -> Result<(), Error> {
    if integers != words.len() {
        refuse!("the tag \"hole\" counts {integers} faces, but lists {}", words.len());
    }
    for &word in words {
        let face = integer(word)?;
        match u32::try_from(face) {
            Ok(face) if (face as usize) < draft.faces.len() => draft.holes.push(face),
            _ => refuse!("the hole's face {face} is out of range: there are {}, counted from 0", draft.faces.len()),
        }
    }
    Ok(())
}

/// Each feature has `width` vertices.
fn read_sharp_features(
    &Arguments { name, words, integers, floats }: &Arguments<'_>,
    width: usize,
    draft: &mut Draft,
) -> Result<(), Error> {
    let features = integers / width;
    if integers.saturating_add(floats) != words.len()
        || integers % width != 0
        || ![1, features, integers].contains(&floats)
    {
        refuse!(
            "the tag {} needs its counts, {width} vertices per feature, then one sharpness for all or one each",
            quoted(name)
        );
    }

    let (vertices, sharpness) = words.split_at(integers);
    for (feature, ends) in vertices.chunks(width).enumerate() {
        let ends = ends
            .iter()
            .map(|&word| vertex(integer(word)?, 0, draft.points.len()))
            .collect::<Result<Vec<u32>, Error>>()?;
        match (decimal(sharpness[feature * floats / features])?.0, &ends[..]) {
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
    mesh.holes().try_for_each(|face| writeln!(output, "t hole 1/0/0 {face}"))?;
    write_choices(mesh, output)
}

fn write_choices(mesh: &Mesh, output: &mut dyn Write) -> std::io::Result<()> {
    // OpenSubdiv's default is not ours, so an open mesh always states its rule.
    let is_stated = mesh.boundary() != Boundary::default() || !mesh.is_closed();
    if let Some(number) = BOUNDARIES.iter().position(|&rule| is_stated && rule == mesh.boundary()) {
        writeln!(output, "t interpolateboundary 1/0/0 {number}")?;
    }
    if let Some(number) = CHANNEL_RULES.iter().position(|&rule| Some(rule) == mesh.channel_rule()) {
        writeln!(output, "t facevaryinginterpolateboundary 1/0/0 {number}")?;
    }
    if mesh.creasing() == Creasing::Chaikin {
        writeln!(output, "t creasemethod 0/0/1 chaikin")?;
    }
    if mesh.smooth_triangles() {
        writeln!(output, "t smoothtriangles 0/0/1 smooth")?;
    }
    Ok(())
}
