//! Polygon meshes with sharp features, and their refinement.

pub(crate) mod coincident;
mod dihedral;
pub(crate) mod dual;
pub(crate) mod edges;
pub(crate) mod level;
mod parts;
pub(crate) mod refine;
pub(crate) mod rules;
pub(crate) mod uniform;
mod weld;

pub use coincident::{Duplicates, Seam, Welded};
pub use parts::Part;

use crate::{Error, limits};
use alloc::vec::Vec;
use level::Level;
use rules::Sharpness;

/// What happens at a boundary vertex that has only one face.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundary {
    /// The surface passes through it.
    #[default]
    PinCorners,
    /// The boundary curve rounds it.
    RoundCorners,
}

/// The faces and sharp features of a control mesh. Control values are kept apart, in plain arrays.
///
/// Faces wind counter-clockwise seen from outside; [`Mesh::orient`] mends those that do not. Boundaries and
/// non-manifold edges and vertices are infinitely sharp.
///
/// ```
/// let mut mesh = limitform::Mesh::new(4, [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])?;
/// mesh.set_crease(0, 1, 2.5)?;
/// mesh.set_corner(3, f64::INFINITY)?;
/// # Ok::<(), limitform::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    vertices: usize,
    starts: Vec<u32>,
    indices: Vec<u32>,
    creases: alloc::collections::BTreeMap<[u32; 2], Sharpness>,
    corners: alloc::collections::BTreeMap<u32, Sharpness>,
    boundary: Boundary,
    /// Per face once the mesh is oriented, and empty before.
    reversed: Vec<bool>,
}

impl Mesh {
    /// A smooth mesh on `vertices` vertices. Each face lists its vertices in order. Vertices may go unused.
    pub fn new(vertices: usize, faces: impl IntoIterator<Item = impl AsRef<[u32]>>) -> Result<Mesh, Error> {
        let mesh = Mesh::with_gaps(vertices, faces)?;
        let gap = mesh.faces().position(<[u32]>::is_empty);
        gap.map_or(Ok(mesh), |face| Err(Error::DegenerateFace { face }))
    }

    /// [`Mesh::new`], where a face with no vertices is a gap: it is skipped, and the other faces keep their numbers.
    pub fn with_gaps(vertices: usize, faces: impl IntoIterator<Item = impl AsRef<[u32]>>) -> Result<Mesh, Error> {
        Error::check_limit("vertices", vertices as u64, limits::ELEMENTS as u64)?;
        let (mut starts, mut indices) = (alloc::vec![0], Vec::new());
        for (index, face) in faces.into_iter().enumerate() {
            let face = face.as_ref();
            Error::check_limit("faces", index as u64 + 1, limits::ELEMENTS as u64)?;
            Error::check_limit("face corners", indices.len() as u64, 4 * limits::ELEMENTS as u64)?;
            if face.len() > limits::VALENCE {
                return Err(Error::ValenceTooHigh {
                    element: "face",
                    index,
                    valence: face.len(),
                    limit: limits::VALENCE,
                });
            }
            if let Some(&vertex) = face.iter().find(|&&vertex| vertex as usize >= vertices) {
                return Err(Error::VertexOutOfRange { element: "face", index, vertex: vertex as usize, vertices });
            }
            // A face that turns straight back would make an inner vertex of valence 1, which the rules do not cover.
            let repeats = |gap: usize| face.iter().zip(face[gap..].iter().chain(face)).any(|(a, b)| a == b);
            if !face.is_empty() && (face.len() < 3 || repeats(1) || repeats(2)) {
                return Err(Error::DegenerateFace { face: index });
            }
            indices.extend_from_slice(face);
            starts.push(indices.len() as u32);
        }
        if indices.is_empty() {
            return Err(if starts.len() > 1 { Error::DegenerateFace { face: 0 } } else { Error::Empty });
        }
        let (creases, corners, boundary, reversed) = Default::default();
        Ok(Mesh { vertices, starts, indices, creases, corners, boundary, reversed })
    }

    /// The same mesh with its faces numbered without the gaps.
    pub fn without_gaps(&self) -> Mesh {
        let mut closed_up = self.clone();
        closed_up.starts.dedup();
        let mut faces = self.faces();
        closed_up.reversed.retain(|_| faces.next().is_some_and(|face| !face.is_empty()));
        closed_up
    }

    fn sharpness(&self, vertex: u32, sharpness: f64) -> Result<Sharpness, Error> {
        let vertex = vertex as usize;
        if vertex >= self.vertices {
            return Err(Error::NoSuchElement { element: "vertex", index: vertex, count: self.vertices });
        }
        Sharpness::new(sharpness).ok_or(Error::BadSharpness { vertex })
    }

    /// Sets the sharpness of the edge from `a` to `b`, to 14 decimal places. 0 is smooth; 10 and above is infinite.
    pub fn set_crease(&mut self, a: u32, b: u32, sharpness: f64) -> Result<(), Error> {
        let sharpness = self.sharpness(a, sharpness).and(self.sharpness(b, sharpness))?;
        self.creases.insert([a.min(b), a.max(b)], sharpness);
        Ok(())
    }

