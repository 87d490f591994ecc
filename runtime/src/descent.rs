//! The one mechanism behind every irregular class: powers of its subdivision matrix `S`, then one of its children.
//!
//! With a table the control points are projected onto the modes of `S = V J V⁻¹`, and `Jⁿ` costs the same at any
//! depth (Stam, "Exact Evaluation of Catmull-Clark Subdivision Surfaces at Arbitrary Parameter Values"). Without one,
//! a stencil program applies `S` once per level. Either way the constant part is split off exactly and the rest is
//! kept near unit size, so derivatives keep their relative accuracy at any depth.

use crate::Real;
use crate::simd::Plain;
use crate::skyline::Skyline;
use crate::stencil::Stencils;
use crate::vector::{add_scaled, extent, scale, sub};
use limitform_tables::{Integers, Reals, Record};

/// Which paths some classes may take. Firmware whose classes all have tables links no code for the other one.
pub trait Paths {
    /// Whether any class lacks a table.
    const TABLE_FREE: bool = true;
}

impl Paths for () {}

/// Where the classes of a prepared model come from, and the working memory for them.
pub trait Classes<T: Real>: Paths {
    fn record(&self, class: usize) -> Option<Record<'_, T>>;
    /// Calls `work` with at least `length` values of working memory, all finite.
    fn with_scratch<const N: usize, R>(
        &self,
        length: usize,
        work: impl FnOnce(&mut [[T; N]]) -> Option<R>,
    ) -> Option<R>;
}

/// The most distinct control points that the three regular children of a surface class have.
pub const RING: usize = 24;

/// Whether a record has an eigenstructure.
#[inline]
pub fn has_modes<T>(record: &Record<'_, T>) -> bool {
    !record.real_section(Reals::Eigenvalues).is_empty()
}

/// The working memory that a [`Descent`] needs, in values.
#[inline]
pub fn scratch_length<T>(record: &Record<'_, T>) -> usize {
    2 * record.size() + record.integer_section(Integers::StepEnds).len()
}

#[inline]
pub fn step<'a, T>(record: &Record<'a, T>) -> Stencils<'a, T, u32> {
    Stencils {
        inputs: record.size(),
        ends: record.integer_section(Integers::StepEnds),
        points: record.integer_section(Integers::StepPoints),
        weights: record.real_section(Reals::StepWeights),
    }
}

#[inline]
pub fn picks<'a, T>(record: &Record<'a, T>, child: usize) -> Option<&'a [u32]> {
    let starts = record.integer_section(Integers::Children);
    record.integer_section(Integers::Picks).get(*starts.get(child)? as usize..*starts.get(child + 1)? as usize)
}

/// An exponent with a 1 above its bits. It has at least six, so the time hardly depends on it below 64.
#[inline(always)]
fn with_stop_bit(n: u32) -> u32 {
    n | 1 << (u32::BITS - n.leading_zeros()).clamp(6, 31)
}

/// `x^n` by squaring.
#[inline(always)]
fn powers<T: Real, const W: usize>(x: [T; W], n: u32) -> [T; W] {
    if n == 1 {
        return x;
    }
    let (mut square, mut result, mut bits) = (Plain(x), Plain([T::ONE; W]), with_stop_bit(n));
    while bits != 1 {
        if bits & 1 == 1 {
            result = result * square;
        }
        (square, bits) = (square * square, bits >> 1);
    }
    result.0
}

#[inline(always)]
pub fn power<T: Real>(x: T, n: u32) -> T {
    powers([x], n)[0]
}

