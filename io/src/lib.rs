//! Mesh and point files for [`limitform`], read as people really save them.
//!
//! ```
//! use limitform_io::{parse, Options, Shape};
//! let text = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\nt crease 2/1/0 0 1 10\n";
//! let model = parse(text.as_bytes(), "tetrahedron.obj", &Options::default())?;
//! assert!(matches!(&model.shape, Shape::Surface(mesh) if mesh.creases().count() == 1));
//! # Ok::<(), limitform_io::Error>(())
//! ```
//!
//! The features `usd` and `fbx` add the readers of those formats.

mod attributes;
mod cloud;
mod detect;
mod draft;
mod error;
mod files;
mod finish;
mod format;
mod formats;
mod input;
mod limits;
mod losses;
mod model;
mod options;
mod output;
mod precision;
mod rows;
mod scanner;
#[cfg(any(feature = "usd", feature = "fbx"))]
mod scene;
mod tidy;
mod triangulate;
mod unit;

pub use attributes::{Field, Labels, PerCorner};
pub use cloud::{Cloud, read_cloud};
pub use error::Error;
pub use files::{parse, read, read_with, write, write_step};
pub use format::Format;
pub use limits::MOST_BYTES;
pub use model::{Member, Model, Shape, Up};
pub use options::Options;
pub use output::write_whole;
pub use rows::Rows;
pub use unit::Unit;
