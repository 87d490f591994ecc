//! Seeded property tests against independent references: plain refinement, closed forms and invariances.

mod batches;
mod degenerate;
mod interface;
mod measures;
mod options;
mod parts;
mod plain;
mod rays;
mod shapes;
mod solids;
mod strips;
mod surfaces;
mod tessellation;
mod valences;
