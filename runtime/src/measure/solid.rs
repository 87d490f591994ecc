//! Gauss-Legendre rules per cell, and integrals of fields.

use crate::error::Error;
use crate::eval::solid::place::BoxChart;
use crate::eval::solid::sample::{SolidJet, SolidLocation};
use crate::eval::surface::integrate::finite;
use crate::math::array::Each;
use crate::math::gauss;
use crate::math::real::Real;
use crate::math::sum::Sum;
use crate::math::vector::{add, add_scaled, scale, sub, xyz};
use crate::solid::boxes::Cuboid;
use crate::solid::prepared::PreparedSolid;
use crate::solid::public::Solid;
use crate::support::door::{Output, narrow_point};
use alloc::vec;
use alloc::vec::Vec;

const MOST_POINTS: usize = 32;
const MOST_LEVELS: u32 = 24;

/// A Gauss-Legendre rule on every patch, graded towards extraordinary edges and vertices.
#[doc = example!(solid,
    "let [volume] = solid.integrate(Quadrature::new(5, 8)?, |_| [1.0])?;",
    "assert!((volume - 0.3275523790874).abs() < 1e-6);"
)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quadrature {
    points: usize,
    levels: u32,
}

/// A Gauss-Legendre rule on the unit cube.
struct CubeRule {
    /// Along one axis.
    nodes: Vec<f64>,
    /// For each point, with the first axis running fastest.
    weights: Vec<f64>,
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

    fn rule(self) -> CubeRule {
        let (nodes, weights): (Vec<f64>, Vec<f64>) = (0..self.points).map(|i| gauss::node(self.points, i)).unzip();
        CubeRule { nodes, weights: places(self.points).map(|[i, j, k]| weights[i] * weights[j] * weights[k]).collect() }
    }
}

/// The mass of a solid with a varying density.
#[doc = example!(solid, "assert!(solid.mass(3, Quadrature::new(8, 4)?)?.centroid[0] > 0.5);")]
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Mass<T> {
    /// The integral of the density.
    pub mass: T,
    /// The centre of mass.
    pub centroid: [T; 3],
}

/// It takes the corner of a cell's domain, and each block of a box in that domain.
type BoxVisitor<'a> = dyn FnMut(u32, &mut [Cuboid]) -> Option<()> + 'a;

impl PreparedSolid {
    /// Calls `visit` with the boxes of a cell, whose irregular patches are split so many times.
    fn for_each_box_of_cell(&self, cell: usize, levels: u32, visit: &mut BoxVisitor<'_>) -> Result<(), Error> {
        let mut blocks = Vec::new();
        for corner in 0..self.forest().domain_count(cell).max(1) {
            for leaf in self.leaves(cell, corner)? {
                blocks.clear();
                for block in 0..self.block_count() {
                    blocks.push(self.block(block).cuboid(leaf)?);
                }
                self.for_each_box(&mut blocks, levels, &mut |own| visit(corner as u32, own)).ok_or(self.fault())?;
            }
        }
        Ok(())
    }

    /// Writes the jets of a box at a rule's nodes, by the box's own parameters. Returns -1 if those are mirrored in the
    /// cell, and otherwise 1.
    fn sample_nodes(&self, blocks: &mut [Cuboid], nodes: &[f64], mut output: Output<'_>) -> Option<f64> {
        let sign = blocks[0].chart.volume().signum();
        for (block, cuboid) in blocks.iter_mut().enumerate() {
            cuboid.chart = BoxChart::IDENTITY;
            self.sample_box(cuboid, [nodes; 3], block, &mut output)?;
        }
        Some(sign)
    }

    fn quadrature_points(&self, cell: usize, quadrature: Quadrature) -> Result<Vec<(SolidLocation<f64>, f64)>, Error> {
        let CubeRule { nodes, weights } = quadrature.rule();
        let mut points = Vec::new();
        self.for_each_box_of_cell(cell, quadrature.levels, &mut |corner, blocks| {
            let chart = blocks[0].chart;
            for ([i, j, k], &weight) in places(nodes.len()).zip(&weights) {
                let at = chart.unapply([nodes[i], nodes[j], nodes[k]]);
                points.push((SolidLocation::in_corner(cell as u32, corner, at), weight * chart.volume().abs()));
            }
            Some(())
        })?;
        Ok(points)
    }
}

