//! Prepared solids.

mod batch;
pub mod boxes;
mod classes;
pub mod cursor;
mod grid;
pub mod hull;
pub mod integrate;
mod point;
pub mod prepared;
#[cfg(feature = "std")]
mod recent;
mod shortcut;
mod tricubic;
pub mod weights;
