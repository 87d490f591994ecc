//! The names of the PLY properties that have a meaning of their own.

pub const NORMAL_NAMES: [&str; 3] = ["nx", "ny", "nz"];
pub const TEXTURE_NAMES: [[&str; 2]; 4] =
    [["s", "t"], ["u", "v"], ["texture_u", "texture_v"], ["texture_s", "texture_t"]];
pub const ORIGINAL: &str = "limitform_original";
