//! The values that a file attaches to its vertices, corners, faces and cells.

use limitform::Mesh;
use std::collections::HashMap;

/// The names of the channels of a colour.
pub const COLOUR_NAMES: [&str; 4] = ["red", "green", "blue", "alpha"];
/// The element fields that hold MEDIT's reference numbers and Gmsh's two tags, under the names that meshio gives them.
pub const MEDIT_REFERENCE: &str = "medit:ref";
pub const GMSH_PHYSICAL: &str = "gmsh:physical";
pub const GMSH_ENTITY: &str = "gmsh:geometrical";

/// One number per vertex, face or cell. A vector's components are fields of their own, named `NAME_0`, `NAME_1` and
/// so on.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Field {
    /// Its name in the file.
    pub name: String,
    /// In file order.
    pub values: Vec<f64>,
    /// `NAME_COMPONENT`, if it is a component that the file names.
    pub alias: Option<String>,
    /// Whether [`Model::colours`](crate::Model::colours) holds the same values, on its own scale.
    pub(crate) is_colour: bool,
}

impl Field {
    /// A field with one value per vertex, face or cell.
    pub fn new(name: impl Into<String>, values: Vec<f64>) -> Field {
        Field { name: name.into(), values, alias: None, is_colour: false }
    }

    /// The same field on another mesh.
    pub fn with_values(&self, values: Vec<f64>) -> Field {
        Field { name: self.name.clone(), values, alias: self.alias.clone(), is_colour: self.is_colour }
    }

    /// The field of the values at some places.
    pub(crate) fn picked(&self, places: &[u32]) -> Field {
        self.with_values(picked(&self.values, places))
    }

    /// Whether every value is a whole number in a range.
    pub(crate) fn is_whole_within(&self, low: f64, high: f64) -> bool {
        self.values.iter().all(|&x| x.fract() == 0.0 && (low..=high).contains(&x))
    }
}

pub fn picked<V: Clone>(values: &[V], places: &[u32]) -> Vec<V> {
    places.iter().map(|&place| values[place as usize].clone()).collect()
}

/// A name for each face or cell, such as its material.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Labels {
    /// The distinct names.
    pub names: Vec<String>,
    /// For each face or cell, the place of its name if it has one. It is empty if none has.
    pub indices: Vec<Option<u32>>,
}

impl Labels {
    /// The name of a face or cell.
    pub fn of(&self, element: usize) -> Option<&str> {
        self.names.get((*self.indices.get(element)?)? as usize).map(String::as_str)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.indices.is_empty()
    }

    pub(crate) fn picked(&self, places: &[u32]) -> Labels {
        let indices: Vec<Option<u32>> = places.iter().map(|&place| *self.indices.get(place as usize)?).collect();
        if indices.iter().all(Option::is_none) {
            Labels::default()
        } else {
            Labels { names: self.names.clone(), indices }
        }
    }

    /// The places of the names, counted from 1, with 0 for none.
    pub(crate) fn numbered(&self, name: &str) -> Field {
        Field::new(name, self.indices.iter().map(|index| index.map_or(0.0, |index| f64::from(index) + 1.0)).collect())
    }
}

/// Collects [`Labels`] from a file in which a name holds until the next one.
#[derive(Default)]
pub struct Labeller {
    pub labels: Labels,
    places: HashMap<String, u32>,
    current: Option<u32>,
}

impl Labeller {
    /// An empty name stands for none.
    pub fn begin(&mut self, name: String) {
        self.current = (!name.is_empty()).then(|| {
            *self.places.entry(name).or_insert_with_key(|name| {
                self.labels.names.push(name.clone());
                self.labels.names.len() as u32 - 1
            })
        });
    }

    pub fn label_next(&mut self) {
        self.labels.indices.push(self.current);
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
        let mut values = Vec::new();
        let mut known = HashMap::new();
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
    ///
    /// # Errors
    /// If the indices do not match the mesh.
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

    /// Each vertex's value, if all its corners agree. `corners` gives the vertex at each corner.
    pub(crate) fn by_vertex(&self, vertices: usize, corners: impl Iterator<Item = u32>) -> Option<Vec<[f64; N]>> {
        let mut values = vec![None; vertices];
        for (corner, vertex) in corners.enumerate() {
            if *values[vertex as usize].get_or_insert(self.at(corner)) != self.at(corner) {
                return None;
            }
        }
        Some(values.into_iter().map(|value| value.unwrap_or([0.0; N])).collect())
    }
}
