//! Stencil programs: each row defines a new point as a weighted sum of the points before it.

use crate::vector::{add_scaled, sub};
use crate::{Error, Real};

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
            let terms = self.points.get(start..end.index())?.iter().zip(self.weights.get(start..end.index())?);
            let mut sum = [T::ZERO; N];
            for (point, &weight) in terms {
                sum = add_scaled(sum, weight, *values.get(point.index())?);
            }
            *values.get_mut(self.inputs + row)? = sum;
            start = end.index();
        }
        Some(())
    }

    /// Refines `controls` into `values` as offsets from `origin`. Working near zero saves the digits of a model that
    /// is far from it. `values` is untouched if the controls are refused.
    pub(crate) fn refine<const N: usize>(
        &self,
        controls: &[[T; N]],
        origin: [T; N],
        values: &mut [[T; N]],
    ) -> Result<(), Error> {
        Error::check_length("control values", self.inputs, controls.len())?;
        Error::check_length("refined values", self.len(), values.len())?;
        // The headroom covers phantom points, projection onto modes and polynomial coefficients.
        let limit = T::MAX * T::exp2i(-24);
        if let Some(vertex) = controls.iter().position(|value| !value.iter().all(|x| x.abs() <= limit)) {
            let finite = controls.get(vertex).is_some_and(|value| value.iter().all(|x| x.is_finite()));
            return Err(if finite { Error::Overflow } else { Error::NotFinite { vertex } });
        }
        for (value, &control) in values.iter_mut().zip(controls) {
            *value = sub(control, origin);
        }
        self.run(values).ok_or(Error::DAMAGED)
    }
}

/// The middle of the bounding box of the values that `used` accepts.
#[cfg(feature = "alloc")]
pub fn centre<T: Real, const N: usize>(values: &[[T; N]], used: impl Fn(usize) -> bool) -> [T; N] {
    let (mut low, mut high) = ([T::MAX; N], [-T::MAX; N]);
    for (_, value) in values.iter().enumerate().filter(|(index, _)| used(*index)) {
        for i in 0..N {
            (low[i], high[i]) = (low[i].min(value[i]), high[i].max(value[i]));
        }
    }
    core::array::from_fn(|i| low[i] * T::HALF + high[i] * T::HALF)
}
