//! A model's values, measured from its middle.

use crate::error::Error;
use crate::math::lanes::{Lanes, four};
use crate::math::real::Real;
use crate::math::vector::enclose;
use crate::refine::program::Program;
use crate::support::large;
use alloc::vec::Vec;

/// Control values and everything refined from them, as offsets from `origin`.
#[derive(Clone, Debug)]
pub struct Values<T, const N: usize> {
    pub origin: [T; N],
    pub offsets: Vec<[T; N]>,
}

/// The middle of the box round the values that are used.
pub fn centre<T: Real, const N: usize>(values: &[[T; N]], is_used: impl Fn(usize) -> bool) -> [T; N] {
    let used = values.iter().enumerate().filter(|(vertex, _)| is_used(*vertex));
    let [low, high] = used.fold([[T::MAX; N], [-T::MAX; N]], |bounds, (_, value)| enclose(bounds, value));
    core::array::from_fn(|i| low[i] * T::HALF + high[i] * T::HALF)
}

/// The first four of some numbers, or all of them and zeros.
#[inline(always)]
pub fn padded<T: Real>(numbers: &[T]) -> [T; 4] {
    four(|i| numbers.get(i).copied().unwrap_or(T::ZERO))
}

/// Out of line, so that the usual case is one plain load.
#[cold]
#[inline(never)]
fn padded_at_end<T: Real>(numbers: &[T]) -> [T; 4] {
    padded(numbers)
}

/// Four channels of one of some values, from channel `first` on. Those past the last hold some other finite numbers.
#[inline(always)]
pub fn channels_of<T: Real, L: Lanes<T, 4>, const N: usize>(values: &[[T; N]], zero: L, point: u32, first: usize) -> L {
    let rest = &values.as_flattened()[point as usize * N + first..];
    match rest.first_chunk() {
        Some(&lanes) => zero.load(lanes),
        None => zero.load(padded_at_end(rest)),
    }
}

impl<T: Real, const N: usize> Values<T, N> {
    pub fn new(program: &Program<T>, controls: &[[T; N]], is_used: impl Fn(usize) -> bool) -> Result<Self, Error> {
        let mut values = Values { origin: [T::ZERO; N], offsets: large::filled([T::ZERO; N], program.point_count()) };
        values.replace(program, controls, is_used)?;
        Ok(values)
    }

    /// Takes new control values for the same program. If they are refused nothing changes.
    pub fn replace(
        &mut self,
        program: &Program<T>,
        controls: &[[T; N]],
        is_used: impl Fn(usize) -> bool,
    ) -> Result<(), Error> {
        Error::check_length("control values", program.inputs, controls.len())?;
        let origin = centre(controls, is_used);
        program.stencils().refine(controls, origin, &mut self.offsets, Error::Internal)?;
        self.origin = origin;
        Ok(())
    }

    /// [`channels_of`] an offset.
    #[inline(always)]
    pub fn channels<L: Lanes<T, 4>>(&self, zero: L, point: u32, first: usize) -> L {
        channels_of(&self.offsets, zero, point, first)
    }

    pub fn at(&self, points: &[u32]) -> Vec<[T; N]> {
        points.iter().map(|&point| self.offsets[point as usize]).collect()
    }
}
