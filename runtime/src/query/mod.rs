//! Questions about where a surface or solid is: rays, closest points, winding, parts and point location. Begin with
//! `tracer.rs`.

mod bvh;
pub mod closest;
pub mod index;
#[cfg(feature = "mint")]
pub mod interop;
pub mod locate;
pub mod parts;
pub mod ray;
pub mod tracer;
pub mod types;
pub mod winding;
