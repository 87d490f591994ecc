//! Many queries at once, in an order that keeps the part of the index that they need in the cache.

use super::index::PieceIndex;
use crate::error::Error;
use crate::math::lanes::prefetch;
use crate::prepare::threads;
use alloc::vec::Vec;
use core::slice::from_ref;

/// The queries that are sorted together, and those that a thread takes at a time.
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

    /// Answers each query, taking together those whose `anchor` points are near each other.
    pub(super) fn answer_all<Q: Sync, A: Send>(
        &self,
        queries: &[Q],
        answers: &mut [A],
        anchor: impl Fn(&Q) -> [f64; 3],
        answer: impl Fn(&Q) -> Result<A, Error> + Sync,
    ) -> Result<(), Error> {
        for (queries, answers) in queries.chunks(WINDOW).zip(answers.chunks_mut(WINDOW)) {
            let mut order: Vec<u32> = (0..queries.len() as u32).collect();
            if self.patches.len() >= FEWEST_PATCHES {
                for (key, query) in order.iter_mut().zip(queries) {
                    *key += self.place_on_curve(anchor(query)) * WINDOW as u32;
                }
                order.sort_unstable();
            }

            let jobs: Vec<&[u32]> = order.chunks(JOB).collect();
            let place = |key: u32| key as usize % WINDOW;
            let answer_job = |job: &&[u32]| {
                job.iter().for_each(|&key| prefetch(from_ref(&queries[place(key)])));
                let mut found = Vec::with_capacity(job.len());
                job.iter().try_for_each(|&key| answer(&queries[place(key)]).map(|answer| found.push(answer)))?;
                Ok(found)
            };
            let mut keys = order.iter();
            threads::in_order(&jobs, answer_job, |found| {
                found.into_iter().zip(&mut keys).for_each(|(found, &key)| answers[place(key)] = found);
                keys.clone().take(JOB).for_each(|&key| prefetch(from_ref(&answers[place(key)])));
                Ok(())
            })?;
        }
        Ok(())
    }
}
