//! Reports, mesh files, pictures, warnings and progress.

use crate::arguments::Usage;
use anyhow::Result;
use clap::Args;
use clap::builder::PossibleValuesParser;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use limitform_io::{Format, Model, write_whole};
use serde_json::Value;
use std::io::Write;
use std::path::{Path, PathBuf};

/// Writes a line to standard error. Unlike `eprintln!` it does not panic if that is closed.
pub fn tell(line: &str) {
    let _ = writeln!(std::io::stderr(), "{line}");
}

pub fn warn(name: &str, warning: &str) {
    tell(&format!("warning: {name}: {warning}"));
}

/// A bar that shows only on a terminal, and leaves nothing behind.
pub fn progress(what: &'static str, steps: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}%, {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(steps as u64).with_style(style).with_message(what).with_finish(ProgressFinish::AndClear)
}

pub fn save(path: &Path, bytes: &[u8]) -> Result<()> {
    write_whole(path, |output| Ok(output.write_all(bytes)?))
}

fn lines(value: &Value) -> Vec<String> {
    let cells = |cells: &mut dyn Iterator<Item = &Value>| cells.flat_map(lines).collect::<Vec<_>>().join("  ");
    match value {
        Value::String(text) => vec![text.replace(char::is_control, " ")],
        Value::Array(rows) if rows.first().is_some_and(|row| row.is_array() || row.is_object()) => {
            rows.iter().flat_map(lines).collect()
        }
        Value::Array(row) => vec![cells(&mut row.iter())],
        Value::Object(row) => vec![cells(&mut row.values())],
        Value::Null => vec!["undefined".to_owned()],
        other => vec![other.to_string()],
    }
}

/// An object as one labelled line per key and matrix row.
pub fn labelled(object: &Value) -> String {
    let entries = || object.as_object().into_iter().flatten();
    let width = entries().map(|(key, _)| key.len()).max().unwrap_or(0);
    let mut text = String::new();
    for (key, value) in entries() {
        let labels = std::iter::once(key.replace('_', " ")).chain(std::iter::repeat(String::new()));
        text.extend(labels.zip(lines(value)).map(|(label, line)| format!("{label:width$}  {line}\n")));
    }
    text
}

/// Prints an object as JSON, or [`labelled`].
pub fn report(object: &Value, json: bool) -> Result<()> {
    save(Path::new("-"), if json { format!("{object}\n") } else { labelled(object) }.as_bytes())
}

#[derive(Args)]
pub struct MeshOutput {
    /// The file to write, or "-" for standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// The format to write [default: from the file's extension]
    #[arg(long, value_parser = PossibleValuesParser::new(Format::names().map(|known| known.0)))]
    format: Option<String>,
}

impl MeshOutput {
    /// The format that was asked for, or `piped` for standard output.
    pub fn format(&self, piped: Format) -> Result<Format, Usage> {
        let named = self.format.as_deref().and_then(Format::from_name).or(Format::from_path(&self.output));
        named
            .or((self.output == Path::new("-")).then_some(piped))
            .ok_or(Usage("the output's extension names no format; give --format"))
    }

    /// Writes a model that came from the file `source`.
    pub fn write(&self, model: &Model, format: Format, source: &Path) -> Result<()> {
        let name = self.output.display().to_string();
        for warning in limitform_io::write(&self.output, model, format)? {
            warn(&name, &warning);
        }
        let named_files = match format {
            Format::Obj => &model.material_files[..],
            Format::Ply | Format::PlyText => &model.texture_files,
            _ => &[],
        };
        for file in named_files.iter().filter(|_| self.output != Path::new("-")) {
            if source.with_file_name(file).is_file() && !self.output.with_file_name(file).is_file() {
                warn(&name, &format!("it names {file:?}, which has to be copied from beside the input"));
            }
        }
        Ok(())
    }
}

pub fn png(
    [width, height]: [usize; 2],
    colour: png::ColorType,
    depth: png::BitDepth,
    pixels: &[u8],
) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    encoder.set_color(colour);
    encoder.set_depth(depth);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    writer.finish()?;
    Ok(bytes)
}
