//! Gmsh `.msh`, versions 2.2 and 4.1, text and binary, with node and element data as fields.

mod read;
mod write;

pub use read::read;
pub use write::{renamings, write};
