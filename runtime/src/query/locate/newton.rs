//! Newton's method within one patch of a solid. Lengths are at unit size.

use crate::eval::tree::Patch;
use crate::math::real::Real;
use crate::math::vector::{add, add_scaled, cross, dot, extent, length, scale, sub, xyz};
use crate::solid::cursor::Cursor;
use crate::solid::prepared::Solid;
use core::array::from_fn;

/// Plain steps from a good guess end well within this many, or not at all.
const MOST_PLAIN_STEPS: usize = 8;
const MOST_STEPS: usize = 100;
const MOST_HALVINGS: i32 = 12;
/// Newton's method stops at this share of a hit's distance, or when a step promises to leave more than this share.
const AIM: f64 = 0.125;
const STALLED: f64 = 0.999;
/// A step towards an extraordinary edge or vertex leaves at least this share of the way.
const SHORT_OF_EDGE: f64 = 1.0 / 64.0;
/// On a polynomial, the linear model is exact to rounding over a step of this many times the root of the epsilon.
const LINEAR_STEP: f64 = 0.25;

/// A point of a patch, and how the patch goes on from there.
#[derive(Clone, Copy)]
pub struct Approach<T, const N: usize> {
    pub at: [T; 3],
    /// As an offset from the solid's origin.
    pub value: [T; N],
    slopes: [[T; N]; 3],
    /// The way to the target, and its length.
    left: [T; 3],
    pub miss: T,
    /// The slopes of the position.
    pub columns: [[T; 3]; 3],
}

pub struct Newton<'a, T: Real, const N: usize> {
    pub cursor: Cursor<'a, T, N>,
    /// As an offset from the solid's origin.
    pub target: [T; 3],
    /// What lengths are multiplied by.
    unit: T,
    /// The distance that counts as a hit.
    pub tolerance: T,
}

/// Where a step ends, within the patch. At an extraordinary edge or vertex the Jacobian says nothing about the way on,
/// so it stops short of those.
#[inline(always)]
fn stepped<T: Real>(patch: Patch, at: [T; 3], step: [T; 3]) -> [T; 3] {
    let floor = scale(at, if patch.class.is_regular() { T::ZERO } else { T::of(SHORT_OF_EDGE) });
    let within = |i: usize| (at[i] + step[i]).max(floor[i]).min(T::ONE);
    [within(0), within(1), within(2)]
}

#[inline(always)]
fn is_in_cube<T: Real>(at: [T; 3]) -> bool {
    at.iter().fold(true, |all, &x| all & (x >= T::ZERO) & (x <= T::ONE))
}

impl<'a, T: Real, const N: usize> Newton<'a, T, N> {
    /// With no target yet.
    #[inline]
    pub fn new(solid: &'a Solid<T, N>, unit: T) -> Self {
        Newton { cursor: Cursor::new(solid), target: [T::ZERO; 3], unit, tolerance: T::ZERO }
    }

    #[inline(always)]
    fn way_from(&self, value: [T; N]) -> [T; 3] {
        scale(sub(self.target, xyz(value)), self.unit)
    }

    #[inline(always)]
    pub fn start(&mut self, patch: Patch, at: [T; 3]) -> Option<Approach<T, N>> {
        let [value, u, v, w] = self.cursor.evaluate(patch, at)?;
        let left = self.way_from(value);
        let column = |slope: [T; N]| scale(xyz(slope), self.unit);
        let columns = [column(u), column(v), column(w)];
        Some(Approach { at, value, slopes: [u, v, w], left, miss: length(left), columns })
    }

    /// Where the linear model at a point of an earlier search puts the target, if that is in the same patch.
    #[inline]
    pub fn guess_from(&self, earlier: &Approach<T, N>) -> Option<[T; 3]> {
        Some(add(earlier.at, solve(earlier.columns, self.way_from(earlier.value)))).filter(|&at| is_in_cube(at))
    }

    fn is_done(&self, point: &Approach<T, N>) -> bool {
        point.miss <= self.tolerance * T::of(AIM)
    }

