//! Answering a CSV file row by row, on all cores and in constant memory.

use anyhow::{Context, Result, bail};
use limitform_io::{Rows, write_whole};
use rayon::prelude::*;
use std::fmt::Write;
use std::path::Path;

/// One row of output.
#[derive(Default)]
pub struct Line(String);

impl Line {
    pub fn numbers(&mut self, numbers: impl IntoIterator<Item = f64>) {
        // `{:?}` is the shortest form that reads back unchanged, with an exponent where that is shorter.
        numbers.into_iter().for_each(|number| _ = write!(self.0, "{number:?},"));
    }

    pub fn index(&mut self, index: u32) {
        _ = write!(self.0, "{index},");
    }

    pub fn blanks(&mut self, count: usize) {
        self.0.push_str(&",".repeat(count));
    }

    pub fn location(&mut self, location: limitform::Location<f64>) {
        [location.face, location.corner].into_iter().for_each(|index| self.index(index));
        self.numbers([location.u, location.v]);
    }
}

/// A cell of a column that counts from 0.
pub fn index(value: f64, column: &str) -> Result<u32> {
    if value.fract() != 0.0 || !(0.0..=f64::from(u32::MAX)).contains(&value) {
        bail!("column {column}: {value} is not an index counted from 0");
    }
    Ok(value as u32)
}

/// A name as a cell that a spreadsheet shows as text, and never runs as a formula.
fn heading(name: &str) -> String {
    let name = if name.trim_start().starts_with(['=', '+', '-', '@']) || name.starts_with(['\t', '\r']) {
        format!("'{name}")
    } else {
        name.to_owned()
    };
    if name.contains([',', ';', '"', '\t', '\r', '\n']) { format!("\"{}\"", name.replace('"', "\"\"")) } else { name }
}

/// Writes the header, and then the line that `answer` makes of each row. The first bad row stops it.
pub fn answer_rows<const N: usize>(
    mut rows: Rows<'_, N>,
    path: &Path,
    header: &[impl AsRef<str>],
    answer: impl Fn([f64; N], &mut Line) -> Result<()> + Sync,
) -> Result<()> {
    let name = rows.name().to_owned();
    // The header waits for the first chunk, so that a short file with an error prints nothing.
    let mut pending = header.iter().map(|name| heading(name.as_ref())).collect::<Vec<_>>().join(",") + "\n";
    let spinner = indicatif::ProgressBar::new_spinner().with_finish(indicatif::ProgressFinish::AndClear);
    write_whole(path, |output| {
        loop {
            let chunk = rows.by_ref().take(8192).collect::<Result<Vec<_>, _>>()?;
            let text = |rows: &[(usize, [f64; N])]| {
                let mut line = Line::default();
                for &(number, row) in rows {
                    answer(row, &mut line).with_context(|| format!("{name}: line {number}"))?;
                    line.0.pop();
                    line.0.push('\n');
                }
                Ok(line.0)
            };
            for part in chunk.par_chunks(64).map(text).collect::<Vec<Result<String>>>() {
                pending += &part?;
            }
            output.write_all(std::mem::take(&mut pending).as_bytes())?;
            if chunk.is_empty() {
                return Ok(());
            }
            if path != Path::new("-") {
                spinner.set_message(format!("line {}", chunk[chunk.len() - 1].0));
            }
        }
    })
}
