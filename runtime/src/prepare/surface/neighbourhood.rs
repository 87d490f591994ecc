//! What a non-polynomial patch depends on: the sectors at its *hubs*, which are its corners and, for rules that reach
//! two rings out, their neighbours. Patches whose hubs are alike have one class, and one route to their control points.

use super::classify::Sectors;
use crate::math::id::Id;
use crate::mesh::edges::Sets;
use crate::refine::level::Level;
use crate::refine::sides::HalfEdge;
use crate::scheme::Scheme;
use crate::scheme::base::domain::Splitting;
use crate::scheme::base::sector::Sector;
use crate::scheme::base::walk::{Slots, Walk};
use crate::support::lists::IdVec;
use alloc::vec;
use alloc::vec::Vec;

/// A level whose vertices have been sorted out.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    pub scheme: Scheme,
    pub level: &'a Level,
    pub sectors: &'a Sectors,
}

impl Surroundings<'_> {
    /// The same corner of each face of its sector, counter-clockwise from the first.
    fn faces(&self, corner: HalfEdge, sector: Sector) -> impl Iterator<Item = HalfEdge> {
        let level = self.level;
        let first = (0..sector.position).fold(corner, |h, _| level.twin(h).map_or(h, |twin| level.next(twin)));
        level.fan(first).take(sector.faces.into())
    }

    /// Whether each face of a sector is a triangle, where the scheme has both kinds.
    pub fn triangles(&self, corner: HalfEdge, sector: Sector) -> impl Iterator<Item = bool> {
        let count = if self.scheme.splitting() == Splitting::ByFace { sector.faces } else { 0 };
        let sector = if count == 0 { Sector::smooth(0) } else { sector };
        self.faces(corner, sector).map(|h| self.level.is_in_triangle(h))
    }

    /// Calls `visit` with a corner at each hub of a patch, in a fixed order, unless refinement will still change one.
    fn for_each_hub(&self, first: HalfEdge, mut visit: impl FnMut(HalfEdge, Sector)) -> Option<()> {
        let level = self.level;
        let mut hub = |h: HalfEdge| self.sectors.at(level, h).inspect(|&sector| visit(h, sector));
        let mut corner = first;
        for _ in level.sides(level.face(first)) {
            let sector = hub(corner)?;
            if self.scheme.traits().is_interpolating {
                let mut last = corner;
                for face in self.faces(corner, sector) {
                    hub(level.next(face))?;
                    last = face;
                }
                if sector.is_open() {
                    hub(level.previous(last))?;
                }
            }
            corner = level.next(corner);
        }
        Some(())
    }

    /// Replaces `words` with a description that only the patches of one class share, if this one has a class yet.
    pub fn describe(&self, corner: HalfEdge, words: &mut Vec<u16>) -> Option<()> {
        words.clear();
        self.for_each_hub(corner, |hub, sector| {
            words.extend([sector.kind as u16, sector.faces, sector.position]);
            words.extend(self.triangles(hub, sector).map(u16::from));
        })
    }

    /// Whether each half-edge leaves one of a patch's hubs.
    fn mark_hubs(&self, corner: HalfEdge) -> Option<IdVec<HalfEdge, bool>> {
        let mut is_at_hub = IdVec::filled(false, self.level.origin.len());
        self.for_each_hub(corner, |hub, sector| {
            // A hub is met from several sides.
            if !is_at_hub[hub] {
                self.faces(hub, sector).for_each(|h| is_at_hub[h] = true);
            }
        })?;
        Some(is_at_hub)
    }

    /// The route of a patch, with each of its control points once.
    pub fn route(&self, corner: HalfEdge) -> Option<Route> {
        Some(Route::search(self.level, corner, &self.mark_hubs(corner)?).pruned())
    }

    /// Whether the faces round a patch's hubs meet again behind them, as they do round a neighbour of valence 3. Its
    /// description does not tell, and so fits other patches that have more control points.
    pub fn wraps_round(&self, corner: HalfEdge) -> Option<bool> {
        let level = self.level;
        let is_at_hub = self.mark_hubs(corner)?;
        let is_in_reach = |h: &HalfEdge| level.sides(level.face(*h)).any(|side| is_at_hub[side]);
        let mut fans = Sets::new(level.origin.len());
        for h in level.half_edges().filter(|&h| is_at_hub[h] || is_at_hub[level.next(h)]) {
            fans.join(level.links.smooth_twin(h).map(|twin| level.next(twin)).into_iter().chain([h]).map(Id::raw));
        }
        let fan_count = level.half_edges().filter(is_in_reach).filter(|h| fans.find(h.raw()) == h.raw()).count();
        Some(fan_count > self.route(corner)?.size())
    }
}

