//! A model's values, measured from its middle.

use crate::error::Error;
use crate::math::real::Real;
use crate::math::vector::enclose;
use crate::mesh::program::Program;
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

impl<T: Real, const N: usize> Values<T, N> {
    pub fn new(program: &Program<T>, controls: &[[T; N]], is_used: impl Fn(usize) -> bool) -> Result<Self, Error> {
        Error::check_length("control values", program.inputs, controls.len())?;
        let origin = centre(controls, is_used);
        Ok(Values { origin, offsets: program.apply(controls, origin)? })
    }

    pub fn at(&self, points: &[u32]) -> Vec<[T; N]> {
        points.iter().map(|&point| self.offsets[point as usize]).collect()
    }
}
