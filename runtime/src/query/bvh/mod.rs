//! A bounding volume hierarchy with eight children a node, for a model of about unit size. Begin with `tree.rs`.

pub mod bounds;
pub mod clipped_box;
pub mod deal;
pub mod node;
pub mod probes;
pub mod tree;
pub mod walks;
