//! A model that is ready for queries. What only some of them need is made when the first asks.

use anyhow::{Context, Result};
use limitform::{Locator, Mesh, Solid, Surface, Topology, Tracer};
use limitform_io::Shape;
use limitform_jobs::Input;
use std::sync::{Arc, OnceLock};

type SolidLocator<'a> = Locator<'a, f64, 4>;

self_cell::self_cell!(
    pub struct Locating {
        owner: Arc<Solid<f64, 4>>,
        #[covariant]
        dependent: SolidLocator,
    }
);

pub struct Prepared {
    pub input: Input,
    /// The surface, or a solid's boundary.
    pub mesh: Mesh,
    pub surface: Surface<f64, 3>,
    solid: Option<Arc<Solid<f64, 4>>>,
    pub tracer: OnceLock<Tracer<f64>>,
    pub locating: OnceLock<Locating>,
}

impl Prepared {
    /// `topology` is that of a surface that differs only in its points.
    pub fn new(input: Input, topology: Option<Topology<f64>>) -> Result<Prepared> {
        let mesh = input.surface_mesh()?.into_owned();
        let solid = match &input.model.shape {
            Shape::Solid(cells) => Some(Arc::new(input.solid(cells, &input.blocks(&[])[0])?)),
            Shape::Surface(_) => None,
        };
        let topology = topology.filter(|_| solid.is_none()).map_or_else(|| input.topology(&mesh), Ok)?;
        let surface = input.blame(Surface::from_topology(topology, &input.model.points))?;
        Ok(Prepared { input, mesh, surface, solid, tracer: OnceLock::new(), locating: OnceLock::new() })
    }

    pub fn solid(&self) -> Result<&Arc<Solid<f64, 4>>> {
        self.solid.as_ref().context("this needs a solid")
    }

    pub fn make_tracer(&self) -> Result<()> {
        let tracer = Tracer::from_topology(self.surface.topology().clone(), &self.input.model.points);
        let _ = self.tracer.set(self.input.blame(tracer)?);
        Ok(())
    }

    pub fn make_locator(&self) -> Result<()> {
        let locating = Locating::try_new(self.solid()?.clone(), |solid| Locator::new(solid));
        let _ = self.locating.set(self.input.blame(locating)?);
        Ok(())
    }
}
