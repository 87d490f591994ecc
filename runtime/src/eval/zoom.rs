//! Keeping values near zero and near unit size, however deep a patch is.

use super::stencil::Index;
use crate::math::real::Real;
use crate::math::vector::{add, add_scaled, extent, scale, sub};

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
    #[inline(always)]
    pub fn at(base: [T; N]) -> Self {
        Zoom { base, scale: T::ONE, growth: T::ONE, level: 0 }
    }

    /// Converts a local value.
    #[inline(always)]
    pub fn value(&self, local: [T; N]) -> [T; N] {
        add_scaled(self.base, self.scale, local)
    }

    /// Converts a local value (order 0) or derivative. Derivatives that diverge stop at the largest finite number.
    #[inline(always)]
    pub fn derivative(&self, order: usize, local: [T; N]) -> [T; N] {
        match order {
            0 => self.value(local),
            _ if self.level == 0 => local,
            1 => local.map(|x| (x * self.growth).saturate()),
            _ => local.map(|x| (x * self.growth).shift(self.level).saturate()),
        }
    }

    /// Moves the first value into `base`.
    #[inline(always)]
    pub fn recentre(&mut self, values: &mut [[T; N]]) {
        if let Some(&first) = values.first().filter(|first| first.iter().any(|&x| x != T::ZERO)) {
            self.base = self.value(first);
            for value in values {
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

/// Copies the values that `controls` name to the front of `into`, as offsets from the first, and says where that is.
#[inline(always)]
pub fn gather<T: Real, I: Index, const N: usize>(
    origin: [T; N],
    values: &[[T; N]],
    controls: &[I],
    into: &mut [[T; N]],
) -> Option<Zoom<T, N>> {
    let first = *values.get(controls.first()?.index())?;
    for (slot, control) in into.get_mut(..controls.len())?.iter_mut().zip(controls) {
        *slot = sub(*values.get(control.index())?, first);
    }
    Some(Zoom::at(add(origin, first)))
}

/// The number of halvings after which a positive parameter of at most 1 is at least ½.
#[inline(always)]
pub fn depth<T: Real>(parameter: T) -> u32 {
    (-parameter.exponent() - 1).max(0) as u32
}
