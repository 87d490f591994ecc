//! The inverse query: from a point in space to its place in the solid.

use super::grid::Part;
use super::view::BoxChart;
use super::{Solid, SolidLocation};
use crate::bvh::{Bounds, Bvh};
use crate::vector::{add, add_scaled, cross, dot, extent, length, scale, sub, xyz};
use crate::{Error, Real};
use alloc::vec::Vec;
use core::array::from_fn;

#[derive(Clone, Debug)]
struct Entry<T> {
    cell: u32,
    corner: u32,
    patch: usize,
    chart: BoxChart<T>,
    /// The value at the patch's middle, as an offset from the solid's origin.
    middle: [T; 3],
}

/// Where a point in space lies in a solid.
#[derive(Clone, Copy, Debug, PartialEq)]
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
        for first in (0..64).filter(|first| first / stride % 4 == 0) {
            let line =
                crate::ray::net::from_b_spline::<T, _>(from_fn(|i| crate::simd::Plain(points[first + i * stride])));
            (0..4).for_each(|i| points[first + i * stride] = line[i].0);
        }
    }
}

impl<'a, T: Real, const N: usize> Locator<'a, T, N> {
    /// Bounds every patch of a solid.
    pub fn new(solid: &'a Solid<T, N>) -> Result<Self, Error> {
        Error::require(N >= 3, "the inverse query needs a position in the first three channels")?;
        let domains =
            (0..solid.cell_count()).flat_map(|cell| (0..solid.domain_count(cell)).map(move |corner| (cell, corner)));
        let (mut entries, mut boxes) = (Vec::new(), Vec::new());
        for (cell, corner) in domains {
            for (patch, chart) in solid.patches(cell, corner)? {
                let (mut low, mut high) = ([T::MAX; 3], [-T::MAX; 3]);
                let mut enclose = |piece: Part<T, N>| {
                    let mut points: Vec<[T; 3]> =
                        piece.controls.iter().map(|&point| xyz(add(piece.base, point))).collect();
                    if piece.class == 0 {
                        to_bezier(&mut points);
                    }
                    for point in points {
                        (low, high) = (from_fn(|i| low[i].min(point[i])), from_fn(|i| high[i].max(point[i])));
                    }
                    Some(())
                };
                solid.for_each_box(solid.part(patch, chart, [T::ZERO; N]), 1, &mut enclose).ok_or(Error::DAMAGED)?;
                entries.push(Entry {
                    cell: cell as u32,
                    corner: corner as u32,
                    patch,
                    chart,
                    middle: scale(add(low, high), T::HALF),
                });
                boxes.push([low, high]);
            }
        }
        let unit = T::exp2i(-extent(boxes.as_flattened()).exponent());
        let boxes: Vec<Bounds> =
            boxes.iter().map(|corners| Bounds::around(corners.map(|corner| scale(corner, unit)))).collect();
        Ok(Locator { solid, entries, bvh: Bvh::new(&boxes), unit })
    }

    /// The location of a point and the solid's value there, or `None` if the point is outside by more than rounding
    /// error. Where cells overlap it is one of the locations.
    pub fn locate(&self, point: [T; 3]) -> Result<Option<Located<T, N>>, Error> {
        Error::require(point.iter().all(|x| x.is_finite()), "a point's coordinates must be finite numbers")?;
        let origin = self.solid.view().origin;
        let target = sub(point, xyz(origin));
        let tolerance = T::of(64.0) * T::EPSILON * (T::ONE + extent(&[point]) * self.unit * T::of(1.0 / 16.0));
        let mut candidates = Vec::new();
        self.bvh.nearest(
            scale(target, self.unit).map(T::wide),
            &mut |leaf| {
                candidates.push((length(scale(sub(self.entries[leaf].middle, target), self.unit)).wide(), leaf));
                f64::MIN_POSITIVE
            },
            f64::MIN_POSITIVE,
        );
        candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
        // A curved patch can hide a point from its middle, so near misses get a second search from each octant.
        let mut searches: Vec<(usize, usize)> = candidates.into_iter().map(|(_, leaf)| (leaf, 8)).collect();
        let mut next = 0;
        while let Some(&(leaf, octant)) = searches.get(next) {
            next += 1;
            let Entry { cell, corner, patch, chart, .. } = self.entries[leaf];
            let part = self.solid.part(patch, BoxChart::IDENTITY, [T::ZERO; N]);
            let start = from_fn(|i| T::of(if octant == 8 { 0.5 } else { [0.125, 0.875][octant >> i & 1] }));
            let (at, value, miss, size) = self.descend(&part, target, start, tolerance).ok_or(Error::DAMAGED)?;
            if miss <= tolerance {
                return Ok(Some(Located {
                    location: SolidLocation::in_corner(cell, corner, chart.unapply(at)),
                    value: add(origin, value),
                }));
            }
            if octant == 8 && miss < size * T::of(if part.class == 0 { 0.02 } else { 0.1 }) {
                searches.extend((0..8).map(|octant| (leaf, octant)));
            }
        }
        Ok(None)
    }

