//! Preparing surfaces.

pub mod class;
mod classify;
pub mod form;
mod masks;
pub mod plan;
pub mod record;
pub mod star;
mod strips;
mod window;
