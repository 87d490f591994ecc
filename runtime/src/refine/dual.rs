//! Dual schemes on the primal topology.
//!
//! The vertices of Doo-Sabin's `k`-th mesh correspond to the faces of Catmull-Clark's, so both schemes share one
//! topology and one parametrisation. A dual scheme keeps its points on the faces.

use super::level::{Level, Selection, Vertex};
use super::program::Program;
use super::sides::{Face, HalfEdge, Sides};
use super::split::Refined;
use crate::math::array::Each;
use crate::math::id::Id;
use crate::math::number::Number;
use crate::scheme::base::rules::DualRules;
use crate::scheme::base::walk::Point;
use crate::support::lists::IdVec;
use alloc::vec;
use alloc::vec::Vec;

/// Gives each fan of faces a vertex of its own, and lines each boundary edge with a ghost quad.
pub fn pad(level: Level) -> Level {
    let open: Vec<HalfEdge> = level.half_edges().filter(|&h| level.twin(h).is_none()).collect();
    let mut fan_of: IdVec<HalfEdge, Option<Vertex>> = IdVec::filled(None, level.origin.len());
    let mut points = Vec::new();
    for first in open.iter().copied().chain(level.half_edges()) {
        if fan_of[first].is_none() {
            for h in level.fan(first) {
                fan_of[h] = Some(Vertex::new(points.len()));
            }
            points.push(level.vertex_point(level.origin[first]));
        }
    }

    // The open fans were numbered first, so their ghost vertices follow all the fans in the same order.
    let mut origins: Vec<Vertex> = fan_of.iter().flatten().copied().collect();
    let mut starts: Vec<u32> =
        level.faces().map(|face| level.first_side(face).raw()).chain([origins.len() as u32]).collect();
    for &h in &open {
        let [a, b] = [h, level.next(h)].each(|h| origins[h.index()]);
        origins.extend([b, a, a.plus(points.len()), b.plus(points.len())]);
        starts.push(origins.len() as u32);
    }

    let mut padded = Level::unlinked(points.len() + open.len(), Sides::of(&starts), origins.into());
    padded.link();
    padded.points = points;
    padded.real_faces = level.face_count();
    padded
}

/// Gives each child face its point. The outer children of ghost quads get none, and no patch reads them.
pub fn place<R: DualRules, W: Number>(
    parent: &Level,
    refined: &mut Refined,
    selected: &Selection,
    program: &mut Program<W>,
) {
    refined.level.points = vec![Point::new(0); refined.level.face_count()];
    refined.level.is_dual = true;

    // The faces that the rule is applied to are the mesh's own at first, and from then on the rings round the vertices.
    let mut ring = Vec::new();
    let mut corners = Vec::new();
    if parent.is_dual {
        for vertex in parent.vertices().filter(|&vertex| selected[vertex]) {
            ring.clear();
            ring.extend(parent.fan(parent.around(vertex)[0]));
            corners.clear();
            corners.extend(ring.iter().map(|&h| parent.points[parent.face(h).index()]));
            place_ring::<R, W>(&ring, &corners, refined, program);
        }
        return;
    }

    for face in Face::range(0..parent.real_faces).filter(|&face| parent.sides(face).len() > 0) {
        ring.clear();
        ring.extend(parent.sides(face));
        corners.clear();
        corners.extend(ring.iter().map(|&h| parent.vertex_point(parent.origin[h])));
        place_ring::<R, W>(&ring, &corners, refined, program);
    }
    for ghost in Face::range(parent.real_faces..parent.face_count()) {
        place_ghosts::<R, W>(parent, parent.first_side(ghost), refined, program);
    }
}

#[inline]
fn place_ring<R: DualRules, W: Number>(
    ring: &[HalfEdge],
    corners: &[Point],
    refined: &mut Refined,
    program: &mut Program<W>,
) {
    let Some(first) = R::face(program, corners) else { return };
    for (place, &h) in ring.iter().enumerate() {
        if let Some(child) = refined.children.corner_child[h] {
            refined.level.points[child.index()] = first.plus(place);
        }
    }
}

/// The two children of a ghost quad that lie along its boundary edge `h`.
fn place_ghosts<R: DualRules, W: Number>(parent: &Level, h: HalfEdge, refined: &mut Refined, program: &mut Program<W>) {
    let Some(inner) = parent.twin(h) else { return };
    let [b, a] = parent.ends(h).each(|end| parent.vertex_point(end));
    for (own, mirror, near, far) in [(h, parent.next(inner), b, a), (parent.next(h), inner, a, b)] {
        if let (Some(own), Some(mirror)) = (refined.children.corner_child[own], refined.children.corner_child[mirror]) {
            refined.level.points[own.index()] = R::ghost(program, near, far, refined.level.points[mirror.index()]);
        }
    }
}
