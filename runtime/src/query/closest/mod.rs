//! The point of a surface that is closest to another. Begin with `search.rs`.

pub mod batch;
pub mod queue;
pub mod search;
