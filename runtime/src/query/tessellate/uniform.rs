//! Cutting every domain into equal cells.

use super::builder::Builder;
use super::names::Site;
use crate::error::{Error, limits};
use crate::math::real::Real;
use crate::scheme::base::domain::Domain;

impl<T: Real> Builder<'_, T> {
    pub fn add_uniform(&mut self, sites: &[Site]) -> Result<(), Error> {
        let cells = sites.iter().map(|&site| self.names.steps(site).saturating_pow(2)).fold(0, u64::saturating_add);
        let triangles = cells.saturating_mul(self.names.domain.corners() as u64 - 2);
        Error::check_limit("triangles", triangles, limits::ELEMENTS as u64)?;
        sites.iter().try_for_each(|&site| self.add_grid(site))
    }

    fn add_grid(&mut self, site: Site) -> Result<(), Error> {
        let steps = self.names.steps(site);
        for (i, j) in (0..steps).flat_map(|j| (0..steps).map(move |i| (i, j))) {
            let square @ [a, b, c, d] = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]];
            match self.names.domain {
                Domain::Quad => self.add_cell(site, &square)?,
                Domain::Triangle => {
                    for half in [[a, b, d], [b, c, d]].iter().filter(|half| half.iter().all(|[i, j]| i + j <= steps)) {
                        self.add_cell(site, half)?;
                    }
                }
            }
        }
        Ok(())
    }
}
