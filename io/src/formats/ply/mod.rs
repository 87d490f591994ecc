//! PLY, text and binary. The other properties of vertices and faces become fields.
//!
//! PLY has one normal per vertex, so a vertex on a crease is written once for each side. The copies come last, and the
//! property [`names::ORIGINAL`] leads back from them, so that the surface is whole again when it is read here.

mod names;
mod read;
mod write;

pub use read::read;
pub use write::{renamings, write};
