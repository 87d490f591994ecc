//! Editing to a target volume.

use super::body::Body;
use crate::error::Error;
use crate::math::array::Each;
use crate::math::lanes::Elementary;
use crate::math::real::Real;
use crate::math::vector::{add, add_scaled, dot, extent, scale, sub, xyz};
use crate::patch::prepared_mesh::PreparedMesh;
use crate::patch::topology::Topology;
use crate::support::door::{Block, Input, narrow_point};
use crate::support::sort;
use alloc::vec;
use alloc::vec::Vec;

// These three are relative, in units of the type's epsilon.
/// A volume that is this near the target needs no edit.
const REACHED: f64 = 4.0;
/// The rounding error of a volume or a gradient.
const NOISE: f64 = 64.0;
/// The error that is accepted in the volume, and in the direction and length of the move.
const ACCEPTED: f64 = 1024.0;

/// The farthest move that is looked at, in sizes of the model.
const FARTHEST: f64 = 1e6;
/// Enough to reach rounding error from there.
const BISECTIONS: usize = 120;
/// The most turns of the move towards the gradient, and the least share of the gap that one closes.
const MOST_TURNS: usize = 200;
const LEAST_TURN: f64 = 1e-3;

/// A step for each control point.
type Move = Vec<[f64; 3]>;

fn inner(a: &[[f64; 3]], b: &[[f64; 3]]) -> f64 {
    a.iter().zip(b).fold(0.0, |sum, (&a, &b)| sum + dot(a, b))
}

/// `a + b t + c t² + d t³`.
#[derive(Clone, Copy)]
struct Cubic([f64; 4]);

impl Cubic {
    /// The one with these values at -1, 0, 1 and 2.
    fn through(values @ [back, here, one, two]: [f64; 4]) -> Self {
        // Terms at the level of rounding error would invent roots far away.
        let noise = NOISE * f64::EPSILON * (1.0 + extent(&[values]));
        let clean = |x: f64| if x.abs() < noise { 0.0 } else { x };
        let c = clean((one + back) * 0.5 - here);
        let d = clean((two - back + 3.0 * (here - one)) / 6.0);
        Cubic([here, (one - back) * 0.5 - d, c, d])
    }

    fn is_negative_at(self, t: f64) -> bool {
        let [a, b, c, d] = self.0;
        a + t * (b + t * (c + t * d)) < 0.0
    }

    fn slope(self, t: f64) -> f64 {
        let [_, b, c, d] = self.0;
        b + t * (2.0 * c + 3.0 * d * t)
    }

    /// Zero, its turning points and the ends of the range, in order. It is monotonic between them.
    fn knots(self) -> Vec<f64> {
        let [_, b, c, d] = self.0;
        let far = FARTHEST;
        let mut knots = vec![-far, 0.0, far];
        let discriminant = c * c - 3.0 * b * d;
        if discriminant > 0.0 {
            let q = -Elementary::sqrt(discriminant).copysign(c) - c;
            knots.extend([q / (3.0 * d), b / q].into_iter().filter(|t| t.abs() < far));
        }
        sort::by_key(&mut knots, |&knot| sort::float_key(knot));
        knots
    }

    fn bisect(self, mut low: f64, mut high: f64) -> f64 {
        let is_rising = self.is_negative_at(low);
        for _ in 0..BISECTIONS {
            let middle = (low + high) * 0.5;
            if self.is_negative_at(middle) == is_rising { low = middle } else { high = middle }
        }
        low
    }

    /// The root that is nearest to zero.
    fn nearest_root(self) -> Option<f64> {
        let knots = self.knots();
        let brackets = knots.windows(2).filter(|ends| self.is_negative_at(ends[0]) != self.is_negative_at(ends[1]));
        brackets.map(|ends| self.bisect(ends[0], ends[1])).min_by(|x, y| x.abs().total_cmp(&y.abs()))
    }
}

impl PreparedMesh {
    fn volume_of(&self, points: &[[f64; 3]]) -> Result<f64, Error> {
        Body::whole(self, &self.refine(&Input::new(points))?, f64::EPSILON).volume()
    }

    /// The step of each control point. There are none if the volume is within rounding error of the target already, in
    /// a precision with this `epsilon`.
    fn steps_to_volume(&self, points: &Input<'_>, movable: &[usize], target: f64, epsilon: f64) -> Result<Move, Error> {
        Error::require(target.is_finite() && target > 0.0, "the target volume must be a positive number")?;
        let mut free = vec![0.0; points.count];
        for &vertex in movable {
            Error::check_index("vertex", vertex, points.count)?;
            free[vertex] = 1.0;
        }
        self.check_closed()?;
        let values = self.refine(points)?;
        if (Body::whole(self, &values, f64::EPSILON).volume()? - target).abs() <= REACHED * epsilon * target {
            return Ok(Vec::new());
        }

        // Offsets from the middle keep the search's digits, and a stray unused vertex must not set its steps' length.
        let offset = |(&offset, &is_used): (&Block, &bool)| if is_used { xyz(offset) } else { [0.0; 3] };
        let start: Vec<[f64; 3]> = values.offsets.iter().zip(&self.used).map(offset).collect();
        let search = Search { topology: self, size: extent(&start), start, free, target };
        let first = search.slope(&vec![[0.0; 3]; points.count]).and_then(|slope| search.along(&slope));
        Ok(search.shorten(first.ok_or(Error::Unreachable)?))
    }
}

