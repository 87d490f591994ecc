//! The choices that OpenSubdiv and USD leave to a model.

/// What happens at a boundary.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Boundary {
    /// The surface passes through a vertex that has only one face.
    #[default]
    PinCorners,
    /// The boundary curve rounds such a vertex.
    RoundCorners,
    /// OpenSubdiv's "none". Corners are rounded, and the faces at the ends of a boundary edge are holes, unless that
    /// edge was made infinitely sharp. Bilinear faces need no neighbours, so they stay.
    HideFaces,
}

/// How the sharpness of a semi-sharp edge passes to its halves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Creasing {
    /// Each has 1 less.
    #[default]
    Uniform,
    /// Each first moves a quarter of the way to the mean of the other semi-sharp edges at its old vertex (DeRose, Kass
    /// and Truong, "Subdivision Surfaces in Character Animation").
    Chaikin,
}

/// Where a [channel](crate::Mesh::channel), such as texture coordinates, is linear rather than smooth. These are
/// OpenSubdiv's modes of face-varying interpolation. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum ChannelRule {
    /// Only where the mesh itself is sharp.
    None,
    /// A value with one face is pinned.
    CornersOnly,
    /// So are three or more values at one vertex. Two values there are pinned, or semi-sharp, together.
    CornersPlus1,
    /// So are the end of a seam, and the value that faces one with a single face.
    CornersPlus2,
    /// Every seam and boundary is a polygon.
    Boundaries,
    /// Every face is linear.
    All,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(default, deny_unknown_fields))]
pub struct Options {
    pub boundary: Boundary,
    pub creasing: Creasing,
    pub smooth_triangles: bool,
    pub channel_rule: Option<ChannelRule>,
    /// Whether this is the mesh of a channel under [`ChannelRule::All`].
    pub linear: bool,
}
