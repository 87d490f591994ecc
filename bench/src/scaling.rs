//! How the cost of reading, preparing and measuring grows with a mesh ten times as large.

use crate::{Figure, MEMORY, Report};
use anyhow::Result;
use limitform::{Rule, Scheme, Solid, SolidMesh, Surface};
use limitform_io::{Format, Model, Shape};
use std::path::Path;

/// A wavy block of hexahedra.
fn block([nx, ny, nz]: [u32; 3]) -> Result<(SolidMesh, Vec<[f64; 3]>)> {
    let grid = |nx: u32, ny: u32, nz: u32| (0..nx * ny * nz).map(move |n| [n % nx, n / nx % ny, n / (nx * ny)]);
    let points: Vec<[f64; 3]> = grid(nx + 1, ny + 1, nz + 1)
        .map(|at| at.map(f64::from))
        .map(|[x, y, z]| [x + 0.2 * y.sin(), y + 0.2 * z.sin(), z + 0.2 * x.sin()])
        .collect();
    let corners = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];
    let cells =
        grid(nx, ny, nz).map(|[x, y, z]| corners.map(|[i, j, k]| x + i + (nx + 1) * (y + j + (ny + 1) * (z + k))));
    Ok((SolidMesh::new(points.len(), cells)?, points))
}

/// The best time and the peak memory.
fn cost(path: &Path) -> Result<[f64; 2]> {
    let mut least = [f64::INFINITY; 2];
    for _ in 0..3 {
        MEMORY.reset_peak_usage();
        let (before, start, model) = (MEMORY.current_usage(), std::time::Instant::now(), limitform_io::read(path)?);
        let (_solid, mesh) = match model.shape {
            Shape::Surface(mesh) => (None, mesh),
            Shape::Solid(mesh) => {
                (Some(Solid::new(&mesh, Rule::Layered, &model.points)?), mesh.boundary(&model.points)?)
            }
        };
        let surface = Surface::new(&mesh, Scheme::CatmullClark, &model.points)?;
        std::hint::black_box((surface.volume()?, surface.mass_properties()?));
        least = [least[0].min(start.elapsed().as_secs_f64()), (MEMORY.peak_usage() - before) as f64];
    }
    Ok(least)
}

pub fn run(report: &mut Report) -> Result<()> {
    let path = std::env::current_exe()?.with_file_name("scaling.tmp");
    let surface = |size: [u32; 3]| {
        let (solid, points) = block(size)?;
        limitform_io::write(&path, &Model::new(Shape::Surface(solid.boundary(&points)?), points), Format::Obj)?;
        cost(&path)
    };
    let solid = |size: [u32; 3]| {
        let (mesh, points) = block(size)?;
        limitform_io::write(&path, &Model::new(Shape::Solid(mesh), points), Format::Medit)?;
        cost(&path)
    };
    // Slabs one cell thick have 2ab + 2a + 2b faces and no unused vertices: 100,000 and 1,000,000, to 0.1%.
    let pairs = [
        ("faces", surface([222, 223, 1])?, surface([706, 706, 1])?),
        ("cells", solid([20, 20, 25])?, solid([40, 50, 50])?),
    ];
    std::fs::remove_file(&path)?;
    let sides = |(_, small, large): &(&str, [f64; 2], [f64; 2])| {
        [
            [Figure::time("large", large[0]), Figure::time("small", small[0])],
            [Figure::bytes("large", large[1]), Figure::bytes("small", small[1])],
        ]
    };
    for pair in &pairs {
        sides(pair)
            .into_iter()
            .zip(["time", "memory"])
            .for_each(|(sides, what)| report.detail(&format!("tenfold {}, {what}", pair.0), sides));
    }
    let growth = |[large, small]: &[Figure; 2]| large.value / small.value;
    pairs
        .iter()
        .flat_map(sides)
        .max_by(|a, b| growth(a).total_cmp(&growth(b)))
        .into_iter()
        .for_each(|worst| report.row("tenfold_cost", worst));
    Ok(())
}
