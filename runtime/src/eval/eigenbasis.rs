//! The children of a class mode by mode, which is how baked models of cubic B-splines store them.
//!
//! A mode's *eigenbasis coefficients* are the control points of all the children when that mode alone is 1. Their
//! spline is one of Stam's eigenbasis functions. For a single point that takes two thirds of the arithmetic that
//! finding a child's control values does, and the regular children are spans of one lattice, so their common points are
//! stored once.

use super::zoom::depth;
use crate::math::array::Each;
use crate::math::real::Real;
use crate::math::vector::add_scaled;
use crate::scheme::base::spline::Bicubic;
use limitform_tables::{Integers, Reals, Record};

/// The points along a side of the lattice. The first axis runs fastest, and the first point is left out, since only
/// the self-similar child has it.
pub const SIDE: usize = 5;

/// The place in a list of coefficients of a point of the lattice, which must not be the first.
#[inline]
pub fn lattice_place<const A: usize>(point: [usize; A]) -> usize {
    point.iter().rev().fold(0, |place, along| SIDE * place + along).wrapping_sub(1)
}

/// The eigenbasis coefficients of all modes but the constant one, in [`Reals::Expand`].
#[derive(Clone, Copy)]
pub struct Eigenbasis<'a, T> {
    entries: &'a [T],
    length: usize,
}

impl<'a, T: Real> Eigenbasis<'a, T> {
    /// Whether a record with modes has eigenbasis coefficients, rather than rows.
    #[inline]
    pub fn are_in(record: &Record<'_, T>) -> bool {
        !record.any_between(Integers::ExpandRuns, Integers::ExpandRuns)
    }

    #[inline]
    pub fn of(record: &Record<'a, T>) -> Option<Self> {
        let entries = record.real_section(Reals::Expand);
        Some(Eigenbasis { entries, length: entries.len().checked_div(record.size().checked_sub(1)?)? })
    }

    /// The list of coefficients of a mode from a place on. The first is that of mode 1.
    #[inline]
    pub fn part(self, coefficients: usize, first: usize) -> Option<&'a [T]> {
        self.entries.get(coefficients * self.length + first..)
    }

    /// The values at four places.
    #[inline]
    pub fn four<const N: usize>(self, places: [u32; 4], modes: &[[T; N]]) -> Option<[[T; N]; 4]> {
        // Checked here, they need no check in the loop.
        let inside = |place: u32| Some(place as usize).filter(|&place| place < self.length);
        let places = [inside(places[0])?, inside(places[1])?, inside(places[2])?, inside(places[3])?];
        let mut sums = [[T::ZERO; N]; 4];
        for (coefficients, &mode) in self.entries.chunks_exact(self.length).zip(modes.get(1..)?) {
            for (sum, place) in sums.iter_mut().zip(places) {
                *sum = add_scaled(*sum, *coefficients.get(place)?, mode);
            }
        }
        Some(sums)
    }

    /// The values at the places that `places` lists, or if it is empty at the first ones. They come in fours.
    #[inline(never)]
    pub fn times<const N: usize>(self, places: &[u32], modes: &[[T; N]], values: &mut [[T; N]]) -> Option<()> {
        for (group, values) in values.as_chunks_mut().0.iter_mut().enumerate() {
            let first = 4 * group as u32;
            let listed = places.as_chunks().0.get(group).copied();
            *values = self.four(listed.unwrap_or([first, first + 1, first + 2, first + 3]), modes)?;
        }
        Some(())
    }
}

/// A point of an irregular patch, in the span of the lattice that holds it. The parameters keep their directions.
pub struct Span<T, const A: usize> {
    /// The self-similar steps before it.
    pub levels: u32,
    /// The span's first point in the lattice: 1 along the axes where it is the upper one, and otherwise 0.
    pub first: [usize; A],
    /// These change twice as fast as the parameters of that level.
    pub at: [T; A],
}

impl<T: Real, const A: usize> Span<T, A> {
    /// The point must not be the irregular corner itself.
    #[inline]
    pub fn holding(at: [T; A]) -> Self {
        let levels = depth(at.into_iter().fold(T::ZERO, T::max));
        // Two factors, since one could overflow.
        let factors = [levels / 2 + 1, levels - levels / 2].each(|power| T::exp2i(power as i32));
        let at = at.each(|x| x * factors[0] * factors[1]);
        Span {
            levels,
            first: at.each(|x| usize::from(x >= T::ONE)),
            at: at.each(|x| if x >= T::ONE { x - T::ONE } else { x }),
        }
    }
}

impl<T: Real> Span<T, 2> {
    /// The jet of the eigenbasis function of each mode from 1, for the class of a surface.
    #[inline(always)]
    pub fn eigenbasis<const D: usize>(&self, record: &Record<'_, T>) -> impl Iterator<Item = Option<[[T; 1]; D]>> {
        let basis = Bicubic::<T>::at(self.at);
        let first = lattice_place(self.first).min(SIDE);
        let eigenbasis = record.real_section(Reals::Expand).as_chunks::<{ SIDE * SIDE - 1 }>().0;
        eigenbasis.iter().map(
            #[inline(always)]
            move |coefficients| basis.apply(sheet(coefficients.get(first..)?)?),
        )
    }
}

/// The lines of the 4 × 4 points that begin a list of coefficients.
#[inline(always)]
pub fn sheet<T: Real>(coefficients: &[T]) -> Option<impl Fn(usize) -> Option<[[T; 1]; 4]>> {
    let points: &[T; 3 * SIDE + 4] = coefficients.first_chunk()?;
    Some(
        #[inline(always)]
        move |j: usize| Some(points.get(SIDE * j..)?.first_chunk()?.each(|point| [point])),
    )
}

/// Adds a mode times its eigenbasis function's jet to a jet.
#[inline]
pub fn add_mode<T: Real, const N: usize, const D: usize>(jet: &mut [[T; N]; D], function: [[T; 1]; D], mode: [T; N]) {
    for (sum, [weight]) in jet.iter_mut().zip(function) {
        *sum = add_scaled(*sum, weight, mode);
    }
}
