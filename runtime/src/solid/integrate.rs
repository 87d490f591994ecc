//! Gauss-Legendre rules per cell, and integrals of fields.

use super::grid::Part;
use super::view::BoxChart;
use super::{Solid, SolidJet, SolidLocation};
use crate::real::Sum;
use crate::vector::{add, add_scaled, sub, xyz};
use crate::{Error, Real, gauss};
use alloc::{vec, vec::Vec};

/// A Gauss-Legendre rule on every patch, graded towards extraordinary edges and vertices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quadrature {
    points: usize,
    levels: u32,
}

impl Quadrature {
    /// `points³` points on each polynomial piece, with irregular patches split into pieces `levels` times.
    ///
    /// On a piece, 5 points are exact for the volume, 6 for the integral of a field and 8 for its first moments. Each
    /// level divides the remaining error by about 3. `points` runs from 1 to 32, and `levels` up to 24.
    pub fn new(points: usize, levels: u32) -> Result<Quadrature, Error> {
        Error::require(
            (1..=32).contains(&points) && levels <= 24,
            "a quadrature takes 1 to 32 points and at most 24 levels",
        )?;
        Ok(Quadrature { points, levels })
    }

    /// The nodes along one axis, and the weight of each point of the cube.
    fn rule<T: Real>(self) -> (Vec<T>, Vec<T>) {
        let (n, rule): (usize, Vec<(f64, f64)>) =
            (self.points, (0..self.points).map(|i| gauss::node(self.points, i)).collect());
        let weights = (0..n * n * n).map(|i| T::of(rule[i % n].1 * rule[i / n % n].1 * rule[i / (n * n)].1));
        (rule.iter().map(|node| T::of(node.0)).collect(), weights.collect())
    }
}

/// The mass of a solid with a varying density.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mass<T> {
    /// The integral of the density.
    pub mass: T,
    /// The centre of mass.
    pub centroid: [T; 3],
}

impl<T: Real, const N: usize> Solid<T, N> {
    /// Calls `visit` with each piece of a cell and the corner of its domain.
    fn for_each_piece(
        &self,
        cell: usize,
        levels: u32,
        mut visit: impl FnMut(u32, Part<T, N>) -> Option<()>,
    ) -> Result<(), Error> {
        for corner in 0..self.domain_count(cell).max(1) {
            for (patch, chart) in self.patches(cell, corner)? {
                let part = self.part(patch, chart, self.view().origin);
                self.for_each_box(part, levels, &mut |piece| visit(corner as u32, piece)).ok_or(Error::DAMAGED)?;
            }
        }
        Ok(())
    }

    /// A cell's quadrature points, with weights that sum to 1 in each parameter domain. Multiply them by
    /// [`SolidJet::determinant`] to integrate over space.
    pub fn quadrature_points(&self, cell: usize, quadrature: Quadrature) -> Result<Vec<(SolidLocation<T>, T)>, Error> {
        let ((nodes, weights), n, mut points) = (quadrature.rule::<T>(), quadrature.points, Vec::new());
        self.for_each_piece(cell, quadrature.levels, |corner, Part { chart, .. }| {
            for (i, &weight) in weights.iter().enumerate() {
                let at = chart.unapply([nodes[i % n], nodes[i / n % n], nodes[i / (n * n)]]);
                points.push((SolidLocation::in_corner(cell as u32, corner, at), weight * chart.volume().abs()));
            }
            Some(())
        })?;
        Ok(points)
    }

    /// The integral over the solid of a function of its value. The first three channels are the position. Each cell
    /// counts as positive, whichever way out it is.
    pub fn integrate<const M: usize>(
        &self,
        quadrature: Quadrature,
        integrand: impl Fn([T; N]) -> [T; M],
    ) -> Result<[T; M], Error> {
        self.integrate_by_cell(quadrature, |_, value| integrand(value))
    }

    /// [`Solid::integrate`] for a function that also takes the cell, such as one with a density for each.
    pub fn integrate_by_cell<const M: usize>(
        &self,
        quadrature: Quadrature,
        integrand: impl Fn(usize, [T; N]) -> [T; M],
    ) -> Result<[T; M], Error> {
        Error::require(N >= 3, "integrals need a position in the first three channels")?;
        let (nodes, weights) = quadrature.rule::<T>();
        let (mut samples, mut total) = (vec![SolidJet::default(); weights.len()], [Sum::default(); M]);
        for cell in 0..self.cell_count() {
            let (mut volume, mut sums) = (T::ZERO, [Sum::default(); M]);
            self.for_each_piece(cell, quadrature.levels, |_, piece| {
                let (mirrored, mut sum) = (piece.chart.volume() < T::ZERO, [T::ZERO; M]);
                self.sample_part(&Part { chart: BoxChart::IDENTITY, ..piece }, [&nodes; 3], &mut samples)?;
                for (sample, &weight) in samples.iter().zip(&weights) {
                    let element = sample.determinant() * if mirrored { -weight } else { weight };
                    volume += element;
                    sum = add_scaled(sum, element, integrand(cell, sample.value));
                }
                sums.iter_mut().zip(sum).for_each(|(sums, part)| sums.add(part));
                Some(())
            })?;
            total
                .iter_mut()
                .zip(sums)
                .for_each(|(total, sum)| total.add(if volume < T::ZERO { -sum.value() } else { sum.value() }));
        }
        Some(total.map(Sum::value)).filter(|total| total.iter().all(|x| x.is_finite())).ok_or(Error::Overflow)
    }

    /// The mass and its centre, where channel `density` holds the density.
    pub fn mass(&self, density: usize, quadrature: Quadrature) -> Result<Mass<T>, Error> {
        if density >= N {
            return Err(Error::NoSuchElement { element: "channel", index: density, count: N });
        }
        let origin = xyz(self.view().origin);
        let [x, y, z, mass] = self.integrate(quadrature, |value| {
            let [x, y, z] = sub(xyz(value), origin);
            [x, y, z, T::ONE].map(|x| x * value[density])
        })?;
        let centroid = add(origin, [x, y, z].map(|moment| moment / mass));
        if centroid.iter().all(|x| x.is_finite()) { Ok(Mass { mass, centroid }) } else { Err(Error::NoVolume) }
    }
}
