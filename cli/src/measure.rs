//! `limitform measure`.

use crate::arguments::positive;
use crate::input::{Found, Input};
use crate::output::{labelled, report, save, tell, warn};
use crate::source::Source;
use anyhow::{Result, anyhow, bail};
use limitform::{Error, Mesh, Part, PrincipalAxes, Quadrature, Topology, limits};
use limitform_generator::{Exact, Forms, exact_volume};
use limitform_io::{Options, Shape};
use nalgebra::Matrix3;
use serde_json::{Value, json};
use std::path::Path;

/// The most pairs of overlapping parts that get a warning of their own.
const MOST_OVERLAPS: usize = 8;
const AREA_TOLERANCE: f64 = 1e-9;
/// Without polynomials each digit of an area takes five times as long as the last.
const LINKED_AREA_TOLERANCE: f64 = 1e-6;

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
    text.parse().ok().filter(|value| (1e-13..1.0).contains(value)).ok_or("expected a number from 1e-13 up to 1")
}

impl Arguments {
    fn area_tolerance(&self, topology: &Topology<f64>) -> f64 {
        match topology.is_piecewise_polynomial() {
            true => self.area_tolerance.unwrap_or(AREA_TOLERANCE),
            false => self.area_tolerance.unwrap_or(LINKED_AREA_TOLERANCE).max(limits::LINKED_TOLERANCE),
        }
    }
}

struct Body {
    mass: f64,
    centroid: [f64; 3],
    /// About the centroid.
    inertia: [[f64; 3]; 3],
}

fn exact(input: &Input, mesh: &Mesh) -> Result<Exact> {
    let coordinate = |vertex: usize, axis: usize| match input.model.decimals.get(vertex) {
        Some(decimals) => Ok(decimals[axis].parse()?),
        None => Exact::from_f64(input.model.points[vertex][axis]).ok_or(anyhow!("vertex {vertex} is not finite")),
    };
    let point = |vertex: usize| Ok([coordinate(vertex, 0)?, coordinate(vertex, 1)?, coordinate(vertex, 2)?]);
    let points = (0..input.model.points.len()).map(point).collect::<Result<Vec<_>>>()?;
    Ok(exact_volume(mesh, input.scheme, &points, &Forms::in_user_cache(), &tell)?)
}

/// Integrates a varying density. Moments are taken about `near`, to keep their digits.
fn weigh(input: &Input, name: &str, near: [f64; 3]) -> Result<Body> {
    let Shape::Solid(mesh) = &input.model.shape else { bail!("{}: --density-field needs a solid", input.name) };
    let field = input.field(name)?;
    // The products of x, y, z and 1, as a matrix.
    let moments = |cell: usize, [x, y, z, density]: [f64; 4]| {
        let density = if let Found::PerElement(field) = field { field.values[cell] } else { density };
        let factors = [x - near[0], y - near[1], z - near[2], 1.0];
        std::array::from_fn(|i| density * factors[i / 4] * factors[i % 4])
    };
    let sums: [f64; 16] =
        input.blame(input.solid_with(mesh, field)?.integrate_by_cell(Quadrature::new(7, 7)?, moments))?;

    let mass = sums[15];
    if mass <= 0.0 {
        bail!("{}: the field {name:?} gives a mass of {mass}, so there is no centroid", input.name);
    }
    let offset = [3, 7, 11].map(|i| sums[i] / mass);
    let second = Matrix3::from_fn(|i, j| sums[4 * i.min(j) + i.max(j)] - mass * (offset[i] * offset[j]));
    let inertia = Matrix3::from_diagonal_element(second.trace()) - second;
    Ok(Body { mass, centroid: [0, 1, 2].map(|i| near[i] + offset[i]), inertia: inertia.into() })
}

/// Adds a body's entries to a result, or `null` for each.
fn describe_body(result: &mut Value, body: Option<Body>, density: f64) -> Result<(), Error> {
    let mut values: [Value; 5] = Default::default();
    if let Some(Body { mass, centroid, inertia }) = body {
        let mass = mass * density;
        let inertia = inertia.map(|row| row.map(|x| x * density));
        if !inertia.as_flattened().iter().chain([&mass]).all(|x| x.is_finite()) {
            return Err(Error::Overflow);
        }
        let PrincipalAxes { moments, axes, .. } = PrincipalAxes::of(inertia);
        values = [json!(mass), json!(centroid), json!(inertia), json!(moments), json!(axes)];
    }
    for (key, value) in ["mass", "centroid", "inertia", "principal_moments", "principal_axes"].into_iter().zip(values) {
        result[key] = value;
    }
    Ok(())
}

/// How the parts of a surface, or of a solid's boundary, are known to the user.
struct PartNames<'a> {
    input: &'a Input,
    parts: Vec<Part>,
    elements: Vec<u32>,
}

impl PartNames<'_> {
    fn new<'a>(input: &'a Input, mesh: &Mesh) -> PartNames<'a> {
        PartNames { input, parts: mesh.parts(), elements: input.model.surface_elements() }
    }

    /// "face" or "cell", and the first of the part's.
    fn first(&self, part: usize) -> (&'static str, usize) {
        let element = self.elements[self.parts[part].faces[0] as usize] as usize;
        (if self.input.is_solid() { "cell" } else { "face" }, element)
    }

    /// The object or group that the part begins in.
    fn name(&self, part: usize) -> Option<&str> {
        self.input.model.name_of(self.first(part).1)
    }

    fn in_words(&self, part: usize) -> String {
        let (kind, element) = self.first(part);
        let name = self.name(part).map(|name| format!("{name:?}, ")).unwrap_or_default();
        format!("part {part} ({name}from {kind} {element})")
    }
}