impl<T: Real> Topology<T> {
    /// Moves the control points in `movable` as little as it can, in the least-squares sense, to enclose `target`.
    ///
    /// The minimum is a local one: the displacement ends up parallel to the volume's gradient.
    #[doc = example!(surface,
        "let mut points = points.clone();",
        "surface.topology().reach_volume(&mut points, &[6, 7], 0.4)?;",
        "assert!((surface.topology().volume(&points)? - 0.4).abs() < 1e-14);"
    )]
    ///
    /// # Errors
    /// As for [`Topology::volume`], if a vertex does not exist or the target is not positive, or with
    /// [`Error::Unreachable`] if the points cannot reach it. `points` is then unchanged.
    pub fn reach_volume(&self, points: &mut [[T; 3]], movable: &[usize], target: T) -> Result<(), Error> {
        let steps = self.mesh.steps_to_volume(&Input::new(points), movable, target.wide(), T::EPSILON.wide())?;
        for (point, step) in points.iter_mut().zip(steps) {
            *point = add(*point, narrow_point(step));
        }
        Ok(())
    }
}

struct Search<'a> {
    topology: &'a PreparedMesh,
    start: Vec<[f64; 3]>,
    /// 1 for each point that may move, and 0 for the rest.
    free: Vec<f64>,
    size: f64,
    target: f64,
}

impl Search<'_> {
    fn moved(&self, amount: f64, direction: &[[f64; 3]]) -> Vec<[f64; 3]> {
        self.start.iter().zip(direction).map(|(&point, &step)| add_scaled(point, amount, step)).collect()
    }

    /// The direction of the gradient by the free points after a move, unless it is rounding error.
    fn slope(&self, after: &[[f64; 3]]) -> Option<Move> {
        let gradient = self.topology.volume_gradient(&Input::new(&self.moved(1.0, after))).ok()?;
        let slope: Move = gradient.iter().zip(&self.free).map(|(&part, &free)| scale(part, free)).collect();
        let largest = extent(&slope);
        let is_real = largest > NOISE * f64::EPSILON * self.size * self.size;
        is_real.then(|| slope.iter().map(|part| part.each(|x| x / largest)).collect())
    }

    /// The shortest move along `direction` that reaches the target. Along a line the volume is a cubic.
    fn along(&self, direction: &[[f64; 3]]) -> Option<Move> {
        let unit = self.size / extent(direction);
        let excess = |t: f64| Some(self.topology.volume_of(&self.moved(t * unit, direction)).ok()? / self.target - 1.0);
        let cubic = Cubic::through([excess(-1.0)?, excess(0.0)?, excess(1.0)?, excess(2.0)?]);

        // Newton's method on the volume itself takes out the error of the fit.
        let mut t = cubic.nearest_root()?;
        for _ in 0..2 {
            t -= excess(t)? / cubic.slope(t);
        }
        (excess(t)?.abs() < ACCEPTED * f64::EPSILON)
            .then(|| direction.iter().map(|&step| scale(step, t * unit)).collect())
    }

    /// At the minimum the move is parallel to the gradient. Turns towards that while it does not lengthen the move.
    fn shorten(&self, mut best: Move) -> Move {
        let accepted = ACCEPTED * f64::EPSILON;
        let mut turn = 1.0;
        let mut previous_gap = f64::MAX;
        for _ in 0..MOST_TURNS {
            let Some(slope) = self.slope(&best) else { break };
            let length = inner(&best, &best);
            let along = inner(&best, &slope) / inner(&slope, &slope);
            let aside: Move = slope.iter().zip(&best).map(|(&slope, &best)| sub(scale(slope, along), best)).collect();

            let gap = inner(&aside, &aside) / length;
            turn = if gap < previous_gap { turn } else { turn * 0.5 };
            previous_gap = gap;
            if gap < accepted * accepted || turn < LEAST_TURN {
                break;
            }

            let direction: Move = best.iter().zip(aside).map(|(&best, aside)| add_scaled(best, turn, aside)).collect();
            best = self.along(&direction).filter(|next| inner(next, next) <= length * (1.0 + accepted)).unwrap_or(best);
        }
        best
    }
}
