//! Gauss-Legendre rules per cell, and integrals of fields.

use crate::error::Error;
use crate::eval::solid::place::BoxChart;
use crate::eval::solid::sample::{SolidJet, SolidLocation};
use crate::math::gauss;
use crate::math::real::Real;
use crate::math::sum::Sum;
use crate::math::vector::{add, add_scaled, sub, xyz};
use crate::solid::boxes::Cuboid;
use crate::solid::prepared::Solid;
use alloc::vec;
use alloc::vec::Vec;

const MOST_POINTS: usize = 32;
const MOST_LEVELS: u32 = 24;

/// A Gauss-Legendre rule on every patch, graded towards extraordinary edges and vertices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quadrature {
    points: usize,
    levels: u32,
}

/// A Gauss-Legendre rule on the unit cube.
struct CubeRule<T> {
    /// Along one axis.
    nodes: Vec<T>,
    /// For each point, with the first axis running fastest.
    weights: Vec<T>,
}

/// The places along each axis of the points of a cube with `n` a side.
fn places(n: usize) -> impl Iterator<Item = [usize; 3]> {
    (0..n * n * n).map(move |i| [i % n, i / n % n, i / (n * n)])
}

impl Quadrature {
    /// `points³` points on each polynomial piece, with irregular patches split into pieces `levels` times.
    ///
    /// On a piece, 5 points are exact for the volume, 6 for the integral of a field and 8 for its first moments. Each
    /// level divides the remaining error by about 3.
    ///
    /// # Errors
    /// Unless `points` is from 1 to 32, and `levels` at most 24.
    pub fn new(points: usize, levels: u32) -> Result<Quadrature, Error> {
        let is_in_range = (1..=MOST_POINTS).contains(&points) && levels <= MOST_LEVELS;
        Error::require(is_in_range, "a quadrature takes 1 to 32 points and at most 24 levels")?;
        Ok(Quadrature { points, levels })
    }

    fn rule<T: Real>(self) -> CubeRule<T> {
        let (nodes, weights): (Vec<f64>, Vec<f64>) = (0..self.points).map(|i| gauss::node(self.points, i)).unzip();
        CubeRule {
            nodes: nodes.into_iter().map(T::of).collect(),
            weights: places(self.points).map(|[i, j, k]| T::of(weights[i] * weights[j] * weights[k])).collect(),
        }
    }
}

/// The mass of a solid with a varying density.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Mass<T> {
    /// The integral of the density.
    pub mass: T,
    /// The centre of mass.
    pub centroid: [T; 3],
}

impl<T: Real, const N: usize> Solid<T, N> {
    /// Calls `visit` with the corner of each domain of a cell, and each piece in it.
    fn for_each_piece(
        &self,
        cell: usize,
        levels: u32,
        mut visit: impl FnMut(u32, Cuboid<T, N>) -> Option<()>,
    ) -> Result<(), Error> {
        for corner in 0..self.domain_count(cell).max(1) {
            for leaf in self.leaves(cell, corner)? {
                let patch = self.cuboid(leaf, self.origin())?;
                self.for_each_box(patch, levels, &mut |piece| visit(corner as u32, piece)).ok_or(self.fault())?;
            }
        }
        Ok(())
    }

    /// A cell's quadrature points, with weights that sum to 1 in each parameter domain. Multiply them by
    /// [`SolidJet::determinant`] to integrate over space.
    ///
    /// # Errors
    /// If the cell does not exist.
    pub fn quadrature_points(&self, cell: usize, quadrature: Quadrature) -> Result<Vec<(SolidLocation<T>, T)>, Error> {
        let CubeRule { nodes, weights } = quadrature.rule::<T>();
        let mut points = Vec::new();
        self.for_each_piece(cell, quadrature.levels, |corner, Cuboid { chart, .. }| {
            for (place, &weight) in places(nodes.len()).zip(&weights) {
                let at = chart.unapply(place.map(|i| nodes[i]));
                points.push((SolidLocation::in_corner(cell as u32, corner, at), weight * chart.volume().abs()));
            }
            Some(())
        })?;
        Ok(points)
    }

    /// The integral over the solid of a function of its value. The first three channels are the position. Each cell
    /// counts as positive, whichever way out it is.
    ///
    /// # Errors
    /// If there are fewer than three channels, or the result is not finite.
    pub fn integrate<const M: usize>(
        &self,
        quadrature: Quadrature,
        integrand: impl Fn([T; N]) -> [T; M],
    ) -> Result<[T; M], Error> {
        self.integrate_by_cell(quadrature, |_, value| integrand(value))
    }

    /// [`Solid::integrate`] for a function that also takes the cell, such as one with a density for each.
    ///
    /// # Errors
    /// As for [`Solid::integrate`].
    pub fn integrate_by_cell<const M: usize>(
        &self,
        quadrature: Quadrature,
        integrand: impl Fn(usize, [T; N]) -> [T; M],
    ) -> Result<[T; M], Error> {
        Error::require(N >= 3, "integrals need a position in the first three channels")?;
        let rule = quadrature.rule::<T>();
        let mut totals = [Sum::default(); M];
        for cell in 0..self.cell_count() {
            let parts = self.integrate_cell(cell, &rule, quadrature.levels, |value| integrand(cell, value))?;
            for (total, part) in totals.iter_mut().zip(parts) {
                total.add(part);
            }
        }
        Some(totals.map(Sum::value)).filter(|totals| totals.iter().all(|x| x.is_finite())).ok_or(Error::Overflow)
    }

    fn integrate_cell<const M: usize>(
        &self,
        cell: usize,
        rule: &CubeRule<T>,
        levels: u32,
        integrand: impl Fn([T; N]) -> [T; M],
    ) -> Result<[T; M], Error> {
        let mut samples = vec![SolidJet::default(); rule.weights.len()];
        let mut volume = T::ZERO;
        let mut totals = [Sum::default(); M];
        self.for_each_piece(cell, levels, |_, piece| {
            let is_mirrored = piece.chart.volume() < T::ZERO;
            self.sample_box(&Cuboid { chart: BoxChart::IDENTITY, ..piece }, [&rule.nodes; 3], &mut samples)?;

            let mut parts = [T::ZERO; M];
            for (sample, &weight) in samples.iter().zip(&rule.weights) {
                let element = sample.determinant() * if is_mirrored { -weight } else { weight };
                volume += element;
                parts = add_scaled(parts, element, integrand(sample.value));
            }
            for (total, part) in totals.iter_mut().zip(parts) {
                total.add(part);
            }
            Some(())
        })?;
        Ok(totals.map(|total| if volume < T::ZERO { -total.value() } else { total.value() }))
    }

    /// The mass and its centre, where channel `density` holds the density.
    ///
    /// # Errors
    /// As for [`Solid::integrate`], or if there is no such channel or no mass.
    pub fn mass(&self, density: usize, quadrature: Quadrature) -> Result<Mass<T>, Error> {
        Error::check_index("channel", density, N)?;
        let origin = xyz(self.origin());
        let [x, y, z, mass] = self.integrate(quadrature, |value| {
            let [x, y, z] = sub(xyz(value), origin);
            [x, y, z, T::ONE].map(|x| x * value[density])
        })?;
        let centroid = add(origin, [x, y, z].map(|moment| moment / mass));
        if centroid.iter().all(|x| x.is_finite()) { Ok(Mass { mass, centroid }) } else { Err(Error::NoVolume) }
    }
}
