//! Solids, against the baseline of "Direct Limit Volumes": local subdivision per point.

use crate::{Figure, MEMORY, Report, Sides, best, error};
use anyhow::{Result, ensure};
use limitform::internal::{Program, SolidClass, SolidPlan, cubic_basis};
use limitform::{Rule, Solid, SolidJet, SolidLocation, SolidMesh, Tables};
use std::array::from_fn;

/// Padded, so that a point is whole vectors.
type Point = [f64; 4];

/// Sparse stencils for just the points that one child needs, sharing their centroids.
struct Stencils {
    program: Program<f64>,
    picks: Vec<u32>,
}

impl Stencils {
    fn new(class: &SolidClass, child: usize) -> Stencils {
        let step = class.step::<f64>();
        let inputs: Vec<u32> = (0..step.program.inputs as u32).collect();
        let mut part = step.program.into_step(&inputs, vec![step.children[child].clone()]);
        Stencils { program: part.program, picks: part.children.swap_remove(0) }
    }

    /// Replaces the control points at the front of `points` by the child's, as offsets from the first, and returns that.
    fn apply(&self, points: &mut [Point; 1024], child: &mut [Point; 256]) -> Point {
        let (Program { inputs, ends, points: sources, weights }, mut start) = (&self.program, 0);
        for (row, &end) in ends.iter().enumerate() {
            let terms = sources[start..end as usize].iter().zip(&weights[start..end as usize]);
            points[inputs + row] = terms.fold([0.0; 4], |sum, (&source, weight)| {
                from_fn(|i| sum[i] + weight * points[source as usize % 1024][i])
            });
            start = end as usize;
        }
        let first = points[self.picks[0] as usize];
        child
            .iter_mut()
            .zip(&self.picks)
            .for_each(|(point, &pick)| *point = from_fn(|i| points[pick as usize % 1024][i] - first[i]));
        points[..self.picks.len()].copy_from_slice(&child[..self.picks.len()]);
        first
    }
}

/// A patch at an extraordinary vertex, ready for local subdivision.
struct Patch {
    cell: u32,
    /// Its corner of the cell, with a bit per axis.
    corner: usize,
    controls: Vec<Point>,
    /// To the self-similar child, and to the regular one diagonally opposite.
    stencils: [Stencils; 2],
}

impl Patch {
    /// The point `0.75 · 2^-depth` from the vertex along each axis, which lies in that regular child.
    fn location(&self, depth: i32) -> SolidLocation<f64> {
        SolidLocation::new(
            self.cell,
            from_fn(|axis| (f64::from(self.corner >> axis & 1 == 1) - 0.75 * 2f64.powi(-depth)).abs()),
        )
    }

    /// The position and Jacobian there.
    fn subdivide(&self, depth: i32, points: &mut [Point; 1024], child: &mut [Point; 256]) -> [Point; 4] {
        points[..self.controls.len()].copy_from_slice(&self.controls);
        let mut jet = [[0.0; 4]; 4];
        for level in 1..=depth {
            let first = self.stencils[usize::from(level == depth)].apply(points, child);
            jet[0] = from_fn(|i| jet[0][i] + first[i]);
        }
        let [value, slope, _] = cubic_basis(std::hint::black_box(0.5));
        let blend =
            |weights: [f64; 4], line: &[Point]| -> Point { from_fn(|i| (0..4).map(|k| weights[k] * line[k][i]).sum()) };
        let rows = [value, slope].map(|weights| from_fn::<Point, 16, _>(|row| blend(weights, &points[4 * row..])));
        let sheets = [(value, 0), (value, 1), (slope, 0)]
            .map(|(weights, of)| from_fn::<Point, 4, _>(|sheet| blend(weights, &rows[of][4 * sheet..])));
        let [offset, u, v, w] =
            [(value, 0), (value, 1), (value, 2), (slope, 0)].map(|(weights, of)| blend(weights, &sheets[of]));
        let rate = 2f64.powi(depth + 1);
        [from_fn(|i| jet[0][i] + offset[i]), u.map(|x| x * rate), v.map(|x| x * rate), w.map(|x| x * rate)]
    }
}

/// Up to 64 patches at extraordinary vertices, spread over the mesh.
fn vertex_patches(mesh: &SolidMesh, points: &[[f64; 3]]) -> Result<Vec<Patch>> {
    let (plan, mut values): (_, Vec<Point>) =
        (SolidPlan::new(mesh, Rule::Layered)?, points.iter().map(|&[x, y, z]| [x, y, z, 0.0]).collect());
    for point in points.len()..plan.program.point_count() {
        values.push(
            plan.program
                .terms(point)
                .fold([0.0; 4], |sum, (source, weight)| from_fn(|i| sum[i] + weight * values[source][i])),
        );
    }
    let children = (0..mesh.cells().len()).flat_map(|cell| (0..8).map(move |corner| (cell, corner)));
    let found: Vec<_> =
        children.filter_map(|(cell, corner)| Some((cell, corner, plan.vertex_patch(cell, corner)?))).collect();
    ensure!(!found.is_empty(), "the solid has no hexahedron at an extraordinary vertex");
    let patch = |&(cell, corner, (class, controls)): &(usize, usize, (&SolidClass, &[u32]))| Patch {
        cell: cell as u32,
        corner,
        controls: controls.iter().map(|&point| values[point as usize]).collect(),
        stencils: [0, 7].map(|child| Stencils::new(class, child)),
    };
    Ok(found.iter().step_by(found.len().div_ceil(64)).map(patch).collect())
}