/// Multiplies all modes but the constant one by `(J/λ)ⁿ`, or by its transpose, for `n ≥ 1`. Returns `λ`.
///
/// A block `μ + N` has the power `μⁿ Σ_t C(n, t) (N/μ)^t`, or `Nⁿ` where `μ` is 0.
#[inline]
pub fn raise<T: Real, const N: usize, const TRANSPOSE: bool>(
    record: &Record<'_, T>,
    n: u32,
    modes: &mut [[T; N]],
    spare: &mut [[T; N]],
) -> Option<T> {
    let eigenvalues = record.real_section(Reals::Eigenvalues);
    let couplings = record.integer_section(Integers::Couplings).as_chunks().0;
    let ends = |&[row, column, _]: &[u32; 3]| {
        if TRANSPOSE { (column as usize, row as usize) } else { (row as usize, column as usize) }
    };
    for (_, source) in couplings.iter().map(ends) {
        *spare.get_mut(source)? = *modes.get(source)?;
    }
    let (groups, rest) = eigenvalues.get(1..)?.as_chunks::<4>();
    let (mode_groups, other_modes) = modes.get_mut(1..eigenvalues.len())?.as_chunks_mut::<4>();
    for (modes, &eigenvalues) in mode_groups.iter_mut().zip(groups) {
        modes.iter_mut().zip(powers(eigenvalues, n)).for_each(|(mode, factor)| *mode = scale(*mode, factor));
    }
    let rest: [T; 3] = core::array::from_fn(|i| rest.get(i).copied().unwrap_or(T::ONE));
    other_modes.iter_mut().zip(powers(rest, n)).for_each(|(mode, factor)| *mode = scale(*mode, factor));
    // A block's couplings are next to each other, and share their eigenvalue's power.
    let mut block = (T::ONE, T::ONE);
    for (coupling @ &[.., order], &weight) in couplings.iter().zip(record.real_section(Reals::Couplings)) {
        let (target, source) = ends(coupling);
        let eigenvalue = *eigenvalues.get(target)?;
        let factor = if eigenvalue == T::ZERO {
            if n == order { T::ONE } else { T::ZERO }
        } else {
            block = if eigenvalue == block.0 { block } else { (eigenvalue, power(eigenvalue, n)) };
            (1..order as i32).fold(T::integer(n as i32), |c, t| c * T::integer(n as i32 - t) / T::integer(t + 1))
                * block.1
        };
        let mode = modes.get_mut(target)?;
        *mode = add_scaled(*mode, factor * weight, *spare.get(source)?);
    }
    let pairs = record.real_section(Reals::Pairs).as_chunks().0;
    for (&first, &[re, im]) in record.integer_section(Integers::Pairs).iter().zip(pairs) {
        let times = |a: [T; 2], b: [T; 2]| [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
        let (mut square, mut z) = ([re, if TRANSPOSE { -im } else { im }], [T::ONE, T::ZERO]);
        let mut bits = with_stop_bit(n);
        while bits != 1 {
            z = if bits & 1 == 1 { times(z, square) } else { z };
            (square, bits) = (times(square, square), bits >> 1);
        }
        let [a, b] = modes.get_mut(first as usize..)?.first_chunk_mut()?;
        (*a, *b) = (add_scaled(scale(*a, z[0]), -z[1], *b), add_scaled(scale(*b, z[0]), z[1], *a));
    }
    eigenvalues.first().copied()
}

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
    fn normalise(&mut self, values: &mut [[T; N]]) {
        let size = extent(values);
        if size > T::ZERO {
            let factor = T::exp2i(-size.exponent());
            values.iter_mut().for_each(|value| *value = scale(*value, factor));
            self.scale = self.scale / factor;
            self.growth = (self.growth / factor).saturate();
        }
    }
}

/// The state of one irregular patch on the way down to its irregular corner.
pub struct Descent<'a, T, const N: usize, P: ?Sized = ()> {
    paths: core::marker::PhantomData<P>,
    /// Where the current level is.
    pub zoom: Zoom<T, N>,
    record: Record<'a, T>,
    /// The modes, or the control points followed by the rows of the step.
    state: &'a mut [[T; N]],
    spare: &'a mut [[T; N]],
}

impl<'a, T: Real, const N: usize> Descent<'a, T, N> {
    /// Starts from the control values at the front of `scratch`, which `zoom` places.
    #[inline]
    pub fn new(record: Record<'a, T>, zoom: Zoom<T, N>, scratch: &'a mut [[T; N]]) -> Option<Self> {
        Self::on_paths(record, zoom, scratch)
    }
}

impl<'a, T: Real, const N: usize, P: Paths + ?Sized> Descent<'a, T, N, P> {
    #[inline(always)]
    fn is_table_free(record: &Record<'_, T>) -> bool {
        P::TABLE_FREE && !has_modes(record)
    }

