//! The principal values and axes of small symmetric tensors, by Jacobi's rotations.

use super::array::Each;
use super::real::Real;
use super::vector::{add_scaled, cross, extent, scale};

/// Each sweep squares what is left off the diagonal.
const SWEEPS: usize = 6;

/// The cosine, sine and tangent of the turn that makes `[[a, off], [off, b]]` diagonal. The values become
/// `a - tangent · off` and `b + tangent · off`.
pub fn rotation<T: Real>(a: T, b: T, off: T) -> [T; 3] {
    let half_gap = (b - a) * T::HALF;
    let size = half_gap.abs().max(off.abs());
    if off == T::ZERO {
        return [T::ONE, T::ZERO, T::ZERO];
    }
    let [half_gap, off] = [half_gap / size, off / size];
    let radius = (half_gap * half_gap + off * off).sqrt();
    let tangent = off / if half_gap < T::ZERO { half_gap - radius } else { half_gap + radius };
    let cosine = T::ONE / (T::ONE + tangent * tangent).sqrt();
    [cosine, tangent * cosine, tangent]
}

/// Two vectors after a [`rotation`].
pub fn turned<T: Real>([first, second]: [[T; 3]; 2], [cosine, sine, _]: [T; 3]) -> [[T; 3]; 2] {
    [add_scaled(scale(first, cosine), -sine, second), add_scaled(scale(second, cosine), sine, first)]
}

/// The values in increasing order, and their axes as a right-handed frame. The largest coordinate of the first two
/// axes is positive.
pub fn principal<T: Real>(tensor: [[T; 3]; 3]) -> ([T; 3], [[T; 3]; 3]) {
    let mut values = [tensor[0][0], tensor[1][1], tensor[2][2]];
    // The entry between the two axes other than each.
    let mut off = [tensor[1][2], tensor[2][0], tensor[0][1]];
    let mut axes = [[T::ONE, T::ZERO, T::ZERO], [T::ZERO, T::ONE, T::ZERO], [T::ZERO, T::ZERO, T::ONE]];
    for _ in 0..SWEEPS {
        for [i, j, k] in [[0, 1, 2], [1, 2, 0], [2, 0, 1]] {
            // Rounding error must not turn the axes of equal values at random.
            if off[k].abs() <= T::EPSILON * extent(&[values]) {
                continue;
            }
            let turn @ [cosine, sine, tangent] = rotation(values[i], values[j], off[k]);
            values[i] -= tangent * off[k];
            values[j] += tangent * off[k];
            [off[j], off[i], off[k]] = [cosine * off[j] - sine * off[i], sine * off[j] + cosine * off[i], T::ZERO];
            [axes[i], axes[j]] = turned([axes[i], axes[j]], turn);
        }
    }

    for [i, j] in [[0, 1], [1, 2], [0, 1]] {
        if values[j] < values[i] {
            values.swap(i, j);
            axes.swap(i, j);
        }
    }
    let [first, second] = [axes[0], axes[1]].each(|axis| {
        let largest = axis.into_iter().fold(T::ZERO, |most, x| if x.abs() > most.abs() { x } else { most });
        if largest < T::ZERO { axis.each(|x| T::ZERO - x) } else { axis }
    });
    (values, [first, second, cross(first, second)])
}
