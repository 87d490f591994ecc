//! What a mesh file holds.

use limitform::{Mesh, SolidMesh};

/// A control mesh's faces or cells.
#[derive(Clone, Debug, PartialEq)]
#[allow(clippy::exhaustive_enums, reason = "a shape has two dimensions or three")]
pub enum Shape {
    /// Already oriented.
    Surface(Mesh),
    /// Any faces, lines and points in its file are left out.
    Solid(SolidMesh),
}

/// One number per vertex. A vector's components are fields of their own, named `NAME_0`, `NAME_1` and so on.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Field {
    /// Its name in the file.
    pub name: String,
    /// In the order of the vertices.
    pub values: Vec<f64>,
}

impl Field {
    /// A field with one value per vertex.
    pub fn new(name: impl Into<String>, values: Vec<f64>) -> Field {
        Field { name: name.into(), values }
    }
}

/// Values that may differ between the faces at a vertex.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PerCorner<const N: usize> {
    /// The distinct values.
    pub values: Vec<[f64; N]>,
    /// For each corner of each face in turn, its value.
    pub indices: Vec<u32>,
}

impl<const N: usize> PerCorner<N> {
    /// Takes the value at each corner of a mesh. Corners share a value where it and their vertex are the same.
    pub fn new(mesh: &Mesh, corners: impl IntoIterator<Item = [f64; N]>) -> PerCorner<N> {
        let (mut values, mut known) = (Vec::new(), std::collections::HashMap::new());
        let index = |(&vertex, value): (&u32, [f64; N])| {
            *known.entry((vertex, value.map(|x| (x + 0.0).to_bits()))).or_insert_with(|| {
                values.push(value);
                values.len() as u32 - 1
            })
        };
        let indices = mesh.faces().flatten().zip(corners).map(index).collect();
        PerCorner { values, indices }
    }

    /// The mesh on which `values` are a channel with seams. See [`Mesh::channel`].
    pub fn mesh(&self, mesh: &Mesh) -> Result<Mesh, limitform::Error> {
        let mut rest = self.indices.as_slice();
        mesh.channel(self.values.len(), mesh.faces().map_while(|face| rest.split_off(..face.len())))
    }

    pub(crate) fn at(&self, corner: usize) -> [f64; N] {
        self.values[self.indices[corner] as usize]
    }

    pub(crate) fn fits(&self, corners: usize) -> bool {
        self.indices.len() == corners && self.indices.iter().all(|&index| (index as usize) < self.values.len())
    }
}

/// A mesh with its values.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// The faces or cells, in file order.
    pub shape: Shape,
    /// The vertices, in file order.
    pub points: Vec<[f64; 3]>,
    /// Other values per vertex.
    pub fields: Vec<Field>,
    /// A surface's texture coordinates.
    pub texture: Option<PerCorner<2>>,
    /// A surface's normals, for writing. Those in a file are not read, since the limit has its own.
    pub normals: Option<PerCorner<3>>,
    /// If [`Options::keep_decimals`](crate::Options::keep_decimals) was set: each coordinate as the file spelled it,
    /// with a decimal point. It is empty if the file stores binary numbers, which `points` holds exactly.
    pub decimals: Vec<[String; 3]>,
    /// What was mended or left out on reading.
    pub warnings: Vec<String>,
}

impl Model {
    /// A model with positions only.
    pub fn new(shape: Shape, points: Vec<[f64; 3]>) -> Model {
        Model {
            shape,
            points,
            fields: Vec::new(),
            texture: None,
            normals: None,
            decimals: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// The vertices of each face or cell.
    pub(crate) fn elements(&self) -> Vec<&[u32]> {
        match &self.shape {
            Shape::Surface(mesh) => mesh.faces().collect(),
            Shape::Solid(mesh) => mesh.cells().collect(),
        }
    }

    pub(crate) fn is_solid(&self) -> bool {
        matches!(self.shape, Shape::Solid(_))
    }

    /// The sharp edges and vertices, with their sharpness.
    pub(crate) fn sharp_features(&self) -> (Vec<Crease>, Vec<(u32, f64)>) {
        match &self.shape {
            Shape::Surface(mesh) => (mesh.creases().collect(), mesh.corners().collect()),
            Shape::Solid(mesh) => (
                mesh.creases().map(|edge| (edge, 10.0)).collect(),
                mesh.corners().map(|vertex| (vertex, 10.0)).collect(),
            ),
        }
    }
}

pub type Crease = ([u32; 2], f64);
