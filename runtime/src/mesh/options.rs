//! The choices that OpenSubdiv and USD leave to a model.

/// What happens at a boundary.
#[doc = example!(nothing,
    "let mut mesh = Mesh::new(4, [[0, 1, 2, 3]])?;",
    "mesh.set_boundary(Boundary::RoundCorners);",
    "let surface = Surface::new(&mesh, Scheme::CatmullClark, &[[0.0], [1.0], [1.0], [1.0]])?;",
    "assert!(surface.position(Location::new(0, 0.0, 0.0))?[0] > 0.3);"
)]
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
#[doc = example!(mesh,
    "mesh.set_crease(0, 1, 2.5)?;",
    "mesh.set_creasing(Creasing::Chaikin);",
    "assert!(Surface::new(&mesh, Scheme::CatmullClark, &points)?.volume()? > 0.33);"
)]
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
#[doc = example!(mesh,
    "mesh.set_channel_rule(Some(ChannelRule::All));",
    "let heights: Vec<[f64; 1]> = points.iter().map(|point| [point[2]]).collect();",
    "let channel = Surface::new(&mesh.channel(8, faces)?, Scheme::CatmullClark, &heights)?;",
    "assert_eq!(channel.position(Location::new(1, 0.3, 0.3))?, [1.0]);"
)]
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
