//! Legacy VTK, text and binary.

use super::grid::{
    CellList, Grid, LINE, POLYGON, STRIP, VERTICES, cell_type, colour_array, is_colour_name, point_fields,
};
use crate::attributes::Field;
use crate::draft::{Array, Draft, Owner};
use crate::error::{Error, quoted, refuse};
use crate::formats::{Spaced, colour_byte, element_numbers};
use crate::model::Model;
use crate::scanner::{BYTE, INT, Scalar, Scanner, Storage, integer, text};
use std::io::Write;

/// The lists of polygon data in the order that its cell data follows, and their cell types.
const POLYGON_LISTS: [(&[u8], i64); 4] =
    [(b"VERTICES", VERTICES), (b"LINES", LINE), (b"POLYGONS", POLYGON), (b"TRIANGLE_STRIPS", STRIP)];

/// A name as one word of plain ASCII, with `%XX` for every other byte.
fn escape(name: &str) -> String {
    let spelling = |byte: u8| match byte.is_ascii_graphic() && !b"%\"".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    if name.is_empty() { "_".to_owned() } else { name.bytes().map(spelling).collect() }
}

/// The inverse of [`escape`].
fn unescape(mut word: &[u8]) -> String {
    let mut bytes = Vec::new();
    while let [first, rest @ ..] = word {
        let digits = rest.get(..2).filter(|_| *first == b'%');
        let code = digits.and_then(|digits| u8::from_str_radix(std::str::from_utf8(digits).ok()?, 16).ok());
        bytes.push(code.unwrap_or(*first));
        word = &rest[if code.is_some() { 2 } else { 0 }..];
    }
    text(&bytes)
}

struct Reader<'a, 'b> {
    scanner: &'a mut Scanner<'b>,
    draft: &'a mut Draft,
    grid: Grid,
    /// The cells that wait for their types.
    cells: Option<CellList>,
    polygon_lists: [CellList; 4],
    /// What the current block of data belongs to, unless that is the whole file, and its number of tuples.
    owner: Option<Owner>,
    tuples: usize,
}

impl Reader<'_, '_> {
    /// A count that may pass the file's length, since bits take less than a byte each.
    fn size(&mut self) -> Result<usize, Error> {
        let size = integer(self.scanner.expect_word()?)?;
        usize::try_from(size).or_else(|_| refuse!("the count {size} is negative"))
    }

    fn number_type(&mut self) -> Result<Scalar, Error> {
        let scalar = Scalar::named(self.scanner.expect_word()?)?;
        self.scanner.begin_data();
        Ok(scalar)
    }

    fn next_is(&self, keyword: &[u8]) -> bool {
        self.scanner.peek().is_some_and(|word| word.eq_ignore_ascii_case(keyword))
    }

    /// Reads the block that may follow an array and ends at an empty line. Returns the names of the components.
    fn metadata(&mut self, components: usize) -> Vec<String> {
        let mut names = Vec::new();
        if self.next_is(b"METADATA") {
            self.scanner.word();
            self.scanner.line();
            while let line @ [_, ..] = self.scanner.line().trim_ascii() {
                if line.eq_ignore_ascii_case(b"COMPONENT_NAMES") {
                    // A component without a name has an empty line.
                    let count = components.min(self.scanner.rest().len());
                    names = (0..count).map(|_| unescape(self.scanner.line().trim_ascii())).collect();
                }
            }
        }
        names
    }

    fn index_array(&mut self, count: usize) -> Result<Vec<i64>, Error> {
        self.scanner.word();
        let scalar = self.number_type()?;
        let indices = self.scanner.integers(scalar, count)?;
        self.metadata(1);
        Ok(indices)
    }

    /// A list of cells in either layout.
    fn cell_list(&mut self) -> Result<CellList, Error> {
        let count = self.scanner.text_count("cells")?;
        let size = self.scanner.text_count("indices")?;
        self.scanner.begin_data();
        if self.next_is(b"OFFSETS") {
            let ends = self.index_array(count)?.into_iter().skip(1).collect();
            return Ok(CellList { ends, connectivity: self.index_array(size)? });
        }
        let mut list = CellList::default();
        for _ in 0..count {
            let corners = self.scanner.count(INT, "vertices in a cell")?;
            list.connectivity.extend(self.scanner.integers(INT, corners)?);
            list.ends.push(list.connectivity.len() as i64);
        }
        Ok(list)
    }

    /// Passes strings, which have a line each or, in a binary file, follow their lengths.
    fn skip_strings(&mut self, count: usize, has_lengths: bool) -> Result<(), Error> {
        self.scanner.line();
        for _ in 0..self.scanner.check_count(count as i64, "strings")? {
            if !has_lengths {
                self.scanner.line();
                continue;
            }
            // The first two bits say whether the length takes 8, 4, 2 or 1 bytes.
            let first = self.scanner.take(1)?[0];
            let more = self.scanner.take((8 >> (first >> 6)) - 1)?;
            let length = more.iter().fold(u64::from(first & 0x3f), |length, &byte| length << 8 | u64::from(byte));
            self.scanner.take(length as usize)?;
        }
        Ok(())
    }

