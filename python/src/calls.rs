//! Running work without the interpreter's lock, so that other threads go on and Ctrl-C is answered.

use crate::errors::{exception, warn};
use anyhow::{Context, Result, anyhow, ensure};
use limitform_jobs::Watcher;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Signals are looked at about this often.
const PATIENCE: Duration = Duration::from_millis(40);
const STACK_BYTES: usize = 16 << 20;
/// A batch begins with a wave of so many rows, and each that is quick enough makes the next this much longer.
const FIRST_WAVE: usize = 64;
const WAVE_GROWTH: usize = 4;
/// A thread takes at most this many rows at a time. They stay in its second-level cache, and give prefetching a long run.
const BLOCK: usize = 8192;
const BLOCKS_PER_THREAD: usize = 4;

/// The pool, and the process that made it.
fn current_pool() -> MutexGuard<'static, Option<(u32, Arc<ThreadPool>)>> {
    static POOL: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);
    POOL.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A forked process has none of its parent's threads, so it gets a pool of its own.
fn pool() -> PyResult<Arc<ThreadPool>> {
    let mut current = current_pool();
    if let Some((_, pool)) = current.as_ref().filter(|(process, _)| *process == std::process::id()) {
        return Ok(pool.clone());
    }
    let pool = ThreadPoolBuilder::new().stack_size(STACK_BYTES).build();
    let pool = Arc::new(pool.map_err(|cause| PyRuntimeError::new_err(cause.to_string()))?);
    std::mem::forget(current.replace((std::process::id(), pool.clone())));
    Ok(pool)
}

fn without_panic<R>(work: impl FnOnce() -> Result<R>) -> Result<R> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(anyhow!(limitform::Error::Internal)))
}

enum Message {
    Warning(String),
    Line(String),
}

/// Passes on what a job says to the thread that waits for it.
struct Relay {
    messages: Sender<Message>,
    is_abandoned: Arc<AtomicBool>,
}

impl Watcher for Relay {
    fn warn(&self, name: &str, warning: &str) {
        let _ = self.messages.send(Message::Warning(format!("{name}: {warning}")));
    }

    fn tell(&self, line: &str) {
        let _ = self.messages.send(Message::Line(line.to_owned()));
    }

    fn advance(&self, _: &'static str, _: usize, _: usize) -> Result<()> {
        ensure!(!self.is_abandoned.load(Ordering::Relaxed), "interrupted");
        Ok(())
    }
}

/// Runs a job on the pool and waits for it. An interrupted job is left to stop at its next step, and writes no file.
/// `progress` is called with each line that it tells.
pub fn run_telling<R: Send + 'static>(
    py: Python<'_>,
    progress: Option<&Bound<'_, PyAny>>,
    job: impl FnOnce(&dyn Watcher) -> Result<R> + Send + 'static,
) -> PyResult<R> {
    let (messages, inbox) = channel();
    let (answer, answers) = channel();
    let is_abandoned = Arc::new(AtomicBool::new(false));
    let relay = Relay { messages, is_abandoned: is_abandoned.clone() };
    pool()?.spawn(move || _ = answer.send(without_panic(|| job(&relay))));

    // The inbox closes when the job has answered.
    let inbox = Mutex::new(inbox);
    let listen = || loop {
        match py.detach(|| inbox.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(PATIENCE)) {
            Ok(Message::Warning(warning)) => warn(py, &warning)?,
            Ok(Message::Line(line)) => progress.map_or(Ok(()), |progress| progress.call1((line,)).map(drop))?,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
        py.check_signals()?;
    };
    listen().inspect_err(|_: &PyErr| {
        // Later calls must not queue behind it.
        is_abandoned.store(true, Ordering::Relaxed);
        *current_pool() = None;
    })?;
    answers.recv().context(limitform::Error::Internal).flatten().map_err(exception)
}

pub fn run<R: Send + 'static>(
    py: Python<'_>,
    job: impl FnOnce(&dyn Watcher) -> Result<R> + Send + 'static,
) -> PyResult<R> {
    run_telling(py, None, job)
}

/// Fills a matrix of some width. `fill` gets the number of a row, and the rows from there on that it is to write.
pub fn fill_rows(
    py: Python<'_>,
    (matrix, width): (&mut [f64], usize),
    fill: &(dyn Fn(usize, &mut [f64]) -> Result<()> + Sync),
) -> PyResult<()> {
    let pool = pool()?;
    let count = matrix.len() / width;
    let mut first = 0;
    let mut wave = FIRST_WAVE;
    while first < count {
        let rows = &mut matrix[first * width..count.min(first + wave) * width];
        let block = (wave / (BLOCKS_PER_THREAD * pool.current_num_threads())).clamp(1, BLOCK);
        let fill_block =
            |(number, rows): (usize, &mut [f64])| without_panic(|| fill(first + number * block, rows)).err();

        let start = Instant::now();
        let failure =
            py.detach(|| pool.install(|| rows.par_chunks_mut(block * width).enumerate().find_map_first(fill_block)));
        failure.map_or(Ok(()), |error| Err(exception(error)))?;
        py.check_signals()?;
        first += wave;
        if start.elapsed() * (WAVE_GROWTH as u32) < PATIENCE {
            wave *= WAVE_GROWTH;
        }
    }
    Ok(())
}

/// Puts a row's number on its error.
pub fn in_row<R>(row: usize, result: Result<R, impl Into<anyhow::Error>>) -> Result<R> {
    result.map_err(|error| error.into().context(format!("row {row}")))
}

/// [`fill_rows`] for answers that come one at a time.
pub fn answer_rows<const WIDTH: usize>(
    py: Python<'_>,
    matrix: &mut [f64],
    answer: impl Fn(usize) -> Result<[f64; WIDTH]> + Sync,
) -> PyResult<()> {
    fill_rows(py, (matrix, WIDTH), &|first, rows| {
        (first..)
            .zip(rows.as_chunks_mut().0)
            .try_for_each(|(row, numbers)| in_row(row, answer(row)).map(|answer| *numbers = answer))
    })
}
