//! The integral of every monomial up to some degree over a body, from their [fluxes](super::flux). They are taken about
//! the model's middle, and then moved to the origin.

use super::flux::{Flux, monomial_count, monomial_place};
use super::integrate::finite;
use super::view::View;
use crate::error::Error;
use crate::error::limits::MOMENT_DEGREE;
use crate::eval::classes::Classes;
use crate::eval::stencil::Index;
use crate::eval::tree::NodeId;
use crate::math::real::Real;
use crate::math::vector::xyz;

pub const MONOMIALS: usize = monomial_count(MOMENT_DEGREE);

/// The powers of each monomial up to a degree, in the order of [`monomial_place`].
fn monomials(degree: usize) -> impl Iterator<Item = [usize; 3]> + Clone {
    (0..=degree).flat_map(|all| (0..=all).flat_map(move |rest| (0..=rest).map(move |k| [all - rest, rest - k, k])))
}

/// The integrals of `xⁱ yʲ zᵏ` over a body, for all `i + j + k` up to a degree. They are about the origin, with unit
/// density.
#[doc = example!(mesh,
    "let moments = Surface::new(&mesh, Scheme::Bilinear, &points)?.moments(5)?;",
    "assert!((moments.get([4, 1, 0]).unwrap() - 0.1).abs() < 1e-15);"
)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moments<T> {
    degree: usize,
    values: [T; MONOMIALS],
}

impl<T: Real> Moments<T> {
    /// The degree that was asked for.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The integral with the powers `[i, j, k]`, unless their sum is past the degree.
    pub fn get(&self, powers: [usize; 3]) -> Option<T> {
        (powers.into_iter().fold(0, usize::saturating_add) <= self.degree).then(|| self.values[monomial_place(powers)])
    }

    /// The powers of each monomial with its integral: by degree, and then from the highest power of `x` down, and of
    /// `y`.
    pub fn iter(&self) -> impl Iterator<Item = ([usize; 3], T)> + Clone {
        monomials(self.degree).zip(self.values)
    }

    /// The same integrals in another precision.
    pub(crate) fn converted<U: Real>(&self, convert: impl Fn(T) -> Result<U, Error>) -> Result<Moments<U>, Error> {
        let mut values = [U::ZERO; MONOMIALS];
        for (value, &own) in values.iter_mut().zip(&self.values) {
            *value = convert(own)?;
        }
        Ok(Moments { degree: self.degree, values })
    }

    /// Moves the body along one axis. This is Horner's scheme for the binomial theorem.
    fn translate(&mut self, axis: usize, distance: T) {
        for first in 1..=self.degree {
            let before = self.values;
            for (value, mut powers) in self.values.iter_mut().zip(monomials(self.degree)) {
                if powers[axis] >= first {
                    powers[axis] -= 1;
                    *value += distance * before[monomial_place(powers)];
                }
            }
        }
    }
}

impl<T: Real> Flux<T, MONOMIALS> {
    /// No flux yet, for patches within `reach` of the origin along each axis. Each axis is brought to unit size by
    /// itself, so that the powers across a thin model are as accurate as those along it.
    pub fn for_moments(is_piecewise_polynomial: bool, degree: usize, reach: [T; 3], epsilon: T) -> Result<Self, Error> {
        Error::require(degree <= MOMENT_DEGREE, "moments go up to degree 8")?;
        Error::require(
            is_piecewise_polynomial,
            "moments need a surface of polynomials, which Butterfly and the seams between quads and triangles are not",
        )?;
        Ok(Flux::new(degree, reach, epsilon))
    }

    /// The moments, given the point that the values were measured from.
    pub fn moments(&self, origin: [T; 3]) -> Result<Moments<T>, Error> {
        let mut moments = Moments { degree: self.degree(), values: [T::ZERO; MONOMIALS] };
        for ((value, total), powers @ [i, j, k]) in
            moments.values.iter_mut().zip(self.totals).zip(monomials(self.degree()))
        {
            let shift = (0..3).fold(0, |shift, axis| shift - (powers[axis] as i32 + 1) * self.units[axis].exponent());
            *value = (total.value() / T::integer((i + j + k + 3) as i32)).shift(shift);
        }

        for axis in 0..3 {
            moments.translate(axis, origin[axis]);
        }
        moments.converted(finite)
    }
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> View<'_, T, N, I, C> {
    /// Widens a distance from the origin along each axis to a patch's control points.
    pub fn widen_reach(&self, patch: NodeId, reach: &mut [T; 3]) -> Option<()> {
        let controls = self.forest.controls(patch, self.classes.record(self.forest.class(patch)?)?.size())?;
        for place in 0..controls.len() {
            for (reach, coordinate) in reach.iter_mut().zip(self.values.get(controls.point(place)?)?) {
                *reach = reach.max(coordinate.abs());
            }
        }
        Some(())
    }

    pub fn moments(&self, degree: usize) -> Result<Moments<T>, Error> {
        let is_non_polynomial = self.has_graph() && self.lineage.iter().any(|lineage| lineage.role.is_non_polynomial());
        let mut reach = [T::ZERO; 3];
        self.for_each_patch(|patch| self.widen_reach(patch, &mut reach));
        let mut flux = Flux::for_moments(!is_non_polynomial, degree, reach, T::EPSILON)?;
        self.integrate_all(&mut flux)?;
        flux.moments(xyz(self.origin))
    }
}
