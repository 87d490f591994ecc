//! A model's counts and bounds, and the path that each class of its patches takes.

use crate::input::{Input, names};
use crate::watcher::{Stage, Watcher};
use anyhow::Result;
use limitform::{ClassUse, Path, Solid, SolidJet, SolidMesh};
use limitform_io::{Member, Shape};
use rayon::prelude::*;
use serde_json::{Value, json};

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

fn describe_solid(input: &Input, mesh: &SolidMesh, watcher: &dyn Watcher) -> Result<(Value, Vec<ClassUse>)> {
    let solid = input.solid(mesh, &input.blocks(&[])[0])?;
    let stage = Stage::new(watcher, "sampling", solid.cell_count());
    let jacobian = |cell: usize| stage.advance(1).and_then(|()| input.blame(smallest_scaled_jacobian(&solid, cell)));
    let jacobians = (0..solid.cell_count()).into_par_iter().map(jacobian).collect::<Result<Vec<f64>>>()?;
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

pub fn run(input: &Input, watcher: &dyn Watcher) -> Result<Value> {
    let (mut result, classes) = match &input.model.shape {
        Shape::Solid(mesh) => describe_solid(input, mesh, watcher)?,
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
    Ok(result)
}
