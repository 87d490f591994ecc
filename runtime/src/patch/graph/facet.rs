//! A flat stand-in for a part of a surface, with a bound on how far the surface strays from it.

use crate::math::array::Each;
use crate::math::lanes::Elementary;
use crate::math::vector::{add_scaled, cross, dot, length, scale, sub};
use crate::scheme::base::chart::Chart;
use crate::scheme::base::domain::Domain;

/// The surface at some parameters is within `margin` of `origin + s · edges[0] + t · edges[1]`, along each axis.
#[derive(Clone, Copy, Debug)]
pub struct Facet {
    pub domain: Domain,
    pub origin: [f64; 3],
    pub edges: [[f64; 3]; 2],
    pub margin: [f64; 3],
}

/// The point of a facet that is nearest to zero.
pub struct Foot {
    pub at: [f64; 2],
    pub distance: f64,
    /// How far zero is from the facet's outline, if the point is inside that.
    pub clearance: f64,
}

impl Facet {
    #[inline]
    pub fn at(&self, [s, t]: [f64; 2]) -> [f64; 3] {
        add_scaled(add_scaled(self.origin, s, self.edges[0]), t, self.edges[1])
    }

    /// The parameters of each corner.
    #[inline]
    pub fn corners(&self) -> impl Iterator<Item = [f64; 2]> + use<> {
        let domain = self.domain;
        (0..domain.corners()).map(move |corner| domain.corner(corner).origin)
    }

    /// The part of it that lies over a child, with the same margin.
    #[inline]
    pub fn part(&self, child: usize) -> Facet {
        // These matrices all have the determinant 1.
        let Chart { origin, matrix: [[a, b], [c, d]] } = self.domain.corner::<f64>(child);
        let half = |s: f64, t: f64| add_scaled(scale(self.edges[0], 0.5 * s), 0.5 * t, self.edges[1]);
        Facet { origin: self.at(origin), edges: [half(d, -c), half(-b, a)], ..*self }
    }

    /// The least and the greatest of a linear function on it, from its value at the origin and its steps along the
    /// edges.
    #[inline]
    pub fn range(&self, base: f64, [s, t]: [f64; 2], margin: f64) -> [f64; 2] {
        let far = if self.domain == Domain::Quad { s + t } else { 0.0 };
        let least = Elementary::min(Elementary::min(s, t), Elementary::min(far, 0.0));
        let most = Elementary::max(Elementary::max(s, t), Elementary::max(far, 0.0));
        [base + least - margin, base + most + margin]
    }

    /// The least and the greatest height of the surface along a direction, in units of its length.
    #[inline]
    pub fn span(&self, direction @ [x, y, z]: [f64; 3]) -> [f64; 2] {
        let steps = [dot(self.edges[0], direction), dot(self.edges[1], direction)];
        self.range(dot(self.origin, direction), steps, dot(self.margin, [x.abs(), y.abs(), z.abs()]))
    }

    /// The same along an axis.
    #[inline]
    pub fn along(&self, axis: usize) -> [f64; 2] {
        self.range(self.origin[axis], [self.edges[0][axis], self.edges[1][axis]], self.margin[axis])
    }

    /// The lowest and the highest corner of a box round the surface.
    pub fn bounds(&self) -> [[f64; 3]; 2] {
        [0, 1].each(|end| [0, 1, 2].each(|axis| self.along(axis)[end]))
    }

    #[inline]
    pub fn normal(&self) -> [f64; 3] {
        cross(self.edges[0], self.edges[1])
    }

    /// The parameters of the point of its plane that is nearest to zero, unless they lie outside it.
    #[inline]
    pub fn plumb(&self) -> Option<[f64; 2]> {
        let normal = self.normal();
        let areas = [dot(cross(self.edges[1], self.origin), normal), dot(cross(self.origin, self.edges[0]), normal)];
        let at = scale(areas, 1.0 / dot(normal, normal));
        (at[0] >= 0.0 && at[1] >= 0.0 && self.domain.reach(at) <= 1.0).then_some(at)
    }

    pub fn foot(&self) -> Foot {
        let (mut nearest, mut least_square) = ([0.0; 2], f64::MAX);
        let mut from = [0.0, 1.0];
        for to in self.corners() {
            let (start, along) = (self.at(from), sub(self.at(to), self.at(from)));
            let share = -dot(start, along) / dot(along, along);
            let share = if share > 0.0 { Elementary::min(share, 1.0) } else { 0.0 };
            let point = add_scaled(start, share, along);
            if dot(point, point) < least_square {
                (nearest, least_square) = (add_scaled(from, share, sub(to, from)), dot(point, point));
            }
            from = to;
        }

        let outline = Foot { at: nearest, distance: Elementary::sqrt(least_square), clearance: 0.0 };
        let inside = self.plumb().map(|at| Foot { at, distance: length(self.at(at)), clearance: outline.distance });
        inside.filter(|inside| inside.distance <= outline.distance).unwrap_or(outline)
    }
}
