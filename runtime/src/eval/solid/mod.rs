//! Catmull-Clark solids (Altenhofen and others, "Direct Limit Volumes"). Begin with `view.rs`.

pub mod eigenbasis;
pub mod place;
pub mod product;
pub mod sample;
pub mod shape;
pub mod tricubic;
pub mod view;
