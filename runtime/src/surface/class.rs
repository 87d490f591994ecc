//! Surface classes: which one a patch has, and the model mesh that its subdivision step is read from.

use super::gather::{self, HalfEdge, Mirrored, Phantom, Walk};
use crate::Scheme;
use crate::mesh::level::Level;
use crate::mesh::refine::{refine, select};
use crate::mesh::rules::Sharpness;
use crate::program::{NONE, Number, Phantoms, Program, Step};
use alloc::{vec, vec::Vec};
use core::fmt;

/// The rule at a vertex, as one sector of its faces sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    /// No sharp edge.
    Smooth,
    /// One sharp edge. The sector goes all the way round from it.
    Dart,
    /// A sector between the two edges of a crease or boundary.
    Crease,
    /// A sector between sharp edges at a vertex that stays put.
    Corner,
    /// A vertex that stays put, with no sharp edge.
    Cone,
}

/// The faces around a vertex from one sharp edge to the next, and one face's place among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Sector {
    /// The vertex's rule.
    pub kind: Kind,
    /// The number of faces.
    pub faces: u16,
    /// Counted counter-clockwise from the sharp edge, or 0 if there is none.
    pub position: u16,
}

impl Sector {
    /// Whether the ring of faces ends at two sharp edges.
    pub(crate) fn is_open(self) -> bool {
        matches!(self.kind, Kind::Crease | Kind::Corner)
    }
}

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
    pub fn smooth(scheme: Scheme, faces: u16) -> Class {
        Class { scheme, sector: Sector { kind: Kind::Smooth, faces, position: 0 } }
    }

    /// The class of the polynomial patches.
    pub fn regular(scheme: Scheme) -> Class {
        Class::smooth(scheme, if scheme == Scheme::Loop { 6 } else { 4 })
    }

    /// Whether the patch is a polynomial, given phantom points beyond its creases.
    pub fn is_regular(self) -> bool {
        let valence = Class::regular(self.scheme).sector.faces;
        match self.sector.kind {
            Kind::Smooth => self.sector.faces == valence,
            Kind::Crease => self.sector.faces == valence / 2,
            Kind::Corner => self.sector.faces == 1 && self.scheme == Scheme::CatmullClark,
            Kind::Dart | Kind::Cone => false,
        }
    }

    /// The key into the tables. Packs store it, so it never changes.
    pub fn key(self) -> [u16; 4] {
        [self.scheme as u16, self.sector.kind as u16, self.sector.faces, self.sector.position]
    }

    /// Appends the control points of a patch of this class.
    pub(crate) fn gather(self, corner: impl Walk, slots: &mut Vec<u32>, phantom: &mut Phantom<'_>) {
        match self.is_regular() {
            true => gather::regular(self.scheme, corner, slots, phantom),
            false => gather::irregular(self.scheme, corner, self.sector, slots),
        }
    }

    /// A patch of this class, with each point of its level numbered.
    fn model(self) -> (Level, u32) {
        let (mut level, mut h) = self.fan();
        // Two refinements leave the patch with regular neighbours and distinct control points.
        for _ in 0..2 {
            let refined =
                refine(&level, self.scheme, &select(&level, [level.face(h)].into_iter()), &mut Program::<f64>::new(0));
            h = refined.level.starts[refined.corner_child[h as usize] as usize];
            level = refined.level;
        }
        level.point = (0..level.point.len() as u32).collect();
        (level, h)
    }

    /// Refines the class's model mesh once, and reads off what each child's control points are made of.
    pub fn step<W: Number>(self) -> Step<W> {
        let (level, h) = self.model();
        let (mut program, mut inputs) = (Program::new(level.point.len()), Vec::new());
        self.gather(HalfEdge { level: &level, h }, &mut inputs, &mut |_, _, _| NONE);
        let (refined, mut phantoms) = (
            refine(&level, self.scheme, &select(&level, [level.face(h)].into_iter()), &mut program),
            Phantoms::default(),
        );
        let child = |(child, h): (usize, u32)| {
            let (class, mut slots) = (if child == 0 { self } else { Class::regular(self.scheme) }, Vec::new());
            class.gather(HalfEdge { level: &refined.level, h }, &mut slots, &mut |a, b, c| {
                phantoms.get(&mut program, a, b, c)
            });
            slots
        };
        let mut children: Vec<Vec<u32>> = refined.children(&level, h).enumerate().map(child).collect();
        Step { program: program.extract(&inputs, &mut children), children }
    }

    /// The number of control points and, if the class is symmetric about the patch's diagonal, each one's image.
    pub(crate) fn mirror(self) -> (usize, Option<Vec<usize>>) {
        let ((level, h), Sector { kind, faces, position }) = (self.model(), self.sector);
        let (corner, mut slots, mut images) = (HalfEdge { level: &level, h }, Vec::new(), Vec::new());
        self.gather(corner, &mut slots, &mut |_, _, _| NONE);
        let symmetric = faces != 2 && (matches!(kind, Kind::Smooth | Kind::Cone) || 2 * position + 1 == faces);
        let mirror = symmetric.then(|| {
            self.gather(Mirrored(corner), &mut images, &mut |_, _, _| NONE);
            images.iter().map(|image| slots.iter().position(|slot| slot == image)).collect()
        });
        (slots.len(), mirror.flatten())
    }

    /// The sector's faces around vertex 0, and the half-edge that leaves it in the patch.
    fn fan(self) -> (Level, u32) {
        let Sector { kind, faces, position } = self.sector;
        let (faces, sides) = (u32::from(faces), if self.scheme == Scheme::Loop { 3 } else { 4 });
        let rim = faces * (sides - 2) + u32::from(self.sector.is_open());
        let face = |face: u32| [0].into_iter().chain((0..sides - 1).map(move |i| 1 + (face * (sides - 2) + i) % rim));
        let starts = (0..=faces).map(|face| face * sides).collect();
        let mut level = Level::unlinked(1 + rim as usize, starts, (0..faces).flat_map(face).collect());
        level.link();
        match kind {
            Kind::Dart => level.sharpen_edge(0, Sharpness::INFINITE),
            Kind::Corner | Kind::Cone => level.vertex_sharpness[0] = Sharpness::INFINITE,
            Kind::Smooth | Kind::Crease => {}
        }
        let level = if self.scheme == Scheme::DooSabin { crate::mesh::dual::pad(level) } else { level };
        (level, u32::from(position) * sides)
    }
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
        }
    }
}

