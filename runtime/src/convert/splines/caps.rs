//! The one polynomial that stands for all the rings inside some level, at an extraordinary vertex.
//!
//! Rings join with two continuous derivatives. A cap that joins them in the same way has only its corner point left
//! free, and takes the limit there. So caps of one level share their sides exactly, and the vertex chooses that level
//! for all.

use super::basis::CUBIC;
use super::spans::{DEEPEST, Limit, Ring, Span};
use crate::error::Error;
use crate::math::array::{Each, from_fn};
use crate::math::id::Id;
use crate::math::lanes::Elementary;
use crate::math::vector::{add, add_scaled, blend, cross, dot, length, scale, sub, unit};
use crate::patch::prepared_mesh::Leaf;
use crate::refine::sides::HalfEdge;
use crate::scheme::base::chart::Chart;
use crate::scheme::base::domain::Domain;
use crate::scheme::base::spline::tensor_product;
use crate::support::lists::IdVec;
use crate::support::{sort, threads};
use alloc::vec::Vec;
use core::ops::ControlFlow;
use hashbrown::HashMap;

/// One more level moves three control points, whose basis functions sum to at most this.
const MOVED_SHARE: f64 = 0.75;
/// Levels are followed until two in a row move less than this share of the tolerance. They shrink by at least 3/4 each,
/// so all the later ones move at most three times as much again.
const NEGLIGIBLE: f64 = 1.0 / 32.0;
const TAIL: f64 = 3.0;
/// The limit's normals in a cap are taken to tilt at most this many times as far as those of its net.
const TILT_MARGIN: f64 = 2.0;

/// The Bézier points of a cap, with the first parameter running fastest.
struct Net([[f64; 3]; 16]);

impl Net {
    /// The cap inside a ring. Whatever blossom has an argument on the side that they share is the neighbour's.
    fn inside(ring: &Ring, apex: [f64; 3]) -> Net {
        let arguments = |i: usize| -> [f64; CUBIC] { from_fn(|argument| if argument < i { 0.5 } else { 0.0 }) };
        let [right, above] = [1, 3].each(|child| Span::new(&ring[child - 1], &Domain::Quad.child(child)));
        let point = |piece: &Span, i: usize, row: [[f64; 3]; 4]| blend(piece.powers(0, &arguments(i), 0.0), row);
        let rows: [[[f64; 3]; 4]; 4] = from_fn(|j| {
            let [to_right, to_above] = [&right, &above].each(|piece| piece.row(piece.powers(1, &arguments(j), 0.0)));
            from_fn(|i| match (i, j) {
                (0, 0) => apex,
                (0, _) => point(&above, i, to_above),
                _ => point(&right, i, to_right),
            })
        });
        Net(from_fn(|point| rows[point / 4][point % 4]))
    }

    /// How far the three points beside the apex lie from where halving the cap round it would put them.
    fn moves_from(&self, outer: &Net) -> [[f64; 3]; 3] {
        let leg = |net: &Net, point: usize| sub(net.0[point], net.0[0]);
        let [along_s, along_t, diagonal] = [1, 4, 5].each(|point| leg(outer, point));
        let middle = scale(add(add(along_s, along_t), diagonal), 0.25);
        [add_scaled(leg(self, 1), -0.5, along_s), add_scaled(leg(self, 4), -0.5, along_t), sub(leg(self, 5), middle)]
    }

    /// A normal, and the tangent of the largest angle that the surface makes with its plane, if that is not too steep.
    fn tilt(&self) -> Option<([f64; 3], f64)> {
        let normal_at =
            |point: usize| unit(cross(sub(self.0[point + 1], self.0[point]), sub(self.0[point + 4], self.0[point])));
        let middle = normal_at(5)?;
        let mut least_cosine: f64 = 1.0;
        for point in [0, 1, 2, 4, 6, 8, 9, 10] {
            least_cosine = least_cosine.min(dot(middle, normal_at(point)?));
        }
        let sine = Elementary::sqrt(1.0 - least_cosine * least_cosine);
        (least_cosine > 0.0).then(|| (middle, TILT_MARGIN * sine / least_cosine))
    }

