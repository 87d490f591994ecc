//! Which class a face has, if it has one yet.

use super::class::Class;
use super::star::MOST_LONE_FACES;
use super::strips::is_straight_crossing;
use crate::math::id::Id;
use crate::refine::level::{Level, Selection, Spoke, Vertex};
use crate::refine::sides::{Face, HalfEdge};
use crate::scheme::Scheme;
use crate::scheme::base::domain::{Domain, Splitting};
use crate::scheme::base::sector::{Kind, Sector};
use crate::support::lists::IdVec;
use crate::support::threads;
use alloc::vec::Vec;

/// What the faces round a vertex need to know of it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// Refinement will still change it, or it is not selected.
    Unsettled,
    /// Smooth, with the regular valence. Most are.
    Regular,
    /// Smooth, with another.
    Smooth { faces: u16 },
    /// Its sharp features are infinite, and each face has its own sector.
    Sharp,
    /// Semi-sharp creases run straight through it.
    Crossing,
}

#[derive(Clone, Copy)]
pub enum Finding {
    /// With the corner that the class is seen from.
    Patch(Class, HalfEdge),
    Strips,
    /// If it has a class yet, that is in the scheme's graph.
    NonPolynomial,
    Split,
}

/// The sectors round the selected vertices of a level.
#[derive(Default)]
pub struct Sectors {
    states: IdVec<Vertex, State>,
    /// At the half-edges that leave sharp vertices. It is empty if there are none.
    sharp: IdVec<HalfEdge, Option<Sector>>,
    /// Whether the sector at each half-edge has both triangles and quads. It is empty if the scheme cannot.
    mixed: IdVec<HalfEdge, bool>,
    /// The number of vertices that semi-sharp creases run straight through.
    pub crossings: usize,
}

/// Refinement changes faces that are not of the kind that it makes.
fn has_settled_faces(level: &Level, scheme: Scheme, vertex: Vertex) -> bool {
    let is_settled = |sides: usize| sides == scheme.splitting().domain_of(sides).corners();
    level.is_even(scheme.domain().corners())
        || level.around(vertex).iter().all(|&h| is_settled(level.sides(level.face(h)).len()))
}

/// That of all the faces round a vertex, unless they differ.
#[inline(always)]
fn domain_round(level: &Level, scheme: Scheme, vertex: Vertex) -> Option<Domain> {
    if scheme.splitting() != Splitting::ByFace {
        return Some(scheme.domain());
    }
    match level.around(vertex).iter().filter(|&&h| level.is_in_triangle(h)).count() {
        0 => Some(Domain::Quad),
        triangles => (triangles == level.around(vertex).len()).then_some(Domain::Triangle),
    }
}

impl State {
    /// That of a selected vertex, with any sharpness taken to be infinite.
    #[inline]
    fn at_first_sight(level: &Level, scheme: Scheme, vertex: Vertex) -> State {
        let is_regular =
            |faces: u16| domain_round(level, scheme, vertex).is_some_and(|domain| faces == domain.regular_valence());
        match level.around(vertex).len() as u16 {
            _ if !has_settled_faces(level, scheme, vertex) => State::Unsettled,
            _ if !level.is_smooth(vertex) => State::Sharp,
            faces if is_regular(faces) => State::Regular,
            faces => State::Smooth { faces },
        }
    }
}

impl Sectors {
    pub fn new(level: &Level, scheme: Scheme, selected: &Selection) -> Sectors {
        let mut sectors =
            Sectors { states: IdVec::filled(State::Unsettled, level.vertex_count()), ..Sectors::default() };
        // A dual scheme's points reach the faces only with its first step.
        if scheme.traits().is_dual != level.is_dual || !scheme.traits().has_neighbourhood {
            return sectors;
        }
        threads::in_ranges(&mut sectors.states, |vertices, states| {
            for (vertex, state) in Vertex::range(vertices).zip(states).filter(|(vertex, _)| selected[*vertex]) {
                *state = State::at_first_sight(level, scheme, vertex);
            }
        });

        let mut spokes = Vec::new();
        for vertex in level.vertices() {
            let state = sectors.states[vertex];
            if matches!(state, State::Unsettled | State::Regular) {
                continue;
            }
            let domain = domain_round(level, scheme, vertex);
            if domain.is_none() {
                sectors.mark_mixed(level, vertex);
            }
            if state == State::Sharp {
                let rules = domain.map_or(scheme, |domain| scheme.on(domain));
                sectors.states[vertex] = sectors.add_sharp_vertex(level, rules, vertex, &mut spokes);
            }
        }
        if !scheme.traits().is_interpolating {
            sectors.hold_back_stars(level, scheme);
        }
        sectors
    }

