//! Reports, mesh files, warnings and progress.

use crate::arguments::Usage;
use anyhow::Result;
use clap::Args;
use clap::builder::PossibleValuesParser;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use limitform::Scheme;
use limitform_io::{Format, Model};
use limitform_jobs::{Watcher, save, write};
use serde_json::Value;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// Writes a line to standard error. Unlike `eprintln!` it does not panic if that is closed.
pub fn tell(line: &str) {
    let _ = writeln!(std::io::stderr(), "{line}");
}

pub fn warn(name: &str, warning: &str) {
    tell(&format!("warning: {name}: {warning}"));
}

/// A bar that shows only on a terminal, and leaves nothing behind.
fn progress(what: &'static str, steps: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}%, {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(steps as u64).with_style(style).with_message(what).with_finish(ProgressFinish::AndClear)
}

/// Shows on standard error how a job is going.
#[derive(Default)]
pub struct Console {
    bar: Mutex<Option<ProgressBar>>,
}

impl Watcher for Console {
    fn warn(&self, name: &str, warning: &str) {
        warn(name, warning);
    }

    fn tell(&self, line: &str) {
        tell(line);
    }

    fn advance(&self, stage: &'static str, done: usize, steps: usize) -> Result<()> {
        let mut bar = self.bar.lock().unwrap_or_else(PoisonError::into_inner);
        match done < steps {
            true => bar.get_or_insert_with(|| progress(stage, steps)).set_position(done as u64),
            false => *bar = None,
        }
        Ok(())
    }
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

/// [`report`], but to standard error if standard output is taken.
pub fn report_beside(object: &Value, json: bool, is_output_piped: bool) -> Result<()> {
    if !is_output_piped {
        return report(object, json);
    }
    tell(if json { object.to_string() } else { labelled(object) }.trim_end());
    Ok(())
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
        named.or(self.is_piped().then_some(piped)).ok_or(Usage("the output's extension names no format; give --format"))
    }

    pub fn is_piped(&self) -> bool {
        self.output == Path::new("-")
    }

    /// Writes a model that came from the file `source`. If it is a cage, it has a scheme.
    pub fn write(&self, model: &Model, format: Format, scheme: Option<Scheme>, source: &Path) -> Result<()> {
        let name = self.output.display().to_string();
        write(&self.output, model, format, scheme, &Console::default())?;
        let named_files = match format {
            Format::Obj => &model.material_files[..],
            Format::Ply | Format::PlyText => &model.texture_files,
            _ => &[],
        };
        for file in named_files.iter().filter(|_| !self.is_piped()) {
            if source.with_file_name(file).is_file() && !self.output.with_file_name(file).is_file() {
                warn(&name, &format!("it names {file:?}, which has to be copied from beside the input"));
            }
        }
        Ok(())
    }
}
