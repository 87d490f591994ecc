//! Many closest points at once, in an order that keeps the part of the index that they need in the cache.

use crate::error::Error;
use crate::math::real::Real;
use crate::query::index::hierarchy::PieceIndex;
use crate::support::threads;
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

    /// Answers the query at each point, taking together those that are near each other.
    pub(crate) fn answer_all<T: Real, A: Send>(
        &self,
        points: &[[T; 3]],
        answers: &mut [A],
        answer: impl Fn([T; 3]) -> Result<A, Error> + Sync,
    ) -> Result<(), Error> {
        for (points, answers) in points.chunks(WINDOW).zip(answers.chunks_mut(WINDOW)) {
            let mut order: Vec<u32> = (0..points.len() as u32).collect();
            if self.patches.len() >= FEWEST_PATCHES {
                for (key, point) in order.iter_mut().zip(points) {
                    *key += self.place_on_curve(point.map(T::wide)) * WINDOW as u32;
                }
                order.sort_unstable();
            }

            let jobs: Vec<&[u32]> = order.chunks(JOB).collect();
            let place = |key: &u32| *key as usize % WINDOW;
            let answer_job = |job: &&[u32]| job.iter().map(|key| answer(points[place(key)])).collect();
            let mut places = order.iter().map(place);
            threads::in_order(&jobs, answer_job, |found: Vec<A>| {
                found.into_iter().zip(&mut places).for_each(|(found, place)| answers[place] = found);
                Ok(())
            })?;
        }
        Ok(())
    }
}
