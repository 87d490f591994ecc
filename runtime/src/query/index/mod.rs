//! The hierarchy of boxes round the pieces of a surface, which every query on a surface searches. Begin with
//! `hierarchy.rs`.

pub mod class_nets;
pub mod hierarchy;
pub mod leaves;
pub mod places;
pub mod tolerances;
