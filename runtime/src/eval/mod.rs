//! What one patch or piece answers, on borrowed slices. Baked and prepared models both use it, so it has no heap and no
//! recursion, and firmware links no panic from it. Begin with `descent.rs`, and then `surface/pieces.rs`.

pub mod classes;
pub mod controls;
pub mod descent;
pub mod eigenbasis;
pub mod modes;
pub mod panels;
pub mod sample;
pub mod skyline;
pub mod solid;
pub mod stencil;
pub mod strips;
pub mod surface;
pub mod tree;
pub mod zoom;
