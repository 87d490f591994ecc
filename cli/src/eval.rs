//! `limitform eval`.

use crate::output::warn;
use crate::source::Source;
use crate::stream::{Line, answer_each, answer_rows, index};
use anyhow::{Context, Result, anyhow};
use limitform::{Error, Location, Mesh, Scheme, Solid, SolidLocation, SolidMesh, Surface};
use limitform_io::{Rows, Shape};
use limitform_jobs::{Input, NO_CURVATURE, names};
use std::path::PathBuf;

/// How far outside its domain a parameter is still clamped: a few roundings in single precision.
const PARAMETER_SLACK: f64 = 4.0 * f32::EPSILON as f64;

const SURFACE_SUFFIXES: [&str; 6] = ["", "_u", "_v", "_uu", "_uv", "_vv"];
const SOLID_SUFFIXES: [&str; 10] = ["", "_u", "_v", "_w", "_uu", "_uv", "_uw", "_vv", "_vw", "_ww"];
const NORMAL: [&str; 3] = ["nx", "ny", "nz"];

/// Evaluate the limit at the points of a CSV file, or at every vertex
///
/// A surface takes the columns face,corner,u,v and a solid cell,corner,u,v,w. The corner column may be left out.
///
/// A quad has its vertices at (0,0), (1,0), (1,1) and (0,1). Under Loop, Butterfly and quad/triangle a triangle has its
/// at (0,0), (1,0) and (0,1). Any other face has a unit square per corner, with (0,0) at that vertex, u towards the next edge's midpoint and (1,1) at the
/// centre. A hexahedron is the unit cube, and a tetrahedron or prism has one per corner.
///
/// The output has x,y,z; then the first derivatives x_u,y_u,z_u,x_v,... and a surface's normal nx,ny,nz; then the
/// second derivatives x_uu,...; then each of a solid's fields with its derivatives.
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The points, or "-" for standard input
    #[arg(long, value_name = "CSV", required_unless_present = "vertices")]
    points: Option<PathBuf>,
    /// Print the limit and the normal of every vertex, after its number; an unused vertex has empty cells, and one inside
    /// a solid has no normal
    #[arg(long, conflicts_with = "points")]
    vertices: bool,
    /// The highest order of derivatives to print
    #[arg(long, value_name = "0|1|2", default_value = "0", value_parser = clap::value_parser!(u8).range(0..=2))]
    derivatives: u8,
    /// Add a surface's texture coordinates, as s and t
    #[arg(long)]
    texture: bool,
    /// Add a surface's fields; a solid's are always added
    #[arg(long)]
    fields: bool,
    /// The file to write, or "-" for standard output
    #[arg(short, long, value_name = "CSV", default_value = "-")]
    output: PathBuf,
}

/// The header: the coordinates for each derivative, with the normal after the first `normal_after` of them, then each
/// field with all its derivatives. A field that has the name of another column gets a prefix.
fn header(suffixes: &[&str], normal_after: Option<usize>, fields: &[&str], vertices: bool) -> Vec<String> {
    let mut header: Vec<String> =
        suffixes.iter().flat_map(|suffix| ["x", "y", "z"].map(|axis| format!("{axis}{suffix}"))).collect();
    if let Some(count) = normal_after {
        header.splice(3 * count..3 * count, NORMAL.map(String::from));
    }
    if vertices {
        header.insert(0, "vertex".to_owned());
    }
    for field in fields {
        let mut columns: Vec<String> = suffixes.iter().map(|suffix| format!("{field}{suffix}")).collect();
        while columns.iter().any(|column| header.contains(column)) {
            columns.iter_mut().for_each(|column| column.insert_str(0, "field_"));
        }
        header.extend(columns);
    }
    header
}

/// Moves a parameter that is just outside the unit interval onto its end.
fn clamped(parameter: f64) -> f64 {
    if (-PARAMETER_SLACK..=1.0 + PARAMETER_SLACK).contains(&parameter) { parameter.clamp(0.0, 1.0) } else { parameter }
}

