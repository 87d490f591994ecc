//! Writing splines as STEP (ISO 10303), in the schema of AP214.

mod geometry;
mod products;
mod records;

pub use products::write;
