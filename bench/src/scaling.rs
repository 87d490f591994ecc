//! How the cost of reading, preparing and measuring grows with a mesh ten times as large.

use crate::{Figure, MEMORY, Report};
use anyhow::Result;
use limitform::{Rule, Scheme, Solid, SolidMesh, Surface};
use limitform_io::{Format, Model, Shape};
use std::path::Path;

const PREFIX: &str = "tenfold";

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
    for (name, [small_time, small_bytes], [large_time, large_bytes]) in pairs {
        let times = [Figure::time("large", large_time), Figure::time("small", small_time)];
        let bytes = [Figure::bytes("large", large_bytes), Figure::bytes("small", small_bytes)];
        report.detail(&format!("{PREFIX} {name}, time"), times);
        report.detail(&format!("{PREFIX} {name}, memory"), bytes);
    }
    Ok(())
}

/// Once all rounds are over, the largest growth among those of [`run`] becomes the row.
pub fn add_worst(report: &mut Report) {
    let growth = |[large, small]: &[Figure; 2]| large.value / small.value;
    let own = report.details.iter().filter(|(name, _)| name.starts_with(PREFIX)).map(|&(_, sides)| sides);
    if let Some(worst) = own.max_by(|a, b| growth(a).total_cmp(&growth(b))) {
        report.row("tenfold_cost", worst);
    }
}
