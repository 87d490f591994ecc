//! How the closed parts of a mesh lie to each other.

mod estimate;
pub mod orient;
mod region;
mod survey;
