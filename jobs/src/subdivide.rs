//! Refining a control mesh with all that it carries.

use crate::input::{Block, Input};
use crate::watcher::Watcher;
use anyhow::{Result, ensure};
use limitform::{ChannelRule, Error, Mesh, Scheme, SolidMesh, limits};
use limitform_io::{Model, PerCorner, Shape};

/// The sharpness from which a feature never fades.
const INFINITELY_SHARP: f64 = 10.0;

/// The most memory that one refined face or cell takes on its way into a file, and what its data add.
const FACE_BYTES: u64 = 160;
const DOO_SABIN_FACE_BYTES: u64 = 240;
const CELL_BYTES: u64 = 480;
const TEXTURE_BYTES: u64 = 48;
const FIELD_BYTES: u64 = 24;

/// Refuses at once a refinement that would fill the memory. `first` is the number of faces or cells after one step.
fn check_memory(input: &Input, first: usize, children: u64, bytes_each: u64, levels: u32) -> Result<()> {
    let Some(later) = levels.checked_sub(1) else { return Ok(()) };
    let elements = (first as u64).saturating_mul(children.saturating_pow(later));
    let extras = input.carried_fields().len() + input.model.element_fields.len();
    let texture = if input.model.texture.is_some() { TEXTURE_BYTES } else { 0 };
    let bytes = elements.saturating_mul(bytes_each + texture + FIELD_BYTES * extras as u64);
    // The library names the limit on their number.
    ensure!(
        bytes <= limits::PREPARED_BYTES || elements > limits::ELEMENTS as u64,
        "{}: {levels} levels make {elements} elements, which would take about {:.1} GiB; the limit is {} GiB",
        input.name,
        bytes as f64 / f64::from(1 << 30),
        limits::PREPARED_BYTES >> 30
    );
    Ok(())
}

/// Refines the coordinates and all that the vertices carry.
fn refine_blocks<M>(input: &Input, step: impl Fn(&Block) -> Result<(M, Block), Error>) -> Result<(M, Vec<Block>)> {
    let refined = input.blocks(&input.carried_fields()).iter().map(step).collect::<Result<Vec<_>, _>>();
    let (mut meshes, blocks): (Vec<M>, Vec<Block>) = input.blame(refined)?.into_iter().unzip();
    Ok((meshes.swap_remove(0), blocks))
}

/// A solid's mesh and [`Input::blocks`] after some steps, and the cell that each new one lies in.
pub(crate) fn refine_cells(input: &Input, mesh: &SolidMesh, levels: u32) -> Result<(SolidMesh, Vec<Block>, Vec<u32>)> {
    check_memory(input, mesh.cells().map(<[u32]>::len).sum(), 8, CELL_BYTES, levels)?;
    let (fine, blocks) = refine_blocks(input, |block| mesh.refine(input.rule, levels, block))?;
    // A step gives a cell one child per corner.
    let descendants = |corners: usize| levels.checked_sub(1).map_or(1, |later| corners << (3 * later));
    let parents =
        (0..).zip(mesh.cells()).flat_map(|(cell, corners)| std::iter::repeat_n(cell, descendants(corners.len())));
    Ok((fine, blocks, parents.collect()))
}

fn refine_texture(
    input: &Input,
    coarse: &Mesh,
    fine: &Mesh,
    levels: u32,
    watcher: &dyn Watcher,
) -> Result<Option<PerCorner<2>>> {
    let Some(texture) = &input.model.texture else { return Ok(None) };
    if input.scheme == Scheme::DooSabin && levels > 0 {
        watcher
            .warn(&input.name, "texture coordinates are left out, because Doo-Sabin's new faces straddle their seams");
        return Ok(None);
    }
    let seamed = input.blame(texture.mesh(coarse))?;
    let (seamed, values) = input.blame(seamed.refine(input.scheme, levels, &texture.values))?;

    // Whether one side of a seam follows the other's creases is decided afresh for the refined mesh.
    let semi_sharp = |mesh: &Mesh| mesh.corners().filter(|corner| corner.1 < INFINITELY_SHARP).collect::<Vec<_>>();
    if matches!(fine.channel_rule(), Some(ChannelRule::CornersPlus1 | ChannelRule::CornersPlus2))
        && semi_sharp(&input.blame(fine.channel(values.len(), seamed.faces()))?) != semi_sharp(&seamed)
    {
        watcher.warn(
            &input.name,
            "the texture coordinates' limit changes where a seam meets sharp features that fade at different levels",
        );
    }
    if input.scheme == Scheme::Butterfly && fine.channel_rule() == Some(ChannelRule::Boundaries) && levels > 0 {
        watcher.warn(
            &input.name,
            "the texture coordinates' limit changes beside their seams, whose new vertices are pinned too",
        );
    }
    Ok(Some(PerCorner::new(fine, seamed.faces().flatten().map(|&index| values[index as usize]))))
}

fn refine_surface(input: &Input, mesh: &Mesh, levels: u32, watcher: &dyn Watcher) -> Result<Model> {
    let children = |face: &[u32]| if input.scheme.has_triangular_domain(face.len()) { 4 } else { face.len() };
    let first = mesh.faces().map(children).sum();
    let bytes_each = if input.scheme == Scheme::DooSabin { DOO_SABIN_FACE_BYTES } else { FACE_BYTES };
    check_memory(input, first, 4, bytes_each, levels)?;
    let (fine, blocks) = refine_blocks(input, |block| mesh.refine(input.scheme, levels, block))?;
    if levels > 0
        && let Some(vertex) = input.blame(mesh.changed_by_refining(input.scheme))?
    {
        let cause = match input.scheme {
            Scheme::Loop | Scheme::Butterfly | Scheme::QuadTriangle => "a vertex of valence 2 or a one-sided surface",
            Scheme::DooSabin => "a boundary, a hole, a vertex of valence 2 or a one-sided surface",
            _ => "a one-sided surface",
        };
        let warning = format!(
            "the limit cannot be kept near vertex {vertex}: a list of faces cannot hold the refinement of {cause}"
        );
        watcher.warn(&input.name, &warning);
    }
    let texture = refine_texture(input, mesh, &fine, levels, watcher)?;
    let parents = input.blame(mesh.refined_parents(input.scheme, levels))?;
    let mut model = input.derived_model(Shape::Surface(fine), &blocks, &parents);
    model.texture = texture;
    Ok(model)
}

pub fn run(input: &Input, levels: u32, watcher: &dyn Watcher) -> Result<Model> {
    let mut model = match &input.model.shape {
        Shape::Surface(mesh) => refine_surface(input, mesh, levels, watcher)?,
        Shape::Solid(mesh) => {
            let (fine, blocks, parents) = refine_cells(input, mesh, levels)?;
            input.derived_model(Shape::Solid(fine), &blocks, &parents)
        }
    };
    model.scheme = input.model.scheme;
    Ok(model)
}
