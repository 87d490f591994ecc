//! Which class a face has, if it has one yet.

use super::class::Class;
use crate::mesh::level::{Face, HalfEdge, Level, Selection, Spoke, Vertex};
use crate::mesh::lists::IdVec;
use crate::scheme::Scheme;
use crate::scheme::base::sector::{Kind, Sector};
use alloc::vec::Vec;

/// The sector at the origin of each half-edge that leaves a selected vertex, unless refinement will still change it.
#[derive(Default)]
pub struct Sectors(IdVec<HalfEdge, Option<Sector>>);

/// Refinement changes semi-sharp features, and faces that are not of the kind that it makes.
fn is_settled(level: &Level, scheme: Scheme, vertex: Vertex, spokes: &[Spoke]) -> bool {
    !level.vertex_sharpness[vertex].is_semi_sharp()
        && !spokes.iter().any(|spoke| level.sharpness(spoke.edge).is_semi_sharp())
        && level.around(vertex).iter().all(|&h| level.sides(level.face[h]).len() == scheme.domain().corners())
}

impl Sectors {
    pub fn new(level: &Level, scheme: Scheme, selected: &Selection) -> Sectors {
        let mut sectors = Sectors(IdVec::filled(None, level.origin.len()));
        // A dual scheme's points reach the faces only with its first step.
        if scheme.traits().is_dual != level.is_dual || !scheme.traits().has_neighbourhood {
            return sectors;
        }
        let mut spokes = Vec::new();
        for vertex in level.vertices().filter(|&vertex| selected[vertex]) {
            level.sharp_spokes(vertex, &mut spokes);
            if is_settled(level, scheme, vertex, &spokes) {
                sectors.add_vertex(level, vertex, spokes.len());
            }
        }
        sectors
    }

    #[inline]
    fn add_vertex(&mut self, level: &Level, vertex: Vertex, sharp_edges: usize) {
        let around = level.around(vertex);
        if sharp_edges == 0 && !level.vertex_sharpness[vertex].is_sharp() {
            for &h in around {
                self.0[h] = Some(Sector::smooth(around.len() as u16));
            }
            return;
        }

        let (from_sharp_edge, without_one) = match sharp_edges {
            _ if level.vertex_sharpness[vertex].is_sharp() => (Kind::Corner, Kind::Cone),
            0 | 1 => (Kind::Dart, Kind::Smooth),
            2 => (Kind::Crease, Kind::Smooth),
            _ => (Kind::Corner, Kind::Cone),
        };

        // Sectors start at sharp edges, and what is left after those are closed rings.
        let is_sharp = |h: HalfEdge| level.sharpness(h).is_sharp();
        for &start in around.iter().filter(|&&h| is_sharp(h)).chain(around) {
            if self.0[start].is_some() {
                continue;
            }
            let fan = || level.fan(start).take_while(|&h| h == start || !is_sharp(h));
            let faces = fan().count() as u16;
            for (position, h) in (0..).zip(fan()) {
                self.0[h] = Some(match is_sharp(start) {
                    true => Sector { kind: from_sharp_edge, faces, position },
                    false => Sector { kind: without_one, faces, position: 0 },
                });
            }
        }
    }

    /// The class of a face and the corner that it is seen from, or `None` if the face must be refined first.
    #[inline]
    pub fn classify(&self, level: &Level, scheme: Scheme, face: Face) -> Option<(Class, HalfEdge)> {
        let regular = (Class::regular(scheme), level.sides(face).next()?);
        if !scheme.traits().has_neighbourhood {
            return (level.sides(face).len() == scheme.domain().corners()).then_some(regular);
        }

        let mut irregular = None;
        for h in level.sides(face) {
            let class = Class { scheme, sector: self.0[h]? };
            if !class.is_regular() && irregular.replace((class, h)).is_some() {
                return None;
            }
        }
        match irregular {
            None => Some(regular),
            Some((_, corner)) => irregular.filter(|_| self.has_no_other_crease(level, corner)),
        }
    }

    /// The only creases that a class knows are those that leave its irregular corner.
    fn has_no_other_crease(&self, level: &Level, corner: HalfEdge) -> bool {
        let is_along_crease = |h: HalfEdge| {
            h == level.next(corner) && level.sharpness(corner).is_sharp()
                || h == level.previous(corner) && level.sharpness(h).is_sharp()
        };
        level.sides(level.face[corner]).filter(|&h| h != corner).all(|h| match self.0[h].map(|sector| sector.kind) {
            Some(Kind::Crease) => is_along_crease(h),
            kind => kind == Some(Kind::Smooth),
        })
    }
}
