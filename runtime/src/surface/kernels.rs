//! Horner's scheme on a piece's polynomial, on vector instructions, with four channels in the lanes.

use crate::eval::surface::sample::Location;
use crate::math::lanes::{Kernel, Lanes};
use crate::math::real::Float;
use crate::math::vector::xyz;
use crate::patch::polynomials::BlockPolynomial;
use crate::scheme::base::chart::Chart;
use crate::scheme::base::domain::Domain;
use crate::support::door::{BLOCK, Block, Output};

/// The first `D` entries of the jet at a location.
#[inline(always)]
fn jet_at<L: Lanes<f64, BLOCK>, const D: usize>(
    zero: L,
    domain: Domain,
    (polynomial, chart): (&BlockPolynomial, &Chart<f64>),
    location: &Location<f64>,
) -> [Block; D] {
    let lanes = polynomial.evaluate(zero, domain, chart, [location.u, location.v]);
    let mut jet = [[0.0; BLOCK]; D];
    for entry in 0..D {
        jet[entry] = lanes[entry].store();
    }
    jet
}

/// One block of one point. It is run by reference, takes references and writes whole vectors, because a load that spans
/// two recent stores waits for all earlier work, which doubles a point's time.
pub struct Single<'a, const D: usize> {
    pub domain: Domain,
    pub piece: (&'a BlockPolynomial, &'a Chart<f64>),
    pub location: &'a Location<f64>,
    pub jet: &'a mut [Block; D],
}

impl<const D: usize> Kernel<f64> for &mut Single<'_, D> {
    type Output = ();
    const IS_WIDE: bool = false;

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, zero: X4, _: X8) {
        *self.jet = jet_at(zero, self.domain, self.piece, self.location);
    }
}

/// One block of a run of points.
pub struct Run<'a> {
    pub domain: Domain,
    /// These two have an entry for each piece.
    pub polynomials: &'a [BlockPolynomial],
    pub charts: &'a [Chart<f64>],
    /// The piece of each location. One that has none is skipped.
    pub pieces: &'a [Option<u32>],
    pub locations: &'a [Location<f64>],
    pub block: usize,
    pub output: Output<'a>,
}

impl Run<'_> {
    #[inline(never)]
    pub fn evaluate(self) {
        f64::vectorised(self);
    }

    #[inline(always)]
    fn write<L: Lanes<f64, BLOCK>, const D: usize>(self, zero: L) {
        let Run { domain, polynomials, charts, pieces, locations, block, mut output } = self;
        let points = pieces.iter().zip(locations);
        let piece_of = |piece: u32| (&polynomials[piece as usize], &charts[piece as usize]);
        // Points in space are the usual case, and have a loop with no choice of how to write.
        if let Some(samples) = output.in_space::<D>() {
            for ((piece, location), sample) in points.zip(samples) {
                let Some(piece) = *piece else { continue };
                let jet: [Block; D] = jet_at(zero, domain, piece_of(piece), location);
                for entry in 0..D {
                    sample[entry].copy_from_slice(&jet[entry][..3]);
                }
            }
            return;
        }
        for (point, (piece, location)) in points.enumerate() {
            let Some(piece) = *piece else { continue };
            output.write::<D>(point, block, jet_at(zero, domain, piece_of(piece), location));
        }
    }
}

impl Kernel<f64> for Run<'_> {
    type Output = ();
    const IS_WIDE: bool = false;

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, zero: X4, _: X8) {
        match self.output.entries {
            1 => self.write::<X4, 1>(zero),
            3 => self.write::<X4, 3>(zero),
            _ => self.write::<X4, 6>(zero),
        }
    }
}

/// A position with its outward unit normal.
pub type Oriented = [[f64; 3]; 2];

/// Writes the position and normal at some parameters of one piece's domain, each to the place that it comes with. Where
/// the normal needs care, nothing is written.
#[inline(never)]
pub fn orient(
    domain: Domain,
    (polynomial, chart): (&BlockPolynomial, &Chart<f64>),
    points: &[(usize, [f64; 2])],
    into: &mut [Option<Oriented>],
) {
    f64::vectorised(Normals { domain, polynomial, chart, points, into });
}

struct Normals<'a> {
    domain: Domain,
    polynomial: &'a BlockPolynomial,
    chart: &'a Chart<f64>,
    points: &'a [(usize, [f64; 2])],
    into: &'a mut [Option<Oriented>],
}

impl Kernel<f64> for Normals<'_> {
    type Output = ();
    const IS_WIDE: bool = false;

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, zero: X4, _: X8) {
        let Normals { domain, polynomial, chart, points, into } = self;
        let (chart, least) = (*chart, polynomial.least_normal(zero));
        for &(place, at) in points {
            let [position, by_s, by_t, ..] = polynomial.local_jet(zero, domain, &chart, at);
            if let Some(normal) = BlockPolynomial::plain_normal([by_s, by_t], least) {
                into[place] = Some([xyz(position.store()), normal]);
            }
        }
    }
}
