//! Output files that appear whole or not at all.

use crate::error::Error;
use atomic_write_file::AtomicWriteFile;
use std::io::{BufWriter, Write};
use std::path::Path;

/// Names the file in every failure to write it.
struct Named<'a, W>(W, &'a str);

impl<W> Named<'_, W> {
    fn name(&self, cause: std::io::Error) -> std::io::Error {
        std::io::Error::new(cause.kind(), format!("{}: {cause}", self.1))
    }
}

impl<W: Write> Write for Named<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.write(bytes).map_err(|cause| self.name(cause))
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.0.flush().map_err(|cause| self.name(cause))
    }
}

fn buffered<E: From<Error>>(
    sink: &mut dyn Write,
    name: &str,
    fill: impl FnOnce(&mut dyn Write) -> Result<(), E>,
) -> Result<(), E> {
    let mut output = BufWriter::with_capacity(1 << 16, Named(sink, name));
    fill(&mut output)?;
    Ok(output.flush().map_err(Error::from)?)
}

/// Lets `fill` write a file, which replaces any old one only if all goes well. The path `-` is standard output, which
/// is written as it comes, like a pipe or a device.
pub fn write_whole<E: From<Error>>(
    path: impl AsRef<Path>,
    fill: impl FnOnce(&mut dyn Write) -> Result<(), E>,
) -> Result<(), E> {
    let (path, name) = (path.as_ref(), path.as_ref().display().to_string());
    let named = |cause: std::io::Error| Error::from(cause).in_file(&name);
    if path == Path::new("-") {
        return buffered(&mut std::io::stdout().lock(), "standard output", fill);
    }
    if std::fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
        return buffered(&mut std::fs::File::create(path).map_err(named)?, &name, fill);
    }
    // Through any link, so that the link itself survives.
    let mut file = AtomicWriteFile::open(std::fs::canonicalize(path).as_deref().unwrap_or(path)).map_err(named)?;
    buffered(&mut file, &name, fill)?;
    Ok(file.commit().map_err(named)?)
}