/// Random points, few or many to a cell, by single calls and in one batch.
fn batches(report: &mut Report, solid: &Solid<f64, 3>) -> Result<()> {
    const POINTS: usize = 200_000;

    let mut random = fastrand::Rng::with_seed(1);
    let mut jets = vec![SolidJet::default(); POINTS];
    for per_cell in [16, 1000] {
        let location = |number: usize| {
            let cell = (number / per_cell) * solid.cell_count() / POINTS.div_ceil(per_cell);
            let corner = random.u32(..solid.domain_count(cell) as u32);
            SolidLocation::in_corner(cell as u32, corner, from_fn(|_| random.f64()))
        };
        let locations: Vec<SolidLocation<f64>> = (0..POINTS).map(location).collect();
        let (single, ()) = best(|| {
            locations
                .iter()
                .zip(&mut jets)
                .try_for_each(|(&location, jet)| solid.jet(location).map(|found| *jet = found))
        })?;
        let (batch, ()) = best(|| solid.evaluate_batch(&locations, &mut jets))?;
        let sides =
            [Figure::time("single calls", single / POINTS as f64), Figure::time("batch", batch / POINTS as f64)];
        report.detail(&format!("solid batch, {per_cell} points a cell"), sides);
    }
    Ok(())
}

pub fn run(report: &mut Report, mesh: &SolidMesh, points: &[[f64; 3]], bfr_per_point: f64) -> Result<()> {
    MEMORY.reset_peak_usage();
    let (before, solid) = (MEMORY.current_usage(), Solid::new(mesh, Rule::Layered, points)?);
    let bytes = [MEMORY.peak_usage(), MEMORY.current_usage()].map(|bytes| (bytes - before) as f64);
    report.detail("preparing the solid", [Figure::bytes("peak", bytes[0]), Figure::bytes("held", bytes[1])]);
    let (plain, patches) =
        (Solid::with_tables(mesh, Rule::Layered, &Tables::none(), points)?, vertex_patches(mesh, points)?);
    let (mut scratch, mut child, count, mut times) =
        ([[0.0; 4]; 1024], [[0.0; 4]; 256], patches.len() as f64, Vec::new());
    for depth in [1, 2, 3, 6, 10, 20, 40] {
        let locations: Vec<SolidLocation<f64>> = patches.iter().map(|patch| patch.location(depth)).collect();
        let expected = locations.iter().map(|&location| plain.value(location)).collect::<Result<Vec<_>, _>>()?;
        let (direct, jets) =
            best(|| locations.iter().map(|&location| solid.jet(location)).collect::<Result<Vec<_>, _>>())?;
        let (subdividing, results) = best(|| {
            Ok(patches.iter().map(|patch| patch.subdivide(depth, &mut scratch, &mut child)).collect::<Vec<_>>())
        })?;
        let ours = (direct / count, error(jets.iter().flat_map(|jet| jet.value), expected.as_flattened()));
        times.push((
            ours,
            (subdividing / count, error(results.iter().flat_map(|jet| jet[0][..3].to_vec()), expected.as_flattened())),
        ));
        report.detail(
            &format!("solid point at 2^-{depth}"),
            [Figure::time("subdividing", subdividing / count), Figure::time("direct", ours.0)],
        );
    }
    report.faster("solid_vs_subdivision", Sides { ours: times[5].0, peer: times[5].1 });
    report.faster("solid_shallow_vs_subdivision", Sides { ours: times[0].0, peer: times[0].1 });
    let (shallow, deep) = (times[3].0.0, times[6].0.0);
    report.row("solid_deep_over_shallow", [Figure::time("at 2^-40", deep), Figure::time("at 2^-6", shallow)]);

    batches(report, &solid)?;

    let (steps, mut samples): ([f64; 16], _) = (from_fn(|i| (i as f64 + 0.5) / 16.0), vec![SolidJet::default(); 4096]);
    let domains: Vec<(usize, usize)> = (0..solid.cell_count())
        .flat_map(|cell| (0..solid.domain_count(cell)).map(move |corner| (cell, corner)))
        .collect();
    let (seconds, ()) = best(|| {
        domains.iter().try_for_each(|&(cell, corner)| {
            solid.sample_grid(cell, corner, [&steps; 3], std::hint::black_box(&mut samples))
        })
    })?;
    let per_point = seconds / (4096 * domains.len()) as f64;
    report.row(
        "solid_grid_vs_bfr",
        [Figure::time("Bfr's surface point", bfr_per_point), Figure::time("ours", per_point)],
    );
    Ok(())
}
