//! Keeping values near zero and near unit size, however deep a patch is.

use crate::math::array::Each;
use crate::math::real::Real;
use crate::math::vector::{add_scaled, extent, keep_rolled, saturate, scale, sub};

/// How values `level` refinements down relate to the patch they came from: `value = base + scale · local`.
#[derive(Clone, Copy, Debug)]
pub struct Zoom<T, const N: usize> {
    /// The value that local values are measured from.
    pub base: [T; N],
    /// The size of a local unit.
    pub scale: T,
    /// `scale · 2^level`, kept apart because `scale` underflows first.
    pub growth: T,
    /// The number of refinements.
    pub level: i32,
}

impl<T: Real, const N: usize> Zoom<T, N> {
    /// No refinement yet, with values measured from `base`.
    #[inline]
    pub fn at(base: [T; N]) -> Self {
        Zoom { base, scale: T::ONE, growth: T::ONE, level: 0 }
    }

    /// Converts a local value.
    #[inline]
    pub fn value(&self, local: [T; N]) -> [T; N] {
        add_scaled(self.base, self.scale, local)
    }

    /// Converts the derivatives of a local jet, given each entry's order. Those that diverge stop at the largest finite
    /// number.
    #[inline(always)]
    pub fn convert_derivatives<const D: usize>(&self, jet: &mut [[T; N]; D], order: impl Fn(usize) -> usize) {
        if self.level == 0 {
            return;
        }
        for (entry, derivative) in jet.iter_mut().enumerate() {
            match order(entry) {
                0 => {}
                1 => *derivative = scale(*derivative, self.growth),
                _ => *derivative = derivative.each(|x| (x * self.growth).shift(self.level)),
            }
        }
        saturate(jet);
    }

    /// The same with the value.
    #[inline(always)]
    pub fn convert<const D: usize>(&self, jet: &mut [[T; N]; D], order: impl Fn(usize) -> usize) {
        self.convert_derivatives(jet, order);
        jet[0] = self.value(jet[0]);
    }

    /// Goes down some levels, over which first derivatives grow by `growth`.
    #[inline]
    pub(crate) fn shrink(&mut self, growth: T, levels: u32) {
        self.scale *= growth.shift(-(levels as i32));
        self.growth = (self.growth * growth).saturate();
        self.level += levels as i32;
    }

    /// The same values, by parameters that change twice as fast.
    #[inline]
    pub(crate) fn halved(self) -> Self {
        Zoom { growth: (self.growth * T::TWO).saturate(), level: self.level + 1, ..self }
    }

    /// Moves the first value into `base`.
    #[inline(always)]
    pub fn recentre(&mut self, values: &mut [[T; N]]) {
        if let Some(&first) = values.first().filter(|first| first.iter().any(|&x| x != T::ZERO)) {
            self.base = self.value(first);
            for value in values {
                keep_rolled();
                *value = sub(*value, first);
            }
        }
    }

    /// Brings the values back to unit size by an exact power of two.
    #[inline(always)]
    pub(crate) fn normalise(&mut self, values: &mut [[T; N]]) {
        let size = extent(values);
        if size > T::ZERO {
            let factor = T::exp2i(-size.exponent());
            for value in values {
                *value = scale(*value, factor);
            }
            self.scale = self.scale / factor;
            self.growth = (self.growth / factor).saturate();
        }
    }
}

/// The number of halvings after which a positive parameter of at most 1 is at least ½.
#[inline]
pub fn depth<T: Real>(parameter: T) -> u32 {
    (-parameter.exponent() - 1).max(0) as u32
}
