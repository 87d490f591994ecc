//! Ray hits, closest points and signed distance, on the limit itself.

pub mod answers;
pub mod interleaved;
pub mod intersect;
pub mod line;
pub mod non_polynomial;
pub mod slabs;
