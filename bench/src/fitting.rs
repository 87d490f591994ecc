//! Fitting a shaken cage to samples of its own limit.

use crate::peers::Case;
use crate::surfaces::random_locations;
use crate::{Figure, Report};
use anyhow::Result;
use limitform::{Surface, Tracer};
use limitform_fit::{Options, Target, fit};
use std::ops::ControlFlow;
use std::time::Instant;

const SAMPLES: usize = 100_000;
/// Each coordinate moves by up to this share of the cage's size.
const SHAKE: f64 = 0.02;
/// There is no peer, so the row is against this.
const GOAL_SECONDS: f64 = 5.0;

/// The error is the largest distance from the fitted limit back to the true one, or the other way, over the cage's size.
pub fn run(report: &mut Report, case: &Case) -> Result<()> {
    let Case { mesh, scheme, points } = case;
    let truth = Surface::new(mesh, *scheme, points)?;
    let locations = random_locations(case, SAMPLES.div_ceil(mesh.faces().len()))?;
    let mut samples = vec![[0.0; 3]; locations.len()];
    truth.evaluate_batch(&locations, &mut samples)?;

    let side = |axis: usize| {
        let along = || points.iter().map(|point| point[axis]);
        along().fold(f64::MIN, f64::max) - along().fold(f64::MAX, f64::min)
    };
    let size = (0..3).map(side).fold(0.0, f64::max);
    let mut random = fastrand::Rng::with_seed(1);
    let shaken: Vec<[f64; 3]> =
        points.iter().map(|point| point.map(|x| x + SHAKE * size * (2.0 * random.f64() - 1.0))).collect();

    let mut options = Options::default();
    options.smoothness = 0.0;
    let start = Instant::now();
    let target = Target::from_points(&samples, None)?;
    let fitted = fit(mesh, truth.topology(), &shaken, &target, &options, &mut |_| ControlFlow::Continue(()))?;
    let seconds = start.elapsed().as_secs_f64();

    Surface::new(mesh, *scheme, &fitted.points)?.evaluate_batch(&locations, &mut samples)?;
    let tracer = Tracer::new(mesh, *scheme, points)?;
    let mut largest = fitted.after.largest;
    for &sample in &samples {
        largest = largest.max(tracer.closest(sample)?.distance);
    }
    let ours = Figure { error: Some(largest / size), ..Figure::time("ours", seconds) };
    report.row("fit_vs_goal", [Figure::time("goal", GOAL_SECONDS), ours]);
    Ok(())
}
