//! An irregular patch as a series of rings, each of three regular patches.

use crate::eval::descent::{Descent, RING};
use crate::eval::zoom::Zoom;
use crate::math::real::Real;
use crate::math::scratch::Aligned;
use crate::scheme::base::domain::CHILDREN;
use crate::scheme::base::polynomial::Polynomial;

/// Rings shrink by at least 3/4, so every series over them has converged after this many.
pub const MOST_RINGS: usize = 100;

/// Calls `visit` with the control points of each regular child on the way down, and with its ring's radius relative
/// to the whole patch's, until `done` accepts the relative radius of what is left.
pub fn for_each_ring<T: Real, const N: usize>(
    descent: &mut Descent<'_, T, N>,
    done: impl Fn(T) -> bool,
    mut visit: impl FnMut(&Zoom<T, N>, &mut Polynomial<T, N>, T) -> Option<()>,
) -> Option<()> {
    let Aligned(controls) = &mut Aligned([[T::ZERO; N]; 16]);
    let Aligned(ring) = &mut Aligned([[T::ZERO; N]; RING]);
    let whole = descent.radius();
    let mut radius = T::ONE;
    for _ in 0..MOST_RINGS {
        let points = descent.ring(ring)?;
        for child in 1..CHILDREN {
            for (slot, &pick) in controls.iter_mut().zip(descent.picks(child)?) {
                *slot = *points.get(pick as usize)?;
            }
            visit(&descent.zoom, controls, radius)?;
        }

        descent.advance(1)?;
        radius = descent.radius() / whole;
        if whole == T::ZERO || done(radius) {
            break;
        }
    }
    Some(())
}

/// Whether what lies inside a ring of this relative radius has less than some share of the whole's area or volume.
#[inline]
pub fn is_below_share<T: Real>(radius: T, share: T) -> bool {
    /// It has at most about this many times its radius squared.
    const MARGIN: f64 = 16.0;
    radius * radius * T::of(MARGIN) < share
}

/// Whether the volume inside a ring of this relative radius is lost in rounding error.
pub fn is_negligible<T: Real>(radius: T) -> bool {
    is_below_share(radius, T::EPSILON)
}
