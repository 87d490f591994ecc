//! Points and weights of prepared surfaces. Begin with `prepared.rs`, which has the type that users see, and then
//! `evaluator.rs`.

pub mod batch;
pub mod cache;
pub mod evaluator;
pub mod finder;
pub mod kernels;
pub mod prepared;
#[cfg(feature = "alloc")]
pub mod support;
#[cfg(feature = "alloc")]
pub mod weight_matrix;
#[cfg(feature = "alloc")]
pub mod weight_rows;
#[cfg(feature = "alloc")]
pub mod weights;
