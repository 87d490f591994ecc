//! VTK's XML unstructured grids (`.vtu`) and polygon data (`.vtp`), with arrays inline or appended.

use super::encoding::{Encoding, decode_base64, encode};
use super::grid::{
    CellList, Grid, LINE, POLYGON, STRIP, VERTICES, cell_type, colour_array, is_colour_name, point_fields,
};
use crate::attributes::Field;
use crate::draft::{Array, Draft, Owner};
use crate::error::{Error, Place, refuse};
use crate::formats::{element_numbers, one_line};
use crate::model::Model;
use crate::scanner::{Scalar, Scanner, Storage, integer, text};
use quick_xml::events::{BytesStart, Event};
use std::borrow::Cow;
use std::collections::HashMap;
use std::io::Write;

/// The lists of polygon data in the order that its cell data follows, and their cell types.
const POLYGON_LISTS: [(&str, i64); 4] = [("Verts", VERTICES), ("Lines", LINE), ("Polys", POLYGON), ("Strips", STRIP)];

#[derive(Default)]
struct Attributes(HashMap<String, String>);

impl Attributes {
    fn of(tag: &BytesStart<'_>) -> Attributes {
        let mut attributes = HashMap::new();
        for attribute in tag.attributes().flatten() {
            let raw = text(&attribute.value);
            let value = quick_xml::escape::unescape(&raw).map_or_else(|_| raw.clone(), Cow::into_owned);
            attributes.insert(text(attribute.key.as_ref()), value);
        }
        Attributes(attributes)
    }

    /// Empty if it is absent.
    fn get(&self, name: &str) -> &str {
        self.0.get(name).map_or("", |value| value.trim())
    }
}

struct Stored {
    /// The name of the element that it is in.
    parent: String,
    attributes: Attributes,
    content: Vec<u8>,
}

struct Piece {
    attributes: Attributes,
    arrays: Vec<Stored>,
}

impl Piece {
    fn within<'a>(&'a self, parent: &'a str) -> impl Iterator<Item = &'a Stored> {
        self.arrays.iter().filter(move |array| array.parent == parent)
    }
}

#[derive(Default)]
struct Document<'a> {
    file: Attributes,
    pieces: Vec<Piece>,
    /// The names of the arrays that belong to no piece.
    others: Vec<String>,
    appended: &'a [u8],
    appended_is_raw: bool,
    /// Where each appended array starts.
    offsets: Vec<usize>,
}

