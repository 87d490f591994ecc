//! Saving many files on threads of their own, so that no core waits for the disk.

use crate::files::save;
use anyhow::{Error, Result, bail};
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread::Builder;

/// Enough for a disk to have several files to sync at once.
const MOST_THREADS: usize = 8;

type File = (PathBuf, Vec<u8>);

pub struct Savers<'a> {
    queue: SyncSender<File>,
    failure: &'a OnceLock<Error>,
}

impl Savers<'_> {
    /// Calls `work`, and returns once all that it has added is saved. At most `room` files wait their turn.
    pub fn during(room: usize, work: impl FnOnce(&Savers<'_>) -> Result<()>) -> Result<()> {
        let (queue, files) = sync_channel(room);
        let files = Mutex::new(files);
        let failure = OnceLock::new();
        let outcome = std::thread::scope(|scope| {
            // The threads end when this is dropped.
            let savers = Savers { queue, failure: &failure };
            for _ in 0..room.clamp(1, MOST_THREADS) {
                Builder::new().spawn_scoped(scope, || save_all(&files, &failure))?;
            }
            work(&savers)
        });
        failure.into_inner().map_or(outcome, Err)
    }

    /// It fails once any file has, so that the work stops. [`Savers::during`] then gives the cause.
    pub fn add(&self, path: PathBuf, bytes: Vec<u8>) -> Result<()> {
        if self.failure.get().is_some() || self.queue.send((path, bytes)).is_err() {
            bail!("an earlier file was not saved");
        }
        Ok(())
    }
}

fn save_all(files: &Mutex<Receiver<File>>, failure: &OnceLock<Error>) {
    let next = || files.lock().unwrap_or_else(PoisonError::into_inner).recv().ok();
    for (path, bytes) in std::iter::from_fn(next).filter(|_| failure.get().is_none()) {
        if let Err(error) = save(&path, &bytes) {
            _ = failure.set(error);
        }
    }
}
