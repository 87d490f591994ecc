//! Seeded property tests against independent references: plain refinement, closed forms and invariances.

mod batches;
mod butterfly;
mod channels;
mod degenerate;
mod graphs;
mod interface;
mod measures;
mod moments;
mod options;
mod parts;
mod plain;
mod rays;
mod shapes;
mod sharing;
mod solids;
mod splines;
mod strips;
mod surfaces;
mod tessellation;
mod valences;
#[cfg(feature = "simd")]
mod vector_paths;
