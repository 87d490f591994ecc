//! The volume's gradient, and editing to a target volume.

use super::Topology;
use super::volume::{Form, for_each_ring, is_negligible};
use crate::adjoint::through_step;
use crate::descent::{Descent, Zoom};
use crate::simd::Plain;
use crate::vector::{add, add_scaled, combine, cross, dot, extent, scale, sub};
use crate::{Error, Real};
use alloc::{vec, vec::Vec};
use limitform_tables::Record;

/// The gradient of a volume form by the control points that `zoom` places.
fn form_gradient<T: Real>(mut form: Form<'_, T>, zoom: &Zoom<T, 3>, points: &[[T; 3]]) -> Option<Vec<[T; 3]>> {
    let [mut q, mut by_vector, mut gradient] = [(); 3].map(|()| vec![[T::ZERO; 3]; form.pairs.len()]);
    form.vectors(Plain([T::ZERO]), zoom, points, &mut q)?;
    for k in 2..q.len() {
        for j in form.partners(k) {
            let row = form.take_row(j)?;
            let (sum, area) = (combine(row, &q), cross(q[j], q[k]));
            by_vector.iter_mut().zip(row).for_each(|(part, &entry)| *part = add_scaled(*part, entry, area));
            by_vector[j] = add(by_vector[j], cross(q[k], sum));
            by_vector[k] = add(by_vector[k], cross(sum, q[j]));
        }
    }
    for (n, (&[a, b], part)) in form.pairs.iter().zip(by_vector).enumerate() {
        let weights = if a | b == 0 {
            [1, 0, 0]
        } else if n < form.odd {
            [1, -1, 0]
        } else {
            [1, 1, -2]
        };
        for (point, weight) in [a, b, 0].into_iter().zip(weights) {
            let sum = gradient.get_mut(point as usize)?;
            *sum = add_scaled(*sum, T::integer(weight), part);
        }
    }
    Some(gradient)
}

fn inner<T: Real>(a: &[[T; 3]], b: &[[T; 3]]) -> T {
    a.iter().zip(b).fold(T::ZERO, |sum, (&a, &b)| sum + dot(a, b))
}

/// The root of a cubic that is nearest to zero, if there is one within a million.
fn nearest_root<T: Real>([a, b, c, d]: [T; 4]) -> Option<T> {
    let value = |t: T| a + t * (b + t * (c + t * d));
    // The cubic is monotonic between zero, its turning points and the ends of the range.
    let (far, discriminant) = (T::of(1e6), c * c - T::of(3.0) * b * d);
    let mut knots = vec![-far, T::ZERO, far];
    if discriminant > T::ZERO {
        let q = if c < T::ZERO { discriminant.sqrt() - c } else { -discriminant.sqrt() - c };
        knots.extend([q / (T::of(3.0) * d), b / q].into_iter().filter(|t| t.abs() < far));
    }
    knots.sort_by(|x, y| x.wide().total_cmp(&y.wide()));
    let bisect = |ends: &[T]| {
        let (mut low, mut high, rising) = (ends[0], ends[1], value(ends[0]) < T::ZERO);
        for _ in 0..120 {
            let middle = (low + high) * T::HALF;
            *if (value(middle) < T::ZERO) == rising { &mut low } else { &mut high } = middle;
        }
        low
    };
    let brackets = knots.windows(2).filter(|ends| (value(ends[0]) < T::ZERO) != (value(ends[1]) < T::ZERO));
    brackets.map(bisect).min_by(|x, y| x.abs().wide().total_cmp(&y.abs().wide()))
}

impl<T: Real> Topology<T> {
    /// The derivative of the enclosed volume by each control point.
    pub fn volume_gradient(&self, points: &[[T; 3]]) -> Result<Vec<[T; 3]>, Error> {
        self.check_closed()?;
        let values = self.refine(points)?;
        let (view, mut gradient) = (self.view(&values), vec![[T::ZERO; 3]; values.offsets.len()]);
        view.for_each_patch(|patch| {
            let parts = view.with_points(&[patch], |record, scratch| self.patch_gradient(record, scratch))?;
            for (&point, part) in self.plan.nodes[patch + 1..].iter().zip(parts) {
                gradient[point as usize] = add(gradient[point as usize], part);
            }
            Some(())
        })
        .and_then(|()| self.plan.program.stencils().pull_back(&mut gradient))
        .ok_or(Error::DAMAGED)?;
        gradient.truncate(points.len());
        if gradient.as_flattened().iter().all(|x| x.is_finite()) { Ok(gradient) } else { Err(Error::Overflow) }
    }

    fn patch_gradient(&self, record: Record<'_, T>, scratch: &mut [[T; 3]]) -> Option<Vec<[T; 3]>> {
        let zoom = Zoom::at([T::ZERO; 3]);
        if let Some(form) = Form::of(&record) {
            return form_gradient(form, &zoom, scratch);
        }
        // A ring's gradient shrinks only as its radius, so this series runs twice as deep as the volume's.
        let (regular, mut children) = (Form::of(&self.tables[0].record())?, Vec::new());
        let done = |radius: T| is_negligible(radius.sqrt());
        for_each_ring(&mut Descent::new(record, zoom, scratch)?, done, |zoom, patch, _| {
            form_gradient(regular, zoom, patch).map(|part| children.push(part))
        })?;
        children.chunks(3).rev().try_fold(Vec::new(), |inner, ring| {
            through_step(&record, &[(0, &inner), (1, &ring[0]), (2, &ring[1]), (3, &ring[2])])
        })
    }

