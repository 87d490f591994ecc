//! `limitform subdivide`.

use crate::output::{Console, MeshOutput};
use crate::source::Source;
use anyhow::Result;
use limitform_io::Format;
use limitform_jobs::subdivide;

/// Refine the control mesh uniformly, with its sharp features, texture coordinates, colours, materials and other data
///
/// The result has the same limit, or else a warning says why not. Standard output gets OBJ for a surface and MEDIT for a
/// solid, unless --format is given.
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// How many times to refine
    #[arg(short, long, default_value = "1")]
    levels: u32,
    #[command(flatten)]
    output: MeshOutput,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let input = arguments.source.load()?;
    let format = arguments.output.format(if input.is_solid() { Format::Medit } else { Format::Obj })?;
    let model = subdivide::run(&input, arguments.levels, &Console::default())?;
    arguments.output.write(&model, format, Some(input.scheme), &arguments.source.mesh)
}
