//! Which sides of faces are sewn together, and across which of them one spline can go on.

use super::caps::Caps;
use super::rectangles::Crossings;
use super::spans::Limit;
use crate::math::array::Each;
use crate::math::id::Id;
use crate::math::vector::{add_scaled, cross, dot, length, sub, unit};
use crate::mesh::edges::Sets;
use crate::mesh::sharpness::Sharpness;
use crate::refine::sides::HalfEdge;
use crate::support::lists::IdVec;
use crate::support::sort;
use alloc::vec::Vec;

/// Two bilinear faces whose normals differ by less than this are tangent but for rounding.
const FLAT_ANGLE: f64 = 1e-12;

pub type Twins = IdVec<HalfEdge, Option<HalfEdge>>;

/// Pairs the half-edges along one edge that run opposite ways, if as many run each way.
fn pair_up(limit: &Limit<'_>, sides: &[HalfEdge], twins: &mut Twins) {
    let free = sides.iter().copied().filter(|&h| twins[h].is_none());
    let (rising, falling): (Vec<HalfEdge>, Vec<HalfEdge>) =
        free.partition(|&h| limit.level.origin[h] < limit.level.target(h));
    if rising.len() == falling.len() {
        for (a, b) in rising.into_iter().zip(falling) {
            twins[a] = Some(b);
            twins[b] = Some(a);
        }
    }
}

/// The half-edge that each is sewn to. Where more than two meet, a sheet is first sewn to itself, so that bodies which
/// touch along an edge stay apart.
pub fn sewn(limit: &Limit<'_>) -> Twins {
    let level = &limit.level;
    let is_shown = |h: &HalfEdge| !limit.is_hole(level.face(*h));
    let mut twins: Twins =
        level.half_edges().map(|h| level.twin(h).filter(|twin| is_shown(&h) && is_shown(twin))).collect();

    let mut sheets = Sets::new(level.face_count());
    for (h, twin) in twins.present() {
        sheets.join([h, twin].each(|side| level.face(side).raw()));
    }
    let mut loose: Vec<HalfEdge> = level.half_edges().filter(|h| is_shown(h) && level.twin(*h).is_none()).collect();
    let sheet_of: Vec<u32> = level.faces().map(|face| sheets.find(face.raw())).collect();
    let key = |h: HalfEdge| (level.edge(h), sheet_of[level.face(h).index()]);
    sort::by(&mut loose, |&a, &b| key(a).cmp(&key(b)));

    for sides in loose.chunk_by(|&a, &b| key(a) == key(b)) {
        pair_up(limit, sides, &mut twins);
    }
    for sides in loose.chunk_by(|&a, &b| level.edge(a) == level.edge(b)) {
        pair_up(limit, sides, &mut twins);
    }
    twins
}

/// Whether the rules keep a Catmull-Clark surface smooth across a half-edge.
pub fn is_smooth(limit: &Limit<'_>, h: HalfEdge) -> bool {
    limit.level.twin(h).is_some() && limit.level.sharpness(h) < Sharpness::INFINITE
}

/// Whether two bilinear quads have the same normals along their edge. Three points decide it.
fn are_tangent(limit: &Limit<'_>, h: HalfEdge, twin: HalfEdge) -> bool {
    let level = &limit.level;
    let point = |h: HalfEdge| limit.values.point(level.origin[h].raw());
    let normal = |h: HalfEdge, t: f64| {
        let [a, b, c, d] = [h, level.next(h), level.next(level.next(h)), level.previous(h)].each(point);
        unit(cross(unit(sub(b, a))?, unit(add_scaled(sub(d, a), t, sub(sub(c, b), sub(d, a))))?))
    };
    [0.0, 0.5, 1.0].into_iter().all(|t| {
        normal(h, t)
            .zip(normal(twin, 1.0 - t))
            .is_some_and(|(a, b)| dot(a, b) > 0.0 && length(cross(a, b)) < FLAT_ANGLE)
    })
}

/// A face may go on from quad to quad where there is no kink, and no cap at either end of their edge.
pub fn crossings(limit: &Limit<'_>, caps: &Caps, twins: &Twins) -> Crossings {
    let level = &limit.level;
    let is_plain = |h: HalfEdge| limit.is_quad(level.face(h)) && !caps.is_capped[h] && !caps.is_capped[level.next(h)];
    let has_no_kink = |h: HalfEdge, twin: HalfEdge| match limit.topology.plan.scheme.traits().is_cubic_b_spline {
        true => is_smooth(limit, h),
        false => level.twin(h).is_some() && are_tangent(limit, h.min(twin), h.max(twin)),
    };
    level.half_edges().map(|h| twins[h].filter(|&twin| is_plain(h) && is_plain(twin) && has_no_kink(h, twin))).collect()
}
