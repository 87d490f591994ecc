//! The classes of polynomials and of rings of them, and the model mesh that each one's subdivision step is read from.

use crate::math::id::Id;
use crate::math::number::Number;
use crate::mesh::sharpness::Sharpness;
use crate::refine::dual;
use crate::refine::level::{Level, Vertex};
use crate::refine::program::{Gatherer, Phantoms, Program, Step, listed};
use crate::refine::sides::{HalfEdge, Sides};
use crate::refine::split::Refined;
use crate::refine::step::refine;
use crate::scheme::Scheme;
use crate::scheme::base::domain::Domain;
use crate::scheme::base::sector::{Kind, Sector};
use crate::scheme::base::walk::{Mirrored, Point, Slots, Walk};
use alloc::vec::Vec;
use core::fmt;

/// The canonical description of a patch's neighbourhood.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Class {
    /// The scheme.
    pub scheme: Scheme,
    /// The sector at corner 0. The other corners are regular.
    pub sector: Sector,
}

impl Class {
    /// A smooth vertex of this valence.
    pub const fn smooth(scheme: Scheme, faces: u16) -> Class {
        Class { scheme, sector: Sector::smooth(faces) }
    }

    /// The class of the polynomial patches.
    pub const fn regular(scheme: Scheme) -> Class {
        Class::smooth(scheme, scheme.domain().regular_valence())
    }

    /// Whether the patch is a polynomial, given phantom points beyond its creases.
    #[inline]
    pub fn is_regular(self) -> bool {
        self.scheme.is_regular(self.sector)
    }

    /// Whether its step has only fractions as weights, whatever its valence.
    pub fn has_rational_weights(self) -> bool {
        self.scheme.traits().has_rational_weights
    }

    /// The key into the tables. Packs store it, so it never changes.
    pub fn key(self) -> [u16; 4] {
        [self.scheme as u16, self.sector.kind as u16, self.sector.faces, self.sector.position]
    }

    /// Lists the control points of a patch of this class.
    #[inline]
    pub(crate) fn gather(self, corner: impl Walk, slots: &mut impl Slots) {
        self.scheme.list_controls(corner, self.sector, slots);
        if self.sector.kind == Kind::CreaseWindow {
            // The places of the tangents' ends, which no step reads.
            slots.push_present(&[Some(corner.point()); 2]);
        }
    }

    /// Whether its regular children are spans of a bicubic B-spline.
    pub fn is_cubic_b_spline(self) -> bool {
        self.scheme.traits().is_cubic_b_spline
    }

    /// Refines the class's model mesh once, and reads off what each child's control points are made of.
    pub fn step<W: Number>(self) -> Step<W> {
        let (level, corner) = self.model();
        let inputs = listed(|slots| self.gather(level.walk(corner), slots));
        let mut program = Program::new(level.points.len());
        let refined = self.refine_patch(&level, corner, &mut program);

        let phantoms = &mut Phantoms::default();
        let classes = core::iter::once(self).chain(core::iter::repeat(Class::regular(self.scheme)));
        let mut children = Vec::new();
        for (child, class) in refined.children_of(&level, corner).zip(classes) {
            let mut slots = Vec::new();
            class.gather(
                refined.level.walk(child),
                &mut Gatherer { slots: &mut slots, program: &mut program, phantoms },
            );
            children.push(slots);
        }
        program.into_step(&inputs, children)
    }

    /// The number of control points and, if the class is symmetric about the patch's diagonal, each one's image.
    pub fn mirror(self) -> (usize, Option<Vec<usize>>) {
        let Sector { kind, faces, position } = self.sector;
        let (level, corner) = self.model();
        let points = listed(|slots| self.gather(level.walk(corner), slots));
        let is_symmetric = faces != 2 && (matches!(kind, Kind::Smooth | Kind::Cone) || 2 * position + 1 == faces);
        if !is_symmetric {
            return (points.len(), None);
        }
        let images = listed(|slots| self.gather(Mirrored(level.walk(corner)), slots));
        (points.len(), images.iter().map(|image| points.iter().position(|point| point == image)).collect())
    }

