//! Positions and normals on an even grid over one parameter domain, piece by piece. They are those of single calls.

use crate::error::Error;
use crate::eval::surface::sample::Location;
use crate::math::lanes::{Kernel, Lanes};
use crate::math::real::Float;
use crate::math::vector::xyz;
use crate::patch::lookup::fixed_point::FixedPoint;
use crate::patch::lookup::footprint::Footprint;
use crate::patch::polynomials::{Block, PlacedPiece};
use crate::patch::topology::Leaf;
use crate::scheme::base::chart::Chart;
use crate::scheme::base::domain::{Domain, with_order};
use crate::surface::prepared::Surface;
use alloc::vec::Vec;
use core::ops::Range;
use hashbrown::HashMap;

/// The points and patches that [`Shares`] may list before it starts afresh.
const MOST_LISTED: usize = 1 << 16;

#[derive(Clone, Copy, Debug, Default)]
pub struct GridSample {
    /// Where it would take as long again as the normal, it is left to [`GridSampler::position`].
    pub position: Option<[f64; 3]>,
    /// The outward unit normal.
    pub normal: [f64; 3],
}

/// The points of the grid that one piece of a patch holds.
struct Share {
    number: usize,
    chart: Chart<f64>,
    points: Range<usize>,
}

/// All that a patch's shares depend on. Most faces have it in common with many others.
#[derive(PartialEq, Eq, Hash)]
struct Setting {
    steps: usize,
    is_regular: bool,
    chart_bits: [[u64; 2]; 3],
}

/// The shares of the patches that were met.
#[derive(Default)]
struct Shares {
    of_patch: HashMap<Setting, Range<usize>>,
    shares: Vec<Share>,
    /// Each with its place among the samples.
    points: Vec<(usize, [f64; 2])>,
}

impl Shares {
    fn find(&mut self, domain: Domain, leaf: &Leaf<f64>, steps: usize) -> Range<usize> {
        let Chart { origin, matrix: [first, second] } = leaf.chart;
        let bits = |[x, y]: [f64; 2]| [x.to_bits(), y.to_bits()];
        let key = Setting {
            steps,
            is_regular: leaf.class.is_regular(),
            chart_bits: [bits(origin), bits(first), bits(second)],
        };
        if let Some(known) = self.of_patch.get(&key) {
            return known.clone();
        }

        // The first step from the vertex lies in the last of these rings.
        let rings = (1 + steps.ilog2()).saturating_sub(leaf.chart.depth());
        let start = self.shares.len();
        for number in 0..PlacedPiece::count_in(leaf, rings) {
            self.add(domain, number, PlacedPiece::chart_in(domain, leaf, number), steps);
        }
        self.of_patch.insert(key, start..self.shares.len());
        start..self.shares.len()
    }

    fn add(&mut self, domain: Domain, number: usize, chart: Chart<f64>, steps: usize) {
        let footprint = Footprint::new(domain, &chart, steps);
        let start = self.points.len();
        for row in footprint.rows() {
            for column in footprint.columns(row) {
                let at = parameters([column, row], steps);
                if FixedPoint::inside(domain, at).is_some_and(|point| footprint.owns(point)) {
                    self.points.push((row * (steps + 1) + column, at));
                }
            }
        }
        if self.points.len() > start {
            self.shares.push(Share { number, chart, points: start..self.points.len() });
        }
    }
}

fn parameters([column, row]: [usize; 2], steps: usize) -> [f64; 2] {
    [column as f64 / steps as f64, row as f64 / steps as f64]
}

/// Samples one domain after another.
pub struct GridSampler<'a> {
    surface: &'a Surface<f64, 3>,
    shares: Shares,
    /// The patches of the current domain, each with its shares.
    leaves: Vec<(Leaf<f64>, Range<usize>)>,
}

impl<'a> GridSampler<'a> {
    pub fn new(surface: &'a Surface<f64, 3>) -> Self {
        GridSampler { surface, shares: Shares::default(), leaves: Vec::new() }
    }

    /// Fills `(steps + 1)²` samples, with `u` running fastest. Those beyond a triangle's long edge mean nothing.
    pub fn sample(&mut self, face: u32, corner: u32, steps: usize, samples: &mut [GridSample]) -> Result<(), Error> {
        let domain = self.surface.topology().domain_of(face as usize);
        samples.iter_mut().for_each(|sample| sample.position = None);
        if !self.surface.topology().plan.scheme.has_graph() {
            self.sample_pieces(face, corner, steps, samples);
        }

        // What is left lies in no piece, or has no plain normal.
        for (row, samples) in samples.chunks_mut(steps + 1).enumerate() {
            let columns = if domain == Domain::Triangle { steps + 1 - row } else { steps + 1 };
            for (column, sample) in
                samples[..columns].iter_mut().enumerate().filter(|(_, sample)| sample.position.is_none())
            {
                let [u, v] = parameters([column, row], steps);
                sample.normal = self.surface.normal(Location::in_corner(face, corner, u, v))?;
            }
        }
        Ok(())
    }

    fn sample_pieces(&mut self, face: u32, corner: u32, steps: usize, samples: &mut [GridSample]) {
        let topology = self.surface.topology();
        if self.shares.points.len() + self.shares.of_patch.len() > MOST_LISTED {
            self.shares = Shares::default();
        }
        self.leaves.clear();
        topology.for_each_leaf(face as usize, corner as usize, &mut |leaf| {
            self.leaves.push((leaf, self.shares.find(topology.plan.scheme.domain(), &leaf, steps)));
        });
        f64::vectorised(InPieces { sampler: self, samples });
    }

    /// That of a sample which has none.
    pub fn position(&self, location: Location<f64>) -> Result<[f64; 3], Error> {
        self.surface.position_once(location)
    }
}

/// Takes the samples that lie in pieces.
struct InPieces<'a, 'b> {
    sampler: &'a GridSampler<'b>,
    samples: &'a mut [GridSample],
}

impl Kernel<f64> for InPieces<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, x4: X4, x8: X8) {
        with_order!(self.sampler.surface.topology().plan.scheme.domain(), ORDER => self.take_all((x4, x8), Domain::of_order(ORDER)));
    }
}

impl InPieces<'_, '_> {
    #[inline(always)]
    fn take_all<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, (zero, x8): (X4, X8), domain: Domain) {
        let GridSampler { surface, shares: Shares { shares, points, .. }, leaves } = self.sampler;
        let mut polynomial = Block::ZERO;
        for (leaf, own) in leaves {
            for share in &shares[own.clone()] {
                let Some(piece) =
                    PlacedPiece::new(surface.topology(), leaf.node, leaf.class, share.number, share.chart)
                else {
                    break;
                };
                piece.compute((zero, x8), surface.topology(), &surface.values, 0, &mut polynomial);
                let least_normal = polynomial.least_normal(zero);

                for &(place, at) in &points[share.points.clone()] {
                    let [position, by_s, by_t, ..] = polynomial.local_jet(zero, domain, &share.chart, at);
                    if let Some(normal) = Block::plain_normal([by_s, by_t], least_normal) {
                        self.samples[place] = GridSample { position: Some(xyz(position.store())), normal };
                    }
                }
            }
        }
    }
}
