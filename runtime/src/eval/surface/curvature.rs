//! Curvature, from the two fundamental forms.

use super::place::Local;
use super::sample::Location;
use super::view::View;
use crate::error::Error;
use crate::eval::classes::Classes;
use crate::eval::stencil::Index;
use crate::math::array::Each;
use crate::math::principal::{rotation, turned};
use crate::math::real::Real;
use crate::math::vector::{cross, dot, extent, unit, xyz};

/// How a surface bends at a point. Curvatures are positive where it is convex, so a unit sphere has 1.
///
/// At an extraordinary vertex itself the surface has none, and where its tangents are parallel none can be found. All
/// are zero there. One that diverges stops at the largest finite number.
#[doc = example!(surface, "assert!(surface.curvature(Location::new(1, 0.5, 0.5))?.gaussian > 0.0);")]
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Curvature<T> {
    /// The mean of the principal curvatures.
    pub mean: T,
    /// Their product.
    pub gaussian: T,
    /// The least and the greatest curvature of a normal section.
    pub principal: [T; 2],
    /// The unit tangents of those two sections. With the outward normal they form a right-handed frame.
    pub directions: [[T; 3]; 2],
}

/// The shape operator in an orthonormal frame whose first vector is along the first tangent: the entries on its
/// diagonal, and the one off it.
fn shape_operator<T: Real>(frame: [[T; 3]; 3], [by_s, by_t, by_ss, by_st, by_tt]: [[T; 3]; 5]) -> [T; 3] {
    let [l, m, n] = [by_ss, by_st, by_tt].each(|second| -dot(second, frame[2]));
    // The frame's second vector is (by_t - shear · by_s) / height.
    let length = dot(by_s, frame[0]);
    let shear = dot(by_t, frame[0]) / length;
    let height = dot(by_t, frame[1]);
    let off = m - shear * l;
    [l / (length * length), (n - shear * (m + off)) / (height * height), off / (length * height)]
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> View<'_, T, N, I, C> {
    /// The curvature of the first three channels.
    pub fn curvature(&self, location: Location<T>) -> Result<Curvature<T>, Error> {
        // Curvature does not depend on the parameters, so the regular patch's own will do, and stay in range.
        let (patch, place) = self.locate(location)?;
        let Local { jet, zoom, .. } = self.local::<6>(patch, place, &mut |_| {}).ok_or(self.forest.fault())?;
        let [_, derivatives @ ..] = jet.each(xyz);
        let size = extent(&[derivatives[0], derivatives[1]]);
        let derivatives = derivatives.each(|derivative| derivative.each(|x| x / size));

        let normal = self.normal(location)?;
        let axes = [[T::ONE, T::ZERO, T::ZERO], [T::ZERO, T::ONE, T::ZERO]];
        let any_tangent = axes[usize::from(normal[0].abs() > normal[1].abs())];
        let second = unit(cross(normal, derivatives[0])).or(unit(cross(normal, any_tangent))).unwrap_or(axes[1]);
        let first = cross(second, normal);

        let entries = shape_operator([first, second, normal], derivatives);
        let [a, b, off] = if entries.iter().all(|x| x.is_finite()) { entries } else { [T::ZERO; 3] };
        let turn = rotation(a, b, off);
        let restore = |local: T| if local == T::ZERO { local } else { (local / size / zoom.scale).saturate() };
        let [low, high] = [a - turn[2] * off, b + turn[2] * off].each(restore);
        let [first, second] = turned([first, second], turn);
        Ok(Curvature {
            mean: low * T::HALF + high * T::HALF,
            gaussian: (low * high).saturate(),
            principal: if low <= high { [low, high] } else { [high, low] },
            directions: if low <= high { [first, second] } else { [second, first.each(|x| -x)] },
        })
    }
}
