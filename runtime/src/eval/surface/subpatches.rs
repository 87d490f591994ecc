//! Going through the descendants of non-polynomial patches, one or eight side by side, with no recursion.

use super::view::View;
use crate::eval::classes::{Classes, picks, step};
use crate::eval::descent::SELF_SIMILAR;
use crate::eval::stencil::Index;
use crate::eval::tree::ClassId;
use crate::math::real::Real;
use crate::math::vector::{extent, sub};
use crate::scheme::base::domain::CHILDREN;

/// The working memory of a traversal, in units of [`Lineage::room`](super::lineage::Lineage::room). Each level that is
/// under way takes one.
pub const SUBPATCH_ROOMS: usize = 12;

/// A patch or one of its descendants.
#[derive(Clone, Copy)]
pub struct Subpatch {
    pub class: ClassId,
    /// The steps from the patch.
    pub depth: u32,
}

/// It is given working memory that begins with a subpatch's control points, and says whether to split the subpatch. If
/// so, it must have left those points as they were.
pub type Visitor<'a, T, const M: usize> = dyn FnMut(Subpatch, &mut [[T; M]]) -> Option<bool> + 'a;

/// A subpatch whose children are under way.
#[derive(Clone, Copy)]
struct Frame {
    subpatch: Subpatch,
    /// Where its points begin in the working memory.
    start: usize,
    children_left: usize,
}

/// How far some points are from the first.
pub fn spread<T: Real, const M: usize>(points: &[[T; M]]) -> T {
    let Some(&first) = points.first() else { return T::ZERO };
    points.iter().fold(T::ZERO, |most, &point| most.max(extent(&[sub(point, first)])))
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> View<'_, T, N, I, C> {
    /// Calls `work` with a copy of a class's control points, at the front of enough memory for
    /// [`View::for_each_subpatch`].
    #[inline(never)]
    pub(crate) fn with_room_for_subpatches<const M: usize, R>(
        &self,
        class: ClassId,
        points: &[[T; M]],
        work: impl FnOnce(&mut [[T; M]]) -> Option<R>,
    ) -> Option<R> {
        let size = self.classes.record(class)?.size();
        self.classes.with_scratch(SUBPATCH_ROOMS * self.lineage(class)?.room as usize, |scratch| {
            scratch.get_mut(..size)?.copy_from_slice(points.get(..size)?);
            work(scratch)
        })
    }

    /// Visits a patch whose control points are at the front of `scratch`, and the children of each subpatch that is
    /// split.
    #[inline(never)]
    pub(crate) fn for_each_subpatch<const M: usize>(
        &self,
        class: ClassId,
        scratch: &mut [[T; M]],
        visit: &mut Visitor<'_, T, M>,
    ) -> Option<()> {
        let mut next = Frame { subpatch: Subpatch { class, depth: 0 }, start: 0, children_left: CHILDREN };
        let mut frames = [next; SUBPATCH_ROOMS];
        let mut count = 0;
        loop {
            if visit(next.subpatch, scratch.get_mut(next.start..)?)? {
                step(&self.classes.record(next.subpatch.class)?).run_across(None, scratch.get_mut(next.start..)?)?;
                *frames.get_mut(count)? = next;
                count += 1;
            }
            let Some(parent) = frames.get_mut(..count)?.last_mut() else { return Some(()) };
            parent.children_left -= 1;
            let Frame { subpatch, start, children_left: child } = *parent;

            let record = self.classes.record(subpatch.class)?;
            let end = start + step(&record).len();
            let (known, free) = scratch.split_at_mut_checked(end)?;
            let picks = picks(&record, child)?;
            for (point, &pick) in free.get_mut(..picks.len())?.iter_mut().zip(picks) {
                *point = *known.get(start + pick as usize)?;
            }
            let subpatch =
                Subpatch { class: *self.lineage(subpatch.class)?.children.get(child)?, depth: subpatch.depth + 1 };
            next = Frame { subpatch, start: end, children_left: CHILDREN };

            // The child at the vertex comes last and takes its parent's place, so a whole series of them needs one
            // frame.
            if child == SELF_SIMILAR {
                // `copy_within` would bring a path to a panic.
                for point in 0..picks.len() {
                    *scratch.get_mut(start + point)? = *scratch.get(end + point)?;
                }
                next.start = start;
                count -= 1;
            }
        }
    }
}
