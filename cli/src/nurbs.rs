//! `limitform nurbs`.

use crate::arguments::{Usage, one_of, positive};
use crate::output::{Console, report_beside};
use crate::source::Source;
use anyhow::{Result, bail};
use limitform_io::Unit;
use limitform_jobs::nurbs;
use std::path::{Path, PathBuf};

/// Write the limit as B-spline surfaces in a STEP file, for CAD
///
/// A closed part becomes a solid with its cavities, and an open one a shell. The surfaces are the limit itself, except in
/// a small corner at each extraordinary vertex. The report gives a bound on the deviation there, the largest angle in
/// degrees between the normals of neighbouring faces where the limit is smooth, and the limit's exact volume. The scheme
/// must be catmull-clark or bilinear.
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// How far the surfaces may be from the limit, in the model's unit [default: 1e-5 of its size]
    #[arg(long, value_parser = positive)]
    tolerance: Option<f64>,
    /// What a coordinate of 1 stands for; the numbers stay as they are [default: the file's unit, or else mm]
    #[arg(long, value_parser = one_of(Unit::NAMES.iter().copied()))]
    unit: Option<Unit>,
    /// The STEP file to write; with "-" it goes to standard output, and the report to standard error
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let extension = arguments.output.extension().map(|extension| extension.to_ascii_lowercase());
    if extension.is_some_and(|extension| !["step", "stp", "p21"].iter().any(|known| extension == *known)) {
        bail!(Usage("nurbs writes STEP, so the output's extension must be .step or .stp"));
    }
    let input = arguments.source.load()?;
    let result = nurbs::run(&input, arguments.tolerance, arguments.unit, &arguments.output, &Console::default())?;
    report_beside(&result, arguments.json, arguments.output == Path::new("-"))
}
