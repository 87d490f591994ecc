//! Whole jobs on a model, which the `limitform` command and the Python package both offer.
//!
//! This is not a stable interface, so those two pin its version. Programs use `limitform`, `limitform-io`, `limitform-fit` and
//! `limitform-generator`, which it is written with.

#![allow(missing_docs, reason = "the requests' fields are the command's options, which describe them")]

pub mod bake;
pub mod export;
mod files;
pub mod fit;
pub mod info;
mod input;
pub mod measure;
pub mod nurbs;
pub mod render;
mod savers;
pub mod slice;
pub mod subdivide;
pub mod tessellate;
mod watcher;

pub use files::{save, write};
pub use input::{Found, Input, NO_CURVATURE, names};
pub use watcher::Watcher;
