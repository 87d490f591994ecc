//! Input files.

use crate::error::Error;
use crate::limits::MOST_BYTES;
use std::io::Read;
use std::path::Path;

/// A file or standard input, and its name for messages.
pub fn open(path: &Path) -> Result<(String, Box<dyn Read>), Error> {
    if path == Path::new("-") {
        return Ok(("standard input".to_owned(), Box::new(std::io::stdin())));
    }
    let name = path.display().to_string();
    let file = std::fs::File::open(path).map_err(|cause| Error::from(cause).in_file(&name))?;
    Ok((name, Box::new(file)))
}

/// The same with all of its bytes.
pub fn read_all(path: &Path) -> Result<(String, Vec<u8>), Error> {
    let (name, input) = open(path)?;
    let size = std::fs::metadata(path).map_or(0, |metadata| metadata.len());
    let mut bytes = Vec::new();
    if size <= MOST_BYTES {
        bytes.reserve(size as usize);
        input.take(MOST_BYTES + 1).read_to_end(&mut bytes).map_err(|cause| Error::from(cause).in_file(&name))?;
    }
    if size.max(bytes.len() as u64) > MOST_BYTES {
        return Err(Error::new(format!("the file is past the limit of {MOST_BYTES} bytes")).in_file(&name));
    }
    Ok((name, bytes))
}
