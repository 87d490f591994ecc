//! Points that a shape was measured at, with or without triangles between them.

use crate::draft::Draft;
use crate::error::{Error, Place, refuse};
use crate::options::Options;
use crate::rows::Rows;
use crate::scanner::{Scanner, decimal, decode};
use crate::triangulate::triangulate;
use crate::{files, input};
use std::path::Path;

const TABLE_EXTENSIONS: [&str; 9] = ["xyz", "xyzn", "xyzrgb", "csv", "tsv", "txt", "pts", "asc", "pwn"];
const NORMAL_NAMES: [[&str; 3]; 2] = [["nx", "ny", "nz"], ["normal_x", "normal_y", "normal_z"]];
/// Three columns with no names are taken for normals if their length is this close to 1 in most rows.
const UNIT_SLACK: f64 = 0.01;

/// A point cloud, or a mesh that is taken as it is and not as a cage.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Cloud {
    /// In file order.
    pub points: Vec<[f64; 3]>,
    /// One for each point, if the file has them. One that is not known is zero.
    pub normals: Option<Vec<[f64; 3]>>,
    /// The faces, cut into triangles. A point cloud has none.
    pub triangles: Vec<[u32; 3]>,
    /// What was left out on reading.
    pub warnings: Vec<String>,
}

fn is_number(word: &[u8]) -> bool {
    decimal(word).is_ok()
}

/// The cells of a line. Commas part them only if nothing else does, since they may be decimal commas.
fn cells(line: &[u8]) -> Vec<&[u8]> {
    let split = |mark: u8| -> Vec<&[u8]> {
        line.strip_suffix(&[mark]).unwrap_or(line).split(|&byte| byte == mark).map(<[u8]>::trim_ascii).collect()
    };
    if let Some(&mark) = b";|".iter().find(|mark| line.contains(mark)) {
        return split(mark);
    }
    let words: Vec<&[u8]> = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect();
    let has_loose_comma = words.iter().any(|word| word.starts_with(b",") || word.ends_with(b","));
    if words.len() >= 3 && !has_loose_comma { words } else { split(b',') }
}

/// Refuses a header that does not begin with the three axes, since the columns are taken by their order.
fn check_header(names: &[&[u8]], width: usize) -> Result<(), Error> {
    let names_axis = |(name, axis): (&&[u8], &u8)| name.to_ascii_lowercase().contains(axis);
    if names.len() == width && width > 3 && !names.iter().zip(b"xyz").all(names_axis) {
        refuse!("expected a header with the columns x,y,z");
    }
    Ok(())
}

fn is_comment(line: &[u8]) -> bool {
    line.is_empty() || line.starts_with(b"#") || line.starts_with(b"//")
}

/// Rows of x, y, z and perhaps more, with no names. A title or a count may come first.
fn read_plain(bytes: &[u8]) -> Result<Cloud, Error> {
    let mut numbers = Vec::new();
    let mut width = None;
    let mut header = None;
    let mut scanner = Scanner::new(bytes, false);
    for line in 1.. {
        if scanner.rest().is_empty() {
            break;
        }
        let text = scanner.line().trim_ascii();
        let cells = cells(text);
        if is_comment(text) {
            continue;
        }
        if width.is_none() && (cells.len() == 1 || !cells.iter().any(|cell| is_number(cell))) {
            header = Some((line, cells));
            continue;
        }
        if let Some((line, names)) = header.take() {
            check_header(&names, cells.len()).map_err(|error| error.at(Place::Line(line)))?;
        }
        let expected = *width.get_or_insert(cells.len().max(3));
        if cells.len() != expected {
            return Err(Error::new(format!("expected {expected} numbers, found {}", cells.len())).at(Place::Line(line)));
        }
        for (column, cell) in cells.into_iter().enumerate() {
            // Programs write "nan" for a normal that they could not estimate.
            let number = decimal(cell)
                .map(|number| number.0)
                .or_else(|error| if column < 3 { Err(error) } else { Ok(f64::NAN) });
            numbers.push(number.map_err(|error| error.at(Place::Line(line)))?);
        }
    }

    let width = width.unwrap_or(3);
    let columns = |first: usize| numbers.chunks(width).map(|row| [0, 1, 2].map(|i| row[first + i])).collect::<Vec<_>>();
    let are_normals = |vectors: &Vec<[f64; 3]>| {
        let is_unit = |[x, y, z]: &&[f64; 3]| (x.hypot(*y).hypot(*z) - 1.0).abs() < UNIT_SLACK;
        2 * vectors.iter().filter(is_unit).count() > vectors.len()
    };
    // They follow the point or end the row, with colours or an intensity between.
    let normals = [3, width - 3].into_iter().filter(|_| width >= 6).map(columns).find(are_normals);
    Ok(Cloud { points: columns(0), normals, ..Cloud::default() })
}

