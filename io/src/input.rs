//! Input files.

use crate::error::Error;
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