    /// Newton's method, kept inside the patch. Returns the parameters, the value, the distance that is left, and the
    /// patch's size.
    fn descend(
        &self,
        part: &Part<T, N>,
        target: [T; 3],
        mut at: [T; 3],
        tolerance: T,
    ) -> Option<([T; 3], [T; N], T, T)> {
        let residual = |value: [T; N]| scale(sub(target, xyz(value)), self.unit);
        let mut jet = self.solid.part_jet(part, at)?;
        let size = extent(&jet.first.map(xyz)) * self.unit;
        for _ in 0..100 {
            let (left, columns) = (residual(jet.value), jet.first.map(|column| scale(xyz(column), self.unit)));
            if length(left) <= tolerance * T::of(0.125) {
                break;
            }
            let step = bounded_step(columns, left, at);
            let expected = length((0..3).fold(left, |left, i| add_scaled(left, -step[i], columns[i])));
            if expected > T::of(0.999) * length(left) {
                break;
            }
            // Stop short of an extraordinary edge or vertex, where the Jacobian says nothing about the way on.
            let floor = at.map(|t| if part.class == 0 { T::ZERO } else { t * T::of(1.0 / 64.0) });
            let mut trials =
                (0..12).map(|halvings| from_fn(|i| (at[i] + step[i] * T::exp2i(-halvings)).max(floor[i]).min(T::ONE)));
            let better = |next: [T; 3]| {
                Some((next, self.solid.part_jet(part, next)?))
                    .filter(|(_, jet)| length(residual(jet.value)) < length(left))
            };
            let Some(next) = trials.find_map(better) else { break };
            (at, jet) = next;
        }
        Some((at, jet.value, length(residual(jet.value)), size))
    }
}

/// The step within the unit cube that brings the linear model closest to `target`.
fn bounded_step<T: Real>(columns: [[T; 3]; 3], target: [T; 3], at: [T; 3]) -> [T; 3] {
    let solve = |[a, b, c]: [[T; 3]; 3], y: [T; 3]| {
        [cross(b, c), cross(c, a), cross(a, b)].map(|row| dot(row, y) / dot(a, cross(b, c)))
    };
    let feasible = |step: [T; 3]| (0..3).all(|i| step[i] >= -at[i] && step[i] <= T::ONE - at[i]);
    let newton = solve(columns, target);
    if feasible(newton) {
        return newton;
    }
    // Otherwise the best step lies on a face, edge or corner of the cube: try each, with the rest by least squares.
    let (mut best, mut best_miss) = ([T::ZERO; 3], dot(target, target));
    for sides in (1..27).map(|case| [case % 3, case / 3 % 3, case / 9]) {
        let fixed: [T; 3] = from_fn(|i| [T::ZERO, -at[i], T::ONE - at[i]][sides[i]]);
        let rest = (0..3).fold(target, |rest, i| add_scaled(rest, -fixed[i], columns[i]));
        let free = |i: usize| if sides[i] == 0 { columns[i] } else { [T::ZERO; 3] };
        let gram = from_fn(|i| from_fn(|j| if i == j && sides[i] != 0 { T::ONE } else { dot(free(i), free(j)) }));
        let step = add(fixed, solve(gram, from_fn(|i| dot(free(i), rest))));
        let miss = (0..3).fold(target, |miss, i| add_scaled(miss, -step[i], columns[i]));
        if feasible(step) && dot(miss, miss) < best_miss {
            (best, best_miss) = (step, dot(miss, miss));
        }
    }
    best
}
