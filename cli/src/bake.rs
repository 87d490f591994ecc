//! `limitform bake`.

use crate::output::Console;
use crate::source::Source;
use anyhow::Result;
use limitform_jobs::{bake, save};
use std::path::PathBuf;

/// Turn a model into Rust statics, for firmware and other programs with no heap
///
/// The file is a module that defines MODEL, with just the tables that it needs. Its channels are x, y, z and the fields.
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The Rust file to write, or "-" for standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// The floating-point type
    #[arg(long, value_parser = ["f32", "f64"], default_value = "f32")]
    precision: String,
    /// Bake this field; may be repeated [default: all of them]
    #[arg(long, value_name = "NAME")]
    field: Vec<String>,
    /// Bake positions only
    #[arg(long, conflicts_with = "field")]
    no_fields: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let fields = (arguments.no_fields || !arguments.field.is_empty()).then_some(&arguments.field[..]);
    let source = bake::source(&arguments.source.load()?, fields, arguments.precision == "f64", &Console::default())?;
    save(&arguments.output, source.as_bytes())
}
