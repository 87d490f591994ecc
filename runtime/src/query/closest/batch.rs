//! Many closest points at once, in an order that keeps the part of the index that they need in the cache.

use crate::error::Error;
use crate::query::index::hierarchy::PieceIndex;
use crate::query::ray::answers::{check_finite, check_radius};
use crate::query::types::Closest;
use crate::support::door::Input;
use crate::support::{sort, threads};
use alloc::vec::Vec;

/// The points that are sorted together, and those that a thread takes at a time.
const WINDOW: usize = 1 << 17;
const JOB: usize = 32;
/// An index with fewer patches stays in the cache in any order.
const FEWEST_PATCHES: usize = 2048;
/// The bits of each coordinate that count for the order.
const BITS: u32 = 5;

impl PieceIndex {
    /// A point's place on Morton's curve through the model's box.
    fn place_on_curve(&self, point: [f64; 3]) -> u32 {
        let [low, high] = self.bounds;
        let cell = |axis: usize| {
            let share = ((point[axis] - self.origin[axis]) * self.unit - low[axis]) / (high[axis] - low[axis]);
            ((share * f64::from(1 << BITS)) as u32).min((1 << BITS) - 1)
        };
        let spread = |cell: u32| (0..BITS).map(|bit| (cell >> bit & 1) << (3 * bit)).sum::<u32>();
        (0..3).map(|axis| spread(cell(axis)) << axis).sum()
    }

    /// Hands `take` the place of each point and the closest to it, searching together for points that are near each
    /// other.
    pub(crate) fn closest_to_all(
        &self,
        points: &Input<'_>,
        radius: f64,
        take: &mut (dyn FnMut(usize, Option<Closest<f64>>) + Send),
    ) -> Result<(), Error> {
        let points = points.points();
        check_radius(radius)?;
        points.iter().try_for_each(|&point| check_finite(point))?;

        for start in (0..points.len()).step_by(WINDOW) {
            let mut order: Vec<u64> = (0..(points.len() - start).min(WINDOW) as u64).collect();
            if self.patches.len() >= FEWEST_PATCHES {
                for (key, &point) in order.iter_mut().zip(&points[start..]) {
                    *key += u64::from(self.place_on_curve(point)) * WINDOW as u64;
                }
                sort::numbers(&mut order);
            }

            let jobs: Vec<&[u64]> = order.chunks(JOB).collect();
            let place = |key: &u64| start + (*key % WINDOW as u64) as usize;
            let answer = |job: &&[u64]| job.iter().map(|key| self.closest(points[place(key)], radius)).collect();
            let mut places = order.iter().map(place);
            threads::in_order(&jobs, answer, |found: Vec<_>| {
                found.into_iter().zip(&mut places).for_each(|(found, place)| take(place, found));
                Ok(())
            })?;
        }
        Ok(())
    }
}
