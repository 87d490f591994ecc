//! The classes of patches that never end in a ring of polynomials, and the model mesh that each one is read from.

use super::class::{Class, fan};
use crate::refine::level::Level;
use crate::refine::program::Program;
use crate::refine::sides::HalfEdge;
use crate::refine::step::refine;
use crate::scheme::Scheme;
use crate::scheme::base::domain::{Domain, Splitting};
use crate::scheme::base::sector::{Kind, Sector};
use alloc::vec::Vec;
use core::fmt;

/// The faces round a vertex of a seam: two quads, and three triangles.
const SEAM: [bool; 5] = [false, false, true, true, true];

/// A class of a scheme with a graph. It is named by where it occurs: at a vertex, or some steps down from there.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NonPolynomialClass {
    /// The scheme.
    pub scheme: Scheme,
    /// The sector at corner 0 of the patch that the path starts from.
    pub sector: Sector,
    /// Whether each face of that sector is a triangle, counter-clockwise from its first. It is empty if all must be.
    pub triangles: Vec<bool>,
    /// The child at each step. Without a path a class is a *root*, and its own first child.
    pub path: Vec<u8>,
}

impl NonPolynomialClass {
    /// The class at a vertex.
    pub fn root(scheme: Scheme, sector: Sector, triangles: Vec<bool>) -> NonPolynomialClass {
        NonPolynomialClass { scheme, sector, triangles, path: Vec::new() }
    }

    /// The roots that lie all along a line or all over a region: in the open, or else beside a boundary.
    pub(super) fn even_roots(scheme: Scheme, is_open: bool) -> Vec<NonPolynomialClass> {
        let valence = Domain::Triangle.regular_valence();
        let root = |sector: Sector, triangles: Vec<bool>| NonPolynomialClass::root(scheme, sector, triangles);
        let on_seam = |first: usize| SEAM.iter().cycle().skip(first).take(SEAM.len()).copied().collect();
        let on_boundary = |position: u16| Sector { kind: Kind::Crease, faces: valence / 2, position };
        match (scheme.splitting(), is_open) {
            (Splitting::ByFace, false) => {
                (0..SEAM.len()).map(|first| root(Sector::smooth(SEAM.len() as u16), on_seam(first))).collect()
            }
            (Splitting::ByFace, true) => Vec::new(),
            (_, false) => alloc::vec![root(Sector::smooth(valence), Vec::new())],
            (_, true) => (0..valence / 2).map(|position| root(on_boundary(position), Vec::new())).collect(),
        }
    }

    /// Whether it has no irregular vertex. Control points in an even lattice then give a flat, evenly spaced patch.
    pub fn is_even(&self) -> bool {
        NonPolynomialClass::even_roots(self.scheme, self.sector.is_open()).contains(&self.without_path())
    }

    pub(super) fn without_path(&self) -> NonPolynomialClass {
        NonPolynomialClass::root(self.scheme, self.sector, self.triangles.clone())
    }

    pub(super) fn child(&self, child: usize) -> NonPolynomialClass {
        NonPolynomialClass { path: [&self.path[..], &[child as u8]].concat(), ..self.clone() }
    }

    fn domain_of(&self, face: usize) -> Domain {
        if self.triangles.get(face) == Some(&false) { Domain::Quad } else { Domain::Triangle }
    }

    pub(crate) fn domain(&self) -> Domain {
        self.domain_of(self.sector.position.into())
    }

    /// Whether it is its own mirror image about its diagonal.
    pub(super) fn is_symmetric(&self) -> bool {
        const MIDDLE: u8 = 3;
        let others = self.triangles.iter().skip(1);
        self.sector.kind == Kind::Smooth
            && self.sector.faces > 2
            && self.path.iter().all(|&child| child == MIDDLE)
            && others.clone().eq(others.rev())
    }

    /// The key into the tables. Packs store it, so it never changes.
    pub fn key(&self) -> Vec<u16> {
        let bits = |faces: &[bool]| faces.iter().rev().fold(0, |word, &is_triangle| 2 * word + u16::from(is_triangle));
        let head = Class { scheme: self.scheme, sector: self.sector }.key();
        let triangles = self.triangles.chunks(u16::BITS as usize).map(bits);
        head.into_iter().chain(triangles).chain(self.path.iter().map(|&child| child.into())).collect()
    }

    /// A level with each point numbered, and the first corner of a patch of this class in it.
    pub(super) fn model(&self) -> (Level, HalfEdge) {
        /// These leave a root with regular neighbours and distinct control points.
        const FIRST_STEPS: [u8; 2] = [0, 0];
        let (mut level, mut corner) = fan(self.sector, |face| self.domain_of(face));
        for &child in FIRST_STEPS.iter().chain(&self.path) {
            let refined = refine(&level, self.scheme, &level.select([level.face(corner)]), &mut Program::<f64>::new(0));
            let child = refined.children_of(&level, corner).nth(child.into());
            (level, corner) = (refined.level, child.expect("a face whose vertices are selected has four children"));
        }
        level.renumber_points();
        (level, corner)
    }
}

impl fmt::Display for NonPolynomialClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for child in self.path.iter().rev() {
            write!(f, "child {child} of a ")?;
        }
        match self.is_even() {
            true if self.sector.is_open() => write!(f, "regular boundary, face {}", self.sector.position)?,
            true if self.triangles.is_empty() => write!(f, "regular patch")?,
            true => write!(f, "seam")?,
            false => write!(f, "{}", Class { scheme: self.scheme, sector: self.sector })?,
        }
        if !self.triangles.is_empty() {
            f.write_str(", with the faces ")?;
        }
        self.triangles.iter().try_for_each(|&is_triangle| f.write_str(if is_triangle { "T" } else { "Q" }))
    }
}

/// The class of any patch of a surface.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum SurfaceClass {
    /// A polynomial, or rings of them round one vertex.
    Ringed(Class),
    /// Any other.
    NonPolynomial(NonPolynomialClass),
}

impl SurfaceClass {
    /// Whether the patch is a polynomial.
    #[inline]
    pub fn is_regular(&self) -> bool {
        matches!(self, SurfaceClass::Ringed(class) if class.is_regular())
    }

    /// The scheme whose rules it follows.
    pub fn scheme(&self) -> Scheme {
        match self {
            SurfaceClass::Ringed(class) => class.scheme,
            SurfaceClass::NonPolynomial(class) => class.scheme,
        }
    }

    /// The sector at its vertex.
    pub fn sector(&self) -> Sector {
        match self {
            SurfaceClass::Ringed(class) => class.sector,
            SurfaceClass::NonPolynomial(class) => class.sector,
        }
    }

    /// That of its patches.
    pub fn domain(&self) -> Domain {
        match self {
            SurfaceClass::Ringed(class) => class.scheme.domain(),
            SurfaceClass::NonPolynomial(class) => class.domain(),
        }
    }

    /// The key into the tables.
    pub fn key(&self) -> Vec<u16> {
        match self {
            SurfaceClass::Ringed(class) => class.key().to_vec(),
            SurfaceClass::NonPolynomial(class) => class.key(),
        }
    }
}

impl From<Class> for SurfaceClass {
    fn from(class: Class) -> SurfaceClass {
        SurfaceClass::Ringed(class)
    }
}

impl fmt::Display for SurfaceClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            SurfaceClass::Ringed(class) => class.fmt(f),
            SurfaceClass::NonPolynomial(class) => class.fmt(f),
        }
    }
}
