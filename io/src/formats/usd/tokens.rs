//! USD's words for the options of a mesh.

use limitform::{Boundary, ChannelRule, Scheme};

/// Each list begins with USD's default.
pub const SCHEMES: [(&str, Scheme); 3] =
    [("catmullClark", Scheme::CatmullClark), ("loop", Scheme::Loop), ("bilinear", Scheme::Bilinear)];
pub const BOUNDARIES: [(&str, Boundary); 3] =
    [("edgeAndCorner", Boundary::PinCorners), ("edgeOnly", Boundary::RoundCorners), ("none", Boundary::HideFaces)];
pub const CHANNEL_RULES: [(&str, ChannelRule); 6] = [
    ("cornersPlus1", ChannelRule::CornersPlus1),
    ("none", ChannelRule::None),
    ("cornersOnly", ChannelRule::CornersOnly),
    ("cornersPlus2", ChannelRule::CornersPlus2),
    ("boundaries", ChannelRule::Boundaries),
    ("all", ChannelRule::All),
];
pub const TRIANGLE_RULES: [(&str, bool); 2] = [("catmullClark", false), ("smooth", true)];
/// The scheme of a mesh that is not to be subdivided.
pub const POLYGONS: &str = "none";

pub fn token_of<V: PartialEq>(known: &[(&'static str, V)], value: V) -> Option<&'static str> {
    known.iter().find(|known| known.1 == value).map(|known| known.0)
}
