//! Geomview's OFF, text and binary, with its prefixes `[ST][C][N][4][n]`.

use super::{Spaced, colour_byte};
use crate::attributes::{COLOUR_NAMES, Field};
use crate::draft::{Array, Draft, Owner};
use crate::error::{Error, refuse};
use crate::model::Model;
use crate::scanner::{FLOAT, INT, Scanner, Storage, decimal, integer};
use std::io::Write;

/// What the keyword says that a vertex has.
#[derive(Default)]
struct Layout {
    texture: bool,
    colour: bool,
    normal: bool,
    /// A last coordinate that divides the others.
    homogeneous: bool,
    /// Whether the number of coordinates follows the keyword.
    states_dimension: bool,
}

impl Layout {
    /// The layout, and what follows `OFF` in the same word: some writers leave out the space before the first count.
    fn of(word: &[u8]) -> Option<(Layout, &[u8])> {
        let end = word.windows(3).position(|letters| letters.eq_ignore_ascii_case(b"off"))?;
        let (prefix, rest) = (&word[..end], &word[end + 3..]);
        let has = |letters: &[u8]| prefix.iter().any(|letter| letters.contains(letter));
        // The case tells `NOFF` from `nOFF`, unless the whole word is in lower case.
        let states_dimension = word[end] == b'O' && has(b"n");
        let layout = Layout {
            texture: has(b"Ss"),
            colour: has(b"Cc"),
            normal: has(b"N") || has(b"n") && !states_dimension,
            homogeneous: has(b"4"),
            states_dimension,
        };
        let is_keyword =
            prefix.iter().all(|letter| b"STCN4stcn".contains(letter)) && rest.iter().all(u8::is_ascii_digit);
        is_keyword.then_some((layout, rest))
    }
}

pub fn is_keyword(word: &[u8]) -> bool {
    Layout::of(word).is_some()
}

struct Header {
    layout: Layout,
    dimension: usize,
    vertices: usize,
    faces: usize,
}

fn read_header(scanner: &mut Scanner<'_>) -> Result<Header, Error> {
    let word = scanner.expect_word()?;
    let (layout, attached) = Layout::of(word).unwrap_or((Layout::default(), word));
    if attached.is_empty() && scanner.peek().is_some_and(|word| word.eq_ignore_ascii_case(b"binary")) {
        scanner.word();
        scanner.line();
        scanner.storage = Storage::BigEndian;
    }

    let first = if attached.is_empty() { scanner.integer(INT)? } else { integer(attached)? };
    let (dimension, vertices) = if layout.states_dimension { (first, scanner.integer(INT)?) } else { (3, first) };
    if !(2..=3).contains(&dimension) {
        refuse!("the vertices have {dimension} dimensions; only 2 and 3 are supported");
    }
    let vertices = scanner.check_count(vertices, "vertices")?;
    let counts_share_a_line = scanner.storage == Storage::Text && scanner.clone().word_in_line().is_some();
    let faces = scanner.count(INT, "faces")?;
    // The number of edges is not used, and some writers leave it out.
    if counts_share_a_line {
        scanner.word_in_line();
    } else {
        scanner.integer(INT)?;
    }
    Ok(Header { layout, dimension: dimension as usize, vertices, faces })
}

/// Whether each vertex has a line to itself, so that whatever else is on that line belongs to it. Otherwise the file is
/// in free format, and the keyword says how many numbers a vertex has.
fn is_line_by_line(mut scanner: Scanner<'_>, header: &Header) -> bool {
    if scanner.storage != Storage::Text || scanner.word_in_line().is_some() {
        return false;
    }
    let mut lengths = Vec::new();
    while scanner.word().is_some() {
        lengths.push(1 + std::iter::from_fn(|| scanner.word_in_line()).count());
    }
    let Some((of_vertices, rest)) = lengths.split_at_checked(header.vertices) else { return false };
    let alike = of_vertices.windows(2).all(|pair| pair[0] == pair[1]);
    let has_faces = rest.len() >= header.faces && (alike || rest.len() == header.faces);
    let is_plain = of_vertices.iter().all(|&length| length == header.dimension);
    is_plain || has_faces && of_vertices.iter().all(|&length| length >= header.dimension)
}

/// The numbers that are left on a line, up to any other word.
fn rest_of_line(scanner: &mut Scanner<'_>) -> Vec<f64> {
    let numbers = std::iter::from_fn(|| scanner.word_in_line()).map_while(|word| Some(decimal(word).ok()?.0)).collect();
    scanner.line();
    numbers
}

