//! Jobs that any thread may do, with results that are taken in order. Whichever thread has just finished a job takes
//! all that are due, unless another is at it. So no thread waits, and a result is often taken while it is in the cache.

use alloc::vec::Vec;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;
use std::sync::Mutex;

/// Where each job's result waits.
type Results<R, E> = [Mutex<Option<Result<R, E>>>];

struct Taker<F, E> {
    take: F,
    due: usize,
    outcome: Result<(), E>,
}

impl<F, E> Taker<F, E> {
    fn take_due<R>(&mut self, results: &Results<R, E>)
    where
        F: FnMut(R) -> Result<(), E>,
    {
        let result_of = |job: usize| results.get(job)?.lock().ok()?.take();
        while self.outcome.is_ok()
            && let Some(result) = result_of(self.due)
        {
            self.outcome = result.and_then(&mut self.take);
            self.due += 1;
        }
    }
}

/// The error is that of the first job for which `make` or `take` fails. `share` runs so many tasks on the threads.
pub fn run<J: Sync, R: Send, E: Send>(
    jobs: &[J],
    make: impl Fn(&J) -> Result<R, E> + Sync,
    take: impl FnMut(R) -> Result<(), E> + Send,
    share: fn(usize, &(dyn Fn(usize) + Sync)),
) -> Result<(), E> {
    const UNPOISONED: &str = "a panic in any job has ended the run by now";
    let results: Vec<_> = jobs.iter().map(|_| Mutex::new(None)).collect();
    let taker = Mutex::new(Taker { take, due: 0, outcome: Ok(()) });
    let next = AtomicUsize::new(0);

    share(jobs.len().min(rayon::current_num_threads()), &|_| {
        loop {
            let number = next.fetch_add(1, Relaxed);
            let Some(result) = jobs.get(number).map(&make) else { return };
            if let Ok(mut place) = results[number].lock() {
                *place = Some(result);
            }
            // Nothing waits for this lock, so `take` may share out work of its own.
            if let Ok(mut taker) = taker.try_lock() {
                taker.take_due(&results);
            }
        }
    });

    // A result may have arrived just as the last taker was leaving.
    let mut taker = taker.into_inner().expect(UNPOISONED);
    taker.take_due(&results);
    taker.outcome
}

#[cfg(test)]
mod tests {
    use super::*;
    use rayon::prelude::*;

    #[test]
    fn results_are_taken_in_order_up_to_the_first_failure() {
        let share = |count: usize, work: &(dyn Fn(usize) + Sync)| (0..count).into_par_iter().for_each(work);
        let jobs: Vec<u32> = (0..500).collect();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
        for (bad_job, bad_result, count) in [(500, 500, 500), (123, 300, 123), (300, 77, 78)] {
            let make = |&job: &u32| {
                if job % 7 == 0 {
                    std::thread::yield_now();
                }
                if job >= bad_job { Err(job) } else { Ok(job) }
            };
            let mut taken = Vec::new();
            let take = |result: u32| {
                taken.push(result);
                if result >= bad_result { Err(result) } else { Ok(()) }
            };
            let first_bad = Some(bad_job.min(bad_result)).filter(|bad| jobs.contains(bad));
            assert_eq!(pool.install(|| run(&jobs, make, take, share)).err(), first_bad);
            assert_eq!(taken, jobs[..count]);
        }
    }
}
