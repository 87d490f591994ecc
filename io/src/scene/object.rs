//! One mesh of a scene, as its file states it.

use crate::error::{Error, refuse};
use crate::model::{Crease, INFINITELY_SHARP};
use limitform::{Boundary, ChannelRule, Scheme};
use std::collections::HashMap;

/// What a file says of a mesh's subdivision.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(not(feature = "usd"), expect(dead_code, reason = "only USD names schemes"))]
pub enum Stated {
    Scheme(Scheme),
    /// It says that the mesh is not to be subdivided.
    Polygons,
    /// The format names no schemes.
    Nothing,
}

/// Indices count from 0 within the mesh.
pub struct Object {
    pub name: String,
    /// In world coordinates.
    pub points: Vec<[f64; 3]>,
    pub faces: Vec<Vec<u32>>,
    /// Whether the faces wind clockwise, seen from outside.
    pub is_mirrored: bool,
    pub creases: Vec<Crease>,
    pub corners: Vec<(u32, f64)>,
    pub holes: Vec<u32>,
    pub scheme: Stated,
    pub boundary: Boundary,
    pub smooth_triangles: bool,
    pub channel_rule: Option<ChannelRule>,
    /// One for each corner of each face, or none.
    pub texture: Vec<[f64; 2]>,
    /// One for each vertex, or none.
    pub colours: Vec<[f64; 3]>,
    /// The name of each material, and the place among them of each face's, if any has one.
    pub materials: Vec<String>,
    pub face_materials: Vec<Option<usize>>,
}

fn in_order([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

impl Object {
    /// A smooth one with nothing attached.
    pub fn new(name: String, points: Vec<[f64; 3]>, faces: Vec<Vec<u32>>) -> Object {
        Object {
            name,
            points,
            faces,
            is_mirrored: false,
            creases: Vec::new(),
            corners: Vec::new(),
            holes: Vec::new(),
            scheme: Stated::Nothing,
            boundary: Boundary::default(),
            smooth_triangles: false,
            channel_rule: None,
            texture: Vec::new(),
            colours: Vec::new(),
            materials: Vec::new(),
            face_materials: Vec::new(),
        }
    }

    /// The number of faces along each edge.
    fn edges(&self) -> HashMap<[u32; 2], usize> {
        let mut edges = HashMap::new();
        for face in &self.faces {
            for (&a, &b) in face.iter().zip(face.iter().cycle().skip(1)) {
                *edges.entry(in_order([a, b])).or_default() += 1;
            }
        }
        edges
    }

    /// The faults that could not be named by its own numbers once it is part of a model.
    pub fn check(&self) -> Result<(), Error> {
        let count = self.points.len();
        if let Some(vertex) = self.points.iter().position(|point| !point.iter().all(|x| x.is_finite())) {
            refuse!("vertex {vertex} is not finite");
        }
        for (face, vertices) in self.faces.iter().enumerate() {
            if let Some(vertex) = vertices.iter().find(|&&vertex| vertex as usize >= count) {
                refuse!("face {face} has the vertex {vertex}, but there are only {count}");
            }
        }
        if let Some(face) = self.holes.iter().find(|&&face| face as usize >= self.faces.len()) {
            refuse!("face {face} is a hole, but there are only {}", self.faces.len());
        }
        if let Some((vertex, _)) = self.corners.iter().find(|corner| corner.0 as usize >= count) {
            refuse!("vertex {vertex} is a corner, but there are only {count}");
        }

        let edges = if self.creases.is_empty() { HashMap::new() } else { self.edges() };
        if let Some(([a, b], _)) = self.creases.iter().find(|crease| !edges.contains_key(&in_order(crease.0))) {
            refuse!("a crease joins the vertices {a} and {b}, but no edge does");
        }
        let mut features =
            self.creases.iter().map(|&([vertex, _], sharpness)| (vertex, sharpness)).chain(self.corners.clone());
        if let Some((vertex, sharpness)) = features.find(|feature| feature.1.is_nan() || feature.1 < 0.0) {
            refuse!("the sharpness at vertex {vertex} is {sharpness}");
        }
        Ok(())
    }

    /// Reverses the faces of a mirrored one. Each keeps its first vertex.
    pub fn turn_right_way_out(&mut self) {
        if !std::mem::take(&mut self.is_mirrored) {
            return;
        }
        let mut texture = self.texture.as_mut_slice();
        for face in self.faces.iter_mut().filter(|face| !face.is_empty()) {
            face[1..].reverse();
            if let Some(corners) = texture.split_off_mut(..face.len()) {
                corners[1..].reverse();
            }
        }
    }

    pub fn is_open(&self) -> bool {
        self.edges().values().any(|&faces| faces == 1)
    }

    /// Says its boundary rule with corners and holes, so that it can share a model whose rule rounds corners.
    pub fn spell_out_boundary(&mut self, scheme: Scheme) {
        let mut edges = self.edges();
        edges.retain(|_, faces| *faces == 1);
        if self.boundary == Boundary::HideFaces {
            self.creases
                .iter()
                .filter(|crease| crease.1 >= INFINITELY_SHARP)
                .for_each(|crease| _ = edges.remove(&in_order(crease.0)));
        }
        let mut is_on_boundary = vec![false; self.points.len()];
        edges.keys().flatten().for_each(|&vertex| is_on_boundary[vertex as usize] = true);

        match std::mem::replace(&mut self.boundary, Boundary::RoundCorners) {
            Boundary::PinCorners => {
                let mut faces = vec![0; self.points.len()];
                self.faces.iter().flatten().for_each(|&vertex| faces[vertex as usize] += 1);
                let pinned = (0..faces.len()).filter(|&vertex| is_on_boundary[vertex] && faces[vertex] == 1);
                self.corners.extend(pinned.map(|vertex| (vertex as u32, INFINITELY_SHARP)));
            }
            Boundary::HideFaces if scheme != Scheme::Bilinear => {
                let hidden = (0..)
                    .zip(&self.faces)
                    .filter(|(_, face)| face.iter().any(|&vertex| is_on_boundary[vertex as usize]));
                self.holes.extend(hidden.map(|(face, _)| face));
            }
            _ => {}
        }
    }
}
