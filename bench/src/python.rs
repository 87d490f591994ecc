//! What a batch of points costs from Python, over what it costs from Rust. Both sides make the array that they return.

use crate::peers::Case;
use crate::surfaces::random_locations;
use crate::{Figure, Report, best};
use anyhow::{Context, Result, ensure};
use limitform::{Jet, Location, Sample, Surface};
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

const POINTS: usize = 1_000_000;
const SCRIPT: &str = include_str!("../peers/points.py");

fn time<S: Sample<f64, 3> + Default + Clone>(surface: &Surface<f64, 3>, locations: &[Location<f64>]) -> Result<f64> {
    let batch = || {
        let mut samples = vec![S::default(); locations.len()];
        surface.evaluate_batch(locations, &mut samples).map(|()| samples)
    };
    Ok(best(batch)?.0)
}

pub fn run(report: &mut Report, interpreter: &Path, (mesh, case): (&Path, &Case)) -> Result<()> {
    let locations = random_locations(case, POINTS.div_ceil(case.mesh.faces().len()))?;
    let surface = Surface::new(&case.mesh, case.scheme, &case.points)?;
    let in_rust = [time::<[f64; 3]>(&surface, &locations)?, time::<Jet<f64, 3>>(&surface, &locations)?];

    let mut python = Command::new(interpreter);
    python.args(["-c", SCRIPT]).arg(mesh).env("RAYON_NUM_THREADS", "1").stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = python.spawn().with_context(|| interpreter.display().to_string())?;
    let numbers = locations.iter().flat_map(|at| [at.face.into(), at.corner.into(), at.u, at.v]);
    child
        .stdin
        .take()
        .context("it has no input")?
        .write_all(&numbers.flat_map(f64::to_ne_bytes).collect::<Vec<u8>>())?;
    let output = child.wait_with_output()?;
    ensure!(output.status.success(), "{} failed; it needs the package limitform", interpreter.display());

    let in_python: [f64; 2] = serde_json::from_slice(&output.stdout)?;
    for (row, name) in ["python_points_over_rust", "python_jets_over_rust"].into_iter().enumerate() {
        report.row(name, [Figure::time("Python", in_python[row]), Figure::time("Rust", in_rust[row])]);
    }
    Ok(())
}
