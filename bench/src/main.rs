//! `cargo xtask bench`: limitform and its peers on the same work in one run.

mod fitting;
mod jobs;
mod peers;
mod python;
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

const GROUPS: [&str; 7] = ["points", "measures", "solids", "rays", "fit", "python", "scaling"];

/// Times limitform against OpenSubdiv and Embree, on one thread unless a row says otherwise.
#[derive(Parser)]
#[command(name = "cargo xtask bench")]
struct Arguments {
    /// A closed surface [default: examples/meshes/pollen.obj]
    mesh: Option<PathBuf>,
    /// A solid with hexahedra [default: examples/meshes/pillar.vtk]
    #[arg(long)]
    solid: Option<PathBuf>,
    /// Add the jobs on large meshes: cage.obj, bevelled.obj, scan.obj and crowd.obj. Those that the folder lacks are made
    #[arg(long, value_name = "FOLDER")]
    jobs: Option<PathBuf>,
    /// Add the rows for the Python package, which this interpreter must have
    #[arg(long, value_name = "PROGRAM")]
    python: Option<PathBuf>,
    /// Print one object of name and ratio
    #[arg(long)]
    json: bool,
    /// How many times to alternate between the two sides
    #[arg(long, default_value = "2")]
    rounds: u32,
    /// Run only these groups of rows, or these jobs on these meshes
    #[arg(long, value_delimiter = ',', value_parser = GROUPS.into_iter().chain(["jobs"]).chain(jobs::names()).collect::<Vec<_>>())]
    only: Vec<String>,
}

/// Each side's time in seconds, and its error.
#[derive(Clone, Copy)]
struct Sides {
    ours: (f64, f64),
    peer: (f64, f64),
}

impl Sides {
    fn per_item(self, items: usize) -> Sides {
        let [ours, peer] = [self.ours, self.peer].map(|(seconds, error)| (seconds / items as f64, error));
        Sides { ours, peer }
    }
}

/// One side of a row.
#[derive(Clone, Copy)]
struct Figure {
    label: &'static str,
    /// In seconds, or in bytes.
    value: f64,
    is_time: bool,
    error: Option<f64>,
}

impl Figure {
    fn time(label: &'static str, value: f64) -> Figure {
        Figure { label, value, is_time: true, error: None }
    }

    fn bytes(label: &'static str, value: f64) -> Figure {
        Figure { is_time: false, ..Figure::time(label, value) }
    }
}

impl std::fmt::Display for Figure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{} {}",
            self.label,
            if self.is_time { duration(self.value) } else { format!("{:.2} MB", self.value / 1e6) }
        )?;
        self.error.map_or(Ok(()), |error| write!(f, ", error {error:.0e}"))
    }
}

/// Each row is the ratio of two figures. Over the rounds each side keeps its best, which evens out a busy machine.
#[derive(Default)]
struct Report {
    rows: Vec<(String, [Figure; 2])>,
    /// Rows that explain others, and stay out of the JSON.
    details: Vec<(String, [Figure; 2])>,
}

fn keep_best(rows: &mut Vec<(String, [Figure; 2])>, name: &str, sides: [Figure; 2]) {
    match rows.iter_mut().find(|row| row.0 == name) {
        Some((_, known)) => (0..2).for_each(|side| known[side].value = known[side].value.min(sides[side].value)),
        None => rows.push((name.to_owned(), sides)),
    }
}

impl Report {
    fn row(&mut self, name: &str, sides: [Figure; 2]) {
        keep_best(&mut self.rows, name, sides);
    }

    fn detail(&mut self, name: &str, sides: [Figure; 2]) {
        keep_best(&mut self.details, name, sides);
    }

    /// A row of the peer's time over ours.
    fn faster(&mut self, name: &str, Sides { ours, peer }: Sides) {
        self.row(
            name,
            [("peer", peer), ("ours", ours)]
                .map(|(label, (time, error))| Figure { error: Some(error), ..Figure::time(label, time) }),
        );
    }

    fn print(&self, json: bool) {
        let line = |(name, [top, bottom]): &(String, [Figure; 2])| {
            format!("{name:<28} {:>7.2}   {top}; {bottom}\n", top.value / bottom.value)
        };
        let table = [&self.rows, &self.details].map(|rows| rows.iter().map(line).collect::<String>()).join("\n");
        if json {
            eprint!("{table}");
            println!(
                "{}",
                self.rows
                    .iter()
                    .map(|(name, [top, bottom])| (name.as_str(), top.value / bottom.value))
                    .collect::<serde_json::Value>()
            );
        } else {
            print!("{table}");
        }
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

/// The [`best`] times of some work on one thread, and on two.
fn on_one_and_two_threads(mut work: impl FnMut() -> Result<(), limitform::Error> + Send) -> Result<[Figure; 2]> {
    let mut on = |threads: usize| -> Result<f64> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
        Ok(pool.install(|| best(&mut work))?.0)
    };
    Ok([Figure::time("one thread", on(1)?), Figure::time("two", on(2)?)])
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
    // Rows that want more threads make pools of their own.
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global()?;
    let path = arguments.mesh.unwrap_or(samples.join("pollen.obj"));
    let surface = limitform_io::read(&path)?;
    let solid = limitform_io::read(arguments.solid.unwrap_or(samples.join("pillar.vtk")))?;
    let (Shape::Surface(mesh), Shape::Solid(cells)) = (&surface.shape, &solid.shape) else {
        bail!("MESH must be a surface, and --solid a solid")
    };
    let case = peers::Case { mesh: mesh.clone(), scheme: limitform::Scheme::CatmullClark, points: surface.points };
    let (mut report, peers) = (Report::default(), peers::Peers::build()?);
    let wanted = |group: &str| arguments.only.is_empty() || arguments.only.iter().any(|name| name == group);
    for round in 1..=arguments.rounds {
        eprintln!("round {round} of {}", arguments.rounds);
        if let Some(folder) = arguments.jobs.as_ref().filter(|_| wanted("jobs") || jobs::names().any(wanted)) {
            jobs::run(&mut report, &peers, folder, &case, &arguments.only)?;
        }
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
        if wanted("fit") {
            fitting::run(&mut report, &case)?;
        }
        if let Some(interpreter) = arguments.python.as_ref().filter(|_| wanted("python")) {
            python::run(&mut report, interpreter, (&path, &case))?;
        }
        if wanted("scaling") {
            scaling::run(&mut report)?;
        }
    }
    scaling::add_worst(&mut report);
    report.print(arguments.json);
    Ok(())
}
