//! Building the index: its patches, their leaves, and a box round each.

use super::index::{Detail, Patch, Piece, PieceIndex, Portion, RingLayout, STORED_RINGS, cap_hull, child_points};
use super::net::{Conversion, Embedding, Net};
use crate::error::Error;
use crate::eval::classes::picks;
use crate::eval::descent::Descent;
use crate::math::lanes::Plain;
use crate::math::real::Float;
use crate::math::vector::{NOWHERE, enclose, extent, scale, xyz};
use crate::mesh::lists::place_in;
use crate::prepare::tables::Table;
use crate::prepare::values::Values;
use crate::query::bvh::{Bounds, Bvh};
use crate::scheme::base::domain::{CHILDREN, with_order};
use crate::scheme::base::polynomial::Polynomial;
use crate::surface::topology::Topology;
use alloc::vec::Vec;
use core::array::from_fn;

/// How many rings have leaves, and how many more make the cap's box tight before the loose hull of the rest closes it.
const INDEXED_RINGS: u8 = 5;
const CAP_RINGS: u8 = 3;

/// The lowest and highest corner.
type Corners = [[f64; 3]; 2];

fn ring_layout(table: &Table<f64>) -> RingLayout {
    let mut distinct = Vec::new();
    let children = from_fn(|child| {
        let picks = picks(&table.record(), child + 1).unwrap_or(&[]);
        from_fn(|slot| picks.get(slot).map_or(0, |&pick| place_in(&mut distinct, pick) as u8))
    });
    RingLayout { points: distinct.len(), children }
}

fn patches_of(topology: &Topology<f64>, wanted: impl Fn(usize) -> bool) -> Vec<Patch> {
    let mut patches = Vec::new();
    for (face, corner) in topology.domains_where(wanted) {
        topology.for_each_leaf(face, corner, &mut |leaf| {
            patches.push(Patch {
                face: face as u32,
                corner: corner as u32,
                node: leaf.node,
                first_point: 0,
                chart: leaf.chart.cast(),
            });
        });
    }
    patches.shrink_to_fit();
    patches
}

/// The box of a regular patch's net.
fn tight_box(topology: &Topology<f64>, conversions: &[Conversion; 2], controls: &Polynomial<f64, 3>) -> Corners {
    let controls = controls.map(|[x, y, z]| Plain([x, y, z, 0.0]));
    let conversion = &conversions[Embedding::Collapsed as usize];
    with_order!(topology.scheme().domain(), ORDER => Net::<_, ORDER>::new(&controls, conversion).bounds()).map(xyz)
}

impl PieceIndex {
    /// Indexes the faces that `wanted` accepts, and returns the box of each leaf too.
    pub fn new(
        topology: Topology<f64>,
        points: &[[f64; 3]],
        detail: Detail,
        wanted: impl Fn(&Topology<f64>, usize) -> bool,
    ) -> Result<(PieceIndex, Vec<Bounds>), Error> {
        let Values { origin, mut offsets } = topology.refine(points)?;
        let used = (0..points.len()).filter(|&vertex| topology.is_used(vertex));
        let size = used.fold(0.0, |size: f64, vertex| size.max(extent(&[offsets[vertex]])));
        let unit = if size > 0.0 { f64::exp2i(-size.exponent() - 1) } else { 1.0 };
        for point in &mut offsets {
            *point = scale(*point, unit);
        }

        let mut index = PieceIndex {
            conversions: [Embedding::Extended, Embedding::Collapsed]
                .map(|embedding| Conversion::new(topology.scheme(), embedding)),
            layouts: topology.tables.iter().map(ring_layout).collect(),
            patches: patches_of(&topology, |face| wanted(&topology, face)),
            values: Values { origin: [0.0; 3], offsets },
            bvh: Bvh::default(),
            bounds: NOWHERE,
            leaves: Vec::new(),
            ring_points: Vec::new(),
            topology,
            origin,
            unit,
        };
        let mut boxes = Vec::new();
        for patch in 0..index.patches.len() as u32 {
            index.add_leaves(patch, detail, &mut boxes).ok_or(index.topology.fault())?;
        }
        index.leaves.shrink_to_fit();
        index.ring_points.shrink_to_fit();

        index.bounds = boxes.as_flattened().iter().fold(NOWHERE, enclose);
        let boxes: Vec<Bounds> = boxes.into_iter().map(Bounds::around).collect();
        index.bvh = Bvh::new(&boxes);
        Ok((index, boxes))
    }

    fn add_leaves(&mut self, patch: u32, detail: Detail, boxes: &mut Vec<Corners>) -> Option<()> {
        let (portion, corners) = if self.topology.forest().class(self.patches[patch as usize].node)?.is_regular() {
            let mut controls = [[0.0; 3]; 16];
            self.load_stored(Piece { patch, portion: Portion::Whole }, |point| point, &mut controls)?;
            (Portion::Whole, tight_box(&self.topology, &self.conversions, &controls))
        } else if detail == Detail::Patches {
            (Portion::Cap { level: 0 }, self.cage(patch as usize)?.controls.iter().fold(NOWHERE, enclose))
        } else {
            (Portion::Cap { level: INDEXED_RINGS }, self.add_rings(patch, boxes)?)
        };
        self.leaves.push(Piece { patch, portion });
        boxes.push(corners);
        Some(())
    }

    /// Adds the leaves of an irregular patch's outer rings, stores the outermost, and returns the box of the cap.
    fn add_rings(&mut self, patch: u32, boxes: &mut Vec<Corners>) -> Option<Corners> {
        let PieceIndex { topology, values, conversions, patches, layouts, ring_points, leaves, .. } = self;
        let node = patches[patch as usize].node;
        let layout = &layouts[topology.forest().class(node)?.index()];
        let first_point = ring_points.len();
        patches[patch as usize].first_point = u32::try_from(first_point).ok()?;
        ring_points.resize(first_point + usize::from(STORED_RINGS) * layout.points, [0.0; 3]);
        let mut stored_rings = ring_points[first_point..].chunks_mut(layout.points.max(1));

        topology.view(values).with_controls(node, |record, zoom, scratch| {
            let mut descent = Descent::new(record, zoom, scratch)?;
            let mut cap = NOWHERE;
            for level in 0..INDEXED_RINGS + CAP_RINGS {
                descent.advance(u32::from(level > 0))?;
                let mut stored = stored_rings.next();
                for (child, slots) in (1..CHILDREN as u8).zip(&layout.children) {
                    let controls = child_points(&descent, child)?;
                    if let Some(stored) = &mut stored {
                        for (&slot, &point) in slots.iter().zip(&controls).take(topology.scheme().patch_size()) {
                            *stored.get_mut(usize::from(slot))? = point;
                        }
                    }

                    let corners = tight_box(topology, conversions, &controls);
                    if level < INDEXED_RINGS {
                        leaves.push(Piece { patch, portion: Portion::Ring { level, child } });
                        boxes.push(corners);
                    } else {
                        cap = corners.iter().fold(cap, enclose);
                    }
                }
            }
            Some(cap_hull(&descent)?.iter().fold(cap, enclose))
        })
    }
}
