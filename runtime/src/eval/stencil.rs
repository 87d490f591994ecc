//! Stencil programs: each row defines a new point as a weighted sum of the points before it.

use crate::error::Error;
use crate::math::across::{Across, across, load_point};
use crate::math::lanes::Lanes;
use crate::math::real::Real;
use crate::math::vector::{add_scaled, sub};

/// Control values stay 2 to this power below the largest number. That covers phantom points, projection onto modes and
/// polynomial coefficients.
pub const HEADROOM_BITS: i32 = 24;

/// An integer type that a prepared topology is stored in: `u16` for small baked models, otherwise `u32`.
#[doc = example!(nothing, "assert_eq!(baked::Index::index(7u16), 7);")]
pub trait Index: Copy + 'static {
    /// The value as an array index.
    fn index(self) -> usize;
}

impl Index for u16 {
    #[inline]
    fn index(self) -> usize {
        self.into()
    }
}

impl Index for u32 {
    #[inline]
    fn index(self) -> usize {
        self as usize
    }
}

/// The local refinement of a baked model, which turns control values into the values that its patches read.
///
/// It is a static of its own, so firmware that never changes control values does not link it.
#[doc = example!(nothing,
    "type Model<'a> = baked::BakedSurface<'a, f32, 3, u16, 48, false, 0>;",
    "fn volume(model: &Model<'_>, stencils: &baked::Stencils<'_, f32, u16>, points: &[[f32; 3]]) -> Result<f32, Error> {",
    "    const BUFFER_LENGTH: usize = 98; // The baked source gives it.",
    "    model.with_values(stencils, points, &mut [[0.0; 3]; BUFFER_LENGTH])?.volume()",
    "}"
)]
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

    /// The points and the weights of the row that defines a point.
    #[inline]
    fn row(&self, point: usize) -> Option<(&[I], &[T])> {
        let row = point.checked_sub(self.inputs)?;
        let start = row.checked_sub(1).map_or(Some(0), |before| Some(self.ends.get(before)?.index()))?;
        let terms = start..self.ends.get(row)?.index();
        Some((self.points.get(terms.clone())?, self.weights.get(terms)?))
    }

    /// The point of each of some rows in turn, or of all.
    #[inline]
    fn rows<'r>(&self, rows: Option<&'r [u32]>) -> impl Iterator<Item = usize> + use<'r, T, I> {
        let inputs = self.inputs;
        // Indexing would bring a path to a panic.
        let point =
            move |place: usize| rows.and_then(|rows| rows.get(place)).map_or(inputs + place, |&row| row as usize);
        (0..rows.map_or(self.ends.len(), <[u32]>::len)).map(point)
    }

    /// [`Stencils::run`] with a value in each vector. If `rows` are given, it is for just those, each by its point.
    #[inline(always)]
    pub(crate) fn run_in_lanes<L: Lanes<T, W>, const W: usize>(
        &self,
        zero: L,
        rows: Option<&[u32]>,
        values: &mut [[T; W]],
    ) -> Option<()> {
        /// The eight-point stencil's. Most rows have as many terms, and a loop would cost as much as their work.
        const USUAL: usize = 8;
        let sum = {
            #[inline(always)]
            |points: &[I], weights: &[T], values: &[[T; W]]| {
                let mut sum = zero;
                for (point, &weight) in points.iter().zip(weights) {
                    sum = zero.load(*values.get(point.index())?).fma(zero.splat(weight), sum);
                }
                Some(sum.store())
            }
        };
        for row in self.rows(rows) {
            let (points, weights) = self.row(row)?;
            *values.get_mut(row)? = match points.len() {
                USUAL if cfg!(feature = "host") => sum(points.get(..USUAL)?, weights.get(..USUAL)?, values)?,
                _ => sum(points, weights, values)?,
            };
        }
        Some(())
    }

    /// The same for the points of patches side by side.
    pub(crate) fn run_across<const M: usize>(&self, rows: Option<&[u32]>, values: &mut [[T; M]]) -> Option<()> {
        across::<T, _, M>(SideBySide { stencils: self, rows, values })
    }

    /// The transpose of [`Stencils::run`]: moves the weights on every row onto the inputs.
    pub(crate) fn run_transposed<const D: usize>(&self, weights: &mut [[T; D]]) -> Option<()> {
        for row in (self.inputs..self.len()).rev() {
            let (points, shares) = self.row(row)?;
            let weight = core::mem::replace(weights.get_mut(row)?, [T::ZERO; D]);
            for (point, &share) in points.iter().zip(shares) {
                let sum = weights.get_mut(point.index())?;
                *sum = add_scaled(*sum, share, weight);
            }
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
        check_range(controls.as_flattened(), N)?;
        for (value, &control) in values.iter_mut().zip(controls) {
            *value = sub(control, origin);
        }
        self.run(values).ok_or(fault)
    }
}

struct SideBySide<'a, T, I, const M: usize> {
    stencils: &'a Stencils<'a, T, I>,
    rows: Option<&'a [u32]>,
    values: &'a mut [[T; M]],
}

impl<T: Real, I: Index, const M: usize> Across<T> for SideBySide<'_, T, I, M> {
    type Output = Option<()>;

    #[inline(always)]
    fn run<L: Lanes<T, W>, const W: usize>(self, zero: L) -> Option<()> {
        let SideBySide { stencils, rows, values } = self;
        for row in stencils.rows(rows) {
            let (points, weights) = stencils.row(row)?;
            let mut sum = [zero; 3];
            for (point, &weight) in points.iter().zip(weights) {
                let ([x, y, z], weight) = (load_point(zero, values.get(point.index())?), zero.splat(weight));
                sum = [x.fma(weight, sum[0]), y.fma(weight, sum[1]), z.fma(weight, sum[2])];
            }
            for (lanes, sum) in values.get_mut(row)?.as_chunks_mut().0.iter_mut().zip(sum) {
                *lanes = sum.store();
            }
        }
        Some(())
    }
}

/// Refuses control values, with so many channels each, that are not finite or so large that work on them might not be.
#[inline]
pub fn check_range<T: Real>(numbers: &[T], channels: usize) -> Result<(), Error> {
    let limit = T::MAX * T::exp2i(-HEADROOM_BITS);
    let is_in_range = |x: &T| x.abs() <= limit;
    let Some(place) = numbers.iter().position(|x| !is_in_range(x)) else { return Ok(()) };
    let vertex = place / channels.max(1);
    let mut rest_of_value = numbers.iter().take((vertex + 1) * channels).skip(place);
    Err(if rest_of_value.all(|x| x.is_finite()) { Error::Overflow } else { Error::NotFinite { vertex } })
}