/// Returns the vertices' texture coordinates, if they have any.
fn read_vertices(scanner: &mut Scanner<'_>, header: &Header, draft: &mut Draft) -> Result<Vec<[f64; 2]>, Error> {
    let Header { layout, dimension, .. } = header;
    let line_by_line = is_line_by_line(scanner.clone(), header);
    let normal_length = if layout.normal { *dimension } else { 0 };
    let extras = normal_length + 4 * usize::from(layout.colour) + 2 * usize::from(layout.texture);
    let mut colours = Vec::new();
    let mut texture = Vec::new();
    for vertex in 0..header.vertices {
        if *dimension == 2 { draft.read_flat_point(scanner, FLOAT) } else { draft.read_point(scanner, FLOAT) }?;
        if layout.homogeneous {
            let weight = scanner.spelled(FLOAT)?.0;
            draft.points[vertex] = draft.points[vertex].map(|x| x / weight);
            if !draft.points[vertex].iter().all(|x| x.is_finite()) {
                refuse!("vertex {vertex} is at infinity");
            }
            if weight != 1.0 {
                draft.decimals.clear();
            }
        }

        let numbers = if line_by_line { rest_of_line(scanner) } else { scanner.numbers(FLOAT, extras)? };
        let mut rest = numbers.get(normal_length..).unwrap_or_default();
        if let (true, Some((before, &pair))) = (layout.texture, rest.split_last_chunk()) {
            texture.push(pair);
            rest = before;
        }
        if layout.colour && matches!(rest.len(), 3 | 4) && rest.iter().all(|x| x.is_finite()) {
            colours.push((vertex, rest.to_vec()));
        }
    }
    draft.set_colours(&colours);
    Ok(texture)
}

/// The numbers of the colour that may follow a face.
fn read_colour(scanner: &mut Scanner<'_>, faces_share_lines: bool) -> Result<Vec<f64>, Error> {
    if scanner.storage != Storage::Text {
        let count = scanner.count(INT, "channels of a colour")?;
        return scanner.numbers(FLOAT, count);
    }
    Ok(if faces_share_lines { Vec::new() } else { rest_of_line(scanner) })
}

pub fn read(scanner: &mut Scanner<'_>, draft: &mut Draft) -> Result<(), Error> {
    let header = read_header(scanner)?;
    let by_vertex = read_vertices(scanner, &header, draft)?;

    let mut ahead = scanner.clone();
    let lines = std::iter::from_fn(|| ahead.word().map(|_| ahead.line())).count();
    let mut colours = Vec::new();
    for _ in 0..header.faces {
        let sides = scanner.count(INT, "sides")?;
        let face = draft.vertices(&scanner.integers(INT, sides)?, 0)?;
        let texture: Vec<[f64; 2]> =
            face.iter().filter_map(|&vertex| by_vertex.get(vertex as usize).copied()).collect();
        draft.face(&face, &texture)?;
        colours.push(read_colour(scanner, lines < header.faces)?);
    }
    if scanner.storage == Storage::Text && scanner.word().is_some() && scanner.word_in_line().is_some() {
        let sides_follow = std::iter::from_fn(|| scanner.word_in_line()).count() >= 2;
        if sides_follow {
            draft
                .warn(format!("more lines follow the {} faces that the header claims, and are left out", header.faces));
        }
    }
    add_face_colours(&colours, draft);
    Ok(())
}

/// Face colours become fields from 0 to 255, as in PLY. A face without one is white.
fn add_face_colours(colours: &[Vec<f64>], draft: &mut Draft) {
    let is_colour = |colour: &&Vec<f64>| matches!(colour.len(), 3 | 4);
    if colours.iter().any(|colour| colour.len() == 1) {
        draft.skip("the faces' places in a colour map");
    }
    let white = if colours.iter().filter(is_colour).flatten().any(|&x| x > 1.0) { 255.0 } else { 1.0 };
    let channels = colours.iter().filter(is_colour).map(Vec::len).max().unwrap_or(0);
    for (channel, name) in COLOUR_NAMES.into_iter().enumerate().take(channels) {
        let value =
            |colour| Some(colour).filter(is_colour).and_then(|colour| colour.get(channel)).map_or(1.0, |x| x / white);
        let values = colours.iter().map(|colour| f64::from(colour_byte(value(colour)))).collect();
        draft.array(Owner::Elements, &Array::new(name, 1, values));
    }
}

/// The fields that are written as the faces' colours.
pub fn face_colours(model: &Model) -> Vec<&Field> {
    let channel = |name: &&str| model.element_field(name).filter(|field| field.is_whole_within(0.0, 255.0));
    Some(COLOUR_NAMES.iter().map_while(channel).collect::<Vec<_>>())
        .filter(|fields| fields.len() >= 3)
        .unwrap_or_default()
}

pub fn write(model: &Model, output: &mut dyn Write) -> std::io::Result<()> {
    let faces = model.elements();
    let prefix = if model.colours.is_empty() { "" } else { "C" };
    writeln!(output, "{prefix}OFF\n{} {} 0", model.points.len(), faces.len())?;
    for (vertex, point) in model.points.iter().enumerate() {
        write!(output, "{}", Spaced(point))?;
        if !model.colours.is_empty() {
            let channel = |channel: usize| model.colours.get(channel).map_or(1.0, |field| field.values[vertex]);
            write!(output, " {}", Spaced([0, 1, 2, 3].map(channel).map(colour_byte)))?;
        }
        writeln!(output)?;
    }

    let colours = face_colours(model);
    for (index, face) in faces.into_iter().enumerate() {
        write!(output, "{} {}", face.len(), Spaced(face))?;
        colours.iter().try_for_each(|field| write!(output, " {}", field.values[index]))?;
        writeln!(output)?;
    }
    Ok(())
}
