//! The text of an exchange file (ISO 10303-21): numbered records, and the values in them.

use std::fmt::{self, Display};
use std::io::{Result, Write};

/// A list goes on in a new line after this many items.
const ITEMS_PER_LINE: usize = 12;

/// The number of a record.
#[derive(Clone, Copy)]
pub struct Record(u64);

impl Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", self.0)
    }
}

/// A finite number that reads back unchanged. It always has a point, and its exponent a capital.
#[derive(Clone, Copy)]
pub struct Real(pub f64);

impl Display for Real {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut buffer = ryu::Buffer::new();
        let text = buffer.format(self.0);
        match text.split_once('e') {
            Some((digits, exponent)) => write!(f, "{digits}{}E{exponent}", if digits.contains('.') { "" } else { "." }),
            None => f.write_str(text),
        }
    }
}

pub struct Logical(pub bool);

impl Display for Logical {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0 { ".T." } else { ".F." })
    }
}

/// A user's text in quotes, with whatever is not plain ASCII spelled out.
#[derive(Clone, Copy)]
pub struct Text<'a>(pub &'a str);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("'")?;
        for letter in self.0.chars() {
            match letter {
                // The standard doubles these two, but some readers take a doubled quote before a comma for the end.
                '\'' | '\\' => write!(f, "\\X2\\{:04X}\\X0\\", u32::from(letter))?,
                ' '..='~' => write!(f, "{letter}")?,
                _ if letter.is_control() => f.write_str(" ")?,
                '\u{80}'..='\u{ffff}' => write!(f, "\\X2\\{:04X}\\X0\\", u32::from(letter))?,
                _ => write!(f, "\\X4\\{:08X}\\X0\\", u32::from(letter))?,
            }
        }
        f.write_str("'")
    }
}

pub struct List<I>(pub I);

impl<I: IntoIterator<Item: Display> + Clone> Display for List<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("(")?;
        for (place, item) in self.0.clone().into_iter().enumerate() {
            if place > 0 {
                f.write_str(if place % ITEMS_PER_LINE == 0 { ",\n" } else { "," })?;
            }
            item.fmt(f)?;
        }
        f.write_str(")")
    }
}

pub struct Records<'a> {
    output: &'a mut dyn Write,
    count: u64,
    line: String,
}

impl<'a> Records<'a> {
    pub fn new(output: &'a mut dyn Write) -> Records<'a> {
        Records { output, count: 0, line: String::new() }
    }

    pub fn add(&mut self, entity: fmt::Arguments<'_>) -> Result<Record> {
        self.count += 1;
        self.line.clear();
        fmt::write(&mut self.line, format_args!("#{}={entity};\n", self.count)).map_err(std::io::Error::other)?;
        self.output.write_all(self.line.as_bytes())?;
        Ok(Record(self.count))
    }
}

/// Writes a record, given as for `format!`, and gives its number.
macro_rules! record {
    ($records:expr, $($entity:tt)*) => { $records.add(format_args!($($entity)*))? };
}
pub(super) use record;
