//! Polygon meshes with sharp features.

use super::options::{Boundary, ChannelRule, Creasing, Options};
use super::sharpness::Sharpness;
use crate::error::{Error, limits};
use crate::support::lists::{in_order, slices};
use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec;
use alloc::vec::Vec;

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
    pub(crate) vertices: usize,
    /// Where each face begins in `indices`, and where the last ends.
    pub(crate) starts: Vec<u32>,
    pub(crate) indices: Vec<u32>,
    pub(crate) creases: BTreeMap<[u32; 2], Sharpness>,
    pub(crate) corners: BTreeMap<u32, Sharpness>,
    /// For a channel under Chaikin creasing: the semi-sharp edges that meet a value's vertex on or beyond its seams.
    pub(crate) outer_creases: Vec<(u32, Sharpness)>,
    pub(crate) holes: BTreeSet<u32>,
    pub(crate) options: Options,
    /// Per face once the mesh is oriented, and empty before.
    pub(crate) reversed: Vec<bool>,
}

/// Adds a word to a fingerprint.
fn mix(hash: u64, word: u64) -> u64 {
    const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
    (hash.rotate_left(5) ^ word).wrapping_mul(MULTIPLIER)
}

fn check_face(index: usize, face: &[u32], vertices: usize) -> Result<(), Error> {
    if face.len() > limits::VALENCE {
        return Err(Error::ValenceTooHigh { element: "face", index, valence: face.len(), limit: limits::VALENCE });
    }
    if let Some(&vertex) = face.iter().find(|&&vertex| vertex as usize >= vertices) {
        return Err(Error::VertexOutOfRange { element: "face", index, vertex: vertex as usize, vertices });
    }

    // A face that turns straight back would make an inner vertex of valence 1, which the rules do not cover.
    let repeats = |gap: usize| face.iter().zip(face[gap..].iter().chain(face)).any(|(a, b)| a == b);
    if !face.is_empty() && (face.len() < 3 || repeats(1) || repeats(2)) {
        return Err(Error::DegenerateFace { face: index });
    }
    Ok(())
}

impl Mesh {
    /// A smooth mesh on `vertices` vertices. Each face lists its vertices in order. Vertices may go unused.
    ///
    /// # Errors
    /// If there is no face, a face is degenerate or names a vertex that does not exist, or a count is past its limit.
    pub fn new(vertices: usize, faces: impl IntoIterator<Item = impl AsRef<[u32]>>) -> Result<Mesh, Error> {
        let mesh = Mesh::with_gaps(vertices, faces)?;
        let gap = mesh.faces().position(<[u32]>::is_empty);
        gap.map_or(Ok(mesh), |face| Err(Error::DegenerateFace { face }))
    }

    /// [`Mesh::new`], where a face with no vertices is a gap: it is skipped, and the other faces keep their numbers.
    ///
    /// # Errors
    /// As for [`Mesh::new`].
    pub fn with_gaps(vertices: usize, faces: impl IntoIterator<Item = impl AsRef<[u32]>>) -> Result<Mesh, Error> {
        Error::check_limit("vertices", vertices as u64, limits::ELEMENTS as u64)?;
        let mut starts = vec![0];
        let mut indices = Vec::new();
        for (index, face) in faces.into_iter().enumerate() {
            Error::check_limit("faces", index as u64 + 1, limits::ELEMENTS as u64)?;
            Error::check_limit("face corners", indices.len() as u64, 4 * limits::ELEMENTS as u64)?;
            check_face(index, face.as_ref(), vertices)?;
            indices.extend_from_slice(face.as_ref());
            starts.push(indices.len() as u32);
        }

        if indices.is_empty() {
            return Err(if starts.len() > 1 { Error::DegenerateFace { face: 0 } } else { Error::Empty });
        }
        Ok(Mesh::smooth(vertices, starts, indices))
    }

    /// From faces that are known to be sound.
    pub(crate) fn smooth(vertices: usize, starts: Vec<u32>, indices: Vec<u32>) -> Mesh {
        let (creases, corners, outer_creases, holes, options, reversed) = Default::default();
        Mesh { vertices, starts, indices, creases, corners, outer_creases, holes, options, reversed }
    }

    /// The same mesh with its faces numbered without the gaps.
    pub fn without_gaps(&self) -> Mesh {
        let kept: Vec<u32> =
            (0..self.faces().len() as u32).filter(|&face| !self.vertices_of(face).is_empty()).collect();
        let mut closed_up = self.clone();
        closed_up.starts.dedup();
        closed_up.reversed = kept.iter().filter_map(|&face| self.reversed.get(face as usize).copied()).collect();
        closed_up.take_holes(self, &kept);
        closed_up
    }

    /// Makes holes of the faces whose `sources` in another mesh are.
    pub(crate) fn take_holes(&mut self, old: &Mesh, sources: &[u32]) {
        self.holes.clear();
        self.holes.extend((0..).zip(sources).filter(|(_, source)| old.holes.contains(source)).map(|(face, _)| face));
    }

    pub(crate) fn sharpness(&self, vertex: u32, sharpness: f64) -> Result<Sharpness, Error> {
        Error::check_index("vertex", vertex as usize, self.vertices)?;
        Sharpness::new(sharpness).ok_or(Error::BadSharpness { vertex: vertex as usize })
    }

