//! Following a point from its cell down to the box that holds it.
//!
//! Jets list the value, the derivatives by `u`, `v`, `w`, then by `uu`, `vv`, `ww`, `vw`, `uw`, `uv`.

use super::shape::{Axes, child_class, is_rotation};
use crate::eval::surface::place::Place;
use crate::eval::tree::ClassId;
use crate::eval::zoom::{Zoom, depth};
use crate::math::array::{Each, from_fn};
use crate::math::real::Real;
use crate::math::vector::{saturate, scale};
use crate::scheme::base::domain::Domain;

/// Where a jet's first, pure second and mixed second derivatives begin.
const DERIVATIVES: [usize; 3] = [1, 4, 7];

/// The map to a box's parameters: `local[i] = rate[i] · (p[axis[i]] - origin[i])`. Every entry is dyadic.
#[derive(Clone, Copy, Debug)]
pub struct BoxChart<T> {
    pub axis: Axes,
    pub origin: [T; 3],
    pub rate: [T; 3],
}

#[inline]
pub fn permute<V: Copy>(values: [V; 3], order: Axes) -> [V; 3] {
    [values[order[0] % 3], values[order[1] % 3], values[order[2] % 3]]
}

impl<T: Real> BoxChart<T> {
    pub const IDENTITY: Self = BoxChart { axis: [0, 1, 2], origin: [T::ZERO; 3], rate: [T::ONE; 3] };

    /// Moves to one half along a local axis, measured from the outer end.
    #[inline]
    pub fn halve(&mut self, i: usize, upper: bool) {
        if let (Some(origin), Some(rate)) = (self.origin.get_mut(i), self.rate.get_mut(i)) {
            *origin += if upper { T::ONE / *rate } else { T::ZERO };
            *rate *= if upper { -T::TWO } else { T::TWO };
        }
    }

    /// The eighth at a corner, which has a bit per axis.
    #[inline]
    pub fn child(mut self, child: usize) -> Self {
        for i in 0..3 {
            self.halve(i, child >> i & 1 == 1);
        }
        self
    }

    /// The quarter at a corner of the section, which they are numbered round, as it is seen from that corner.
    #[inline]
    pub fn quarter(mut self, child: usize) -> Self {
        self.halve(0, child == 1 || child == 2);
        self.halve(1, child >= 2);
        self.permuted([child % 2, 1 - child % 2, 2])
    }

    #[inline]
    pub fn permuted(self, order: Axes) -> Self {
        BoxChart {
            axis: permute(self.axis, order),
            origin: permute(self.origin, order),
            rate: permute(self.rate, order),
        }
    }

    /// The box's parameters of a point of the cell, if it is inside the box and not on its boundary.
    #[inline(always)]
    pub fn inside(&self, at: [T; 3]) -> Option<[T; 3]> {
        let at = permute(at, self.axis);
        let local = from_fn(|i| (at[i] - self.origin[i]) * self.rate[i]);
        Some(local).filter(|local| local.iter().fold(true, |all, &x| all & (x > T::ZERO) & (x < T::ONE)))
    }

    /// The cell's parameters of a point of the box.
    pub fn unapply(&self, local: [T; 3]) -> [T; 3] {
        let mut at = [T::ZERO; 3];
        for i in 0..3 {
            at[self.axis[i]] = self.origin[i] + local[i] / self.rate[i];
        }
        at
    }

    /// The box's axis along each of the cell's.
    #[inline]
    pub fn own_axes(&self) -> Axes {
        let own = |axis: usize| usize::from(self.axis[1] == axis) + 2 * usize::from(self.axis[2] == axis);
        [own(0), own(1), own(2)]
    }

    /// The signed volume of the box in the cell's parameters.
    pub fn volume(&self) -> T {
        (if is_rotation(self.axis) { T::ONE } else { -T::ONE }) / (self.rate[0] * self.rate[1] * self.rate[2])
    }

