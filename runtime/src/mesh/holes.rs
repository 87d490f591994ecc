//! The faces that shape the surface but are no part of it.

use super::edges::Edges;
use super::options::Boundary;
use super::polygons::Mesh;
use super::sharpness::Sharpness;
use crate::scheme::Scheme;
use alloc::vec;
use alloc::vec::Vec;

/// For each face, whether it is a hole. It is empty if none is.
#[derive(Clone, Debug, Default)]
pub struct Holes(Vec<bool>);

impl Holes {
    #[inline]
    pub fn contains(&self, face: usize) -> bool {
        self.0.get(face) == Some(&true)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Mesh {
    /// The faces that were made holes, and those that the boundary rule hides.
    pub(crate) fn holes_under(&self, scheme: Scheme) -> Holes {
        let hides_boundary = self.options.boundary == Boundary::HideFaces && scheme.traits().has_neighbourhood;
        if !hides_boundary && self.holes.is_empty() {
            return Holes::default();
        }

        let mut on_boundary = vec![false; self.vertices];
        if hides_boundary {
            for ends in Edges::of(self).boundary().filter(|ends| self.creases.get(ends) != Some(&Sharpness::INFINITE)) {
                for end in ends {
                    on_boundary[end as usize] = true;
                }
            }
        }
        let is_hole = |(face, vertices): (usize, &[u32])| {
            self.is_hole(face) || vertices.iter().any(|&vertex| on_boundary[vertex as usize])
        };
        let holes: Vec<bool> = self.faces().enumerate().map(is_hole).collect();
        Holes(if holes.contains(&true) { holes } else { Vec::new() })
    }
}