    /// Sets the sharpness of a vertex, on the scale of [`Mesh::set_crease`].
    pub fn set_corner(&mut self, vertex: u32, sharpness: f64) -> Result<(), Error> {
        self.corners.insert(vertex, self.sharpness(vertex, sharpness)?);
        Ok(())
    }

    /// Sets the rule for one-face corners.
    pub fn set_boundary(&mut self, boundary: Boundary) {
        self.boundary = boundary;
    }

    /// The rule for one-face corners.
    pub fn boundary(&self) -> Boundary {
        self.boundary
    }

    /// The number of vertices, used or not.
    pub fn vertex_count(&self) -> usize {
        self.vertices
    }

    /// Each face's vertices, as they were given.
    pub fn faces(&self) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        self.starts.windows(2).map(|range| &self.indices[range[0] as usize..range[1] as usize])
    }

    pub(crate) fn face(&self, face: u32) -> &[u32] {
        &self.indices[self.starts[face as usize] as usize..self.starts[face as usize + 1] as usize]
    }

    /// Says which faces wind clockwise seen from outside.
    pub(crate) fn set_reversed(&mut self, reversed: Vec<bool>) {
        self.reversed = reversed;
    }

    /// The vertices of all faces, with each face wound outwards from its first vertex.
    fn outward_indices(&self) -> Vec<u32> {
        let mut indices = self.indices.clone();
        for (face, range) in self.starts.windows(2).enumerate() {
            if self.is_reversed(face) && range[0] < range[1] {
                indices[range[0] as usize + 1..range[1] as usize].reverse();
            }
        }
        indices
    }

    /// Whether [`Mesh::orient`] found that a face winds clockwise seen from outside.
    pub fn is_reversed(&self, face: usize) -> bool {
        self.reversed.get(face) == Some(&true)
    }

    /// The edges that were given a sharpness above 0.
    pub fn creases(&self) -> impl Iterator<Item = ([u32; 2], f64)> {
        self.creases.iter().filter(|(_, s)| s.is_sharp()).map(|(&edge, sharpness)| (edge, sharpness.value()))
    }

    /// The vertices that were given a sharpness above 0.
    pub fn corners(&self) -> impl Iterator<Item = (u32, f64)> {
        self.corners.iter().filter(|(_, s)| s.is_sharp()).map(|(&vertex, sharpness)| (vertex, sharpness.value()))
    }

    /// The mesh of a channel with seams, such as texture coordinates: the same faces, on `values` values of its own.
    ///
    /// Each value must belong to one vertex only. Seams become boundaries, and sharp features and orientation carry
    /// over, so a [`Surface`](crate::Surface) on the result takes the same locations as one on `self`.
    pub fn channel(&self, values: usize, faces: impl IntoIterator<Item = impl AsRef<[u32]>>) -> Result<Mesh, Error> {
        let mut channel = Mesh::with_gaps(values, faces)?;
        Error::check_length("faces in the channel", self.faces().len(), channel.faces().len())?;
        let (mut creases, mut corners) = (alloc::collections::BTreeMap::new(), alloc::collections::BTreeMap::new());
        for (face, own) in self.faces().zip(channel.faces()) {
            Error::check_length("corners in a face of the channel", face.len(), own.len())?;
            for i in 0..face.len() {
                let edge = |face: &[u32]| {
                    let (a, b) = (face[i], face[(i + 1) % face.len()]);
                    [a.min(b), a.max(b)]
                };
                creases.extend(self.creases.get(&edge(face)).map(|&sharpness| (edge(own), sharpness)));
                corners.extend(self.corners.get(&face[i]).map(|&sharpness| (own[i], sharpness)));
            }
        }
        (channel.creases, channel.corners, channel.boundary) = (creases, corners, self.boundary);
        channel.reversed = self.reversed.clone();
        channel.reversed.resize(self.faces().len(), false);
        Ok(channel)
    }

    /// The half-edge form, wound consistently and with every sharp feature marked, and an edge that leaves it open.
    pub(crate) fn level(&self) -> Result<(Level, Option<[usize; 2]>), Error> {
        let mut level = Level::unlinked(self.vertices, self.starts.clone(), self.outward_indices());
        if let Some(index) = (0..self.vertices).find(|&vertex| level.around(vertex as u32).len() > limits::VALENCE) {
            let valence = level.around(index as u32).len();
            return Err(Error::ValenceTooHigh { element: "vertex", index, valence, limit: limits::VALENCE });
        }
        let seams = level.link();
        if let (Some(faces), true) = (seams.inconsistent, self.reversed.is_empty()) {
            return Err(Error::InconsistentWinding { faces });
        }
        for (&[a, b], &sharpness) in &self.creases {
            let leading = |from: u32, to: u32| level.around(from).iter().copied().find(|&h| level.target(h) == to);
            let h = leading(a, b).or(leading(b, a)).ok_or(Error::NoSuchEdge { vertices: [a as usize, b as usize] })?;
            level.sharpen_edge(h, sharpness);
        }
        self.corners.iter().for_each(|(&vertex, &sharpness)| level.vertex_sharpness[vertex as usize] = sharpness);
        level.pin_vertices(self.boundary);
        Ok((level, seams.open))
    }
}
