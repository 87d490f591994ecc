//! The patches of a prepared surface, their pieces, and the bases and bounds of those pieces. It is all that the later
//! layers know of a surface. Begin with `topology.rs`.

pub mod bases;
#[cfg(feature = "alloc")]
pub mod conversion;
#[cfg(feature = "alloc")]
pub mod graph;
pub mod lookup;
pub mod polynomials;
pub mod prepared_mesh;
pub mod topology;
