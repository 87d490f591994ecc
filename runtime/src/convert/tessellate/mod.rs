//! Watertight triangle meshes with their vertices on the limit. Begin with `tessellation.rs`.
//!
//! Each parameter domain is cut into cells with whole-number corners. A point on an edge or at a vertex has one name
//! from every side, so neighbours share it, and a cell whose neighbour is finer takes the extra points into a fan.

mod adaptive;
mod builder;
mod deviation;
pub mod grid;
mod names;
mod outline;
pub mod output;
pub mod template;
pub mod tessellation;
mod uniform;
