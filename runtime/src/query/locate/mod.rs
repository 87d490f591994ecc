//! The inverse query: from a point in space to its place in a solid. Begin with `locator.rs`.

mod index;
pub mod locator;
mod newton;
pub mod search;
