//! Polygon and cell meshes, and their refinement.

pub mod cells;
pub mod coincident;
pub mod dihedral;
pub mod edges;
pub mod holes;
pub mod options;
pub mod parts;
pub mod polygons;
pub mod sharpness;
#[cfg(feature = "serde")]
pub mod stored;
pub mod weld;
