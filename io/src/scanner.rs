//! The one place where bytes become words and numbers, for text and binary files alike.

use crate::error::{Error, Place, quoted, refuse};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use std::borrow::Cow;

/// UTF-16, if a file starts with its byte-order mark or with ASCII characters in it.
pub fn wide_encoding(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// Drops a byte-order mark and turns UTF-16 into UTF-8. Other bytes stay, since only ASCII ones carry meaning.
pub fn decode(bytes: &[u8]) -> Cow<'_, [u8]> {
    match wide_encoding(bytes) {
        Some(encoding) => encoding.decode_with_bom_removal(bytes).0.into_owned().into_bytes().into(),
        None => bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes).into(),
    }
}

/// A name in UTF-8, or failing that in Windows-1252.
pub fn text(bytes: &[u8]) -> String {
    std::str::from_utf8(bytes).map_or_else(|_| encoding_rs::WINDOWS_1252.decode(bytes).0.into_owned(), str::to_owned)
}

/// A finite number and its plain spelling. It may have a decimal comma, a typographic minus sign, Fortran's exponent,
/// or the `np.float64(…)` that meshio writes under NumPy 2.
pub fn decimal(word: &[u8]) -> Result<(f64, Cow<'_, str>), Error> {
    let spelled = std::str::from_utf8(word).map_or_else(|_| String::from_utf8_lossy(word), Cow::Borrowed);
    let mended = || {
        let inner = spelled
            .strip_prefix("np.")
            .and_then(|rest| rest.strip_suffix(')')?.split_once('('))
            .map_or(&*spelled, |parts| parts.1);
        let plain = inner.trim().replace('\u{2212}', "-").replace(',', ".").replace(['d', 'D'], "e");
        Some((plain.parse::<f64>().ok()?, Cow::Owned(plain)))
    };
    match spelled.parse::<f64>().ok().map(|value| (value, spelled.clone())).or_else(mended) {
        Some(number) if number.0.is_finite() => Ok(number),
        Some(_) => refuse!("{} is not a finite number", quoted(word)),
        None => refuse!("expected a number, found {}", quoted(word)),
    }
}

/// A whole number, which may be spelled like any other.
#[inline]
pub fn integer(word: &[u8]) -> Result<i64, Error> {
    /// So many cannot overflow.
    const MOST_DIGITS: usize = 18;
    if (1..=MOST_DIGITS).contains(&word.len()) && word.iter().all(u8::is_ascii_digit) {
        return Ok(word.iter().fold(0, |value, digit| 10 * value + i64::from(digit - b'0')));
    }
    unusual_integer(word)
}

fn unusual_integer(word: &[u8]) -> Result<i64, Error> {
    let plain = std::str::from_utf8(word).ok().and_then(|word| word.parse().ok());
    match plain.or_else(|| {
        decimal(word).ok().map(|number| number.0).filter(|x| x.fract() == 0.0 && x.abs() < 1e15).map(|x| x as i64)
    }) {
        Some(value) => Ok(value),
        None => refuse!("expected a whole number, found {}", quoted(word)),
    }
}

/// Whether a byte can only be part of a word.
#[inline(always)]
fn is_plain(byte: u8) -> bool {
    matches!(byte, b'$'..=b'[' | b']'..=b'~')
}

/// The type of a binary number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}

impl Scalar {
    /// From its name in PLY or VTK files.
    pub fn named(name: &[u8]) -> Result<Scalar, Error> {
        let lower = name.to_ascii_lowercase();
        Ok(match lower.strip_prefix(b"vtktype").unwrap_or(&lower) {
            b"char" | b"int8" | b"signed_char" => Scalar::Signed(1),
            b"uchar" | b"uint8" | b"unsigned_char" => Scalar::Unsigned(1),
            b"short" | b"int16" => Scalar::Signed(2),
            b"ushort" | b"uint16" | b"unsigned_short" => Scalar::Unsigned(2),
            b"int" | b"int32" | b"vtkidtype" => Scalar::Signed(4),
            b"uint" | b"uint32" | b"unsigned_int" => Scalar::Unsigned(4),
            b"long" | b"int64" => Scalar::Signed(8),
            b"ulong" | b"uint64" | b"unsigned_long" => Scalar::Unsigned(8),
            b"float" | b"float32" => Scalar::Float(4),
            b"double" | b"float64" => Scalar::Float(8),
            _ => refuse!("the number type {} is not supported", quoted(name)),
        })
    }

    pub fn size(self) -> usize {
        let (Scalar::Signed(size) | Scalar::Unsigned(size) | Scalar::Float(size)) = self;
        size
    }
}

pub const BYTE: Scalar = Scalar::Unsigned(1);
pub const FLOAT: Scalar = Scalar::Float(4);
pub const INT: Scalar = Scalar::Signed(4);
pub const DOUBLE: Scalar = Scalar::Float(8);

