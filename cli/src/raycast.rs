//! `limitform raycast`.

use crate::arguments::{Usage, finite};
use crate::source::Source;
use crate::stream::answer_rows;
use anyhow::{Result, bail};
use limitform::Ray;
use limitform_io::Rows;
use std::path::PathBuf;

/// Find where rays hit the limit surface, or a solid's boundary
///
/// It takes the columns ox,oy,oz,dx,dy,dz and prints hit,t,face,corner,u,v,x,y,z,nx,ny,nz. The hit is at the origin plus
/// t times the direction, and its normal points outwards. After a miss the other cells are empty.
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The rays, or "-" for standard input
    #[arg(long, value_name = "CSV")]
    rays: PathBuf,
    /// The least t that counts
    #[arg(long, value_name = "T", value_parser = finite, default_value = "0", allow_negative_numbers = true)]
    near: f64,
    /// The greatest t that counts [default: no limit]
    #[arg(long, value_name = "T", value_parser = finite, allow_negative_numbers = true)]
    far: Option<f64>,
    /// Report any hit, which is quicker to find than the nearest
    #[arg(long)]
    any: bool,
    /// The file to write, or "-" for standard output
    #[arg(short, long, value_name = "CSV", default_value = "-")]
    output: PathBuf,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let far = arguments.far.unwrap_or(f64::INFINITY);
    if far < arguments.near {
        bail!(Usage("--far must not be less than --near"));
    }
    let input = arguments.source.load_beside(&arguments.rays)?;
    let rows = Rows::open(&arguments.rays, ["ox", "oy", "oz", "dx", "dy", "dz"].map(|name| (name, None)))?;
    let (tracer, header) = (
        input.tracer(&*input.surface_mesh()?)?,
        ["hit", "t", "face", "corner", "u", "v", "x", "y", "z", "nx", "ny", "nz"],
    );
    answer_rows(rows, &arguments.output, &header, |[ox, oy, oz, dx, dy, dz], line| {
        let ray = Ray::new([ox, oy, oz], [dx, dy, dz]).within(arguments.near, far);
        let hit = if arguments.any { tracer.any_hit(ray) } else { tracer.nearest_hit(ray) }?;
        line.index(hit.is_some().into());
        match hit {
            Some(hit) => {
                line.numbers([hit.t]);
                line.location(hit.location);
                line.numbers(hit.position.into_iter().chain(hit.normal));
            }
            None => line.blanks(header.len() - 1),
        }
        Ok(())
    })
}
