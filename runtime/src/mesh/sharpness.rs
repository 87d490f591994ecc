//! Sharp features and their decay, as in OpenSubdiv.

use crate::math::number::Number;
use crate::scheme::base::walk::Point;

/// A sharpness in units of 1e-14, so that decimal values decay exactly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sharpness(i64);

impl Sharpness {
    const UNIT: i64 = 100_000_000_000_000;
    pub const SMOOTH: Sharpness = Sharpness(0);
    pub const ONE: Sharpness = Sharpness(Self::UNIT);
    pub const INFINITE: Sharpness = Sharpness(10 * Self::UNIT);

    pub fn new(value: f64) -> Option<Sharpness> {
        (value >= 0.0).then(|| Sharpness((value.min(Self::INFINITE.value()) * Self::UNIT as f64 + 0.5) as i64))
    }

    pub fn value(self) -> f64 {
        self.0 as f64 / Self::UNIT as f64
    }

    pub fn number<W: Number>(self) -> W {
        W::ratio(self.0, Self::UNIT)
    }

    #[inline]
    pub fn is_sharp(self) -> bool {
        self > Self::SMOOTH
    }

    #[inline]
    pub fn is_semi_sharp(self) -> bool {
        self.is_sharp() && self < Self::INFINITE
    }

    /// Whether it is semi-sharp, and not a whole number.
    pub fn is_fractional(self) -> bool {
        self.0 % Self::UNIT != 0
    }

    /// The number of refinements until it is smooth, or 0 if it never changes.
    pub fn lifetime(self) -> u32 {
        if self.is_semi_sharp() { (self.0 as u64).div_ceil(Self::UNIT as u64) as u32 } else { 0 }
    }

    /// The sharpness one level down.
    #[inline]
    pub fn decayed(self) -> Sharpness {
        if self == Self::INFINITE { self } else { Sharpness((self.0 - Self::UNIT).max(0)) }
    }

    /// The sharpness that decays to this one in some steps.
    pub fn before(self, steps: i64) -> Sharpness {
        Sharpness((self.0 + steps * Self::UNIT).min(Self::INFINITE.0 - 1))
    }

    /// Chaikin's rule: an edge's sharpness one level down, at a vertex whose edges have this tally.
    pub fn decayed_among(self, edges: Tally) -> Sharpness {
        if !self.is_semi_sharp() || edges.count < 2 {
            return self.decayed();
        }
        let others = (edges.sum - self.0) / (edges.count - 1);
        Sharpness((3 * self.0 + others) / 4).decayed()
    }
}

/// Some semi-sharp features, summed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    sum: i64,
    count: i64,
}

impl Tally {
    pub fn of(features: impl Iterator<Item = Sharpness>) -> Tally {
        let mut tally = Tally::default();
        for feature in features {
            tally.add(feature);
        }
        tally
    }

    /// Counts a feature if it is semi-sharp.
    pub fn add(&mut self, feature: Sharpness) {
        if feature.is_semi_sharp() {
            self.sum = self.sum.saturating_add(feature.0);
            self.count += 1;
        }
    }

    pub fn mean(self) -> Sharpness {
        Sharpness(self.sum / self.count.max(1))
    }

    /// The mean, but at most 1, with no rounding.
    pub fn share<W: Number>(self) -> W {
        let whole = self.count * Sharpness::UNIT;
        W::ratio(self.sum.min(whole), whole)
    }
}

/// Which rule moves a vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VertexRule {
    /// Darts too.
    Smooth,
    /// With the far ends of the two sharp edges.
    Crease([Point; 2]),
    Corner,
}

impl VertexRule {
    pub fn new(pinned: bool, mut sharp_neighbours: impl Iterator<Item = Point>) -> VertexRule {
        match [sharp_neighbours.next(), sharp_neighbours.next(), sharp_neighbours.next()] {
            [_, None, _] if !pinned => VertexRule::Smooth,
            [Some(a), Some(b), None] if !pinned => VertexRule::Crease([a, b]),
            _ => VertexRule::Corner,
        }
    }
}
