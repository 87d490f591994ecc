//! One step of subdivision on a mesh, as half-edges and stencil programs. Begin with `step.rs`.

pub mod base;
#[cfg(feature = "alloc")]
pub mod cells;
pub mod channel;
pub mod dual;
pub mod interpolating;
pub mod level;
pub mod linking;
pub mod links;
pub mod primal;
pub mod program;
pub mod sides;
pub mod split;
pub mod step;
#[cfg(feature = "alloc")]
pub mod uniform;
#[cfg(feature = "alloc")]
pub mod values;
