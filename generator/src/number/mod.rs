//! The number types that the subdivision rules are applied in.

mod cyclotomic;
mod exact;
mod fixed;
mod operators;

pub use cyclotomic::Cyclotomic;
pub use exact::Exact;
pub use fixed::{Complex, Fixed};
