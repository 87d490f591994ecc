//! `limitform measure`.

use crate::input::{Input, Source, positive};
use crate::output::{report, tell, warn};
use anyhow::{Result, anyhow, bail};
use limitform::{Error, Mesh, Quadrature};
use limitform_generator::{Exact, Forms, exact_volume};
use limitform_io::{Options, Shape};
use nalgebra::Matrix3;
use serde_json::{Value, json};

/// Print the volume, centroid, inertia and area of the limit
///
/// The inertia tensor is about the centroid. Its principal moments are in increasing order, with one axis per row. An
/// open surface has only an area, which --area gives.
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
    /// Take a solid's density from a field, by quadrature to about 7 digits
    #[arg(long, value_name = "NAME")]
    density_field: Option<String>,
    /// Print only the area, of an open or closed surface
    #[arg(long, conflicts_with_all = ["exact", "density", "density_field"])]
    area: bool,
    /// The relative tolerance of the area, from 1e-13 up
    #[arg(long, value_name = "TOLERANCE", value_parser = tolerance, default_value = "1e-9")]
    area_tolerance: f64,
}

fn tolerance(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value| (1e-13..1.0).contains(value)).ok_or("expected a number from 1e-13 up to 1")
}

/// The mass, the centroid, and the inertia tensor about it.
type Body = (f64, [f64; 3], [[f64; 3]; 3]);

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
fn weigh(input: &Input, field: &str, near: [f64; 3]) -> Result<Body> {
    let Shape::Solid(mesh) = &input.model.shape else { bail!("{}: --density-field needs a solid", input.name) };
    let solid = input.solid(mesh, &input.blocks(std::slice::from_ref(input.field(field)?))[0])?;
    let sums: [f64; 16] = input.blame(solid.integrate(Quadrature::new(7, 7)?, |[x, y, z, density]| {
        let factors = [x - near[0], y - near[1], z - near[2], 1.0];
        std::array::from_fn(|i| density * factors[i / 4] * factors[i % 4])
    }))?;
    let (mass, centroid) = (sums[15], [3, 7, 11].map(|i| sums[i] / sums[15]));
    if mass <= 0.0 {
        bail!("{}: the field {field:?} gives a mass of {mass}, so there is no centroid", input.name);
    }
    let second = Matrix3::from_fn(|i, j| sums[4 * i.min(j) + i.max(j)] - mass * (centroid[i] * centroid[j]));
    Ok((
        mass,
        [0, 1, 2].map(|i| near[i] + centroid[i]),
        (Matrix3::from_diagonal_element(second.trace()) - second).into(),
    ))
}

/// The principal moments in increasing order, and their axes as a right-handed frame.
fn principal(inertia: [[f64; 3]; 3]) -> ([f64; 3], [[f64; 3]; 3]) {
    let (eigen, mut order) = (Matrix3::from(inertia).symmetric_eigen(), [0, 1, 2]);
    order.sort_by(|&a, &b| eigen.eigenvalues[a].total_cmp(&eigen.eigenvalues[b]));
    let [first, second] =
        [order[0], order[1]].map(|i| eigen.eigenvectors.column(i)).map(|axis| axis * axis[axis.iamax()].signum());
    (order.map(|i| eigen.eigenvalues[i]), [first, second, first.cross(&second)].map(Into::into))
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut options = Options::default();
    options.keep_decimals = arguments.exact;
    let input = arguments.source.load_with(&options)?;
    let (mesh, points) = (input.surface_mesh()?, &input.model.points);
    let topology = input.topology(&mesh)?;
    let area = || input.blame(topology.area(points, arguments.area_tolerance));
    if arguments.area {
        return report(&json!({"area": area()?, "area_tolerance": arguments.area_tolerance}), arguments.json);
    }
    let mut result = json!({"volume": match topology.volume(points) {
        Err(open @ Error::Open { .. }) => bail!("{}: {open}; --area measures an open surface", input.name),
        volume => input.blame(volume)?,
    }});
    if arguments.exact {
        result["volume_exact"] = input.blame(exact(&input, &mesh))?.to_string().into();
    }
    let (properties, area) = rayon::join(|| topology.mass_properties(points), area);
    let body = match (properties, &arguments.density_field) {
        (Err(flat @ Error::NoVolume), _) => {
            warn(&input.name, &flat.to_string());
            None
        }
        (properties, Some(field)) => Some(weigh(&input, field, input.blame(properties)?.centroid)?),
        (properties, None) => Some(
            input
                .blame(properties)
                .map(|unit| (result["volume"].as_f64().unwrap_or(unit.volume), unit.centroid, unit.inertia))?,
        ),
    };
    let mut values: [Value; 5] = Default::default();
    if let Some((mass, centroid, inertia)) = body {
        let (mass, inertia) = (mass * arguments.density, inertia.map(|row| row.map(|x| x * arguments.density)));
        if !inertia.as_flattened().iter().chain([&mass]).all(|x| x.is_finite()) {
            return input.blame(Err(Error::Overflow));
        }
        let (moments, axes) = principal(inertia);
        values = [json!(mass), json!(centroid), json!(inertia), json!(moments), json!(axes)];
    }
    ["mass", "centroid", "inertia", "principal_moments", "principal_axes"]
        .into_iter()
        .zip(values)
        .for_each(|(key, value)| result[key] = value);
    (result["area"], result["area_tolerance"]) = (area?.into(), arguments.area_tolerance.into());
    report(&result, arguments.json)
}