impl<T: Real, const N: usize> Solid<T, N> {
    /// A cell's quadrature points, with weights that sum to 1 in each parameter domain. Multiply them by
    /// [`SolidJet::determinant`] to integrate over space.
    ///
    /// # Errors
    /// If the cell does not exist.
    pub fn quadrature_points(&self, cell: usize, quadrature: Quadrature) -> Result<Vec<(SolidLocation<T>, T)>, Error> {
        let narrowed = |(SolidLocation { cell, corner, at }, weight)| {
            (SolidLocation { cell, corner, at: narrow_point(at) }, T::of(weight))
        };
        Ok(self.prepared.quadrature_points(cell, quadrature)?.into_iter().map(narrowed).collect())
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
        let rule = quadrature.rule();
        let mut samples = vec![SolidJet::<T, N>::default(); rule.weights.len()];
        let mut totals = [Sum::default(); M];
        for cell in 0..self.cell_count() {
            let (mut volume, mut of_cell) = (T::ZERO, [Sum::default(); M]);
            self.prepared.for_each_box_of_cell(cell, quadrature.levels, &mut |_, blocks| {
                let sign = self.prepared.sample_nodes(blocks, &rule.nodes, Output::new(&mut samples))?;
                let mut parts = [T::ZERO; M];
                for (sample, &weight) in samples.iter().zip(&rule.weights) {
                    let element = sample.determinant() * T::of(sign * weight);
                    volume += element;
                    parts = add_scaled(parts, element, integrand(cell, sample.value));
                }
                of_cell.iter_mut().zip(parts).for_each(|(sum, part)| sum.add(part));
                Some(())
            })?;

            for (total, part) in totals.iter_mut().zip(of_cell) {
                total.add(if volume < T::ZERO { -part.value() } else { part.value() });
            }
        }
        Some(totals.each(Sum::value)).filter(|totals| totals.iter().all(|x| x.is_finite())).ok_or(Error::Overflow)
    }

    /// The mass and its centre, where channel `density` holds the density.
    ///
    /// # Errors
    /// As for [`Solid::integrate`], or if there is no such channel or no mass.
    pub fn mass(&self, density: usize, quadrature: Quadrature) -> Result<Mass<T>, Error> {
        Error::check_index("channel", density, N)?;
        let origin = narrow_point(xyz(self.prepared.block(0).values.origin));
        let [x, y, z, mass] = self.integrate(quadrature, |value| {
            let [x, y, z] = sub(xyz(value), origin);
            [x, y, z, T::ONE].each(|x| x * value[density])
        })?;
        let centroid = add(origin, [x, y, z].each(|moment| moment / mass));
        if centroid.iter().all(|x| x.is_finite()) { Ok(Mass { mass, centroid }) } else { Err(Error::NoVolume) }
    }

    /// The inertia tensor about the centre of mass, by rows, where channel `density` holds the density. It takes two
    /// passes, of which the first finds that centre, and 9 points a side are exact on a piece.
    #[doc = example!(solid,
        "let inertia = solid.inertia(3, Quadrature::new(9, 4)?)?;",
        "assert!((inertia[1][1] - inertia[2][2]).abs() < 1e-12 && inertia[0][0] > inertia[1][1]);"
    )]
    ///
    /// # Errors
    /// As for [`Solid::mass`].
    pub fn inertia(&self, density: usize, quadrature: Quadrature) -> Result<[[T; 3]; 3], Error> {
        let centroid = self.mass(density, quadrature)?.centroid;
        let [xx, yy, zz, xy, yz, zx] = self.integrate(quadrature, |value| {
            let [x, y, z] = sub(xyz(value), centroid);
            scale([x * x, y * y, z * z, x * y, y * z, z * x], value[density])
        })?;
        let [xy, yz, zx] = sub([T::ZERO; 3], [xy, yz, zx]);
        Ok([[finite(yy + zz)?, xy, zx], [xy, finite(zz + xx)?, yz], [zx, yz, finite(xx + yy)?]])
    }
}
