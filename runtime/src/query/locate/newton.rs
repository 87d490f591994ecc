//! Newton's method within one patch of a solid. Lengths are at unit size.

use crate::eval::tree::Patch;
use crate::math::array::{Each, from_fn};
use crate::math::lanes::Elementary;
use crate::math::real::Float;
use crate::math::vector::{add, add_scaled, dot, extent, inverse, length, scale, sub, times, xyz};
use crate::solid::cursor::BoxCursor;
use crate::solid::prepared::PreparedSolid;
use crate::support::door::Block;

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
pub struct Approach {
    pub at: [f64; 3],
    /// As an offset from the solid's origin.
    pub value: Block,
    slopes: [Block; 3],
    /// The way to the target, and its length.
    left: [f64; 3],
    pub miss: f64,
    /// The slopes of the position.
    pub columns: [[f64; 3]; 3],
}

pub struct Newton<'a> {
    pub cursor: BoxCursor<'a>,
    /// As an offset from the solid's origin.
    pub target: [f64; 3],
    /// What lengths are multiplied by.
    unit: f64,
    /// The distance that counts as a hit.
    pub tolerance: f64,
    /// That of the precision that results are wanted in.
    pub epsilon: f64,
}

/// Where a step ends, within the patch. At an extraordinary edge or vertex the Jacobian says nothing about the way on,
/// so it stops short of those.
#[inline]
fn stepped(patch: Patch, at: [f64; 3], step: [f64; 3]) -> [f64; 3] {
    let floor = scale(at, if patch.class.is_regular() { 0.0 } else { SHORT_OF_EDGE });
    let within = |i: usize| Elementary::min(Elementary::max(at[i] + step[i], floor[i]), 1.0);
    [within(0), within(1), within(2)]
}

#[inline]
fn is_in_cube(at: [f64; 3]) -> bool {
    at.iter().fold(true, |all, &x| all & (0.0..=1.0).contains(&x))
}

impl<'a> Newton<'a> {
    /// With no target yet.
    #[inline]
    pub fn new(solid: &'a PreparedSolid, unit: f64, epsilon: f64) -> Self {
        Newton { cursor: BoxCursor::new(solid.block(0)), epsilon, target: [0.0; 3], unit, tolerance: 0.0 }
    }

    #[inline]
    fn way_from(&self, value: Block) -> [f64; 3] {
        scale(sub(self.target, xyz(value)), self.unit)
    }

    #[inline]
    pub fn start(&mut self, patch: Patch, at: [f64; 3]) -> Option<Approach> {
        let [value, u, v, w] = self.cursor.evaluate(patch, at)?;
        let left = self.way_from(value);
        let column = |slope: Block| scale(xyz(slope), self.unit);
        let columns = [column(u), column(v), column(w)];
        Some(Approach { at, value, slopes: [u, v, w], left, miss: length(left), columns })
    }

    /// Where the linear model at a point of an earlier search puts the target, if that is in the same patch.
    #[inline]
    pub fn guess_from(&self, earlier: &Approach) -> Option<[f64; 3]> {
        Some(add(earlier.at, solve(earlier.columns, self.way_from(earlier.value)))).filter(|&at| is_in_cube(at))
    }

    fn is_done(&self, point: &Approach) -> bool {
        point.miss <= self.tolerance * AIM
    }

    /// Takes whole steps for as long as each halves the distance. The last needs no evaluation if it is short enough.
    pub fn plainly(&mut self, patch: Patch, mut at: [f64; 3]) -> Option<Approach> {
        let linear_step = if patch.class.is_regular() { LINEAR_STEP * Elementary::sqrt(self.epsilon) } else { 0.0 };
        let mut last_miss = f64::MAX;
        let mut steps = 0;
        loop {
            let point = self.start(patch, at)?;
            if self.is_done(&point) || point.miss > 0.5 * last_miss || steps == MOST_PLAIN_STEPS {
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
    pub fn doggedly(&mut self, patch: Patch, mut point: Approach) -> Option<Approach> {
        for _ in 0..MOST_STEPS {
            if self.is_done(&point) {
                break;
            }
            let Approach { at, left, miss, columns, .. } = point;
            let step = bounded_step(columns, left, at);
            if length(left_after(columns, left, step)) > STALLED * miss {
                break;
            }

            let trial = |halvings: i32| {
                self.start(patch, stepped(patch, at, scale(step, f64::exp2i(-halvings))))
                    .filter(|next| next.miss < miss)
            };
            let Some(better) = (0..MOST_HALVINGS).find_map(trial) else { break };
            point = better;
        }
        Some(point)
    }
}

impl Approach {
    #[inline]
    fn extrapolated(self, step: [f64; 3]) -> Self {
        let value = (0..3).fold(self.value, |value, i| add_scaled(value, step[i], self.slopes[i]));
        let left = left_after(self.columns, self.left, step);
        Approach { at: add(self.at, step), value, left, miss: length(left), ..self }
    }

    pub fn patch_size(&self) -> f64 {
        extent(&self.columns)
    }
}

/// What the linear model leaves of `target` after a step.
fn left_after(columns: [[f64; 3]; 3], target: [f64; 3], step: [f64; 3]) -> [f64; 3] {
    (0..3).fold(target, |left, i| add_scaled(left, -step[i], columns[i]))
}

#[inline]
fn solve(columns: [[f64; 3]; 3], target: [f64; 3]) -> [f64; 3] {
    times(inverse(columns), target)
}

/// The best step that has some of its components fixed, by least squares.
fn constrained_step(columns: [[f64; 3]; 3], target: [f64; 3], fixed: [Option<f64>; 3]) -> [f64; 3] {
    let given = fixed.each(|component| component.unwrap_or(0.0));
    let rest = left_after(columns, target, given);
    let free: [[f64; 3]; 3] = from_fn(|i| if fixed[i].is_none() { columns[i] } else { [0.0; 3] });
    let gram = from_fn(|i| from_fn(|j| if i == j && fixed[i].is_some() { 1.0 } else { dot(free[i], free[j]) }));
    add(given, solve(gram, times(free, rest)))
}

/// The step within the unit cube that brings the linear model closest to `target`.
fn bounded_step(columns: [[f64; 3]; 3], target: [f64; 3], at: [f64; 3]) -> [f64; 3] {
    let is_feasible = |step: [f64; 3]| (0..3).all(|i| step[i] >= -at[i] && step[i] <= 1.0 - at[i]);
    let newton = solve(columns, target);
    if is_feasible(newton) {
        return newton;
    }

    // Otherwise the best step ends on one of the cube's 26 faces, edges and corners.
    let mut best = [0.0; 3];
    let mut best_miss = dot(target, target);
    for sides in (1..27).map(|case| [case % 3, case / 3 % 3, case / 9]) {
        let step = constrained_step(columns, target, from_fn(|i| [None, Some(-at[i]), Some(1.0 - at[i])][sides[i]]));
        let left = left_after(columns, target, step);
        if is_feasible(step) && dot(left, left) < best_miss {
            best = step;
            best_miss = dot(left, left);
        }
    }
    best
}
