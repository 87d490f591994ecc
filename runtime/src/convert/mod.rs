//! Turning a limit surface into triangles or into B-spline faces. Begin with `tessellate/tessellation.rs` or
//! `splines/model.rs`.

pub mod splines;
pub mod tessellate;
