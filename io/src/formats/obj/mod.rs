//! Wavefront OBJ, with OpenSubdiv's tags for sharp features.

mod read;
mod tags;
mod write;

pub use read::read;
pub use write::write;
