//! Prepared surfaces.

mod area;
mod cache;
mod edit;
mod fill;
mod gradient;
mod kernels;
pub mod measures;
pub mod prepared;
pub mod splitter;
pub mod topology;
pub mod weights;
