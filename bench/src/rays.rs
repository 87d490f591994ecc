//! Rays, against Embree at tessellation rate 32.

use crate::peers::{Case, Peers};
use crate::{Figure, MEMORY, Report, best};
use anyhow::Result;
use limitform::{Ray, Surface, Tracer};

const SIDE: usize = 1024;

pub fn run(report: &mut Report, peers: &Peers, case: &Case) -> Result<()> {
    let before = MEMORY.current_usage();
    let tracer = Tracer::new(&case.mesh, case.scheme, &case.points)?;
    let (bytes, [low, high]) = ((MEMORY.current_usage() - before) as f64, tracer.bounds());
    let size = (0..3).map(|axis| high[axis] - low[axis]).fold(0.0, f64::max);
    let across = |axis: usize, step: usize| low[axis] + (step as f64 + 0.5) / SIDE as f64 * (high[axis] - low[axis]);
    let rays: Vec<[[f64; 3]; 2]> = (0..SIDE * SIDE)
        .map(|i| [[across(0, i % SIDE), across(1, i / SIDE), high[2] + size], [0.0, 0.0, -1.0]])
        .collect();
    let (figures, peer_hits) = peers.run("embree", case, rays.as_flattened().as_flattened().to_vec())?;
    let mut hits = vec![f64::INFINITY; rays.len()];
    let trace = |(&[origin, direction], t): (&[[f64; 3]; 2], &mut f64)| {
        tracer
            .nearest_hit(Ray::new(origin, direction))
            .map(|hit| *t = std::hint::black_box(hit).map_or(f64::INFINITY, |hit| hit.t))
    };
    let (seconds, ()) = best(|| rays.iter().zip(&mut hits).try_for_each(trace))?;

    // The error is the farthest that a sample of each side's hits lies from the limit, over the model's size.
    let surface = Surface::new(&case.mesh, case.scheme, &case.points)?;
    let error = |hits: &[f64]| {
        rays.iter().zip(hits).step_by(257).filter(|(_, t)| t.is_finite()).try_fold(
            0.0,
            |worst: f64, ([[x, y, z], _], t)| {
                let on_limit = surface.position(tracer.closest([*x, *y, z - t])?.location)?;
                Ok::<f64, limitform::Error>(
                    worst.max((on_limit[0] - x).hypot(on_limit[1] - y).hypot(on_limit[2] - (z - t)) / size),
                )
            },
        )
    };
    let count = rays.len() as f64;
    report.faster("ray_vs_embree", (seconds / count, error(&hits)?), (figures[0] / count, error(&peer_hits)?));
    report.row("ray_memory_over_embree", [Figure::bytes("ours", bytes), Figure::bytes("peer", figures[1])]);
    Ok(())
}
