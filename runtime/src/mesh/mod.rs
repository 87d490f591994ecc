//! Polygon and cell meshes, and their refinement.

pub mod base;
pub mod cells;
mod channel;
pub mod coincident;
mod dihedral;
pub mod dual;
pub mod edges;
pub mod holes;
mod interpolating;
pub mod large;
pub mod level;
mod linking;
mod links;
pub mod lists;
pub mod options;
pub mod parts;
pub mod polygons;
mod primal;
pub mod program;
pub mod refine;
mod refined_values;
#[cfg(feature = "parallel")]
mod relay;
pub mod sharpness;
pub mod sides;
pub mod split;
#[cfg(feature = "serde")]
mod stored;
pub mod threads;
pub mod uniform;
mod weld;
