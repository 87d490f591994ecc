//! Meshes of hexahedra, prisms and tetrahedra.

pub mod shapes;
pub mod solid_mesh;
pub mod weld;
