//! Making meshes: uniform refinement against Far, and tessellation against Bfr.

use crate::peers::{Case, Peers};
use crate::{Sides, best, error};
use anyhow::Result;
use limitform::internal::{Id, refinement};
use limitform::{Density, Location, Tessellation};

const LEVELS: u32 = 3;
pub const RATE: u32 = 8;

/// Errors are those of the old vertices, against the stencils that the generator reads the rules from.
pub fn refine(peers: &Peers, case: &Case) -> Result<Sides> {
    let (seconds, (_, found)) = best(|| case.rebuilt()?.refine(case.scheme, LEVELS, &case.points))?;
    let (times, results) = peers.run("refine", case, vec![LEVELS.into()])?;

    let stencils = refinement::<f64>(&case.mesh, case.scheme, LEVELS)?;
    let values = stencils.program.apply(&case.points, [0.0; 3])?;
    let expected: Vec<f64> =
        stencils.points[..case.points.len()].iter().flat_map(|point| values[point.index()]).collect();
    Ok(Sides { ours: (seconds, error(found.into_flattened(), &expected)), peer: (times[0], error(results, &expected)) })
}

pub fn tessellate(peers: &Peers, case: &Case) -> Result<Sides> {
    let (seconds, found) =
        best(|| Tessellation::new(&case.rebuilt()?, case.scheme, &case.points, Density::Rate(RATE)))?;
    let (times, results) = peers.run("tessellate", case, vec![RATE.into()])?;

    let plain = case.table_free()?;
    let error_of = |points: Vec<(Location<f64>, [f64; 3])>| -> Result<f64> {
        let expected = points.iter().map(|point| plain.position(point.0)).collect::<Result<Vec<_>, _>>()?;
        Ok(error(points.iter().flat_map(|point| point.1), expected.as_flattened()))
    };
    let ours = found.wedges.iter().map(|wedge| (wedge.location, found.positions[wedge.position as usize]));
    let peer = results.as_chunks().0.iter().map(|&[face, u, v, x, y, z]| (Location::new(face as u32, u, v), [x, y, z]));
    Ok(Sides { ours: (seconds, error_of(ours.collect())?), peer: (times[0], error_of(peer.collect())?) })
}