impl<'a> Document<'a> {
    fn parse(bytes: &'a [u8]) -> Result<Document<'a>, Error> {
        let mut reader = quick_xml::Reader::from_reader(bytes);
        reader.config_mut().expand_empty_elements = true;
        let mut document = Document::default();
        let mut open: Vec<String> = Vec::new();
        loop {
            let event = reader.read_event();
            let in_piece = open.iter().any(|name| name == "Piece");
            match event
                .map_err(|cause| Error::new(cause.to_string()).at(Place::Byte(reader.error_position() as usize)))?
            {
                Event::Start(tag) if tag.name().as_ref() == b"AppendedData" => {
                    // Raw data is not XML, so parsing stops here.
                    let rest = bytes[reader.buffer_position() as usize..].trim_ascii_start();
                    let data = &rest[..memchr::memmem::rfind(rest, b"</AppendedData").unwrap_or(rest.len())];
                    document.appended = data.strip_prefix(b"_").unwrap_or(data);
                    document.appended_is_raw = Attributes::of(&tag).get("encoding") == "raw";
                    return Ok(document);
                }
                Event::Start(tag) => {
                    let name = text(tag.name().as_ref());
                    document.begin(&name, Attributes::of(&tag), open.last().filter(|_| in_piece))?;
                    open.push(name);
                }
                Event::Text(content) if in_piece && open.last().is_some_and(|name| name == "DataArray") => {
                    if let Some(array) = document.pieces.last_mut().and_then(|piece| piece.arrays.last_mut()) {
                        array.content.extend_from_slice(&content);
                    }
                }
                Event::End(_) => _ = open.pop(),
                Event::Eof if open.is_empty() => return Ok(document),
                Event::Eof => refuse!("the file ends too soon"),
                _ => {}
            }
        }
    }

    /// Notes the start of an element. `parent` is given if it lies in a piece.
    fn begin(&mut self, name: &str, attributes: Attributes, parent: Option<&String>) -> Result<(), Error> {
        match name {
            "VTKFile" => match attributes.get("type") {
                "UnstructuredGrid" | "PolyData" => self.file = attributes,
                other => refuse!("the dataset {other:?} is not supported; save it as one unstructured grid"),
            },
            "Piece" => self.pieces.push(Piece { attributes, arrays: Vec::new() }),
            "DataArray" | "Array" => {
                self.offsets.extend(attributes.get("offset").parse::<usize>());
                match (parent, self.pieces.last_mut()) {
                    (Some(parent), Some(piece)) => {
                        piece.arrays.push(Stored { parent: parent.clone(), attributes, content: Vec::new() });
                    }
                    _ => self.others.push(attributes.get("Name").to_owned()),
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// An array's bytes, and how they are stored.
    fn bytes<'b>(&self, array: &'b Stored) -> Result<(Cow<'b, [u8]>, Storage), Error> {
        let encoding = Encoding {
            storage: if self.file.get("byte_order") == "BigEndian" {
                Storage::BigEndian
            } else {
                Storage::LittleEndian
            },
            header: Scalar::Unsigned(if self.file.get("header_type") == "UInt64" { 8 } else { 4 }),
            compressor: self.file.get("compressor").to_owned(),
        };
        let packed: Cow<'_, [u8]> = match array.attributes.get("format") {
            "binary" => decode_base64(&array.content)?.into(),
            "appended" => {
                let start = integer(array.attributes.get("offset").as_bytes())? as usize;
                let end = self.offsets.iter().copied().filter(|&offset| offset > start).min();
                let Some(stored) = self.appended.get(start..end.unwrap_or(self.appended.len())) else {
                    refuse!("its offset is out of range")
                };
                if self.appended_is_raw { stored.into() } else { decode_base64(stored)?.into() }
            }
            _ => return Ok((Cow::Borrowed(&array.content), Storage::Text)),
        };
        Ok((encoding.unpack(&packed)?.into(), encoding.storage))
    }

    /// Lets `read` scan an array, given the name of its type, and names the array in any error.
    fn scan<R>(
        &self,
        array: &Stored,
        read: impl FnOnce(&mut Scanner<'_>, &[u8]) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let result = self.bytes(array).and_then(|(bytes, storage)| {
            let mut scanner = Scanner::new(&bytes, false);
            scanner.storage = storage;
            read(&mut scanner, array.attributes.get("type").as_bytes())
        });
        result.or_else(|error| refuse!("the array {:?} in <{}>: {error}", array.attributes.get("Name"), array.parent))
    }

    /// Every item of an array.
    fn items<V>(
        &self,
        array: &Stored,
        mut item: impl FnMut(&mut Scanner<'_>, Scalar) -> Result<V, Error>,
    ) -> Result<Vec<V>, Error> {
        self.scan(array, |scanner, kind| {
            let scalar = Scalar::named(kind)?;
            std::iter::from_fn(|| scanner.has_more().then(|| item(scanner, scalar))).collect()
        })
    }

    fn integers(&self, piece: &Piece, parent: &str, name: &str) -> Result<Vec<i64>, Error> {
        let array = piece.within(parent).find(|array| array.attributes.get("Name").eq_ignore_ascii_case(name));
        array.map_or(Ok(Vec::new()), |array| self.items(array, |scanner, scalar| scanner.integer(scalar)))
    }

    fn cell_list(&self, piece: &Piece, parent: &str) -> Result<CellList, Error> {
        let mut ends = self.integers(piece, parent, "offsets")?;
        let claimed = piece.attributes.get(&format!("NumberOf{parent}")).parse().unwrap_or(ends.len());
        // Some writers begin with the start of the first cell.
        if ends.len() == claimed.saturating_add(1) && ends[0] == 0 {
            ends.remove(0);
        }
        if ends.len() != claimed {
            refuse!("a piece claims {claimed} in <{parent}>, but has {}", ends.len());
        }
        Ok(CellList { ends, connectivity: self.integers(piece, parent, "connectivity")? })
    }

    fn values(&self, stored: &Stored, tuples: usize) -> Result<Array, Error> {
        let attributes = &stored.attributes;
        let components: usize = attributes.get("NumberOfComponents").parse().unwrap_or(1);
        let values = match attributes.get("type") {
            "Bit" => self.scan(stored, |scanner, _| scanner.bits(components.saturating_mul(tuples)))?,
            _ => self.items(stored, |scanner, scalar| scanner.number(scalar))?,
        };
        let own_name = |component: usize| attributes.get(&format!("ComponentName{component}")).to_owned();
        let is_colour = attributes.get("type") == "UInt8" && is_colour_name(attributes.get("Name"));
        Ok(Array {
            component_names: (0..components.min(values.len())).map(own_name).collect(),
            white: is_colour.then_some(255.0),
            ..Array::new(attributes.get("Name"), components, values)
        })
    }

    fn add_piece(&self, piece: &Piece, grid: &mut Grid, draft: &mut Draft) -> Result<(), Error> {
        let (first_point, first_cell) = (draft.points.len(), grid.cell_count());
        if let Some(array) = piece.within("Points").next() {
            match array.attributes.get("NumberOfComponents") {
                "2" => self.items(array, |scanner, scalar| draft.read_flat_point(scanner, scalar))?,
                _ => self.items(array, |scanner, scalar| draft.read_point(scanner, scalar))?,
            };
        }
        let points = draft.points.len() - first_point;
        let claimed = piece.attributes.get("NumberOfPoints");
        if integer(claimed.as_bytes())? != points as i64 {
            refuse!("a piece claims {claimed} points, but has {points}");
        }

        if self.file.get("type") == "PolyData" {
            for (parent, code) in POLYGON_LISTS {
                grid.add_all(code, &self.cell_list(piece, parent)?, first_point, draft)?;
            }
        } else {
            grid.add(&self.integers(piece, "Cells", "types")?, &self.cell_list(piece, "Cells")?, first_point, draft)?;
        }

        let cells = grid.cell_count() - first_cell;
        for (parent, owner, tuples) in [("PointData", Owner::Vertices, points), ("CellData", Owner::Elements, cells)] {
            for stored in piece.within(parent) {
                if stored.attributes.get("type") == "String" {
                    draft.skip(format!("the array of text {:?}", stored.attributes.get("Name")));
                    continue;
                }
                let array = self.values(stored, tuples)?;
                let is_continued =
                    |known: &&mut (Owner, Array)| first_point > 0 && known.0 == owner && known.1.name == array.name;
                match grid.arrays.iter_mut().find(is_continued) {
                    Some((_, known)) => known.values.extend(array.values),
                    None => grid.arrays.push((owner, array)),
                }
            }
        }
        Ok(())
    }
}

pub fn read(bytes: &[u8], draft: &mut Draft) -> Result<(), Error> {
    let document = Document::parse(bytes)?;
    let mut grid = Grid::default();
    for piece in &document.pieces {
        document.add_piece(piece, &mut grid, draft)?;
    }
    if let count @ 2.. = document.pieces.len() {
        draft.warn(format!("the file's {count} pieces are not joined to each other, except by --weld"));
    }
    document.others.iter().for_each(|name| draft.skip(format!("the array {name:?}")));
    grid.finish(draft)
}

fn write_array(kind: &str, name: &str, components: usize, bytes: &[u8], output: &mut dyn Write) -> std::io::Result<()> {
    // XML cannot hold control characters at all.
    let name = quick_xml::escape::escape(one_line(name));
    let components = if components > 1 { format!(r#" NumberOfComponents="{components}""#) } else { String::new() };
    writeln!(
        output,
        r#"<DataArray type="{kind}" Name="{name}"{components} format="binary">{}</DataArray>"#,
        encode(bytes)
    )
}

fn write_doubles(name: &str, components: usize, values: &[f64], output: &mut dyn Write) -> std::io::Result<()> {
    write_array("Float64", name, components, &values.iter().flat_map(|x| x.to_le_bytes()).collect::<Vec<u8>>(), output)
}

fn write_field(field: &Field, output: &mut dyn Write) -> std::io::Result<()> {
    write_doubles(&field.name, 1, &field.values, output)
}

/// Writes polygon data if `polygons`, and otherwise an unstructured grid.
pub fn write(model: &Model, polygons: bool, output: &mut dyn Write) -> std::io::Result<()> {
    let cells = model.elements();
    let (dataset, list) = if polygons { ("PolyData", "Polys") } else { ("UnstructuredGrid", "Cells") };
    writeln!(output, r#"<?xml version="1.0"?>"#)?;
    writeln!(output, r#"<VTKFile type="{dataset}" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#)?;
    writeln!(output, "<{dataset}>")?;
    writeln!(output, r#"<Piece NumberOfPoints="{}" NumberOf{list}="{}">"#, model.points.len(), cells.len())?;
    writeln!(output, "<Points>")?;
    write_doubles("Points", 3, model.points.as_flattened(), output)?;
    writeln!(output, "</Points>\n<{list}>")?;

    let connectivity: Vec<u8> = cells.iter().copied().flatten().flat_map(|vertex| vertex.to_le_bytes()).collect();
    write_array("Int32", "connectivity", 1, &connectivity, output)?;
    let mut ends = Vec::new();
    let mut end = 0;
    for cell in &cells {
        end += cell.len() as u32;
        ends.extend(end.to_le_bytes());
    }
    write_array("Int32", "offsets", 1, &ends, output)?;
    if !polygons {
        write_array(
            "UInt8",
            "types",
            1,
            &cells.iter().map(|cell| cell_type(model, cell.len())).collect::<Vec<_>>(),
            output,
        )?;
    }
    writeln!(output, "</{list}>")?;

    match colour_array(model) {
        Some((name, bytes)) => {
            writeln!(output, r#"<PointData Scalars="{name}">"#)?;
            write_array("UInt8", name, model.colours.len(), &bytes, output)?;
        }
        None => writeln!(output, "<PointData>")?,
    }
    point_fields(model).into_iter().try_for_each(|field| write_field(field, output))?;
    writeln!(output, "</PointData>\n<CellData>")?;
    element_numbers(model).iter().try_for_each(|field| write_field(field, output))?;
    writeln!(output, "</CellData>\n</Piece>\n</{dataset}>\n</VTKFile>")
}
