//! VTK's XML unstructured grids: text, base64 or raw, inline or appended, plain or zlib-compressed.

use super::vtk::{add_cells, cells};
use crate::draft::Draft;
use crate::error::{Place, refuse};
use crate::scanner::{Scalar, Scanner, Storage, integer, text};
use crate::{Error, Model};
use base64::{Engine, engine::general_purpose::STANDARD};
use quick_xml::events::{BytesStart, Event};
use std::borrow::Cow;
use std::collections::HashMap;
use std::io::{Read, Write};

type Attributes = HashMap<String, String>;

fn attributes(tag: &BytesStart<'_>) -> Attributes {
    let pair = |attribute: quick_xml::events::attributes::Attribute<'_>| {
        let value = text(&attribute.value);
        (
            text(attribute.key.as_ref()),
            quick_xml::escape::unescape(&value).map_or_else(|_| value.clone(), Cow::into_owned),
        )
    };
    tag.attributes().flatten().map(pair).collect()
}

fn get<'a>(attributes: &'a Attributes, name: &str) -> &'a str {
    attributes.get(name).map_or("", |value| value.trim())
}

#[derive(Default)]
struct Array {
    /// The element that it is in.
    parent: Vec<u8>,
    attributes: Attributes,
    content: Vec<u8>,
}

/// What the file says about all its binary arrays.
#[derive(Default)]
struct Layout<'a> {
    file: Attributes,
    appended: &'a [u8],
    appended_is_raw: bool,
}

/// Writers encode an array's header and its data apart or together, so padding may come in the middle.
fn decode_base64(encoded: &[u8]) -> Result<Vec<u8>, Error> {
    let (compact, mut bytes): (Vec<u8>, _) =
        (encoded.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect(), Vec::new());
    for run in compact.as_chunks::<4>().0.split_inclusive(|group| group[3] == b'=') {
        STANDARD
            .decode_vec(run.as_flattened(), &mut bytes)
            .map_err(|cause| Error::new(format!("bad base64: {cause}")))?;
    }
    Ok(bytes)
}

impl Layout<'_> {
    fn storage(&self) -> Storage {
        if get(&self.file, "byte_order") == "BigEndian" { Storage::BigEndian } else { Storage::LittleEndian }
    }

    /// The data that follows an array's header, inflated.
    fn unpack(&self, packed: &[u8]) -> Result<Vec<u8>, Error> {
        let (mut scanner, word) = (
            Scanner::new(packed, false),
            Scalar::Unsigned(if get(&self.file, "header_type") == "UInt64" { 8 } else { 4 }),
        );
        scanner.storage = self.storage();
        let count = scanner.count(word, "bytes or blocks")?;
        match get(&self.file, "compressor") {
            "" => return Ok(scanner.take(count)?.to_vec()),
            "vtkZLibDataCompressor" => {}
            other => {
                refuse!("the compressor {other:?} is not supported; save the file with zlib or without compression")
            }
        }
        let (sizes, mut bytes) = (scanner.integers(word, 2 + count)?, Vec::new());
        if (sizes[0] as u64).saturating_mul(count as u64) > crate::MOST_BYTES {
            refuse!("an array is past the limit of {} bytes", crate::MOST_BYTES);
        }
        for &size in &sizes[2..] {
            let mut block = flate2::read::ZlibDecoder::new(scanner.take(size as usize)?).take(sizes[0] as u64);
            block.read_to_end(&mut bytes).map_err(|cause| Error::new(cause.to_string()))?;
        }
        Ok(bytes)
    }

    /// Calls `item` until an array is used up. `offsets` are those of all appended arrays.
    fn each(
        &self,
        array: &Array,
        offsets: &[usize],
        mut item: impl FnMut(&mut Scanner<'_>, Scalar) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut read = || {
            let (scalar, format) =
                (Scalar::named(get(&array.attributes, "type").as_bytes())?, get(&array.attributes, "format"));
            let bytes = match format {
                "binary" => self.unpack(&decode_base64(&array.content)?)?.into(),
                "appended" => {
                    let start = integer(get(&array.attributes, "offset").as_bytes())? as usize;
                    let end =
                        offsets.iter().copied().filter(|&offset| offset > start).min().unwrap_or(self.appended.len());
                    let Some(stored) = self.appended.get(start..end) else { refuse!("its offset is out of range") };
                    if self.appended_is_raw { self.unpack(stored)? } else { self.unpack(&decode_base64(stored)?)? }
                        .into()
                }
                _ => Cow::Borrowed(&array.content[..]),
            };
            let mut scanner = Scanner::new(&bytes, false);
            scanner.storage = if matches!(bytes, Cow::Owned(_)) { self.storage() } else { Storage::Text };
            while if scanner.storage == Storage::Text { scanner.peek().is_some() } else { !scanner.rest().is_empty() } {
                item(&mut scanner, scalar)?;
            }
            Ok(())
        };
        read().map_err(|error| {
            Error::new(format!("the array {:?} in <{}>: {error}", get(&array.attributes, "Name"), text(&array.parent)))
        })
    }
}

