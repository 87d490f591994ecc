//! Geomview's OFF. Colours, normals and whatever else follows a vertex or face on its line are passed over.

use super::Spaced;
use crate::draft::Draft;
use crate::error::refuse;
use crate::scanner::{DOUBLE, INT, Scanner, integer};
use crate::{Error, Model};
use std::io::Write;

/// `OFF` with any of its prefixes, in lower case. Some writers leave out the space before the first count.
pub fn is_keyword(word: &[u8]) -> bool {
    let letters = &word[..word.iter().rposition(|byte| !byte.is_ascii_digit()).map_or(0, |last| last + 1)];
    letters.strip_suffix(b"off").is_some_and(|prefix| prefix.iter().all(|byte| b"stcn".contains(byte)))
}

pub fn read(scanner: &mut Scanner<'_>, draft: &mut Draft) -> Result<(), Error> {
    let mut first = scanner.expect_word()?;
    if is_keyword(&first.to_ascii_lowercase()) {
        first = &first[first.iter().take_while(|byte| byte.is_ascii_alphabetic()).count()..];
        first = if first.is_empty() { scanner.expect_word()? } else { first };
    }
    if first.eq_ignore_ascii_case(b"binary") {
        refuse!("binary OFF is not supported; save it as text");
    }
    let (vertices, faces) = (scanner.check_count(integer(first)?, "vertices")?, scanner.count(INT, "faces")?);
    for _ in 0..vertices {
        scanner.line();
        draft.read_point(scanner, DOUBLE)?;
    }
    for _ in 0..faces {
        scanner.line();
        let sides = scanner.count(INT, "sides")?;
        draft.face(&draft.vertices(&scanner.integers(INT, sides)?, 0)?, &[])?;
    }
    Ok(())
}

pub fn write(model: &Model, output: &mut dyn Write) -> std::io::Result<()> {
    let faces = model.elements();
    writeln!(output, "OFF\n{} {} 0", model.points.len(), faces.len())?;
    model.points.iter().try_for_each(|point| writeln!(output, "{}", Spaced(point)))?;
    faces.iter().try_for_each(|&face| writeln!(output, "{} {}", face.len(), Spaced(face)))
}
