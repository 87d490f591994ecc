//! `limitform eval`.

use crate::input::{Input, Source};
use crate::stream::{answer_rows, index};
use anyhow::{Context, Result};
use limitform::{Location, Mesh, Solid, SolidLocation, SolidMesh, Surface};
use limitform_io::{Field, Rows, Shape};
use std::path::PathBuf;

/// Evaluate the limit at the points of a CSV file
///
/// A surface takes the columns face,corner,u,v and a solid cell,corner,u,v,w. The corner column may be left out.
///
/// A quad has its vertices at (0,0), (1,0), (1,1) and (0,1), and a Loop triangle at (0,0), (1,0) and (0,1). Any other
/// face has a unit square per corner, with (0,0) at that vertex, u towards the next edge's midpoint and (1,1) at the
/// centre. A hexahedron is the unit cube, and a tetrahedron or prism has one per corner.
///
/// The output has x,y,z; then the first derivatives x_u,y_u,z_u,x_v,... and a surface's normal nx,ny,nz; then the
/// second derivatives x_uu,...; then each of a solid's fields with its derivatives.
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The points, or "-" for standard input
    #[arg(long, value_name = "CSV")]
    points: PathBuf,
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

/// The header: the coordinates for each derivative, then each field with all its derivatives. A field that has the name
/// of an earlier column gets a prefix.
fn header(suffixes: &[&str], normal: bool, fields: &[&str]) -> Vec<String> {
    let mut header: Vec<String> =
        suffixes.iter().flat_map(|suffix| ["x", "y", "z"].map(|axis| format!("{axis}{suffix}"))).collect();
    if normal {
        header.splice(9..9, ["nx", "ny", "nz"].map(String::from));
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

fn names(fields: &[Field]) -> Vec<&str> {
    fields.iter().map(|field| field.name.as_str()).collect()
}

fn surface_jet<const N: usize>(surface: &Surface<f64, N>, location: Location<f64>) -> Result<[[f64; N]; 6]> {
    let jet = surface.second_jet(location)?;
    Ok([jet.position, jet.du, jet.dv, jet.duu, jet.duv, jet.dvv])
}

fn surface(arguments: &Arguments, input: &Input, mesh: &Mesh) -> Result<()> {
    let rows = Rows::open(&arguments.points, [("face", None), ("corner", Some(0.0)), ("u", None), ("v", None)])?;
    let (surface, count) = (input.surface(mesh, &input.model.points)?, [1, 3, 6][usize::from(arguments.derivatives)]);
    let (mut names, mut channels) = (Vec::new(), Vec::new());
    if arguments.texture {
        let texture =
            input.model.texture.as_ref().with_context(|| format!("{}: it has no texture coordinates", input.name))?;
        let seamed = input.blame(texture.mesh(mesh))?;
        for (axis, name) in ["s", "t"].into_iter().enumerate() {
            channels.push(input.surface(&seamed, &texture.values.iter().map(|pair| [pair[axis]]).collect::<Vec<_>>())?);
            names.push(name);
        }
    }
    for field in input.model.fields.iter().filter(|_| arguments.fields) {
        channels.push(input.surface(mesh, field.values.as_chunks::<1>().0)?);
        names.push(&field.name);
    }
    let header = header(&["", "_u", "_v", "_uu", "_uv", "_vv"][..count], count > 1, &names);
    answer_rows(rows, &arguments.output, &header, |[face, corner, u, v], line| {
        let location = Location::in_corner(index(face, "face")?, index(corner, "corner")?, u, v);
        for (number, &derivative) in surface_jet(&surface, location)?[..count].iter().enumerate() {
            line.numbers(derivative);
            if number == 2 {
                line.numbers(surface.normal(location)?);
            }
        }
        channels.iter().try_for_each(|channel| {
            surface_jet(channel, location).map(|jet| line.numbers(jet.into_iter().flatten().take(count)))
        })
    })
}

fn solid_jet(
    solid: &Solid<f64, 4>,
    location: SolidLocation<f64>,
    derivatives: u8,
) -> Result<Vec<[f64; 4]>, limitform::Error> {
    match derivatives {
        0 => solid.value(location).map(|value| vec![value]),
        1 => solid.jet(location).map(|jet| [&[jet.value][..], &jet.first].concat()),
        _ => solid.second_jet(location).map(|jet| {
            [&[jet.value][..], &jet.first, &jet.second[0], &jet.second[1][1..], &jet.second[2][2..]].concat()
        }),
    }
}

fn solid(arguments: &Arguments, input: &Input, mesh: &SolidMesh) -> Result<()> {
    let rows =
        Rows::open(&arguments.points, [("cell", None), ("corner", Some(0.0)), ("u", None), ("v", None), ("w", None)])?;
    let (fields, suffixes) = (&input.model.fields, ["", "_u", "_v", "_w", "_uu", "_uv", "_uw", "_vv", "_vw", "_ww"]);
    let solids = input.blocks(fields).iter().map(|block| input.solid(mesh, block)).collect::<Result<Vec<_>>>()?;
    let header = header(&suffixes[..[1, 4, 10][usize::from(arguments.derivatives)]], false, &names(fields));
    answer_rows(rows, &arguments.output, &header, |[cell, corner, u, v, w], line| {
        let location = SolidLocation::in_corner(index(cell, "cell")?, index(corner, "corner")?, [u, v, w]);
        let jets = solids
            .iter()
            .map(|solid| solid_jet(solid, location, arguments.derivatives))
            .collect::<Result<Vec<_>, _>>()?;
        line.numbers(jets[0].iter().flat_map(|&[x, y, z, _]| [x, y, z]));
        line.numbers(
            (3..3 + fields.len())
                .flat_map(|channel| jets[channel / 4].iter().map(move |derivative| derivative[channel % 4])),
        );
        Ok(())
    })
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let input = arguments.source.load_beside(&arguments.points)?;
    match &input.model.shape {
        Shape::Surface(mesh) => surface(arguments, &input, mesh),
        Shape::Solid(_) if arguments.texture => anyhow::bail!("{}: a solid has no texture coordinates", input.name),
        Shape::Solid(mesh) => solid(arguments, &input, mesh),
    }
}
