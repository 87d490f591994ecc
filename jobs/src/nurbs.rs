//! A model's limit as a STEP file.

use crate::input::Input;
use crate::measure::warn_of_overlaps;
use crate::watcher::{Watcher, before_writing};
use anyhow::{Result, bail};
use limitform::Splines;
use limitform_io::{Unit, write_step};
use serde_json::{Value, json};
use std::path::Path;

/// The default tolerance, as a share of the model's size.
const RELATIVE_TOLERANCE: f64 = 1e-5;

fn chosen_unit(given: Option<Unit>, input: &Input, watcher: &dyn Watcher) -> Unit {
    match (given, input.model.unit) {
        (None, None) => {
            watcher.warn(&input.name, "the file states no unit, so millimetres are written; --unit gives another")
        }
        (Some(given), Some(own)) if given != own => {
            watcher.warn(&input.name, &format!("the file's unit is {own}, and its numbers are now taken as {given}"));
        }
        _ => {}
    }
    given.or(input.model.unit).unwrap_or(Unit::MILLIMETRE)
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

/// Writes the file, and returns the report.
pub fn run(
    input: &Input,
    tolerance: Option<f64>,
    unit: Option<Unit>,
    path: &Path,
    watcher: &dyn Watcher,
) -> Result<Value> {
    let mesh = input.surface_mesh()?;
    if input.model.size() == 0.0 {
        bail!("{}: all its vertices are the same point", input.name);
    }
    let tolerance = tolerance.unwrap_or(RELATIVE_TOLERANCE * input.model.size());
    let splines =
        input.blame(Splines::with_tables(&mesh, input.scheme, &input.tables, &input.model.points, tolerance))?;

    warn_of_overlaps(input, &mesh, watcher)?;
    if splines.shells.iter().any(|shell| shell.volume.is_some() && !shell.is_solid() && shell.body.is_none()) {
        watcher.warn(
            &input.name,
            "a closed part is flat or wound inside out, so it is written as a shell and not a solid",
        );
    }
    let unit = chosen_unit(unit, input, watcher);
    before_writing(watcher)?;
    write_step(path, &splines, &input.model, unit)?;
    Ok(describe(&splines, tolerance, unit))
}
