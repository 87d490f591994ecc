//! Stencil programs: each row defines a new point as a weighted sum of the points before it.

use crate::error::Error;
use crate::math::real::Real;
use crate::math::vector::{add_scaled, sub};

/// Control values stay 2 to this power below the largest number. That covers phantom points, projection onto modes and
/// polynomial coefficients.
pub const HEADROOM_BITS: i32 = 24;

/// An integer type that a prepared topology is stored in: `u16` for small baked models, otherwise `u32`.
pub trait Index: Copy + 'static {
    /// The value as an array index.
    fn index(self) -> usize;
}

impl Index for u16 {
    #[inline(always)]
    fn index(self) -> usize {
        self.into()
    }
}

impl Index for u32 {
    #[inline(always)]
    fn index(self) -> usize {
        self as usize
    }
}

/// The local refinement of a baked model, which turns control values into the values that its patches read.
///
/// It is a static of its own, so firmware that never changes control values does not link it.
#[derive(Clone, Copy, Debug)]
pub struct Stencils<'a, T, I> {
    pub(crate) inputs: usize,
    pub(crate) ends: &'a [I],
    pub(crate) points: &'a [I],
    pub(crate) weights: &'a [T],
}

impl<T: Real, I: Index> Stencils<'_, T, I> {
    /// The number of inputs and rows together.
    pub(crate) fn len(&self) -> usize {
        self.inputs + self.ends.len()
    }

    /// An input that a point depends on.
    pub(crate) fn source_of(&self, mut point: usize) -> Option<usize> {
        while let Some(row) = point.checked_sub(self.inputs) {
            let last_term = self.ends.get(row)?.index().checked_sub(1)?;
            point = Some(self.points.get(last_term)?.index()).filter(|&source| source < point)?;
        }
        Some(point)
    }

    /// Computes every row from the inputs at the start of `values`.
    pub(crate) fn run<const N: usize>(&self, values: &mut [[T; N]]) -> Option<()> {
        let mut start = 0;
        for (row, end) in self.ends.iter().enumerate() {
            let terms = start..end.index();
            let mut sum = [T::ZERO; N];
            for (point, &weight) in self.points.get(terms.clone())?.iter().zip(self.weights.get(terms)?) {
                sum = add_scaled(sum, weight, *values.get(point.index())?);
            }
            *values.get_mut(self.inputs + row)? = sum;
            start = end.index();
        }
        Some(())
    }

    /// Refines `controls` into `values` as offsets from `origin`. Working near zero saves the digits of a model that
    /// is far from it. `values` is untouched if the controls are refused, and `fault` is the error for a bad row.
    pub(crate) fn refine<const N: usize>(
        &self,
        controls: &[[T; N]],
        origin: [T; N],
        values: &mut [[T; N]],
        fault: Error,
    ) -> Result<(), Error> {
        Error::check_length("control values", self.inputs, controls.len())?;
        Error::check_length("refined values", self.len(), values.len())?;
        check_range(controls)?;
        for (value, &control) in values.iter_mut().zip(controls) {
            *value = sub(control, origin);
        }
        self.run(values).ok_or(fault)
    }
}

/// Refuses control values that are not finite, or so large that work on them might not be.
#[inline]
pub fn check_range<T: Real, const N: usize>(controls: &[[T; N]]) -> Result<(), Error> {
    let limit = T::MAX * T::exp2i(-HEADROOM_BITS);
    match controls.iter().enumerate().find(|(_, value)| !value.iter().all(|x| x.abs() <= limit)) {
        None => Ok(()),
        Some((_, value)) if value.iter().all(|x| x.is_finite()) => Err(Error::Overflow),
        Some((vertex, _)) => Err(Error::NotFinite { vertex }),
    }
}
