//! A few points on every face, against Bfr.

use crate::peers::{Case, Peers};
use crate::surfaces::{Points, random_locations};
use crate::{Sides, best};
use anyhow::Result;
use limitform::{Jet, Surface, Topology, WeightMatrix};

const POINTS_PER_FACE: usize = 16;
const SCATTERED_POINTS: usize = 200_000;

fn on_every_face(case: &Case) -> Result<Points> {
    Points::new(case, random_locations(case, POINTS_PER_FACE)?)
}

pub fn sample(peers: &Peers, case: &Case) -> Result<Sides> {
    let points = on_every_face(case)?;
    let mut jets = vec![Jet::default(); points.locations.len()];
    let (seconds, ()) = best(|| {
        Surface::new(&case.rebuilt()?, case.scheme, &case.points)?.evaluate_batch(&points.locations, &mut jets)
    })?;
    let (times, error) = points.by_peer(peers, "sample", case)?;
    Ok(Sides { ours: (seconds, points.error(&jets)), peer: (times[0], error) })
}

pub fn animate(peers: &Peers, case: &Case) -> Result<Sides> {
    let points = on_every_face(case)?;
    let mut jets = vec![Jet::default(); points.locations.len()];
    let mut surface = Surface::new(&case.mesh, case.scheme, &case.points)?;
    let (seconds, ()) = best(|| {
        surface.set_values(&case.points)?;
        surface.evaluate_batch(&points.locations, &mut jets)
    })?;
    let (times, error) = points.by_peer(peers, "animate", case)?;
    Ok(Sides { ours: (seconds, points.error(&jets)), peer: (times[0], error) })
}

pub fn scattered(peers: &Peers, case: &Case) -> Result<Sides> {
    let all = random_locations(case, POINTS_PER_FACE)?;
    let mut random = fastrand::Rng::with_seed(4);
    let points = Points::new(case, (0..SCATTERED_POINTS).map(|_| all[random.usize(..all.len())]).collect())?;
    let mut jets = vec![Jet::default(); points.locations.len()];
    let surface = Surface::new(&case.mesh, case.scheme, &case.points)?;
    let (seconds, ()) = best(|| surface.evaluate_batch(&points.locations, &mut jets))?;
    let (times, error) = points.by_peer(peers, "prepared", case)?;
    Ok(Sides { ours: (seconds, points.error(&jets)), peer: (times[1], error) })
}

pub fn weights(peers: &Peers, case: &Case) -> Result<Sides> {
    let points = on_every_face(case)?;
    let topology = Topology::new(&case.mesh, case.scheme)?;
    let mut matrix = WeightMatrix::new();
    let (seconds, ()) = best(|| topology.weight_matrix(&points.locations, &mut matrix))?;
    let mut jets = vec![Jet::default(); points.locations.len()];
    matrix.apply(&case.points, &mut jets)?;
    let (times, error) = points.by_peer(peers, "weights", case)?;
    Ok(Sides { ours: (seconds, points.error(&jets)), peer: (times[0], error) })
}