    /// Takes whole steps for as long as each halves the distance. The last needs no evaluation if it is short enough.
    pub fn plainly(&mut self, patch: Patch, mut at: [T; 3]) -> Option<Approach<T, N>> {
        let linear_step = if patch.class.is_regular() { T::of(LINEAR_STEP) * T::EPSILON.sqrt() } else { T::ZERO };
        let mut last_miss = T::MAX;
        let mut steps = 0;
        loop {
            let point = self.start(patch, at)?;
            if self.is_done(&point) || point.miss > T::HALF * last_miss || steps == MOST_PLAIN_STEPS {
                return Some(point);
            }
            let step = solve(point.columns, point.left);
            if extent(&[step]) < linear_step && is_in_cube(add(at, step)) {
                return Some(point.extrapolated(step));
            }
            at = stepped(patch, at, step);
            last_miss = point.miss;
            steps += 1;
        }
    }

    /// Comes as close as it can, along the patch's boundary if need be.
    pub fn doggedly(&mut self, patch: Patch, mut point: Approach<T, N>) -> Option<Approach<T, N>> {
        for _ in 0..MOST_STEPS {
            if self.is_done(&point) {
                break;
            }
            let Approach { at, left, miss, columns, .. } = point;
            let step = bounded_step(columns, left, at);
            if length(left_after(columns, left, step)) > T::of(STALLED) * miss {
                break;
            }

            let trial = |halvings: i32| {
                self.start(patch, stepped(patch, at, scale(step, T::exp2i(-halvings)))).filter(|next| next.miss < miss)
            };
            let Some(better) = (0..MOST_HALVINGS).find_map(trial) else { break };
            point = better;
        }
        Some(point)
    }
}

impl<T: Real, const N: usize> Approach<T, N> {
    #[inline(always)]
    fn extrapolated(self, step: [T; 3]) -> Self {
        let value = (0..3).fold(self.value, |value, i| add_scaled(value, step[i], self.slopes[i]));
        let left = left_after(self.columns, self.left, step);
        Approach { at: add(self.at, step), value, left, miss: length(left), ..self }
    }

    pub fn patch_size(&self) -> T {
        extent(&self.columns)
    }
}

/// What the linear model leaves of `target` after a step.
fn left_after<T: Real>(columns: [[T; 3]; 3], target: [T; 3], step: [T; 3]) -> [T; 3] {
    (0..3).fold(target, |left, i| add_scaled(left, -step[i], columns[i]))
}

/// The rows of the inverse of a matrix that is given by its columns, by Cramer's rule.
#[inline]
pub fn inverse<T: Real>([a, b, c]: [[T; 3]; 3]) -> [[T; 3]; 3] {
    let factor = T::ONE / dot(a, cross(b, c));
    [scale(cross(b, c), factor), scale(cross(c, a), factor), scale(cross(a, b), factor)]
}

#[inline(always)]
pub fn times<T: Real>([a, b, c]: [[T; 3]; 3], vector: [T; 3]) -> [T; 3] {
    [dot(a, vector), dot(b, vector), dot(c, vector)]
}

#[inline]
fn solve<T: Real>(columns: [[T; 3]; 3], target: [T; 3]) -> [T; 3] {
    times(inverse(columns), target)
}

/// The best step that has some of its components fixed, by least squares.
fn constrained_step<T: Real>(columns: [[T; 3]; 3], target: [T; 3], fixed: [Option<T>; 3]) -> [T; 3] {
    let given = fixed.map(|component| component.unwrap_or(T::ZERO));
    let rest = left_after(columns, target, given);
    let free: [[T; 3]; 3] = from_fn(|i| if fixed[i].is_none() { columns[i] } else { [T::ZERO; 3] });
    let gram = from_fn(|i| from_fn(|j| if i == j && fixed[i].is_some() { T::ONE } else { dot(free[i], free[j]) }));
    add(given, solve(gram, times(free, rest)))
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
