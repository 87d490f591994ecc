//! Points, pieces, integrals, ray hits and closest points of a surface's patches. Begin with `view.rs` for points,
//! `pieces.rs` and `integrate.rs` for measures, and `bezier.rs` for queries.

pub mod bezier;
pub mod convex;
pub mod curvature;
pub mod flux;
pub mod form;
pub mod frame;
pub mod gradient;
pub mod integrate;
pub mod lineage;
pub mod mass;
pub mod moments;
pub mod pieces;
pub mod place;
pub mod romberg;
pub mod root;
pub mod sample;
pub mod series;
pub mod subpatches;
pub mod view;
pub mod volume;
pub mod walk;
