//! Moving a model's control points to give its limit a shape.

use crate::input::Input;
use crate::watcher::Watcher;
use anyhow::{Context, Result, bail};
use limitform::Mesh;
use limitform_fit::{Distances, Options, Step, Target};
use limitform_io::{Model, Shape, read_cloud};
use serde_json::{Value, json};
use std::ops::ControlFlow;
use std::path::Path;
use std::time::{Duration, Instant};

/// News of a fit comes no more often than this.
const NEWS_INTERVAL: Duration = Duration::from_secs(1);
/// A cage that starts further than this share of its size from its target, on average, may well end up tangled.
const FAR_OFF: f64 = 0.25;

/// What is not given has the library's default.
pub struct Request {
    pub fixed: Vec<usize>,
    pub smoothness: Option<f64>,
    /// A volume to hold, which may be the cage's own.
    pub volume: Option<Option<f64>>,
    pub most_steps: Option<usize>,
}

fn cage(input: &Input) -> Result<&Mesh> {
    match &input.model.shape {
        Shape::Surface(mesh) => Ok(mesh),
        Shape::Solid(_) => bail!("{}: it is a solid, and only the cage of a surface can be fitted", input.name),
    }
}

/// Reads a mesh or a point cloud.
pub fn read_target(path: &Path, watcher: &dyn Watcher) -> Result<Target> {
    let name = path.display().to_string();
    let cloud = read_cloud(path)?;
    cloud.warnings.iter().for_each(|warning| watcher.warn(&name, warning));
    match cloud.triangles.is_empty() {
        true => Target::from_points(&cloud.points, cloud.normals.as_deref()),
        false => Target::from_triangles(&cloud.points, &cloud.triangles),
    }
    .context(name)
}

/// The moved model, and the report.
pub fn interpolate(
    input: &Input,
    targets: &[[f64; 3]],
    fixed: &[usize],
    watcher: &dyn Watcher,
) -> Result<(Model, Value)> {
    let topology = input.topology(cage(input)?)?;
    let found = input.blame(limitform_fit::interpolate(&topology, &input.model.points, targets, fixed))?;
    let misses = |when: usize| found.misses.iter().map(move |miss| miss[when]);
    let largest = |when: usize| misses(when).fold(0.0, f64::max);
    if !found.is_exact {
        let vertex = misses(1).position(|miss| miss == largest(1)).unwrap_or(0);
        let warning = format!(
            "no cage makes the limit pass through all the vertices, since the system is singular; the least-squares \
             answer misses vertex {vertex} by {:.3e}",
            largest(1)
        );
        watcher.warn(&input.name, &warning);
    }

    let count = found.misses.len();
    let report = json!({
        "points": count,
        "mean_before": misses(0).sum::<f64>() / count as f64,
        "largest_before": largest(0),
        "mean_after": misses(1).sum::<f64>() / count as f64,
        "largest_after": largest(1),
        "interpolates": found.is_exact,
    });
    Ok((input.moved(found.points), report))
}

/// The moved model, and the report.
pub fn to_target(input: &Input, target: &Target, request: &Request, watcher: &dyn Watcher) -> Result<(Model, Value)> {
    let mesh = cage(input)?;
    let topology = input.topology(mesh)?;
    let points = &input.model.points;
    let mut options = Options::default();
    options.fixed.clone_from(&request.fixed);
    options.smoothness = request.smoothness.unwrap_or(options.smoothness);
    options.most_steps = request.most_steps.unwrap_or(options.most_steps);
    options.volume =
        input.blame(request.volume.map(|volume| volume.map_or_else(|| topology.volume(points), Ok)).transpose())?;

    let mut last_news: Option<Instant> = None;
    let mut progress = |Step { number, distances: Distances { mean, largest, .. }, .. }| {
        if last_news.is_none_or(|last| last.elapsed() >= NEWS_INTERVAL) {
            watcher.tell(&format!("step {number}: mean distance {mean:.3e}, largest {largest:.3e}"));
            last_news = Some(Instant::now());
        }
        watcher.advance("fitting", 0, 0).map_or(ControlFlow::Break(()), ControlFlow::Continue)
    };
    let fit = input.blame(limitform_fit::fit(mesh, &topology, points, target, &options, &mut progress))?;

    if fit.before.mean > FAR_OFF * input.model.size() {
        watcher.warn(
            &input.name,
            "the cage began far from the target, so it may be tangled; check their units and places",
        );
    }
    if fit.vertices_in_gaps > 0 {
        let warning = format!(
            "{} of the cage's vertices have hardly any of the target's points near them, so the limit there is a guess",
            fit.vertices_in_gaps
        );
        watcher.warn(&input.name, &warning);
    }
    if !fit.has_settled {
        watcher
            .warn(&input.name, &format!("the fit was still improving after {} steps; --steps allows more", fit.steps));
    }
    let report = json!({
        "points": target.point_count(),
        "mean_before": fit.before.mean,
        "largest_before": fit.before.largest,
        "mean_after": fit.after.mean,
        "largest_after": fit.after.largest,
        "outliers": fit.outliers,
        "vertices_in_gaps": fit.vertices_in_gaps,
        "steps": fit.steps,
    });
    Ok((input.moved(fit.points), report))
}
