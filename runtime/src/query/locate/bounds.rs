//! Boxes round a solid's patches.

use crate::error::Error;
use crate::eval::solid::shape::REGULAR_SIZE;
use crate::math::lanes::{Kernel, Lanes};
use crate::math::real::Real;
use crate::math::vector::{add, enclose, xyz};
use crate::prepare::values::padded;
use crate::scheme::base::spline::cubic_to_bezier;
use crate::solid::boxes::{BoxLeaf, Cuboid};
use crate::solid::prepared::Solid;

/// The lowest and highest corner of a box's control points, or if it is regular of its Bézier points, whose hull is far
/// tighter.
struct Hull<'a, T, const N: usize>(&'a Cuboid<T, N>);

#[inline(always)]
fn to_bezier<T: Real, L: Lanes<T, 4>>(points: &mut [L; REGULAR_SIZE], stride: usize) {
    for line in 0..REGULAR_SIZE / 4 {
        let first = line / stride * 4 * stride + line % stride;
        let [a, b, c, d] = [first, first + stride, first + 2 * stride, first + 3 * stride];
        [points[a], points[b], points[c], points[d]] =
            cubic_to_bezier::<T, L>([points[a], points[b], points[c], points[d]]);
    }
}

#[inline(always)]
fn range<T: Real, L: Lanes<T, 4>>(zero: L, points: impl Iterator<Item = L>) -> [[T; 4]; 2] {
    let [mut low, mut high] = [zero.splat(T::MAX), zero.splat(-T::MAX)];
    for point in points {
        [low, high] = [low.lesser(point), high.greater(point)];
    }
    [low.store(), high.store()]
}

impl<T: Real, const N: usize> Kernel<T> for Hull<'_, T, N> {
    type Output = [[T; 4]; 2];

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, zero: X4, _: X8) -> [[T; 4]; 2] {
        let Hull(Cuboid { class, controls, .. }) = self;
        if !class.is_regular() {
            return range(
                zero,
                controls.iter().map(
                    #[inline(always)]
                    |point| zero.load(padded(point)),
                ),
            );
        }
        let mut points = [zero; REGULAR_SIZE];
        for (slot, point) in points.iter_mut().zip(controls) {
            *slot = zero.load(padded(point));
        }
        to_bezier(&mut points, 1);
        to_bezier(&mut points, 4);
        to_bezier(&mut points, 16);
        range(zero, points.into_iter())
    }
}

/// A box round a patch, as offsets from the solid's origin.
pub fn patch_bounds<T: Real, const N: usize>(solid: &Solid<T, N>, leaf: BoxLeaf<T>) -> Result<[[T; 3]; 2], Error> {
    let mut bounds = [[T::MAX; 3], [-T::MAX; 3]];
    let enclosed = solid.for_each_box(solid.cuboid(leaf, [T::ZERO; N])?, 1, &mut |piece| {
        for corner in T::vectorised(Hull(&piece)) {
            bounds = enclose(bounds, &add(xyz(piece.base), xyz(corner)));
        }
        Some(())
    });
    enclosed.map(|()| bounds).ok_or(solid.fault())
}
