//! The forms that subdivision rules take. Each rule is written once, for any number type.
//!
//! A rule adds `share` times its mask to the current row, so that fractional sharpness can blend two.

use super::walk::Point;
use crate::math::number::Number;

/// A weighted sum of points in the making.
pub trait Terms<W: Number> {
    /// Adds a term to the current row.
    fn term(&mut self, point: Point, weight: W);

    /// Adds `share` times the mean of some points to the current row.
    #[inline(always)]
    fn mean(&mut self, points: impl IntoIterator<Item = Point, IntoIter: ExactSizeIterator>, share: W) {
        let points = points.into_iter();
        let weight = share * W::ratio(1, points.len() as i64);
        for point in points {
            self.term(point, weight.clone());
        }
    }
}

/// Makes new points as weighted sums of earlier ones.
pub trait Rows<W: Number>: Terms<W> {
    /// Ends the current row and returns its point.
    fn finish(&mut self) -> Point;
}

/// The points round an edge between two faces.
pub trait EdgeRing {
    fn ends(&self) -> [Point; 2];
    /// The new points of the two faces, where a step makes quads.
    fn face_points(&self) -> [Point; 2];
    /// The far vertices of the two faces, where those are triangles.
    fn opposite(&self) -> [Point; 2];
    /// How many of the two faces are triangles that take OpenSubdiv's smooth triangle rule.
    fn smooth_triangles(&self) -> usize;
}

/// The points round a vertex that is not on a boundary.
pub trait VertexRing {
    fn vertex(&self) -> Point;
    fn neighbours(&self) -> impl ExactSizeIterator<Item = Point>;
    /// The new points of its faces, where a step makes quads.
    fn face_points(&self) -> impl ExactSizeIterator<Item = Point>;
}

/// The rules of a scheme with a new point for each old vertex and edge. Where a step makes quads, each face gets its
/// centroid too. A sharp edge gets its midpoint, and a corner stays.
pub trait PrimalRules {
    fn smooth_edge<W: Number>(rows: &mut impl Terms<W>, share: W, ring: &impl EdgeRing);
    fn smooth_vertex<W: Number>(rows: &mut impl Terms<W>, share: W, ring: &impl VertexRing);
    /// `neighbours` are the far ends of its two sharp edges.
    fn crease_vertex<W: Number>(rows: &mut impl Terms<W>, share: W, vertex: Point, neighbours: [Point; 2]);
}

/// The rules of a scheme with a new point for each corner of each old face.
pub trait DualRules {
    /// Makes the new point at each corner of a face, one straight after another, and returns the first.
    fn face<W: Number>(rows: &mut impl Rows<W>, corners: &[Point]) -> Option<Point>;
    /// Makes the point beyond a boundary edge, at its `near` end, that goes with the new point `inner`.
    fn ghost<W: Number>(rows: &mut impl Rows<W>, near: Point, far: Point, inner: Point) -> Point;
}

/// Something that applies rules, whichever kind they are.
pub trait RuleUser {
    type Output;
    fn primal<R: PrimalRules>(self) -> Self::Output;
    fn dual<R: DualRules>(self) -> Self::Output;
}
