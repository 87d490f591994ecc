//! The two shapes of a patch's parameters, and how a step splits each.

use super::chart::Chart;
use crate::math::real::Real;
use crate::math::vector::clamp;

/// A step splits either domain into this many children. The first is at the origin.
pub const CHILDREN: usize = 4;

/// The shape of a patch's parameters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Domain {
    /// The unit square, with polynomials of degree 3 in each parameter. A step makes a quad at each corner of any face.
    #[default]
    Quad,
    /// Its lower left half, with polynomials of degree 4 in all. A step makes a triangle at each corner, and one in the
    /// middle.
    Triangle,
}

/// How a scheme splits faces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Splitting {
    /// Any face into a quad at each corner.
    Quads,
    /// A triangle into four. It takes no other face.
    Triangles,
    /// A triangle into four, and any other face into a quad at each corner.
    ByFace,
}

impl Splitting {
    /// The domain of a face with this many sides, and of its children.
    #[inline]
    pub const fn domain_of(self, sides: usize) -> Domain {
        match (self, sides) {
            (Splitting::Triangles, _) | (Splitting::ByFace, 3) => Domain::Triangle,
            _ => Domain::Quad,
        }
    }

    /// Whether a step can split a face with this many sides.
    pub const fn can_split(self, sides: usize) -> bool {
        sides == 3 || !matches!(self, Splitting::Triangles)
    }

    /// The number of faces that a step makes of one with this many sides.
    pub const fn children_of(self, sides: usize) -> usize {
        match self.domain_of(sides) {
            Domain::Quad => sides,
            Domain::Triangle => CHILDREN * sides / 3,
        }
    }
}

/// Evaluates an expression in which the constant `$ORDER` is a domain's [`Domain::order`].
macro_rules! with_order {
    ($domain:expr, $ORDER:ident => $body:expr) => {{
        use $crate::scheme::base::domain::Domain;
        match $domain {
            Domain::Quad => {
                const $ORDER: usize = Domain::Quad.order();
                $body
            }
            Domain::Triangle => {
                const $ORDER: usize = Domain::Triangle.order();
                $body
            }
        }
    }};
}
pub(crate) use with_order;

impl Domain {
    /// The number of corners.
    #[inline]
    pub const fn corners(self) -> usize {
        match self {
            Domain::Quad => 4,
            Domain::Triangle => 3,
        }
    }

    /// The number of such faces round a vertex of a regular tiling.
    pub const fn regular_valence(self) -> u16 {
        match self {
            Domain::Quad => 4,
            Domain::Triangle => 6,
        }
    }

    /// The number of powers that each parameter takes. Kernels are compiled for each, and know their domain by it.
    #[inline]
    pub const fn order(self) -> usize {
        match self {
            Domain::Quad => 4,
            Domain::Triangle => 5,
        }
    }

    /// The inverse of [`Domain::order`].
    #[inline]
    pub const fn of_order(order: usize) -> Domain {
        if order == Domain::Triangle.order() { Domain::Triangle } else { Domain::Quad }
    }

    /// The number of powers of `s` that go with `t^power`. The domain is symmetric, so the reverse is the same.
    #[inline]
    pub const fn row_length(self, power: usize) -> usize {
        match self {
            Domain::Quad => self.order(),
            Domain::Triangle => self.order() - power,
        }
    }

    /// The place of the coefficient of `s^i t^j`.
    #[inline]
    pub const fn term(self, i: usize, j: usize) -> usize {
        match self {
            Domain::Quad => self.order() * j + i,
            Domain::Triangle => j * (2 * self.order() + 1 - j) / 2 + i,
        }
    }

    /// The powers of `s` and `t` of each coefficient, in order.
    pub fn powers(self) -> impl Iterator<Item = [usize; 2]> + Clone {
        (0..self.order()).flat_map(move |j| (0..self.row_length(j)).map(move |i| [i, j]))
    }

    /// How far `s` goes at some `t`.
    #[inline]
    pub fn width_at<T: Real>(self, t: T) -> T {
        match self {
            Domain::Quad => T::ONE,
            Domain::Triangle => T::ONE - t,
        }
    }

    /// How far a point is on the way from the origin to the far edges, which are at 1.
    #[inline]
    pub fn reach<T: Real>(self, [s, t]: [T; 2]) -> T {
        match self {
            Domain::Quad => s.max(t),
            Domain::Triangle => s + t,
        }
    }

    /// How far a point of the unit square is beyond a triangle's long edge. It is not positive for one inside.
    #[inline]
    pub fn past_long_edge<T: Real>(self, [s, t]: [T; 2]) -> T {
        match self {
            Domain::Quad => T::ZERO,
            Domain::Triangle => s + t - T::ONE,
        }
    }

    /// The centroid.
    #[inline]
    pub fn middle<T: Real>(self) -> [T; 2] {
        match self {
            Domain::Quad => [T::HALF; 2],
            Domain::Triangle => [T::of(1.0 / 3.0); 2],
        }
    }

    /// Parameters that are inside, or outside by rounding error only.
    #[inline]
    pub fn admit<T: Real>(self, at: [T; 2]) -> Option<[T; 2]> {
        match self {
            Domain::Quad => clamp(at),
            Domain::Triangle => clamp(at).filter(|&[s, t]| clamp([s + t]).is_some()),
        }
    }

    /// The same domain, seen from one of its corners. A triangle's fourth is for its middle child, which is upside
    /// down.
    #[inline]
    pub fn corner<T: Real>(self, corner: usize) -> Chart<T> {
        let charts = match self {
            Domain::Quad => &Corners::<T>::OF_QUAD,
            Domain::Triangle => &Corners::<T>::OF_TRIANGLE,
        };
        charts[corner % CHILDREN]
    }

    /// The quarter at a corner, or the middle of a triangle.
    #[inline]
    pub fn child<T: Real>(self, child: usize) -> Chart<T> {
        self.corner(child).magnified(T::TWO)
    }

    /// The child that holds a point. It takes no branch, since no processor could foresee it.
    #[inline]
    pub fn child_at<T: Real>(self, [s, t]: [T; 2]) -> usize {
        let [right, upper] = [usize::from(s >= T::HALF), usize::from(t >= T::HALF)];
        match self {
            Domain::Quad => right ^ (3 * upper),
            Domain::Triangle => [0, 1, 2, 1, 3, 1, 2, 1][right + 2 * upper + 4 * usize::from(s + t >= T::HALF)],
        }
    }
}

struct Corners<T>(core::marker::PhantomData<T>);

impl<T: Real> Corners<T> {
    const OF_QUAD: [Chart<T>; CHILDREN] = {
        let [o, l, m] = [T::ZERO, T::ONE, T::MINUS_ONE];
        [
            Chart::IDENTITY,
            Chart { origin: [l, o], matrix: [[o, l], [m, o]] },
            Chart { origin: [l, l], matrix: [[m, o], [o, m]] },
            Chart { origin: [o, l], matrix: [[o, m], [l, o]] },
        ]
    };

    const OF_TRIANGLE: [Chart<T>; CHILDREN] = {
        let [o, l, m] = [T::ZERO, T::ONE, T::MINUS_ONE];
        [
            Chart::IDENTITY,
            Chart { origin: [l, o], matrix: [[o, l], [m, m]] },
            Chart { origin: [o, l], matrix: [[m, m], [l, o]] },
            Chart { origin: [T::HALF; 2], matrix: [[m, o], [o, m]] },
        ]
    };
}
