//! One step of subdivision on the cells of a solid. Begin with `level.rs`, and then `step.rs`.

pub mod axes;
pub mod boundary;
pub mod frame;
pub mod level;
pub mod linking;
pub mod manifold;
pub mod step;
pub mod uniform;
