//! Building the index: its patches, their leaves, and a slab-clipped box round each.

use super::class_nets::{ClassNets, hull_points};
use super::hierarchy::{Detail, IndexedPatch, PieceIndex};
use super::places::{CAP_RINGS, INDEXED_RINGS, LeafPlace};
use crate::error::Error;
use crate::eval::surface::bezier::hull_of;
use crate::math::lanes::{Kernel, Lanes};
use crate::math::real::Float;
use crate::math::vector::{NOWHERE, add, dot, enclose, scale, xyz};
use crate::patch::graph::lattices::Lattices;
use crate::patch::graph::subpatches::{Fineness, Subpatches};
use crate::patch::prepared_mesh::{PreparedMesh, cap_points};
use crate::prepare::surface::non_polynomial::SurfaceClass;
use crate::prepare::surface::numbering::Group;
use crate::prepare::tables::Table;
use crate::prepare::values::Values;
use crate::query::bvh::bounds::Bounds;
use crate::query::bvh::clipped_box::{ClippedBox, Normal};
use crate::query::bvh::node::Leaf;
use crate::query::bvh::tree::{Bvh, Graft};
use crate::support::door::Input;
use crate::support::lazy::{Counted, changed_if_alone};
use crate::support::{large, threads};
use alloc::vec::Vec;

const PATCHES_PER_JOB: usize = 256;
/// The facets that a non-polynomial patch's box goes round.
const NON_POLYNOMIAL_BOX: Fineness = Fineness { depth: 1, vertex_depth: 2, vertex_margin: 0.0 };

/// The lowest and highest corner.
type Corners = [[f64; 3]; 2];

fn patches_of(topology: &PreparedMesh, wanted: impl Fn(usize) -> bool) -> Vec<IndexedPatch> {
    let mut patches = Vec::new();
    for face in topology.faces_where(wanted) {
        for corner in 0..topology.domain_count(face) {
            topology.for_each_leaf(face, corner, &mut |leaf| {
                patches.push(IndexedPatch {
                    face: face as u32,
                    corner: corner as u32,
                    node: leaf.node,
                    corners: leaf.chart.corners(),
                });
            });
        }
    }
    large::trim(&mut patches);
    patches
}

/// The boxes of some patches' leaves.
#[derive(Default)]
struct Boxes {
    leaves: Vec<ClippedBox>,
    /// Where each patch's end.
    ends: Vec<u32>,
    /// All of them together, in full precision.
    whole: Option<Corners>,
}

impl Boxes {
    /// A leaf whose slab-clipped box is all of its box.
    fn push(&mut self, corners: Corners) {
        self.push_clipped(corners, Normal::default(), [0.0; 2]);
    }

    #[inline]
    fn push_clipped(&mut self, corners: Corners, normal: Normal, heights: [f64; 2]) {
        self.leaves.push(ClippedBox::new(Bounds::around(corners), normal, heights));
        self.whole = Some(corners.iter().fold(self.whole.unwrap_or(NOWHERE), enclose));
    }
}

/// Those of all patches, job by job.
struct AllBoxes(Vec<Boxes>);

impl AllBoxes {
    fn of_patch(&self, patch: usize) -> &[ClippedBox] {
        let (Boxes { leaves, ends, .. }, place) = (&self.0[patch / PATCHES_PER_JOB], patch % PATCHES_PER_JOB);
        &leaves[place.checked_sub(1).map_or(0, |before| ends[before] as usize)..ends[place] as usize]
    }
}

/// The boxes of a patch whose class has nets.
struct FromNets<'a> {
    nets: &'a ClassNets,
    controls: &'a [[f64; 3]],
    boxes: &'a mut Boxes,
}

impl Kernel<f64> for FromNets<'_> {
    type Output = ();

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, _: X4, zero: X8) {
        let FromNets { nets, controls, boxes } = self;
        let mut normal = None;
        for leaf in LeafPlace::indexed(nets.nets.len()) {
            // Along each axis, and then along the normal.
            let [mut low, mut high] = [[zero.splat(f64::MAX); 4], [zero.splat(f64::MIN); 4]];
            for (part, hull) in nets.hulls(leaf).enumerate() {
                let [x, y, z] = hull_points(zero, hull, controls);
                if part == 0 {
                    normal = Some(Normal::along(nets.across([x, y, z])));
                }
                let [a, b, c] = normal.unwrap_or_default().vector::<f64>();
                for half in 0..2 {
                    let height = x[half].fma(zero.splat(a), y[half].fma(zero.splat(b), z[half] * zero.splat(c)));
                    for (axis, lanes) in [x[half], y[half], z[half], height].into_iter().enumerate() {
                        low[axis] = low[axis].lesser(lanes);
                        high[axis] = high[axis].greater(lanes);
                    }
                }
            }

            let normal = normal.unwrap_or_default();
            let base = dot(normal.vector(), controls[0]);
            let heights = [base + low[3].least(), base + high[3].greatest()];
            let low = [low[0].least(), low[1].least(), low[2].least()];
            let high = [high[0].greatest(), high[1].greatest(), high[2].greatest()];
            boxes.push_clipped([add(controls[0], low), add(controls[0], high)], normal, heights);
        }
    }
}

