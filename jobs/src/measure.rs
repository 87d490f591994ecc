//! The volume, centroid, inertia, moments and area of a model and of its parts.

use crate::input::{Found, Input};
use crate::watcher::Watcher;
use anyhow::{Result, anyhow, bail, ensure};
use limitform::{Error, Mesh, Part, PrincipalAxes, Quadrature, Topology, limits};
use limitform_generator::{Exact, Forms, exact_volume};
use limitform_io::Shape;
use nalgebra::Matrix3;
use serde_json::{Value, json};
use std::ops::Range;

/// The most pairs of overlapping parts that get a warning of their own.
const MOST_OVERLAPS: usize = 8;
const AREA_TOLERANCE: f64 = 1e-9;
/// Without polynomials each digit of an area takes five times as long as the last.
const NON_POLYNOMIAL_AREA_TOLERANCE: f64 = 1e-6;
pub const AREA_TOLERANCES: Range<f64> = 1e-13..1.0;

pub struct Request {
    pub exact: bool,
    pub density: f64,
    pub density_field: Option<String>,
    pub moments: Option<u8>,
    pub area_only: bool,
    pub area_tolerance: Option<f64>,
    pub parts: bool,
}

fn area_tolerance(topology: &Topology<f64>, asked: Option<f64>) -> f64 {
    match topology.is_piecewise_polynomial() {
        true => asked.unwrap_or(AREA_TOLERANCE),
        false => asked.unwrap_or(NON_POLYNOMIAL_AREA_TOLERANCE).max(limits::LINKED_TOLERANCE),
    }
}

pub fn area(input: &Input, topology: &Topology<f64>, tolerance: Option<f64>) -> Result<f64> {
    input.blame(topology.area(&input.model.points, area_tolerance(topology, tolerance)))
}

struct Body {
    mass: f64,
    centroid: [f64; 3],
    /// About the centroid.
    inertia: [[f64; 3]; 3],
}

