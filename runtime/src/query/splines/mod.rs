//! The limit as B-spline faces that are sewn along shared curves, which is how CAD programs hold a shape.

mod basis;
mod blocks;
mod caps;
mod fitting;
mod model;
pub mod output;
mod pieces;
mod sewing;
mod twins;