    /// Spreads a mark both ways from each smooth edge between a triangle and a quad.
    fn mark_mixed(&mut self, level: &Level, vertex: Vertex) {
        if self.mixed.is_empty() {
            self.mixed = IdVec::filled(false, level.origin.len());
        }
        let left = |h: HalfEdge| level.links.smooth_twin(level.previous(h));
        let right = |h: HalfEdge| level.links.smooth_twin(h).map(|twin| level.next(twin));
        let differs =
            |&&h: &&HalfEdge| left(h).is_some_and(|left| level.is_in_triangle(left) != level.is_in_triangle(h));
        for &start in level.around(vertex).iter().filter(differs) {
            for (mut next, onwards) in [(left(start), &left as &dyn Fn(_) -> _), (Some(start), &right)] {
                while let Some(h) = next.filter(|&h| !self.mixed[h]) {
                    self.mixed[h] = true;
                    next = onwards(h);
                }
            }
        }
    }

    #[inline]
    fn is_mixed(&self, h: HalfEdge) -> bool {
        !self.mixed.is_empty() && self.mixed[h]
    }

    /// The sector at a corner, unless refinement will still change it.
    #[inline]
    pub fn at(&self, level: &Level, h: HalfEdge) -> Option<Sector> {
        match self.states[level.origin[h]] {
            State::Regular | State::Smooth { .. } => Some(Sector::smooth(level.around(level.origin[h]).len() as u16)),
            State::Sharp => self.sharp[h],
            State::Unsettled | State::Crossing => None,
        }
    }

    /// The corners whose sectors give roots of the scheme's graph.
    pub fn non_polynomial_corners(&self, level: &Level, scheme: Scheme) -> impl Iterator<Item = (HalfEdge, Sector)> {
        let corners = level.vertices().flat_map(move |vertex| {
            let around = level.around(vertex);
            match self.states[vertex] {
                State::Unsettled => &[],
                // From every face it looks the same.
                State::Regular | State::Smooth { .. } if scheme.traits().is_interpolating => {
                    &around[..around.len().min(1)]
                }
                _ => around,
            }
        });
        let non_polynomial = corners.filter(move |&&h| scheme.traits().is_interpolating || self.is_mixed(h));
        non_polynomial.filter_map(|&h| Some((h, self.at(level, h)?)))
    }

    /// Makes the faces round a vertex of high valence wait for each other, so that they become patches on one level.
    fn hold_back_stars(&mut self, level: &Level, scheme: Scheme) {
        let is_high = |vertex: &Vertex| level.around(*vertex).len() > usize::from(MOST_LONE_FACES);
        let mut ready: Vec<Vertex> =
            level.vertices().filter(is_high).filter(|&vertex| self.states[vertex] != State::Unsettled).collect();
        // Holding one back may hold back a face of another.
        loop {
            let before = ready.len();
            ready.retain(|&vertex| {
                let is_late = |h: HalfEdge| {
                    matches!(self.classify(level, scheme, level.face(h)), Finding::Split | Finding::NonPolynomial)
                };
                let waits = level.around(vertex).iter().any(|&h| !self.is_mixed(h) && is_late(h));
                if waits {
                    self.states[vertex] = State::Unsettled;
                }
                !waits
            });
            if ready.len() == before {
                return;
            }
        }
    }

