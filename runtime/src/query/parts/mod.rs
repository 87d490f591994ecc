//! How the closed parts of a mesh lie to each other.

pub mod orient;
mod region;
mod survey;
