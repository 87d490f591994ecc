//! Files that hold many meshes, each with its own place and rules. They are read as one model with named parts.

pub mod merge;
pub mod object;
pub mod placement;
pub mod selection;
