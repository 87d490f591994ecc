//! Which of a solid's patches may hold a point. Points are offsets from the solid's origin.

use super::newton::Newton;
use crate::error::Error;
use crate::eval::tree::{Octree, TreeKind};
use crate::math::array::Each;
use crate::math::lanes::{Kernel, Lanes, prefetch};
use crate::math::real::Float;
use crate::math::vector::{extent, inverse, scale, sub, times, xyz};
use crate::query::bvh::bounds::Bounds;
use crate::query::bvh::deal::WIDTH;
use crate::query::bvh::node::Leaf;
use crate::query::bvh::tree::{Bvh, Graft};
use crate::solid::boxes::BoxLeaf;
use crate::solid::hull::Hulls;
use crate::solid::prepared::PreparedSolid;
use crate::support::{large, sort, threads};
use alloc::vec;
use alloc::vec::Vec;
use core::ops::{ControlFlow, Range};

/// By a patch's linear model, a point within this much of its middle is likely to lie in it, or nearly sure to.
const LIKELY: f32 = 0.75;
const SURE: f32 = 0.45;

/// About how many children a node has above the domains, and how many more patches than one a split domain has.
const DOMAINS_PER_NODE: usize = WIDTH / 2;
const MORE_PATCHES: usize = Octree::CHILDREN - 1;

const CELLS_PER_JOB: usize = 128;

/// A patch, in one cache line.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Entry {
    pub cell: u32,
    pub corner: u8,
    pub leaf: BoxLeaf,
    /// The patch's linear model at unit size: its point at ½, ½, ½, and the inverse of its Jacobian there.
    middle: [f32; 3],
    inverse: [[f32; 3]; 3],
}

/// A patch whose box holds a point.
#[derive(Clone, Copy)]
pub struct Candidate<'a> {
    pub entry: &'a Entry,
    /// From the middle to the point, by the linear model, and the largest of those parameters.
    pub step: [f32; 3],
    reach: f32,
}

impl Candidate<'_> {
    pub fn is_likely(&self) -> bool {
        self.reach < LIKELY
    }
}

#[derive(Clone, Debug)]
pub struct PatchIndex {
    entries: Vec<Entry>,
    bvh: Bvh,
    /// Lengths are multiplied by this power of two, which brings the solid to about unit size.
    pub unit: f64,
}

/// The patches of some cells.
#[derive(Default)]
struct Listed {
    entries: Vec<Entry>,
    boxes: Vec<Bounds>,
}

#[inline]
fn single([x, y, z]: [f64; 3]) -> [f32; 3] {
    [x as f32, y as f32, z as f32]
}

fn list(solid: &PreparedSolid, cells: Range<usize>, unit: f64) -> Result<Listed, Error> {
    let mut newton = Newton::new(solid, unit, f64::EPSILON);
    let mut hulls = Hulls::default();
    let mut listed = Listed::default();
    for cell in cells {
        for corner in 0..solid.forest().domain_count(cell) {
            for leaf in solid.leaves(cell, corner)? {
                let patch = solid.patch(leaf)?;
                let middle = newton.start(patch, [0.5; 3]).ok_or(solid.fault())?;
                listed.entries.push(Entry {
                    cell: cell as u32,
                    corner: corner as u8,
                    leaf,
                    middle: single(scale(xyz(middle.value), unit)),
                    inverse: inverse(middle.columns).each(single),
                });
                let [low, high] = hulls.of(&mut newton.cursor, patch).ok_or(solid.fault())?;
                listed.boxes.push(Bounds::around([scale(low, unit), scale(high, unit)]));
            }
        }
    }
    Ok(listed)
}

/// The patches of a domain lie side by side and fill at most one node, so only the domains need sorting.
fn hierarchy(Listed { entries, boxes }: &Listed) -> Bvh {
    let mut starts = vec![0];
    let mut domains = Vec::new();
    for domain in entries.chunk_by(|a, b| (a.cell, a.corner) == (b.cell, b.corner)) {
        let start = starts[domains.len()];
        domains.push(boxes[start..][..domain.len()].iter().copied().fold(Bounds::EMPTY, Bounds::union));
        starts.push(start + domain.len());
    }

    let patches = |domain: usize, graft: &mut Graft| {
        graft.extend((starts[domain]..starts[domain + 1]).map(|number| Leaf { number: number as u32, note: 0 }));
    };
    let nodes = domains.len() / DOMAINS_PER_NODE + (entries.len() - domains.len()) / MORE_PATCHES;
    Bvh::with_grafts(&domains, nodes, patches, |leaf| boxes[leaf.number as usize].into())
}

impl PatchIndex {
    pub fn new(solid: &PreparedSolid) -> Result<Self, Error> {
        let unit = f64::exp2i(-solid.reach().exponent());
        let patches = solid.classes.patch_count();
        let mut all = Listed { entries: large::with_capacity(patches), boxes: large::with_capacity(patches) };
        let firsts: Vec<usize> = (0..solid.forest().element_count()).step_by(CELLS_PER_JOB).collect();
        let list = |&first: &usize| list(solid, first..solid.forest().element_count().min(first + CELLS_PER_JOB), unit);
        threads::in_order(&firsts, list, |Listed { entries, boxes }| {
            all.entries.extend(entries);
            all.boxes.extend(boxes);
            Ok(())
        })?;
        Ok(PatchIndex { bvh: hierarchy(&all), entries: all.entries, unit })
    }

    /// Replaces `found` with patches whose boxes hold a point, the likeliest first. Returns whether they are all such
    /// patches.
    pub fn find<'a>(&'a self, point: [f64; 3], wanted: Wanted, found: &mut Vec<Candidate<'a>>) -> bool {
        found.clear();
        let point = single(scale(point, self.unit));
        let walk = f32::vectorised(Holding { entries: &self.entries, bvh: &self.bvh, point, wanted, found });
        sort::by(found, |a, b| a.reach.total_cmp(&b.reach));
        walk.is_continue()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    /// Those up to the first that is nearly sure to hold the point.
    UntilSure,
    All,
}

struct Holding<'a, 'b> {
    entries: &'a [Entry],
    bvh: &'a Bvh,
    point: [f32; 3],
    wanted: Wanted,
    found: &'b mut Vec<Candidate<'a>>,
}

impl Entry {
    #[inline]
    fn candidate(&self, point: [f32; 3]) -> Candidate<'_> {
        let step @ [u, v, w] = times(self.inverse, sub(point, self.middle));
        let is_sound = (u + v + w).is_finite();
        Candidate { entry: self, step, reach: if is_sound { extent(&[step]) } else { f32::MAX } }
    }
}

impl Kernel<f32> for Holding<'_, '_> {
    type Output = ControlFlow<()>;
    const IS_WIDE: bool = false;

    #[inline(always)]
    fn run<X4: Lanes<f32, 4>, X8: Lanes<f32, 8>>(self, _: X4, zero: X8) -> ControlFlow<()> {
        let Holding { entries, bvh, point, wanted, found } = self;
        let foresee = |number: usize| prefetch(entries.get(number..=number).unwrap_or(&[]));
        bvh.overlapping(zero, Bounds::around([point; 2]), foresee, |number| {
            let candidate = entries[number].candidate(point);
            found.push(candidate);
            match wanted == Wanted::UntilSure && candidate.reach < SURE {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        })
    }
}
