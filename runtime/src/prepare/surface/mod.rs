//! Preparing surfaces. Begin with `plan.rs`.

pub mod class;
mod classify;
pub mod corner;
mod estimate;
pub mod form;
pub mod graph;
pub mod iteration;
mod masks;
mod neighbourhood;
pub mod non_polynomial;
pub mod numbering;
pub mod plan;
pub mod record;
pub mod star;
mod strips;
mod window;
