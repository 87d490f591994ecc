//! Errors and warnings, as Python has them.

use pyo3::create_exception;
use pyo3::exceptions::{PyUserWarning, PyValueError};
use pyo3::prelude::*;

create_exception!(limitform, Error, PyValueError, "Bad input. The message names the file or element, and the cause.");
create_exception!(limitform, MeshWarning, PyUserWarning, "Something was mended, assumed or left out.");

/// What the operating system refused becomes the matching `OSError`.
pub fn exception(error: anyhow::Error) -> PyErr {
    let message = format!("{error:#}");
    let kind = error.downcast_ref().map(std::io::Error::kind);
    match kind.or_else(|| error.downcast_ref().and_then(limitform_io::Error::io_kind)) {
        Some(kind) => std::io::Error::new(kind, message).into(),
        None => Error::new_err(message),
    }
}

/// Blames the user's own line, which is the first outside the package.
pub fn warn(py: Python<'_>, warning: &str) -> PyResult<()> {
    py.import("limitform._arrays")?.call_method1("warn", (warning,)).map(drop)
}
