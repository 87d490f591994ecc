//! `cargo xtask bench`: limitform and its peers on the same work in one run.

mod peers;
mod rays;
mod scaling;
mod solids;
mod surfaces;

use anyhow::{Result, bail};
use clap::Parser;
use limitform_io::Shape;
use std::path::{Path, PathBuf};
use std::time::Instant;

#[global_allocator]
static MEMORY: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

/// Times limitform against OpenSubdiv and Embree, on one thread unless a row says otherwise.
#[derive(Parser)]
#[command(name = "cargo xtask bench")]
struct Arguments {
    /// A closed surface [default: examples/meshes/pollen.obj]
    mesh: Option<PathBuf>,
    /// A solid with hexahedra [default: examples/meshes/pillar.vtk]
    #[arg(long)]
    solid: Option<PathBuf>,
    /// Print one object of name and ratio
    #[arg(long)]
    json: bool,
    /// Run only these groups of rows
    #[arg(long, value_delimiter = ',', value_parser = ["points", "measures", "solids", "rays", "scaling"])]
    only: Vec<String>,
}

/// The rows so far. Each is printed as it comes, to standard error if JSON is to follow.
struct Report {
    json: bool,
    ratios: serde_json::Map<String, serde_json::Value>,
}

impl Report {
    fn note(&self, line: &str) {
        if self.json { eprintln!("{line}") } else { println!("{line}") }
    }

    fn row(&mut self, name: &str, ratio: f64, details: &str) {
        self.note(&format!("{name:<24} {ratio:>7.2}   {details}"));
        self.ratios.insert(name.to_owned(), ratio.into());
    }

    /// A row of the peer's time over ours. Each side is its time in seconds and its error.
    fn faster(&mut self, name: &str, ours: (f64, f64), peer: (f64, f64)) {
        self.row(
            name,
            peer.0 / ours.0,
            &format!(
                "ours {}, error {:.0e}; peer {}, error {:.0e}",
                duration(ours.0),
                ours.1,
                duration(peer.0),
                peer.1
            ),
        );
    }
}

fn duration(seconds: f64) -> String {
    let (unit, name) = [(1e-3, "ms"), (1e-6, "µs")].into_iter().find(|unit| seconds >= unit.0).unwrap_or((1e-9, "ns"));
    format!("{:.1} {name}", seconds / unit)
}

/// The best of at least five runs, and of as many as fit in half a second. The peers time themselves the same way.
fn best<R>(mut work: impl FnMut() -> Result<R, limitform::Error>) -> Result<(f64, R)> {
    let (mut least, mut total, mut runs) = (f64::INFINITY, 0.0, 0);
    loop {
        let start = Instant::now();
        let result = std::hint::black_box(work()?);
        let seconds = start.elapsed().as_secs_f64();
        (least, total, runs) = (least.min(seconds), total + seconds, runs + 1);
        if runs >= 5 && total >= 0.5 {
            return Ok((least, result));
        }
    }
}

/// The largest difference between matching coordinates, over the largest expected one.
fn error(found: impl IntoIterator<Item = f64>, expected: &[f64]) -> f64 {
    let largest = found
        .into_iter()
        .zip(expected)
        .fold(0.0, |largest: f64, (found, expected)| largest.max((found - expected).abs()));
    largest / expected.iter().fold(0.0, |size: f64, x| size.max(x.abs()))
}

fn main() -> Result<()> {
    let (arguments, samples) = (Arguments::parse(), Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/meshes"));
    let surface = limitform_io::read(arguments.mesh.unwrap_or(samples.join("pollen.obj")))?;
    let solid = limitform_io::read(arguments.solid.unwrap_or(samples.join("pillar.vtk")))?;
    let (Shape::Surface(mesh), Shape::Solid(cells)) = (&surface.shape, &solid.shape) else {
        bail!("MESH must be a surface, and --solid a solid")
    };
    let case = peers::Case { mesh: mesh.clone(), scheme: limitform::Scheme::CatmullClark, points: surface.points };
    let (mut report, peers) = (Report { json: arguments.json, ratios: Default::default() }, peers::Peers::build()?);
    let wanted = |group: &str| arguments.only.is_empty() || arguments.only.iter().any(|name| name == group);
    if wanted("points") {
        surfaces::points(&mut report, &peers, &case)?;
    }
    if wanted("measures") {
        surfaces::measures(&mut report, &peers, &case)?;
    }
    if wanted("solids") {
        solids::run(&mut report, cells, &solid.points, surfaces::bfr_time_per_point(&peers, &case)?)?;
    }
    if wanted("rays") {
        rays::run(&mut report, &peers, &case)?;
    }
    if wanted("scaling") {
        scaling::run(&mut report)?;
    }
    if arguments.json {
        println!("{}", serde_json::Value::Object(report.ratios));
    }
    Ok(())
}
