//! Opening a stage whose first layer is in memory, and whose others are files beside it.

use super::binary;
use super::values::fault;
use crate::error::{Error, Place, refuse};
use crate::limits::MOST_BYTES;
use crate::scanner::decode;
use openusd::ar::{Asset, DefaultResolver, ResolvedPath, Resolver, split_package_relative_path_outer};
use openusd::usd::Stage;
use openusd::usda::parser::Parser;
use std::io::{Cursor, Read};
use std::path::Path;
use std::rc::Rc;

const CRATE_MAGIC: &[u8] = b"PXR-USDC";
const PACKAGE_MAGIC: &[u8] = b"PK\x03\x04";
const MOST_BRACKETS: usize = 1024;

fn is_binary(bytes: &[u8]) -> bool {
    bytes.starts_with(CRATE_MAGIC) || bytes.starts_with(PACKAGE_MAGIC)
}

/// A layer's bytes as the parser needs them: text is in UTF-8, with no byte-order mark.
fn cleaned(bytes: &[u8]) -> Vec<u8> {
    if is_binary(bytes) {
        return bytes.to_vec();
    }
    let text = String::from_utf8_lossy(&decode(bytes)).replace("\r\n", "\n").replace('\r', "\n");
    let (header, rest) = text.trim_start().split_once('\n').unwrap_or((&text, ""));
    [header.trim_end(), rest].join("\n").into_bytes()
}

/// The same, unless openusd would run out of memory on it, or out of stack on its brackets.
fn parsable(bytes: &[u8]) -> std::io::Result<Vec<u8>> {
    let bytes = cleaned(bytes);
    if bytes.starts_with(CRATE_MAGIC) {
        binary::check(&bytes).map_err(std::io::Error::other)?;
    }
    let step = |depth: usize, byte: &u8| match byte {
        b'(' | b'[' | b'{' => (depth < MOST_BRACKETS).then_some(depth + 1),
        b')' | b']' | b'}' => Some(depth.saturating_sub(1)),
        _ => Some(depth),
    };
    if !is_binary(&bytes) && bytes.iter().try_fold(0, step).is_none() {
        return Err(std::io::Error::other(format!("its brackets are past the limit of {MOST_BRACKETS} deep")));
    }
    Ok(bytes)
}

struct Layers {
    /// The name under which the first layer is asked for. No such file need exist.
    root: String,
    bytes: Rc<[u8]>,
    files: DefaultResolver,
}

impl Layers {
    /// The entry that a path names, if it lies in the first layer's package.
    fn entry<'a>(&self, path: &'a str) -> Option<&'a str> {
        path.strip_prefix(&self.root)?.strip_prefix('[')?.strip_suffix(']')
    }

    fn package(&self) -> std::io::Result<zip::ZipArchive<Cursor<&[u8]>>> {
        Ok(zip::ZipArchive::new(Cursor::new(&self.bytes[..]))?)
    }
}

fn read_bounded(input: impl Read) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if input.take(MOST_BYTES + 1).read_to_end(&mut bytes)? as u64 > MOST_BYTES {
        return Err(std::io::Error::other(format!("the layer is past the limit of {MOST_BYTES} bytes")));
    }
    Ok(bytes)
}

impl Resolver for Layers {
    fn create_identifier(&self, path: &str, anchor: Option<&ResolvedPath>) -> String {
        if path == self.root || self.entry(path).is_some() {
            return path.to_owned();
        }
        self.files.create_identifier(path, anchor)
    }

    fn resolve(&self, path: &str) -> Option<ResolvedPath> {
        match self.entry(path) {
            Some(entry) => self.package().ok()?.index_for_name(entry).map(|_| ResolvedPath::new(path)),
            None if path == self.root => Some(ResolvedPath::new(path)),
            None => {
                let file = split_package_relative_path_outer(path).map_or(path.to_owned(), |(package, _)| package);
                self.files.resolve(path).filter(|_| Path::new(&file).is_file())
            }
        }
    }

    fn resolve_for_new_asset(&self, _: &str) -> Option<ResolvedPath> {
        None
    }

    fn open_asset(&self, resolved: &ResolvedPath) -> std::io::Result<Box<dyn Asset>> {
        let path = resolved.to_string_lossy();
        let bytes = match self.entry(&path) {
            Some(entry) => parsable(&read_bounded(self.package()?.by_name(entry)?)?),
            None if path == self.root => parsable(&self.bytes),
            None => parsable(&read_bounded(self.files.open_asset(resolved)?)?),
        };
        Ok(Box::new(Cursor::new(bytes?)))
    }
}

/// The path that a file is opened under. Its extension says what the bytes are, whatever the file's own does.
fn root_path(bytes: &[u8], name: &str) -> Result<String, Error> {
    let path = std::fs::canonicalize(name).or_else(|_| std::path::absolute(name))?;
    let extension = match bytes {
        _ if bytes.starts_with(CRATE_MAGIC) => "usdc",
        _ if bytes.starts_with(PACKAGE_MAGIC) => "usdz",
        _ => "usda",
    };
    let fits = path.extension().is_some_and(|own| own == extension || own == "usd" && extension != "usdz");
    Ok(if fits { path.display().to_string() } else { format!("{}.{extension}", path.display()) })
}

/// The fault of a layer that is text, with its line.
fn syntax_error(bytes: &[u8]) -> Option<Error> {
    let text = String::from_utf8(parsable(bytes).ok()?).ok().filter(|text| text.starts_with('#'))?;
    let mut parser = Parser::new(&text);
    let error = fault(parser.parse().err()?);
    Some(match parser.last_error_highlight() {
        Some(highlight) => error.at(Place::Line(highlight.line)),
        None => error,
    })
}

pub fn open(bytes: &[u8], name: &str) -> Result<Stage, Error> {
    let root = root_path(bytes, name)?;
    let layers = Layers { root: root.clone(), bytes: bytes.into(), files: DefaultResolver::new() };
    Stage::builder().resolver(layers).open(&root).map_err(|cause| {
        syntax_error(bytes)
            .unwrap_or_else(|| Error::new(format!("this USD file cannot be read: {}", cause.root_cause())))
    })
}

/// Refuses a stage that lacks a layer or a prim that it refers to. That shows only once the stage has been walked.
pub fn check_composition(stage: &Stage) -> Result<(), Error> {
    match stage.composition_errors().first() {
        Some(cause) => refuse!("a reference is missing or cannot be followed: {cause}"),
        None => Ok(()),
    }
}
