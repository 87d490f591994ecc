//! Whoever follows a job.

use anyhow::Result;
use std::sync::atomic::{AtomicUsize, Ordering};

pub trait Watcher: Sync {
    /// Something about the file `name` was mended, assumed or left out.
    fn warn(&self, name: &str, warning: &str);

    /// A line of news from a long job.
    fn tell(&self, line: &str);

    /// So many of a stage's steps are done. An error stops the job.
    fn advance(&self, stage: &'static str, done: usize, steps: usize) -> Result<()>;
}

/// Counts the steps of a stage, from any thread.
pub struct Stage<'a> {
    watcher: &'a dyn Watcher,
    name: &'static str,
    steps: usize,
    done: AtomicUsize,
}

impl<'a> Stage<'a> {
    pub fn new(watcher: &'a dyn Watcher, name: &'static str, steps: usize) -> Stage<'a> {
        Stage { watcher, name, steps, done: AtomicUsize::new(0) }
    }

    pub fn advance(&self, steps: usize) -> Result<()> {
        self.watcher.advance(self.name, steps + self.done.fetch_add(steps, Ordering::Relaxed), self.steps)
    }
}

/// The last chance to stop a job before it replaces a file.
pub fn before_writing(watcher: &dyn Watcher) -> Result<()> {
    watcher.advance("writing", 0, 0)
}
