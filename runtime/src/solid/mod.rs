//! Points and weights of prepared solids. Begin with `public.rs`, which has the type that users see, and then
//! `point.rs`.

pub mod batch;
pub mod boxes;
pub mod classes;
pub mod cursor;
pub mod grid;
pub mod hull;
pub mod point;
pub mod prepared;
pub mod public;
#[cfg(feature = "host")]
pub mod recent;
pub mod route;
pub mod separable;
pub mod shortcut;
pub mod weights;
