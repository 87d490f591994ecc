//! The inverse query: from a point in space to its place in a solid.

mod index;
pub mod locator;
mod newton;
pub mod search;
