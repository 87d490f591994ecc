//! What every reader fills in.

use crate::attributes::{COLOUR_NAMES, Field, Labels};
use crate::error::{Error, refuse};
use crate::model::{Crease, Member, Up};
use crate::scanner::{Scalar, Scanner};
use crate::unit::Unit;
use limitform::{Boundary, ChannelRule, Creasing, Mesh, Scheme, SolidMesh, limits};
use std::borrow::Cow;

/// A hostile file cannot make the lists of warnings and fields longer than these.
const MOST_WARNINGS: usize = 32;
const MOST_FIELDS: usize = 1024;

/// Faces or cells, end to end.
#[derive(Default)]
pub struct Lists {
    ends: Vec<usize>,
    pub indices: Vec<u32>,
    /// For each, its number among all the file's elements, which is what the file's own data goes by.
    pub sources: Vec<u32>,
}

impl Lists {
    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        self.ends.iter().scan(0, |start, &end| Some(&self.indices[std::mem::replace(start, end)..end]))
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    fn push(&mut self, vertices: impl Iterator<Item = u32>, source: u32) {
        self.indices.extend(vertices);
        self.ends.push(self.indices.len());
        self.sources.push(source);
    }
}

/// What a format's element type means here.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    /// A point or a line.
    Ignored,
    /// One that the file marks as not to be counted.
    Hidden,
    Face,
    /// Triangles that each share an edge with the one before.
    Strip,
    Cell,
    HigherOrderFace,
    Pyramid,
    HigherOrderCell,
    Polyhedron,
}

/// What the values of an array belong to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    Vertices,
    /// All of the file's elements, points and lines included.
    Elements,
}

/// Values as a file lists them, tuple by tuple.
#[derive(Clone, Default)]
pub struct Array {
    pub name: String,
    pub components: usize,
    /// As many as the file gives. They may be empty.
    pub component_names: Vec<String>,
    pub values: Vec<f64>,
    /// If it is a colour, the value of full brightness.
    pub white: Option<f64>,
}

impl Array {
    pub fn new(name: impl Into<String>, components: usize, values: Vec<f64>) -> Array {
        Array { name: name.into(), components, values, ..Array::default() }
    }

    /// One field per component.
    fn fields(&self) -> impl Iterator<Item = Field> {
        (0..self.components.min(self.values.len())).map(|component| {
            let values = self.values.iter().skip(component).step_by(self.components).copied().collect();
            let name = if self.components == 1 { self.name.clone() } else { format!("{}_{component}", self.name) };
            let own_name = self.component_names.get(component).filter(|name| !name.is_empty());
            Field { alias: own_name.map(|own| format!("{}_{own}", self.name)), ..Field::new(name, values) }
        })
    }
}

#[derive(Default)]
pub struct Draft {
    keep_decimals: bool,
    pub points: Vec<[f64; 3]>,
    pub decimals: Vec<[String; 3]>,
    /// One per vertex, or none. Only a point cloud keeps them.
    pub normals: Vec<[f64; 3]>,
    pub faces: Lists,
    pub cells: Lists,
    /// The number of elements so far, of any kind.
    pub elements: u32,
    pub creases: Vec<Crease>,
    pub corners: Vec<(u32, f64)>,
    pub holes: Vec<u32>,
    pub boundary: Boundary,
    pub creasing: Creasing,
    pub smooth_triangles: bool,
    pub channel_rule: Option<ChannelRule>,
    pub fields: Vec<Field>,
    pub colours: Vec<Field>,
    /// These and the labels go by [`Lists::sources`].
    pub element_fields: Vec<Field>,
    pub materials: Labels,
    pub groups: Labels,
    pub objects: Labels,
    pub material_files: Vec<String>,
    pub texture_files: Vec<String>,
    /// One per corner of the faces, if the file has them all.
    pub texture: Vec<[f64; 2]>,
    /// Whether the format's writers disagree on which way a prism winds.
    pub prisms_wind_either_way: bool,
    pub scheme: Option<Scheme>,
    pub unit: Option<Unit>,
    pub up: Option<Up>,
    pub members: Vec<Member>,
    pub warnings: Vec<String>,
    pub unread: Vec<String>,
    /// Matters only if the file has no cells.
    pub bad_face: Option<Error>,
}

