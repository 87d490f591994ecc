//! Subdivision surfaces. The modules up to `volume` need no heap.

pub mod chart;
pub mod mass;
pub mod polynomial;
pub mod sample;
pub mod view;
pub mod volume;

#[cfg(feature = "alloc")]
mod area;
#[cfg(feature = "alloc")]
mod cache;
#[cfg(feature = "alloc")]
pub mod class;
#[cfg(feature = "alloc")]
mod edit;
#[cfg(feature = "alloc")]
pub mod form;
#[cfg(feature = "alloc")]
pub mod gather;
#[cfg(feature = "alloc")]
mod masks;
#[cfg(feature = "alloc")]
mod measures;
#[cfg(feature = "alloc")]
pub mod plan;
#[cfg(feature = "alloc")]
mod prepared;
#[cfg(feature = "alloc")]
pub mod topology;
#[cfg(feature = "alloc")]
pub mod weights;

#[cfg(feature = "alloc")]
pub use measures::PartMeasures;
#[cfg(feature = "alloc")]
pub use prepared::Surface;
#[cfg(feature = "alloc")]
pub use topology::Topology;
#[cfg(feature = "alloc")]
pub use weights::Weight;

pub use mass::MassProperties;
pub use sample::{Jet, Location, Sample, SecondJet};

/// A subdivision scheme for surfaces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Scheme {
    /// Bicubic, on any polygons.
    #[default]
    CatmullClark,
    /// Quartic, on triangles.
    Loop,
    /// Biquadratic, on any polygons, without creases. Its parameters are Catmull-Clark's: a vertex's parameters give
    /// the limit of the face that grows from it. A regular boundary is the quadratic B-spline of its polygon.
    DooSabin,
}
