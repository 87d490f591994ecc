//! Surfaces.

pub mod curvature;
pub mod form;
pub mod mass;
pub mod place;
pub mod rings;
pub mod sample;
pub mod view;
pub mod volume;