pub fn warn_of_overlaps(input: &Input, mesh: &Mesh) -> Result<()> {
    let pairs = match mesh.overlaps(input.scheme, &input.model.points) {
        Err(Error::Unresolved { face }) => {
            warn(&input.name, &format!("parts lie so closely on each other near face {face} that they may overlap"));
            return Ok(());
        }
        pairs => input.blame(pairs)?,
    };
    if pairs.is_empty() {
        return Ok(());
    }
    let names = PartNames::new(input, mesh);
    for pair in pairs.iter().take(MOST_OVERLAPS) {
        let [a, b] = pair.map(|part| names.in_words(part));
        warn(
            &input.name,
            &format!("{a} and {b} overlap, and what they share is counted for both; --parts measures each"),
        );
    }
    if pairs.len() > MOST_OVERLAPS {
        warn(&input.name, &format!("{} more pairs of parts overlap", pairs.len() - MOST_OVERLAPS));
    }
    Ok(())
}

/// The measures of the whole model that need it closed.
fn describe_whole(arguments: &Arguments, input: &Input, mesh: &Mesh, topology: &Topology<f64>) -> Result<Value> {
    let points = &input.model.points;
    let volume = match topology.volume(points) {
        Err(open @ Error::Open { .. }) if arguments.parts && !arguments.exact && arguments.moments.is_none() => {
            warn(&input.name, &format!("{open}; only its closed parts have one"));
            let mut result = json!({"volume": null});
            describe_body(&mut result, None, arguments.density)?;
            return Ok(result);
        }
        Err(open @ Error::Open { .. }) => bail!("{}: {open}; --area measures an open surface", input.name),
        volume => input.blame(volume)?,
    };
    let moments = arguments.moments.map(|degree| input.blame(topology.moments(points, degree.into()))).transpose()?;
    let mut result = json!({"volume": volume});
    if arguments.exact {
        result["volume_exact"] = input.blame(exact(input, mesh))?.to_string().into();
    }
    warn_of_overlaps(input, mesh)?;

    let body = match (topology.mass_properties(points), &arguments.density_field) {
        (Err(flat @ Error::NoVolume), _) => {
            warn(&input.name, &flat.to_string());
            None
        }
        (unit, Some(field)) => Some(weigh(input, field, input.blame(unit)?.centroid)?),
        (unit, None) => {
            Some(input.blame(unit).map(|unit| Body { mass: volume, centroid: unit.centroid, inertia: unit.inertia })?)
        }
    };
    if body.is_some() && volume < 0.0 {
        warn(&input.name, "the volume is negative, because the surface is wound inside out");
    }
    input.blame(describe_body(&mut result, body, arguments.density))?;
    if let Some(moments) = moments {
        let entries = moments.iter().map(|([i, j, k], value)| (format!("{i},{j},{k}"), value));
        result["moments"] =
            if arguments.json { entries.collect() } else { entries.map(|entry| json!(entry)).collect() };
    }
    Ok(result)
}

fn describe_parts(arguments: &Arguments, input: &Input, mesh: &Mesh, topology: &Topology<f64>) -> Result<Vec<Value>> {
    let names = PartNames::new(input, mesh);
    let measures =
        input.blame(topology.measure_parts(&input.model.points, &names.parts, arguments.area_tolerance(topology)))?;
    let mut results = Vec::new();
    for (number, (part, measures)) in names.parts.iter().zip(measures).enumerate() {
        let mut result = json!({"part": number, "name": names.name(number)});
        let (kind, element) = names.first(number);
        result[format!("first_{kind}")] = element.into();
        result["faces"] = part.faces.len().into();
        result["closed"] = part.closed.into();
        if !arguments.area {
            result["volume"] = measures.volume.into();
            let body = measures.body.zip(measures.volume);
            let body = body.map(|(unit, mass)| Body { mass, centroid: unit.centroid, inertia: unit.inertia });
            input.blame(describe_body(&mut result, body, arguments.density))?;
        }
        result["area"] = measures.area.into();
        results.push(result);
    }
    Ok(results)
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut options = Options::default();
    options.keep_decimals = arguments.exact;
    let input = arguments.source.load_with(options)?;
    let mesh = input.surface_mesh()?;
    let topology = input.topology(&mesh)?;

    let whole = || if arguments.area { Ok(json!({})) } else { describe_whole(arguments, &input, &mesh, &topology) };
    let area = || input.blame(topology.area(&input.model.points, arguments.area_tolerance(&topology)));
    // An open surface is refused before its area is worked out.
    let (result, area) = match topology.is_closed() {
        true => rayon::join(whole, area),
        false => (Ok(whole()?), area()),
    };
    let mut result = result?;
    result["area"] = area?.into();
    result["area_tolerance"] = arguments.area_tolerance(&topology).into();
    if let Some(unit) = input.model.unit {
        result["unit"] = unit.to_string().into();
    }

    if !arguments.parts {
        return report(&result, arguments.json);
    }
    let parts = describe_parts(arguments, &input, &mesh, &topology)?;
    if arguments.json {
        result["parts"] = parts.into();
        return report(&result, true);
    }
    let blocks: Vec<String> = [&result].into_iter().chain(&parts).map(labelled).collect();
    save(Path::new("-"), blocks.join("\n").as_bytes())
}
