//! Positions and normals on an even grid over one parameter domain, piece by piece. They are those of single calls.

use crate::error::Error;
use crate::eval::surface::sample::Location;
use crate::patch::lookup::fixed_point::FixedPoint;
use crate::patch::lookup::footprint::Footprint;
use crate::patch::polynomials::{BlockPolynomial, PlacedPiece, compute};
use crate::patch::prepared_mesh::{Leaf, PreparedMesh};
use crate::prepare::values::Values;
use crate::scheme::base::chart::Chart;
use crate::scheme::base::domain::Domain;
use crate::surface::evaluator::{normal, position};
use crate::surface::kernels::{Oriented, orient};
use alloc::vec::Vec;
use core::ops::Range;
use hashbrown::HashMap;

/// The points and patches that [`Shares`] may list before it starts afresh.
const MOST_LISTED: usize = 1 << 16;

/// Stands for a position that would take as long again as its normal, and is left to [`GridSampler::position`]. No
/// model reaches so far.
pub const UNPLACED: [f64; 3] = [f64::MAX; 3];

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
    fn find(&mut self, domain: Domain, leaf: &Leaf, steps: usize) -> Range<usize> {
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
    topology: &'a PreparedMesh,
    values: &'a Values,
    shares: Shares,
    /// The pieces of the current domain that hold points, each with its share and its polynomial.
    pieces: Vec<PlacedPiece<'a>>,
    own_shares: Vec<usize>,
    polynomials: Vec<BlockPolynomial>,
}

impl<'a> GridSampler<'a> {
    pub fn new(topology: &'a PreparedMesh, values: &'a Values) -> Self {
        let (pieces, own_shares, polynomials) = Default::default();
        GridSampler { topology, values, shares: Shares::default(), pieces, own_shares, polynomials }
    }

    /// Fills `(steps + 1)²` samples, with `u` running fastest. Those beyond a triangle's long edge mean nothing.
    pub fn sample(
        &mut self,
        face: u32,
        corner: u32,
        steps: usize,
        samples: &mut [Option<Oriented>],
    ) -> Result<(), Error> {
        let domain = self.topology.domain_of(face as usize);
        samples.iter_mut().for_each(|sample| *sample = None);
        if !self.topology.plan.scheme.has_graph() {
            self.sample_pieces(face, corner, steps, samples);
        }

        // What is left lies in no piece, or has no plain normal.
        for (row, samples) in samples.chunks_mut(steps + 1).enumerate() {
            let columns = if domain == Domain::Triangle { steps + 1 - row } else { steps + 1 };
            for (column, sample) in samples[..columns].iter_mut().enumerate().filter(|(_, sample)| sample.is_none()) {
                let [u, v] = parameters([column, row], steps);
                *sample =
                    Some([UNPLACED, normal(self.topology, self.values, &Location::in_corner(face, corner, u, v))?]);
            }
        }
        Ok(())
    }

    fn sample_pieces(&mut self, face: u32, corner: u32, steps: usize, samples: &mut [Option<Oriented>]) {
        let GridSampler { topology, values, shares, pieces, own_shares, polynomials } = self;
        let domain = topology.plan.scheme.domain();
        if shares.points.len() + shares.of_patch.len() > MOST_LISTED {
            *shares = Shares::default();
        }

        pieces.clear();
        own_shares.clear();
        topology.for_each_leaf(face as usize, corner as usize, &mut |leaf| {
            for place in shares.find(domain, &leaf, steps) {
                let Share { number, chart, .. } = shares.shares[place];
                let Some(piece) = PlacedPiece::new(topology, leaf.node, leaf.class, number, chart) else { break };
                pieces.push(piece);
                own_shares.push(place);
            }
        });
        if polynomials.len() < pieces.len() {
            polynomials.resize(pieces.len(), BlockPolynomial::ZERO);
        }
        compute(topology, values, pieces, polynomials);

        for (polynomial, &place) in polynomials.iter().zip(&*own_shares) {
            let Share { chart, points, .. } = &shares.shares[place];
            orient(domain, (polynomial, chart), &shares.points[points.clone()], samples);
        }
    }

    /// That of a sample which is [`UNPLACED`].
    pub fn position(&self, location: Location<f64>) -> Result<[f64; 3], Error> {
        position(self.topology, self.values, &location)
    }
}
