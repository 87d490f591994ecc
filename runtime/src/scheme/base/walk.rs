//! Walking round a patch to list its control points.

use super::sector::Sector;
use crate::math::id::ids;

ids! {
    /// A point of a stencil program: a control value, or one that refinement made.
    Point;
}

/// A corner of a face and the edge that leaves it. Solids walk their layers through this trait too.
pub trait Walk: Copy {
    fn next(self) -> Self;
    fn previous(self) -> Self;
    /// The same edge in the neighbouring face, so it starts at the other end, unless the edge is sharp.
    fn across(self) -> Option<Self>;
    /// The point at the corner or, in a dual scheme, on the face.
    fn point(self) -> Point;

    /// The next face counter-clockwise round the corner, unless a sharp edge is in the way.
    #[inline(always)]
    fn left(self) -> Option<Self> {
        self.previous().across()
    }

    /// The next face clockwise round the corner, unless a sharp edge is in the way.
    #[inline(always)]
    fn right(self) -> Option<Self> {
        Some(self.across()?.next())
    }

    /// Calls `visit` with the same corner of each face of its sector, counter-clockwise from the sharp edge, and returns
    /// the last.
    #[inline(always)]
    fn for_each_in_fan(self, sector: Sector, mut visit: impl FnMut(Self)) -> Self {
        let mut face = (0..sector.position).fold(self, |face, _| face.right().unwrap_or(face));
        visit(face);
        for _ in 1..sector.faces {
            face = face.left().unwrap_or(face);
            visit(face);
        }
        face
    }
}

/// The same corner, walked clockwise.
#[derive(Clone, Copy)]
pub struct Mirrored<W>(pub W);

impl<W: Walk> Walk for Mirrored<W> {
    fn next(self) -> Self {
        Mirrored(self.0.previous())
    }
    fn previous(self) -> Self {
        Mirrored(self.0.next())
    }
    fn across(self) -> Option<Self> {
        self.0.previous().across().map(|edge| Mirrored(edge.next()))
    }
    fn point(self) -> Point {
        self.0.point()
    }
}

/// A list of a patch's control points.
pub trait Slots {
    fn push(&mut self, point: Point);

    /// The phantom point `a + b - c`, which stands in for a point beyond a crease.
    fn phantom(&mut self, a: Point, b: Point, c: Point) -> Point;

    #[inline(always)]
    fn push_all(&mut self, points: &[Point]) {
        points.iter().for_each(|&point| self.push(point));
    }

    /// Pushes those of some points that exist.
    #[inline(always)]
    fn push_present(&mut self, points: &[Option<Point>]) {
        for &point in points.iter().flatten() {
            self.push(point);
        }
    }
}
