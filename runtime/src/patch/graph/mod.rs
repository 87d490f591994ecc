//! Splitting and bounding non-polynomial patches, which have no Bézier points. Begin with `subpatches.rs`.

pub mod facet;
pub mod lattices;
pub mod ranges;
pub mod splitter;
pub mod subpatches;
