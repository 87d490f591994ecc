//! `limitform fit`.

use crate::arguments::{not_negative, positive};
use crate::output::{Console, MeshOutput, report_beside};
use crate::source::Source;
use anyhow::Result;
use limitform::limits;
use limitform_io::Format;
use limitform_jobs::fit::{Request, interpolate, read_target, to_target};
use std::ops::RangeInclusive;
use std::path::PathBuf;

/// Move the control points so that the limit passes through them, or comes close to a mesh or point cloud
///
/// The faces, creases and all else stay. With --to, the cage must already lie roughly on the target. Points far off the rest
/// count as outliers, and where there are none the cage follows its surroundings. The report gives the mean and the largest
/// distance before and after; it goes to standard error if the cage goes to standard output.
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("goal").required(true))]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// Make the limit pass through the cage's own vertices
    #[arg(long, group = "goal")]
    interpolate: bool,
    /// Fit to a mesh, or to the points of a PLY, XYZ or CSV file, which may have normals
    #[arg(long, value_name = "TARGET", group = "goal")]
    to: Option<PathBuf>,
    /// The vertices that stay where they are, such as 0,4,10-19
    #[arg(long, alias = "fix", value_name = "VERTICES", value_delimiter = ',', value_parser = vertices)]
    fixed: Vec<RangeInclusive<usize>>,
    /// The weight of the cage's bending against the distances; 0 suits exact data, and noisy or sparse data may need up to
    /// 0.1 [default: 1e-4]
    #[arg(long, value_name = "WEIGHT", value_parser = not_negative, conflicts_with = "interpolate")]
    smoothness: Option<f64>,
    /// Hold this volume, or without a number the cage's own
    #[arg(long, value_parser = positive, conflicts_with = "interpolate")]
    volume: Option<Option<f64>>,
    /// Stop after so many steps [default: 300]
    #[arg(long, conflicts_with = "interpolate")]
    steps: Option<usize>,
    #[command(flatten)]
    output: MeshOutput,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

fn vertices(text: &str) -> Result<RangeInclusive<usize>, &'static str> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let range = first.trim().parse().ok().zip(last.trim().parse().ok()).map(|(first, last)| first..=last);
    range
        .filter(|range| !range.is_empty() && *range.end() < limits::ELEMENTS)
        .ok_or("expected a vertex, or a range such as 10-19")
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let format = arguments.output.format(Format::Obj)?;
    let console = &Console::default();
    let fixed: Vec<usize> = arguments.fixed.iter().cloned().flatten().collect();
    let input = arguments.to.as_ref().map_or_else(|| arguments.source.load(), |to| arguments.source.load_beside(to))?;
    let (model, result) = match &arguments.to {
        None => interpolate(&input, &input.model.points, &fixed, console)?,
        Some(path) => {
            let &Arguments { smoothness, volume, steps: most_steps, .. } = arguments;
            to_target(
                &input,
                &read_target(path, console)?,
                &Request { fixed, smoothness, volume, most_steps },
                console,
            )?
        }
    };
    arguments.output.write(&model, format, Some(input.scheme), &arguments.source.mesh)?;
    report_beside(&result, arguments.json, arguments.output.is_piped())
}
