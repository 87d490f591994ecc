//! Rays and closest points all over a model's box, against Embree on the triangles of three levels.

use crate::peers::{Case, Peers};
use crate::rays::farthest_from_limit;
use crate::{Sides, best};
use anyhow::Result;
use limitform::{Ray, Tables, Tracer};

const RAYS: usize = 100_000;
const POINTS: usize = 10_000;

fn random_points([low, high]: [[f64; 3]; 2], count: usize) -> Vec<[f64; 3]> {
    let mut random = fastrand::Rng::with_seed(5);
    (0..count).map(|_| [0, 1, 2].map(|i| low[i] + random.f64() * (high[i] - low[i]))).collect()
}

pub fn rays(peers: &Peers, case: &Case) -> Result<Sides> {
    let tracer = Tracer::new(&case.mesh, case.scheme, &case.points)?;
    let ends = random_points(tracer.bounds(), 2 * RAYS);
    let rays: Vec<Ray<f64>> =
        ends.as_chunks().0.iter().map(|&[a, b]| Ray::new(a, [0, 1, 2].map(|i| b[i] - a[i]))).collect();
    let mut hits = vec![None; RAYS];
    let (seconds, ()) = best(|| tracer.nearest_hit_batch(&rays, &mut hits))?;
    let hits: Vec<f64> = hits.iter().map(|hit| hit.map_or(f64::INFINITY, |hit| hit.t)).collect();

    let queries = rays.iter().flat_map(|ray| [ray.origin(), ray.direction()]).flatten().collect();
    let (times, peer_hits) = peers.run("rays", case, queries)?;
    let error = |hits: &[f64]| farthest_from_limit(case, &tracer, &rays, hits);
    Ok(Sides { ours: (seconds, error(&hits)?), peer: (times[0], error(&peer_hits)?) })
}

/// Errors are in the distance, over the model's size.
pub fn closest(peers: &Peers, case: &Case) -> Result<Sides> {
    let tracer = Tracer::new(&case.mesh, case.scheme, &case.points)?;
    let points = random_points(tracer.bounds(), POINTS);
    let distances = |tracer: &Tracer<f64>| -> Result<Vec<f64>, limitform::Error> {
        points.iter().map(|&point| Ok(tracer.closest(point)?.distance)).collect()
    };
    let (seconds, found) = best(|| distances(&tracer))?;
    let (times, results) = peers.run("closest", case, points.as_flattened().to_vec())?;

    let expected = distances(&Tracer::with_tables(&case.mesh, case.scheme, &Tables::none(), &case.points)?)?;
    let error =
        |found: &[f64]| found.iter().zip(&expected).map(|(a, b)| (a - b).abs() / case.size()).fold(0.0, f64::max);
    Ok(Sides { ours: (seconds, error(&found)), peer: (times[0], error(&results)) })
}