/// The arrays of each piece, with the number of points that it claims.
fn read_pieces<'a>(bytes: &'a [u8], layout: &mut Layout<'a>) -> Result<Vec<(String, Vec<Array>)>, Error> {
    let (mut reader, mut open, mut pieces) =
        (quick_xml::Reader::from_reader(bytes), Vec::<Vec<u8>>::new(), Vec::<(String, Vec<Array>)>::new());
    reader.config_mut().expand_empty_elements = true;
    loop {
        match reader
            .read_event()
            .map_err(|cause| Error::new(cause.to_string()).at(Place::Byte(reader.error_position() as usize)))?
        {
            Event::Start(tag) => {
                let attributes = attributes(&tag);
                match (tag.name().as_ref(), pieces.last_mut()) {
                    (b"VTKFile", _) if get(&attributes, "type") != "UnstructuredGrid" => {
                        refuse!("only an UnstructuredGrid is supported")
                    }
                    (b"VTKFile", _) => layout.file = attributes,
                    (b"Piece", _) => pieces.push((get(&attributes, "NumberOfPoints").to_owned(), Vec::new())),
                    (b"DataArray", Some((_, arrays))) => arrays.push(Array {
                        parent: open.last().cloned().unwrap_or_default(),
                        attributes,
                        content: Vec::new(),
                    }),
                    (b"AppendedData", _) => {
                        // Raw data is not XML, so parsing stops here.
                        let rest = bytes[reader.buffer_position() as usize..].trim_ascii_start();
                        let data = &rest[..memchr::memmem::rfind(rest, b"</AppendedData").unwrap_or(rest.len())];
                        (layout.appended, layout.appended_is_raw) =
                            (data.strip_prefix(b"_").unwrap_or(data), get(&attributes, "encoding") == "raw");
                        return Ok(pieces);
                    }
                    _ => {}
                }
                open.push(tag.name().as_ref().to_vec());
            }
            Event::Text(content) if open.last().is_some_and(|name| name == b"DataArray") => {
                pieces
                    .last_mut()
                    .and_then(|piece| piece.1.last_mut())
                    .into_iter()
                    .for_each(|array| array.content.extend_from_slice(&content));
            }
            Event::End(_) => _ = open.pop(),
            Event::Eof if open.is_empty() => return Ok(pieces),
            Event::Eof => refuse!("the file ends too soon"),
            _ => {}
        }
    }
}

