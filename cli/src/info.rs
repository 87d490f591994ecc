//! `limitform info`.

use crate::input::{Input, names};
use crate::output::{progress, report};
use crate::source::Source;
use anyhow::Result;
use limitform::{ClassUse, Path, Solid, SolidJet, SolidMesh};
use limitform_io::{Member, Options, Shape};
use rayon::prelude::*;
use serde_json::{Value, json};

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

fn smallest_scaled_jacobian(solid: &Solid<f64, 4>, cell: usize) -> Result<f64, limitform::Error> {
    let (mut samples, mut smallest) = ([SolidJet::default(); 64], 1.0f64);
    for corner in 0..solid.domain_count(cell) {
        solid.sample_grid(cell, corner, [&[0.125, 0.375, 0.625, 0.875]; 3], &mut samples)?;
        for mut sample in samples {
            sample.first = sample
                .first
                .map(|column| column.map(|x| x / column[0].hypot(column[1]).hypot(column[2]).max(f64::MIN_POSITIVE)));
            smallest = smallest.min(sample.determinant());
        }
    }
    Ok(smallest)
}

fn describe_solid(input: &Input, mesh: &SolidMesh) -> Result<(Value, Vec<ClassUse>)> {
    let (solid, bar) = (input.solid(mesh, &input.blocks(&[])[0])?, progress("sampling", mesh.cells().len()));
    let jacobians = (0..solid.cell_count())
        .into_par_iter()
        .map(|cell| smallest_scaled_jacobian(&solid, cell))
        .inspect(|_| bar.inc(1));
    let jacobians = input.blame(jacobians.collect::<Result<Vec<f64>, _>>())?;
    let worst = (0..jacobians.len()).min_by(|&a, &b| jacobians[a].total_cmp(&jacobians[b])).unwrap_or(0);
    let with = |corners: usize| mesh.cells().filter(|cell| cell.len() == corners).count();
    let description = json!({
        "kind": "solid",
        "vertices": mesh.vertex_count(),
        "cells": solid.cell_count(),
        "hexahedra": with(8),
        "prisms": with(6),
        "tetrahedra": with(4),
        "creases": mesh.creases().len(),
        "corners": mesh.corners().len(),
        "smallest_scaled_jacobian": jacobians[worst],
        "worst_cell": worst,
    });
    Ok((description, solid.classes()))
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut options = Options::default();
    options.mixed_schemes = true;
    let input = arguments.source.load_with(options)?;
    let (mut result, classes) = match &input.model.shape {
        Shape::Solid(mesh) => describe_solid(&input, mesh)?,
        Shape::Surface(mesh) => {
            let (topology, with) =
                (input.topology(mesh)?, |sides: usize| mesh.faces().filter(|face| face.len() == sides).count());
            let description = json!({
                "kind": "surface",
                "vertices": mesh.vertex_count(),
                "faces": mesh.faces().len() - with(0),
                "triangles": with(3),
                "quads": with(4),
                "creases": mesh.creases().count(),
                "corners": mesh.corners().count(),
                "closed": topology.is_closed(),
                "texture": input.model.texture.is_some(),
                "skipped_faces": with(0),
                "parts": mesh.parts().len(),
                "holes": (0..topology.face_count()).filter(|&face| topology.is_hole(face)).count(),
            });
            (description, topology.classes())
        }
    };
    if !input.model.members.is_empty() {
        let describe = |Member { name, vertices, faces, scheme, .. }: &Member| json!({"name": name, "vertices": vertices, "faces": faces, "scheme": scheme.unwrap_or(input.scheme).name()});
        result["scheme"] = input.scheme.name().into();
        result["unit"] = input.model.unit.map(|unit| unit.to_string()).into();
        result["meshes"] = input.model.members.iter().map(describe).collect();
    }
    let bound = |pick: fn(f64, f64) -> f64| {
        [0, 1, 2].map(|axis| input.model.points.iter().map(|point| point[axis]).reduce(pick))
    };
    result["cage_bounds"] = json!([bound(f64::min), bound(f64::max)]);
    result["fields"] = names(&input.model.fields).into();
    result[if input.is_solid() { "cell_fields" } else { "face_fields" }] = names(&input.model.element_fields).into();
    let path = |class: &ClassUse| match class.path {
        Path::Regular => "regular",
        Path::Table => "table",
        _ => "table-free",
    };
    for (key, name) in
        [("regular_patches", "regular"), ("table_patches", "table"), ("table_free_patches", "table-free")]
    {
        result[key] =
            classes.iter().filter(|class| path(class) == name).map(|class| class.patches).sum::<usize>().into();
    }
    result["classes"] = classes
        .iter()
        .map(|class| json!({"patches": class.patches, "path": path(class), "class": class.description}))
        .collect();
    report(&result, arguments.json)
}
