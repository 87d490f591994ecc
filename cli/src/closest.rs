//! `limitform closest`.

use crate::source::Source;
use crate::stream::answer_rows;
use anyhow::Result;
use limitform_io::Rows;
use std::path::PathBuf;

/// Find the closest points of the limit surface, or of a solid's boundary
///
/// It takes the columns x,y,z and prints distance,signed_distance,face,corner,u,v,x,y,z,nx,ny,nz. The signed distance is
/// negative inside, where the winding number of the limit is positive, and empty if the surface is open.
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The points, or "-" for standard input
    #[arg(long, value_name = "CSV")]
    points: PathBuf,
    /// The file to write, or "-" for standard output
    #[arg(short, long, value_name = "CSV", default_value = "-")]
    output: PathBuf,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let input = arguments.source.load_beside(&arguments.points)?;
    let (rows, tracer) = (
        Rows::open(&arguments.points, ["x", "y", "z"].map(|name| (name, None)))?,
        input.tracer(&*input.surface_mesh()?)?,
    );
    let header = ["distance", "signed_distance", "face", "corner", "u", "v", "x", "y", "z", "nx", "ny", "nz"];
    answer_rows(rows, &arguments.output, &header, |point, line| {
        let closest = tracer.closest(point)?;
        line.numbers([closest.distance]);
        match closest.signed_distance {
            Some(distance) => line.numbers([distance]),
            None => line.blanks(1),
        }
        line.location(closest.location);
        line.numbers(closest.position.into_iter().chain(closest.normal));
        Ok(())
    })
}