/// The volume with no rounding.
pub fn exact(input: &Input, mesh: &Mesh, watcher: &dyn Watcher) -> Result<String> {
    let coordinate = |vertex: usize, axis: usize| match input.model.decimals.get(vertex) {
        Some(decimals) => Ok(decimals[axis].parse()?),
        None => Exact::from_f64(input.model.points[vertex][axis]).ok_or(anyhow!("vertex {vertex} is not finite")),
    };
    let point = |vertex: usize| Ok([coordinate(vertex, 0)?, coordinate(vertex, 1)?, coordinate(vertex, 2)?]);
    let points = input.blame((0..input.model.points.len()).map(point).collect::<Result<Vec<_>>>())?;
    let volume = exact_volume(mesh, input.scheme, &points, &Forms::in_user_cache(), &|line| watcher.tell(line));
    Ok(input.blame(volume)?.to_string())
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

pub fn warn_of_overlaps(input: &Input, mesh: &Mesh, watcher: &dyn Watcher) -> Result<()> {
    let pairs = match mesh.overlaps(input.scheme, &input.model.points) {
        Err(Error::Unresolved { face }) => {
            watcher.warn(
                &input.name,
                &format!("parts lie so closely on each other near face {face} that they may overlap"),
            );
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
        watcher.warn(
            &input.name,
            &format!("{a} and {b} overlap, and what they share is counted for both; --parts measures each"),
        );
    }
    if pairs.len() > MOST_OVERLAPS {
        watcher.warn(&input.name, &format!("{} more pairs of parts overlap", pairs.len() - MOST_OVERLAPS));
    }
    Ok(())
}

/// The measures of the whole model that need it closed.
fn describe_whole(
    request: &Request,
    input: &Input,
    mesh: &Mesh,
    topology: &Topology<f64>,
    watcher: &dyn Watcher,
) -> Result<Value> {
    let points = &input.model.points;
    let volume = match topology.volume(points) {
        Err(open @ Error::Open { .. }) if request.parts && !request.exact && request.moments.is_none() => {
            watcher.warn(&input.name, &format!("{open}; only its closed parts have one"));
            let mut result = json!({"volume": null});
            describe_body(&mut result, None, request.density)?;
            return Ok(result);
        }
        Err(open @ Error::Open { .. }) => bail!("{}: {open}; --area measures an open surface", input.name),
        volume => input.blame(volume)?,
    };
    let moments = request.moments.map(|degree| input.blame(topology.moments(points, degree.into()))).transpose()?;
    let mut result = json!({"volume": volume});
    if request.exact {
        result["volume_exact"] = exact(input, mesh, watcher)?.into();
    }
    warn_of_overlaps(input, mesh, watcher)?;

    let body = match (topology.mass_properties(points), &request.density_field) {
        (Err(flat @ Error::NoVolume), _) => {
            watcher.warn(&input.name, &flat.to_string());
            None
        }
        (unit, Some(field)) => Some(weigh(input, field, input.blame(unit)?.centroid)?),
        (unit, None) => {
            Some(input.blame(unit).map(|unit| Body { mass: volume, centroid: unit.centroid, inertia: unit.inertia })?)
        }
    };
    if body.is_some() && volume < 0.0 {
        watcher.warn(&input.name, "the volume is negative, because the surface is wound inside out");
    }
    input.blame(describe_body(&mut result, body, request.density))?;
    if let Some(moments) = moments {
        result["moments"] = moments.iter().map(|([i, j, k], value)| (format!("{i},{j},{k}"), value)).collect();
    }
    Ok(result)
}

fn describe_parts(request: &Request, input: &Input, mesh: &Mesh, topology: &Topology<f64>) -> Result<Vec<Value>> {
    let names = PartNames::new(input, mesh);
    let measures = input.blame(topology.measure_parts(
        &input.model.points,
        &names.parts,
        area_tolerance(topology, request.area_tolerance),
    ))?;
    let mut results = Vec::new();
    for (number, (part, measures)) in names.parts.iter().zip(measures).enumerate() {
        let mut result = json!({"part": number, "name": names.name(number)});
        let (kind, element) = names.first(number);
        result[format!("first_{kind}")] = element.into();
        result["faces"] = part.faces.len().into();
        result["closed"] = part.closed.into();
        if !request.area_only {
            result["volume"] = measures.volume.into();
            let body = measures.body.zip(measures.volume);
            let body = body.map(|(unit, mass)| Body { mass, centroid: unit.centroid, inertia: unit.inertia });
            input.blame(describe_body(&mut result, body, request.density))?;
        }
        result["area"] = measures.area.into();
        results.push(result);
    }
    Ok(results)
}

pub fn run(input: &Input, request: &Request, watcher: &dyn Watcher) -> Result<Value> {
    ensure!(request.density.is_finite() && request.density > 0.0, "the density must be a positive number");
    let is_in_range = request.area_tolerance.is_none_or(|tolerance| AREA_TOLERANCES.contains(&tolerance));
    ensure!(is_in_range, "the area's tolerance must be from {:e} up to 1", AREA_TOLERANCES.start);
    ensure!(
        !request.parts || request.density_field.is_none(),
        "parts cannot be measured with a field for their density"
    );
    let mesh = input.surface_mesh()?;
    let topology = input.topology(&mesh)?;

    let whole =
        || if request.area_only { Ok(json!({})) } else { describe_whole(request, input, &mesh, &topology, watcher) };
    let area = || area(input, &topology, request.area_tolerance);
    // An open surface is refused before its area is worked out.
    let (result, area) = match topology.is_closed() {
        true => rayon::join(whole, area),
        false => (Ok(whole()?), area()),
    };
    let mut result = result?;
    result["area"] = area?.into();
    result["area_tolerance"] = area_tolerance(&topology, request.area_tolerance).into();
    if let Some(unit) = input.model.unit {
        result["unit"] = unit.to_string().into();
    }

    if request.parts {
        result["parts"] = describe_parts(request, input, &mesh, &topology)?.into();
    }
    Ok(result)
}
