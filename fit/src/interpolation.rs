//! Making the limit pass through a point at each vertex.
//!
//! The limits of the vertices are `A x`, and `A` may be singular: a cube's loses the checkerboard of its corners. Conjugate
//! gradients on the normal equations stay in the range of `Aᵀ`, and so give the shortest move among the best. A factor of
//! `AᵀA + ε` has the same eigenvectors, so it hastens them and changes nothing else.

use crate::error::{Error, check_length};
use crate::sparse::{Factor, Symmetric};
use crate::unknowns::{Unknowns, Vector, size_of};
use limitform::Topology;
use nalgebra::DVector;

/// The ε. A smaller one would let more rounding error into the null space.
const SHIFT: f64 = 1e-6;
/// What is left of the residual is out of reach once `Aᵀ` shrinks it this much.
const STATIONARY: f64 = 1e-12;
const MOST_STEPS: usize = 500;
/// The limit counts as passing through points that it misses by this share of their size.
const ACCURACY: f64 = 1e-10;

/// What [`interpolate`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interpolation {
    /// The new control points.
    pub points: Vec<[f64; 3]>,
    /// For each vertex, how far its limit was from its target, and how far it is now. Both are 0 if it is fixed or unused.
    pub misses: Vec<[f64; 2]>,
    /// Whether it now misses none by more than 1e-10 of the targets' size.
    pub is_exact: bool,
}

/// The matrix `A`, with a row and a column for each unknown.
struct Masks(Vec<Vec<(usize, f64)>>);

impl Masks {
    fn times(&self, x: &DVector<f64>) -> DVector<f64> {
        let rows = self.0.iter().map(|row| row.iter().map(|&(column, weight)| weight * x[column]).sum());
        DVector::from_iterator(self.0.len(), rows)
    }

    fn transpose_times(&self, y: &DVector<f64>) -> DVector<f64> {
        let mut sums = DVector::zeros(self.0.len());
        for (row, factor) in self.0.iter().zip(y) {
            row.iter().for_each(|&(column, weight)| sums[column] += weight * factor);
        }
        sums
    }

    fn preconditioner(&self) -> Result<Factor, Error> {
        let mut square = Symmetric::<1>::zeros(self.0.len());
        for (unknown, row) in self.0.iter().enumerate() {
            square.add_square(1.0, row);
            square.add_square(SHIFT, &[(unknown, 1.0)]);
        }
        square.factor()
    }

    /// The shortest `x` that leaves the least of a residual, whose entries are at most about 1.
    fn least_squares(&self, preconditioner: &Factor, mut residual: DVector<f64>) -> DVector<f64> {
        let mut solution = DVector::zeros(residual.len());
        let mut direction = solution.clone();
        let mut last_progress = f64::INFINITY;
        for _ in 0..MOST_STEPS {
            let gradient = self.transpose_times(&residual);
            if residual.amax() <= f64::EPSILON || gradient.norm() <= STATIONARY * residual.norm() {
                break;
            }
            let mut step = gradient.clone();
            preconditioner.solve(step.as_mut_slice());
            let progress = gradient.dot(&step);
            direction = step + direction * (progress / std::mem::replace(&mut last_progress, progress));

            let image = self.times(&direction);
            let length = progress / image.norm_squared();
            solution.axpy(length, &direction, 1.0);
            residual.axpy(-length, &image, 1.0);
        }
        solution
    }
}

/// Moves a cage so that the limit of each vertex is its target. To pass through the cage's own vertices, give it twice.
///
/// If many cages do that, it gives the nearest. If none does, it gives the nearest of those that miss least, in the sum of
/// squares. `fixed` vertices stay, and have no target.
///
/// # Errors
/// If the points do not match the topology or are not finite, or a fixed vertex does not exist.
pub fn interpolate(
    topology: &Topology<f64>,
    cage: &[[f64; 3]],
    targets: &[[f64; 3]],
    fixed: &[usize],
) -> Result<Interpolation, Error> {
    let unknowns = Unknowns::new(topology, cage, fixed)?;
    check_length("targets", cage.len(), targets.len())?;
    if let Some(&point) = unknowns.vertices.iter().find(|&&vertex| !targets[vertex].iter().all(|x| x.is_finite())) {
        return Err(Error::NotFinite { point });
    }
    let weights = |&vertex: &usize| topology.weights(topology.vertex_location(vertex)?);
    let limits = unknowns.vertices.iter().map(weights).collect::<Result<Vec<_>, _>>()?;
    let free_part = |limit: &Vec<limitform::Weight<f64>>| {
        let terms = limit.iter().filter(|weight| weight.value != 0.0);
        terms.filter_map(|weight| Some((unknowns.place(weight.vertex)?, weight.value))).collect()
    };
    let masks = Masks(limits.iter().map(free_part).collect());

    // The weights sum to 1, so each point can be measured from its target. That keeps a distant model's digits.
    let residuals = |cage: &[[f64; 3]]| -> Vec<Vector> {
        let residual = |(&vertex, limit): (&usize, &Vec<limitform::Weight<f64>>)| {
            let target = Vector::from(targets[vertex]);
            limit.iter().map(|weight| (target - Vector::from(cage[weight.vertex])) * weight.value).sum()
        };
        unknowns.vertices.iter().zip(&limits).map(residual).collect()
    };
    let before = residuals(cage);
    let size = size_of(unknowns.vertices.iter().map(|&vertex| targets[vertex])).max(unknowns.size);
    let mut moves = vec![Vector::zeros(); unknowns.count()];
    let scale = before.iter().map(Vector::amax).fold(size, f64::max);
    if unknowns.count() > 0 && scale > 0.0 {
        let preconditioner = masks.preconditioner()?;
        for axis in 0..3 {
            let residual = DVector::from_iterator(before.len(), before.iter().map(|residual| residual[axis] / scale));
            let solution = masks.least_squares(&preconditioner, residual);
            moves.iter_mut().zip(&solution).for_each(|(step, x)| step[axis] = x * scale);
        }
    }

    let points = unknowns.moved(cage, &moves);
    let mut misses = vec![[0.0; 2]; cage.len()];
    for ((&vertex, before), after) in unknowns.vertices.iter().zip(&before).zip(residuals(&points)) {
        misses[vertex] = [before.norm(), after.norm()];
    }
    if !misses.as_flattened().iter().all(|miss| miss.is_finite()) {
        return Err(Error::Unsolvable);
    }
    Ok(Interpolation { points, is_exact: misses.iter().all(|miss| miss[1] <= ACCURACY * size), misses })
}
