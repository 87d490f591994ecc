//! Prepared surfaces.

mod area;
pub mod bases;
mod cache;
mod direct;
mod edit;
mod footprint;
mod gradient;
pub mod grid;
mod kernels;
pub mod measures;
mod piece;
pub mod prepared;
pub mod splitter;
mod support;
pub mod topology;
pub mod weight_matrix;
pub mod weights;
