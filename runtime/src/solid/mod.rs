//! Prepared solids.

pub mod boxes;
mod grid;
pub mod integrate;
pub mod prepared;
mod tricubic;
pub mod weights;
