//! Mesh and point files for [`limitform`], read as people really save them.
//!
//! ```
//! use limitform_io::{parse, Options, Shape};
//! let text = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\nt crease 2/1/0 0 1 10\n";
//! let model = parse(text.as_bytes(), "tetrahedron.obj", &Options::default())?;
//! assert!(matches!(&model.shape, Shape::Surface(mesh) if mesh.creases().count() == 1));
//! # Ok::<(), limitform_io::Error>(())
//! ```

mod draft;
mod error;
mod format;
mod formats;
mod model;
mod output;
mod rows;
mod scanner;

pub use error::Error;
pub use format::Format;
pub use model::{Field, Model, PerCorner, Shape};
pub use output::write_whole;
pub use rows::Rows;

use std::io::{Read, Write};
use std::path::Path;

/// The largest mesh file that is read.
pub const MOST_BYTES: u64 = 8 << 30;

/// How to read a file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Whether to fill [`Model::decimals`].
    pub keep_decimals: bool,
}

/// Reads a mesh file, or standard input if the path is `-`. The format comes from the contents, then the extension.
pub fn read(path: impl AsRef<Path>) -> Result<Model, Error> {
    read_with(path, &Options::default())
}

/// [`read`] with options.
pub fn read_with(path: impl AsRef<Path>, options: &Options) -> Result<Model, Error> {
    let ((name, input), mut bytes) = (open(path.as_ref())?, Vec::new());
    let size = std::fs::metadata(path).map_or(0, |metadata| metadata.len());
    if size <= MOST_BYTES {
        bytes.reserve(size as usize);
        input.take(MOST_BYTES + 1).read_to_end(&mut bytes).map_err(|cause| Error::from(cause).in_file(&name))?;
    }
    if size.max(bytes.len() as u64) > MOST_BYTES {
        return Err(Error::new(format!("the file is past the limit of {MOST_BYTES} bytes")).in_file(&name));
    }
    parse(&bytes, &name, options)
}

/// Reads a mesh from memory. `name` appears in errors, and its extension helps to find the format.
pub fn parse(bytes: &[u8], name: &str, options: &Options) -> Result<Model, Error> {
    let (mut draft, named) = (draft::Draft::new(options), Format::from_path(name));
    let bytes = if formats::stl::is_binary(bytes) { bytes.into() } else { scanner::decode(bytes) };
    let parsed = Format::detect(&bytes, named).and_then(|format| format.read(&bytes, &mut draft));
    parsed.and_then(|()| draft.finish()).map_err(|error| error.in_file(name))
}

/// Writes a model, whole or not at all, or to standard output if the path is `-`. Returns a warning for each thing
/// that the format cannot hold.
pub fn write(path: impl AsRef<Path>, model: &Model, format: Format) -> Result<Vec<String>, Error> {
    let warnings = format.check(model).map_err(|error| error.in_file(&path.as_ref().display().to_string()))?;
    write_whole(path, |output: &mut dyn Write| Ok::<(), Error>(format.write(model, output)?)).map(|()| warnings)
}

/// A file or standard input, and its name for messages.
fn open(path: &Path) -> Result<(String, Box<dyn Read>), Error> {
    if path == Path::new("-") {
        return Ok(("standard input".to_owned(), Box::new(std::io::stdin())));
    }
    let name = path.display().to_string();
    let file = std::fs::File::open(path).map_err(|cause| Error::from(cause).in_file(&name))?;
    Ok((name, Box::new(file)))
}
