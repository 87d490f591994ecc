//! Meshes of hexahedra, prisms and tetrahedra.

mod axes;
mod boundary;
pub mod frame;
pub mod level;
mod linking;
mod manifold;
pub mod refine;
pub mod shapes;
pub mod solid_mesh;
mod uniform;
mod weld;
