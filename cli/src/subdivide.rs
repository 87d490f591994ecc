//! `limitform subdivide`.

use crate::input::{Input, Source};
use crate::output::{MeshOutput, warn};
use anyhow::Result;
use limitform::{Mesh, Scheme};
use limitform_io::{Format, Model, PerCorner, Shape};

/// Refine the control mesh uniformly, with its sharp features, fields and texture coordinates
///
/// The result has the same limit. Standard output gets OBJ for a surface and MEDIT for a solid, unless --format is given.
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

/// Refines the coordinates and all fields.
fn refine<M>(
    input: &Input,
    shape: fn(M) -> Shape,
    step: impl Fn(&[[f64; 4]]) -> Result<(M, Vec<[f64; 4]>), limitform::Error>,
) -> Result<Model> {
    let refined = input.blocks(&input.model.fields).iter().map(|block| step(block)).collect::<Result<Vec<_>, _>>();
    let (mut meshes, blocks): (Vec<M>, Vec<_>) = input.blame(refined)?.into_iter().unzip();
    Ok(input.model_from_blocks(shape(meshes.swap_remove(0)), &blocks))
}

fn refine_texture(input: &Input, coarse: &Mesh, fine: &Mesh, levels: u32) -> Result<Option<PerCorner<2>>> {
    let Some(texture) = &input.model.texture else { return Ok(None) };
    if input.scheme == Scheme::DooSabin {
        warn(&input.name, "texture coordinates are left out, because Doo-Sabin's new faces straddle their seams");
        return Ok(None);
    }
    let (seamed, values) =
        input.blame(texture.mesh(coarse).and_then(|seamed| seamed.refine(input.scheme, levels, &texture.values)))?;
    Ok(Some(PerCorner::new(fine, seamed.faces().flatten().map(|&index| values[index as usize]))))
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (input, levels) = (arguments.source.load()?, arguments.levels);
    let format = arguments.output.format(if matches!(input.model.shape, Shape::Solid(_)) {
        Format::Medit
    } else {
        Format::Obj
    })?;
    let mut model = match &input.model.shape {
        Shape::Surface(mesh) => refine(&input, Shape::Surface, |values| mesh.refine(input.scheme, levels, values))?,
        Shape::Solid(mesh) => refine(&input, Shape::Solid, |values| mesh.refine(input.rule, levels, values))?,
    };
    if let (Shape::Surface(coarse), Shape::Surface(fine)) = (&input.model.shape, &model.shape) {
        model.texture = refine_texture(&input, coarse, fine, levels)?;
    }
    arguments.output.write(&model, format)
}
