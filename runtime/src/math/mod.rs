//! Numbers, vectors, lanes, Gauss rules and working memory. Begin with `real.rs`, and with `lanes.rs` for kernels.

pub mod across;
pub mod array;
pub mod dispatch;
pub mod few;
pub mod gauss;
pub mod id;
pub mod lanes;
pub mod number;
pub mod precision;
pub mod principal;
pub mod real;
pub mod scratch;
pub mod sum;
pub mod vector;
