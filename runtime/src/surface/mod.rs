//! Prepared surfaces.

pub mod batch;
pub mod cache;
pub mod direct;
pub mod finder;
pub mod mass;
pub mod prepared;
pub mod side_by_side;
pub mod support;
pub mod weight_matrix;
pub mod weights;
