//! Refining a solid locally until each patch has a class.

use super::class::{SolidClass, is_regular_vertex};
use super::level::Frame;
use super::refine::{refine, select};
use super::view::{AXES, Shape};
use super::{Rule, SolidMesh};
use crate::program::{NONE, Phantoms, Program};
use crate::surface::gather;
use crate::surface::view::{BRANCH, FAN, PATCH};
use crate::{Error, limits};
use alloc::{vec, vec::Vec};
use hashbrown::HashMap;

/// A solid's patches, and the program for their control points.
#[derive(Clone, Debug)]
pub struct SolidPlan<W> {
    /// Its inputs are the mesh's vertices.
    pub program: Program<W>,
    /// The top of each cell's octree.
    pub roots: Vec<u32>,
    /// The octrees.
    pub nodes: Vec<u32>,
    /// The classes of the patches and of their descendants, with their numbers of patches. The regular one is first.
    pub classes: Vec<(SolidClass, usize)>,
    /// One per class.
    pub shapes: Vec<Shape>,
}

impl SolidPlan<f64> {
    /// Plans the patches of a solid. A regular cell is one patch, any other hexahedron is split once, and a
    /// tetrahedron or prism twice.
    pub fn new(mesh: &SolidMesh, rule: Rule) -> Result<Self, Error> {
        let mut level = mesh.level()?;
        let (program, classes) = (Program::new(mesh.vertex_count()), vec![(SolidClass::REGULAR, 0)]);
        let mut plan =
            SolidPlan { program, roots: Vec::new(), nodes: Vec::new(), classes, shapes: vec![[64, 0, 0, 0, 0]] };
        let mut numbers: HashMap<SolidClass, usize> = HashMap::from([(SolidClass::REGULAR, 0)]);
        // Each cell that still needs a node, the slot that waits for it, and whether its parent is a hexahedron.
        let mut pending: Vec<(u32, u32, bool)> =
            (0..level.cell_count() as u32).map(|cell| (cell, NONE, false)).collect();
        loop {
            let (mut split, mut phantoms, mut regular) =
                (Vec::new(), Phantoms::default(), vec![None; level.point.len()]);
            for (cell, slot, canonical) in pending {
                match slot {
                    NONE => plan.roots.push(plan.nodes.len() as u32),
                    _ => plan.nodes[slot as usize] = plan.nodes.len() as u32,
                }
                let (corners, frame) = (level.corners(cell), level.frame(level.corners(cell).start, AXES[2]));
                let is_regular = |corner: u32| {
                    let vertex = level.vertex[corner as usize];
                    *regular[vertex as usize].get_or_insert_with(|| is_regular_vertex(&level, vertex))
                };
                let (class, order) = match corners.clone().take(if canonical { 1 } else { 8 }).all(is_regular) {
                    true => (SolidClass::REGULAR, 2),
                    false if canonical => SolidClass::of(frame, rule),
                    false => {
                        plan.nodes.extend(if corners.len() == 8 {
                            vec![BRANCH as u32]
                        } else {
                            vec![FAN as u32, corners.len() as u32]
                        });
                        split.push((cell, plan.nodes.len() as u32));
                        plan.nodes.resize(plan.nodes.len() + corners.len(), NONE);
                        continue;
                    }
                };
                let (frame, start) = (frame.permuted(AXES[order]), plan.nodes.len());
                plan.nodes.push(NONE);
                class.gather(frame, &mut plan.nodes, &mut |a, b, c| phantoms.get(&mut plan.program, a, b, c));
                let number = plan.register(&mut numbers, class, frame, plan.nodes.len() - start - 1, rule);
                plan.classes[number].1 += 1;
                plan.nodes[start] = (PATCH + 6 * number + order) as u32;
                let bytes = 4 * plan.nodes.len() as u64 + plan.program.bytes();
                Error::check_limit("bytes of prepared topology", bytes, limits::PREPARED_BYTES)?;
            }
            if split.is_empty() {
                return Ok(plan);
            }
            Error::check_limit("locally refined cells", 8 * split.len() as u64, limits::ELEMENTS as u64)?;
            let (refined, children) =
                refine(&level, rule, &select(&level, split.iter().map(|&(cell, _)| cell)), &mut plan.program);
            pending = Vec::new();
            for (corners, first_slot) in split.into_iter().map(|(cell, slot)| (level.corners(cell), slot)) {
                let canonical = corners.len() == 8;
                pending.extend(
                    corners.zip(first_slot..).map(|(corner, slot)| (children[corner as usize] / 8, slot, canonical)),
                );
            }
            level = refined;
        }
    }

    /// The class and control points of the child at a hexahedron's corner, if that is a vertex patch.
    pub fn vertex_patch(&self, cell: usize, corner: usize) -> Option<(&SolidClass, &[u32])> {
        let root = Some(self.roots[cell] as usize).filter(|&root| self.nodes[root] as usize == BRANCH)?;
        let patch = self.nodes[root + 1 + corner] as usize;
        let class = (self.nodes[patch] as usize).checked_sub(PATCH)? / 6;
        let [size, vertex, ..] = self.shapes[class];
        (vertex == 1).then(|| (&self.classes[class].0, &self.nodes[patch + 1..][..size as usize]))
    }

    /// The number of the class of a patch with `size` control points. A new class brings its children's with it.
    fn register(
        &mut self,
        numbers: &mut HashMap<SolidClass, usize>,
        class: SolidClass,
        frame: Frame<'_>,
        size: usize,
        rule: Rule,
    ) -> usize {
        if let Some(&number) = numbers.get(&class) {
            return number;
        }
        let (number, vertex) = (self.classes.len(), !matches!(class, SolidClass::Product(_)));
        numbers.insert(class.clone(), number);
        self.classes.push((class, 0));
        self.shapes.push([size as u32, vertex.into(), 0, 0, 0]);
        for (axis, child) in SolidClass::edge_children(frame, rule).into_iter().enumerate().filter(|_| vertex) {
            // The far end of an edge has the same section as the child there.
            let (end, mut slots) = (frame.slide(axis).permuted(AXES[axis]), Vec::new());
            let size = match &child {
                SolidClass::Product(section) if !section.is_regular() => {
                    gather::irregular(section.scheme, end, section.sector, &mut slots);
                    4 * slots.len()
                }
                SolidClass::Axis(cells) => 8 * usize::from(*cells) + 32,
                _ => 64,
            };
            self.shapes[number][2 + axis] = self.register(numbers, child, end, size, rule) as u32;
        }
        number
    }
}
