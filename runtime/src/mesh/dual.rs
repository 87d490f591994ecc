//! Doo-Sabin on the primal topology.
//!
//! The vertices of Doo-Sabin's `k`-th mesh correspond to the faces of Catmull-Clark's, so both schemes share one
//! topology and one parametrisation. Doo-Sabin keeps its points on the faces.

use super::level::Level;
use super::refine::Refined;
use super::rules;
use crate::program::{NONE, Number, Program};
use alloc::{vec, vec::Vec};

/// Gives each fan of faces a vertex of its own, and lines each boundary edge with a ghost quad.
pub fn pad(level: Level) -> Level {
    let half_edges = 0..level.origin.len() as u32;
    let open: Vec<u32> = half_edges.clone().filter(|&h| level.twin(h).is_none()).collect();
    let (mut origins, mut points) = (vec![NONE; level.origin.len()], Vec::new());
    for h in open.iter().copied().chain(half_edges) {
        if origins[h as usize] == NONE {
            level.fan(h).for_each(|g| origins[g as usize] = points.len() as u32);
            points.push(level.origin(h));
        }
    }
    // The open fans were numbered first, so fan `i` has the ghost vertex `ghosts + i`.
    let (ghosts, mut starts) = (points.len() as u32, level.starts.clone());
    for &h in &open {
        let (a, b) = (origins[h as usize], origins[level.next(h) as usize]);
        origins.extend([b, a, ghosts + a, ghosts + b]);
        starts.push(origins.len() as u32);
    }
    let mut padded = Level::unlinked(points.len() + open.len(), starts, origins);
    padded.link();
    (padded.point, padded.real_faces) = (points, level.face_count());
    padded
}

/// The point of each child face.
pub fn place<W: Number>(parent: &Level, refined: &mut Refined, selected: &[bool], program: &mut Program<W>) {
    let mut points = vec![NONE; refined.level.face_count()];
    let child = |h: u32| refined.corner_child[h as usize] as usize;
    let (mut ring, mut corners) = (Vec::new(), Vec::new());
    let count = if parent.dual { parent.vertex_count() } else { parent.real_faces };
    for index in 0..count as u32 {
        ring.clear();
        corners.clear();
        if !parent.dual {
            ring.extend(parent.sides(index));
            corners.extend(ring.iter().map(|&h| parent.point[parent.origin(h) as usize]));
        } else if selected[index as usize] {
            ring.extend(parent.fan(parent.around(index)[0]));
            corners.extend(ring.iter().map(|&h| parent.point[parent.face(h) as usize]));
        } else {
            continue;
        }
        if corners.is_empty() {
            continue;
        }
        let first = rules::doo_sabin_face(program, &corners);
        for (&h, point) in ring.iter().zip(first..).filter(|(h, _)| child(**h) != NONE as usize) {
            points[child(h)] = point;
        }
    }
    for ghost in parent.real_faces..parent.face_count() {
        let h = parent.starts[ghost];
        let (inner, [b, a]) = (parent.twin[h as usize], [h, h + 1].map(|h| parent.point[parent.origin(h) as usize]));
        for (own, mirror, near, far) in [(h, parent.next(inner), b, a), (h + 1, inner, a, b)] {
            if child(own) != NONE as usize {
                points[child(own)] = rules::doo_sabin_ghost(program, near, far, points[child(mirror)]);
            }
        }
    }
    (refined.level.point, refined.level.dual) = (points, true);
}
