//! Surfaces.

pub mod cells;
pub mod curvature;
pub mod form;
pub mod gradient;
pub mod links;
pub mod mass;
pub mod moments;
pub mod place;
pub mod rings;
pub mod romberg;
pub mod sample;
pub mod view;
pub mod volume;
pub mod walk;
