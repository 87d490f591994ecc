//! `limitform slice`.

use crate::arguments::positive;
use crate::output::Console;
use crate::source::Source;
use anyhow::Result;
use limitform_jobs::slice::{self, Request};
use std::path::PathBuf;

/// Cut a solid or closed surface into a stack of PNG layers, for printing
///
/// Layers rise along z, with x to the right and y up. Pixels are 16-bit grey with alpha: transparent outside, and inside
/// white, or from black to white across the field's range. manifest.json is written last, and gives the origin, spacing
/// and range.
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The folder to write to
    #[arg(short, long, value_name = "FOLDER", default_value = "slices")]
    output: PathBuf,
    /// The solid's field to show, per vertex or per cell [default: none, which gives masks]
    #[arg(long, value_name = "NAME")]
    field: Option<String>,
    /// The width of a pixel, in the model's units [default: 1/128 of the model's longest side]
    #[arg(long, value_name = "LENGTH", value_parser = positive)]
    pixel_size: Option<f64>,
    /// The distance between layers [default: the pixel size]
    #[arg(long, value_name = "LENGTH", value_parser = positive)]
    layer_height: Option<f64>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let &Arguments { pixel_size, layer_height, .. } = arguments;
    let request =
        Request { folder: arguments.output.clone(), field: arguments.field.clone(), pixel_size, layer_height };
    slice::run(&arguments.source.load()?, &request, &Console::default())
}
