//! What schemes are written with. Begin with `definition.rs`.

pub mod chart;
pub mod definition;
pub mod domain;
pub mod lattice;
pub mod polynomial;
pub mod rules;
pub mod sector;
pub mod spline;
pub mod walk;
