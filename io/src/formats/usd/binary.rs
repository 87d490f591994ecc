//! Checking the counts in a binary layer, which Pixar calls a crate file.
//!
//! openusd takes memory for whatever a count says, and a failed allocation ends the process. So a damaged layer has to be
//! refused before it gets there.

use std::collections::HashSet;

/// LZ4 makes at most this many bytes of one, and a byte holds at most four packed integers.
const MOST_EXPANSION: usize = 256;
const INTEGERS_PER_BYTE: usize = 4;
const MOST_NESTING: usize = 64;
const VERSION_AT: usize = 8;
const CONTENTS_AT: usize = 16;
const SECTION_NAME_BYTES: usize = 16;

/// The flags of a value, above its type and its place in the file.
const IS_ARRAY: u64 = 1 << 63;
const IS_INLINE: u64 = 1 << 62;
const IS_COMPRESSED: u64 = 1 << 61;
const PLACE_BITS: u32 = 48;
/// Shorter arrays are never compressed.
const SHORTEST_COMPRESSED: usize = 4;

/// How the value of a type begins.
enum Layout {
    Fixed,
    Integers,
    Reals,
    Dictionary,
    TimeSamples,
    /// With a count.
    Counted,
    /// Several lists of items of so many bytes.
    Edits {
        item_bytes: usize,
        has_dictionary: bool,
    },
}

fn layout(kind: u8, minor_version: u8) -> Layout {
    let edits = |item_bytes: usize| Layout::Edits { item_bytes, has_dictionary: false };
    match kind {
        3..=6 => Layout::Integers,
        7..=9 | 56 => Layout::Reals,
        31 => Layout::Dictionary,
        32..=34 | 36 | 38 | 54 => edits(4),
        35 => Layout::Edits { item_bytes: 24, has_dictionary: true },
        37 | 39 => edits(8),
        40 | 41 | 45 | 48..=50 | 58 => Layout::Counted,
        46 => Layout::TimeSamples,
        55 => edits(if minor_version < 8 { 8 } else { 24 }),
        _ => Layout::Fixed,
    }
}

#[derive(Clone, Copy)]
struct Cursor<'a> {
    file: &'a [u8],
    at: usize,
}

impl<'a> Cursor<'a> {
    fn take(&mut self, bytes: usize) -> Option<&'a [u8]> {
        let taken = self.file.get(self.at..)?.get(..bytes)?;
        self.at += bytes;
        Some(taken)
    }

    fn word(&mut self, bytes: usize) -> Option<u64> {
        Some(self.take(bytes)?.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)))
    }

    fn size(&mut self) -> Option<usize> {
        self.word(8)?.try_into().ok()
    }

    /// The number of some items that each take at least a byte of the file.
    fn count(&mut self) -> Option<usize> {
        self.size().filter(|&count| count <= self.file.len() - self.at)
    }

    fn jump(&mut self) -> Option<()> {
        let from = self.at;
        self.at = from.checked_add_signed(self.word(8)? as isize)?;
        Some(())
    }

    /// An LZ4 block that is said to give at least so many bytes.
    fn block(&mut self, least_bytes: usize) -> Option<&'a [u8]> {
        let length = self.size()?;
        match self.take(length)? {
            [0, block @ ..] if least_bytes <= MOST_EXPANSION * length => Some(block),
            _ => None,
        }
    }

    fn skip_integers(&mut self, count: usize) -> Option<()> {
        self.block(count / INTEGERS_PER_BYTE).map(drop)
    }

    /// They are stored as differences: the commonest, then two bits for the width of each, then the others.
    fn integers(&mut self, count: usize) -> Option<Vec<i32>> {
        let code_bytes = count.div_ceil(INTEGERS_PER_BYTE);
        let bytes = lz4_flex::decompress(self.block(code_bytes)?, 4 + code_bytes + 4 * count).ok()?;
        let mut packed = Cursor { file: &bytes, at: 0 };
        let commonest = if count == 0 { 0 } else { packed.word(4)? as i32 };
        let codes = packed.take(code_bytes)?;
        let mut sum = 0i32;
        let next = |i: usize| {
            sum = sum.wrapping_add(match codes[i / INTEGERS_PER_BYTE] >> (2 * (i % INTEGERS_PER_BYTE)) & 3 {
                0 => commonest,
                1 => (packed.word(1)? as i8).into(),
                2 => (packed.word(2)? as i16).into(),
                _ => packed.word(4)? as i32,
            });
            Some(sum)
        };
        (0..count).map(next).collect()
    }
}

/// Paths are a tree in depth-first order. Each has a jump to its next sibling, which must be where its own subtree ends.
fn check_paths(mut cursor: Cursor<'_>) -> Option<()> {
    const ONLY_CHILD: i32 = -1;
    let [slots, count] = [cursor.size()?, cursor.size()?];
    cursor.skip_integers(count)?;
    cursor.skip_integers(count)?;
    let mut siblings = Vec::new();
    for (path, jump) in cursor.integers(count)?.into_iter().enumerate() {
        match jump {
            1.. => siblings.push(path + jump as usize),
            0 | ONLY_CHILD => {}
            _ => (siblings.pop().unwrap_or(count) == path + 1).then_some(())?,
        }
    }
    (siblings.is_empty() && slots <= count + cursor.file.len()).then_some(())
}

struct Values<'a> {
    file: &'a [u8],
    minor_version: u8,
    checked: HashSet<u64>,
}

