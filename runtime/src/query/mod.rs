//! Questions about where a surface or solid is: rays, closest points, parts, point location and tessellation.

mod bvh;
#[cfg(feature = "mint")]
pub mod interop;
pub mod locate;
pub mod parts;
pub mod ray;
pub mod tessellate;
