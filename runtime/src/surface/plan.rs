//! Refining a mesh locally until each patch has at most one irregular corner.

use super::class::{Class, classify, sectors};
use super::gather::HalfEdge;
use super::view::{BRANCH, FAN, PATCH};
use crate::mesh::level::Level;
use crate::mesh::refine::{refine, select};
use crate::mesh::uniform::base;
use crate::program::{NONE, Number, Phantoms, Program};
use crate::{Error, Mesh, Scheme, limits};
use alloc::{vec, vec::Vec};
use hashbrown::HashMap;

/// The patches of one class.
#[derive(Clone, Debug)]
pub struct Group {
    /// Their class.
    pub class: Class,
    /// The number of control points of each.
    pub size: usize,
    /// Their offsets in the nodes. A patch's control points follow its offset.
    pub patches: Vec<u32>,
}

/// A mesh's patches, and the program for their control points in any number type.
#[derive(Clone, Debug)]
pub struct Plan<W> {
    /// Its inputs are the mesh's vertices.
    pub program: Program<W>,
    /// The top of each face's quadtree.
    pub roots: Vec<u32>,
    /// The quadtrees.
    pub nodes: Vec<u32>,
    /// One per class, with the regular one first.
    pub groups: Vec<Group>,
    /// An edge that leaves the surface open.
    pub open: Option<[usize; 2]>,
}

/// Refuses at once a mesh whose long-lived creases or huge valences would fill the memory.
fn check_estimate(level: &Level) -> Result<(), Error> {
    let along_creases: u64 = level.edge_sharpness.iter().map(|sharpness| (1 << sharpness.lifetime()) - 1).sum();
    let rings = (0..level.vertex_count() as u32).map(|v| level.around(v).len());
    let rings = rings.chain((0..level.face_count() as u32).map(|face| level.sides(face).len()));
    let bytes = 800 * along_creases + rings.map(|valence| 8 * (valence as u64).pow(2)).sum::<u64>();
    Error::check_limit("bytes of prepared topology", bytes, limits::PREPARED_BYTES)
}

impl<W: Number> Plan<W> {
    /// Plans the patches of a mesh.
    pub fn new(mesh: &Mesh, scheme: Scheme) -> Result<Plan<W>, Error> {
        let (mut level, open) = base(mesh, scheme)?;
        check_estimate(&level)?;
        let regular =
            Group { class: Class::regular(scheme), size: super::polynomial::size(scheme), patches: Vec::new() };
        let (program, roots) = (Program::new(mesh.vertex_count()), Vec::with_capacity(level.real_faces));
        let mut plan = Plan { program, roots, nodes: Vec::new(), groups: vec![regular], open };
        let mut numbers: HashMap<Class, usize> = HashMap::from([(Class::regular(scheme), 0)]);
        // Each face that still needs a node, and the slot in its parent that waits for the offset.
        let mut pending: Vec<(u32, u32)> = (0..level.real_faces as u32).map(|face| (face, NONE)).collect();
        loop {
            let sectors = sectors(&level, scheme, &select(&level, pending.iter().map(|&(face, _)| face)));
            let (mut split, mut phantoms) = (Vec::new(), Phantoms::default());
            for (face, slot) in pending {
                let offset = plan.nodes.len() as u32;
                match slot {
                    NONE => plan.roots.push(2 * offset + u32::from(mesh.is_reversed(face as usize))),
                    _ => plan.nodes[slot as usize] = offset,
                }
                if level.sides(face).is_empty() {
                    plan.nodes.extend([FAN as u32, 0]);
                } else if let Some((class, corner)) = classify(&level, scheme, &sectors, face) {
                    let number = *numbers.entry(class).or_insert(plan.groups.len());
                    plan.nodes.push((PATCH + 4 * number) as u32 + corner);
                    let corner = HalfEdge { level: &level, h: level.starts[face as usize] + corner };
                    plan.add_patch(class, number, corner, &mut phantoms);
                } else {
                    let children = if scheme == Scheme::Loop { 4 } else { level.sides(face).len() };
                    plan.nodes.extend(if children == 4 {
                        vec![BRANCH as u32]
                    } else {
                        vec![FAN as u32, children as u32]
                    });
                    split.push((face, plan.nodes.len() as u32));
                    plan.nodes.resize(plan.nodes.len() + children, NONE);
                }
                let bytes = 4 * plan.nodes.len() as u64 + plan.program.bytes();
                Error::check_limit("bytes of prepared topology", bytes, limits::PREPARED_BYTES)?;
            }
            if split.is_empty() {
                return Ok(plan);
            }
            let refined =
                refine(&level, scheme, &select(&level, split.iter().map(|&(face, _)| face)), &mut plan.program);
            let children = |&(face, first_slot): &(u32, u32)| {
                refined.children(&level, level.starts[face as usize]).map(|h| refined.level.face(h)).zip(first_slot..)
            };
            pending = split.iter().flat_map(children).collect();
            level = refined.level;
        }
    }

    /// Completes the node whose tag was just pushed.
    fn add_patch(&mut self, class: Class, number: usize, corner: HalfEdge<'_>, phantoms: &mut Phantoms) {
        let start = self.nodes.len();
        class.gather(corner, &mut self.nodes, &mut |a, b, c| phantoms.get(&mut self.program, a, b, c));
        if number == self.groups.len() {
            self.groups.push(Group { class, size: self.nodes.len() - start, patches: Vec::new() });
        }
        self.groups[number].patches.push(start as u32 - 1);
    }
}
