//! Positions and normals on an even grid over one parameter domain, piece by piece. They are those of single calls.

use super::fixed_point::FixedPoint;
use super::footprint::Footprint;
use super::piece::{Block, Piece};
use super::prepared::Surface;
use super::topology::Leaf;
use crate::error::Error;
use crate::eval::surface::sample::Location;
use crate::math::lanes::{Kernel, Lanes};
use crate::math::real::Float;
use crate::math::vector::xyz;
use crate::scheme::base::domain::Domain;
use alloc::vec::Vec;

#[derive(Clone, Copy, Debug, Default)]
pub struct GridSample {
    pub position: [f64; 3],
    /// The outward unit normal.
    pub normal: [f64; 3],
}

/// Samples one domain after another.
pub struct GridSampler<'a> {
    surface: &'a Surface<f64, 3>,
    leaves: Vec<Leaf<f64>>,
    is_done: Vec<bool>,
    /// The parameter at each step.
    stops: Vec<f64>,
}

impl<'a> GridSampler<'a> {
    pub fn new(surface: &'a Surface<f64, 3>) -> Self {
        GridSampler { surface, leaves: Vec::new(), is_done: Vec::new(), stops: Vec::new() }
    }

    /// Fills `(steps + 1)²` samples, with `u` running fastest. Those beyond a triangle's long edge stay as they are.
    pub fn sample(&mut self, face: u32, corner: u32, steps: usize, samples: &mut [GridSample]) -> Result<(), Error> {
        let topology = self.surface.topology();
        if self.stops.len() != steps + 1 {
            self.stops = (0..=steps).map(|step| step as f64 / steps as f64).collect();
        }
        self.leaves.clear();
        topology.for_each_leaf(face as usize, corner as usize, &mut |leaf| self.leaves.push(leaf));
        self.is_done.clear();
        self.is_done.resize(samples.len(), false);
        f64::vectorised(InPieces { sampler: self, samples });

        // What is left lies at or near an irregular vertex, or has no plain normal.
        for (row, is_done) in self.is_done.chunks(steps + 1).enumerate() {
            let columns = if topology.scheme().domain() == Domain::Triangle { steps + 1 - row } else { steps + 1 };
            for column in (0..columns).filter(|&column| !is_done[column]) {
                let location = Location::in_corner(face, corner, self.stops[column], self.stops[row]);
                samples[row * (steps + 1) + column] = GridSample {
                    position: self.surface.position_once(location)?,
                    normal: self.surface.normal(location)?,
                };
            }
        }
        Ok(())
    }
}

/// Takes the samples that lie in pieces.
struct InPieces<'a, 'b> {
    sampler: &'a mut GridSampler<'b>,
    samples: &'a mut [GridSample],
}

impl Kernel<f64> for InPieces<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(mut self, x4: X4, x8: X8) {
        match self.sampler.surface.topology().scheme().domain() {
            Domain::Quad => self.take_all((x4, x8), Domain::Quad),
            Domain::Triangle => self.take_all((x4, x8), Domain::Triangle),
        }
    }
}

impl InPieces<'_, '_> {
    #[inline(always)]
    fn take_all<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(&mut self, (zero, x8): (X4, X8), domain: Domain) {
        let GridSampler { surface, leaves, is_done, stops } = self.sampler;
        let steps = stops.len() - 1;
        let mut polynomial = Block::ZERO;
        let mut least_normal = 0.0;
        for &leaf in leaves.iter() {
            // The first step from the vertex lies in the last of these rings.
            let rings = (1 + steps.ilog2()).saturating_sub(leaf.chart.depth());
            for piece in Piece::all_of(surface.topology(), leaf, rings) {
                let footprint = Footprint::new(domain, &piece.chart, steps);
                let mut is_computed = false;
                for row in footprint.rows() {
                    for column in footprint.columns(row) {
                        let at = [stops[column], stops[row]];
                        if !FixedPoint::inside(domain, at).is_some_and(|point| footprint.owns(point)) {
                            continue;
                        }
                        if !is_computed {
                            piece.compute((zero, x8), surface.topology(), &surface.values, 0, &mut polynomial);
                            least_normal = polynomial.least_normal(zero);
                            is_computed = true;
                        }

                        let [position, by_s, by_t, ..] = polynomial.local_jet(zero, domain, &piece.chart, at);
                        if let Some(normal) = Block::plain_normal([by_s, by_t], least_normal) {
                            self.samples[row * stops.len() + column] =
                                GridSample { position: xyz(position.store()), normal };
                            is_done[row * stops.len() + column] = true;
                        }
                    }
                }
            }
        }
    }
}
