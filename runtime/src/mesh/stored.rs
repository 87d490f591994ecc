//! The forms in which serde stores meshes. They have a version, and reading one checks it as the constructors do.

use super::cells::solid_mesh::SolidMesh;
use super::options::Options;
use super::polygons::Mesh;
use crate::error::Error;
use alloc::vec::Vec;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

const VERSION: u32 = 1;

fn check_version(version: u32) -> Result<(), Error> {
    Error::require(version == VERSION, "the mesh was stored by a newer release")
}

#[derive(Serialize, Deserialize)]
struct StoredMesh {
    version: u32,
    vertices: usize,
    faces: Vec<Vec<u32>>,
    creases: Vec<([u32; 2], f64)>,
    corners: Vec<(u32, f64)>,
    #[serde(default)]
    outer_creases: Vec<(u32, f64)>,
    holes: Vec<u32>,
    options: Options,
    reversed: Vec<bool>,
}

impl StoredMesh {
    fn checked(self) -> Result<Mesh, Error> {
        check_version(self.version)?;
        let mut mesh = Mesh::with_gaps(self.vertices, &self.faces)?;
        self.creases.iter().try_for_each(|&([a, b], sharpness)| mesh.set_crease(a, b, sharpness))?;
        self.corners.iter().try_for_each(|&(vertex, sharpness)| mesh.set_corner(vertex, sharpness))?;
        for &(vertex, sharpness) in &self.outer_creases {
            mesh.outer_creases.push((vertex, mesh.sharpness(vertex, sharpness)?));
        }
        self.holes.iter().try_for_each(|&face| mesh.set_hole(face))?;
        if !self.reversed.is_empty() {
            Error::check_length("windings", self.faces.len(), self.reversed.len())?;
        }
        Ok(Mesh { options: self.options, reversed: self.reversed, ..mesh })
    }
}

impl Serialize for Mesh {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = StoredMesh {
            version: VERSION,
            vertices: self.vertices,
            faces: self.faces().map(<[u32]>::to_vec).collect(),
            creases: self.creases.iter().map(|(&ends, sharpness)| (ends, sharpness.value())).collect(),
            corners: self.corners.iter().map(|(&vertex, sharpness)| (vertex, sharpness.value())).collect(),
            outer_creases: self.outer_creases.iter().map(|&(vertex, sharpness)| (vertex, sharpness.value())).collect(),
            holes: self.holes().collect(),
            options: self.options,
            reversed: self.reversed.clone(),
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Mesh {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Mesh, D::Error> {
        StoredMesh::deserialize(deserializer)?.checked().map_err(D::Error::custom)
    }
}

#[derive(Serialize, Deserialize)]
struct StoredSolid {
    version: u32,
    vertices: usize,
    cells: Vec<Vec<u32>>,
    creases: Vec<[u32; 2]>,
    corners: Vec<u32>,
}

impl StoredSolid {
    fn checked(self) -> Result<SolidMesh, Error> {
        check_version(self.version)?;
        let mut mesh = SolidMesh::new(self.vertices, self.cells)?;
        self.creases.iter().try_for_each(|&[a, b]| mesh.set_crease(a, b))?;
        self.corners.iter().try_for_each(|&vertex| mesh.set_corner(vertex))?;
        Ok(mesh)
    }
}

impl Serialize for SolidMesh {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = StoredSolid {
            version: VERSION,
            vertices: self.vertex_count(),
            cells: self.cells().map(<[u32]>::to_vec).collect(),
            creases: self.creases().collect(),
            corners: self.corners().collect(),
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for SolidMesh {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<SolidMesh, D::Error> {
        StoredSolid::deserialize(deserializer)?.checked().map_err(D::Error::custom)
    }
}
