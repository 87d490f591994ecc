//! Splitting patches until flat triangles stay within a tolerance of them.

use super::builder::Builder;
use super::names::{GridPoint, Site};
use crate::error::{Error, limits};
use crate::math::real::Real;
use crate::math::vector::{extent, length, sub};
use crate::scheme::Scheme;
use crate::scheme::base::chart::Chart;
use crate::surface::splitter::{Cage, Splitter};
use alloc::vec::Vec;

/// The steps along an edge. At that size parameters are still exact.
pub const FINEST_RATE: u64 = 1 << 52;
/// A cell keeps at least this many steps a side, so that it has room for the hub of a fan.
const FEWEST_STEPS: f64 = 4.0;
/// The rings of an irregular patch that an estimate looks at.
const ESTIMATED_RINGS: u32 = 2;

/// Bounds the distance between a patch and any triangles that have their corners on it and cover its domain.
fn deviation(scheme: Scheme, cage: &Cage) -> f64 {
    if !cage.class.is_regular() {
        // Both lie in the convex hull of the control points.
        return 2.0
            * cage.controls.iter().fold(0.0, |most: f64, &point| most.max(length(sub(point, cage.controls[0]))));
    }
    // Linear interpolation within the unit square errs by at most (|p_ss| + 2 |p_st| + |p_tt|) / 8.
    let terms = scheme.domain().powers().zip(scheme.polynomial(1.0, &cage.padded()));
    terms.map(|([i, j], coefficient)| ((i + j) * (i + j).saturating_sub(1)) as f64 * length(coefficient)).sum::<f64>()
        / 8.0
}

/// A patch or one of its descendants.
struct Part {
    cage: Cage,
    chart: Chart<f64>,
    /// Below its patch.
    depth: u32,
}

impl<T: Real> Builder<'_, T> {
    pub fn add_adaptive(&mut self, sites: &[Site], tolerance: f64) -> Result<(), Error> {
        let splitter = Splitter::new(self.surface.topology());
        let check_cells = |cells: f64| Error::check_limit("triangles", (2.0 * cells) as u64, limits::ELEMENTS as u64);
        check_cells(self.estimate_cells(&splitter, sites, tolerance)?)?;

        let mut cells: Vec<(Site, Vec<GridPoint>)> = Vec::new();
        for &site in sites {
            let steps = self.names.steps(site) as f64;
            self.split_until(&splitter, site, &mut |part, deviation| {
                let is_finest = FEWEST_STEPS * extent(&part.chart.matrix) >= steps;
                let is_done = deviation <= tolerance || is_finest || cells.len() > limits::ELEMENTS;
                if is_done {
                    cells.push((site, self.corners_of(&part.chart, steps)));
                }
                is_done
            })?;
            check_cells(cells.len() as f64)?;
        }

        // Every corner must exist before any cell looks for those of its finer neighbours.
        for (site, corners) in &cells {
            for &corner in corners {
                self.wedge(*site, corner)?;
            }
        }
        cells.iter().try_for_each(|(site, corners)| self.add_cell(*site, corners))
    }

    /// About how many cells the tolerance asks for, without making them.
    fn estimate_cells(&self, splitter: &Splitter, sites: &[Site], tolerance: f64) -> Result<f64, Error> {
        let mut cells = 0.0;
        for &site in sites {
            self.split_until(splitter, site, &mut |part, deviation| {
                let is_regular = part.cage.class.is_regular();
                cells += if is_regular { deviation / tolerance } else { 0.0 };
                is_regular || part.depth == ESTIMATED_RINGS
            })?;
        }
        Ok(cells)
    }

    /// Counter-clockwise.
    fn corners_of(&self, chart: &Chart<f64>, steps: f64) -> Vec<GridPoint> {
        let domain = self.names.domain;
        let on_grid = |corner: usize| chart.unapply(domain.corner(corner).origin).map(|x| (x * steps) as u64);
        let mut corners: Vec<GridPoint> = (0..domain.corners()).map(on_grid).collect();
        if chart.determinant() < 0.0 {
            corners.reverse();
        }
        corners
    }

    /// Splits the patches of one domain until `is_done` accepts each part, given its [`deviation`].
    fn split_until(
        &self,
        splitter: &Splitter,
        site: Site,
        is_done: &mut dyn FnMut(&Part, f64) -> bool,
    ) -> Result<(), Error> {
        let topology = self.surface.topology();
        let mut pending = Vec::new();
        topology.for_each_leaf(site.face as usize, site.corner as usize, &mut |leaf| {
            let controls = self.surface.values.at(topology.controls(leaf.node, leaf.class));
            pending.push(Part {
                cage: Cage { class: leaf.class, base: [0.0; 3], controls },
                chart: leaf.chart,
                depth: 0,
            });
        });

        while let Some(part) = pending.pop() {
            if is_done(&part, deviation(topology.scheme(), &part.cage)) {
                continue;
            }
            for (child, cage) in splitter.split(topology, &part.cage).ok_or(topology.fault())?.into_iter().enumerate() {
                pending.push(Part {
                    cage,
                    chart: part.chart.then(&self.names.domain.child(child)),
                    depth: part.depth + 1,
                });
            }
        }
        Ok(())
    }
}
