//! `limitform render`.

use crate::arguments::{finite, one_of, positive};
use crate::output::Console;
use crate::source::Source;
use anyhow::Result;
use limitform_jobs::render::{self, Quantity, Request};
use limitform_jobs::save;
use std::path::PathBuf;

/// Ray-trace a picture of the limit surface, or of a solid's boundary
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The PNG file to write, or "-" for standard output
    #[arg(short, long, value_name = "PNG")]
    output: PathBuf,
    /// In pixels
    #[arg(long, default_value = "960", value_parser = clap::value_parser!(u16).range(1..=8192))]
    width: u16,
    /// In pixels
    #[arg(long, default_value = "720", value_parser = clap::value_parser!(u16).range(1..=8192))]
    height: u16,
    /// The rays per pixel; more give smoother edges and shadows
    #[arg(long, default_value = "16", value_parser = clap::value_parser!(u16).range(1..=1024))]
    samples: u16,
    /// The camera's angle round the up axis, in degrees
    #[arg(long, default_value = "35", value_parser = finite, allow_negative_numbers = true)]
    azimuth: f64,
    /// The camera's angle above the horizon, in degrees
    #[arg(long, default_value = "25", value_parser = finite, allow_negative_numbers = true)]
    elevation: f64,
    /// The axis that points up [default: the file's own, or else y]
    #[arg(long, value_parser = ["x", "y", "z"])]
    up: Option<String>,
    /// Magnify the automatic framing
    #[arg(long, default_value = "1", value_parser = positive)]
    zoom: f64,
    /// Draw the control cage, with sharp edges in red
    #[arg(long)]
    cage: bool,
    /// What to colour the surface by: nothing, its mean or Gaussian curvature, or each patch's share of the volume; red is
    /// positive, and blue negative
    #[arg(long, alias = "colour", value_parser = one_of(Quantity::NAMES), default_value = "plain")]
    color: Quantity,
    /// Colour the surface by a field, from purple to yellow
    #[arg(long, value_name = "NAME", conflicts_with = "color")]
    field: Option<String>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let &Arguments { width, height, samples, azimuth, elevation, zoom, cage, color: quantity, .. } = arguments;
    let up = arguments.up.as_ref().and_then(|axis| "xyz".find(axis));
    let field = arguments.field.clone();
    let request = Request { size: [width, height], samples, azimuth, elevation, up, zoom, cage, quantity, field };
    save(&arguments.output, &render::run(&arguments.source.load()?, &request, &Console::default())?)
}
