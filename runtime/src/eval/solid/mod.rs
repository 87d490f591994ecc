//! Catmull-Clark solids (Altenhofen and others, "Direct Limit Volumes").

pub mod place;
pub mod sample;
pub mod shape;
pub mod view;
