//! The measures of a surface, as users ask for them.

use super::body::{Body, HoleUse};
use crate::error::Error;
use crate::eval::surface::mass::MassProperties;
use crate::eval::surface::moments::Moments;
use crate::eval::surface::sample::Location;
use crate::math::real::Real;
use crate::mesh::parts::Part;
use crate::patch::topology::Topology;
use crate::support::door::{Input, narrow_measure};
use crate::surface::prepared::Surface;
use alloc::vec::Vec;

/// The measures of a surface, or of one of its parts.
#[doc = example!(surface,
    "let Measures { area, volume, .. } = surface.topology().measure(&points, 1e-9)?;",
    "assert!(area < 6.0 && volume == Some(surface.volume()?));"
)]
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Measures<T> {
    /// To the tolerance that was asked for.
    pub area: T,
    /// Negative for a cavity. An open surface has none.
    pub volume: Option<T>,
    /// With a negative volume and inertia for a cavity. An open or flat surface has none.
    pub body: Option<MassProperties<T>>,
}

impl MassProperties<f64> {
    fn narrow<T: Real>(self) -> Result<MassProperties<T>, Error> {
        let point = |[x, y, z]: [f64; 3]| Ok([narrow_measure(x)?, narrow_measure(y)?, narrow_measure(z)?]);
        let MassProperties { volume, centroid, inertia: [x, y, z] } = self;
        Ok(MassProperties {
            volume: narrow_measure(volume)?,
            centroid: point(centroid)?,
            inertia: [point(x)?, point(y)?, point(z)?],
        })
    }
}

impl Measures<f64> {
    fn narrow<T: Real>(self) -> Result<Measures<T>, Error> {
        Ok(Measures {
            area: narrow_measure(self.area)?,
            volume: self.volume.map(narrow_measure).transpose()?,
            body: self.body.map(MassProperties::narrow).transpose()?,
        })
    }
}

impl Body<'_> {
    fn measures(&self, is_closed: bool, tolerance: f64) -> Result<Measures<f64>, Error> {
        let area = self.area(tolerance)?;
        if !is_closed {
            return Ok(Measures { area, volume: None, body: None });
        }
        let volume = self.volume()?;
        let body = match self.mass_properties() {
            Err(Error::NoVolume) => None,
            body => Some(body?),
        };
        Ok(Measures { area, volume: Some(volume), body })
    }

    fn measure_parts(&self, parts: &[Part], tolerance: f64) -> Result<Vec<Measures<f64>>, Error> {
        let mut measures = Vec::new();
        self.for_each_part(&mut parts.iter(), HoleUse::LeftOut, &mut |part, body| {
            body.measures(part.closed, tolerance).map(|own| measures.push(own))
        })?;
        Ok(measures)
    }
}

