//! Faces as runs of half-edges. Where all are quads or all triangles, which for most schemes is so below any base
//! level, arithmetic stands in for the lists.

use crate::math::id::{Id, ids};
use crate::support::lists::{IdVec, owners};
use alloc::vec::Vec;
use core::ops::Range;

ids! {
    /// A face of one level.
    Face;
    /// A side of a face. They are numbered face by face, counter-clockwise seen from outside.
    HalfEdge;
}

/// Which half-edges each face has.
#[derive(Clone, Debug)]
pub enum Sides {
    Quads,
    Triangles,
    Mixed {
        /// Each face's first half-edge, and the end of the last.
        starts: Vec<u32>,
        face: IdVec<HalfEdge, Face>,
    },
}

impl Sides {
    /// For faces that are all quads, or all triangles.
    pub fn even(sides: usize) -> Sides {
        if sides == 3 { Sides::Triangles } else { Sides::Quads }
    }

    /// From each face's first half-edge, and the end of the last.
    pub fn of(starts: &[u32]) -> Sides {
        let is_even = |&sides: &usize| starts.windows(2).all(|range| (range[1] - range[0]) as usize == sides);
        [4, 3]
            .into_iter()
            .find(is_even)
            .map_or_else(|| Sides::Mixed { starts: starts.to_vec(), face: owners(starts) }, Sides::even)
    }

    /// The number of faces that have so many half-edges in all.
    pub fn face_count(&self, half_edges: usize) -> usize {
        match self {
            Sides::Quads => half_edges / 4,
            Sides::Triangles => half_edges / 3,
            Sides::Mixed { starts, .. } => starts.len() - 1,
        }
    }

    #[inline]
    pub fn range(&self, face: Face) -> Range<usize> {
        let face = face.index();
        match self {
            Sides::Quads => 4 * face..4 * face + 4,
            Sides::Triangles => 3 * face..3 * face + 3,
            Sides::Mixed { starts, .. } => starts[face] as usize..starts[face + 1] as usize,
        }
    }

    #[inline]
    pub fn face(&self, h: HalfEdge) -> Face {
        match self {
            Sides::Quads => Face::from_raw(h.raw() / 4),
            Sides::Triangles => Face::from_raw(h.raw() / 3),
            Sides::Mixed { face, .. } => face[h],
        }
    }

    #[inline]
    pub fn next(&self, h: HalfEdge) -> HalfEdge {
        let raw = h.raw();
        HalfEdge::from_raw(match self {
            Sides::Quads => raw & !3 | (raw + 1) & 3,
            Sides::Triangles => raw + 1 - 3 * u32::from(raw % 3 == 2),
            Sides::Mixed { starts, face } => match &starts[face[h].index()..] {
                &[start, end, ..] if raw + 1 == end => start,
                _ => raw + 1,
            },
        })
    }

    #[inline]
    pub fn previous(&self, h: HalfEdge) -> HalfEdge {
        let raw = h.raw();
        HalfEdge::from_raw(match self {
            Sides::Quads => raw & !3 | (raw + 3) & 3,
            Sides::Triangles => raw + 3 * u32::from(raw.is_multiple_of(3)) - 1,
            Sides::Mixed { starts, face } => match &starts[face[h].index()..] {
                &[start, end, ..] if raw == start => end - 1,
                _ => raw - 1,
            },
        })
    }
}
