//! Following a point from its cell down to the box that holds it.
//!
//! Jets list the value, the derivatives by `u`, `v`, `w`, then by `uu`, `vv`, `ww`, `vw`, `uw`, `uv`.

use super::shape::{Axes, child_class};
use crate::eval::surface::place::Place;
use crate::eval::tree::ClassId;
use crate::eval::zoom::{Zoom, depth};
use crate::math::real::Real;
use crate::math::vector::{saturate, scale};

/// Where a jet's first, pure second and mixed second derivatives begin.
const DERIVATIVES: [usize; 3] = [1, 4, 7];

/// The map to a box's parameters: `local[i] = rate[i] · (p[axis[i]] - origin[i])`. Every entry is dyadic.
#[derive(Clone, Copy, Debug)]
pub struct BoxChart<T> {
    pub axis: Axes,
    pub origin: [T; 3],
    pub rate: [T; 3],
}

#[inline(always)]
pub fn permute<V: Copy>(values: [V; 3], order: Axes) -> [V; 3] {
    order.map(|i| values[i % 3])
}

impl<T: Real> BoxChart<T> {
    pub const IDENTITY: Self = BoxChart { axis: [0, 1, 2], origin: [T::ZERO; 3], rate: [T::ONE; 3] };

    /// Moves to one half along a local axis, measured from the outer end.
    #[inline(always)]
    pub fn halve(&mut self, i: usize, upper: bool) {
        if let (Some(origin), Some(rate)) = (self.origin.get_mut(i), self.rate.get_mut(i)) {
            *origin += if upper { T::ONE / *rate } else { T::ZERO };
            *rate *= if upper { -T::TWO } else { T::TWO };
        }
    }

    /// The eighth at a corner, which has a bit per axis.
    pub fn child(mut self, child: usize) -> Self {
        for i in 0..3 {
            self.halve(i, child >> i & 1 == 1);
        }
        self
    }

    #[inline(always)]
    pub fn permuted(self, order: Axes) -> Self {
        BoxChart {
            axis: permute(self.axis, order),
            origin: permute(self.origin, order),
            rate: permute(self.rate, order),
        }
    }

    /// The cell's parameters of a point of the box.
    pub fn unapply(&self, local: [T; 3]) -> [T; 3] {
        let mut at = [T::ZERO; 3];
        for i in 0..3 {
            at[self.axis[i]] = self.origin[i] + local[i] / self.rate[i];
        }
        at
    }

    /// The signed volume of the box in the cell's parameters.
    pub fn volume(&self) -> T {
        let is_rotation = (self.axis[0] + 1) % 3 == self.axis[1];
        (if is_rotation { T::ONE } else { -T::ONE }) / (self.rate[0] * self.rate[1] * self.rate[2])
    }

    /// The chain rule: a jet in the box's parameters becomes one in the cell's.
    #[inline(always)]
    pub fn pull_back<const N: usize, const D: usize>(&self, local: [[T; N]; D]) -> [[T; N]; D] {
        let mut jet = local;
        for i in 0..3 {
            let rates = [self.rate[i], self.rate[i] * self.rate[i], self.rate[(i + 1) % 3] * self.rate[(i + 2) % 3]];
            for (first, rate) in DERIVATIVES.into_iter().zip(rates) {
                if let (Some(slot), Some(&value)) = (jet.get_mut(first + self.axis[i] % 3), local.get(first + i)) {
                    *slot = scale(value, rate);
                }
            }
        }
        saturate(&mut jet);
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
    #[inline(always)]
    pub fn enter_child(&mut self) -> usize {
        let upper = self.at.map(|x| x >= T::HALF);
        for i in 0..3 {
            self.at[i] = T::TWO * if upper[i] { T::ONE - self.at[i] } else { self.at[i] };
            self.chart.halve(i, upper[i]);
        }
        usize::from(upper[0]) + 2 * usize::from(upper[1]) + 4 * usize::from(upper[2])
    }

    #[inline(always)]
    pub fn permute(&mut self, order: Axes) {
        self.at = permute(self.at, order);
        self.chart = self.chart.permuted(order);
    }

    #[inline(always)]
    pub fn is_corner(&self) -> bool {
        self.at == [T::ZERO; 3]
    }

    /// Leaves a vertex patch for the descendant that holds the point, which must not be the vertex itself.
    #[inline(always)]
    pub fn leave_vertex(&mut self, edge_children: [ClassId; 3]) -> Exit {
        let levels = depth(self.at[0].max(self.at[1]).max(self.at[2]));
        self.at = self.at.map(|x| x.shift(levels as i32));
        let child = self.enter_child();
        let (class, order) = child_class(edge_children, child);
        self.permute(order);
        Exit { levels, child, class }
    }

    /// A local jet at this point, by the cell's parameters.
    #[inline(always)]
    pub fn finish<const N: usize, const D: usize>(&self, mut jet: [[T; N]; D], zoom: Zoom<T, N>) -> [[T; N]; D] {
        zoom.convert(&mut jet, |entry| entry.div_ceil(3));
        self.chart.pull_back(jet)
    }

    /// The point in the cross-section of a product.
    #[inline(always)]
    pub fn in_section(&self) -> Place<T> {
        Place::new([self.at[0], self.at[1]])
    }
}
