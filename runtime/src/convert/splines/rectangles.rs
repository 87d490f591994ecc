//! Packing domains into rectangles, each of which becomes one face.
//!
//! Tracks run straight out from every extraordinary vertex until they meet another (Eppstein, Goodrich, Kim and
//! Tamstorf, "Motorcycle Graphs: Canonical Quad Mesh Partitioning"). Rectangles then grow between the tracks.

use super::spans::Limit;
use crate::refine::level::Level;
use crate::refine::sides::{Face, HalfEdge};
use crate::support::lists::IdVec;
use crate::support::sort;
use alloc::collections::VecDeque;
use alloc::vec;
use alloc::vec::Vec;

/// A rectangle of domains that all have the same directions.
pub struct Rectangle {
    pub size: [usize; 2],
    /// With u running fastest.
    pub domains: Vec<HalfEdge>,
}

impl Rectangle {
    /// Each domain, with its column and row.
    pub fn placed(&self) -> impl Iterator<Item = ([usize; 2], HalfEdge)> {
        self.domains.iter().enumerate().map(|(i, &domain)| ([i % self.size[0], i / self.size[0]], domain))
    }

    /// The half-edges along one of the four sides of a rectangle of quads, counter-clockwise, with the grid point at
    /// each origin.
    pub fn side(&self, level: &Level, side: usize) -> impl Iterator<Item = ([usize; 2], HalfEdge)> {
        let [width, height] = self.size;
        (0..self.size[side % 2]).map(move |step| {
            let (point, [i, j]) = match side {
                0 => ([step, 0], [step, 0]),
                1 => ([width, step], [width - 1, step]),
                2 => ([width - step, height], [width - step - 1, height - 1]),
                _ => ([0, height - step], [0, height - step - 1]),
            };
            (point, (0..side).fold(self.domains[i + width * j], |h, _| level.next(h)))
        })
    }

    /// An axis and a place to cut it, if it touches itself. CAD programs differ on how to hold such a face.
    fn self_contact(&self, level: &Level) -> Option<(usize, usize)> {
        let outline = (0..4).flat_map(|side| self.side(level, side));
        let mut points: Vec<_> = outline.map(|(point, h)| (level.origin[h], point)).collect();
        sort::ascending(&mut points);
        let pair = points.windows(2).find(|pair| pair[0].0 == pair[1].0)?;
        let [a, b] = [pair[0].1, pair[1].1];
        let axis = usize::from(a[1].abs_diff(b[1]) > a[0].abs_diff(b[0]));
        Some((axis, a[axis].midpoint(b[axis])))
    }

    /// Adds it to a list, in as many parts as it takes for none to touch itself.
    fn add_to(self, level: &Level, rectangles: &mut Vec<Rectangle>) {
        let Some((axis, cut)) = self.self_contact(level) else { return rectangles.push(self) };
        for range in [0..cut, cut..self.size[axis]] {
            let mut size = self.size;
            size[axis] = range.len();
            let inside = self.placed().filter(|(place, _)| range.contains(&place[axis]));
            Rectangle { size, domains: inside.map(|(_, domain)| domain).collect() }.add_to(level, rectangles);
        }
    }
}

/// For each half-edge of a quad, the one across it if a rectangle may go on there.
pub type Crossings = IdVec<HalfEdge, Option<HalfEdge>>;

/// Closes the crossings along the motorcycles' tracks. One sets out from the end of every edge that is closed already.
fn lay_tracks(level: &Level, crossings: &mut Crossings) {
    let mut riders: VecDeque<HalfEdge> = level.half_edges().filter(|&h| crossings[h].is_none()).collect();
    while let Some(h) = riders.pop_front() {
        let left = level.next(h);
        let Some(ahead) = level.twin(left).map(|twin| level.next(twin)) else { continue };
        let Some(back) = crossings[ahead] else { continue };
        let right = level.next(back);
        if crossings[left].is_some() || crossings[right].is_some() {
            crossings[ahead] = None;
            crossings[back] = None;
            riders.push_back(ahead);
        }
    }
}

