//! One reader and one writer per format.

pub mod gmsh;
pub mod medit;
pub mod obj;
pub mod off;
pub mod ply;
pub mod stl;
pub mod vtk;
pub mod vtu;

use std::fmt::{self, Debug, Display};

/// Numbers with spaces between. Floats take their shortest form that reads back unchanged.
struct Spaced<I>(I);

impl<I: IntoIterator<Item: Debug> + Clone> Display for Spaced<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0
            .clone()
            .into_iter()
            .enumerate()
            .try_for_each(|(i, item)| write!(f, "{}{item:?}", if i == 0 { "" } else { " " }))
    }
}

/// A name as one word of plain ASCII, with VTK's `%XX` for every other byte.
fn escape(name: &str) -> String {
    let plain = |byte: u8| byte.is_ascii_graphic() && !b"%\"".contains(&byte);
    let escaped: String = name
        .bytes()
        .map(|byte| if plain(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") })
        .collect();
    if escaped.is_empty() { "_".to_owned() } else { escaped }
}

/// The inverse of [`escape`].
fn unescape(mut word: &[u8]) -> String {
    let mut bytes = Vec::new();
    while let [first, rest @ ..] = word {
        let code = rest
            .get(..2)
            .filter(|_| *first == b'%')
            .and_then(|digits| u8::from_str_radix(std::str::from_utf8(digits).ok()?, 16).ok());
        bytes.push(code.unwrap_or(*first));
        word = &rest[if code.is_some() { 2 } else { 0 }..];
    }
    crate::scanner::text(&bytes)
}
