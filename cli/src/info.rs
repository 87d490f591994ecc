//! `limitform info`.

use crate::output::{Console, report};
use crate::source::Source;
use anyhow::Result;
use limitform_io::Options;
use limitform_jobs::info;

/// Describe a mesh, and say which path its patches take
///
/// A patch is "regular" (one polynomial), has a "table" (constant time at any depth), or is "table-free" (as accurate,
/// in time that grows with the depth). For a solid it also gives the smallest scaled Jacobian on a 4 x 4 x 4 grid inside
/// each cell: 1 is a perfect cube, and 0 or less means that the limit folds over. A scene's meshes are listed with their
/// vertices, faces and scheme.
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut options = Options::default();
    options.mixed_schemes = true;
    let input = arguments.source.load_with(options)?;
    let result = info::run(&input, &Console::default())?;
    report(&result, arguments.json)
}
