//! The limit as B-spline faces that are sewn along shared curves, which is how CAD programs hold a shape. Begin with
//! `model.rs`.

mod basis;
mod caps;
mod fitting;
mod model;
pub mod output;
pub mod rectangles;
mod sewing;
pub mod spans;
mod twins;
