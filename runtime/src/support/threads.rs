//! Sharing work among rayon's threads under the `parallel` feature. Callers cut their work up in the same way however
//! many threads there are, and take the results in order, so nothing depends on that number.

use crate::error::Error;
use alloc::vec::Vec;
use core::convert::Infallible;
use core::ops::Range;
#[cfg(feature = "parallel")]
use {rayon::prelude::*, std::sync::Mutex};

/// `Sync` if there are threads. On a target with no atomic pointers a solid is not.
#[cfg(feature = "parallel")]
pub use core::marker::Sync as Shared;
#[cfg(not(feature = "parallel"))]
pub trait Shared {}
#[cfg(not(feature = "parallel"))]
impl<F> Shared for F {}

/// On a pass over so few vertices or faces, waking a thread costs more than it saves.
const FEW_ELEMENTS: usize = 2048;
/// Otherwise a job has so many.
const ELEMENTS_PER_JOB: usize = 1024;

#[cfg(feature = "parallel")]
std::thread_local! {
    static IS_ALONE: core::cell::Cell<bool> = const { core::cell::Cell::new(false) };
}

pub fn are_several() -> bool {
    #[cfg(feature = "parallel")]
    return !IS_ALONE.get() && rayon::current_num_threads() > 1;
    #[cfg(not(feature = "parallel"))]
    false
}

/// Does some work on this thread only, as all must be that holds a lock. A thread that waits for another takes up other
/// jobs meanwhile, and one of those may want the same lock.
#[cfg(feature = "host")]
pub fn alone<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(feature = "parallel")]
    let was_alone = IS_ALONE.replace(true);
    let result = work();
    #[cfg(feature = "parallel")]
    IS_ALONE.set(was_alone);
    result
}

/// Calls `work` with each number below `count`, on any threads. It is the one place that instantiates rayon's
/// iterators, which are slow to compile.
#[cfg(feature = "parallel")]
fn share(count: usize, work: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().with_max_len(1).for_each(work);
}

/// The same for some jobs that are each used up.
#[cfg(feature = "parallel")]
fn share_out<J: Send>(jobs: impl Iterator<Item = J>, work: impl Fn(J) + Sync) {
    let jobs: Vec<Mutex<Option<J>>> = jobs.map(|job| Mutex::new(Some(job))).collect();
    share(jobs.len(), &|number| {
        if let Some(job) = jobs[number].lock().ok().and_then(|mut job| job.take()) {
            work(job);
        }
    });
}

/// Calls `make` with each job, and `take` with each result in order, until either fails.
pub fn in_order<J: Sync, R: Send, E: Send>(
    jobs: &[J],
    make: impl Fn(&J) -> Result<R, E> + Shared,
    mut take: impl FnMut(R) -> Result<(), E> + Send,
) -> Result<(), E> {
    #[cfg(feature = "parallel")]
    if jobs.len() > 1 && are_several() {
        // Only one wave of results exists at once.
        const JOBS_PER_THREAD: usize = 16;
        let mut waves = jobs.chunks(JOBS_PER_THREAD * rayon::current_num_threads());
        return waves.try_for_each(|wave| super::relay::run(wave, &make, &mut take, share));
    }
    jobs.iter().try_for_each(|job| take(make(job)?))
}

/// [`in_order`] for ranges that cover so many elements of a mesh.
pub fn try_ranges<R: Send, E: Send>(
    elements: usize,
    make: impl Fn(Range<usize>) -> Result<R, E> + Sync,
    take: impl FnMut(R) -> Result<(), E> + Send,
) -> Result<(), E> {
    let size = if elements > FEW_ELEMENTS { ELEMENTS_PER_JOB } else { FEW_ELEMENTS };
    let starts: Vec<usize> = (0..elements).step_by(size).collect();
    in_order(&starts, |&start| make(start..elements.min(start + size)), take)
}

