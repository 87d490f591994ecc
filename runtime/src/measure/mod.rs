//! Integrals over prepared surfaces and solids. `eval/surface/integrate.rs` integrates over a few patches, and this
//! folder deals out all of them. Begin with `surface.rs`.

pub mod area;
pub mod body;
#[cfg(feature = "alloc")]
pub mod edit;
pub mod forms;
#[cfg(feature = "alloc")]
pub mod gradient;
pub mod jobs;
pub mod rough_area;
#[cfg(feature = "alloc")]
pub mod solid;
pub mod surface;