pub fn read(bytes: &[u8], draft: &mut Draft) -> Result<(), Error> {
    let mut layout = Layout::default();
    let pieces = read_pieces(bytes, &mut layout)?;
    let offsets: Vec<usize> = pieces
        .iter()
        .flat_map(|piece| &piece.1)
        .filter_map(|array| get(&array.attributes, "offset").parse().ok())
        .collect();
    let mut fields = Vec::<(&str, usize, Vec<f64>)>::new();
    for (claimed, arrays) in &pieces {
        let (first, within) =
            (draft.points.len(), |parent: &'static [u8]| arrays.iter().filter(move |array| array.parent == parent));
        within(b"Points")
            .take(1)
            .try_for_each(|array| layout.each(array, &offsets, |scanner, scalar| draft.read_point(scanner, scalar)))?;
        if integer(claimed.as_bytes())? != (draft.points.len() - first) as i64 {
            refuse!("a piece claims {claimed} points, but has {}", draft.points.len() - first);
        }
        let integers = |name: &str| {
            let (mut named, mut values) =
                (within(b"Cells").filter(|array| get(&array.attributes, "Name") == name), Vec::new());
            named.try_for_each(|array| {
                layout.each(array, &offsets, |scanner, scalar| scanner.integer(scalar).map(|value| values.push(value)))
            })?;
            Ok::<_, Error>(values)
        };
        add_cells(draft, &integers("types")?, &integers("offsets")?, &integers("connectivity")?, first)?;
        for array in within(b"PointData").filter(|array| get(&array.attributes, "type") != "String") {
            let (name, components) =
                (get(&array.attributes, "Name"), get(&array.attributes, "NumberOfComponents").parse().unwrap_or(1));
            let place = fields.iter().position(|field| first > 0 && field.0 == name).unwrap_or(fields.len());
            fields.extend((place == fields.len()).then(|| (name, components, Vec::new())));
            layout.each(array, &offsets, |scanner, scalar| {
                scanner.number(scalar).map(|value| fields[place].2.push(value))
            })?;
        }
    }
    if pieces.len() > 1 {
        draft.warn(format!("the file's {} pieces are not joined to each other", pieces.len()));
    }
    fields.iter().for_each(|(name, components, values)| draft.field(name, *components, values));
    Ok(())
}

fn write_array(
    output: &mut dyn Write,
    kind: &str,
    name: &str,
    components: usize,
    bytes: Vec<u8>,
) -> std::io::Result<()> {
    // XML cannot hold control characters at all.
    let name = quick_xml::escape::escape(name.replace(char::is_control, " ")).into_owned();
    let encoded = STANDARD.encode([&(bytes.len() as u64).to_le_bytes()[..], &bytes].concat());
    let components = if components > 1 { format!(r#" NumberOfComponents="{components}""#) } else { String::new() };
    writeln!(output, r#"<DataArray type="{kind}" Name="{name}"{components} format="binary">{encoded}</DataArray>"#)
}

pub fn write(model: &Model, output: &mut dyn Write) -> std::io::Result<()> {
    let (cells, doubles) = (cells(model), |values: &[f64]| values.iter().flat_map(|x| x.to_le_bytes()).collect());
    writeln!(output, r#"<?xml version="1.0"?>"#)?;
    writeln!(
        output,
        r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
    )?;
    writeln!(
        output,
        "<UnstructuredGrid>\n<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n<Points>",
        model.points.len(),
        cells.len()
    )?;
    write_array(output, "Float64", "Points", 3, doubles(model.points.as_flattened()))?;
    writeln!(output, "</Points>\n<Cells>")?;
    let ends = cells.iter().scan(0, |end, cell| Some(*end + cell.1.len() as u32).inspect(|next| *end = *next));
    write_array(
        output,
        "Int32",
        "connectivity",
        1,
        cells.iter().flat_map(|cell| &cell.1).flat_map(|vertex| vertex.to_le_bytes()).collect(),
    )?;
    write_array(output, "Int32", "offsets", 1, ends.flat_map(u32::to_le_bytes).collect())?;
    write_array(output, "UInt8", "types", 1, cells.iter().map(|cell| cell.0).collect())?;
    writeln!(output, "</Cells>\n<PointData>")?;
    model.fields.iter().try_for_each(|field| write_array(output, "Float64", &field.name, 1, doubles(&field.values)))?;
    writeln!(output, "</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")
}
