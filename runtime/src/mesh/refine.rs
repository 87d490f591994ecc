//! One step of local refinement: the children that touch the selected vertices, and their points.

use super::level::Level;
use super::rules::{self, Sharpness, VertexRule};
use crate::Scheme;
use crate::program::{NONE, Number, Program};
use alloc::{vec, vec::Vec};

/// A refined level, and where the parent's parts went. Parts that were left out are [`NONE`].
pub struct Refined {
    pub level: Level,
    /// The child face at the origin of each half-edge. It starts at that vertex and runs along that half-edge.
    pub corner_child: Vec<u32>,
    /// Loop's middle child of each face. It starts at the midpoint opposite the face's first vertex.
    middle_child: Vec<u32>,
    vertex_child: Vec<u32>,
    edge_child: Vec<u32>,
    face_child: Vec<u32>,
}

impl Refined {
    /// The children of a face, starting with the one at the origin of `first`. Loop's middle child comes last. Each is
    /// given by its first half-edge.
    pub fn children<'a>(&'a self, parent: &'a Level, first: u32) -> impl Iterator<Item = u32> + 'a {
        let (face, sides) = (parent.face(first), parent.sides(parent.face(first)));
        let start = |face: u32| self.level.starts[face as usize];
        let middle = self.middle_child.get(face as usize).map(|&middle| start(middle) + first - sides.start);
        (first..sides.end).chain(sides.start..first).map(move |h| start(self.corner_child[h as usize])).chain(middle)
    }
}

/// Marks the vertices of some faces. Refining these gives the faces' children and one ring around them.
pub fn select(level: &Level, faces: impl Iterator<Item = u32>) -> Vec<bool> {
    let mut selected = vec![false; level.vertex_count()];
    faces.flat_map(|face| level.sides(face)).for_each(|h| selected[level.origin(h) as usize] = true);
    selected
}

pub fn refine<W: Number>(parent: &Level, scheme: Scheme, selected: &[bool], program: &mut Program<W>) -> Refined {
    let mut refined = split(parent, scheme == Scheme::Loop, selected);
    join(parent, &mut refined);
    match scheme {
        Scheme::DooSabin => super::dual::place(parent, &mut refined, selected, program),
        _ => place(parent, scheme, &mut refined, program),
    }
    refined
}

/// The child faces. Old vertices come first and keep their order.
fn split(parent: &Level, triangles: bool, selected: &[bool]) -> Refined {
    let mut vertices = 0;
    let mut number = |slot: &mut u32| {
        if *slot == NONE {
            *slot = vertices;
            vertices += 1;
        }
        *slot
    };
    let mut vertex_child = vec![NONE; selected.len()];
    vertex_child.iter_mut().zip(selected).filter(|(_, selected)| **selected).for_each(|(slot, _)| _ = number(slot));
    let (mut edge_child, mut corner_child) = (vec![NONE; parent.origin.len()], vec![NONE; parent.origin.len()]);
    let mut face_child = vec![NONE; parent.face_count()];
    let mut middle_child = vec![NONE; if triangles { parent.face_count() } else { 0 }];
    let (sides, mut origins) = (if triangles { 3 } else { 4 }, Vec::new());
    for face in 0..parent.face_count() {
        let mut corners = 0;
        for h in parent.sides(face as u32).filter(|&h| selected[parent.origin(h) as usize]) {
            corner_child[h as usize] = origins.len() as u32 / sides;
            origins.push(vertex_child[parent.origin(h) as usize]);
            origins.push(number(&mut edge_child[parent.edge[h as usize] as usize]));
            if !triangles {
                origins.push(number(&mut face_child[face]));
            }
            origins.push(number(&mut edge_child[parent.edge[parent.previous(h) as usize] as usize]));
            corners += 1;
        }
        if triangles && corners >= 2 {
            middle_child[face] = origins.len() as u32 / 3;
            origins.extend([1, 2, 0].map(|i| edge_child[parent.edge[parent.starts[face] as usize + i] as usize]));
        }
    }
    let starts = (0..=origins.len() as u32 / sides).map(|face| face * sides).collect();
    let level = Level::unlinked(vertices as usize, starts, origins);
    Refined { level, corner_child, middle_child, vertex_child, edge_child, face_child }
}