/// Adds the values of the parameters to an error that refuses them.
fn with_values(error: Error, parameters: &[f64]) -> anyhow::Error {
    let values: Vec<String> =
        ["u", "v", "w"].iter().zip(parameters).map(|(name, x)| format!("{name} = {x:?}")).collect();
    if matches!(error, Error::OutsideDomain { .. }) { anyhow!("{error}: {}", values.join(", ")) } else { error.into() }
}

/// What is printed for a point of a surface.
struct SurfaceColumns {
    surface: Surface<f64, 3>,
    channels: Vec<Surface<f64, 1>>,
    /// How many entries of each jet.
    count: usize,
    normal_after: Option<usize>,
    header: Vec<String>,
}

fn surface_jet<const N: usize>(surface: &Surface<f64, N>, location: Location<f64>) -> Result<[[f64; N]; 6], Error> {
    let jet = surface.second_jet(location)?;
    Ok([jet.position, jet.du, jet.dv, jet.duu, jet.duv, jet.dvv])
}

impl SurfaceColumns {
    fn new(arguments: &Arguments, input: &Input, mesh: &Mesh) -> Result<SurfaceColumns> {
        let surface = input.surface(mesh, &input.model.points)?;
        let mut names = Vec::new();
        let mut channels = Vec::new();
        if arguments.texture {
            let texture = input.model.texture.as_ref();
            let texture = texture.with_context(|| format!("{}: it has no texture coordinates", input.name))?;
            let seamed = input.blame(texture.mesh(mesh))?;
            for (axis, name) in ["s", "t"].into_iter().enumerate() {
                let values: Vec<[f64; 1]> = texture.values.iter().map(|pair| [pair[axis]]).collect();
                channels.push(input.surface(&seamed, &values)?);
                names.push(name);
            }
        }
        for field in input.model.fields.iter().filter(|_| arguments.fields) {
            channels.push(input.channel(mesh, field)?);
            names.push(&field.name);
        }

        if arguments.derivatives == 2 && input.scheme == Scheme::Butterfly {
            warn(&input.name, NO_CURVATURE);
        }
        let count = [1, 3, 6][usize::from(arguments.derivatives)];
        let normal_after = (count > 1 || arguments.vertices).then_some(count.min(3));
        let header = header(&SURFACE_SUFFIXES[..count], normal_after, &names, arguments.vertices);
        Ok(SurfaceColumns { surface, channels, count, normal_after, header })
    }

    fn write(&self, location: Location<f64>, line: &mut Line) -> Result<(), Error> {
        for (number, &entry) in (1..).zip(&surface_jet(&self.surface, location)?[..self.count]) {
            line.numbers(entry);
            if self.normal_after == Some(number) {
                line.numbers(self.surface.normal(location)?);
            }
        }
        for channel in &self.channels {
            line.numbers(surface_jet(channel, location)?.into_iter().flatten().take(self.count));
        }
        Ok(())
    }
}

fn surface(arguments: &Arguments, input: &Input, mesh: &Mesh) -> Result<()> {
    let names = [("face", None), ("corner", Some(0.0)), ("u", None), ("v", None)];
    let rows = arguments.points.as_ref().map(|path| Rows::open(path, names)).transpose()?;
    let columns = SurfaceColumns::new(arguments, input, mesh)?;
    let Some(rows) = rows else {
        return answer_each(mesh.vertex_count(), &arguments.output, &columns.header, |vertex, line| {
            line.index(vertex as u32);
            match columns.surface.topology().vertex_location(vertex) {
                Err(Error::UnusedVertex { .. }) => line.blanks(columns.header.len() - 1),
                location => columns.write(location?, line)?,
            }
            Ok(())
        });
    };
    answer_rows(rows, &arguments.output, &columns.header, |[face, corner, u, v], line| {
        let mut location = Location::in_corner(index(face, "face")?, index(corner, "corner")?, clamped(u), clamped(v));
        let sum = location.u + location.v;
        if clamped(sum) < sum && columns.surface.topology().has_triangular_domain(location.face as usize) {
            location.v = 1.0 - location.u;
        }
        columns.write(location, line).map_err(|error| with_values(error, &[u, v]))
    })
}

