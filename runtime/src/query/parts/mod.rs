//! How the closed parts of a mesh lie to each other. Begin with `orient.rs`.

mod estimate;
pub mod orient;
mod region;
mod survey;
