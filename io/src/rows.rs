//! Numbers in named columns of a CSV file, as spreadsheets write it, streamed in constant memory.

use crate::error::{Error, Place, refuse};
use crate::scanner::{decimal, text, wide_encoding};
use csv::{ByteRecord, ReaderBuilder, Trim};
use std::io::{BufRead, BufReader, Cursor, ErrorKind, Read};
use std::path::Path;

/// How many lines of titles and notes may come before the header.
const MOST_TITLE_LINES: usize = 50;
const MOST_ROW_BYTES: usize = 1 << 20;

/// Turns every line ending into `\n`, and stops a row that never ends.
struct Lines<R> {
    inner: R,
    after_return: bool,
    /// Since the last row was taken.
    bytes: usize,
}

impl<R: Read> Read for Lines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        loop {
            let (count, mut kept) = (self.inner.read(buffer)?, 0);
            for i in 0..count {
                let byte = buffer[i];
                if !(std::mem::replace(&mut self.after_return, byte == b'\r') && byte == b'\n') {
                    buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                    kept += 1;
                }
            }
            self.bytes += kept;
            if self.bytes > MOST_ROW_BYTES {
                return Err(std::io::Error::new(
                    ErrorKind::InvalidData,
                    "a row is past the limit of 1 MiB; a quote may be unclosed",
                ));
            }
            if kept > 0 || count == 0 {
                return Ok(kept);
            }
        }
    }
}

fn builder(delimiter: u8) -> ReaderBuilder {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).trim(Trim::All);
    builder
}

/// A cell without the spaces and quotes that a parser may have left on it.
fn bare(cell: &[u8]) -> String {
    text(cell).trim_matches(|c: char| c.is_whitespace() || "\"'\u{feff}\u{200b}".contains(c)).to_owned()
}

/// Whether a cell is what a spreadsheet shows for a failed formula, in any language, or for a column that is too narrow.
fn is_spreadsheet_error(cell: &str) -> bool {
    const WITHOUT_MARK: [&str; 8] = ["N/A", "NV", "N/B", "N/D", "I/T", "Н/Д", "SAKNAS", "GETTING_DATA"];
    let Some(code) = cell.strip_prefix('#') else { return false };
    let is_one_shouted_word = !code.contains(|c: char| c.is_lowercase() || c.is_whitespace());
    WITHOUT_MARK.contains(&code) || is_one_shouted_word && code.ends_with(['!', '?'])
}

/// What a row that starts with `#` is.
#[derive(PartialEq)]
enum Hashed {
    Data,
    Comment,
    /// A comment that would be data without its `#`.
    CommentedOut,
}

