//! Subdivision surfaces. The modules up to `volume` need no heap.

pub mod chart;
pub mod mass;
pub mod polynomial;
pub mod sample;
pub mod view;
pub mod volume;

with_alloc! {
    mod area;
    mod cache;
    pub mod class;
    mod edit;
    pub mod form;
    pub mod gather;
    mod masks;
    mod measures;
    pub mod plan;
    mod prepared;
    pub mod topology;
    pub mod weights;

    pub use prepared::Surface;
    pub use topology::Topology;
    pub use weights::Weight;
}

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