    fn refine_patch<W: Number>(self, level: &Level, corner: HalfEdge, program: &mut Program<W>) -> Refined {
        refine(level, self.scheme, &level.select([level.face(corner)]), program)
    }

    /// A level with each point numbered, and the irregular corner of a patch of this class in it.
    fn model(self) -> (Level, HalfEdge) {
        let (mut level, mut corner) = self.fan();
        // Two refinements leave the patch with regular neighbours and distinct control points.
        for _ in 0..2 {
            let refined = self.refine_patch(&level, corner, &mut Program::<f64>::new(0));
            corner =
                refined.children_of(&level, corner).next().expect("a face whose vertices are selected has children");
            level = refined.level;
        }
        level.renumber_points();
        (level, corner)
    }

    /// The sector's faces around vertex 0, and the half-edge that leaves it in the patch.
    pub(super) fn fan(self) -> (Level, HalfEdge) {
        let (level, corner) = fan(self.sector, |_| self.scheme.domain());
        (if self.scheme.traits().is_dual { dual::pad(level) } else { level }, corner)
    }

    /// The places of a patch's corners among its control points, if its scheme is not a dual one.
    pub(crate) fn corner_places(self) -> Vec<usize> {
        let (level, corner) = self.model();
        let points = listed(|slots| self.gather(level.walk(corner), slots));
        let corners = core::iter::successors(Some(level.walk(corner)), |corner| Some(corner.next()));
        let place = |corner: Point| points.iter().position(|&point| point == corner.raw());
        corners.take(self.scheme.domain().corners()).filter_map(|corner| place(corner.point())).collect()
    }
}

/// A sector's faces around vertex 0, and the half-edge that leaves it in the face at the sector's position.
pub(super) fn fan(sector: Sector, domain_of: impl Fn(usize) -> Domain) -> (Level, HalfEdge) {
    // Each face adds all but two of its vertices to the rim.
    let sides = || (0..usize::from(sector.faces)).map(|face| domain_of(face).corners());
    let rim = sides().map(|sides| sides - 2).sum::<usize>() + usize::from(sector.is_open());
    let mut origins = Vec::new();
    let mut starts = alloc::vec![0];
    let mut first_on_rim = 0;
    for sides in sides() {
        origins.push(Vertex::new(0));
        origins.extend((0..sides - 1).map(|i| Vertex::new(1 + (first_on_rim + i) % rim)));
        starts.push(origins.len() as u32);
        first_on_rim += sides - 2;
    }
    let mut level = Level::unlinked(1 + rim, Sides::of(&starts), origins.into());
    level.renumber_points();
    level.link();

    match sector.kind {
        Kind::Dart => level.links.sharpen(HalfEdge::new(0), Sharpness::INFINITE),
        Kind::Corner | Kind::Cone | Kind::CornerWindow => level.vertex_sharpness[Vertex::new(0)] = Sharpness::INFINITE,
        Kind::Smooth | Kind::Crease | Kind::CreaseWindow => {}
    }
    (level, HalfEdge::from_raw(starts[usize::from(sector.position)]))
}

impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Sector { kind, faces, position } = self.sector;
        match kind {
            _ if self.is_regular() => write!(f, "regular"),
            Kind::Smooth => write!(f, "smooth vertex of valence {faces}"),
            Kind::Cone => write!(f, "pinned vertex of valence {faces}"),
            Kind::Dart => write!(f, "dart of valence {faces}, face {position}"),
            Kind::Crease => write!(f, "{faces}-face crease sector, face {position}"),
            Kind::Corner => write!(f, "{faces}-face corner sector, face {position}"),
            Kind::CreaseWindow => write!(f, "{faces} faces of a larger crease sector, face {position}"),
            Kind::CornerWindow => write!(f, "{faces} faces of a larger corner sector, face {position}"),
        }
    }
}