    /// A bound on its distance from the limit, given the moves at all later levels. Where the surface is nearly flat, a
    /// move along it changes its parameters and hardly its shape.
    fn deviation(&self, later: &[[[f64; 3]; 3]]) -> f64 {
        let tilt = self.tilt();
        let effect = |step: [f64; 3]| {
            let whole = length(step);
            tilt.map_or(whole, |(normal, slope)| whole.min(dot(step, normal).abs() + slope * whole))
        };
        let largest = |moves: &[[f64; 3]; 3]| moves.each(effect).into_iter().fold(0.0, f64::max);
        MOVED_SHARE * (later.iter().map(largest).sum::<f64>() + TAIL * later.last().map_or(0.0, largest))
    }

    fn piece(&self, chart: &Chart<f64>) -> Span {
        let powers = |[a, b, c, d]: [[f64; 3]; 4]| {
            let [first, second, third] = [sub(b, a), sub(c, b), sub(d, c)];
            [a, scale(first, 3.0), scale(sub(second, first), 3.0), sub(sub(third, second), sub(second, first))]
        };
        Span::new(&tensor_product(self.0, 4, powers), chart)
    }
}

/// Where irregular patches meet.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Apex {
    Vertex(usize),
    /// Of a face that is not a quad.
    Centre(usize),
}

/// An irregular patch in its domain.
#[derive(Clone, Copy)]
struct Corner {
    domain: HalfEdge,
    leaf: Leaf,
}

impl Corner {
    /// The half-edge that leaves its apex, if that is a vertex of the mesh.
    fn side(&self, limit: &Limit<'_>) -> Option<HalfEdge> {
        let level = &limit.level;
        match (self.leaf.chart.origin, limit.is_quad(level.face(self.domain))) {
            ([0.0, 0.0], _) => Some(self.domain),
            (_, false) => None,
            ([_, 0.0], true) => Some(level.next(self.domain)),
            ([0.0, _], true) => Some(level.previous(self.domain)),
            (_, true) => Some(level.next(level.next(self.domain))),
        }
    }

    fn apex(&self, limit: &Limit<'_>) -> Apex {
        let centre = Apex::Centre(limit.level.face(self.domain).index());
        self.side(limit).map_or(centre, |side| Apex::Vertex(limit.level.origin[side].index()))
    }

    /// The number of halvings from an edge of the mesh to the cap inside a ring that is shed from `chart`.
    fn cap_level(&self, limit: &Limit<'_>, chart: &Chart<f64>) -> u32 {
        u32::from(!limit.is_quad(limit.level.face(self.domain))) + chart.depth() + 1
    }

