//! `limitform nurbs`.

use crate::arguments::{Usage, positive};
use crate::input::Input;
use crate::measure::warn_of_overlaps;
use crate::output::{labelled, report, tell, warn};
use crate::source::Source;
use anyhow::{Result, bail};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use limitform::Splines;
use limitform_io::{Unit, write_step};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

/// The default tolerance, as a share of the model's size.
const RELATIVE_TOLERANCE: f64 = 1e-5;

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
    #[arg(long, value_parser = unit())]
    unit: Option<Unit>,
    /// The STEP file to write; with "-" it goes to standard output, and the report to standard error
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

fn unit() -> impl TypedValueParser<Value = Unit> {
    PossibleValuesParser::new(Unit::NAMES.iter().map(|known| known.0))
        .map(|name| Unit::from_name(&name).unwrap_or(Unit::MILLIMETRE))
}

fn chosen_unit(arguments: &Arguments, input: &Input) -> Unit {
    match (arguments.unit, input.model.unit) {
        (None, None) => warn(&input.name, "the file states no unit, so millimetres are written; --unit gives another"),
        (Some(given), Some(own)) if given != own => {
            warn(&input.name, &format!("the file's unit is {own}, and its numbers are now taken as {given}"));
        }
        _ => {}
    }
    arguments.unit.or(input.model.unit).unwrap_or(Unit::MILLIMETRE)
}

fn describe(splines: &Splines, tolerance: f64, unit: Unit) -> Value {
    let solids = splines.shells.iter().filter(|shell| shell.is_solid()).count();
    let cavities = splines.shells.iter().filter(|shell| shell.body.is_some()).count();
    let in_solids = splines.shells.iter().filter(|shell| shell.is_solid() || shell.body.is_some());
    json!({
        "faces": splines.faces.len(),
        "solids": solids,
        "cavities": cavities,
        "shells": splines.shells.len() - solids - cavities,
        "tolerance": tolerance,
        "deviation": splines.deviation,
        "angle": splines.angle.to_degrees(),
        "volume": in_solids.filter_map(|shell| shell.volume).reduce(|sum, volume| sum + volume),
        "unit": unit.to_string(),
    })
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let extension = arguments.output.extension().map(|extension| extension.to_ascii_lowercase());
    if extension.is_some_and(|extension| !["step", "stp", "p21"].iter().any(|known| extension == *known)) {
        bail!(Usage("nurbs writes STEP, so the output's extension must be .step or .stp"));
    }
    let input = arguments.source.load()?;
    let mesh = input.surface_mesh()?;
    if input.model.size() == 0.0 {
        bail!("{}: all its vertices are the same point", input.name);
    }
    let tolerance = arguments.tolerance.unwrap_or(RELATIVE_TOLERANCE * input.model.size());
    let splines =
        input.blame(Splines::with_tables(&mesh, input.scheme, &input.tables, &input.model.points, tolerance))?;

    warn_of_overlaps(&input, &mesh)?;
    if splines.shells.iter().any(|shell| shell.volume.is_some() && !shell.is_solid() && shell.body.is_none()) {
        warn(&input.name, "a closed part is flat or wound inside out, so it is written as a shell and not a solid");
    }
    let unit = chosen_unit(arguments, &input);
    write_step(&arguments.output, &splines, &input.model, unit)?;

    let result = describe(&splines, tolerance, unit);
    if arguments.output != Path::new("-") {
        return report(&result, arguments.json);
    }
    tell(if arguments.json { result.to_string() } else { labelled(&result) }.trim_end());
    Ok(())
}
