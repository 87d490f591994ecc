//! Reading PLY.

use super::names::{NORMAL_NAMES, ORIGINAL, TEXTURE_NAMES};
use crate::attributes::COLOUR_NAMES;
use crate::draft::{Array, Draft, Owner, vertex};
use crate::error::{Error, quoted, refuse};
use crate::scanner::{Scalar, Scanner, Storage, text};
use std::borrow::Cow;

struct Property {
    name: String,
    /// The type of the length, if it is a list.
    length: Option<Scalar>,
    scalar: Scalar,
}

impl Property {
    fn read(&self, scanner: &mut Scanner<'_>) -> Result<Vec<f64>, Error> {
        let count = self.length.map_or(Ok(1), |length| scanner.count(length, "items in a list"))?;
        scanner.numbers(self.scalar, count)
    }
}

struct Element {
    name: String,
    count: usize,
    properties: Vec<Property>,
}

impl Element {
    /// The place of a property that is not a list.
    fn find(&self, name: &str) -> Option<usize> {
        self.properties
            .iter()
            .position(|property| property.length.is_none() && property.name.eq_ignore_ascii_case(name))
    }

    /// The places of red, green, blue and perhaps alpha.
    fn colour_places(&self) -> Vec<usize> {
        let with_prefix =
            |prefix: &str| COLOUR_NAMES.iter().map_while(|name| self.find(&format!("{prefix}{name}"))).collect();
        ["", "diffuse_"].into_iter().map(with_prefix).find(|places: &Vec<usize>| places.len() >= 3).unwrap_or_default()
    }
}

fn read_property(scanner: &mut Scanner<'_>) -> Result<Property, Error> {
    let (length, scalar) = match scanner.expect_word()? {
        b"list" => (Some(Scalar::named(scanner.expect_word()?)?), Scalar::named(scanner.expect_word()?)?),
        scalar => (None, Scalar::named(scalar)?),
    };
    Ok(Property { name: text(scanner.expect_word()?), length, scalar })
}

fn read_header(scanner: &mut Scanner<'_>, draft: &mut Draft) -> Result<Vec<Element>, Error> {
    let mut elements: Vec<Element> = Vec::new();
    let mut storage = Storage::Text;
    loop {
        let keyword = scanner.expect_word()?.to_ascii_lowercase();
        match keyword.as_slice() {
            b"format" => {
                storage = match scanner.expect_word()? {
                    b"ascii" => Storage::Text,
                    b"binary_little_endian" => Storage::LittleEndian,
                    b"binary_big_endian" => Storage::BigEndian,
                    other => refuse!("the PLY format {} is unknown", quoted(other)),
                }
            }
            b"element" => {
                let name = text(scanner.expect_word()?).to_ascii_lowercase();
                let count = scanner.text_count(&format!("of the element {}", quoted(name.as_bytes())))?;
                elements.push(Element { name, count, properties: Vec::new() });
            }
            b"property" => {
                let property = read_property(scanner)?;
                let Some(element) = elements.last_mut() else { refuse!("a property comes before any element") };
                element.properties.push(property);
            }
            b"end_header" => {
                scanner.storage = storage;
                scanner.begin_data();
                return Ok(elements);
            }
            _ => {}
        }
        let rest = scanner.line().trim_ascii();
        if let (b"comment", Some(file)) = (keyword.as_slice(), rest.strip_prefix(b"TextureFile ")) {
            draft.texture_files.push(text(file.trim_ascii()));
        }
    }
}

/// What the faces need of the file's vertices, copies included.
#[derive(Default)]
struct Vertices {
    /// Each one's number in the draft.
    numbers: Vec<u32>,
    /// Empty if they have none.
    texture: Vec<[f64; 2]>,
}

fn read_vertices(scanner: &mut Scanner<'_>, element: &Element, draft: &mut Draft) -> Result<Vertices, Error> {
    let axes = ["x", "y", "z"].map(|name| element.find(name));
    if axes[..2].contains(&None) {
        refuse!("the vertices lack x or y");
    }
    let original = element.find(ORIGINAL);
    let mut columns = vec![Vec::new(); element.properties.len()];
    let mut numbers = Vec::new();
    let mut kept = Vec::new();
    for row in 0..element.count {
        let mut point: [_; 3] = std::array::from_fn(|_| (0.0, Cow::Borrowed("0")));
        for (place, property) in element.properties.iter().enumerate() {
            match axes.iter().position(|&axis| axis == Some(place)) {
                Some(axis) => point[axis] = scanner.spelled(property.scalar)?,
                None if property.length.is_none() => columns[place].push(scanner.number(property.scalar)?),
                None => _ = property.read(scanner)?,
            }
        }

        // Another program may have moved or renumbered the vertices, so a copy must still be where its original is.
        let source = original.and_then(|place| numbers.get(columns[place][row] as usize).copied());
        match source.filter(|&source: &u32| draft.points[source as usize] == [0, 1, 2].map(|axis| point[axis].0)) {
            Some(source) => numbers.push(source),
            None => {
                numbers.push(draft.points.len() as u32);
                kept.push(row as u32);
                draft.point(point)?;
            }
        }
    }

    let texture = TEXTURE_NAMES.into_iter().find_map(|[s, t]| Some([element.find(s)?, element.find(t)?]));
    for (place, Property { name, length, .. }) in element.properties.iter().enumerate() {
        let is_field = !(columns[place].is_empty()
            || NORMAL_NAMES.contains(&name.as_str())
            || original == Some(place)
            || texture.is_some_and(|pair| pair.contains(&place)));
        if is_field {
            draft.array(Owner::Vertices, &Array::new(name, 1, crate::attributes::picked(&columns[place], &kept)));
        } else if length.is_some() {
            draft.skip(format!("the list {name:?}"));
        }
    }
    take_colours(element, draft);
    if let [Some(x), Some(y), Some(z)] =
        NORMAL_NAMES.map(|name| element.find(name).filter(|&place| !columns[place].is_empty()))
    {
        draft.normals = kept.iter().map(|&row| [x, y, z].map(|place| columns[place][row as usize])).collect();
    }

    let pairs = |[s, t]: [usize; 2]| columns[s].iter().zip(&columns[t]).map(|(&s, &t)| [s, t]).collect();
    Ok(Vertices { numbers, texture: texture.map(pairs).unwrap_or_default() })
}