    /// Moves the control points in `movable` as little as it can, in the least-squares sense, to enclose `target`.
    ///
    /// The minimum is a local one: the displacement ends up parallel to the volume's gradient. If the points cannot
    /// reach the target, the error is [`Error::Unreachable`] and `points` is unchanged.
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
    pub fn reach_volume(&self, points: &mut [[T; 3]], movable: &[usize], target: T) -> Result<(), Error> {
        Error::require(target.is_finite() && target > T::ZERO, "the target volume must be a positive number")?;
        let mut free = vec![T::ZERO; points.len()];
        for &index in movable {
            *free.get_mut(index).ok_or(Error::NoSuchElement { element: "vertex", index, count: points.len() })? =
                T::ONE;
        }
        if (self.volume(points)? - target).abs() <= T::of(4.0) * T::EPSILON * target {
            return Ok(());
        }
        // Offsets from the middle keep the search's digits, however far away the model is.
        let mut start = self.refine(points)?.offsets[..points.len()].to_vec();
        // A stray unused vertex must not set the length of the steps.
        for unused in (0..points.len()).filter(|&vertex| self.vertex_location(vertex).is_err()) {
            start[unused] = [T::ZERO; 3];
        }
        let search = Search { topology: self, size: extent(&start), start, free, target };
        let mut best = search
            .slope(&vec![[T::ZERO; 3]; points.len()])
            .and_then(|slope| search.along(&slope))
            .ok_or(Error::Unreachable)?;
        // At the minimum the move is parallel to the gradient. Turn towards it while that does not lengthen the move.
        let (mut turn, mut gap) = (T::ONE, T::MAX);
        for _ in 0..200 {
            let Some(slope) = search.slope(&best) else { break };
            let (along, length) = (inner(&best, &slope) / inner(&slope, &slope), inner(&best, &best));
            let aside: Vec<[T; 3]> =
                slope.iter().zip(&best).map(|(&slope, &best)| sub(scale(slope, along), best)).collect();
            let previous = core::mem::replace(&mut gap, inner(&aside, &aside) / length);
            turn = if gap < previous { turn } else { turn * T::HALF };
            if gap < (T::of(1024.0) * T::EPSILON) * (T::of(1024.0) * T::EPSILON) || turn < T::of(1e-3) {
                break;
            }
            let direction: Vec<[T; 3]> =
                best.iter().zip(aside).map(|(&best, aside)| add_scaled(best, turn, aside)).collect();
            let no_longer = |next: &Vec<[T; 3]>| inner(next, next) <= length * (T::ONE + T::of(1024.0) * T::EPSILON);
            best = search.along(&direction).filter(no_longer).unwrap_or(best);
        }
        points.iter_mut().zip(best).for_each(|(point, step)| *point = add(*point, step));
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
    fn slope(&self, step: &[[T; 3]]) -> Option<Vec<[T; 3]>> {
        let gradient = self.topology.volume_gradient(&self.moved(T::ONE, step)).ok()?;
        let slope: Vec<[T; 3]> = gradient.iter().zip(&self.free).map(|(&part, &free)| scale(part, free)).collect();
        let largest = extent(&slope);
        (largest > T::of(64.0) * T::EPSILON * self.size * self.size)
            .then(|| slope.iter().map(|part| part.map(|x| x / largest)).collect())
    }

    /// The shortest move along `direction` that reaches the target. Along a line the volume is a cubic.
    fn along(&self, direction: &[[T; 3]]) -> Option<Vec<[T; 3]>> {
        let unit = self.size / extent(direction);
        let excess = |t: T| {
            self.topology.volume(&self.moved(t * unit, direction)).ok().map(|volume| volume / self.target - T::ONE)
        };
        let [back, here, one, two] = [excess(-T::ONE)?, excess(T::ZERO)?, excess(T::ONE)?, excess(T::TWO)?];
        // Terms at the level of rounding error would invent roots far away.
        let noise = T::of(64.0) * T::EPSILON * (T::ONE + extent(&[[back, here, one, two]]));
        let clean = |x: T| if x.abs() < noise { T::ZERO } else { x };
        let (c, d) =
            (clean((one + back) * T::HALF - here), clean((two - back + T::of(3.0) * (here - one)) / T::of(6.0)));
        let b = (one - back) * T::HALF - d;
        let mut t = nearest_root([here, b, c, d])?;
        for _ in 0..2 {
            t -= excess(t)? / (b + t * (T::TWO * c + T::of(3.0) * d * t));
        }
        (excess(t)?.abs() < T::of(1024.0) * T::EPSILON)
            .then(|| direction.iter().map(|&step| scale(step, t * unit)).collect())
    }
}
