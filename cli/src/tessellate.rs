//! `limitform tessellate`.

use crate::arguments::{Usage, positive};
use crate::output::{Console, MeshOutput};
use crate::source::Source;
use anyhow::{Result, bail};
use limitform::Density;
use limitform_io::{Format, Shape};
use limitform_jobs::tessellate::{hexahedra, triangles};

/// Write a mesh whose vertices lie on the limit
///
/// A surface becomes triangles with exact normals and its texture coordinates, watertight if it is closed. A solid
/// becomes hexahedra with its fields if the format holds solids (.vtu or .vtk for ParaView), and otherwise its boundary
/// is written. Colours, materials, groups and the data of faces and cells carry over.
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The segments along each edge; an odd rate is rounded up where faces or cells are split per corner [default: 8 for
    /// triangles, 4 for hexahedra]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    rate: Option<u32>,
    /// Adapt the triangles so that they stay within this distance of the surface
    #[arg(long, value_parser = positive, conflicts_with = "rate")]
    tolerance: Option<f64>,
    #[command(flatten)]
    output: MeshOutput,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let input = arguments.source.load()?;
    let format = arguments.output.format(if input.is_solid() { Format::Vtu } else { Format::Obj })?;
    let model = match (&input.model.shape, arguments.tolerance) {
        (Shape::Solid(_), Some(_)) if format.holds_solids() => {
            bail!(Usage("--tolerance makes triangles; give --rate, or write OBJ, PLY or STL"))
        }
        (Shape::Solid(_), None) if format.holds_solids() => {
            hexahedra(&input, arguments.rate.unwrap_or(4), &Console::default())?
        }
        (_, tolerance) => {
            triangles(&input, tolerance.map_or(Density::Rate(arguments.rate.unwrap_or(8)), Density::Tolerance))?
        }
    };
    arguments.output.write(&model, format, None, &arguments.source.mesh)
}
