//! Triangles or hexahedra on the limit, with all that the model carries.

use crate::input::Input;
use crate::subdivide::refine_cells;
use crate::watcher::Watcher;
use anyhow::{Result, bail, ensure};
use limitform::{Density, Mesh, SolidJet, SolidMesh, Tessellation, limits};
use limitform_io::{Model, PerCorner, Shape};
use rayon::prelude::*;
use std::collections::HashMap;

/// A value for each triangle corner. Values at one vertex that differ by rounding error only become one.
fn per_corner<const N: usize>(
    tessellation: &Tessellation<f64>,
    triangles: &Mesh,
    mut by_wedge: Vec<[f64; N]>,
) -> PerCorner<N> {
    let mut distinct: Vec<Vec<[f64; N]>> = vec![Vec::new(); tessellation.positions.len()];
    for (wedge, value) in tessellation.wedges.iter().zip(&mut by_wedge) {
        let known = &mut distinct[wedge.position as usize];
        match known.iter().find(|known| known.iter().zip(&*value).all(|(a, b)| (a - b).abs() < 1e-9)) {
            Some(known) => *value = *known,
            None => known.push(*value),
        }
    }
    PerCorner::new(triangles, tessellation.triangles.as_flattened().iter().map(|&wedge| by_wedge[wedge as usize]))
}

pub fn triangles(input: &Input, density: Density) -> Result<Model> {
    let mesh = input.surface_mesh()?;
    let tessellation =
        input.blame(Tessellation::with_tables(&mesh, input.scheme, &input.tables, &input.model.points, density))?;
    let Tessellation { positions, wedges, .. } = &tessellation;
    let triangles = Mesh::new(
        positions.len(),
        tessellation.triangles.iter().map(|triangle| triangle.map(|wedge| wedges[wedge as usize].position)),
    )?;
    let normals = per_corner(&tessellation, &triangles, wedges.iter().map(|wedge| wedge.normal).collect());
    let mut texture = None;
    if let Some(coarse) = &input.model.texture {
        let channel = input.surface(&input.blame(coarse.mesh(&mesh))?, &coarse.values)?;
        texture = Some(per_corner(
            &tessellation,
            &triangles,
            wedges.par_iter().map(|wedge| channel.position(wedge.location)).collect::<Result<_, _>>()?,
        ));
    }
    let mut model = Model::new(Shape::Surface(triangles), positions.clone());
    (model.normals, model.texture) = (Some(normals), texture);
    for field in input.carried_fields() {
        let channel = input.channel(&mesh, field)?;
        let mut values = vec![0.0; positions.len()];
        for wedge in wedges {
            [values[wedge.position as usize]] = channel.position(wedge.location)?;
        }
        model.fields.push(field.with_values(values));
    }
    model.colours = model.fields.split_off(input.model.fields.len());

    let elements = input.model.surface_elements();
    let parent = |triangle: &[u32; 3]| elements[wedges[triangle[0] as usize].location.face as usize];
    model.inherit(&input.model, &tessellation.triangles.iter().map(parent).collect::<Vec<u32>>());
    Ok(model)
}

/// The corners of a hexahedron, in file order.
const CORNERS: [[usize; 3]; 8] =
    [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];

pub fn hexahedra(input: &Input, rate: u32, watcher: &dyn Watcher) -> Result<Model> {
    let Shape::Solid(mesh) = &input.model.shape else { bail!("{}: hexahedra need a solid", input.name) };
    ensure!(rate > 0, "the rate must be at least 1");

    // One step turns other cells into hexahedra.
    let levels = u32::from(mesh.cells().any(|cell| cell.len() != 8));
    let (mesh, blocks, parents) = refine_cells(input, mesh, levels)?;
    let rate = rate.div_ceil(1 << levels) as usize;
    if rate.saturating_pow(3).saturating_mul(mesh.cells().len()) > limits::ELEMENTS {
        bail!("{}: this rate would pass the limit of {} cells", input.name, limits::ELEMENTS);
    }
    let solids = blocks.iter().map(|block| input.solid(&mesh, block)).collect::<Result<Vec<_>>>()?;
    let (side, steps): (usize, Vec<f64>) = (rate + 1, (0..=rate).map(|i| i as f64 / rate as f64).collect());
    let (mut known, mut values, mut cells) = (HashMap::new(), vec![Vec::new(); solids.len()], Vec::new());
    let mut samples = vec![vec![SolidJet::default(); side.pow(3)]; solids.len()];
    for (cell, vertices) in mesh.cells().enumerate() {
        watcher.advance("sampling", cell + 1, mesh.cells().len())?;
        solids
            .iter()
            .zip(&mut samples)
            .try_for_each(|(solid, samples)| solid.sample_grid(cell, 0, [&steps; 3], samples))?;
        // A grid point's trilinear weights on the cell's vertices name it alike in every cell that has it.
        let mut number = |point: usize| {
            let at = [point % side, point / side % side, point / (side * side)];
            let weight = |corner: [usize; 3]| {
                (0..3).map(|i| if corner[i] == 1 { at[i] } else { rate - at[i] }).product::<usize>()
            };
            let mut name: Vec<(u32, usize)> =
                vertices.iter().copied().zip(CORNERS.map(weight)).filter(|term| term.1 > 0).collect();
            name.sort_unstable();
            *known.entry(name).or_insert_with(|| {
                values.iter_mut().zip(&samples).for_each(|(values, samples)| values.push(samples[point].value));
                values[0].len() as u32 - 1
            })
        };
        let numbers: Vec<u32> = (0..side.pow(3)).map(&mut number).collect();
        let firsts = (0..rate.pow(3)).map(|n| n % rate + side * (n / rate % rate + side * (n / (rate * rate))));
        cells.extend(firsts.map(|first| CORNERS.map(|[i, j, k]| numbers[first + i + side * (j + side * k)])));
    }
    let parents: Vec<u32> = parents.into_iter().flat_map(|cell| std::iter::repeat_n(cell, rate.pow(3))).collect();
    Ok(input.derived_model(Shape::Solid(SolidMesh::new(values[0].len(), cells)?), &values, &parents))
}