    /// Sets the sharpness of the edge from `a` to `b`, to 14 decimal places. 0 is smooth; 10 and above is infinite.
    ///
    /// # Errors
    /// If a vertex does not exist, or the sharpness is negative or not a number.
    pub fn set_crease(&mut self, a: u32, b: u32, sharpness: f64) -> Result<(), Error> {
        let sharpness = self.sharpness(a, sharpness).and(self.sharpness(b, sharpness))?;
        self.creases.insert(in_order([a, b]), sharpness);
        Ok(())
    }

    /// Sets the sharpness of a vertex, on the scale of [`Mesh::set_crease`].
    ///
    /// # Errors
    /// As for [`Mesh::set_crease`].
    pub fn set_corner(&mut self, vertex: u32, sharpness: f64) -> Result<(), Error> {
        self.corners.insert(vertex, self.sharpness(vertex, sharpness)?);
        Ok(())
    }

    /// Makes a face a hole. It still shapes its neighbours and can be evaluated, but areas, rays, closest points and
    /// tessellations leave it out, and a surface with one is open.
    ///
    /// # Errors
    /// If the face does not exist.
    pub fn set_hole(&mut self, face: u32) -> Result<(), Error> {
        Error::check_index("face", face as usize, self.faces().len())?;
        self.holes.insert(face);
        Ok(())
    }

    /// Sets the rule for boundaries.
    pub fn set_boundary(&mut self, boundary: Boundary) {
        self.options.boundary = boundary;
    }

    /// Sets how semi-sharp edges decay.
    pub fn set_creasing(&mut self, creasing: Creasing) {
        self.options.creasing = creasing;
    }

    /// Sets whether Catmull-Clark takes OpenSubdiv's smooth triangle rule, which gives the face points of triangles
    /// more weight in their edges' points.
    pub fn set_smooth_triangles(&mut self, smooth: bool) {
        self.options.smooth_triangles = smooth;
    }

    /// Sets the rule for the meshes that [`Mesh::channel`] makes.
    pub fn set_channel_rule(&mut self, rule: Option<ChannelRule>) {
        self.options.channel_rule = rule;
    }

    /// The rule for boundaries.
    pub fn boundary(&self) -> Boundary {
        self.options.boundary
    }

    /// How semi-sharp edges decay.
    pub fn creasing(&self) -> Creasing {
        self.options.creasing
    }

    /// Whether Catmull-Clark takes the smooth triangle rule.
    pub fn smooth_triangles(&self) -> bool {
        self.options.smooth_triangles
    }

    /// The rule for the meshes that [`Mesh::channel`] makes, if one was set.
    pub fn channel_rule(&self) -> Option<ChannelRule> {
        self.options.channel_rule
    }

    /// The number of vertices, used or not.
    pub fn vertex_count(&self) -> usize {
        self.vertices
    }

    /// The number of faces.
    pub fn face_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The vertices of a face, as they were given, unless there is no such face.
    #[doc = example!(mesh,
        "assert_eq!((mesh.face(1), mesh.face(mesh.face_count())), (Some(&[4, 5, 7, 6][..]), None));"
    )]
    pub fn face(&self, face: usize) -> Option<&[u32]> {
        (face < self.face_count()).then(|| self.vertices_of(face as u32))
    }

    /// Each face's vertices, as they were given.
    pub fn faces(&self) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        slices(&self.starts, &self.indices)
    }

    pub(crate) fn vertices_of(&self, face: u32) -> &[u32] {
        &self.indices[self.starts[face as usize] as usize..self.starts[face as usize + 1] as usize]
    }

    /// The vertices of all faces, with each face wound outwards from its first vertex.
    pub(crate) fn outward_indices(&self) -> Vec<u32> {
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

    /// The faces that [`Mesh::set_hole`] was given, in increasing order.
    pub fn holes(&self) -> impl Iterator<Item = u32> {
        self.holes.iter().copied()
    }

    /// A hash of the faces and their winding, to tell whether something was prepared from this mesh.
    pub(crate) fn fingerprint(&self) -> u64 {
        let reversed = (0..self.reversed.len() as u32).filter(|&face| self.reversed[face as usize]);
        let words = self.starts.iter().chain(&self.indices).copied().chain(reversed);
        words.fold(0, |hash, word| mix(hash, word.into()))
    }

    /// The same of its creases, corners, holes and options.
    pub(crate) fn fingerprint_of_features(&self) -> u64 {
        let Options { boundary, creasing, smooth_triangles, linear, .. } = self.options;
        let mut hash =
            [boundary as u64, creasing as u64, smooth_triangles.into(), linear.into()].into_iter().fold(0, mix);
        for (&[from, to], sharpness) in &self.creases {
            hash = mix(mix(mix(hash, from.into()), to.into()), sharpness.value().to_bits());
        }
        for (&vertex, sharpness) in &self.corners {
            hash = mix(mix(hash, vertex.into()), sharpness.value().to_bits());
        }
        // The complement keeps face 0 from leaving a hash of 0 as it was.
        self.holes.iter().fold(hash, |hash, &face| mix(hash, (!face).into()))
    }

    pub(crate) fn is_hole(&self, face: usize) -> bool {
        self.holes.contains(&(face as u32))
    }
}
