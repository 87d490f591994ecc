//! Batches on rayon's threads.

use crate::error::Error;
use rayon::prelude::*;

/// Runs `batch` on matching chunks of its input and output, and returns the error of the first chunk that has one.
pub fn in_chunks<I: Sync, O: Send>(
    input: &[I],
    output: &mut [O],
    batch: impl Fn(&[I], &mut [O]) -> Result<(), Error> + Sync,
) -> Result<(), Error> {
    const CHUNK: usize = 4096;
    Error::check_length("samples", input.len(), output.len())?;
    let chunks = input.par_chunks(CHUNK).zip(output.par_chunks_mut(CHUNK));
    chunks.find_map_first(|(input, output)| batch(input, output).err()).map_or(Ok(()), Err)
}
