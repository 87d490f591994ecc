//! Creases from the angles between faces, for files that cannot hold them.

use super::coincident::checked;
use super::edges::Edges;
use super::polygons::Mesh;
use crate::error::Error;
use crate::math::array::Each;
use crate::math::real::Real;
use crate::math::vector::{add, cross, dot, extent, length, sub, unit};
use crate::support::door::Input;
use alloc::vec::Vec;

/// The unit normal of a polygon by Newell's method, unless it has no area.
fn normal(face: &[u32], points: &[[f64; 3]]) -> Option<[f64; 3]> {
    let start = points[*face.first()? as usize];
    let spokes: Vec<[f64; 3]> = face.iter().map(|&vertex| sub(points[vertex as usize], start)).collect();
    let size = extent(&spokes);
    let shrunk = |spoke: [f64; 3]| spoke.each(|x| x / size);
    unit(spokes.windows(2).fold([0.0; 3], |sum, pair| add(sum, cross(shrunk(pair[0]), shrunk(pair[1])))))
}

impl Mesh {
    /// Gives `sharpness` to each edge where the normals of its two faces differ by more than `angle`, in radians.
    /// An edge that is sharper already stays so. Returns the number of edges past the angle.
    ///
    /// # Errors
    /// If the points do not match the mesh, the angle is not from 0 to π, or the sharpness is negative.
    pub fn crease_by_angle<T: Real>(&mut self, points: &[[T; 3]], angle: f64, sharpness: f64) -> Result<usize, Error> {
        self.crease_at(&Input::new(points), angle, sharpness)
    }

    fn crease_at(&mut self, points: &Input<'_>, angle: f64, sharpness: f64) -> Result<usize, Error> {
        /// Keeps faces that meet at just the given angle from being creased by rounding error.
        const ROUNDING: f64 = 1e-9;
        Error::require((0.0..=core::f64::consts::PI).contains(&angle), "a crease angle must be from 0 to π")?;
        let sharpness = self.sharpness(0, sharpness)?;
        let points = checked(self.vertices, points)?;
        let normals: Vec<Option<[f64; 3]>> = self.faces().map(|face| normal(face, &points)).collect();

        let mut count = 0;
        for sides in Edges::of(self).iter() {
            let &[first, second] = sides else { continue };
            let (Some(a), Some(b)) = (normals[first.face as usize], normals[second.face as usize]) else { continue };
            // Faces that run their edge the same way wind against each other.
            let cosine = if first.from == second.from { -dot(a, b) } else { dot(a, b) };
            if libm::atan2(length(cross(a, b)), cosine) > angle + ROUNDING {
                let known = self.creases.entry(first.ends()).or_insert(sharpness);
                *known = sharpness.max(*known);
                count += 1;
            }
        }
        Ok(count)
    }
}