/// How numbers are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    Text,
    LittleEndian,
    BigEndian,
}

#[derive(Clone)]
pub struct Scanner<'a> {
    bytes: &'a [u8],
    position: usize,
    /// Where the last word or number began.
    mark: usize,
    pub storage: Storage,
    /// Whether `#` starts a comment and `\` continues a line.
    comments: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(bytes: &'a [u8], comments: bool) -> Self {
        Scanner { bytes, position: 0, mark: 0, storage: Storage::Text, comments }
    }

    /// Runs a reader, and gives any error the place where it stopped.
    pub fn run<R>(mut self, read: impl FnOnce(&mut Self) -> Result<R, Error>) -> Result<R, Error> {
        read(&mut self).map_err(|error| error.at(self.place(self.mark)))
    }

    pub fn mark(&self) -> usize {
        self.mark
    }

    /// Blames an earlier word for the error that follows.
    pub fn blame(&mut self, mark: usize) {
        self.mark = mark;
    }

    fn place(&self, offset: usize) -> Place {
        let breaks = memchr::memchr2_iter(b'\n', b'\r', &self.bytes[..offset])
            .filter(|&i| !self.bytes[i..].starts_with(b"\r\n"));
        if self.storage == Storage::Text { Place::Line(1 + breaks.count()) } else { Place::Byte(offset) }
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    /// The rest of the line, whose ending it passes.
    pub fn line(&mut self) -> &'a [u8] {
        let rest = self.rest();
        let end = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
        self.position += (end + 1 + usize::from(rest[end..].starts_with(b"\r\n"))).min(rest.len());
        &rest[..end]
    }

    /// The length of the blank at the front of some bytes, no-break spaces and stray byte-order marks included.
    #[inline]
    fn blank(bytes: &[u8]) -> usize {
        match bytes {
            [b' ' | b'\t' | 0x0b | 0x0c | 0x1a | 0, ..] => 1,
            [0xc2, 0xa0, ..] => 2,
            [0xef, 0xbb, 0xbf, ..] => 3,
            _ => 0,
        }
    }

    fn continues(&self, bytes: &[u8]) -> bool {
        self.comments
            && bytes[0] == b'\\'
            && matches!(bytes[1..].iter().find(|&&byte| byte != b' ' && byte != b'\t'), None | Some(b'\n' | b'\r'))
    }

    /// The next word, if it is of plain ASCII, ends at a space or a line, and follows at most one gap. Nearly all do.
    #[inline(always)]
    fn plain_word(&mut self, is_gap: impl Fn(u8) -> bool) -> Option<&'a [u8]> {
        let start = self.position + usize::from(is_gap(*self.rest().first()?));
        let rest = &self.bytes[start..];
        let length = rest.iter().position(|&byte| !is_plain(byte))?;
        if length == 0 || !matches!(rest[length], b' ' | b'\n' | b'\r') {
            return None;
        }
        (self.mark, self.position) = (start, start + length);
        Some(&rest[..length])
    }

    /// The next word on this line.
    #[inline]
    pub fn word_in_line(&mut self) -> Option<&'a [u8]> {
        self.plain_word(|byte| byte == b' ').or_else(|| self.any_word_in_line())
    }

    fn any_word_in_line(&mut self) -> Option<&'a [u8]> {
        let ends = |byte: u8| byte == b'\n' || byte == b'\r';
        let comments = self.comments;
        loop {
            let rest = Some(self.rest())
                .filter(|rest| rest.first().is_some_and(|&byte| !(ends(byte) || comments && byte == b'#')))?;
            match Self::blank(rest) {
                0 if self.continues(rest) => _ = self.line(),
                0 => {
                    let stops = |i: &usize| match rest[*i] {
                        byte if is_plain(byte) => false,
                        byte => {
                            ends(byte)
                                || comments && byte == b'#'
                                || Self::blank(&rest[*i..]) > 0
                                || self.continues(&rest[*i..])
                        }
                    };
                    let length = (1..rest.len()).find(stops).unwrap_or(rest.len());
                    (self.mark, self.position) = (self.position, self.position + length);
                    return Some(&rest[..length]);
                }
                length => self.position += length,
            }
        }
    }

    /// The next word on any line.
    #[inline]
    pub fn word(&mut self) -> Option<&'a [u8]> {
        self.plain_word(|byte| byte == b' ' || byte == b'\n').or_else(|| self.any_word())
    }

    fn any_word(&mut self) -> Option<&'a [u8]> {
        while !self.rest().is_empty() {
            if let Some(word) = self.word_in_line() {
                return Some(word);
            }
            self.line();
        }
        None
    }

    pub fn peek(&self) -> Option<&'a [u8]> {
        self.clone().word()
    }

    #[inline]
    pub fn expect_word(&mut self) -> Result<&'a [u8], Error> {
        self.word().ok_or_else(|| Error::new("the file ends too soon"))
    }

    pub fn take(&mut self, length: usize) -> Result<&'a [u8], Error> {
        let taken = self.rest().get(..length).ok_or_else(|| Error::new("the file ends too soon"))?;
        (self.mark, self.position) = (self.position, self.position + length);
        Ok(taken)
    }

    /// A binary number, which may be infinite or not a number.
    fn binary(&mut self, scalar: Scalar) -> Result<f64, Error> {
        let (bytes, push) = (self.take(scalar.size())?.iter(), |bits: u64, &byte: &u8| bits << 8 | u64::from(byte));
        let bits = if self.storage == Storage::BigEndian { bytes.fold(0, push) } else { bytes.rev().fold(0, push) };
        Ok(match scalar {
            Scalar::Signed(size) => (((bits << (64 - 8 * size)) as i64) >> (64 - 8 * size)) as f64,
            Scalar::Unsigned(_) => bits as f64,
            Scalar::Float(4) => f32::from_bits(bits as u32).into(),
            Scalar::Float(_) => f64::from_bits(bits),
        })
    }

    /// A finite number, and its spelling if it is text.
    pub fn spelled(&mut self, scalar: Scalar) -> Result<(f64, Cow<'a, str>), Error> {
        if self.storage == Storage::Text {
            return decimal(self.expect_word()?);
        }
        match self.binary(scalar)? {
            value if value.is_finite() => Ok((value, Cow::Borrowed(""))),
            value => refuse!("{value} is not a finite number"),
        }
    }

    /// Any number. Fields that hold infinities or NaNs are left out later, with a warning.
    pub fn number(&mut self, scalar: Scalar) -> Result<f64, Error> {
        if self.storage != Storage::Text {
            return self.binary(scalar);
        }
        let word = self.expect_word()?;
        decimal(word).map(|number| number.0).or_else(|error| String::from_utf8_lossy(word).parse().map_err(|_| error))
    }

    #[inline]
    pub fn integer(&mut self, scalar: Scalar) -> Result<i64, Error> {
        if self.storage == Storage::Text {
            return integer(self.expect_word()?);
        }
        match self.binary(scalar)? {
            value if value.fract() == 0.0 => Ok(value as i64),
            value => refuse!("expected a whole number, found {value}"),
        }
    }

    /// Checks a count that a header claims, before anything is allocated for it.
    pub fn check_count(&self, count: i64, what: &str) -> Result<usize, Error> {
        match usize::try_from(count) {
            Ok(count) if count <= self.rest().len() => Ok(count),
            _ => refuse!("the file claims {count} {what}, but only {} bytes follow", self.rest().len()),
        }
    }

    pub fn count(&mut self, scalar: Scalar, what: &str) -> Result<usize, Error> {
        let count = self.integer(scalar)?;
        self.check_count(count, what)
    }

    /// A count that is text even in a binary file.
    pub fn text_count(&mut self, what: &str) -> Result<usize, Error> {
        let count = integer(self.expect_word()?)?;
        self.check_count(count, what)
    }

    #[inline]
    fn several<V>(&mut self, count: usize, read: impl Fn(&mut Self) -> Result<V, Error>) -> Result<Vec<V>, Error> {
        // A false count reserves no more than the file's own size.
        let mut values = Vec::with_capacity(count.min(self.rest().len() / size_of::<V>()));
        for _ in 0..count {
            values.push(read(self)?);
        }
        Ok(values)
    }

    pub fn numbers(&mut self, scalar: Scalar, count: usize) -> Result<Vec<f64>, Error> {
        self.several(count, |scanner| scanner.number(scalar))
    }

    /// Zeros and ones, which binary files pack eight to a byte from its highest bit.
    pub fn bits(&mut self, count: usize) -> Result<Vec<f64>, Error> {
        if self.storage == Storage::Text {
            return self.numbers(BYTE, count);
        }
        let bytes = self.take(count.div_ceil(8))?;
        Ok((0..count).map(|bit| f64::from(bytes[bit / 8] >> (7 - bit % 8) & 1)).collect())
    }

    /// Whether another word or binary number follows.
    pub fn has_more(&self) -> bool {
        if self.storage == Storage::Text { self.peek().is_some() } else { !self.rest().is_empty() }
    }

    pub fn integers(&mut self, scalar: Scalar, count: usize) -> Result<Vec<i64>, Error> {
        self.several(count, |scanner| scanner.integer(scalar))
    }

    /// Passes the end of a header line if binary data follows it.
    pub fn begin_data(&mut self) {
        if self.storage != Storage::Text {
            self.line();
        }
    }
}
