//! Finding the piece that a location lies in, from the bits of its parameters. Begin with `point.rs`.

pub mod digits;
pub mod fixed_point;
pub mod footprint;
pub mod point;
pub mod run;