impl PieceIndex {
    /// Indexes the faces that `wanted` accepts, and returns the box of each patch too.
    pub fn new(
        topology: Counted<PreparedMesh>,
        points: &Input<'_>,
        detail: Detail,
        wanted: &dyn Fn(&PreparedMesh, usize) -> bool,
    ) -> Result<(PieceIndex, Vec<Bounds>), Error> {
        // A mesh that is shared already stays as it is.
        let topology = changed_if_alone(topology, |topology| large::trim(&mut topology.plan.trees.nodes));
        let patches = patches_of(&topology, |face| wanted(&topology, face));
        Error::check_limit("patches", patches.len() as u64, i32::MAX as u64 / LeafPlace::STRIDE as u64)?;
        let nets = |(Group { class, .. }, table): (&Group, &Table<f64>)| match (class, detail) {
            _ if class.is_regular() => ClassNets::new(class.scheme(), None),
            (SurfaceClass::Ringed(class), Detail::Rings) => ClassNets::new(class.scheme, Some(table.record())),
            _ => None,
        };

        let mut index = PieceIndex {
            lattices: Lattices::new(&topology).ok_or(topology.fault())?,
            nets: topology.plan.groups.iter().zip(&topology.tables).map(nets).collect(),
            values: Values::default(),
            bvh: Bvh::default(),
            bounds: NOWHERE,
            origin: [0.0; 3],
            unit: 1.0,
            patches,
            topology,
            detail,
        };

        let boxes = index.take_points(points)?;
        let whole = |patch: usize| {
            boxes.of_patch(patch).iter().map(|clipped| clipped.bounds).fold(Bounds::EMPTY, Bounds::union)
        };
        let wholes: Vec<Bounds> = (0..index.patches.len()).map(whole).collect();
        // A node holds about five leaves.
        let nodes = boxes.0.iter().map(|job| job.leaves.len()).sum::<usize>() / 5;
        let list = |patch: usize, graft: &mut Graft| {
            graft.extend(LeafPlace::indexed(boxes.of_patch(patch).len()).map(|place| index.leaf(patch, place)));
        };
        index.bvh = Bvh::with_grafts(&wholes, nodes, list, |leaf| index.box_of(leaf, &boxes));
        Ok((index, wholes))
    }

    /// Moves the control points, and keeps the hierarchy. If they are refused nothing changes.
    pub fn refit(&mut self, points: &Input<'_>) -> Result<(), Error> {
        let boxes = self.take_points(points)?;
        let mut bvh = core::mem::take(&mut self.bvh);
        bvh.refit(|leaf| self.box_of(leaf, &boxes));
        self.bvh = bvh;
        Ok(())
    }

    fn box_of(&self, leaf: Leaf, boxes: &AllBoxes) -> ClippedBox {
        let (patch, place) = self.patch_and_place(leaf);
        boxes.of_patch(patch)[place.among_indexed()]
    }

    /// Brings some control points to unit size, and bounds every leaf.
    fn take_points(&mut self, points: &Input<'_>) -> Result<AllBoxes, Error> {
        let mut values = self.topology.refine(points)?;
        self.unit = self.topology.unit_of(&values);
        self.origin = xyz(core::mem::take(&mut values.origin));
        for point in &mut values.offsets {
            *point = scale(*point, self.unit);
        }
        self.values = values;

        let jobs: Vec<&[IndexedPatch]> = self.patches.chunks(PATCHES_PER_JOB).collect();
        let boxes = threads::map(&jobs, |patches| self.boxes_of(patches).ok_or(self.topology.fault()))?;
        self.bounds = boxes.iter().filter_map(|job| job.whole.as_ref()).flatten().fold(NOWHERE, enclose);
        Ok(AllBoxes(boxes))
    }

    fn boxes_of(&self, patches: &[IndexedPatch]) -> Option<Boxes> {
        let mut boxes = Boxes::default();
        let mut controls = Vec::new();
        let mut subpatches = Subpatches::new(&self.topology, &self.lattices);
        for patch in patches {
            let class = self.topology.forest().class(patch.node)?;
            controls.clear();
            controls.extend(self.topology.controls(patch.node, class).iter().map(|&point| self.values.point(point)));
            match &self.nets[class.index()] {
                Some(nets) => f64::vectorised(FromNets { nets, controls: &controls, boxes: &mut boxes }),
                None if self.topology.lineage[class.index()].role.is_non_polynomial() => {
                    let whole = subpatches.enter(class, controls.iter().copied())?;
                    boxes.push(subpatches.bounds(&whole, NON_POLYNOMIAL_BOX)?);
                }
                None if self.detail == Detail::Patches => boxes.push(controls.iter().fold(NOWHERE, enclose)),
                None => self.add_by_cursor(patch, &mut boxes)?,
            }
            boxes.ends.push(boxes.leaves.len() as u32);
        }
        Some(boxes)
    }

    /// The boxes of a patch whose class has no nets.
    fn add_by_cursor(&self, patch: &IndexedPatch, boxes: &mut Boxes) -> Option<()> {
        let mut scratch = Vec::new();
        let mut cursor = self.topology.pieces(&self.values, patch.node, &mut scratch)?;
        let mut cap = NOWHERE;
        for level in 0..INDEXED_RINGS + CAP_RINGS {
            cursor.next_ring()?;
            cursor.for_each_piece(&mut |piece| {
                let corners = hull_of(piece.scheme.domain(), &piece.polynomial()?).iter().fold(NOWHERE, enclose);
                if level < INDEXED_RINGS {
                    boxes.push(corners);
                } else {
                    cap = corners.iter().fold(cap, enclose);
                }
                Some(())
            })?;
        }
        boxes.push(cap_points(&cursor)?.iter().fold(cap, enclose));
        Some(())
    }
}
