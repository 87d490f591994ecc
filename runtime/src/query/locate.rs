//! The inverse query: from a point in space to its place in the solid.

use super::bvh::bounds::Bounds;
use super::bvh::tree::{Bvh, Leaf};
use crate::error::Error;
use crate::eval::solid::place::{BoxChart, BoxPlace};
use crate::eval::solid::sample::{SolidJet, SolidLocation};
use crate::eval::solid::shape::REGULAR_SIZE;
use crate::eval::tree::Patch;
use crate::math::lanes::Plain;
use crate::math::real::Real;
use crate::math::vector::{add, add_scaled, cross, dot, enclose, extent, length, scale, sub, xyz};
use crate::prepare::threads;
use crate::scheme::base::spline::cubic_to_bezier;
use crate::solid::boxes::BoxLeaf;
use crate::solid::cursor::Cursor;
use crate::solid::prepared::Solid;
use alloc::vec::Vec;
use core::array::from_fn;

/// The distance that counts as a hit, in units of the type's epsilon: this much of the solid's size, and this much of
/// the point's distance from zero.
const HIT_OF_SIZE: f64 = 64.0;
const HIT_OF_DISTANCE: f64 = 4.0;
/// A miss by less than this share of a regular or an irregular patch's size gets a second search.
const NEAR_MISS: f64 = 0.02;
const IRREGULAR_NEAR_MISS: f64 = 0.1;
/// How far inside the patch's corners those searches start.
const INSET: f64 = 0.125;

const CELLS_PER_JOB: usize = 64;

const MOST_STEPS: usize = 100;
const MOST_HALVINGS: i32 = 12;
/// Newton's method stops at this share of a hit's distance, or when a step promises to leave more than this share.
const AIM: f64 = 0.125;
const STALLED: f64 = 0.999;
/// A step towards an extraordinary edge or vertex leaves at least this share of the way.
const SHORT_OF_EDGE: f64 = 1.0 / 64.0;

#[derive(Clone, Debug)]
struct Entry<T> {
    cell: u32,
    corner: u32,
    leaf: BoxLeaf<T>,
    /// The middle of the patch's box, as an offset from the solid's origin.
    middle: [T; 3],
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

/// Turns the control points of a tricubic B-spline patch into its Bézier points, whose hull is far tighter.
fn to_bezier<T: Real>(points: &mut [[T; 3]]) {
    for stride in [1, 4, 16] {
        for first in (0..REGULAR_SIZE).filter(|first| first / stride % 4 == 0) {
            let line = cubic_to_bezier::<T, _>(from_fn(|i| Plain(points[first + i * stride])));
            for (i, Plain(point)) in line.into_iter().enumerate() {
                points[first + i * stride] = point;
            }
        }
    }
}

/// A box round a patch, as offsets from the solid's origin.
fn patch_bounds<T: Real, const N: usize>(solid: &Solid<T, N>, leaf: BoxLeaf<T>) -> Result<[[T; 3]; 2], Error> {
    let mut bounds = [[T::MAX; 3], [-T::MAX; 3]];
    let enclosed = solid.for_each_box(solid.cuboid(leaf, [T::ZERO; N])?, 1, &mut |piece| {
        let mut hull: Vec<[T; 3]> = piece.controls.iter().map(|&point| xyz(add(piece.base, point))).collect();
        if piece.class.is_regular() {
            to_bezier(&mut hull);
        }
        bounds = hull.iter().fold(bounds, enclose);
        Some(())
    });
    enclosed.map(|()| bounds).ok_or(solid.fault())
}

/// Where Newton's method ended. Lengths are at unit size.
struct Approach<T, const N: usize> {
    at: [T; 3],
    value: [T; N],
    miss: T,
    patch_size: T,
}

impl<'a, T: Real, const N: usize> Locator<'a, T, N> {
    /// Bounds every patch of a solid.
    ///
    /// # Errors
    /// If the solid has fewer than three channels.
    pub fn new(solid: &'a Solid<T, N>) -> Result<Self, Error> {
        Error::require(N >= 3, "the inverse query needs a position in the first three channels")?;
        let in_cell = |cell: usize, found: &mut Vec<_>| {
            for corner in 0..solid.domain_count(cell) {
                for leaf in solid.leaves(cell, corner)? {
                    let bounds @ [low, high] = patch_bounds(solid, leaf)?;
                    let middle = scale(add(low, high), T::HALF);
                    found.push((Entry { cell: cell as u32, corner: corner as u32, leaf, middle }, bounds));
                }
            }
            Ok(())
        };
        let firsts: Vec<usize> = (0..solid.cell_count()).step_by(CELLS_PER_JOB).collect();
        let found = threads::map(&firsts, |&first| {
            let mut found = Vec::new();
            (first..solid.cell_count()).take(CELLS_PER_JOB).try_for_each(|cell| in_cell(cell, &mut found))?;
            Ok(found)
        })?;
        let (entries, boxes): (Vec<Entry<T>>, Vec<[[T; 3]; 2]>) = found.into_iter().flatten().unzip();

        let unit = T::exp2i(-extent(boxes.as_flattened()).exponent());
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

        // A curved patch can hide a point from its middle, so near misses get a second search from each octant.
        let mut searches: Vec<(&Entry<T>, Option<usize>)> =
            self.candidates(target).map(|entry| (entry, None)).collect();
        let mut cursor = Cursor::new(self.solid);
        let mut next = 0;
        while let Some(&(entry, octant)) = searches.get(next) {
            next += 1;
            let patch = entry.leaf.patch;
            let start = from_fn(|i| T::of(octant.map_or(0.5, |octant| [INSET, 1.0 - INSET][octant >> i & 1])));
            let Approach { at, value, miss, patch_size } =
                self.approach(&mut cursor, patch, target, start, tolerance).ok_or(self.solid.fault())?;
            if miss <= tolerance {
                let location = SolidLocation::in_corner(entry.cell, entry.corner, entry.leaf.chart.unapply(at));
                return Ok(Some(Located { location, value: add(origin, value) }));
            }
            if octant.is_none()
                && miss < patch_size * T::of(if patch.class.is_regular() { NEAR_MISS } else { IRREGULAR_NEAR_MISS })
            {
                searches.extend((0..8).map(|octant| (entry, Some(octant))));
            }
        }
        Ok(None)
    }

