//! Preparing solids. Begin with `plan.rs`.
//!
//! A patch is a child of a hexahedron, so only its first corner can be irregular in an arbitrary way. The far end of
//! each edge from that corner has the edge's own layers round it, and the other four corners are regular.

pub mod class;
mod controls;
mod layers;
pub mod link;
pub mod plan;
mod step;
