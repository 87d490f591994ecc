//! Preparing surfaces.

pub mod class;
mod classify;
pub mod corner;
mod estimate;
pub mod form;
pub mod graph;
pub mod iteration;
pub mod linked;
mod masks;
mod neighbourhood;
pub mod numbering;
pub mod plan;
pub mod record;
pub mod star;
mod strips;
mod window;
