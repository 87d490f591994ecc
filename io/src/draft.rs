//! What every reader fills in, and the checks and repairs that turn it into a model.

use crate::error::refuse;
use crate::model::Crease;
use crate::scanner::{Scalar, Scanner};
use crate::{Error, Field, Model, Options, PerCorner, Shape};
use limitform::{Boundary, Mesh, SolidMesh, limits};
use std::borrow::Cow;

/// Faces or cells, end to end.
#[derive(Default)]
pub struct Lists {
    ends: Vec<usize>,
    indices: Vec<u32>,
}

impl Lists {
    fn iter(&self) -> impl Iterator<Item = &[u32]> {
        self.ends.iter().scan(0, |start, &end| Some(&self.indices[std::mem::replace(start, end)..end]))
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }
}

/// What a format's element type means here.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    /// A point or a line.
    Ignored,
    Face,
    Cell,
    UnsupportedFace,
    Pyramid,
    HigherOrder,
    Polyhedron,
}

#[derive(Default)]
pub struct Draft {
    keep_decimals: bool,
    pub points: Vec<[f64; 3]>,
    decimals: Vec<[String; 3]>,
    pub faces: Lists,
    cells: Lists,
    pub creases: Vec<Crease>,
    pub corners: Vec<(u32, f64)>,
    pub boundary: Boundary,
    fields: Vec<Field>,
    /// One per corner of the faces, if the file has them all.
    pub texture: Vec<[f64; 2]>,
    warnings: Vec<String>,
    /// Matters only if the file has no cells.
    bad_face: Option<Error>,
}

/// A vertex number counted from 0, given one counted from `first` among `count`.
pub fn vertex(index: i64, first: i64, count: usize) -> Result<u32, Error> {
    match u32::try_from(index.saturating_sub(first)) {
        Ok(vertex) if (vertex as usize) < count => Ok(vertex),
        _ => refuse!("vertex {index} is out of range: there are {count}, counted from {first}"),
    }
}

impl Draft {
    pub fn new(options: &Options) -> Draft {
        Draft { keep_decimals: options.keep_decimals, ..Draft::default() }
    }

