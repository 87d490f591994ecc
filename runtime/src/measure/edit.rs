//! Editing to a target volume.

use crate::error::Error;
use crate::math::real::Real;
use crate::math::vector::{add, add_scaled, dot, extent, scale, sub};
use crate::patch::topology::Topology;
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
type Move<T> = Vec<[T; 3]>;

fn inner<T: Real>(a: &[[T; 3]], b: &[[T; 3]]) -> T {
    a.iter().zip(b).fold(T::ZERO, |sum, (&a, &b)| sum + dot(a, b))
}

/// `a + b t + c t² + d t³`.
#[derive(Clone, Copy)]
struct Cubic<T>([T; 4]);

impl<T: Real> Cubic<T> {
    /// The one with these values at -1, 0, 1 and 2.
    fn through(values @ [back, here, one, two]: [T; 4]) -> Self {
        // Terms at the level of rounding error would invent roots far away.
        let noise = T::of(NOISE) * T::EPSILON * (T::ONE + extent(&[values]));
        let clean = |x: T| if x.abs() < noise { T::ZERO } else { x };
        let c = clean((one + back) * T::HALF - here);
        let d = clean((two - back + T::of(3.0) * (here - one)) / T::of(6.0));
        Cubic([here, (one - back) * T::HALF - d, c, d])
    }

    fn is_negative_at(self, t: T) -> bool {
        let [a, b, c, d] = self.0;
        a + t * (b + t * (c + t * d)) < T::ZERO
    }

    fn slope(self, t: T) -> T {
        let [_, b, c, d] = self.0;
        b + t * (T::TWO * c + T::of(3.0) * d * t)
    }

    /// Zero, its turning points and the ends of the range, in order. It is monotonic between them.
    fn knots(self) -> Vec<T> {
        let [_, b, c, d] = self.0;
        let far = T::of(FARTHEST);
        let mut knots = vec![-far, T::ZERO, far];
        let discriminant = c * c - T::of(3.0) * b * d;
        if discriminant > T::ZERO {
            let q = if c < T::ZERO { discriminant.sqrt() - c } else { -discriminant.sqrt() - c };
            knots.extend([q / (T::of(3.0) * d), b / q].into_iter().filter(|t| t.abs() < far));
        }
        knots.sort_by(|x, y| x.wide().total_cmp(&y.wide()));
        knots
    }

    fn bisect(self, mut low: T, mut high: T) -> T {
        let is_rising = self.is_negative_at(low);
        for _ in 0..BISECTIONS {
            let middle = (low + high) * T::HALF;
            if self.is_negative_at(middle) == is_rising { low = middle } else { high = middle }
        }
        low
    }

    /// The root that is nearest to zero.
    fn nearest_root(self) -> Option<T> {
        let knots = self.knots();
        let brackets = knots.windows(2).filter(|ends| self.is_negative_at(ends[0]) != self.is_negative_at(ends[1]));
        brackets.map(|ends| self.bisect(ends[0], ends[1])).min_by(|x, y| x.abs().wide().total_cmp(&y.abs().wide()))
    }
}

impl<T: Real> Topology<T> {
    /// Moves the control points in `movable` as little as it can, in the least-squares sense, to enclose `target`.
    ///
    /// The minimum is a local one: the displacement ends up parallel to the volume's gradient.
    ///
    /// ```
    /// use limitform::{Mesh, Scheme, Topology};
    /// let mesh = Mesh::new(4, [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])?;
    /// let topology = Topology::<f64>::new(&mesh, Scheme::CatmullClark)?;
    /// let mut points = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    /// topology.reach_volume(&mut points, &[2, 3], 0.05)?;
    /// assert!((topology.volume(&points)? - 0.05).abs() < 1e-16);
    /// # Ok::<(), limitform::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Topology::volume`], if a vertex does not exist or the target is not positive, or with
    /// [`Error::Unreachable`] if the points cannot reach it. `points` is then unchanged.
    pub fn reach_volume(&self, points: &mut [[T; 3]], movable: &[usize], target: T) -> Result<(), Error> {
        Error::require(target.is_finite() && target > T::ZERO, "the target volume must be a positive number")?;
        let mut free = vec![T::ZERO; points.len()];
        for &vertex in movable {
            Error::check_index("vertex", vertex, points.len())?;
            free[vertex] = T::ONE;
        }
        if (self.volume(points)? - target).abs() <= T::of(REACHED) * T::EPSILON * target {
            return Ok(());
        }

        // Offsets from the middle keep the search's digits, and a stray unused vertex must not set its steps' length.
        let offsets = self.refine(points)?.offsets;
        let start: Vec<[T; 3]> =
            (0..points.len()).map(|vertex| if self.is_used(vertex) { offsets[vertex] } else { [T::ZERO; 3] }).collect();
        let search = Search { topology: self, size: extent(&start), start, free, target };
        let first = search.slope(&vec![[T::ZERO; 3]; points.len()]).and_then(|slope| search.along(&slope));
        let shortest = search.shorten(first.ok_or(Error::Unreachable)?);

        for (point, step) in points.iter_mut().zip(shortest) {
            *point = add(*point, step);
        }
        Ok(())
    }
}

