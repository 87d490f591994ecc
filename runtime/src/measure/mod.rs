//! Integrals over prepared surfaces and solids. `eval/surface/integrate.rs` integrates over a few patches, and this folder
//! deals out all of them. Begin with `surface.rs`.

pub mod area;
pub mod edit;
pub mod forms;
pub mod gradient;
pub mod jobs;
pub mod rough_area;
pub mod solid;
pub mod surface;
