//! VTK's unstructured grids and polygon data, in the legacy and the XML formats.

mod encoding;
mod grid;
pub mod legacy;
pub mod xml;