    /// The chain rule: a jet in the box's parameters becomes one in the cell's.
    #[inline]
    pub fn pull_back<const N: usize, const D: usize>(&self, local: [[T; N]; D]) -> [[T; N]; D] {
        let mut jet = self.pull_back_with(local, scale);
        saturate(&mut jet);
        jet
    }

    /// The same for any kind of value, where nothing can overflow.
    #[inline(always)]
    pub fn pull_back_with<V: Copy, const D: usize>(&self, local: [V; D], scale: impl Fn(V, T) -> V) -> [V; D] {
        let mut jet = local;
        let [first, pure, mixed] = DERIVATIVES;
        for (axis, i) in self.own_axes().into_iter().enumerate() {
            let [rate, next, last] = permute(self.rate, [i, i + 1, i + 2]);
            if D > first {
                jet[first + axis] = scale(local[first + i % 3], rate);
            }
            if D > pure {
                jet[pure + axis] = scale(local[pure + i % 3], rate * rate);
                jet[mixed + axis] = scale(local[mixed + i % 3], next * last);
            }
        }
        jet
    }
}

/// A point of a patch.
#[derive(Clone, Copy)]
pub struct BoxPlace<T> {
    pub at: [T; 3],
    pub chart: BoxChart<T>,
}

/// The way from a vertex patch to one of its descendants that is not self-similar.
#[derive(Clone, Copy)]
pub struct Exit {
    /// The self-similar steps before it.
    pub levels: u32,
    pub child: usize,
    pub class: ClassId,
}

impl<T: Real> BoxPlace<T> {
    /// Moves to the child that holds the point, and returns its corner with a bit per axis.
    #[inline]
    pub fn enter_child(&mut self) -> usize {
        let upper = self.at.each(|x| x >= T::HALF);
        for i in 0..3 {
            self.at[i] = T::TWO * if upper[i] { T::ONE - self.at[i] } else { self.at[i] };
            self.chart.halve(i, upper[i]);
        }
        usize::from(upper[0]) + 2 * usize::from(upper[1]) + 4 * usize::from(upper[2])
    }

    #[inline]
    pub fn permute(&mut self, order: Axes) {
        self.at = permute(self.at, order);
        self.chart = self.chart.permuted(order);
    }

    #[inline]
    pub fn is_corner(&self) -> bool {
        self.at == [T::ZERO; 3]
    }

    /// Leaves a vertex patch for the descendant that holds the point, which must not be the vertex itself.
    #[inline(always)]
    pub fn leave_vertex(&mut self, edge_children: [ClassId; 3]) -> Exit {
        let levels = depth(self.at[0].max(self.at[1]).max(self.at[2]));
        self.at = self.at.each(|x| x.shift(levels as i32));
        let child = self.enter_child();
        let (class, order) = child_class(edge_children, child);
        self.permute(order);
        Exit { levels, child, class }
    }

    /// Leaves an irregular product for the regular descendant that holds the point, unless that is on the edge itself.
    /// Returns the self-similar steps before it, and the child.
    #[inline(always)]
    pub fn leave_edge(&mut self) -> Option<(u32, usize)> {
        let mut section = Some(self.in_section()).filter(|section| !section.is_corner())?;
        let (levels, child) = section.enter_ring(Domain::Quad);
        self.at = [section.at[0], section.at[1], self.at[2]];
        for rate in &mut self.chart.rate[..2] {
            *rate = rate.shift(levels as i32);
        }
        self.chart = self.chart.quarter(child);
        Some((levels, child))
    }

    /// A local jet at this point, by the cell's parameters.
    #[inline]
    pub fn finish<const N: usize, const D: usize>(&self, mut jet: [[T; N]; D], zoom: Zoom<T, N>) -> [[T; N]; D] {
        zoom.convert(&mut jet, |entry| entry.div_ceil(3));
        self.chart.pull_back(jet)
    }

    /// The point in the cross-section of a product.
    #[inline]
    pub fn in_section(&self) -> Place<T> {
        Place::new([self.at[0], self.at[1]])
    }
}
