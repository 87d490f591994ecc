//! Polygon and cell meshes as users give them, with their options and their repair. Begin with `polygons.rs`.

#[cfg(feature = "alloc")]
pub mod cells;
#[cfg(feature = "alloc")]
pub mod coincident;
#[cfg(feature = "alloc")]
pub mod dihedral;
pub mod edges;
pub mod holes;
pub mod options;
pub mod parts;
pub mod polygons;
pub mod sharpness;
#[cfg(all(feature = "serde", feature = "alloc"))]
pub mod stored;
#[cfg(feature = "alloc")]
pub mod weld;
