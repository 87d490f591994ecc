//! What a conversion to splines gives.

use alloc::vec::Vec;

/// A B-spline curve that passes through its first and last control points.
#[doc = example!(splines,
    "let SplineCurve { degree, knots, points, .. } = &splines.edges[0].curve;",
    "assert_eq!(knots.len(), points.len() + degree + 1);"
)]
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SplineCurve {
    /// 3, or 1 on a bilinear surface.
    pub degree: usize,
    /// In increasing order. The first and last stand `degree + 1` times, and the others once.
    pub knots: Vec<f64>,
    /// The control points.
    pub points: Vec<[f64; 3]>,
}

/// A tensor-product B-spline surface. The cross product of its derivatives by u and v points outwards.
#[doc = example!(splines, "assert_eq!(splines.faces[0].surface.degree, 1);")]
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SplineSurface {
    /// In both directions: 3, or 1 on a bilinear surface.
    pub degree: usize,
    /// Along u and along v, as in a [`SplineCurve`]. They begin at 0, and each parameter domain of the mesh spans 1.
    pub knots: [Vec<f64>; 2],
    /// The control points, with u running fastest.
    pub points: Vec<[f64; 3]>,
}

/// A curve that bounds one face, or joins two.
#[doc = example!(splines, "assert!(splines.edges.iter().all(|edge| edge.vertices[0] != edge.vertices[1]));")]
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SplineEdge {
    /// Its faces follow it to rounding error.
    pub curve: SplineCurve,
    /// Where it begins and ends, among [`Splines::vertices`].
    pub vertices: [usize; 2],
}

/// An edge as one of its faces sees it.
#[doc = example!(splines, "assert!(splines.faces[0].outline.iter().all(|trim| trim.edge < splines.edges.len()));")]
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SplineTrim {
    /// Its place in [`Splines::edges`].
    pub edge: usize,
    /// Whether the face's outline runs against the edge.
    pub is_reversed: bool,
    /// The face's parameters where the edge begins and ends. Between them they are linear in the edge's parameter.
    pub ends: [[f64; 2]; 2],
}

/// The whole of one surface, with the edges round it.
#[doc = example!(splines, "assert_eq!(splines.faces.iter().flat_map(|face| &face.sources).count(), 6);")]
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SplineFace {
    /// It never touches itself.
    pub surface: SplineSurface,
    /// Counter-clockwise from the origin of its parameters. A side may have several edges.
    pub outline: Vec<SplineTrim>,
    /// The mesh's face under each unit square of its parameters, with u running fastest.
    pub sources: Vec<u32>,
}

/// Faces that hang together by their edges.
#[doc = example!(splines, "assert!((splines.shells[0].volume.unwrap() - 1.0).abs() < 1e-15);")]
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SplineShell {
    /// Places in [`Splines::faces`].
    pub faces: Vec<usize>,
    /// If it is closed, the exact volume of its part of the limit. That of a cavity is negative.
    pub volume: Option<f64>,
    /// If it is a cavity, the place of the shell round it.
    pub body: Option<usize>,
}

/// The limit of a Catmull-Clark or bilinear mesh as B-spline faces with shared edges.
///
/// They are the limit itself wherever that is a polynomial. Only the last, small corner at each extraordinary vertex is
/// an approximation. Regular regions are packed into large faces.
///
/// ```
/// use limitform::{Mesh, Scheme, Splines};
/// let points: Vec<[f64; 3]> = (0..8).map(|i| [i & 1, i >> 1 & 1, i >> 2].map(f64::from)).collect();
/// let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
/// let splines = Splines::new(&Mesh::new(8, faces)?, Scheme::CatmullClark, &points, 1e-6)?;
/// assert_eq!((splines.faces.len(), splines.edges.len(), splines.vertices.len()), (6, 12, 8));
/// assert!(splines.deviation <= 1e-6);
/// # Ok::<(), limitform::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Splines {
    /// The points where edges meet. They lie on the limit.
    pub vertices: Vec<[f64; 3]>,
    /// Each has one face or two.
    pub edges: Vec<SplineEdge>,
    /// Holes have none.
    pub faces: Vec<SplineFace>,
    /// In the order of their first faces.
    pub shells: Vec<SplineShell>,
    /// A bound on the distance between the faces and the limit.
    pub deviation: f64,
    /// The largest angle, in radians, between the normals of two faces along an edge that is no crease.
    pub angle: f64,
}

impl SplineShell {
    /// Whether it is the outside of a body.
    pub fn is_solid(&self) -> bool {
        self.volume.is_some_and(|volume| volume > 0.0)
    }
}
