//! The index of a solid's patches, and the order in which they are searched.

use super::bounds::patch_bounds;
use super::newton::{Approach, Search, inverse, times};
use crate::error::Error;
use crate::eval::solid::sample::SolidLocation;
use crate::math::lanes::{Kernel, Lanes};
use crate::math::real::{Float, Real};
use crate::math::vector::{add, extent, scale, sub, xyz};
use crate::mesh::threads;
use crate::query::bvh::bounds::Bounds;
use crate::query::bvh::tree::Bvh;
use crate::solid::boxes::BoxLeaf;
use crate::solid::cursor::Cursor;
use crate::solid::prepared::Solid;
use alloc::vec::Vec;
use core::array::from_fn;
use core::ops::ControlFlow;

/// The distance that counts as a hit, in units of the type's epsilon: this much of the solid's size, and this much of
/// the point's distance from zero.
const HIT_OF_SIZE: f64 = 64.0;
const HIT_OF_DISTANCE: f64 = 4.0;
/// A miss by less than this share of a regular or an irregular patch's size gets a second search.
const NEAR_MISS: f64 = 0.02;
const IRREGULAR_NEAR_MISS: f64 = 0.1;
/// How far inside the patch's corners those searches start.
const INSET: f64 = 0.125;

/// A patch gets a quick search if its linear model puts the point within this much of its middle, by its parameters.
const LIKELY: f64 = 0.75;
/// That search starts no nearer to the boundary than this.
const MARGIN: f64 = 1.0 / 32.0;

const CELLS_PER_JOB: usize = 64;

#[derive(Clone, Debug)]
struct Entry<T> {
    cell: u32,
    corner: u32,
    leaf: BoxLeaf<T>,
    /// The patch's point at ½, ½, ½, as an offset from the solid's origin, and the inverse of its Jacobian there at unit
    /// size.
    middle: [T; 3],
    inverse: [[T; 3]; 3],
}

/// A patch whose box holds a point.
struct Candidate<'a, T> {
    entry: &'a Entry<T>,
    /// From the middle to the point, by the linear model, and the largest of those parameters.
    step: [T; 3],
    reach: T,
}

type Hit<'a, T, const N: usize> = (&'a Entry<T>, Approach<T, N>);

/// Lists the patches whose boxes hold a point.
struct Holding<'a> {
    bvh: &'a Bvh,
    point: [f64; 3],
}

impl Kernel<f32> for Holding<'_> {
    type Output = Vec<u32>;

    #[inline(always)]
    fn run<X4: Lanes<f32, 4>, X8: Lanes<f32, 8>>(self, _: X4, zero: X8) -> Vec<u32> {
        let mut found = Vec::with_capacity(32);
        _ = self.bvh.overlapping(zero, Bounds::around([self.point; 2]), |number| {
            found.push(number as u32);
            ControlFlow::Continue(())
        });
        found
    }
}

/// Where a point in space lies in a solid.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(bound(
        serialize = "[T; N]: serde::Serialize, T: serde::Serialize",
        deserialize = "[T; N]: serde::Deserialize<'de>, T: serde::Deserialize<'de>"
    ))
)]
#[non_exhaustive]
pub struct Located<T, const N: usize> {
    /// The cell and the parameters.
    pub location: SolidLocation<T>,
    /// The position and fields there.
    pub value: [T; N],
}

/// An index that finds where a point in space lies in a solid, whose first three channels are its position.
///
/// ```
/// use limitform::{Locator, Rule, Solid, SolidMesh};
/// let mesh = SolidMesh::new(8, [[0, 1, 3, 2, 4, 5, 7, 6]])?;
/// let points: Vec<[f64; 3]> = (0..8).map(|i| [i & 1, i >> 1 & 1, i >> 2].map(f64::from)).collect();
/// let solid = Solid::new(&mesh, Rule::Layered, &points)?;
/// let locator = Locator::new(&solid)?;
/// assert!(locator.locate([0.4, 0.5, 0.6])?.is_some());
/// assert!(locator.locate([0.1, 0.1, 0.1])?.is_none()); // The limit rounds the corners off.
/// # Ok::<(), limitform::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Locator<'a, T: Real, const N: usize> {
    solid: &'a Solid<T, N>,
    entries: Vec<Entry<T>>,
    bvh: Bvh,
    /// Lengths are multiplied by this power of two, which brings the solid to about unit size.
    unit: T,
}

