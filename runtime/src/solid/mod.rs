//! Catmull-Clark solids (Altenhofen and others, "Direct Limit Volumes"). `sample` and `view` need no heap.

pub mod sample;
pub mod view;

#[cfg(feature = "alloc")]
mod boundary;
#[cfg(feature = "alloc")]
pub mod class;
#[cfg(feature = "alloc")]
mod grid;
#[cfg(feature = "alloc")]
mod integrate;
#[cfg(feature = "alloc")]
mod level;
#[cfg(feature = "alloc")]
mod locate;
#[cfg(feature = "alloc")]
mod mesh;
#[cfg(feature = "alloc")]
pub mod plan;
#[cfg(feature = "alloc")]
mod prepared;
#[cfg(feature = "alloc")]
mod refine;
#[cfg(feature = "alloc")]
mod weights;
#[cfg(feature = "alloc")]
mod weld;

#[cfg(feature = "alloc")]
pub use integrate::{Mass, Quadrature};
#[cfg(feature = "alloc")]
pub use locate::{Located, Locator};
#[cfg(feature = "alloc")]
pub use mesh::SolidMesh;
#[cfg(feature = "alloc")]
pub use prepared::Solid;
#[cfg(feature = "alloc")]
pub use weights::SolidWeight;

pub use sample::{SolidJet, SolidLocation, SolidSample, SolidSecondJet};

/// The vertex rule of a solid. Both have the same boundary, hence the same shape and volume.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// Along an extraordinary edge the solid is a Catmull-Clark surface times a B-spline curve, so every cell
    /// evaluates in constant time. Elsewhere it is Joy and MacCracken's rule.
    #[default]
    Layered,
    /// Joy and MacCracken's rules to the letter. Points near an interior extraordinary edge take local refinement.
    JoyMacCracken,
}
