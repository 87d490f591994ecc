//! Saving many files on threads of their own, so that no core waits for the disk.

use crate::files::save;
use anyhow::{Error, Result, bail};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::Builder;

/// Enough for a disk to have several files to sync at once.
const MOST_THREADS: usize = 8;

type File = (PathBuf, Vec<u8>);

/// Of the files that could not be saved, the one whose path is first, so that the report does not depend on the
/// threads.
#[derive(Default)]
struct Failure(Mutex<Option<(PathBuf, Error)>>);

impl Failure {
    fn lock(&self) -> MutexGuard<'_, Option<(PathBuf, Error)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether a file with an earlier path has failed.
    fn is_before(&self, path: &Path) -> bool {
        self.lock().as_ref().is_some_and(|(failed, _)| failed.as_path() < path)
    }

    fn add(&self, path: PathBuf, error: Error) {
        let mut first = self.lock();
        if first.as_ref().is_none_or(|(failed, _)| path < *failed) {
            *first = Some((path, error));
        }
    }
}

pub struct Savers<'a> {
    queue: SyncSender<File>,
    failure: &'a Failure,
}

impl Savers<'_> {
    /// Calls `work`, and returns once all that it has added is saved. At most `room` files wait their turn.
    pub fn during(room: usize, work: impl FnOnce(&Savers<'_>) -> Result<()>) -> Result<()> {
        let (queue, files) = sync_channel(room);
        let files = Mutex::new(files);
        let failure = Failure::default();
        let outcome = std::thread::scope(|scope| {
            // The threads end when this is dropped.
            let savers = Savers { queue, failure: &failure };
            for _ in 0..room.clamp(1, MOST_THREADS) {
                Builder::new().spawn_scoped(scope, || save_all(&files, &failure))?;
            }
            work(&savers)
        });
        failure.lock().take().map_or(outcome, |(_, error)| Err(error))
    }

    /// It fails once a file with an earlier path has, so that the work stops. [`Savers::during`] then gives the cause.
    pub fn add(&self, path: PathBuf, bytes: Vec<u8>) -> Result<()> {
        if self.failure.is_before(&path) || self.queue.send((path, bytes)).is_err() {
            bail!("an earlier file was not saved");
        }
        Ok(())
    }
}

fn save_all(files: &Mutex<Receiver<File>>, failure: &Failure) {
    let next = || files.lock().unwrap_or_else(PoisonError::into_inner).recv().ok();
    for (path, bytes) in std::iter::from_fn(next).filter(|(path, _)| !failure.is_before(path)) {
        if let Err(error) = save(&path, &bytes) {
            failure.add(path, error);
        }
    }
}