    /// Adds a warning, once. A hostile file cannot make the list long.
    pub fn warn(&mut self, warning: String) {
        if self.warnings.len() < 32 && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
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

    /// Checks vertex numbers against the points so far.
    pub fn vertices(&self, indices: &[i64], first: i64) -> Result<Vec<u32>, Error> {
        indices.iter().map(|&index| vertex(index, first, self.points.len())).collect()
    }

    /// Adds a face, with its texture coordinates if it has them all. A vertex that is repeated at once counts once.
    pub fn face(&mut self, vertices: &[u32], texture: &[[f64; 2]]) -> Result<(), Error> {
        let (start, face) = (self.faces.indices.len(), self.faces.len());
        let kept = || {
            (0..vertices.len()).filter(|&i| {
                i == 0 || vertices[i] != vertices[i - 1] && vertices[i..].iter().any(|&v| v != vertices[0])
            })
        };
        if vertices.len() > limits::VALENCE {
            refuse!("face {face} has {} sides, past the limit of {}", vertices.len(), limits::VALENCE);
        }
        self.faces.indices.extend(kept().map(|i| vertices[i]));
        self.faces.ends.push(self.faces.indices.len());
        if texture.len() == vertices.len() {
            self.texture.extend(kept().map(|i| texture[i]));
        }
        match self.faces.indices.len() - start {
            0..3 => refuse!("face {face} has fewer than three distinct vertices"),
            sides if sides < vertices.len() => {
                self.warn("some faces repeat a vertex, which now counts once".to_owned())
            }
            _ => {}
        }
        Ok(())
    }

    /// Adds an element of a file that may hold a solid. Cells are numbered without the other elements.
    pub fn element(&mut self, kind: Element, vertices: &[u32]) -> Result<(), Error> {
        let cell = self.cells.len();
        let unsupported = match kind {
            Element::Ignored => return Ok(()),
            Element::Face | Element::UnsupportedFace => {
                let curved = || {
                    Err(Error::new(format!(
                        "face {} is a higher-order element or a strip, which is not supported",
                        self.faces.len()
                    )))
                };
                let failure = if kind == Element::Face { self.face(vertices, &[]) } else { curved() }.err();
                self.bad_face = self.bad_face.take().or(failure);
                return Ok(());
            }
            Element::Cell => {
                self.cells.indices.extend_from_slice(vertices);
                self.cells.ends.push(self.cells.indices.len());
                return Ok(());
            }
            Element::Pyramid => "a pyramid",
            Element::HigherOrder => "a higher-order cell",
            Element::Polyhedron => "a general polyhedron",
        };
        refuse!("cell {cell} is {unsupported}; only linear hexahedra, prisms and tetrahedra are supported")
    }

    /// Adds values that are given vertex by vertex, as one field per component.
    pub fn field(&mut self, name: &str, components: usize, values: &[f64]) {
        if values.len() != components.saturating_mul(self.points.len()) || !values.iter().all(|x| x.is_finite()) {
            return self
                .warn(format!("the field {name:?} is left out, because it lacks a finite value at some vertex"));
        }
        for component in 0..components.min(values.len()) {
            let name = if components == 1 { name.to_owned() } else { format!("{name}_{component}") };
            if self.fields.len() == 1024 || self.fields.iter().any(|field| field.name == name) {
                return self
                    .warn(format!("the field {name:?} is left out, because its name is taken or 1024 come before it"));
            }
            self.fields.push(Field::new(name, values.iter().skip(component).step_by(components).copied().collect()));
        }
    }

    fn solid(&mut self) -> Result<SolidMesh, Error> {
        let mut mesh = SolidMesh::new(self.points.len(), self.cells.iter())?;
        self.creases.iter().try_for_each(|&([a, b], _)| mesh.set_crease(a, b))?;
        self.corners.iter().try_for_each(|&(vertex, _)| mesh.set_corner(vertex))?;
        if let inverted @ [first, ..] = &mesh.inverted_cells(&self.points)?[..] {
            self.warn(format!(
                "{} of {} cells are inverted at some corner; the first is cell {first}",
                inverted.len(),
                self.cells.len()
            ));
        }
        Ok(mesh)
    }

    fn surface(&mut self) -> Result<Mesh, Error> {
        self.bad_face.take().map_or(Ok(()), Err)?;
        let mut mesh = Mesh::new(self.points.len(), self.faces.iter())?;
        self.creases.iter().try_for_each(|&([a, b], sharpness)| mesh.set_crease(a, b, sharpness))?;
        self.corners.iter().try_for_each(|&(vertex, sharpness)| mesh.set_corner(vertex, sharpness))?;
        mesh.set_boundary(self.boundary);
        let (orientation, faces) = (mesh.orient(&self.points)?, self.faces.len());
        if let Some(first) = (0..faces).find(|&face| mesh.is_reversed(face)) {
            let count = orientation.reversed_faces;
            self.warn(format!(
                "{count} of {faces} faces are wound inside out, and were oriented; the first is face {first}"
            ));
        }
        if orientation.one_sided {
            self.warn("part of the surface has only one side, so it is cut where its winding meets".to_owned());
        }
        Ok(mesh)
    }

    pub fn finish(mut self) -> Result<Model, Error> {
        let (shape, mut texture) =
            (if self.cells.len() > 0 { Shape::Solid(self.solid()?) } else { Shape::Surface(self.surface()?) }, None);
        match &shape {
            Shape::Surface(mesh)
                if self.texture.len() == self.faces.indices.len()
                    && self.texture.as_flattened().iter().all(|x| x.is_finite()) =>
            {
                texture = Some(PerCorner::new(mesh, std::mem::take(&mut self.texture)));
            }
            _ if self.texture.is_empty() => {}
            _ => self.warn("texture coordinates are left out, because some faces have none".to_owned()),
        }
        let Draft { points, fields, mut decimals, warnings, .. } = self;
        decimals.truncate(if decimals.len() == points.len() { points.len() } else { 0 });
        Ok(Model { fields, texture, decimals, warnings, ..Model::new(shape, points) })
    }
}