/// Links the children from the parent's links, not by their vertices: two edges may share both ends.
fn join(parent: &Level, refined: &mut Refined) {
    let Refined { level, corner_child, middle_child, vertex_child, .. } = refined;
    let sides = if middle_child.is_empty() { 4 } else { 3 };
    let side = |face: u32, side: u32| if face == NONE { NONE } else { face * sides + side };
    let child = |h: Option<u32>, index: u32| side(h.map_or(NONE, |h| corner_child[h as usize]), index);
    let mut halves = vec![NONE; 2 * parent.origin.len()];
    for h in (0..parent.origin.len() as u32).filter(|&h| corner_child[h as usize] != NONE) {
        let (own, back) = (child(Some(h), 0), parent.previous(h));
        let outer = [
            (own, h, parent.target(h), child(parent.twin(h).map(|twin| parent.next(twin)), sides - 1)),
            (own + sides - 1, back, parent.origin(back), child(parent.twin(back), 0)),
        ];
        for (own, along, far, twin) in outer {
            let half = &mut halves[2 * parent.edge[along as usize] as usize + usize::from(parent.origin(h) < far)];
            *half = own.min(*half);
            (level.twin[own as usize], level.edge[own as usize]) = (twin, *half);
            level.edge_sharpness[*half as usize] = parent.sharpness(along).decayed();
        }
        let inner = match sides {
            4 => child(Some(parent.next(h)), 2),
            _ => side(middle_child[parent.face(h) as usize], (h + 1) % 3),
        };
        if inner != NONE {
            (level.twin[own as usize + 1], level.twin[inner as usize]) = (inner, own + 1);
            level.edge[inner as usize] = own + 1;
        }
    }
    for (&child, sharpness) in vertex_child.iter().zip(&parent.vertex_sharpness).filter(|(child, _)| **child != NONE) {
        level.vertex_sharpness[child as usize] = sharpness.decayed();
    }
}

/// Face points, edge points and vertex points of the primal schemes.
fn place<W: Number>(parent: &Level, scheme: Scheme, refined: &mut Refined, program: &mut Program<W>) {
    let made = |children: &[u32]| -> Vec<(u32, usize)> {
        (0..)
            .zip(children)
            .filter(|(_, child)| **child != NONE)
            .map(|(index, &child)| (index, child as usize))
            .collect()
    };
    let old = |vertex: u32| parent.point[vertex as usize];
    let one = || W::ratio(1, 1);
    let mut face_points = vec![NONE; parent.face_count()];
    for (face, child) in made(&refined.face_child) {
        program.mean(parent.sides(face).map(|h| old(parent.origin(h))), one());
        face_points[face as usize] = program.finish();
        refined.level.point[child] = face_points[face as usize];
    }
    let face_point = |h: u32| face_points[parent.face(h) as usize];

    for (h, child) in made(&refined.edge_child) {
        let (ends, sharpness) = ([old(parent.origin(h)), old(parent.target(h))], parent.sharpness(h));
        let fraction = sharpness.fraction::<W>();
        if sharpness.is_sharp() {
            rules::crease_edge(program, fraction.clone().unwrap_or_else(one), ends);
        }
        if !sharpness.is_sharp() || fraction.is_some() {
            let (share, sides) = (fraction.map_or_else(one, |sharp| one() - sharp), [h, parent.twin[h as usize]]);
            match scheme {
                Scheme::Loop => {
                    rules::loop_edge(program, share, ends, sides.map(|h| old(parent.origin(parent.previous(h)))))
                }
                _ => rules::catmull_clark_edge(program, share, ends, sides.map(face_point)),
            }
        }
        refined.level.point[child] = program.finish();
    }

    let mut sharp_edges = Vec::new();
    for (vertex, child) in made(&refined.vertex_child) {
        parent.sharp_edges(vertex, &mut sharp_edges);
        let own = parent.vertex_sharpness[vertex as usize];
        let [before, after] = [core::convert::identity, Sharpness::decayed].map(|decay| {
            let sharp = sharp_edges.iter().filter(|(h, _)| decay(parent.sharpness(*h)).is_sharp());
            VertexRule::new(decay(own).is_sharp(), sharp.map(|&(_, far)| old(far)))
        });
        let around = parent.around(vertex).iter().copied();
        let neighbours = || around.clone().map(|h| old(parent.target(h)));
        let mut apply = |rule: VertexRule, share: W| match rule {
            VertexRule::Corner => program.term(old(vertex), share),
            VertexRule::Crease(ends) => rules::crease_vertex(program, share, old(vertex), ends),
            VertexRule::Smooth if scheme == Scheme::Loop => {
                rules::loop_vertex(program, share, old(vertex), neighbours())
            }
            VertexRule::Smooth => {
                rules::catmull_clark_vertex(program, share, old(vertex), neighbours(), around.clone().map(face_point));
            }
        };
        if before == after {
            apply(before, one());
        } else {
            let share: W = Sharpness::transition(sharp_edges.iter().map(|&(h, _)| parent.sharpness(h)).chain([own]));
            apply(before, share.clone());
            apply(after, one() - share);
        }
        refined.level.point[child] = program.finish();
    }
}
