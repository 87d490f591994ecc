//! A patch's control points, in its class's order, found by walking round its corners.
//!
//! Regular quads list a lattice row by row. Regular triangles list each corner and then its three outer neighbours.
//! An irregular class lists its irregular vertex, that vertex's ring counter-clockwise, then the outer points.

use super::class::Sector;
use crate::Scheme;
use crate::mesh::level::Level;
use crate::program::NONE;
use alloc::vec::Vec;

/// A corner of a face and the edge that leaves it. Solids walk their layers through this trait too.
pub trait Walk: Copy {
    fn next(self) -> Self;
    fn previous(self) -> Self;
    /// The same edge in the neighbouring face, so it starts at the other end.
    fn twin(self) -> Option<Self>;
    fn is_sharp(self) -> bool;
    fn point(self) -> u32;

    /// The next face counter-clockwise round the corner, unless a sharp edge is in the way.
    #[inline]
    fn left(self) -> Option<Self> {
        Some(self.previous()).filter(|edge| !edge.is_sharp())?.twin()
    }

    /// The next face clockwise round the corner, unless a sharp edge is in the way.
    #[inline]
    fn right(self) -> Option<Self> {
        Some(self).filter(|edge| !edge.is_sharp())?.twin().map(Self::next)
    }
}

#[derive(Clone, Copy)]
pub struct HalfEdge<'a> {
    pub level: &'a Level,
    pub h: u32,
}

impl Walk for HalfEdge<'_> {
    #[inline]
    fn next(self) -> Self {
        HalfEdge { h: self.level.next(self.h), ..self }
    }
    #[inline]
    fn previous(self) -> Self {
        HalfEdge { h: self.level.previous(self.h), ..self }
    }
    #[inline]
    fn twin(self) -> Option<Self> {
        self.level.twin(self.h).map(|h| HalfEdge { h, ..self })
    }
    #[inline]
    fn is_sharp(self) -> bool {
        self.level.sharpness(self.h).is_sharp()
    }
    #[inline]
    fn point(self) -> u32 {
        let Self { level, h } = self;
        level.point[if level.dual { level.face(h) } else { level.origin(h) } as usize]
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
    fn twin(self) -> Option<Self> {
        self.0.previous().twin().map(|edge| Mirrored(edge.next()))
    }
    fn is_sharp(self) -> bool {
        self.0.previous().is_sharp()
    }
    fn point(self) -> u32 {
        self.0.point()
    }
}

/// Makes the point `a + b - c`.
pub type Phantom<'a> = dyn FnMut(u32, u32, u32) -> u32 + 'a;

/// The three points outside a regular corner of a quad, counter-clockwise. Those beyond a crease are [`NONE`].
fn quadrant(scheme: Scheme, corner: impl Walk) -> [u32; 3] {
    let (left, right) = (corner.left(), corner.right());
    let diagonal = left.and_then(Walk::left);
    match scheme {
        Scheme::DooSabin => [left, diagonal, right],
        _ => [left.map(Walk::previous), diagonal.map(|face| face.next().next()), right.map(Walk::next)],
    }
    .map(|point| point.map_or(NONE, Walk::point))
}

/// The six neighbours of a regular corner of a triangle, counter-clockwise. Those beyond a crease are [`NONE`].
fn hexagon(corner: impl Walk) -> [u32; 6] {
    let mut ring = [NONE; 6];
    for (i, face) in core::iter::successors(Some(corner), |face| face.left()).take(3).enumerate() {
        (ring[i], ring[i + 1]) = (face.next().point(), face.previous().point());
    }
    for (i, face) in core::iter::successors(corner.right(), |face| face.right()).take(2).enumerate() {
        ring[5 - i] = face.next().point();
    }
    ring
}

/// Extrapolates the missing ends of four points in a line, `stride` apart.
pub fn extend_line(slots: &mut [u32], first: usize, stride: usize, phantom: &mut Phantom<'_>) {
    for [end, near, far] in [[0, 1, 2], [3, 2, 1]].map(|line| line.map(|i| first + i * stride)) {
        if slots[end] == NONE {
            slots[end] = phantom(slots[near], slots[near], slots[far]);
        }
    }
}

/// Appends the control points of a polynomial patch.
pub fn regular(scheme: Scheme, mut corner: impl Walk, slots: &mut Vec<u32>, phantom: &mut Phantom<'_>) {
    if scheme == Scheme::Loop {
        for _ in 0..3 {
            let (centre, mut ring) = (corner.point(), hexagon(corner));
            if let Some(gap) = (2..5).find(|&i| ring[i] == NONE) {
                ring[gap] = phantom(centre, ring[gap - 1], ring[gap - 2]);
                ring[gap + 1] = phantom(centre, ring[(gap + 2) % 6], ring[(gap + 3) % 6]);
            }
            slots.extend([centre, ring[3], ring[4], ring[5]]);
            corner = corner.next();
        }
        return;
    }
    let width = if scheme == Scheme::DooSabin { 3 } else { 4 };
    let start = slots.len();
    slots.resize(start + width * width, NONE);
    let lattice = &mut slots[start..];
    for turns in 0..4 {
        let [left, diagonal, right] = quadrant(scheme, corner);
        for (point, at) in [(corner.point(), (1, 1)), (left, (0, 1)), (diagonal, (0, 0)), (right, (1, 0))] {
            let (i, j) = (0..turns).fold(at, |(i, j), _| (width - 1 - j, i));
            lattice[j * width + i] = point;
        }
        corner = corner.next();
    }
    if lattice.contains(&NONE) {
        // Rows that lie wholly beyond a crease are left to the columns.
        for j in 0..4 {
            if lattice[4 * j + 1] != NONE {
                extend_line(lattice, 4 * j, 1, phantom);
            }
        }
        (0..4).for_each(|i| extend_line(lattice, i, 4, phantom));
    }
}

/// Appends a vertex and its ring within one sector.
pub fn ring(scheme: Scheme, corner: impl Walk, sector: Sector, slots: &mut Vec<u32>) {
    let mut face = (0..sector.position).fold(corner, |face, _| face.right().unwrap_or(face));
    if scheme != Scheme::DooSabin {
        slots.push(corner.point());
    }
    for remaining in (0..sector.faces).rev() {
        match scheme {
            Scheme::CatmullClark => slots.extend([face.next().point(), face.next().next().point()]),
            Scheme::Loop => slots.push(face.next().point()),
            Scheme::DooSabin => slots.push(face.point()),
        }
        if remaining == 0 && sector.is_open() {
            slots.push(face.previous().point());
        }
        face = face.left().unwrap_or(face);
    }
}

/// Appends the control points of a patch whose only irregular corner is `corner`.
pub fn irregular(scheme: Scheme, corner: impl Walk, sector: Sector, slots: &mut Vec<u32>) {
    ring(scheme, corner, sector, slots);
    let mut extend = |points: &[u32]| slots.extend(points.iter().filter(|&&point| point != NONE));
    if scheme == Scheme::Loop {
        extend(&hexagon(corner.next())[3..]);
        extend(&hexagon(corner.previous())[3..5]);
        return;
    }
    let [first, second, third] =
        [corner.next(), corner.next().next(), corner.previous()].map(|at| quadrant(scheme, at));
    extend(&first[1..]);
    if scheme == Scheme::DooSabin {
        // Neighbouring quadrants share a face.
        extend(&[second[1], second[2], third[1]]);
    } else {
        extend(&second);
        extend(&third[..2]);
    }
}