impl<'a, T: Real, const N: usize> Locator<'a, T, N> {
    /// Bounds every patch of a solid.
    ///
    /// # Errors
    /// If the solid has fewer than three channels.
    pub fn new(solid: &'a Solid<T, N>) -> Result<Self, Error> {
        Error::require(N >= 3, "the inverse query needs a position in the first three channels")?;
        let unit = T::exp2i(-solid.reach().exponent());
        let in_cells = |&first: &usize| {
            let mut search = Search { cursor: Cursor::new(solid), target: [T::ZERO; 3], unit, tolerance: T::ZERO };
            let mut found = Vec::new();
            for cell in (first..solid.cell_count()).take(CELLS_PER_JOB) {
                for corner in 0..solid.domain_count(cell) {
                    for leaf in solid.leaves(cell, corner)? {
                        let Approach { value, columns, .. } =
                            search.start(leaf.patch, [T::HALF; 3]).ok_or(solid.fault())?;
                        let [cell, corner] = [cell as u32, corner as u32];
                        let entry = Entry { cell, corner, leaf, middle: xyz(value), inverse: inverse(columns) };
                        found.push((entry, patch_bounds(solid, leaf)?));
                    }
                }
            }
            Ok(found)
        };
        let firsts: Vec<usize> = (0..solid.cell_count()).step_by(CELLS_PER_JOB).collect();
        let (entries, boxes): (Vec<Entry<T>>, Vec<[[T; 3]; 2]>) =
            threads::map(&firsts, in_cells)?.into_iter().flatten().unzip();

        let boxes: Vec<Bounds> =
            boxes.iter().map(|corners| Bounds::around(corners.map(|corner| scale(corner, unit)))).collect();
        Ok(Locator { solid, entries, bvh: Bvh::new(&boxes), unit })
    }

    /// The location of a point and the solid's value there, or `None` if the point is outside by more than rounding
    /// error. Where cells overlap it is one of the locations.
    ///
    /// # Errors
    /// If the point is not finite.
    pub fn locate(&self, point: [T; 3]) -> Result<Option<Located<T, N>>, Error> {
        Error::require(point.iter().all(|x| x.is_finite()), "a point's coordinates must be finite numbers")?;
        let origin = self.solid.origin();
        let target = sub(point, xyz(origin));
        let tolerance = T::EPSILON * (T::of(HIT_OF_SIZE) + T::of(HIT_OF_DISTANCE) * extent(&[point]) * self.unit);

        let mut search = Search { cursor: Cursor::new(self.solid), target, unit: self.unit, tolerance };

        let candidates = self.candidates(target);
        let mut found = Self::search_likely(&mut search, &candidates).ok_or(self.solid.fault())?;
        if found.is_none() {
            found = Self::search_all(&mut search, &candidates).ok_or(self.solid.fault())?;
        }
        Ok(found.map(|(entry, Approach { at, value, .. })| Located {
            location: SolidLocation::in_corner(entry.cell, entry.corner, entry.leaf.chart.unapply(at)),
            value: add(origin, value),
        }))
    }

    /// The likeliest first.
    fn candidates(&self, target: [T; 3]) -> Vec<Candidate<'_, T>> {
        let point = scale(target, self.unit).map(T::wide);
        let candidate = |number: u32| {
            let entry = &self.entries[number as usize];
            let step = times(entry.inverse, scale(sub(target, entry.middle), self.unit));
            let is_sound = step.iter().all(|x| x.is_finite());
            Candidate { entry, step, reach: if is_sound { extent(&[step]) } else { T::MAX } }
        };
        let mut found: Vec<_> = f32::vectorised(Holding { bvh: &self.bvh, point }).into_iter().map(candidate).collect();
        found.sort_by(|a, b| a.reach.wide().total_cmp(&b.reach.wide()));
        found
    }

    /// Finds nearly every point that is inside. Like the other search, it gives `None` only for a fault.
    fn search_likely<'c>(
        search: &mut Search<'_, T, N>,
        candidates: &[Candidate<'c, T>],
    ) -> Option<Option<Hit<'c, T, N>>> {
        for &Candidate { entry, step, .. } in candidates.iter().take_while(|candidate| candidate.reach < T::of(LIKELY))
        {
            let guess = |i: usize| (T::HALF + step[i]).max(T::of(MARGIN)).min(T::of(1.0 - MARGIN));
            let start = search.start(entry.leaf.patch, [guess(0), guess(1), guess(2)])?;
            let end = search.plainly(entry.leaf.patch, start)?;
            if end.miss <= search.tolerance {
                return Some(Some((entry, end)));
            }
        }
        Some(None)
    }

    /// A curved patch can hide a point from its middle, so near misses get a second search from each octant.
    fn search_all<'c>(search: &mut Search<'_, T, N>, candidates: &[Candidate<'c, T>]) -> Option<Option<Hit<'c, T, N>>> {
        let mut starts: Vec<(&Entry<T>, Option<usize>)> =
            candidates.iter().map(|candidate| (candidate.entry, None)).collect();
        let mut next = 0;
        while let Some(&(entry, octant)) = starts.get(next) {
            next += 1;
            let patch = entry.leaf.patch;
            let at = from_fn(|i| T::of(octant.map_or(0.5, |octant| [INSET, 1.0 - INSET][octant >> i & 1])));
            let start = search.start(patch, at)?;
            let end = search.doggedly(patch, start)?;
            if end.miss <= search.tolerance {
                return Some(Some((entry, end)));
            }
            let near_miss = if patch.class.is_regular() { NEAR_MISS } else { IRREGULAR_NEAR_MISS };
            if octant.is_none() && end.miss < start.patch_size() * T::of(near_miss) {
                starts.extend((0..8).map(|octant| (entry, Some(octant))));
            }
        }
        Some(None)
    }
}
