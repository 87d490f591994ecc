//! A bound on the distance between a part of a surface and any triangles that cover its cell with their corners on it.
//! It holds both ways, and depends only on the part's shape and not on how its parameters run.

use crate::math::array::{Each, from_fn};
use crate::math::vector::{add_scaled, cross, dot, length, sub, unit};

/// A point of a convex hull that holds a part.
#[derive(Clone, Copy)]
pub struct HullPoint {
    pub point: [f64; 3],
    /// A bit for each side of the cell whose curve it helps to hold. Side `k` starts at corner `k`.
    pub sides: u8,
}

/// The square of the distance from a point to a segment.
fn square_to_segment(point: [f64; 3], [from, to]: [[f64; 3]; 2]) -> f64 {
    let (offset, along) = (sub(point, from), sub(to, from));
    let share = dot(offset, along) / dot(along, along);
    let gap = add_scaled(offset, -if share > 0.0 { share.min(1.0) } else { 0.0 }, along);
    dot(gap, gap)
}

/// The part and the triangles both join the two corners that are farthest apart, so each comes as near to every point
/// of that segment as the whole hull stays.
fn as_segment(corners: &[[f64; 3]], hull: &[HullPoint]) -> f64 {
    let pairs = (1..corners.len()).flat_map(|i| (0..i).map(move |j| [corners[j], corners[i]]));
    let square = |&[from, to]: &[[f64; 3]; 2]| dot(sub(to, from), sub(to, from));
    let longest = pairs.max_by(|a, b| square(a).total_cmp(&square(b))).unwrap_or_default();
    2.0 * libm::sqrt(hull.iter().map(|hull| square_to_segment(hull.point, longest)).fold(0.0, f64::max))
}

/// Both lie in a slab. Seen across it, each stays near the polygon of the corners, and covers that polygon but for a
/// margin along its sides, because its outline winds round the rest. The polygon must be convex.
fn as_polygon(corners: &[[f64; 3]], hull: &[HullPoint]) -> Option<f64> {
    let count = corners.len();
    let normal = unit(cross(sub(corners[2], corners[0]), sub(corners[count - 1], corners[1])))?;
    let flat = |point: [f64; 3]| add_scaled(point, -dot(point, normal), normal);
    let sides: [[[f64; 3]; 2]; 4] = from_fn(|side| [flat(corners[side % count]), flat(corners[(side + 1) % count])]);
    let inwards = sides.each(|[from, to]| cross(normal, sub(to, from)));
    let is_within = |point: [f64; 3], side: usize| dot(sub(point, sides[side][0]), inwards[side]) >= 0.0;
    if !(0..count).all(|side| is_within(sides[(side + 1) % count][1], side)) {
        return None;
    }

    let [mut low, mut high, mut overhang, mut margin] = [f64::MAX, f64::MIN, 0.0f64, 0.0f64];
    for &HullPoint { point, sides: own_sides } in hull {
        let height = dot(point, normal);
        [low, high] = [low.min(height), high.max(height)];
        let to_side = |side: usize| square_to_segment(flat(point), sides[side]);
        let beyond = (0..count).filter(|&side| !is_within(point, side));
        overhang = overhang.max(beyond.map(to_side).reduce(f64::min).unwrap_or(0.0));
        margin = (0..count).filter(|side| own_sides >> side & 1 == 1).map(to_side).fold(margin, f64::max);
    }
    Some(length([high - low, libm::sqrt(overhang) + libm::sqrt(margin), 0.0]))
}

/// `corners` are the part's own, in order round its cell. Lengths are at most of about unit size.
pub fn deviation(corners: &[[f64; 3]], hull: &[HullPoint]) -> f64 {
    as_segment(corners, hull).min(as_polygon(corners, hull).unwrap_or(f64::MAX))
}
