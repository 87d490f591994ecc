//! A box that is turned to fit a net, however flat or thin that is.

use crate::eval::surface::bezier::PlainBezier;
use crate::math::array::Each;
use crate::math::vector::{add_scaled, cross, dot, sub, unit, xyz};

/// Three pairs of planes at right angles that enclose a net, in the frame of a ray along the third axis.
pub struct Slabs {
    /// The net's longest direction first, and its thinnest last.
    axes: [[f64; 3]; 3],
    spans: [[f64; 2]; 3],
}

fn longest(vectors: impl Iterator<Item = [f64; 3]>) -> Option<[f64; 3]> {
    vectors.max_by(|&a, &b| dot(a, a).total_cmp(&dot(b, b))).and_then(unit)
}

impl Slabs {
    pub fn around<const D: usize>(net: &PlainBezier<D>) -> Slabs {
        Slabs::around_points(net.net())
    }

    pub fn around_points(points: impl Iterator<Item = [f64; 3]> + Clone) -> Slabs {
        let points = || points.clone();
        let first = points().next().unwrap_or_default();
        let spokes = || points().map(|point| sub(point, first));
        let along = longest(spokes()).unwrap_or([0.0, 0.0, 1.0]);
        let aside = |vector: [f64; 3]| add_scaled(vector, -dot(vector, along), along);

        // A net that has collapsed to a line leaves only rounding error beside it, and then any plane will do.
        let any_normal = || longest([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]].into_iter().map(aside));
        let normal = longest(spokes().map(aside)).map(|across| cross(along, across)).filter(|&n| dot(n, n) > 0.5);
        let normal = normal.and_then(unit).or_else(any_normal).unwrap_or_default();
        let axes = [along, cross(normal, along), normal];

        let span = |axis: [f64; 3]| {
            points()
                .map(|point| dot(point, axis))
                .fold([f64::MAX, f64::MIN], |[low, high], x| [low.min(x), high.max(x)])
        };
        Slabs { axes, spans: axes.each(span) }
    }

    /// The box that is so many times as large, about the same middle.
    pub fn magnified(self, factor: f64) -> Slabs {
        let more = 0.5 * (factor - 1.0);
        Slabs { spans: self.spans.each(|[low, high]| [low - more * (high - low), high + more * (high - low)]), ..self }
    }

    /// The first distance in `range` at which the ray comes within `slack` of the box.
    pub fn entry(&self, [mut enter, mut leave]: [f64; 2], slack: f64) -> Option<f64> {
        for (axis, [low, high]) in self.axes.into_iter().zip(self.spans) {
            let [low, high] = [low - slack, high + slack];
            if axis[2] != 0.0 {
                let [a, b] = [low / axis[2], high / axis[2]];
                enter = enter.max(a.min(b));
                leave = leave.min(a.max(b));
            } else if low > 0.0 || high < 0.0 {
                return None;
            }
        }
        (enter <= leave).then_some(enter)
    }

    /// The parameter to halve so that the net gets thinner, unless it is thinner than `slack` or mostly twisted.
    pub fn most_bent<const D: usize>(&self, net: &PlainBezier<D>, slack: f64) -> Option<usize> {
        let height = |i: usize, j: usize| dot(xyz(net.points[j][i].0), self.axes[2]);
        let (mut bends, mut twist) = ([0.0f64; 2], 0.0f64);
        for (line, i) in (0..D).flat_map(|line| (2..D).map(move |i| (line, i))) {
            bends[0] = bends[0].max((height(i, line) - 2.0 * height(i - 1, line) + height(i - 2, line)).abs());
            bends[1] = bends[1].max((height(line, i) - 2.0 * height(line, i - 1) + height(line, i - 2)).abs());
        }
        for (i, j) in (1..D).flat_map(|i| (1..D).map(move |j| (i, j))) {
            twist = twist.max((height(i, j) - height(i - 1, j) - height(i, j - 1) + height(i - 1, j - 1)).abs());
        }
        let parameter = usize::from(bends[1] > bends[0]);
        (bends[parameter] > twist.max(slack / 8.0)).then_some(parameter)
    }
}
