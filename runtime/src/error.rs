//! What can go wrong, and where.

use core::fmt;

/// Stated limits on input. Anything past them is refused before the work starts.
#[doc = example!(surface, "assert!(surface.moments(limits::MOMENT_DEGREE + 1).is_err());")]
pub mod limits {
    /// Vertices, faces or cells in a mesh, given or refined.
    pub const ELEMENTS: usize = 50_000_000;
    /// Faces around one vertex of a surface, and sides of one face.
    pub const VALENCE: usize = 4096;
    /// Cells around one vertex of a solid.
    pub const LINK_CELLS: usize = 512;
    /// The degree of a monomial whose integral is asked for.
    pub const MOMENT_DEGREE: usize = 8;
    /// The least relative tolerance of an area, and that of a centroid and inertia, where a surface is not made of
    /// polynomials: all over a Butterfly surface, and along the seams of a quad/triangle one.
    pub const LINKED_TOLERANCE: f64 = 1e-7;
    /// Bytes of control indices and stencils in a prepared topology.
    pub const PREPARED_BYTES: u64 = 8 << 30;
}

/// An error that names its cause and the element at fault. Indices count from 0.
#[doc = example!(nothing, "assert_eq!(Mesh::new(3, [[0, 1, 1]]), Err(Error::DegenerateFace { face: 0 }));")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's comment describes its fields")]
pub enum Error {
    /// The mesh has no faces or cells.
    Empty,
    /// A face, cell or tag (`element`, numbered `index`) names a vertex that does not exist.
    VertexOutOfRange { element: &'static str, index: usize, vertex: usize, vertices: usize },
    /// A face has fewer than three vertices, has one twice in a row, or turns straight back along an edge.
    DegenerateFace { face: usize },
    /// Loop's scheme or Butterfly was given a face with this many `sides`.
    NotATriangle { face: usize, sides: usize },
    /// Two faces run along their common edge in the same direction.
    InconsistentWinding { faces: [usize; 2] },
    /// A crease joins two vertices that no edge joins.
    NoSuchEdge { vertices: [usize; 2] },
    /// The sharpness given at this vertex is negative or not a number.
    BadSharpness { vertex: usize },
    /// Doo-Sabin's scheme has no rule for the crease, corner or non-manifold edge at this vertex.
    SharpDooSabin { vertex: usize },
    /// A volume needs a closed surface, and this edge is on a boundary.
    Open { edge: [usize; 2] },
    /// A cell repeats a vertex, or has a number of them other than 4, 6 or 8.
    BadCell { cell: usize },
    /// The cells around a face, edge or vertex (`part`) of this cell do not form a manifold.
    NonManifoldSolid { cell: usize, part: &'static str },
    /// A slice has the wrong length.
    WrongLength { what: &'static str, expected: usize, found: usize },
    /// A control value is infinite or not a number.
    NotFinite { vertex: usize },
    /// A query names a face, cell or vertex (`element`) that does not exist.
    NoSuchElement { element: &'static str, index: usize, count: usize },
    /// A query names a corner of a face or cell that has this many parameter `domains`.
    NoSuchCorner { element: &'static str, index: usize, corner: usize, domains: usize },
    /// Parameters lie outside their face or cell by more than rounding error, or are not numbers.
    OutsideDomain { element: &'static str, index: usize },
    /// No face uses this vertex, so it has no limit.
    UnusedVertex { vertex: usize },
    /// Some count is past its entry in [`limits`].
    TooLarge { what: &'static str, found: u64, limit: u64 },
    /// A vertex or face (`element`) has a valence past its entry in [`limits`].
    ValenceTooHigh { element: &'static str, index: usize, valence: usize, limit: usize },
    /// The result does not fit in the floating-point type.
    Overflow,
    /// The shape has no volume, hence no centroid.
    NoVolume,
    /// The chosen control points cannot reach the target volume.
    Unreachable,
    /// An argument does not meet this requirement.
    BadArgument { requirement: &'static str },
    /// A table pack or baked model cannot be used, for this reason.
    BadTables { reason: &'static str },
    /// A search gave up in this face before it reached its accuracy. Only degenerate geometry takes so long.
    Unresolved { face: usize },
    /// Every face is a hole, so the surface is nowhere.
    OnlyHoles,
    /// The Butterfly scheme has no rule for the crease or corner at this vertex.
    SharpButterfly { vertex: usize },
    /// A fault of this library, and not of its input.
    Internal,
}

impl Error {
    pub(crate) const DAMAGED: Error = Error::BadTables { reason: "the data is damaged" };

    pub(crate) fn check_length(what: &'static str, expected: usize, found: usize) -> Result<(), Error> {
        if expected == found { Ok(()) } else { Err(Error::WrongLength { what, expected, found }) }
    }

    /// Refuses a surface that has an `open` edge.
    pub(crate) fn check_closed(open: Option<[usize; 2]>) -> Result<(), Error> {
        open.map_or(Ok(()), |edge| Err(Error::Open { edge }))
    }

    pub(crate) fn check_index(element: &'static str, index: usize, count: usize) -> Result<(), Error> {
        if index < count { Ok(()) } else { Err(Error::NoSuchElement { element, index, count }) }
    }

    pub(crate) fn check_limit(what: &'static str, found: u64, limit: u64) -> Result<(), Error> {
        if found <= limit { Ok(()) } else { Err(Error::TooLarge { what, found, limit }) }
    }

    pub(crate) fn require(holds: bool, requirement: &'static str) -> Result<(), Error> {
        if holds { Ok(()) } else { Err(Error::BadArgument { requirement }) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Error::Empty => write!(f, "the mesh has no faces or cells"),
            Error::VertexOutOfRange { element, index, vertex, vertices } => {
                write!(f, "{element} {index} names vertex {vertex}, but there are only {vertices} vertices")
            }
            Error::DegenerateFace { face } => {
                write!(f, "face {face} has fewer than three vertices, or repeats a vertex within two steps")
            }
            Error::NotATriangle { face, sides } => {
                write!(f, "Loop's scheme needs triangles, but face {face} has {sides} sides (Butterfly needs them too)")
            }
            Error::InconsistentWinding { faces: [a, b] } => {
                write!(f, "faces {a} and {b} are wound in opposite senses; Mesh::orient mends this")
            }
            Error::NoSuchEdge { vertices: [a, b] } => {
                write!(f, "a crease joins vertices {a} and {b}, but no edge does")
            }
            Error::BadSharpness { vertex } => write!(f, "a sharpness at vertex {vertex} is negative or not a number"),
            Error::SharpDooSabin { vertex } => {
                write!(f, "Doo-Sabin has no rule for the crease, corner or non-manifold edge at vertex {vertex}")
            }
            Error::SharpButterfly { vertex } => {
                write!(f, "the Butterfly scheme has no rule for the crease or corner at vertex {vertex}")
            }
            Error::Open { edge: [a, b] } => {
                write!(
                    f,
                    "the surface is open and encloses no volume: the edge from vertex {a} to {b} is on a boundary or a hole"
                )
            }
            Error::BadCell { cell } => {
                write!(f, "cell {cell} is not a tetrahedron, prism or hexahedron with distinct vertices")
            }
            Error::NonManifoldSolid { cell, part } => write!(f, "the solid is non-manifold at {part} of cell {cell}"),
            Error::WrongLength { what, expected, found } => write!(f, "expected {expected} {what}, found {found}"),
            Error::NotFinite { vertex } => write!(f, "vertex {vertex} has a value that is not a finite number"),
            Error::NoSuchElement { element, index, count } => {
                write!(f, "{element} {index} is out of range: there are {count}, counted from 0")
            }
            Error::NoSuchCorner { element, index, domains: 0, .. } => {
                write!(f, "{element} {index} has collapsed and is skipped, so it has no points")
            }
            Error::NoSuchCorner { element, index, corner, domains: 1 } => {
                write!(f, "{element} {index} has one parameter domain, so its corner must be 0, not {corner}")
            }
            Error::NoSuchCorner { element, index, corner, domains } => {
                write!(f, "corner {corner} is out of range: {element} {index} has {domains}, counted from 0")
            }
            Error::OutsideDomain { element, index } => write!(f, "the parameters lie outside {element} {index}"),
            Error::UnusedVertex { vertex } => write!(f, "no face uses vertex {vertex}"),
            Error::TooLarge { what, found, limit } => write!(f, "{found} {what} would pass the limit of {limit}"),
            Error::ValenceTooHigh { element, index, valence, limit } => {
                write!(f, "{element} {index} has valence {valence}, past the limit of {limit}")
            }
            Error::Overflow => write!(f, "the result is too large for the floating-point type"),
            Error::NoVolume => write!(f, "the shape has no volume, so it has no centroid"),
            Error::Unreachable => write!(f, "the chosen control points cannot reach the target volume"),
            Error::Unresolved { face } => {
                write!(f, "the search gave up in face {face}, where the surface is degenerate")
            }
            Error::BadArgument { requirement } => f.write_str(requirement),
            Error::OnlyHoles => write!(f, "every face is a hole, so there is no surface"),
            Error::Internal => write!(f, "limitform has failed on sound input; please report it with the model"),
            Error::BadTables { reason } => write!(f, "unusable tables: {reason}"),
        }
    }
}

impl core::error::Error for Error {}