    /// For each level from its first, a bound on the deviation of that cap and of all deeper ones.
    fn deviations(&self, limit: &Limit<'_>, apex: [f64; 3], tolerance: f64) -> Option<Vec<f64>> {
        let mut nets: Vec<Net> = Vec::new();
        let mut moves = Vec::new();
        limit.for_each_ring(&self.leaf, |ring, chart| {
            let net = Net::inside(ring, apex);
            moves.extend(nets.last().map(|outer| net.moves_from(outer)));
            nets.push(net);

            let is_small = |step: &[f64; 3]| length(*step) <= NEGLIGIBLE * tolerance;
            let has_settled = moves.last_chunk::<2>().is_some_and(|last| last.as_flattened().iter().all(is_small));
            // The moves must be followed further than the caps go, since most of each is along the surface.
            if has_settled || chart.depth() > 2 * DEEPEST { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;

        let mut deviations: Vec<f64> = (0..moves.len()).map(|level| nets[level].deviation(&moves[level..])).collect();
        for level in (1..deviations.len()).rev() {
            deviations[level - 1] = deviations[level - 1].max(deviations[level]);
        }
        Some(deviations)
    }
}

/// What the caps round one apex share.
#[derive(Clone, Copy)]
pub struct Cap {
    point: [f64; 3],
    /// The number of halvings from an edge of the mesh.
    pub level: u32,
    deviation: f64,
}

impl Cap {
    /// The shallowest that meets a tolerance in all of some corners.
    fn new(limit: &Limit<'_>, corners: &[(Apex, Corner)], tolerance: f64) -> Result<Cap, Error> {
        let first = corners[0].1;
        let point = limit.apex(&first.leaf).ok_or(limit.topology.fault())?;
        let unresolved = Error::Unresolved { face: limit.level.face(first.domain).index() };

        let mut level = 0;
        let mut surveys = Vec::new();
        for (_, corner) in corners {
            let start = corner.cap_level(limit, &corner.leaf.chart);
            let deviations = corner.deviations(limit, point, tolerance).ok_or(limit.topology.fault())?;
            let enough = deviations.iter().position(|&deviation| deviation <= tolerance).ok_or(unresolved)?;
            level = level.max(start + enough as u32);
            surveys.push((start, deviations));
        }

        let at_level =
            |(start, deviations): &(u32, Vec<f64>)| deviations[((level - start) as usize).min(deviations.len() - 1)];
        let deviation = surveys.iter().map(at_level).fold(0.0, f64::max);
        if level <= DEEPEST { Ok(Cap { point, level, deviation }) } else { Err(unresolved) }
    }
}

/// The caps of a whole mesh.
pub struct Caps {
    pub by_apex: HashMap<Apex, Cap>,
    /// Whether the face of each half-edge has a cap at its origin.
    pub is_capped: IdVec<HalfEdge, bool>,
}

impl Caps {
    pub fn new(limit: &Limit<'_>, tolerance: f64) -> Result<Caps, Error> {
        let mut corners = Vec::new();
        let mut is_capped = IdVec::filled(false, limit.level.origin.len());
        for domain in limit.domains() {
            for leaf in limit.leaves(domain).into_iter().filter(|leaf| !leaf.class.is_regular()) {
                let corner = Corner { domain, leaf };
                if let Some(side) = corner.side(limit) {
                    is_capped[side] = true;
                }
                corners.push((corner.apex(limit), corner));
            }
        }

        sort::by(&mut corners, |a, b| a.0.cmp(&b.0));
        let stars: Vec<&[(Apex, Corner)]> = corners.chunk_by(|a, b| a.0 == b.0).collect();
        let caps = threads::map(&stars, |star| Ok((star[0].0, Cap::new(limit, star, tolerance)?)))?;
        Ok(Caps { by_apex: caps.into_iter().collect(), is_capped })
    }

    pub fn deviation(&self) -> f64 {
        self.by_apex.values().map(|cap| cap.deviation).fold(0.0, f64::max)
    }

    pub fn deepest_level(&self) -> u32 {
        self.by_apex.values().map(|cap| cap.level).max().unwrap_or(0)
    }

    /// The number of rings that an irregular patch of a domain sheds before its cap.
    pub fn ring_count(&self, limit: &Limit<'_>, domain: HalfEdge, leaf: Leaf) -> u32 {
        let corner = Corner { domain, leaf };
        self.by_apex[&corner.apex(limit)].level + 1 - corner.cap_level(limit, &leaf.chart)
    }

    /// Calls `visit` with each piece of those rings, and with the cap.
    pub fn for_each_piece(
        &self,
        limit: &Limit<'_>,
        corner: (HalfEdge, Leaf),
        mut visit: impl FnMut(&Span),
    ) -> Option<()> {
        let corner = Corner { domain: corner.0, leaf: corner.1 };
        let cap = self.by_apex[&corner.apex(limit)];
        limit.for_each_ring(&corner.leaf, |ring, chart| {
            for (child, polynomial) in (1..).zip(ring) {
                visit(&Span::new(polynomial, &chart.then(&Domain::Quad.child(child))));
            }
            if corner.cap_level(limit, chart) < cap.level {
                return ControlFlow::Continue(());
            }
            visit(&Net::inside(ring, cap.point).piece(&chart.magnified(2.0)));
            ControlFlow::Break(())
        })
    }
}
