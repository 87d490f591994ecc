//! One level of refinement as half-edges. Below the base it covers only what still needs refining.

use super::Boundary;
use super::rules::Sharpness;
use crate::program::NONE;
use alloc::{vec, vec::Vec};

/// Groups `0..keys.len()` by key with a counting sort. Returns where each of the `count` groups starts, and the items.
pub fn group(count: usize, keys: impl Iterator<Item = u32> + Clone) -> (Vec<u32>, Vec<u32>) {
    let mut starts = vec![0; count + 2];
    keys.clone().for_each(|key| starts[key as usize + 2] += 1);
    (2..count + 2).for_each(|i| starts[i] += starts[i - 1]);
    let mut items = vec![0; starts[count + 1] as usize];
    for (item, key) in keys.enumerate() {
        let next = &mut starts[key as usize + 1];
        items[*next as usize] = item as u32;
        *next += 1;
    }
    starts.pop();
    (starts, items)
}

/// What linking found wrong with a mesh's edges.
#[derive(Default)]
pub struct Seams {
    /// An edge that is not run equally often in each direction.
    pub open: Option<[usize; 2]>,
    /// Two faces that run their common edge the same way.
    pub inconsistent: Option<[usize; 2]>,
}

/// Half-edges are numbered face by face.
#[derive(Clone, Debug)]
pub struct Level {
    pub starts: Vec<u32>,
    pub face: Vec<u32>,
    pub origin: Vec<u32>,
    /// [`NONE`] on boundaries and non-manifold edges.
    pub twin: Vec<u32>,
    /// The one half-edge that stands for the whole edge.
    pub edge: Vec<u32>,
    /// Indexed by [`Level::edge`].
    pub edge_sharpness: Vec<Sharpness>,
    pub vertex_sharpness: Vec<Sharpness>,
    /// The program's point for each vertex or, where `dual`, for each face.
    pub point: Vec<u32>,
    pub dual: bool,
    /// Faces from this one on only pad a Doo-Sabin boundary.
    pub real_faces: usize,
    around_starts: Vec<u32>,
    around: Vec<u32>,
}

impl Level {
    /// Faces with no edge joined to another yet.
    pub fn unlinked(vertices: usize, starts: Vec<u32>, origin: Vec<u32>) -> Level {
        let mut face = vec![0; origin.len()];
        for (index, range) in starts.windows(2).enumerate() {
            face[range[0] as usize..range[1] as usize].fill(index as u32);
        }
        let (around_starts, around) = group(vertices, origin.iter().copied());
        Level {
            twin: vec![NONE; origin.len()],
            edge: (0..origin.len() as u32).collect(),
            edge_sharpness: vec![Sharpness::SMOOTH; origin.len()],
            vertex_sharpness: vec![Sharpness::SMOOTH; vertices],
            point: (0..vertices as u32).collect(),
            dual: false,
            real_faces: starts.len() - 1,
            starts,
            face,
            origin,
            around_starts,
            around,
        }
    }

    /// Calls `visit` with the half-edges of each edge.
    pub fn for_each_edge(&self, mut visit: impl FnMut(&[u32])) {
        let ends = |h: u32| (self.origin(h), self.target(h));
        let lower = (0..self.origin.len() as u32).map(ends).map(|(a, b)| a.min(b));
        let (starts, mut sides) = group(self.vertex_count(), lower);
        let upper: Vec<u32> = (0..self.origin.len() as u32).map(ends).map(|(a, b)| a.max(b)).collect();
        for range in starts.windows(2) {
            let sides = &mut sides[range[0] as usize..range[1] as usize];
            sides.sort_unstable_by_key(|&h| (upper[h as usize], h));
            sides.chunk_by(|&g, &h| upper[g as usize] == upper[h as usize]).for_each(&mut visit);
        }
    }

    /// Joins the half-edges that share their ends, and sharpens every edge that is not between two matching faces.
    pub fn link(&mut self) -> Seams {
        let (mut twin, mut edge) = (core::mem::take(&mut self.twin), core::mem::take(&mut self.edge));
        let mut sharpness = core::mem::take(&mut self.edge_sharpness);
        let mut seams = Seams::default();
        self.for_each_edge(|sides| {
            let first = sides[0];
            sides.iter().for_each(|&h| edge[h as usize] = first);
            let forward = sides.iter().filter(|&&h| self.origin(h) == self.origin(first)).count();
            if let (&[g, h], 1) = (sides, forward) {
                (twin[g as usize], twin[h as usize]) = (h, g);
                return;
            }
            sharpness[first as usize] = Sharpness::INFINITE;
            if 2 * forward != sides.len() {
                seams.open.get_or_insert([self.origin(first) as usize, self.target(first) as usize]);
            }
            if let &[g, h] = sides {
                seams.inconsistent.get_or_insert([g, h].map(|h| self.face(h) as usize));
            }
        });
        (self.twin, self.edge, self.edge_sharpness) = (twin, edge, sharpness);
        seams
    }

