//! Meshes of hexahedra, prisms and tetrahedra. Begin with `solid_mesh.rs`.

pub mod shapes;
pub mod solid_mesh;
pub mod weld;
