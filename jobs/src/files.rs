//! Writing meshes and pictures.

use crate::watcher::{Watcher, before_writing};
use anyhow::Result;
use limitform::Scheme;
use limitform_io::{Format, Model, write_whole};
use std::borrow::Cow;
use std::path::Path;

pub fn save(path: &Path, bytes: &[u8]) -> Result<()> {
    write_whole(path, |output| Ok(output.write_all(bytes)?))
}

/// Writes a model, with a warning for whatever is lost. `scheme` is the one that it is a cage for. Whoever chose that by hand
/// needs no warning that a format cannot hold it.
pub fn write(path: &Path, model: &Model, format: Format, scheme: Option<Scheme>, watcher: &dyn Watcher) -> Result<()> {
    let mut model = Cow::Borrowed(model);
    if format == Format::Usda && model.scheme != scheme {
        model.to_mut().scheme = scheme;
    }
    before_writing(watcher)?;
    for warning in limitform_io::write(path, &model, format)? {
        watcher.warn(&path.display().to_string(), &warning);
    }
    Ok(())
}

pub fn png(
    [width, height]: [usize; 2],
    colour: png::ColorType,
    depth: png::BitDepth,
    pixels: &[u8],
) -> Result<Vec<u8>> {
    /// Up to so many bytes, setting up the thorough compressor takes longer than it does to run, and saves little.
    const SMALL: usize = 1 << 15;

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    encoder.set_color(colour);
    encoder.set_depth(depth);
    if pixels.len() <= SMALL {
        encoder.set_compression(png::Compression::Fast);
    }
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    writer.finish()?;
    Ok(bytes)
}