#[derive(Clone, Copy, Debug)]
enum Turn {
    Stay,
    Next,
    Previous,
    Across,
}

/// A half-edge on a route.
#[derive(Clone, Copy, Debug)]
struct Stop {
    /// The earlier stop that it is reached from, and how.
    from: u32,
    turn: Turn,
    /// Whether its origin is the next control point.
    is_listed: bool,
}

/// The way from a patch's first corner to each of its control points. Its corners come first.
#[derive(Clone, Debug)]
pub struct Route(Vec<Stop>);

impl Route {
    /// Breadth first, over the faces round the hubs.
    fn search(level: &Level, corner: HalfEdge, is_at_hub: &IdVec<HalfEdge, bool>) -> Route {
        let mut is_reached = IdVec::filled(false, level.origin.len());
        let mut is_met = IdVec::filled(false, level.vertex_count());
        let mut stops = Vec::new();
        let mut reach = |h: HalfEdge, from: usize, turn: Turn, reached: &mut Vec<HalfEdge>| {
            if !core::mem::replace(&mut is_reached[h], true) {
                let is_listed = !core::mem::replace(&mut is_met[level.origin[h]], true);
                stops.push(Stop { from: from as u32, turn, is_listed });
                reached.push(h);
            }
        };

        let mut reached = Vec::new();
        reach(corner, 0, Turn::Stay, &mut reached);
        for from in 0..level.sides(level.face(corner)).len() - 1 {
            reach(level.next(reached[from]), from, Turn::Next, &mut reached);
        }
        let mut from = 0;
        while let Some(&h) = reached.get(from) {
            reach(level.next(h), from, Turn::Next, &mut reached);
            reach(level.previous(h), from, Turn::Previous, &mut reached);
            if let Some(twin) = level.links.smooth_twin(h).filter(|_| is_at_hub[h] || is_at_hub[level.next(h)]) {
                reach(twin, from, Turn::Across, &mut reached);
            }
            from += 1;
        }
        Route(stops)
    }

    /// Without the stops that lead to no control point.
    fn pruned(self) -> Route {
        let Route(stops) = self;
        let mut is_needed = vec![false; stops.len()];
        for (place, stop) in stops.iter().enumerate().rev() {
            is_needed[place] |= stop.is_listed;
            is_needed[stop.from as usize] |= is_needed[place];
        }

        let mut places = vec![0; stops.len()];
        let mut kept = Vec::new();
        for (place, stop) in stops.into_iter().enumerate().filter(|(place, _)| is_needed[*place]) {
            places[place] = kept.len() as u32;
            kept.push(Stop { from: places[stop.from as usize], ..stop });
        }
        Route(kept)
    }

    /// The number of control points.
    pub fn size(&self) -> usize {
        self.0.iter().filter(|stop| stop.is_listed).count()
    }

    /// Lists the control points of a patch of this route's class.
    pub fn follow<W: Walk>(&self, corner: W, slots: &mut impl Slots) {
        let mut reached: Vec<W> = Vec::with_capacity(self.0.len());
        for stop in &self.0 {
            let from = reached.get(stop.from as usize).copied().unwrap_or(corner);
            let here = match stop.turn {
                Turn::Stay => from,
                Turn::Next => from.next(),
                Turn::Previous => from.previous(),
                Turn::Across => from.across().unwrap_or(from),
            };
            reached.push(here);
            if stop.is_listed {
                slots.push(here.point());
            }
        }
    }
}
