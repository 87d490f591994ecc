//! Prepared surfaces.

mod address;
mod area;
pub mod bases;
mod cache;
mod direct;
mod edit;
mod extrapolate;
mod finder;
mod fixed_point;
mod footprint;
mod gradient;
pub mod grid;
mod jobs;
mod kernels;
pub mod measures;
mod moments;
mod piece;
pub mod prepared;
mod rough_area;
mod side_by_side;
pub mod splitter;
mod support;
pub mod topology;
pub mod weight_matrix;
pub mod weights;
