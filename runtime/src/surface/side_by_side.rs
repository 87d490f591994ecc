//! The polynomials of eight patches of one class, one to a lane, for quadrature.

use crate::eval::zoom::Zoom;
use crate::math::across::{PATCH_LANES, WIDE};
use crate::math::lanes::Lanes;
use crate::math::real::Real;
use crate::scheme::Scheme;

/// The power coefficients of each coordinate.
pub type Coefficients<L> = [[L; 16]; 3];

/// Those of the regular patches whose control points `picks` names among `points`, placed by a zoom.
#[inline(always)]
pub fn coefficients<T: Real, L: Lanes<T, PATCH_LANES>>(
    zero: L,
    scheme: Scheme,
    zoom: &Zoom<T, WIDE>,
    points: &[[T; WIDE]],
    picks: &[u32],
) -> Option<Coefficients<L>> {
    let mut controls = [points.first()?; 16];
    for (control, &pick) in controls.iter_mut().zip(picks) {
        *control = points.get(pick as usize)?;
    }
    let of_axis = {
        #[inline(always)]
        |axis: usize| {
            let base = zero.load(zoom.base.as_chunks().0[axis]);
            let control = {
                #[inline(always)]
                |i: usize| zero.load(controls[i].as_chunks().0[axis])
            };
            zero.long_step(
                #[inline(always)]
                || scheme.power_coefficients(base, zoom.scale, control),
            )
        }
    };
    Some([of_axis(0), of_axis(1), of_axis(2)])
}
