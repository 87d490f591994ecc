//! The paper's Equation 1, a surface basis times a curve basis, for control values that are read where they lie.

use super::shape::LAYERS;
use super::tricubic::FACTORS;
use crate::eval::eigenbasis::Span;
use crate::eval::modes::raise;
use crate::eval::panels;
use crate::eval::zoom::Zoom;
use crate::math::array::{Each, from_fn};
use crate::math::real::Real;
use crate::math::vector::{add_scaled, blend, keep_rolled};
use crate::scheme::base::polynomial::order_of;
use crate::scheme::base::spline::cubic_basis;
use limitform_tables::{Reals, Record};

/// The basis of an irregular product at a point. Its derivatives within the section are local ones.
pub struct Product<'a, T, const E: usize> {
    /// The first `E` entries of the jet of each basis function of the section.
    section: &'a [[T; E]],
    zoom: Zoom<T, 1>,
    across: [[T; LAYERS]; 3],
}

impl<'a, T: Real, const E: usize> Product<'a, T, E> {
    /// From the section's record, which has eigenbasis coefficients. `scratch` is twice as long as its class.
    #[inline(never)]
    pub fn at(record: Record<'_, T>, [u, v, w]: [T; 3], scratch: &'a mut [[T; E]]) -> Option<Self> {
        let (functions, section) = scratch.get_mut(..2 * record.size())?.split_at_mut_checked(record.size())?;
        let is_on_edge = [u, v] == [T::ZERO; 2];
        let zoom = if is_on_edge { Zoom::at([T::ZERO]) } else { eigenbasis(record, [u, v], functions, section)? };
        *functions.first_mut()? = from_fn(|entry| if entry == 0 { T::ONE } else { T::ZERO });

        section.fill([T::ZERO; E]);
        panels::add_weights(&record, functions.get(..if is_on_edge { 1 } else { functions.len() })?, section)?;
        if is_on_edge {
            let (by_u, by_v) = record.real_section(Reals::Tangents).split_at_checked(record.size())?;
            for ((function, &by_u), &by_v) in section.iter_mut().zip(by_u).zip(by_v) {
                keep_rolled();
                if let [_, first, second, ..] = function.as_mut_slice() {
                    [*first, *second] = [by_u, by_v];
                }
            }
        }
        Some(Product { section, zoom, across: cubic_basis(w) })
    }

    /// The first `D` entries of a local jet. `column` gives a control point of the section in each of the layers.
    #[inline(always)]
    pub fn apply<const N: usize, const D: usize>(
        &self,
        mut column: impl FnMut(usize) -> Option<[[T; N]; LAYERS]>,
    ) -> Option<[[T; N]; D]> {
        let mut jet = [[T::ZERO; N]; D];
        for (place, function) in self.section.iter().enumerate() {
            let column = column(place)?;
            let blends = [blend(self.across[0], column), blend(self.across[1], column), blend(self.across[2], column)];
            for (sum, [entry, order]) in jet.iter_mut().zip(FACTORS) {
                *sum = add_scaled(*sum, function[entry % E], blends[order % 3]);
            }
        }
        Some(jet)
    }

    /// A local jet by the product's own parameters.
    #[inline]
    pub fn finish<const N: usize, const D: usize>(&self, mut jet: [[T; N]; D]) -> [[T; N]; D] {
        let Zoom { growth, level, .. } = self.zoom;
        let zoom = Zoom { growth, level, ..Zoom::at([T::ZERO; N]) };
        zoom.convert_derivatives(&mut jet, |entry| FACTORS.get(entry).map_or(0, |&[entry, _]| order_of(entry)));
        jet
    }
}

/// Writes the jet of each eigenbasis function but the constant one, and returns what its derivatives are to be
/// multiplied by. `spare` is working memory.
#[inline]
fn eigenbasis<T: Real, const E: usize>(
    record: Record<'_, T>,
    at: [T; 2],
    functions: &mut [[T; E]],
    spare: &mut [[T; E]],
) -> Option<Zoom<T, 1>> {
    let span = Span::holding(at);
    for (slot, function) in functions.get_mut(1..)?.iter_mut().zip(span.eigenbasis(&record)) {
        *slot = function?.each(|[entry]| entry);
    }

    let mut zoom = Zoom::at([T::ZERO]);
    if span.levels > 0 {
        zoom.shrink(raise::<T, E, true>(&record, span.levels, functions, spare)?, span.levels);
    }
    for function in functions {
        keep_rolled();
        function[0] *= zoom.scale;
    }
    Some(zoom.halved())
}