    /// Reads the values of an array whose header has been read, but for the end of its line.
    fn array(&mut self, name: &[u8], kind: &[u8], components: usize, tuples: usize) -> Result<Array, Error> {
        let count = components.saturating_mul(tuples);
        let mut array = Array::new(unescape(name), components, Vec::new());
        match kind.to_ascii_lowercase().as_slice() {
            kind @ (b"string" | b"utf8_string" | b"variant") => {
                self.skip_strings(count, self.scanner.storage != Storage::Text && kind != b"variant")?;
                self.draft.skip(format!("the array of text {:?}", array.name));
                array.components = 0;
            }
            b"bit" => {
                self.scanner.begin_data();
                array.values = self.scanner.bits(count)?;
            }
            _ => {
                let scalar = Scalar::named(kind)?;
                self.scanner.begin_data();
                array.values = self.scanner.numbers(scalar, count)?;
                array.white = (scalar == BYTE && is_colour_name(&array.name)).then_some(255.0);
            }
        }
        array.component_names = self.metadata(components);
        Ok(array)
    }

    fn keep(&mut self, array: Array) {
        match self.owner {
            _ if array.components == 0 => {}
            Some(owner) => self.grid.arrays.push((owner, array)),
            None => self.draft.skip(format!("the array {:?}", array.name)),
        }
    }

    /// `KEYWORD name type`, with a fixed number of components.
    fn attribute(&mut self, components: usize) -> Result<Array, Error> {
        let name = self.scanner.expect_word()?;
        let kind = self.scanner.expect_word()?;
        self.array(name, kind, components, self.tuples)
    }

    fn scalars(&mut self) -> Result<Array, Error> {
        let name = self.scanner.expect_word()?;
        let kind = self.scanner.expect_word()?;
        let components = self.scanner.word_in_line().map_or(Ok(1), integer)? as usize;
        if self.next_is(b"LOOKUP_TABLE") {
            self.scanner.word();
            self.scanner.word();
        }
        self.array(name, kind, components, self.tuples)
    }

    fn texture_coordinates(&mut self) -> Result<Array, Error> {
        let name = self.scanner.expect_word()?;
        let components = self.size()?;
        let kind = self.scanner.expect_word()?;
        self.array(name, kind, components, self.tuples)
    }

    /// Colours are bytes, which text gives as numbers from 0 to 1.
    fn colours(&mut self, name: &[u8], components: usize, tuples: usize) -> Result<Array, Error> {
        let mut array = self.array(name, b"unsigned_char", components, tuples)?;
        if self.scanner.storage == Storage::Text {
            array.values.iter_mut().for_each(|value| *value = colour_byte(*value).into());
        }
        Ok(Array { white: Some(255.0), ..array })
    }

    fn field(&mut self) -> Result<(), Error> {
        self.scanner.word();
        for _ in 0..self.scanner.text_count("arrays")? {
            let name = self.scanner.expect_word()?;
            if name != b"NULL_ARRAY" {
                let (components, tuples) = (self.size()?, self.size()?);
                let kind = self.scanner.expect_word()?;
                let array = self.array(name, kind, components, tuples)?;
                self.keep(array);
            }
        }
        Ok(())
    }

    /// Reads what follows the keyword of an array.
    fn data(&mut self, keyword: &[u8]) -> Result<(), Error> {
        let array = match keyword.to_ascii_uppercase().as_slice() {
            b"SCALARS" => self.scalars()?,
            b"GLOBAL_IDS" | b"PEDIGREE_IDS" | b"EDGE_FLAGS" => self.attribute(1)?,
            b"VECTORS" | b"NORMALS" => self.attribute(3)?,
            b"TENSORS6" => self.attribute(6)?,
            b"TENSORS" => self.attribute(9)?,
            b"TEXTURE_COORDINATES" => self.texture_coordinates()?,
            b"COLOR_SCALARS" => {
                let (name, components) = (self.scanner.expect_word()?, self.size()?);
                self.colours(name, components, self.tuples)?
            }
            b"LOOKUP_TABLE" => {
                let (name, entries) = (self.scanner.expect_word()?, self.size()?);
                self.draft.skip("colour tables");
                return self.colours(name, 4, entries).map(drop);
            }
            b"FIELD" => return self.field(),
            _ => refuse!("expected a VTK keyword, found {}", quoted(keyword)),
        };
        self.keep(array);
        Ok(())
    }

