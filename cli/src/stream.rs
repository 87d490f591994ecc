//! Answering a CSV file row by row, on all cores and in constant memory.

use crate::output::warn;
use anyhow::{Context, Result, bail};
use limitform_io::{Rows, write_whole};
use rayon::prelude::*;
use std::fmt::Write;
use std::path::Path;

/// The rows that are in memory at a time, and those that one thread takes at a time.
const ROWS_PER_CHUNK: usize = 8192;
const ROWS_PER_TASK: usize = 64;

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

fn header_line(header: &[impl AsRef<str>]) -> String {
    header.iter().map(|name| heading(name.as_ref())).collect::<Vec<_>>().join(",") + "\n"
}

/// The lines that `answer` makes of some items, on all cores. The first error in their order stops it.
fn lines<I: Sync>(items: &[I], answer: impl Fn(&I, &mut Line) -> Result<()> + Sync) -> Result<String> {
    let text = |items: &[I]| {
        let mut line = Line::default();
        for item in items {
            answer(item, &mut line)?;
            line.0.pop();
            line.0.push('\n');
        }
        Ok(line.0)
    };
    items.par_chunks(ROWS_PER_TASK).map(text).collect::<Vec<Result<String>>>().into_iter().collect()
}

/// Writes the header, and then the line that `answer` makes of each number below `count`.
pub fn answer_each(
    count: usize,
    path: &Path,
    header: &[impl AsRef<str>],
    answer: impl Fn(usize, &mut Line) -> Result<()> + Sync,
) -> Result<()> {
    write_whole(path, |output| {
        output.write_all(header_line(header).as_bytes())?;
        for chunk in (0..count).collect::<Vec<usize>>().chunks(ROWS_PER_CHUNK) {
            output.write_all(lines(chunk, |&number, line| answer(number, line))?.as_bytes())?;
        }
        Ok(())
    })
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
    let mut pending = header_line(header);
    let spinner = indicatif::ProgressBar::new_spinner().with_finish(indicatif::ProgressFinish::AndClear);
    write_whole(path, |output| {
        loop {
            let chunk = rows.by_ref().take(ROWS_PER_CHUNK).collect::<Result<Vec<_>, _>>()?;
            pending += &lines(&chunk, |&(number, row), line| {
                answer(row, line).with_context(|| format!("{name}: line {number}"))
            })?;
            output.write_all(std::mem::take(&mut pending).as_bytes())?;
            if chunk.is_empty() {
                rows.warning().inspect(|warning| warn(&name, warning));
                return Ok(());
            }
            if path != Path::new("-") {
                spinner.set_message(format!("line {}", chunk[chunk.len() - 1].0));
            }
        }
    })
}