struct Search<'a, T: Real> {
    topology: &'a Topology<T>,
    start: Vec<[T; 3]>,
    /// 1 for each point that may move, and 0 for the rest.
    free: Vec<T>,
    size: T,
    target: T,
}

impl<T: Real> Search<'_, T> {
    fn moved(&self, amount: T, direction: &[[T; 3]]) -> Vec<[T; 3]> {
        self.start.iter().zip(direction).map(|(&point, &step)| add_scaled(point, amount, step)).collect()
    }

    /// The direction of the gradient by the free points after a move, unless it is rounding error.
    fn slope(&self, after: &[[T; 3]]) -> Option<Move<T>> {
        let gradient = self.topology.volume_gradient(&self.moved(T::ONE, after)).ok()?;
        let slope: Move<T> = gradient.iter().zip(&self.free).map(|(&part, &free)| scale(part, free)).collect();
        let largest = extent(&slope);
        let is_real = largest > T::of(NOISE) * T::EPSILON * self.size * self.size;
        is_real.then(|| slope.iter().map(|part| part.map(|x| x / largest)).collect())
    }

    /// The shortest move along `direction` that reaches the target. Along a line the volume is a cubic.
    fn along(&self, direction: &[[T; 3]]) -> Option<Move<T>> {
        let unit = self.size / extent(direction);
        let excess = |t: T| Some(self.topology.volume(&self.moved(t * unit, direction)).ok()? / self.target - T::ONE);
        let cubic = Cubic::through([excess(-T::ONE)?, excess(T::ZERO)?, excess(T::ONE)?, excess(T::TWO)?]);

        // Newton's method on the volume itself takes out the error of the fit.
        let mut t = cubic.nearest_root()?;
        for _ in 0..2 {
            t -= excess(t)? / cubic.slope(t);
        }
        (excess(t)?.abs() < T::of(ACCEPTED) * T::EPSILON)
            .then(|| direction.iter().map(|&step| scale(step, t * unit)).collect())
    }

    /// At the minimum the move is parallel to the gradient. Turns towards that while it does not lengthen the move.
    fn shorten(&self, mut best: Move<T>) -> Move<T> {
        let accepted = T::of(ACCEPTED) * T::EPSILON;
        let mut turn = T::ONE;
        let mut previous_gap = T::MAX;
        for _ in 0..MOST_TURNS {
            let Some(slope) = self.slope(&best) else { break };
            let length = inner(&best, &best);
            let along = inner(&best, &slope) / inner(&slope, &slope);
            let aside: Move<T> =
                slope.iter().zip(&best).map(|(&slope, &best)| sub(scale(slope, along), best)).collect();

            let gap = inner(&aside, &aside) / length;
            turn = if gap < previous_gap { turn } else { turn * T::HALF };
            previous_gap = gap;
            if gap < accepted * accepted || turn < T::of(LEAST_TURN) {
                break;
            }

            let direction: Move<T> =
                best.iter().zip(aside).map(|(&best, aside)| add_scaled(best, turn, aside)).collect();
            best =
                self.along(&direction).filter(|next| inner(next, next) <= length * (T::ONE + accepted)).unwrap_or(best);
        }
        best
    }
}