/// A table whose header names the columns x, y and z, if it is one.
fn read_named(bytes: &[u8], name: &str) -> Option<Result<Cloud, Error>> {
    let names = [["x", "y", "z"], NORMAL_NAMES[0], NORMAL_NAMES[1]];
    let columns: [_; 9] = std::array::from_fn(|i| (names[i / 3][i % 3], (i >= 3).then_some(0.0)));
    let mut rows = Rows::new(bytes, name, columns).ok()?;
    let split = |(_, [x, y, z, a, b, c, d, e, f]): (usize, [f64; 9])| {
        ([x, y, z], if [a, b, c] == [0.0; 3] { [d, e, f] } else { [a, b, c] })
    };
    let both: Result<(Vec<_>, Vec<_>), Error> = rows.by_ref().map(|row| row.map(split)).collect();
    let warnings = rows.warning().into_iter().collect();
    Some(both.map(|(points, normals)| Cloud { points, normals: Some(normals), triangles: Vec::new(), warnings }))
}

fn read_mesh(bytes: &[u8], name: &str) -> Result<Cloud, Error> {
    let mut draft = Draft::new(false);
    // The faces are taken as they are, so their scheme does not matter.
    let options = Options { scheme: Some(limitform::Scheme::Bilinear), ..Options::default() };
    files::fill(&mut draft, bytes, name, &options)?;
    if draft.cells.len() > 0 {
        refuse!("it is a solid, and a surface or points are needed; tessellate writes its boundary");
    }
    draft.bad_face.take().map_or(Ok(()), Err)?;

    let mut triangles = Vec::new();
    for face in draft.faces.iter().filter(|face| !face.is_empty()) {
        let polygon: Vec<[f64; 3]> = face.iter().map(|&vertex| draft.points[vertex as usize]).collect();
        triangles.extend(triangulate(&polygon).into_iter().map(|corners| corners.map(|corner| face[corner])));
    }
    Ok(Cloud { normals: Some(draft.normals), points: draft.points, triangles, warnings: draft.warnings })
}

/// Reads the points of an XYZ or CSV file, or of any mesh file, which need have no faces. `-` is standard input.
///
/// # Errors
/// If the file cannot be read, has no point, or is not valid.
pub fn read_cloud(path: impl AsRef<Path>) -> Result<Cloud, Error> {
    let (name, bytes) = input::read_all(path.as_ref())?;
    let extension = path.as_ref().extension().unwrap_or_default().to_ascii_lowercase();
    let text = decode(&bytes);
    let first = Scanner::new(&text, true).word().and_then(|word| word.split(|byte| b",;".contains(byte)).next());
    let is_table = match first {
        Some(b"ply" | b"v") => false,
        _ if TABLE_EXTENSIONS.iter().any(|known| extension == *known) => true,
        first => {
            extension.is_empty() && first.is_some_and(|first| is_number(first) || first.eq_ignore_ascii_case(b"x"))
        }
    };
    let cloud = if is_table {
        read_named(&bytes, &name).unwrap_or_else(|| read_plain(&text))
    } else {
        read_mesh(&bytes, &name)
    };
    let mut cloud = cloud.map_err(|error| error.in_file(&name))?;
    if cloud.points.is_empty() {
        return Err(Error::new("it has no points").in_file(&name));
    }

    let normals = cloud.normals.iter_mut().flatten();
    normals.filter(|normal| !normal.iter().all(|x| x.is_finite())).for_each(|normal| *normal = [0.0; 3]);
    cloud.normals.take_if(|normals| normals.as_flattened().iter().all(|&x| x == 0.0));
    Ok(cloud)
}