/// A vertex number counted from 0, given one counted from `first` among `count`.
pub fn vertex(index: i64, first: i64, count: usize) -> Result<u32, Error> {
    match u32::try_from(index.saturating_sub(first)) {
        Ok(vertex) if (vertex as usize) < count => Ok(vertex),
        _ => refuse!("vertex {index} is out of range: there are {count}, counted from {first}"),
    }
}

fn add_once(list: &mut Vec<String>, line: Cow<'_, str>) {
    if list.len() < MOST_WARNINGS && !list.iter().any(|known| *known == line) {
        list.push(line.into_owned());
    }
}

impl Draft {
    pub fn new(keep_decimals: bool) -> Draft {
        Draft { keep_decimals, ..Draft::default() }
    }

    /// Adds a warning, once.
    pub fn warn<'a>(&mut self, warning: impl Into<Cow<'a, str>>) {
        add_once(&mut self.warnings, warning.into());
    }

    /// Notes something that the file has and the model will not, in the plural or with its article.
    pub fn skip<'a>(&mut self, what: impl Into<Cow<'a, str>>) {
        add_once(&mut self.unread, what.into());
    }

    pub fn point(&mut self, coordinates: [(f64, Cow<'_, str>); 3]) -> Result<(), Error> {
        if self.points.len() == limits::ELEMENTS {
            refuse!("the file is past the limit of {} vertices", limits::ELEMENTS);
        }
        self.points.push([0, 1, 2].map(|axis| coordinates[axis].0));
        if self.keep_decimals && !coordinates[0].1.is_empty() {
            self.decimals.push(coordinates.map(|coordinate| coordinate.1.into_owned()));
        }
        Ok(())
    }

    pub fn read_point(&mut self, scanner: &mut Scanner<'_>, scalar: Scalar) -> Result<(), Error> {
        self.point([scanner.spelled(scalar)?, scanner.spelled(scalar)?, scanner.spelled(scalar)?])
    }

    /// Reads a point that lies in the plane z = 0.
    pub fn read_flat_point(&mut self, scanner: &mut Scanner<'_>, scalar: Scalar) -> Result<(), Error> {
        self.point([scanner.spelled(scalar)?, scanner.spelled(scalar)?, (0.0, "0".into())])
    }

    /// Checks vertex numbers against the points so far.
    pub fn vertices(&self, indices: &[i64], first: i64) -> Result<Vec<u32>, Error> {
        indices.iter().map(|&index| vertex(index, first, self.points.len())).collect()
    }

    /// Adds a face as the next element, with its texture coordinates if it has them all.
    pub fn face(&mut self, vertices: &[u32], texture: &[[f64; 2]]) -> Result<(), Error> {
        self.add_face(vertices, texture)?;
        self.elements += 1;
        Ok(())
    }

    /// A collapsed face leaves a gap.
    fn add_face(&mut self, vertices: &[u32], texture: &[[f64; 2]]) -> Result<(), Error> {
        if vertices.len() > limits::VALENCE {
            refuse!("face {} has {} sides, past the limit of {}", self.faces.len(), vertices.len(), limits::VALENCE);
        }
        let kept = Mesh::distinct_corners(vertices);
        self.faces.push(kept.iter().map(|&corner| vertices[corner]), self.elements);
        if texture.len() == vertices.len() {
            self.texture.extend(kept.iter().map(|&corner| texture[corner]));
        }
        if (1..vertices.len()).contains(&kept.len()) {
            self.warn("some faces repeat a vertex, which now counts once");
        }
        Ok(())
    }

    /// Adds the triangles of a strip to the current element, without those that only turn it round.
    pub fn add_strip(&mut self, vertices: &[u32]) -> Result<(), Error> {
        for (step, window) in vertices.windows(3).enumerate() {
            let [a, b, c] = [window[step % 2], window[1 - step % 2], window[2]];
            if a != b && b != c && c != a {
                self.add_face(&[a, b, c], &[])?;
            }
        }
        Ok(())
    }

    fn add_cell(&mut self, vertices: &[u32]) -> Result<(), Error> {
        let cell = self.cells.len();
        match SolidMesh::distinct_corners(vertices) {
            Some(kept) if kept.is_empty() => {
                self.warn("cells that have collapsed are left out, and the others are numbered without them");
            }
            Some(kept) => self.cells.push(kept.into_iter().map(|corner| vertices[corner]), self.elements),
            None => refuse!(
                "cell {cell} repeats vertices so that a pyramid or another shape is left; only hexahedra, prisms and \
                 tetrahedra are supported"
            ),
        }
        Ok(())
    }

    /// Adds an element of a file that may hold a solid. Cells are numbered without the other elements.
    pub fn element(&mut self, kind: Element, vertices: &[u32]) -> Result<(), Error> {
        let cell = self.cells.len();
        let unsupported =
            |what: &str| refuse!("cell {cell} is {what}; only linear hexahedra, prisms and tetrahedra are supported");
        let mut fault = None;
        match kind {
            Element::Ignored => self.skip("points and lines"),
            Element::Hidden => {}
            Element::Face => fault = self.add_face(vertices, &[]).err(),
            Element::Strip => fault = self.add_strip(vertices).err(),
            Element::HigherOrderFace => {
                let cause =
                    format!("face {} is a higher-order element; only linear ones are supported", self.faces.len());
                fault = Some(Error::new(cause));
            }
            Element::Cell => self.add_cell(vertices)?,
            Element::Pyramid => return unsupported("a pyramid"),
            Element::HigherOrderCell => return unsupported("a higher-order cell"),
            Element::Polyhedron => return unsupported("a general polyhedron"),
        }
        self.bad_face = self.bad_face.take().or(fault);
        self.elements += 1;
        Ok(())
    }

    /// Adds an array as one field per component. Its vertices or elements must have been read.
    pub fn array(&mut self, owner: Owner, array: &Array) {
        let name = &array.name;
        let tuples = if owner == Owner::Vertices { self.points.len() } else { self.elements as usize };
        // Elements that end up left out need no values, so theirs are checked later.
        let is_finite = owner == Owner::Elements || array.values.iter().all(|x| x.is_finite());
        if array.values.len() != array.components.saturating_mul(tuples) || !is_finite {
            let place = if owner == Owner::Vertices { "vertex" } else { "element" };
            return self
                .warn(format!("the field {name:?} is left out, because it lacks a finite value at some {place}"));
        }

        let mut added = 0;
        for field in array.fields() {
            let known = if owner == Owner::Vertices { &mut self.fields } else { &mut self.element_fields };
            if known.len() == MOST_FIELDS || known.iter().any(|known| known.name == field.name) {
                let name = field.name;
                return self.warn(format!(
                    "the field {name:?} is left out, because its name is taken or {MOST_FIELDS} come before it"
                ));
            }
            known.push(field);
            added += 1;
        }
        if let (Owner::Vertices, Some(white), 3 | 4) = (owner, array.white, added) {
            let places: Vec<usize> = (self.fields.len() - added..self.fields.len()).collect();
            self.take_colours(&places, white);
        }
    }

    /// Adds the numbers that a format gives every element, unless they are the 0 or 1 that says nothing.
    pub fn tags(&mut self, tags: Array) {
        let sources = if self.cells.len() > 0 { &self.cells.sources } else { &self.faces.sources };
        let is_always = |tag: f64| sources.iter().all(|&source| tags.values[source as usize] == tag);
        if !is_always(0.0) && !is_always(1.0) {
            self.array(Owner::Elements, &tags);
        }
    }

    /// Takes three or four of the fields as the colours too, unless there are some already.
    pub fn take_colours(&mut self, places: &[usize], white: f64) {
        if self.colours.is_empty() {
            for (&place, name) in places.iter().zip(COLOUR_NAMES) {
                self.fields[place].is_colour = true;
                self.colours.push(Field::new(name, self.fields[place].values.iter().map(|x| x / white).collect()));
            }
        }
    }

    /// Sets the colours from those that follow some of the vertices, in a format that does not say their scale.
    pub fn set_colours(&mut self, given: &[(usize, Vec<f64>)]) {
        let are_bytes = given.iter().flat_map(|(_, colour)| colour).any(|&x| x > 2.0);
        self.set_colours_up_to(if are_bytes { 255.0 } else { 1.0 }, given);
    }

    /// The same on a known scale. Vertices without a colour are white.
    pub fn set_colours_up_to(&mut self, white: f64, given: &[(usize, Vec<f64>)]) {
        let channels = given.iter().map(|(_, colour)| colour.len()).max().unwrap_or(0);
        for (channel, name) in COLOUR_NAMES.into_iter().enumerate().take(channels) {
            let mut values = vec![1.0; self.points.len()];
            for (vertex, colour) in given {
                values[*vertex] = colour.get(channel).map_or(1.0, |x| x / white);
            }
            self.colours.push(Field::new(name, values));
        }
    }
}
