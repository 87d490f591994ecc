//! Prepared solids.

pub mod batch;
pub mod boxes;
pub mod classes;
pub mod cursor;
pub mod grid;
pub mod hull;
pub mod point;
pub mod prepared;
#[cfg(feature = "std")]
pub mod recent;
pub mod shortcut;
pub mod tricubic;
pub mod weights;
