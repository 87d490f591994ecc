//! `limitform measure`.

use crate::arguments::positive;
use crate::output::{Console, labelled, report};
use crate::source::Source;
use anyhow::Result;
use limitform::limits;
use limitform_io::Options;
use limitform_jobs::measure::{self, AREA_TOLERANCES, Request};
use limitform_jobs::save;
use serde_json::{Value, json};
use std::path::Path;

/// Print the volume, centroid, inertia and area of the limit
///
/// The inertia tensor is about the centroid. Its principal moments are in increasing order, with one axis per row. An
/// open surface has only an area, which --area gives. Where parts overlap, the common region counts twice and there is a
/// warning. Under Butterfly, and under quad/triangle with both kinds of face, the centroid and inertia are good to
/// 1e-7, and the volume to rounding error.
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// Also print the volume with no rounding, reading decimal coordinates as exact fractions
    #[arg(long)]
    exact: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Scale the mass and inertia by this density
    #[arg(long, value_parser = positive, default_value = "1")]
    density: f64,
    /// Take a solid's density from a field per vertex or per cell, by quadrature to about 7 digits
    #[arg(long, value_name = "NAME")]
    density_field: Option<String>,
    /// Also print the integral of x^i y^j z^k over the body for all i + j + k up to this degree, at most 8, about the origin
    /// and with no density
    #[arg(long, value_name = "DEGREE", value_parser = clap::value_parser!(u8).range(..=limits::MOMENT_DEGREE as i64))]
    moments: Option<u8>,
    /// Print only the area, of an open or closed surface
    #[arg(long, conflicts_with_all = ["exact", "density", "density_field", "moments"])]
    area: bool,
    /// The relative tolerance of the area, from 1e-13 up [default: 1e-9; for Butterfly and across quad/triangle seams 1e-6,
    /// and at least 1e-7]
    #[arg(long, value_name = "TOLERANCE", value_parser = tolerance)]
    area_tolerance: Option<f64>,
    /// Also print the measures of each part; a cavity is a part with a negative volume
    #[arg(long, conflicts_with = "density_field")]
    parts: bool,
}

fn tolerance(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value| AREA_TOLERANCES.contains(value)).ok_or("expected a number from 1e-13 up to 1")
}

/// A line for each moment, and a block for each part.
fn as_text(mut result: Value) -> String {
    if let Some(Value::Object(moments)) = result.get("moments") {
        result["moments"] = moments.iter().map(|entry| json!(entry)).collect();
    }
    let parts = result.as_object_mut().and_then(|entries| entries.shift_remove("parts"));
    let parts = parts.iter().filter_map(Value::as_array).flatten();
    [&result].into_iter().chain(parts).map(labelled).collect::<Vec<_>>().join("\n")
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let &Arguments { exact, density, moments, area, area_tolerance, parts, .. } = arguments;
    let mut options = Options::default();
    options.keep_decimals = exact;
    let input = arguments.source.load_with(options)?;

    let density_field = arguments.density_field.clone();
    let request = Request { exact, density, density_field, moments, area_only: area, area_tolerance, parts };
    let result = measure::run(&input, &request, &Console::default())?;
    if arguments.json { report(&result, true) } else { save(Path::new("-"), as_text(result).as_bytes()) }
}
