//! Errors that name the file, the place in it and the cause.

use std::fmt;

/// A file that cannot be read or written.
#[derive(Debug)]
pub struct Error {
    file: Option<String>,
    place: Option<Place>,
    cause: String,
    kind: Option<std::io::ErrorKind>,
}

#[derive(Clone, Copy, Debug)]
pub enum Place {
    Line(usize),
    Byte(usize),
}

impl Error {
    pub(crate) fn new(cause: impl Into<String>) -> Error {
        Error { file: None, place: None, cause: cause.into(), kind: None }
    }

    pub(crate) fn at(self, place: Place) -> Error {
        Error { place: self.place.or(Some(place)), ..self }
    }

    pub(crate) fn in_file(self, name: &str) -> Error {
        Error { file: self.file.or_else(|| Some(name.to_owned())), ..self }
    }

    /// The line at fault, counted from 1, if the file is text.
    pub fn line(&self) -> Option<usize> {
        if let Some(Place::Line(line)) = self.place { Some(line) } else { None }
    }

    /// What the operating system reported, if the fault is not in the contents.
    pub fn io_kind(&self) -> Option<std::io::ErrorKind> {
        self.kind
    }
}

impl From<std::io::Error> for Error {
    fn from(cause: std::io::Error) -> Error {
        Error { kind: Some(cause.kind()), ..Error::new(cause.to_string()) }
    }
}

impl From<limitform::Error> for Error {
    fn from(cause: limitform::Error) -> Error {
        Error::new(cause.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(f, "{file}: ")?;
        }
        match self.place {
            Some(Place::Line(line)) => write!(f, "line {line}: {}", self.cause),
            Some(Place::Byte(byte)) => write!(f, "byte {byte}: {}", self.cause),
            None => f.write_str(&self.cause),
        }
    }
}

impl std::error::Error for Error {}

/// Returns an error with a formatted cause.
macro_rules! refuse {
    ($($cause:tt)*) => { return Err($crate::error::Error::new(format!($($cause)*))) };
}
pub(crate) use refuse;

/// Some of the user's bytes, short and safe to print.
pub fn quoted(bytes: &[u8]) -> String {
    format!("{:?}", String::from_utf8_lossy(&bytes[..bytes.len().min(40)]))
}
