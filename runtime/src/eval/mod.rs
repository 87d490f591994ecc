//! Points and measures of prepared surfaces and solids, on borrowed slices. Prepared and baked models share all of it,
//! so it has no heap, no recursion and no panic.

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
