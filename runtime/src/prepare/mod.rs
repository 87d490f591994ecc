//! Classes, local refinement and table look-up: all that is done once for a mesh. Begin with `planner.rs`.

pub mod adjoint;
pub mod pack;
pub mod planner;
pub mod sections;
#[cfg(feature = "alloc")]
pub mod sharing;
pub mod sketch;
#[cfg(feature = "alloc")]
pub mod solid;
pub mod surface;
pub mod tables;
pub mod values;
