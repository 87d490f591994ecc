//! The dominant modes of a non-polynomial class that is its own first child, by the power method.

use super::non_polynomial::NonPolynomialClass;
use crate::eval::classes::{picks, step};
use crate::eval::descent::SELF_SIMILAR;
use crate::math::array::Each;
use crate::math::vector::{add, add_scaled, scale, sub};
use crate::prepare::adjoint::{limit_mask, through_step};
use crate::scheme::base::chart::{Chart, Matrix, product};
use crate::scheme::base::sector::Kind;
use alloc::vec;
use alloc::vec::Vec;
use limitform_tables::Record;

/// Two masks or two modes, side by side.
type Pair = Vec<[f64; 2]>;

/// Where the leading eigenvalue is ½ the next is ¼, and these steps leave less than rounding error of it.
const HALVINGS: usize = 72;
/// Elsewhere the third mode is nearer to the second.
const PLANE_STEPS: usize = 320;
const IN_RANGE: &str = "a step's picks lie within it";

/// `masks · S`, with the constant mode kept out.
fn times_matrix(record: &Record<'_, f64>, masks: &Pair) -> Pair {
    let mut next = through_step(record, &[(SELF_SIMILAR, masks)]).expect(IN_RANGE);
    next[0] = sub(next[0], next.iter().copied().fold([0.0; 2], add));
    next
}

/// A child's control values, measured from its first.
pub fn child_values(record: &Record<'_, f64>, child: usize, values: &[[f64; 2]]) -> Pair {
    let mut points = values.to_vec();
    points.resize(step(record).len(), [0.0; 2]);
    step(record).run(&mut points).expect(IN_RANGE);
    let picks = picks(record, child).expect(IN_RANGE);
    picks.iter().map(|&pick| sub(points[pick as usize], points[picks[0] as usize])).collect()
}

fn doubled(pair: Pair) -> Pair {
    pair.into_iter().map(|entry| scale(entry, 2.0)).collect()
}

/// The sums of the products of each of one pair with each of another.
fn inner(a: &Pair, b: &Pair) -> Matrix<f64> {
    [0, 1].each(|i| a.iter().zip(b).fold([0.0; 2], |sum, (a, &b)| add_scaled(sum, a[i], b)))
}

fn inverse(matrix @ [[a, b], [c, d]]: Matrix<f64>) -> Matrix<f64> {
    [[d, -b], [-c, a]].each(|row| scale(row, 1.0 / Chart { origin: [0.0; 2], matrix }.determinant()))
}

fn mixed(matrix: Matrix<f64>, pair: &Pair) -> Pair {
    pair.iter().map(|&entry| Chart { origin: [0.0; 2], matrix }.apply(entry)).collect()
}

/// Gram and Schmidt.
fn orthonormal(pair: Pair) -> Pair {
    let [[first, both], _] = inner(&pair, &pair);
    let square = mixed([[1.0 / libm::sqrt(first), 0.0], [-both / first, 1.0]], &pair);
    mixed([[1.0, 0.0], [0.0, 1.0 / libm::sqrt(inner(&square, &square)[1][1])]], &square)
}

/// The steps from a patch's first corner to the next and to the last, given their places among its control points.
fn edges(size: usize, [first, next, last]: [usize; 3]) -> Pair {
    let mut edges = vec![[0.0; 2]; size];
    [edges[first], edges[next], edges[last]] = [[-1.0; 2], [1.0, 0.0], [0.0, 1.0]];
    edges
}

/// The part of some masks that lies in the plane of the two leading modes, unless there is no such plane.
fn in_leading_plane(record: &Record<'_, f64>, masks: &Pair) -> Option<Pair> {
    let left = (0..PLANE_STEPS).fold(masks.clone(), |left, _| orthonormal(times_matrix(record, &left)));
    let right =
        (0..PLANE_STEPS).fold(masks.clone(), |right, _| orthonormal(child_values(record, SELF_SIMILAR, &right)));
    let projected = mixed(product(inner(masks, &right), inverse(inner(&left, &right))), &left);
    projected.as_flattened().iter().all(|weight| weight.is_finite()).then_some(projected)
}

/// The masks of the two tangents at a root's first corner, and of the limit there.
pub fn corner_masks(class: &NonPolynomialClass, record: &Record<'_, f64>) -> [Vec<f64>; 3] {
    let is_interpolating = class.scheme.traits().is_interpolating;
    let edges = edges(record.size(), [0, 1, class.domain().corners() - 1]);
    let tangents = if is_interpolating || class.is_even() {
        // The derivatives exist.
        (0..HALVINGS).fold(edges, |masks, _| doubled(times_matrix(record, &masks)))
    } else if matches!(class.sector.kind, Kind::Corner | Kind::Cone) {
        edges
    } else {
        in_leading_plane(record, &edges).unwrap_or(edges)
    };

    let limit = match is_interpolating {
        true => (0..record.size()).map(|control| f64::from(control == 0)).collect(),
        false => limit_mask(record).expect(IN_RANGE),
    };
    let [along_s, along_t] = [0, 1].map(|i| tangents.iter().map(|weights| weights[i]).collect());
    [along_s, along_t, limit]
}

/// Some control values, moved so that those at a patch's first, next and last corner are its parameters there.
pub fn on_domain(values: &Pair, [first, next, last]: [usize; 3]) -> Pair {
    let offsets: Pair = values.iter().map(|&value| sub(value, values[first])).collect();
    mixed(inverse([0, 1].each(|i| [offsets[next][i], offsets[last][i]])), &offsets)
}

/// The control values whose limit is the parameters themselves, for an even class that is its own first child.
pub fn lattice(record: &Record<'_, f64>, corners: [usize; 3]) -> Pair {
    let start = edges(record.size(), corners);
    on_domain(&(0..HALVINGS).fold(start, |values, _| doubled(child_values(record, SELF_SIMILAR, &values))), corners)
}
