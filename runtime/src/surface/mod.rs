//! Prepared surfaces.

mod address;
mod area;
pub mod bases;
mod cache;
mod direct;
mod edit;
mod extrapolate;
pub mod facet;
mod finder;
mod fixed_point;
mod footprint;
mod forms;
mod gradient;
pub mod grid;
mod jobs;
mod kernels;
mod mass;
pub mod measures;
mod piece;
pub mod prepared;
mod rough_area;
mod side_by_side;
pub mod splitter;
mod support;
pub mod topology;
pub mod weight_matrix;
pub mod weights;