fn take_colours(element: &Element, draft: &mut Draft) {
    let properties: Vec<&Property> =
        element.colour_places().into_iter().map(|place| &element.properties[place]).collect();
    let field = |property: &&Property| draft.fields.iter().position(|field| field.name == property.name);
    let Some(places) = properties.iter().map(field).collect::<Option<Vec<usize>>>() else { return };
    let brightest = places.iter().flat_map(|&place| &draft.fields[place].values).copied().fold(0.0, f64::max);
    let white = match properties.first().map(|property| property.scalar) {
        Some(Scalar::Float(_)) if brightest <= 2.0 => 1.0,
        Some(Scalar::Unsigned(2)) if brightest > 255.0 => 65535.0,
        _ => 255.0,
    };
    draft.take_colours(&places, white);
}

/// A face, or the strips of one `tristrips` element.
#[derive(Default)]
struct Row {
    indices: Vec<i64>,
    texture: Vec<[f64; 2]>,
    /// Where it began, for errors.
    mark: usize,
}

fn read_row(scanner: &mut Scanner<'_>, element: &Element, columns: &mut [Vec<f64>]) -> Result<Row, Error> {
    let mut row = Row::default();
    for (property, column) in element.properties.iter().zip(columns) {
        match (property.name.as_str(), property.length) {
            ("vertex_indices" | "vertex_index", Some(length)) => {
                let count = scanner.count(length, "vertices in a list")?;
                row.mark = scanner.mark();
                row.indices = scanner.integers(property.scalar, count)?;
            }
            ("texcoord", Some(_)) => row.texture = property.read(scanner)?.as_chunks().0.to_vec(),
            (_, Some(_)) => _ = property.read(scanner)?,
            (_, None) => column.push(scanner.number(property.scalar)?),
        }
    }
    Ok(row)
}

fn add_row(row: Row, is_strips: bool, vertices: &Vertices, draft: &mut Draft) -> Result<(), Error> {
    let in_file = |indices: &[i64]| -> Result<Vec<u32>, Error> {
        indices.iter().map(|&index| vertex(index, 0, vertices.numbers.len())).collect()
    };
    if is_strips {
        for strip in row.indices.split(|&index| index == -1) {
            let known = draft.faces.indices.len();
            draft.add_strip(&in_file(strip)?)?;
            for corner in &mut draft.faces.indices[known..] {
                draft.texture.extend(vertices.texture.get(*corner as usize));
                *corner = vertices.numbers[*corner as usize];
            }
        }
        draft.elements += 1;
        return Ok(());
    }

    let face = in_file(&row.indices)?;
    let mut texture = row.texture;
    if texture.is_empty() {
        texture.extend(face.iter().filter_map(|&vertex| vertices.texture.get(vertex as usize)));
    }
    draft.face(&crate::attributes::picked(&vertices.numbers, &face), &texture)
}

pub fn read(scanner: &mut Scanner<'_>, draft: &mut Draft) -> Result<(), Error> {
    let elements = read_header(scanner, draft)?;
    let mut vertices: Option<Vertices> = None;
    // Faces that come before the vertices wait for them.
    let mut waiting = Vec::new();
    let mut face_arrays = Vec::new();
    for element in elements.iter().filter(|element| !element.properties.is_empty() && element.count > 0) {
        if element.name == "vertex" {
            vertices = Some(read_vertices(scanner, element, draft)?);
            continue;
        }
        let is_strips = element.name == "tristrips";
        let is_surface = is_strips || element.name == "face";
        let is_index = |property: &Property| property.length.is_some() && property.name.starts_with("vertex_ind");
        if is_surface && !element.properties.iter().any(is_index) {
            refuse!("the element {:?} lacks the list vertex_indices", element.name);
        }

        let mut columns = vec![Vec::new(); element.properties.len()];
        for _ in 0..element.count {
            let row = read_row(scanner, element, &mut columns)?;
            match &vertices {
                _ if !is_surface => {}
                Some(vertices) if waiting.is_empty() => add_row(row, is_strips, vertices, draft)?,
                _ => waiting.push((row, is_strips)),
            }
        }
        if !is_surface {
            draft.skip(format!("the element {:?}", element.name));
            continue;
        }
        for (property, column) in element.properties.iter().zip(columns) {
            if property.length.is_none() {
                face_arrays.push(Array::new(&property.name, 1, column));
            } else if !is_index(property) && !["texcoord", "normals"].contains(&property.name.as_str()) {
                draft.skip(format!("the list {:?}", property.name));
            }
        }
    }

    if scanner.storage == Storage::Text && scanner.word().is_some_and(|word| word[0].is_ascii_digit()) {
        refuse!("there are more numbers than the header's counts call for");
    }
    let vertices = vertices.unwrap_or_default();
    for (row, is_strips) in waiting {
        scanner.blame(row.mark);
        add_row(row, is_strips, &vertices, draft)?;
    }
    face_arrays.iter().for_each(|array| draft.array(Owner::Elements, array));
    Ok(())
}
