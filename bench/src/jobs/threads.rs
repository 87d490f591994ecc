//! What a second thread gains on a large mesh.

use super::output::RATE;
use crate::peers::Case;
use crate::{Report, on_one_and_two_threads};
use anyhow::Result;
use limitform::{Density, Surface, Tessellation, Topology};

type Work<'a> = &'a (dyn Fn() -> Result<(), limitform::Error> + Sync);

pub fn run(report: &mut Report, name: &str, Case { mesh, scheme, points }: &Case) -> Result<()> {
    let surface = Surface::new(mesh, *scheme, points)?;
    let works: [(&str, Work<'_>); 3] = [
        ("preparing", &|| Topology::<f64>::new(mesh, *scheme).map(drop)),
        ("inertia", &|| surface.mass_properties().map(drop)),
        ("tessellating", &|| Tessellation::new(mesh, *scheme, points, Density::Rate(RATE)).map(drop)),
    ];
    for (what, work) in works {
        report.detail(&format!("{name}, {what}"), on_one_and_two_threads(work)?);
    }
    Ok(())
}
