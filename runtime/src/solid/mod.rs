//! Catmull-Clark solids (Altenhofen and others, "Direct Limit Volumes"). `sample` and `view` need no heap.

pub mod sample;
pub mod view;

with_alloc! {
    pub mod class;
    mod grid;
    mod integrate;
    mod level;
    mod locate;
    mod mesh;
    pub mod plan;
    mod prepared;
    mod refine;
    mod weights;

    pub use integrate::{Mass, Quadrature};
    pub use locate::{Located, Locator};
    pub use mesh::SolidMesh;
    pub use prepared::Solid;
    pub use weights::SolidWeight;
}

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