impl<T: Real> Topology<T> {
    fn with_body<R>(&self, points: &[[T; 3]], measure: impl FnOnce(Body<'_>) -> Result<R, Error>) -> Result<R, Error> {
        measure(Body::whole(&self.mesh, &self.mesh.refine(&Input::new(points))?, T::EPSILON.wide()))
    }

    /// The enclosed volume with these control points.
    ///
    /// # Errors
    /// If the surface is open, the points are not one finite point for each vertex, or the result overflows.
    pub fn volume(&self, points: &[[T; 3]]) -> Result<T, Error> {
        self.mesh.check_closed()?;
        self.with_body(points, |body| body.volume()).and_then(narrow_measure)
    }

    /// The volume, centroid and inertia with these control points. Unless the surface is
    /// [piecewise polynomial](Topology::is_piecewise_polynomial), the last two have a tolerance.
    ///
    /// # Errors
    /// As for [`Topology::volume`], or if the surface is flat.
    pub fn mass_properties(&self, points: &[[T; 3]]) -> Result<MassProperties<T>, Error> {
        self.mesh.check_closed()?;
        self.with_body(points, |body| body.mass_properties())?.narrow()
    }

    /// The integral of every monomial up to a degree, over the body with these control points. Each is within about
    /// 1e-13 of the volume times the monomial's largest magnitude in the model's box.
    ///
    /// # Errors
    /// As for [`Topology::volume`], if the degree is past [`MOMENT_DEGREE`](crate::limits::MOMENT_DEGREE), or if the
    /// surface is not [piecewise polynomial](Topology::is_piecewise_polynomial).
    pub fn moments(&self, points: &[[T; 3]], degree: usize) -> Result<Moments<T>, Error> {
        self.mesh.check_closed()?;
        self.with_body(points, |body| body.moments(degree))?.converted(narrow_measure)
    }

    /// The area of the surface with these control points, open or closed, to a relative `tolerance`.
    ///
    /// The quadrature adapts until its own error estimate is within the tolerance. Where the surface is not made of
    /// polynomials, that is at least [`LINKED_TOLERANCE`](crate::limits::LINKED_TOLERANCE).
    ///
    /// # Errors
    /// If the points do not match the mesh, the result overflows, or the tolerance is not below 1 and at least 256
    /// times the type's epsilon.
    pub fn area(&self, points: &[[T; 3]], tolerance: T) -> Result<T, Error> {
        self.with_body(points, |body| body.area(tolerance.wide())).and_then(narrow_measure)
    }

    /// The area as in [`Topology::area`], and whatever other measures the surface has.
    ///
    /// # Errors
    /// As for [`Topology::area`].
    pub fn measure(&self, points: &[[T; 3]], tolerance: T) -> Result<Measures<T>, Error> {
        self.with_body(points, |body| body.measures(self.is_closed(), tolerance.wide()))?.narrow()
    }

    /// [`Topology::measure`] for each of some [`Mesh::parts`](crate::Mesh::parts).
    #[doc = example!(surface, "assert_eq!(surface.topology().measure_parts(&points, &mesh.parts(), 1e-9)?.len(), 1);")]
    ///
    /// # Errors
    /// As for [`Topology::area`], or if a part names a face that does not exist.
    pub fn measure_parts(&self, points: &[[T; 3]], parts: &[Part], tolerance: T) -> Result<Vec<Measures<T>>, Error> {
        let measures = self.with_body(points, |body| body.measure_parts(parts, tolerance.wide()))?;
        measures.into_iter().map(Measures::narrow).collect()
    }
}

impl<T: Real> Surface<T, 3> {
    fn body(&self) -> Body<'_> {
        Body::whole(&self.topology().mesh, self.values(), T::EPSILON.wide())
    }

    /// The area, open or closed, to a relative `tolerance`.
    #[doc = example!(mesh,
        "assert!((Surface::new(&mesh, Scheme::Bilinear, &points)?.area(1e-12)? - 6.0).abs() < 1e-11);"
    )]
    ///
    /// # Errors
    /// As for [`Topology::area`].
    pub fn area(&self, tolerance: T) -> Result<T, Error> {
        self.body().area(tolerance.wide()).and_then(narrow_measure)
    }

    /// The enclosed volume.
    #[doc = example!(surface, "assert!((surface.volume()? - 0.3275523790874).abs() < 1e-13);")]
    ///
    /// # Errors
    /// If the surface is open, or the result overflows.
    pub fn volume(&self) -> Result<T, Error> {
        self.body().closed()?.volume().and_then(narrow_measure)
    }

    /// The volume, centroid and inertia.
    ///
    /// # Errors
    /// If the surface is open or flat, or the result overflows.
    pub fn mass_properties(&self) -> Result<MassProperties<T>, Error> {
        self.body().closed()?.mass_properties()?.narrow()
    }

    /// The integral of every monomial up to a degree, over the body.
    ///
    /// # Errors
    /// As for [`Topology::moments`].
    pub fn moments(&self, degree: usize) -> Result<Moments<T>, Error> {
        self.body().closed()?.moments(degree)?.converted(narrow_measure)
    }

    /// The signed volume of the cone from the middle of the control points' bounding box to the patch that holds a
    /// location. Over all patches these sum to the enclosed volume.
    ///
    /// # Errors
    /// If the surface has no such location, or the result overflows.
    pub fn patch_volume(&self, location: Location<T>) -> Result<T, Error> {
        self.body().patch_volume(self.topology().widen(location)).and_then(narrow_measure)
    }
}