    /// The patches whose boxes hold a point, with the nearest middle first.
    fn candidates(&self, target: [T; 3]) -> impl Iterator<Item = &Entry<T>> {
        let mut found = Vec::new();
        let note = |leaf: Leaf, _| {
            let entry = &self.entries[leaf.number as usize];
            found.push((length(scale(sub(entry.middle, target), self.unit)).wide(), entry));
            f64::MIN_POSITIVE
        };
        self.bvh.nearest(Plain([0.0; 8]), scale(target, self.unit).map(T::wide), f64::MIN_POSITIVE, note);
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        found.into_iter().map(|(_, entry)| entry)
    }

    /// Newton's method, kept inside the patch.
    fn approach(
        &self,
        cursor: &mut Cursor<'_, T, N>,
        patch: Patch,
        target: [T; 3],
        mut at: [T; 3],
        tolerance: T,
    ) -> Option<Approach<T, N>> {
        let residual = |value: [T; N]| scale(sub(target, xyz(value)), self.unit);
        let mut jet_at = |at: [T; 3]| {
            let [value, first @ ..] = cursor.evaluate::<4>(patch, BoxPlace { at, chart: BoxChart::IDENTITY })?;
            Some(SolidJet { value, first })
        };
        let mut jet = jet_at(at)?;
        let patch_size = extent(&jet.first.map(xyz)) * self.unit;
        for _ in 0..MOST_STEPS {
            let left = residual(jet.value);
            if length(left) <= tolerance * T::of(AIM) {
                break;
            }
            let columns = jet.first.map(|column| scale(xyz(column), self.unit));
            let step = bounded_step(columns, left, at);
            if length(left_after(columns, left, step)) > T::of(STALLED) * length(left) {
                break;
            }

            // At an extraordinary edge or vertex the Jacobian says nothing about the way on.
            let floor = at.map(|t| if patch.class.is_regular() { T::ZERO } else { t * T::of(SHORT_OF_EDGE) });
            let trial = |halvings: i32| {
                let next = from_fn(|i| (at[i] + step[i] * T::exp2i(-halvings)).max(floor[i]).min(T::ONE));
                Some((next, jet_at(next)?)).filter(|(_, jet)| length(residual(jet.value)) < length(left))
            };
            let Some(better) = (0..MOST_HALVINGS).find_map(trial) else { break };
            (at, jet) = better;
        }
        Some(Approach { at, value: jet.value, miss: length(residual(jet.value)), patch_size })
    }
}

/// What the linear model leaves of `target` after a step.
fn left_after<T: Real>(columns: [[T; 3]; 3], target: [T; 3], step: [T; 3]) -> [T; 3] {
    (0..3).fold(target, |left, i| add_scaled(left, -step[i], columns[i]))
}

/// Cramer's rule.
fn solve<T: Real>([a, b, c]: [[T; 3]; 3], target: [T; 3]) -> [T; 3] {
    [cross(b, c), cross(c, a), cross(a, b)].map(|row| dot(row, target) / dot(a, cross(b, c)))
}

/// The best step that has some of its components fixed, by least squares.
fn constrained_step<T: Real>(columns: [[T; 3]; 3], target: [T; 3], fixed: [Option<T>; 3]) -> [T; 3] {
    let given = fixed.map(|component| component.unwrap_or(T::ZERO));
    let rest = left_after(columns, target, given);
    let free: [[T; 3]; 3] = from_fn(|i| if fixed[i].is_none() { columns[i] } else { [T::ZERO; 3] });
    let gram = from_fn(|i| from_fn(|j| if i == j && fixed[i].is_some() { T::ONE } else { dot(free[i], free[j]) }));
    add(given, solve(gram, free.map(|column| dot(column, rest))))
}

/// The step within the unit cube that brings the linear model closest to `target`.
fn bounded_step<T: Real>(columns: [[T; 3]; 3], target: [T; 3], at: [T; 3]) -> [T; 3] {
    let is_feasible = |step: [T; 3]| (0..3).all(|i| step[i] >= -at[i] && step[i] <= T::ONE - at[i]);
    let newton = solve(columns, target);
    if is_feasible(newton) {
        return newton;
    }

    // Otherwise the best step ends on one of the cube's 26 faces, edges and corners.
    let mut best = [T::ZERO; 3];
    let mut best_miss = dot(target, target);
    for sides in (1..27).map(|case| [case % 3, case / 3 % 3, case / 9]) {
        let step = constrained_step(columns, target, from_fn(|i| [None, Some(-at[i]), Some(T::ONE - at[i])][sides[i]]));
        let left = left_after(columns, target, step);
        if is_feasible(step) && dot(left, left) < best_miss {
            best = step;
            best_miss = dot(left, left);
        }
    }
    best
}