/// The sector at the origin of each half-edge that leaves a selected vertex, or `None` where refinement will still
/// change it: at semi-sharp features, and beside faces that the scheme does not produce.
pub(crate) fn sectors(level: &Level, scheme: Scheme, selected: &[bool]) -> Vec<Option<Sector>> {
    let mut sectors = vec![None; level.origin.len()];
    if scheme == Scheme::DooSabin && !level.dual {
        return sectors;
    }
    let (sides, mut sharp_edges) = (if scheme == Scheme::Loop { 3 } else { 4 }, Vec::new());
    for vertex in (0..level.vertex_count() as u32).filter(|&vertex| selected[vertex as usize]) {
        let (around, own) = (level.around(vertex), level.vertex_sharpness[vertex as usize]);
        level.sharp_edges(vertex, &mut sharp_edges);
        if own.is_semi_sharp()
            || sharp_edges.iter().any(|&(h, _)| level.sharpness(h).is_semi_sharp())
            || around.iter().any(|&h| level.sides(level.face(h)).len() != sides)
        {
            continue;
        }
        let (open, closed) = match sharp_edges.len() {
            0 | 1 if !own.is_sharp() => (Kind::Dart, Kind::Smooth),
            2 if !own.is_sharp() => (Kind::Crease, Kind::Smooth),
            _ => (Kind::Corner, Kind::Cone),
        };
        let is_sharp = |h: u32| level.sharpness(h).is_sharp();
        for &start in around.iter().filter(|&&h| is_sharp(h)).chain(around) {
            if sectors[start as usize].is_none() {
                let fan = || level.fan(start).take_while(|&h| h == start || !is_sharp(h));
                let (faces, kind) = (fan().count() as u16, if is_sharp(start) { open } else { closed });
                for (position, h) in (0..).zip(fan()) {
                    sectors[h as usize] =
                        Some(Sector { kind, faces, position: if is_sharp(start) { position } else { 0 } });
                }
            }
        }
    }
    sectors
}

/// The class of a face and the corner that it is seen from, or `None` if the face must be refined first.
pub(crate) fn classify(level: &Level, scheme: Scheme, sectors: &[Option<Sector>], face: u32) -> Option<(Class, u32)> {
    let sides = level.sides(face);
    let mut irregular = None;
    for h in sides.clone() {
        let class = Class { scheme, sector: sectors[h as usize]? };
        if !class.is_regular() && irregular.replace((class, h)).is_some() {
            return None;
        }
    }
    let Some((class, corner)) = irregular else { return Some((Class::regular(scheme), 0)) };
    // The only creases that a class knows are those that leave its irregular corner.
    let (next, back) = (level.next(corner), level.previous(corner));
    let alone = sides.clone().filter(|&h| h != corner).all(|h| match sectors[h as usize].map(|sector| sector.kind) {
        Some(Kind::Crease) => {
            h == next && level.sharpness(corner).is_sharp() || h == back && level.sharpness(h).is_sharp()
        }
        kind => kind == Some(Kind::Smooth),
    });
    alone.then_some((class, corner - sides.start))
}
