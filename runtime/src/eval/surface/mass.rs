//! Centroid and inertia, from the [fluxes](super::flux) of the monomials up to degree 2.

use super::flux::{Flux, QUADRATIC, monomial_place};
use super::integrate::finite;
use super::view::View;
use crate::error::Error;
use crate::eval::classes::Classes;
use crate::eval::stencil::Index;
use crate::eval::tree::NodeId;
use crate::math::array::Each;
use crate::math::principal::principal;
use crate::math::real::Real;
use crate::math::vector::{add, extent, xyz};

/// The mass properties of a shape with unit density.
#[doc = example!(surface, "assert!((surface.mass_properties()?.centroid[0] - 0.5).abs() < 1e-15);")]
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct MassProperties<T> {
    /// The enclosed volume.
    pub volume: T,
    /// The centre of mass.
    pub centroid: [T; 3],
    /// The inertia tensor about the centroid, by rows.
    pub inertia: [[T; 3]; 3],
}

/// The frame in which an inertia tensor is diagonal.
#[doc = example!(nothing,
    "let inertia = [[3.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 2.0]];",
    "assert_eq!(PrincipalAxes::of(inertia).moments, [1.0, 2.0, 3.0]);"
)]
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct PrincipalAxes<T> {
    /// In increasing order.
    pub moments: [T; 3],
    /// The unit vector of each. They form a right-handed frame.
    pub axes: [[T; 3]; 3],
}

impl<T: Real> PrincipalAxes<T> {
    /// Those of any symmetric tensor.
    pub fn of(inertia: [[T; 3]; 3]) -> Self {
        let (moments, axes) = principal(inertia);
        PrincipalAxes { moments, axes }
    }
}

impl<T: Real> MassProperties<T> {
    /// The principal moments of inertia, and their axes.
    pub fn principal_axes(&self) -> PrincipalAxes<T> {
        PrincipalAxes::of(self.inertia)
    }
}

impl<T: Real> Flux<T, QUADRATIC> {
    /// No flux yet, for patches that lie within about `reach` of the origin. Errors are kept to a few times `epsilon`.
    pub fn for_mass(reach: T, epsilon: T) -> Self {
        Flux::new(2, [reach; 3], epsilon)
    }

    /// The mass properties, given the point that the values were measured from.
    pub fn mass_properties(&self, origin: [T; 3]) -> Result<MassProperties<T>, Error> {
        let unit = self.units[0];
        // The integral of the product of some coordinates.
        let integral = |axes: &[usize]| {
            let mut powers = [0; 3];
            axes.iter().for_each(|axis| powers[axis % 3] += 1);
            self.totals[monomial_place(powers) % QUADRATIC].value() / T::integer(3 + axes.len() as i32)
        };
        let volume = integral(&[]);
        if volume.abs() <= self.epsilon() {
            return Err(Error::NoVolume);
        }

        let centroid = [0, 1, 2].each(|axis| integral(&[axis]) / volume);
        let central = |i: usize, j: usize| integral(&[i, j]) - volume * centroid[i] * centroid[j];
        let restore = |value: T, degree: usize| (0..degree).fold(value, |value, _| value / unit);
        let mut inertia = [[T::ZERO; 3]; 3];
        for i in 0..3 {
            let (j, k) = ((i + 1) % 3, (i + 2) % 3);
            inertia[i][i] = finite(restore(central(j, j) + central(k, k), 5))?;
            inertia[i][j] = T::ZERO - restore(central(i, j), 5);
            inertia[j][i] = inertia[i][j];
        }

        let centroid = add(origin, centroid.each(|x| x / unit));
        Ok(MassProperties { volume: finite(restore(volume, 3))?, centroid, inertia })
    }
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> View<'_, T, N, I, C> {
    /// How far a patch's first control point is from the origin.
    #[inline]
    pub fn reach(&self, patch: NodeId) -> Option<T> {
        Some(extent(&[xyz(*self.values.get(self.forest.first_control(patch)?)?)]))
    }

    pub fn mass_properties(&self) -> Result<MassProperties<T>, Error> {
        let mut reach = T::ZERO;
        self.for_each_patch(|patch| self.reach(patch).map(|own| reach = reach.max(own)));
        let mut flux = Flux::for_mass(reach, T::EPSILON);
        self.integrate_all(&mut flux)?;
        flux.mass_properties(xyz(self.origin))
    }
}
