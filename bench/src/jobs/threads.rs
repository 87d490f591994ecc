//! What a second thread gains on a large mesh.

use super::output::RATE;
use crate::peers::Case;
use crate::{Figure, Report, best};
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
        let on = |threads: usize| rayon::ThreadPoolBuilder::new().num_threads(threads).build()?.install(|| best(work));
        report
            .detail(&format!("{name}, {what}"), [Figure::time("one thread", on(1)?.0), Figure::time("two", on(2)?.0)]);
    }
    Ok(())
}