fn solid_jet(solid: &Solid<f64, 4>, location: SolidLocation<f64>, derivatives: u8) -> Result<Vec<[f64; 4]>, Error> {
    match derivatives {
        0 => solid.value(location).map(|value| vec![value]),
        1 => solid.jet(location).map(|jet| [&[jet.value][..], &jet.first].concat()),
        _ => solid.second_jet(location).map(|jet| {
            [&[jet.value][..], &jet.first, &jet.second[0], &jet.second[1][1..], &jet.second[2][2..]].concat()
        }),
    }
}

fn solid(arguments: &Arguments, input: &Input, mesh: &SolidMesh) -> Result<()> {
    let columns = [("cell", None), ("corner", Some(0.0)), ("u", None), ("v", None), ("w", None)];
    let rows = arguments.points.as_ref().map(|path| Rows::open(path, columns)).transpose()?;
    let fields = &input.model.fields;
    let blocks = input.blocks(&fields.iter().collect::<Vec<_>>());
    let solids = blocks.iter().map(|block| input.solid(mesh, block)).collect::<Result<Vec<_>>>()?;
    let suffixes = &SOLID_SUFFIXES[..[1, 4, 10][usize::from(arguments.derivatives)]];
    let header = header(suffixes, arguments.vertices.then_some(suffixes.len()), &names(fields), arguments.vertices);

    // `between` writes what stands between the coordinates and the fields.
    let write = |location: SolidLocation<f64>, line: &mut Line, between: &dyn Fn(&mut Line)| {
        let jets = solids.iter().map(|solid| solid_jet(solid, location, arguments.derivatives));
        let jets = jets.collect::<Result<Vec<_>, Error>>()?;
        line.numbers(jets[0].iter().flat_map(|&[x, y, z, _]| [x, y, z]));
        between(line);
        for channel in 3..3 + fields.len() {
            line.numbers(jets[channel / 4].iter().map(|entry| entry[channel % 4]));
        }
        Ok::<(), Error>(())
    };

    if let Some(rows) = rows {
        return answer_rows(rows, &arguments.output, &header, |[cell, corner, u, v, w], line| {
            let location =
                SolidLocation::in_corner(index(cell, "cell")?, index(corner, "corner")?, [u, v, w].map(clamped));
            write(location, line, &|_| {}).map_err(|error| with_values(error, &[u, v, w]))
        });
    }
    let boundary = input.surface(&*input.surface_mesh()?, &input.model.points)?;
    let locations = mesh.vertex_locations();
    answer_each(mesh.vertex_count(), &arguments.output, &header, |vertex, line| {
        line.index(vertex as u32);
        let normal = boundary.topology().vertex_location(vertex).ok().map(|at| boundary.normal(at)).transpose()?;
        let write_normal = |line: &mut Line| match normal {
            Some(normal) => line.numbers(normal),
            None => line.blanks(NORMAL.len()),
        };
        match locations[vertex] {
            Some(location) => write(location, line, &write_normal)?,
            None => line.blanks(header.len() - 1),
        }
        Ok(())
    })
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let input = match &arguments.points {
        Some(points) => arguments.source.load_beside(points)?,
        None => arguments.source.load()?,
    };
    match &input.model.shape {
        Shape::Surface(mesh) => surface(arguments, &input, mesh),
        Shape::Solid(_) if arguments.texture => anyhow::bail!("{}: a solid has no texture coordinates", input.name),
        Shape::Solid(mesh) => solid(arguments, &input, mesh),
    }
}