    /// [`Descent::new`] for classes that take only the paths `P`.
    #[inline]
    pub fn on_paths(record: Record<'a, T>, mut zoom: Zoom<T, N>, scratch: &'a mut [[T; N]]) -> Option<Self> {
        let size = record.size();
        let (front, back) = scratch.get_mut(..scratch_length(&record))?.split_at_mut_checked(step(&record).len())?;
        zoom.recentre(front.get_mut(..size)?);
        if Self::is_table_free(&record) {
            step(&record).run(front)?;
            return Some(Descent { paths: core::marker::PhantomData, zoom, record, state: front, spare: back });
        }
        Skyline::project(&record).times(&[], front, back)?;
        zoom.base = zoom.value(core::mem::replace(back.first_mut()?, [T::ZERO; N]));
        Some(Descent { paths: core::marker::PhantomData, zoom, record, state: back, spare: front })
    }

    /// Moves to the self-similar child, `levels` times.
    #[inline(never)]
    pub fn advance(&mut self, levels: u32) -> Option<()> {
        self.zoom.level += levels as i32;
        if levels > 0 && !Self::is_table_free(&self.record) {
            let lambda = raise::<T, N, false>(&self.record, levels, self.state, self.spare)?;
            let growth = power(T::TWO * lambda, levels);
            self.zoom.scale *= growth.shift(-(levels as i32));
            self.zoom.growth = (self.zoom.growth * growth).saturate();
            return Some(());
        }
        if Self::is_table_free(&self.record) { self.refine(levels) } else { Some(()) }
    }

    /// The table-free path.
    fn refine(&mut self, levels: u32) -> Option<()> {
        for _ in 0..levels {
            for (value, &pick) in self.spare.iter_mut().zip(picks(&self.record, 0)?) {
                *value = *self.state.get(pick as usize)?;
            }
            self.zoom.recentre(self.spare);
            self.zoom.normalise(self.spare);
            self.zoom.growth = (self.zoom.growth * T::TWO).saturate();
            self.state.iter_mut().zip(self.spare.iter()).for_each(|(value, next)| *value = *next);
            step(&self.record).run(self.state)?;
        }
        Some(())
    }

    /// Writes the local control values of a child of the current level, and returns how many there are.
    #[inline]
    pub fn child(&self, child: usize, values: &mut [[T; N]]) -> Option<usize> {
        let picks = picks(&self.record, child)?;
        let values = values.get_mut(..picks.len())?;
        if !Self::is_table_free(&self.record) {
            Skyline::expand(&self.record).times(picks, self.state, values)?;
        } else {
            for (value, &pick) in values.iter_mut().zip(picks) {
                *value = *self.state.get(pick as usize)?;
            }
        }
        Some(picks.len())
    }

    /// The local points of a surface's three regular children, each computed once. [`Descent::picks`] indexes them.
    #[inline]
    pub fn ring<'b>(&'b self, buffer: &'b mut [[T; N]; RING]) -> Option<&'b [[T; N]]> {
        if Self::is_table_free(&self.record) {
            return Some(self.state);
        }
        let count = 1 + *self.record.integer_section(Integers::Picks).get(self.record.size()..)?.iter().max()? as usize;
        Skyline::expand(&self.record).times(&[], self.state, buffer.get_mut(..count)?)?;
        Some(buffer)
    }

    /// A child's control points among those of [`Descent::ring`].
    #[inline]
    pub fn picks(&self, child: usize) -> Option<&'a [u32]> {
        picks(&self.record, child)
    }

    /// Of the order of the distance from `zoom.base` to the farthest control point of the current level.
    #[inline]
    pub fn radius(&self) -> T {
        self.zoom.scale * extent(self.state)
    }

    /// The value at the irregular corner.
    pub fn limit(mut self) -> Option<[T; N]> {
        if Self::is_table_free(&self.record) {
            // No scheme's subdominant eigenvalue passes 3/4, so 160 levels leave less than 1e-19.
            self.advance(160)?;
        }
        Some(self.zoom.base)
    }
}

/// The number of halvings after which a positive parameter of at most 1 is at least ½.
#[inline(always)]
pub fn depth<T: Real>(parameter: T) -> u32 {
    (-parameter.exponent() - 1).max(0) as u32
}
