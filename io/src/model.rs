//! What a mesh file holds.

use crate::attributes::{Field, Labels, PerCorner};
use crate::unit::Unit;
use limitform::{Mesh, Scheme, SolidMesh};

/// The sharpness from which a crease or corner never turns smooth.
pub const INFINITELY_SHARP: f64 = 10.0;

pub type Crease = ([u32; 2], f64);

/// A control mesh's faces or cells.
#[derive(Clone, Debug, PartialEq)]
#[allow(clippy::exhaustive_enums, reason = "a shape has two dimensions or three")]
pub enum Shape {
    /// Already oriented, unless [`Options::keep_winding`](crate::Options::keep_winding) was set.
    Surface(Mesh),
    /// Any faces, lines and points in its file are left out.
    Solid(SolidMesh),
}

/// The axis that points up in a scene.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Up {
    /// As in Maya and glTF.
    Y,
    /// As in Blender and CAD.
    Z,
}

/// One mesh of a scene, as its file has it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Member {
    /// Its faces have this among [`Model::objects`].
    pub name: String,
    /// How many it has.
    pub vertices: usize,
    /// How many it has.
    pub faces: usize,
    /// The one that it asks for, if its format names schemes.
    pub scheme: Option<Scheme>,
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
    /// The vertices' red, green, blue and perhaps alpha, from 0 to 1, or nothing. Those of PLY and VTK files are also
    /// among the `fields`, on the file's own scale.
    pub colours: Vec<Field>,
    /// Values per face or cell.
    pub element_fields: Vec<Field>,
    /// OBJ's `usemtl`, or the materials of a scene.
    pub materials: Labels,
    /// OBJ's `g`, or the names of Gmsh's physical groups.
    pub groups: Labels,
    /// OBJ's `o`, or the meshes of a scene.
    pub objects: Labels,
    /// The text of each `mtllib` statement of an OBJ file.
    pub material_files: Vec<String>,
    /// The pictures that a PLY file names.
    pub texture_files: Vec<String>,
    /// A surface's texture coordinates.
    pub texture: Option<PerCorner<2>>,
    /// A surface's normals, for writing. Those in a file are not read, since the limit has its own.
    pub normals: Option<PerCorner<3>>,
    /// If [`Options::keep_decimals`](crate::Options::keep_decimals) was set: each coordinate as the file spelled it,
    /// with a decimal point. It is empty if the file stores binary numbers, which `points` holds exactly.
    pub decimals: Vec<[String; 3]>,
    /// The scheme that the file states, unless [`Options::scheme`](crate::Options::scheme) chose another.
    pub scheme: Option<Scheme>,
    /// The unit of its coordinates, if the file states one.
    pub unit: Option<Unit>,
    /// The axis that points up, if the file states one.
    pub up: Option<Up>,
    /// The meshes that were read from a scene, in order. It is empty for any other file.
    pub members: Vec<Member>,
    /// What was mended or left out on reading.
    pub warnings: Vec<String>,
    /// What the file has besides, which does not affect the limit. Writing warns that it is lost.
    pub unread: Vec<String>,
}

impl Model {
    /// A model with positions only.
    pub fn new(shape: Shape, points: Vec<[f64; 3]>) -> Model {
        Model {
            shape,
            points,
            fields: Vec::new(),
            colours: Vec::new(),
            element_fields: Vec::new(),
            materials: Labels::default(),
            groups: Labels::default(),
            objects: Labels::default(),
            material_files: Vec::new(),
            texture_files: Vec::new(),
            texture: None,
            normals: None,
            decimals: Vec::new(),
            scheme: None,
            unit: None,
            up: None,
            members: Vec::new(),
            warnings: Vec::new(),
            unread: Vec::new(),
        }
    }

    /// Takes over what another model attaches to its faces or cells, and to its file as a whole. `parents` has the
    /// face or cell of `source` behind each of this model's.
    ///
    /// # Panics
    /// If a parent does not exist.
    pub fn inherit(&mut self, source: &Model, parents: &[u32]) {
        self.element_fields = source.element_fields.iter().map(|field| field.picked(parents)).collect();
        self.materials = source.materials.picked(parents);
        self.groups = source.groups.picked(parents);
        self.objects = source.objects.picked(parents);
        self.material_files.clone_from(&source.material_files);
        self.texture_files.clone_from(&source.texture_files);
        self.unread.clone_from(&source.unread);
        self.unit = source.unit;
        self.up = source.up;
    }

    /// The longest side of the box round the vertices that are used.
    pub fn size(&self) -> f64 {
        let elements = self.elements();
        let side = |axis: usize| {
            let along = || elements.iter().copied().flatten().map(|&vertex| self.points[vertex as usize][axis]);
            along().fold(f64::MIN, f64::max) - along().fold(f64::MAX, f64::min)
        };
        (0..3).map(side).fold(0.0, f64::max)
    }

    /// The face or cell behind each face of its surface, which for a solid is its boundary.
    pub fn surface_elements(&self) -> Vec<u32> {
        match &self.shape {
            Shape::Surface(mesh) => (0..mesh.faces().len() as u32).collect(),
            Shape::Solid(mesh) => mesh.boundary_cells(),
        }
    }

    /// The object or else the group that a face or cell is in.
    pub fn name_of(&self, element: usize) -> Option<&str> {
        self.objects.of(element).or(self.groups.of(element))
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

    /// The labels that it has, each with the name of its kind.
    pub(crate) fn labels(&self) -> impl Iterator<Item = (&'static str, &Labels)> {
        let all = [("material", &self.materials), ("group", &self.groups), ("object", &self.objects)];
        all.into_iter().filter(|(_, labels)| !labels.is_empty())
    }

    pub(crate) fn element_field(&self, name: &str) -> Option<&Field> {
        self.element_fields.iter().find(|field| field.name == name)
    }

    /// The sharp edges and vertices, with their sharpness.
    pub(crate) fn sharp_features(&self) -> (Vec<Crease>, Vec<(u32, f64)>) {
        match &self.shape {
            Shape::Surface(mesh) => (mesh.creases().collect(), mesh.corners().collect()),
            Shape::Solid(mesh) => (
                mesh.creases().map(|edge| (edge, INFINITELY_SHARP)).collect(),
                mesh.corners().map(|vertex| (vertex, INFINITELY_SHARP)).collect(),
            ),
        }
    }
}