/// Which way a rectangle grows, as a count of sides from a domain's first.
#[derive(Clone, Copy)]
enum Way {
    Down,
    Right,
    Up,
    Left,
}

struct Grower<'a> {
    level: &'a Level,
    crossings: Crossings,
    /// The last attempt that took each face, or [`Grower::SETTLED`].
    takers: IdVec<Face, usize>,
    attempt: usize,
    /// With more domains along a side, the deepest knots would be rounded.
    most_along: usize,
}

impl Grower<'_> {
    const SETTLED: usize = usize::MAX;

    fn neighbour(&self, domain: HalfEdge, way: Way) -> Option<HalfEdge> {
        let turned = |h: HalfEdge, steps: usize| (0..steps % 4).fold(h, |h, _| self.level.next(h));
        Some(turned(self.crossings[turned(domain, way as usize)]?, 6 - way as usize))
    }

    /// The neighbour, if it is free.
    fn take(&mut self, domain: HalfEdge, way: Way) -> Option<HalfEdge> {
        let next = self.neighbour(domain, way)?;
        let taker = &mut self.takers[self.level.face(next)];
        (*taker < self.attempt).then(|| *taker = self.attempt)?;
        Some(next)
    }

    fn take_row(&mut self, row: &[HalfEdge], way: Way) -> Option<Vec<HalfEdge>> {
        let next: Vec<HalfEdge> = row.iter().map(|&domain| self.take(domain, way)).collect::<Option<_>>()?;
        next.windows(2).all(|pair| self.neighbour(pair[0], Way::Right) == Some(pair[1])).then_some(next)
    }

    /// The longest row through a domain, and as many such rows as fit.
    fn grow(&mut self, seed: HalfEdge) -> Rectangle {
        self.attempt += 1;
        self.takers[self.level.face(seed)] = self.attempt;

        let mut row = vec![seed];
        for way in [Way::Left, Way::Right] {
            row.reverse();
            while row.len() < self.most_along
                && let Some(next) = self.take(row[row.len() - 1], way)
            {
                row.push(next);
            }
        }

        let mut rows = vec![row];
        for way in [Way::Down, Way::Up] {
            rows.reverse();
            while rows.len() < self.most_along
                && let Some(next) = self.take_row(&rows[rows.len() - 1], way)
            {
                rows.push(next);
            }
        }
        Rectangle { size: [rows[0].len(), rows.len()], domains: rows.concat() }
    }

    /// The larger of the rectangles whose rows run either way, or else the squarer.
    fn settle(&mut self, seed: HalfEdge) -> Rectangle {
        let [first, second] = [seed, self.level.next(seed)].map(|seed| self.grow(seed));
        let merit = |rectangle: &Rectangle| (rectangle.domains.len(), rectangle.size[0].min(rectangle.size[1]));
        let rectangle = if merit(&second) > merit(&first) { second } else { first };
        for &domain in &rectangle.domains {
            self.takers[self.level.face(domain)] = Grower::SETTLED;
        }
        rectangle
    }
}

/// Rectangles that cover every domain outside the holes.
pub fn pack(limit: &Limit<'_>, mut crossings: Crossings, deepest_cap: u32) -> Vec<Rectangle> {
    let level = &limit.level;
    lay_tracks(level, &mut crossings);

    let most_along = 1usize.checked_shl(f64::MANTISSA_DIGITS - 1 - deepest_cap).unwrap_or(usize::MAX);
    let mut grower = Grower { level, crossings, most_along, takers: IdVec::filled(0, level.face_count()), attempt: 0 };
    let mut rectangles = Vec::new();
    for domain in limit.domains() {
        let face = level.face(domain);
        if !limit.is_quad(face) {
            rectangles.push(Rectangle { size: [1, 1], domains: vec![domain] });
        } else if grower.takers[face] != Grower::SETTLED {
            grower.settle(domain).add_to(level, &mut rectangles);
        }
    }
    rectangles
}