    fn section(&mut self, word: &[u8]) -> Result<(), Error> {
        let keyword = word.to_ascii_uppercase();
        if let Some(place) = POLYGON_LISTS.iter().position(|list| list.0 == keyword) {
            self.polygon_lists[place] = self.cell_list()?;
            return Ok(());
        }
        match keyword.as_slice() {
            b"DATASET" => match self.scanner.expect_word()?.to_ascii_uppercase().as_slice() {
                b"UNSTRUCTURED_GRID" | b"POLYDATA" => {}
                other => refuse!("the dataset {} is not supported; save it as an unstructured grid", quoted(other)),
            },
            b"POINTS" => {
                let count = self.scanner.text_count("points")?;
                let scalar = self.number_type()?;
                (0..count).try_for_each(|_| self.draft.read_point(self.scanner, scalar))?;
                self.metadata(3);
            }
            b"CELLS" => self.cells = Some(self.cell_list()?),
            b"CELL_TYPES" => {
                let count = self.scanner.text_count("cell types")?;
                self.scanner.begin_data();
                let types = self.scanner.integers(INT, count)?;
                self.grid.add(&types, &self.cells.take().unwrap_or_default(), 0, self.draft)?;
                self.metadata(1);
            }
            b"POINT_DATA" => (self.owner, self.tuples) = (Some(Owner::Vertices), self.size()?),
            b"CELL_DATA" => (self.owner, self.tuples) = (Some(Owner::Elements), self.size()?),
            _ => self.data(word)?,
        }
        Ok(())
    }
}

fn read_grid(scanner: &mut Scanner<'_>, draft: &mut Draft) -> Result<(Grid, [CellList; 4]), Error> {
    // The version, then a title that may be empty.
    scanner.word();
    scanner.line();
    scanner.line();
    scanner.storage = match scanner.expect_word()?.to_ascii_uppercase().as_slice() {
        b"ASCII" => Storage::Text,
        b"BINARY" => Storage::BigEndian,
        other => refuse!("expected ASCII or BINARY, found {}", quoted(other)),
    };
    let (grid, polygon_lists) = Default::default();
    let mut reader = Reader { scanner, draft, grid, cells: None, polygon_lists, owner: None, tuples: 0 };
    while let Some(word) = reader.scanner.word() {
        reader.section(word)?;
    }
    if reader.cells.is_some() {
        refuse!("the file ends before its CELL_TYPES");
    }
    Ok((reader.grid, reader.polygon_lists))
}

pub fn read(bytes: &[u8], draft: &mut Draft) -> Result<(), Error> {
    let (mut grid, polygon_lists) = Scanner::new(bytes, false).run(|scanner| read_grid(scanner, draft))?;
    for ((_, code), list) in POLYGON_LISTS.into_iter().zip(&polygon_lists) {
        grid.add_all(code, list, 0, draft)?;
    }
    grid.finish(draft)
}

fn write_fields(fields: &[&Field], output: &mut dyn Write) -> std::io::Result<()> {
    if !fields.is_empty() {
        writeln!(output, "FIELD fields {}", fields.len())?;
    }
    for field in fields {
        writeln!(output, "{} 1 {} double", escape(&field.name), field.values.len())?;
        field.values.iter().try_for_each(|value| writeln!(output, "{value:?}"))?;
    }
    Ok(())
}

pub fn write(model: &Model, output: &mut dyn Write) -> std::io::Result<()> {
    let cells = model.elements();
    writeln!(output, "# vtk DataFile Version 4.2\nlimitform\nASCII\nDATASET UNSTRUCTURED_GRID")?;
    writeln!(output, "POINTS {} double", model.points.len())?;
    model.points.iter().try_for_each(|point| writeln!(output, "{}", Spaced(point)))?;
    writeln!(output, "CELLS {} {}", cells.len(), cells.iter().map(|cell| 1 + cell.len()).sum::<usize>())?;
    cells.iter().try_for_each(|&cell| writeln!(output, "{} {}", cell.len(), Spaced(cell)))?;
    writeln!(output, "CELL_TYPES {}", cells.len())?;
    cells.iter().try_for_each(|cell| writeln!(output, "{}", cell_type(model, cell.len())))?;

    if !model.fields.is_empty() || !model.colours.is_empty() {
        writeln!(output, "POINT_DATA {}", model.points.len())?;
    }
    if let Some((name, bytes)) = colour_array(model) {
        writeln!(output, "SCALARS {name} unsigned_char {}\nLOOKUP_TABLE default", model.colours.len())?;
        bytes.chunks(model.colours.len()).try_for_each(|colour| writeln!(output, "{}", Spaced(colour)))?;
    }
    write_fields(&point_fields(model), output)?;

    let cell_fields = element_numbers(model);
    if !cell_fields.is_empty() {
        writeln!(output, "CELL_DATA {}", cells.len())?;
    }
    write_fields(&cell_fields.iter().map(AsRef::as_ref).collect::<Vec<_>>(), output)
}
