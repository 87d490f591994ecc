//! The inverse query: from a point in space to its place in a solid.

mod bounds;
pub mod locator;
mod newton;