    fn add_sharp_vertex(&mut self, level: &Level, scheme: Scheme, vertex: Vertex, spokes: &mut Vec<Spoke>) -> State {
        level.sharp_spokes(vertex, spokes);
        let own = level.vertex_sharpness[vertex];
        if own.is_semi_sharp() || spokes.iter().any(|spoke| level.sharpness(spoke.edge).is_semi_sharp()) {
            let is_crossing = scheme.traits().is_cubic_b_spline && is_straight_crossing(level, vertex);
            self.crossings += usize::from(is_crossing);
            return if is_crossing { State::Crossing } else { State::Unsettled };
        }
        if self.sharp.is_empty() {
            self.sharp = IdVec::filled(None, level.origin.len());
        }

        let (from_sharp_edge, without_one) = match spokes.len() {
            _ if own.is_sharp() => (Kind::Corner, Kind::Cone),
            0 | 1 => (Kind::Dart, Kind::Smooth),
            2 => (Kind::Crease, Kind::Smooth),
            _ => (Kind::Corner, Kind::Cone),
        };

        // Sectors start at sharp edges, and what is left after those are closed rings.
        let around = level.around(vertex);
        let is_sharp = |h: HalfEdge| level.sharpness(h).is_sharp();
        for &start in around.iter().filter(|&&h| is_sharp(h)).chain(around) {
            if self.sharp[start].is_some() {
                continue;
            }
            let fan = || level.fan(start).take_while(|&h| h == start || !is_sharp(h));
            let faces = fan().count() as u16;
            for (position, h) in (0..).zip(fan()) {
                self.sharp[h] = Some(match is_sharp(start) {
                    true => Sector { kind: from_sharp_edge, faces, position },
                    false => Sector { kind: without_one, faces, position: 0 },
                });
            }
        }
        State::Sharp
    }

    #[inline(always)]
    pub fn classify(&self, level: &Level, scheme: Scheme, face: Face) -> Finding {
        let domain = scheme.splitting().domain_of(level.sides(face).len());
        if level.sides(face).len() != domain.corners() {
            return Finding::Split;
        }
        if scheme.has_graph() && (scheme.traits().is_interpolating || level.sides(face).any(|h| self.is_mixed(h))) {
            return Finding::NonPolynomial;
        }
        let scheme = scheme.on(domain);
        let regular = Finding::Patch(Class::regular(scheme), level.first_side(face));
        if !scheme.traits().has_neighbourhood {
            return regular;
        }

        let mut irregular = None;
        let (mut has_crossing, mut has_sharp_corner) = (false, false);
        for h in level.sides(face) {
            let sector = match self.states[level.origin[h]] {
                State::Regular => continue,
                State::Unsettled => return Finding::Split,
                State::Smooth { faces } => Some(Sector::smooth(faces)),
                State::Sharp => {
                    has_sharp_corner = true;
                    self.sharp[h].filter(|&sector| !scheme.is_regular(sector))
                }
                State::Crossing => {
                    has_crossing = true;
                    None
                }
            };
            if sector.is_some_and(|sector| irregular.replace((Class { scheme, sector }, h)).is_some()) {
                return Finding::Split;
            }
        }
        match irregular {
            None if has_crossing => Finding::Strips,
            None => regular,
            Some((_, corner)) if has_crossing || has_sharp_corner && self.has_other_crease(level, corner) => {
                Finding::Split
            }
            Some((class, corner)) => Finding::Patch(class, corner),
        }
    }

    /// The only creases that a class knows are those that leave its irregular corner.
    fn has_other_crease(&self, level: &Level, corner: HalfEdge) -> bool {
        let is_along_crease = |h: HalfEdge| {
            h == level.next(corner) && level.sharpness(corner).is_sharp()
                || h == level.previous(corner) && level.sharpness(h).is_sharp()
        };
        level.sides(level.face(corner)).filter(|&h| h != corner).any(|h| {
            match self.sharp[h].map(|sector| sector.kind) {
                None | Some(Kind::Smooth) => false,
                Some(Kind::Crease) => !is_along_crease(h),
                Some(_) => true,
            }
        })
    }
}
