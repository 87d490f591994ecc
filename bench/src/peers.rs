//! Building and running the program in `peers/`.

use anyhow::{Context, Result, ensure};
use limitform::{Boundary, Mesh, Scheme, Surface, Tables, Topology};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// A surface that both sides are given.
pub struct Case {
    pub mesh: Mesh,
    pub scheme: Scheme,
    pub points: Vec<[f64; 3]>,
}

impl Case {
    /// The mesh built again from its arrays, which the rows that start from arrays must pay for.
    pub fn rebuilt(&self) -> Result<Mesh, limitform::Error> {
        let mut mesh = Mesh::new(self.points.len(), self.mesh.faces())?;
        self.mesh.creases().try_for_each(|([a, b], sharpness)| mesh.set_crease(a, b, sharpness))?;
        self.mesh.corners().try_for_each(|(vertex, sharpness)| mesh.set_corner(vertex, sharpness))?;
        mesh.set_boundary(self.mesh.boundary());
        Ok(mesh)
    }

    /// What errors are measured against: plain local refinement, with no table.
    pub fn table_free(&self) -> Result<Surface<f64, 3>, limitform::Error> {
        Surface::from_topology(Topology::with_tables(&self.mesh, self.scheme, &Tables::none())?, &self.points)
    }

    /// The longest side of the control points' box.
    pub fn size(&self) -> f64 {
        let along = |axis: usize| self.points.iter().map(move |point| point[axis]);
        (0..3)
            .map(|axis| along(axis).fold(f64::MIN, f64::max) - along(axis).fold(f64::MAX, f64::min))
            .fold(0.0, f64::max)
    }
}

pub struct Peers(PathBuf);

impl Peers {
    pub fn build() -> Result<Peers> {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("peers");
        let sources = ["main.cpp", "bfr.cpp", "far.cpp", "embree.cpp"].map(|name| folder.join(name));
        let program = std::env::current_exe()?.with_file_name("peers");
        let modified = |path: &Path| std::fs::metadata(path).and_then(|metadata| metadata.modified()).ok();
        if sources.iter().chain([&folder.join("peers.h")]).any(|source| modified(&program) <= modified(source)) {
            let mut compiler = Command::new(std::env::var_os("CXX").unwrap_or("c++".into()));
            compiler.args(["-std=c++17", "-O3", "-march=native", "-DNDEBUG", "-o"]).arg(&program).args(sources);
            compiler.args(["-losdCPU", "-lembree3"]);
            let built = compiler.status().is_ok_and(|status| status.success());
            ensure!(built, "could not build the peers; on Debian run: apt-get install g++ libosd-dev libembree-dev");
        }
        Ok(Peers(program))
    }

    /// Returns the peer's figures and its results.
    pub fn run(
        &self,
        work: &str,
        Case { mesh, scheme, points }: &Case,
        queries: Vec<f64>,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let arrays: [Vec<f64>; 8] = [
            vec![f64::from(*scheme == Scheme::Loop)],
            mesh.faces().map(|face| face.len() as f64).collect(),
            mesh.faces().flatten().map(|&vertex| vertex.into()).collect(),
            points.as_flattened().to_vec(),
            mesh.creases().flat_map(|([a, b], sharpness)| [a.into(), b.into(), sharpness]).collect(),
            mesh.corners().flat_map(|(vertex, sharpness)| [vertex.into(), sharpness]).collect(),
            vec![f64::from(mesh.boundary() == Boundary::RoundCorners)],
            queries,
        ];
        let input: Vec<u8> = arrays
            .into_iter()
            .flat_map(|array| [array.len() as f64].into_iter().chain(array))
            .flat_map(f64::to_ne_bytes)
            .collect();
        let mut child = Command::new(&self.0).arg(work).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        child.stdin.take().context("the peer has no input")?.write_all(&input)?;
        let output = child.wait_with_output()?;
        ensure!(output.status.success(), "the peer failed at {work}");
        let numbers: Vec<f64> = output.stdout.as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect();
        let (figures, results) = numbers[1..].split_at(numbers[0] as usize);
        Ok((figures.to_vec(), results[1..].to_vec()))
    }
}
