//! Sums that keep their digits.

use super::real::Real;

/// Neumaier's compensated sum, so that a million patches lose no more than a few.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sum<T> {
    total: T,
    lost: T,
}

impl<T: Real> Sum<T> {
    #[inline]
    pub fn add(&mut self, term: T) {
        let total = self.total + term;
        self.lost += if self.total.abs() >= term.abs() { self.total - total + term } else { term - total + self.total };
        self.total = total;
    }

    /// Both sums together.
    pub fn plus(mut self, other: Self) -> Self {
        self.add(other.total);
        self.lost += other.lost;
        self
    }

    /// The nearest number to it, and what that leaves over.
    pub fn parts(self) -> [T; 2] {
        let mut whole = Sum { total: self.total, lost: T::ZERO };
        whole.add(self.lost);
        [whole.total, whole.lost]
    }

    pub fn value(self) -> T {
        self.total + self.lost
    }
}