    pub fn sharpen_edge(&mut self, h: u32, sharpness: Sharpness) {
        let current = &mut self.edge_sharpness[self.edge[h as usize] as usize];
        *current = sharpness.max(*current);
    }

    /// Pins one-face corners if asked, and non-manifold vertices unless they lie inside a non-manifold crease.
    pub fn pin_vertices(&mut self, boundary: Boundary) {
        let edge = |h: u32| self.edge[h as usize];
        for vertex in 0..self.vertex_sharpness.len() {
            let around = self.around(vertex as u32);
            // Each open fan as its number of faces and the two edges that bound it.
            let mut fans = around.iter().filter(|&&h| self.twin(h).is_none()).map(|&h| {
                let (last, end) = self.fan(h).enumerate().last().unwrap_or((0, h));
                let (a, b) = (edge(h), edge(self.previous(end)));
                (last + 1, [a.min(b), a.max(b)])
            });
            let pinned = match fans.next() {
                None => around.first().is_none_or(|&h| self.fan(h).count() != around.len()),
                Some((1, _)) if around.len() == 1 => boundary == Boundary::PinCorners,
                Some((faces, [a, b])) => {
                    let alike = fans.try_fold(faces, |sum, (faces, edges)| (edges == [a, b]).then_some(sum + faces));
                    a == b || alike != Some(around.len())
                }
            };
            if pinned {
                self.vertex_sharpness[vertex] = Sharpness::INFINITE;
            }
        }
    }

    pub fn vertex_count(&self) -> usize {
        self.vertex_sharpness.len()
    }

    pub fn face_count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn sides(&self, face: u32) -> core::ops::Range<u32> {
        self.starts[face as usize]..self.starts[face as usize + 1]
    }

    /// The half-edges that leave a vertex, in no particular order.
    #[inline]
    pub fn around(&self, vertex: u32) -> &[u32] {
        &self.around[self.around_starts[vertex as usize] as usize..self.around_starts[vertex as usize + 1] as usize]
    }

    /// The half-edges that leave the origin of `start`, counter-clockwise from it up to a boundary.
    pub fn fan(&self, start: u32) -> impl Iterator<Item = u32> {
        core::iter::successors(Some(start), move |&h| self.twin(self.previous(h)).filter(|&next| next != start))
    }

    #[inline]
    pub fn face(&self, h: u32) -> u32 {
        self.face[h as usize]
    }

    #[inline]
    pub fn origin(&self, h: u32) -> u32 {
        self.origin[h as usize]
    }

    #[inline]
    pub fn target(&self, h: u32) -> u32 {
        self.origin(self.next(h))
    }

    #[inline]
    pub fn next(&self, h: u32) -> u32 {
        let sides = self.sides(self.face(h));
        if h + 1 == sides.end { sides.start } else { h + 1 }
    }

    #[inline]
    pub fn previous(&self, h: u32) -> u32 {
        let sides = self.sides(self.face(h));
        (if h == sides.start { sides.end } else { h }) - 1
    }

    #[inline]
    pub fn twin(&self, h: u32) -> Option<u32> {
        Some(self.twin[h as usize]).filter(|&twin| twin != NONE)
    }

    #[inline]
    pub fn sharpness(&self, h: u32) -> Sharpness {
        self.edge_sharpness[self.edge[h as usize] as usize]
    }

    /// Replaces `edges` with each sharp edge at a vertex, once: its representative and its far vertex.
    pub fn sharp_edges(&self, vertex: u32, edges: &mut Vec<(u32, u32)>) {
        edges.clear();
        for &h in self.around(vertex) {
            let back = self.previous(h);
            if self.sharpness(h).is_sharp() {
                edges.push((self.edge[h as usize], self.target(h)));
            }
            if self.twin(back).is_none() {
                edges.push((self.edge[back as usize], self.origin(back)));
            }
        }
        edges.sort_unstable();
        edges.dedup();
    }
}
