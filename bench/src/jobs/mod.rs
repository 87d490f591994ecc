//! The jobs that people run, on meshes of real size. Each gives both sides' time and error.

mod meshes;
mod output;
mod points;
mod queries;
mod threads;

use crate::peers::{Case, Peers};
use crate::{Report, Sides, surfaces};
use anyhow::Result;
use std::path::Path;

type Job = fn(&Peers, &Case) -> Result<Sides>;

/// The levels that Far refines before it sums.
const SUMMED_LEVELS: u32 = 2;
/// The largest mesh has only the first few jobs.
const CROWD_JOBS: usize = 3;

const JOBS: [(&str, Job); 10] = [
    ("sample", points::sample),
    ("animate", points::animate),
    ("scattered", points::scattered),
    ("weights", points::weights),
    ("refine", output::refine),
    ("tessellate", output::tessellate),
    ("volume", |peers, case| surfaces::Summed::new(peers, case, SUMMED_LEVELS)?.volume()),
    ("mass", |peers, case| surfaces::Summed::new(peers, case, SUMMED_LEVELS)?.mass()),
    ("rays", queries::rays),
    ("closest", queries::closest),
];

/// The names of the meshes and of the jobs.
pub fn names() -> impl Iterator<Item = &'static str> {
    meshes::NAMES.into_iter().chain(JOBS.map(|job| job.0))
}

/// Runs the jobs that `only` names on the meshes that it names, or all of either if it names none.
pub fn run(report: &mut Report, peers: &Peers, folder: &Path, seed: &Case, only: &[String]) -> Result<()> {
    let is_named = |name: &str| only.iter().any(|given| given == name);
    let is_chosen = |name: &str, among: &[&str]| is_named(name) || !among.iter().copied().any(is_named);
    for mesh in meshes::NAMES.into_iter().filter(|mesh| is_chosen(mesh, &meshes::NAMES)) {
        let case = meshes::load(folder, mesh, seed)?;
        let jobs = if mesh == "crowd" { &JOBS[..CROWD_JOBS] } else { &JOBS };
        for (name, job) in jobs.iter().filter(|job| is_chosen(job.0, &JOBS.map(|job| job.0))) {
            report.faster(&format!("{mesh}_{name}"), job(peers, &case)?);
        }
        if mesh != "crowd" && !JOBS.iter().any(|job| is_named(job.0)) {
            threads::run(report, mesh, &case)?;
        }
    }
    Ok(())
}
