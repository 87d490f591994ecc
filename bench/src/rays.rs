//! Parallel rays, against Embree at tessellation rate 32.

use crate::peers::{Case, Peers};
use crate::{Figure, MEMORY, Report, Sides, best};
use anyhow::Result;
use limitform::{Ray, Tracer};

const SIDE: usize = 1024;
/// About so many rays have their errors measured.
const CHECKED_RAYS: usize = 4000;

/// The farthest that a sample of some hits, given by their `t`, lies from the limit, over the model's size.
pub fn farthest_from_limit(case: &Case, tracer: &Tracer<f64>, rays: &[Ray<f64>], hits: &[f64]) -> Result<f64> {
    let plain = case.table_free()?;
    let mut farthest = 0.0;
    for (ray, &t) in rays.iter().zip(hits).step_by((rays.len() / CHECKED_RAYS) | 1).filter(|(_, t)| t.is_finite()) {
        let hit @ [x, y, z] = ray.at(t);
        let on_limit = plain.position(tracer.closest(hit)?.location)?;
        farthest = f64::max(farthest, (on_limit[0] - x).hypot(on_limit[1] - y).hypot(on_limit[2] - z));
    }
    Ok(farthest / case.size())
}

pub fn run(report: &mut Report, peers: &Peers, case: &Case) -> Result<()> {
    let before = MEMORY.current_usage();
    let tracer = Tracer::new(&case.mesh, case.scheme, &case.points)?;
    let bytes = (MEMORY.current_usage() - before) as f64;

    let [low, high] = tracer.bounds();
    let size = (0..3).map(|axis| high[axis] - low[axis]).fold(0.0, f64::max);
    let across = |axis: usize, step: usize| low[axis] + (step as f64 + 0.5) / SIDE as f64 * (high[axis] - low[axis]);
    let ray = |i: usize| Ray::new([across(0, i % SIDE), across(1, i / SIDE), high[2] + size], [0.0, 0.0, -1.0]);
    let rays: Vec<Ray<f64>> = (0..SIDE * SIDE).map(ray).collect();

    let queries = rays.iter().flat_map(|ray| [ray.origin(), ray.direction()]).flatten().collect();
    let (figures, peer_hits) = peers.run("subdivision", case, queries)?;
    let mut hits = vec![f64::INFINITY; rays.len()];
    let trace = |(&ray, t): (&Ray<f64>, &mut f64)| {
        tracer.nearest_hit(ray).map(|hit| *t = std::hint::black_box(hit).map_or(f64::INFINITY, |hit| hit.t))
    };
    let (seconds, ()) = best(|| rays.iter().zip(&mut hits).try_for_each(trace))?;

    let error = |hits: &[f64]| farthest_from_limit(case, &tracer, &rays, hits);
    let sides = Sides { ours: (seconds, error(&hits)?), peer: (figures[0], error(&peer_hits)?) };
    report.faster("ray_vs_embree", sides.per_item(rays.len()));
    report.row("ray_memory_over_embree", [Figure::bytes("ours", bytes), Figure::bytes("peer", figures[1])]);
    Ok(())
}
