//! The edge points of a scheme whose old vertices stay.

use super::level::{Level, Vertex};
use super::primal::NewPoints;
use super::sides::HalfEdge;
use super::split::Children;
use crate::math::number::Number;
use crate::scheme::base::domain::Domain;
use crate::scheme::base::rules::{Hub, InterpolatingRules};
use crate::scheme::base::sector::Kind;
use crate::scheme::base::walk::Point;
use crate::support::lists::IdVec;
use alloc::vec::Vec;
use core::ops::Range;

/// Gives each new vertex its point. The parent must have all the faces round both ends of each edge that is split.
pub fn place<R: InterpolatingRules, W: Number>(parent: &Level, children: &Children, points: &mut impl NewPoints<W>) {
    let mut is_regular = IdVec::filled(false, parent.vertex_count());
    for (vertex, child) in children.vertex_child.present() {
        points.keep(child, parent.vertex_point(vertex));
        is_regular[vertex] = is_smooth_and_regular(parent, vertex);
    }

    let mut hubs = Hubs { level: parent, hubs: Vec::new(), points: Vec::new(), corners: IdVec::default() };
    for (edge, child) in children.edge_child.present() {
        let twin = parent.links.smooth_twin(edge);
        if let Some(twin) = twin.filter(|_| parent.ends(edge).iter().all(|&end| is_regular[end])) {
            points.define(child, |sum| R::regular_edge(sum, [parent.walk(edge), parent.walk(twin)]));
            continue;
        }

        // At its far end the edge closes the face that it opens at its near end.
        let near = hubs.corner::<R, W>(edge, points);
        let far = hubs.corner::<R, W>(parent.next(edge), points);
        points.define(child, |sum| R::edge(sum, [hubs.spoke(near, 0), hubs.spoke(far, 1)], twin.is_none()));
    }
}

fn is_smooth_and_regular(level: &Level, vertex: Vertex) -> bool {
    level.around(vertex).len() == Domain::Triangle.regular_valence().into() && level.is_smooth(vertex)
}

/// A face's hub, and its place counter-clockwise round that.
#[derive(Clone, Copy)]
struct Corner {
    hub: u32,
    position: u32,
}

/// A [`Hub`], with its lists as ranges of one.
struct Listed {
    centre: Point,
    kind: Kind,
    ring: Range<usize>,
    sums: Range<usize>,
}

/// The hubs that have been needed so far.
struct Hubs<'a> {
    level: &'a Level,
    hubs: Vec<Listed>,
    points: Vec<Point>,
    /// It is empty until the first hub.
    corners: IdVec<HalfEdge, Option<Corner>>,
}

impl Hubs<'_> {
    fn hub(&self, number: usize) -> Hub<'_> {
        let Listed { centre, kind, ring, sums } = &self.hubs[number];
        Hub { centre: *centre, kind: *kind, ring: &self.points[ring.clone()], sums: &self.points[sums.clone()] }
    }

    /// A corner's hub, and the spoke that is its first or its second edge.
    fn spoke(&self, corner: Corner, edge: usize) -> (Hub<'_>, usize) {
        let hub = self.hub(corner.hub as usize);
        let spoke = (corner.position as usize + edge) % hub.ring.len();
        (hub, spoke)
    }

    /// The corner at the origin of a half-edge. Its hub is added if it is new.
    fn corner<R: InterpolatingRules, W: Number>(&mut self, h: HalfEdge, points: &mut impl NewPoints<W>) -> Corner {
        if self.corners.is_empty() {
            self.corners = IdVec::filled(None, self.level.origin.len());
        }
        if let Some(known) = self.corners[h] {
            return known;
        }

        let number = self.hubs.len();
        let corner = self.add_ring(h);
        let Hub { kind, ring, .. } = self.hub(number);
        for sum in 0..R::sum_count(kind, ring.len()) {
            let point = points.define_shared(|row| R::sum(row, &self.hub(number), sum));
            self.points.push(point);
            self.hubs[number].sums.end += 1;
        }
        corner
    }

    /// Adds the hub at the origin of a half-edge, with no sums yet.
    fn add_ring(&mut self, own: HalfEdge) -> Corner {
        let level = self.level;
        let point_at = |h: HalfEdge| level.vertex_point(level.origin[h]);
        let clockwise = |&h: &HalfEdge| level.twin(h).map(|twin| level.next(twin)).filter(|&next| next != own);
        let first = core::iter::successors(Some(own), clockwise).last().unwrap_or(own);
        let is_open = level.twin(first).is_none();

        let start = self.points.len();
        let mut found = Corner { hub: self.hubs.len() as u32, position: 0 };
        let mut last = first;
        for (position, h) in (0..).zip(level.fan(first)) {
            self.corners[h] = Some(Corner { position, ..found });
            found.position = if h == own { position } else { found.position };
            self.points.push(point_at(level.next(h)));
            last = h;
        }
        self.points.extend(is_open.then(|| point_at(level.previous(last))));

        let kind = match (level.vertex_sharpness[level.origin[own]].is_sharp(), is_open) {
            (false, false) => Kind::Smooth,
            (false, true) => Kind::Crease,
            (true, false) => Kind::Cone,
            (true, true) => Kind::Corner,
        };
        let end = self.points.len();
        self.hubs.push(Listed { centre: point_at(own), kind, ring: start..end, sums: end..end });
        found
    }
}
