//! The same for the cells of a solid. Begin with `level.rs`.

pub mod axes;
pub mod boundary;
pub mod frame;
pub mod level;
pub mod linking;
pub mod manifold;
pub mod step;
pub mod uniform;
