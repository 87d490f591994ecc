//! PLY, text and binary. The other properties of vertices and faces become fields.
//!
//! PLY has one normal per vertex, so a vertex on a crease is written once for each side. The copies come last, and the
//! property [`ORIGINAL`] leads back from them, so that the surface is whole again when it is read here.

mod read;
mod write;

pub use read::read;
pub use write::{renamings, write};

const NORMAL_NAMES: [&str; 3] = ["nx", "ny", "nz"];
const TEXTURE_NAMES: [[&str; 2]; 4] = [["s", "t"], ["u", "v"], ["texture_u", "texture_v"], ["texture_s", "texture_t"]];
const ORIGINAL: &str = "limitform_original";