/// The same for work that cannot fail.
pub fn over_ranges<R: Send>(elements: usize, make: impl Fn(Range<usize>) -> R + Sync, mut take: impl FnMut(R) + Send) {
    let Ok(()) = try_ranges(
        elements,
        |range| Ok::<R, Infallible>(make(range)),
        |made| {
            take(made);
            Ok(())
        },
    );
}

/// Calls `fill` with ranges that cover the elements of a mesh, each with its values.
pub fn in_ranges<V: Send>(values: &mut [V], fill: impl Fn(Range<usize>, &mut [V]) + Sync) {
    #[cfg(feature = "parallel")]
    if values.len() > FEW_ELEMENTS && are_several() {
        return share_out(values.chunks_mut(ELEMENTS_PER_JOB).enumerate(), |(job, values)| {
            let start = job * ELEMENTS_PER_JOB;
            fill(start..start + values.len(), values);
        });
    }
    fill(0..values.len(), values);
}

#[cfg(feature = "parallel")]
fn join(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
    rayon::join(first, second);
}

/// The results of two passes over so many elements of a mesh.
#[allow(unused_variables, reason = "with no threads the number does not matter")]
pub fn both<A: Send, B: Send>(
    elements: usize,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    #[cfg(feature = "parallel")]
    if elements > FEW_ELEMENTS && are_several() {
        let (mut first, mut second, mut a, mut b) = (Some(first), Some(second), None, None);
        join(&mut || a = first.take().map(|first| first()), &mut || b = second.take().map(|second| second()));
        return a.zip(b).expect("both passes have run");
    }
    (first(), second())
}

/// The result of each job.
pub fn each<J: Sync, R: Send>(jobs: &[J], make: impl Fn(&J) -> R + Shared) -> Vec<R> {
    #[cfg(feature = "parallel")]
    if jobs.len() > 1 && are_several() {
        let mut results: Vec<Option<R>> = jobs.iter().map(|_| None).collect();
        share_out(jobs.iter().zip(&mut results), |(job, result)| *result = Some(make(job)));
        return results.into_iter().map(|result| result.expect("every job has run")).collect();
    }
    jobs.iter().map(make).collect()
}

/// The result of each job, or the first error.
pub fn map<J: Sync, R: Send>(jobs: &[J], make: impl Fn(&J) -> Result<R, Error> + Shared) -> Result<Vec<R>, Error> {
    #[cfg(feature = "parallel")]
    if jobs.len() > 1 && are_several() {
        return each(jobs, make).into_iter().collect();
    }
    jobs.iter().map(make).collect()
}

/// Runs `batch` on matching chunks of its input and output, and returns the error of the first chunk that has one.
pub fn in_chunks<I: Sync, O: Send>(
    input: &[I],
    output: &mut [O],
    chunk: usize,
    batch: impl Fn(&[I], &mut [O]) -> Result<(), Error> + Shared,
) -> Result<(), Error> {
    #[cfg(feature = "parallel")]
    if input.len() > chunk && are_several() {
        let mut outcomes = alloc::vec![Ok(()); input.len().div_ceil(chunk)];
        let chunks = input.chunks(chunk).zip(output.chunks_mut(chunk)).zip(&mut outcomes);
        share_out(chunks, |((input, output), outcome)| *outcome = batch(input, output));
        return outcomes.into_iter().collect();
    }
    input.chunks(chunk).zip(output.chunks_mut(chunk)).try_for_each(|(input, output)| batch(input, output))
}

/// [`in_chunks`] for a batch that evaluates locations into as many samples.
#[cfg(feature = "parallel")]
pub fn sample_in_chunks<I: Sync, O: Send>(
    locations: &[I],
    samples: &mut [O],
    batch: impl Fn(&[I], &mut [O]) -> Result<(), Error> + Sync,
) -> Result<(), Error> {
    const CHUNK: usize = 4096;
    Error::check_length("samples", locations.len(), samples.len())?;
    in_chunks(locations, samples, CHUNK, batch)
}
