//! A patch's control points, in the two ways that they are stored.

use super::stencil::Index;
use super::zoom::Zoom;
use crate::math::real::Real;
use crate::math::vector::{add, keep_rolled, sub};

/// The points that a pattern can reach.
pub const PAGE: usize = 1 << u8::BITS;

/// Sibling patches have most of their control points in common. So a baked model lists those once, and gives each
/// patch a *pattern*: the places of its own in a page of that list. Few patterns differ.
#[derive(Clone, Copy, Debug)]
pub struct Shared<'a, I> {
    /// Padded so that the last page is whole.
    pub points: &'a [I],
    /// End to end.
    pub patterns: &'a [u8],
}

#[derive(Clone, Copy)]
pub enum Controls<'a, I> {
    Listed(&'a [I]),
    Picked { page: &'a [I; PAGE], pattern: &'a [u8] },
}

impl<'a, I: Index> Shared<'a, I> {
    #[inline]
    pub(super) fn controls(self, [page, pattern]: [I; 2], size: usize) -> Option<Controls<'a, I>> {
        Some(Controls::Picked {
            page: self.points.get(page.index()..)?.first_chunk()?,
            pattern: self.patterns.get(pattern.index()..)?.get(..size)?,
        })
    }
}

impl<I: Index> Controls<'_, I> {
    #[inline]
    pub fn len(self) -> usize {
        match self {
            Controls::Listed(points) => points.len(),
            Controls::Picked { pattern, .. } => pattern.len(),
        }
    }

    #[inline]
    pub fn point(self, place: usize) -> Option<usize> {
        Some(match self {
            Controls::Listed(points) => points.get(place)?.index(),
            Controls::Picked { page, pattern } => page[usize::from(*pattern.get(place)?)].index(),
        })
    }
}

/// A patch's control values as offsets from the first, which keeps the digits of a small patch that is far from zero.
#[derive(Clone, Copy)]
pub struct Offsets<'a, T, const N: usize, I> {
    controls: Controls<'a, I>,
    values: &'a [[T; N]],
    first: [T; N],
}

impl<'a, T: Real, const N: usize, I: Index> Offsets<'a, T, N, I> {
    #[inline]
    pub fn new(controls: Controls<'a, I>, values: &'a [[T; N]]) -> Option<Self> {
        Some(Offsets { controls, values, first: *values.get(controls.point(0)?)? })
    }

    /// Where the offsets are, if the values are measured from `origin`.
    #[inline]
    pub fn zoom(&self, origin: [T; N]) -> Zoom<T, N> {
        Zoom::at(add(origin, self.first))
    }

    #[inline]
    fn value(&self, place: usize) -> Option<[T; N]> {
        self.values.get(self.controls.point(place)?).copied()
    }

    #[inline]
    pub fn get(&self, place: usize) -> Option<[T; N]> {
        Some(sub(self.value(place)?, self.first))
    }

    /// Four in a row, as the second of them and the three steps between them.
    #[inline(always)]
    pub fn steps(&self, first: usize) -> Option<[[T; N]; 4]> {
        let [a, b, c, d] = [self.value(first)?, self.value(first + 1)?, self.value(first + 2)?, self.value(first + 3)?];
        Some([sub(b, self.first), sub(b, a), sub(c, b), sub(d, c)])
    }

    /// Four that are `stride` apart.
    #[inline]
    pub fn line(&self, first: usize, stride: usize) -> Option<[[T; N]; 4]> {
        Some([
            self.get(first)?,
            self.get(first + stride)?,
            self.get(first + 2 * stride)?,
            self.get(first + 3 * stride)?,
        ])
    }
}

/// Copies the values that `controls` name to the front of `into`, as offsets from the first, and says where that is.
#[inline(always)]
pub fn gather<T: Real, I: Index, const N: usize>(
    origin: [T; N],
    values: &[[T; N]],
    controls: Controls<'_, I>,
    into: &mut [[T; N]],
) -> Option<Zoom<T, N>> {
    let offsets = Offsets::new(controls, values)?;
    let into = into.get_mut(..controls.len())?;
    let offset = |point: &I| Some(sub(*values.get(point.index())?, offsets.first));
    match controls {
        Controls::Listed(points) => {
            for (slot, point) in into.iter_mut().zip(points) {
                keep_rolled();
                *slot = offset(point)?;
            }
        }
        Controls::Picked { page, pattern } => {
            for (slot, &place) in into.iter_mut().zip(pattern) {
                *slot = offset(&page[usize::from(place)])?;
            }
        }
    }
    Some(offsets.zoom(origin))
}