/// The rows of a CSV file, as the numbers in `N` named columns.
///
/// Columns may come in any order and case, among others, and be parted by commas, semicolons, tabs or bars. Titles
/// above the header, blank rows, decimal commas and UTF-16 are all accepted. A row that starts with `#` is a comment,
/// unless that is a label beside the numbers or a spreadsheet's error such as `#N/A`.
///
/// ```
/// let text = "My points\nV;Face;U\n0,25;3;0,5\n";
/// let columns = [("face", None), ("corner", Some(0.0)), ("u", None), ("v", None)];
/// let mut rows = limitform_io::Rows::new(text.as_bytes(), "points.csv", columns)?;
/// assert_eq!(rows.next().transpose()?, Some((3, [3.0, 0.0, 0.5, 0.25])));
/// # Ok::<(), limitform_io::Error>(())
/// ```
pub struct Rows<'a, const N: usize> {
    reader: csv::Reader<BufReader<Lines<Box<dyn Read + 'a>>>>,
    record: ByteRecord,
    name: String,
    columns: [(&'a str, Option<f64>); N],
    places: [Option<usize>; N],
    header: Vec<String>,
    header_line: usize,
    /// The line of the first comment that looks like a row of numbers, and how many do.
    commented_out: Option<(usize, usize)>,
}

impl<'a, const N: usize> Rows<'a, N> {
    /// Opens a file, or standard input if the path is `-`. See [`Rows::new`].
    pub fn open(path: impl AsRef<Path>, columns: [(&'a str, Option<f64>); N]) -> Result<Self, Error> {
        let (name, input) = crate::input::open(path.as_ref())?;
        Rows::new(input, &name, columns)
    }

    /// Finds the header. Each column has a lower-case name, and a default if it may be left out.
    pub fn new(input: impl Read + 'a, name: &str, columns: [(&'a str, Option<f64>); N]) -> Result<Self, Error> {
        Rows::start(Box::new(input), name, columns).map_err(|error| error.in_file(name))
    }

    /// The file's name, for messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    fn start(mut input: Box<dyn Read + 'a>, name: &str, columns: [(&'a str, Option<f64>); N]) -> Result<Self, Error> {
        let mut start = Vec::new();
        input.by_ref().take(4).read_to_end(&mut start)?;
        let mut decoder = encoding_rs_io::DecodeReaderBytesBuilder::new();
        let decoded = decoder
            .encoding(wide_encoding(&start))
            .utf8_passthru(true)
            .strip_bom(true)
            .build(Cursor::new(start).chain(input));
        // The extra ending lets the last row's line be counted like the others.
        let mut lines = BufReader::new(Lines {
            inner: Box::new(decoded.chain(&b"\n\n"[..])) as Box<dyn Read>,
            after_return: false,
            bytes: 0,
        });
        let required: Vec<&str> = columns.iter().filter(|column| column.1.is_none()).map(|column| column.0).collect();
        let mut nearest = (required.clone(), 1);
        for header_line in 1..=MOST_TITLE_LINES {
            let mut line = Vec::new();
            lines.read_until(b'\n', &mut line)?;
            if line.trim_ascii().is_empty() {
                continue;
            }
            for delimiter in *b",;\t|" {
                let cells = builder(delimiter)
                    .from_reader(&line[..])
                    .into_byte_records()
                    .next()
                    .and_then(Result::ok)
                    .unwrap_or_default();
                let header: Vec<String> =
                    cells.iter().map(|cell| bare(cell).trim_start_matches(['#', ' ']).to_lowercase()).collect();
                let missing: Vec<&str> =
                    required.iter().copied().filter(|name| !header.iter().any(|cell| cell == name)).collect();
                if !missing.is_empty() {
                    nearest = if missing.len() < nearest.0.len() { (missing, header_line) } else { nearest };
                    continue;
                }
                if let Some((name, _)) =
                    columns.iter().find(|column| header.iter().filter(|cell| *cell == column.0).count() > 1)
                {
                    return Err(Error::new(format!("the column {name} appears twice")).at(Place::Line(header_line)));
                }
                let (places, reader) = (
                    columns.map(|column| header.iter().position(|cell| cell == column.0)),
                    builder(delimiter).from_reader(lines),
                );
                return Ok(Rows {
                    reader,
                    record: ByteRecord::new(),
                    name: name.to_owned(),
                    columns,
                    places,
                    header,
                    header_line,
                    commented_out: None,
                });
            }
        }
        let cause =
            format!("expected a header with the columns {}; it lacks {}", required.join(","), nearest.0.join(","));
        Err(Error::new(cause).at(Place::Line(nearest.1)))
    }

    /// What the rows so far may have hidden. A skipped row shifts every later result against its input.
    pub fn warning(&self) -> Option<String> {
        let warning =
            |(line, count)| format!("{count} rows of numbers start with # and are skipped; the first is line {line}");
        self.commented_out.map(warning)
    }

    fn classify_hashed(&self) -> Hashed {
        let cell = |place: usize| self.record.get(place).map(bare).unwrap_or_default();
        let is_number = |cell: &str| decimal(cell.as_bytes()).is_ok();
        let first = cell(0);
        let others_have_numbers = self.places.iter().flatten().any(|&place| place > 0 && is_number(&cell(place)));
        let is_overflow = first.bytes().all(|byte| byte == b'#') && first.len() > 1 && others_have_numbers;
        if is_spreadsheet_error(&first) || is_overflow {
            Hashed::Data
        } else if !self.places.contains(&Some(0)) {
            let is_full = self.places.iter().flatten().all(|&place| place < self.record.len());
            let has_error = self.places.iter().flatten().any(|&place| is_spreadsheet_error(&cell(place)));
            if is_full && (others_have_numbers || has_error) { Hashed::Data } else { Hashed::Comment }
        } else if is_number(first.trim_start_matches(['#', ' '])) {
            Hashed::CommentedOut
        } else {
            Hashed::Comment
        }
    }

    /// The current row's numbers, unless it is blank, a comment or the header again.
    fn numbers(&mut self, line: usize) -> Result<Option<[f64; N]>, Error> {
        let kind = if self.record.get(0).is_some_and(|cell| cell.starts_with(b"#")) {
            self.classify_hashed()
        } else {
            Hashed::Data
        };
        if kind == Hashed::CommentedOut {
            self.commented_out.get_or_insert((line, 0)).1 += 1;
        }
        let cell =
            |place: Option<usize>| place.and_then(|place| self.record.get(place)).filter(|cell| !cell.is_empty());
        if kind != Hashed::Data || self.places.iter().all(|&place| cell(place).is_none()) {
            return Ok(None);
        }
        if self.record.iter().skip(self.header.len()).any(|cell| !cell.is_empty()) {
            refuse!("the row has more cells than the header; with decimal commas, part the cells with semicolons");
        }
        let mut numbers = [0.0; N];
        for (number, (&(name, default), &place)) in numbers.iter_mut().zip(self.columns.iter().zip(&self.places)) {
            *number = match (cell(place).map(|cell| (cell, decimal(cell))), default) {
                (Some((_, Ok((value, _)))), _) | (None, Some(value)) => value,
                (Some((cell, _)), _) if bare(cell).eq_ignore_ascii_case(name) => return Ok(None),
                (Some((cell, _)), _) => {
                    decimal(bare(cell).as_bytes()).map_err(|error| Error::new(format!("column {name}: {error}")))?.0
                }
                (None, None) => refuse!("column {name} is empty"),
            };
        }
        Ok(Some(numbers))
    }
}

impl<const N: usize> Iterator for Rows<'_, N> {
    /// A row's line, counted from 1, and its numbers.
    type Item = Result<(usize, [f64; N]), Error>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            self.reader.get_mut().get_mut().bytes = 0;
            let more = self.reader.read_byte_record(&mut self.record).map_err(|cause| Error::new(cause.to_string()));
            let line = self.header_line + self.reader.position().line() as usize - 1;
            match more.and_then(|more| if more { self.numbers(line).map(Some) } else { Ok(None) }) {
                Ok(None) => return None,
                Ok(Some(None)) => {}
                Ok(Some(Some(numbers))) => return Some(Ok((line, numbers))),
                Err(error) => return Some(Err(error.at(Place::Line(line)).in_file(&self.name))),
            }
        }
    }
}