impl Values<'_> {
    fn check_array(&self, mut cursor: Cursor<'_>, layout: Layout, is_compressed: bool) -> Option<()> {
        cursor.take(if self.minor_version < 5 { 4 } else { 0 })?;
        let count = cursor.word(if self.minor_version < 7 { 4 } else { 8 })?.try_into().ok()?;
        match layout {
            Layout::Integers | Layout::Reals if is_compressed && count >= SHORTEST_COMPRESSED => {
                // Reals are whole numbers, or places in a table that comes first.
                if matches!(layout, Layout::Reals) && cursor.take(1)? == b"t" {
                    return (cursor.word(4)? <= self.file.len() as u64
                        && count / INTEGERS_PER_BYTE <= MOST_EXPANSION * self.file.len())
                    .then_some(());
                }
                cursor.skip_integers(count)
            }
            _ => cursor.take(count).map(drop),
        }
    }

    /// A value that lies behind a jump.
    fn check_nested(&mut self, cursor: &mut Cursor<'_>, depth: usize) -> Option<()> {
        cursor.jump()?;
        self.check(cursor.word(8)?, depth + 1)
    }

    fn check_dictionary(&mut self, cursor: &mut Cursor<'_>, depth: usize) -> Option<()> {
        (0..cursor.count()?).try_for_each(|_| cursor.take(4).and_then(|_| self.check_nested(cursor, depth)))
    }

    fn check(&mut self, value: u64, depth: usize) -> Option<()> {
        let mut cursor = Cursor { file: self.file, at: (value & ((1 << PLACE_BITS) - 1)).try_into().ok()? };
        if self.checked.contains(&value) {
            return Some(());
        }
        match layout((value >> PLACE_BITS) as u8, self.minor_version) {
            _ if depth > MOST_NESTING => return None,
            layout @ (Layout::Fixed | Layout::Integers | Layout::Reals) => {
                if value & IS_ARRAY != 0 && cursor.at > 0 {
                    self.check_array(cursor, layout, value & IS_COMPRESSED != 0)?;
                }
            }
            Layout::Dictionary if value & IS_INLINE != 0 => {}
            Layout::Dictionary => self.check_dictionary(&mut cursor, depth)?,
            Layout::Counted => _ = cursor.count()?,
            Layout::TimeSamples => {
                self.check_nested(&mut cursor, depth)?;
                cursor.jump()?;
                (0..cursor.count()?).try_for_each(|_| self.check(cursor.word(8)?, depth + 1))?;
            }
            Layout::Edits { item_bytes, has_dictionary } => {
                // Each of six bits, after the first, says that a list follows.
                for _ in 0..(cursor.word(1)? >> 1 & 0b11_1111).count_ones() {
                    for _ in 0..cursor.count()? {
                        cursor.take(item_bytes)?;
                        if has_dictionary { self.check_dictionary(&mut cursor, depth) } else { Some(()) }?;
                    }
                }
            }
        }
        self.checked.insert(value);
        Some(())
    }

    fn check_fields(&mut self, mut cursor: Cursor<'_>) -> Option<()> {
        let count = cursor.size()?;
        cursor.skip_integers(count)?;
        let values = lz4_flex::decompress(cursor.block(count.checked_mul(8)?)?, 8 * count).ok()?;
        values.as_chunks().0.iter().try_for_each(|&value| self.check(u64::from_le_bytes(value), 0))
    }
}

fn check_section(name: &[u8], mut cursor: Cursor<'_>, values: &mut Values<'_>) -> Option<()> {
    match name {
        b"TOKENS" => {
            let [_, bytes] = [cursor.size()?, cursor.size()?];
            cursor.block(bytes).map(drop)
        }
        b"STRINGS" => cursor.count().map(drop),
        b"FIELDS" => values.check_fields(cursor),
        b"FIELDSETS" => cursor.size().and_then(|count| cursor.skip_integers(count)),
        b"PATHS" => check_paths(cursor),
        b"SPECS" => cursor.size().and_then(|count| (0..3).try_for_each(|_| cursor.skip_integers(count))),
        _ => Some(()),
    }
}

/// What is wrong with a binary layer, if its counts do not fit it.
pub fn check(file: &[u8]) -> Result<(), String> {
    const CUT_SHORT: &str = "it is cut short or damaged";
    let Some(&[major, minor_version]) = file.get(VERSION_AT..).and_then(<[u8]>::first_chunk) else {
        return Err(CUT_SHORT.into());
    };
    if (major, minor_version) < (0, 4) {
        return Err(format!("its binary version 0.{minor_version} is too old; usdcat converts it"));
    }

    let mut contents = Cursor { file, at: Cursor { file, at: CONTENTS_AT }.size().ok_or(CUT_SHORT)? };
    let mut values = Values { file, minor_version, checked: HashSet::new() };
    for _ in 0..contents.count().ok_or(CUT_SHORT)? {
        let name =
            contents.take(SECTION_NAME_BYTES).and_then(|name| name.split(|&byte| byte == 0).next()).ok_or(CUT_SHORT)?;
        let start = contents.size().filter(|_| contents.take(8).is_some()).ok_or(CUT_SHORT)?;
        let damaged = || format!("its section {} is damaged", name.escape_ascii());
        check_section(name, Cursor { file, at: start }, &mut values).ok_or_else(damaged)?;
    }
    Ok(())
}
