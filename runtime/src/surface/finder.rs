//! Finding the pieces of many points, so that those which lie in one piece share its polynomial.

use crate::eval::surface::sample::Location;
use crate::eval::tree::NodeId;
use crate::math::few::Few;
use crate::math::lanes::{Kernel, Lanes};
use crate::math::real::Float;
use crate::patch::lookup::point::Lookup;
use crate::patch::lookup::run::{RUN, RunLookup};
use crate::patch::polynomials::PlacedPiece;
use crate::patch::prepared_mesh::PreparedMesh;
use crate::scheme::base::domain::{Domain, with_order};
use alloc::vec::Vec;
use core::hint::select_unpredictable;

/// The most pieces that are remembered. Their polynomials stay in the first-level cache.
pub const REMEMBERED: usize = 48;

/// The places of the pieces that the latest points lay in.
struct Memory {
    count: usize,
    /// By a hash of the piece, its key and its place.
    keys: [(u64, u8); 256],
    /// It is part of every key, so that a new one forgets them all.
    epoch: u64,
}

impl Memory {
    const EMPTY: Memory = Memory { count: 0, keys: [(0, 0); 256], epoch: 1 };

    fn forget(&mut self) {
        self.count = 0;
        self.epoch += 1;
    }

    /// A piece's place, and whether it is new. It takes no branch, since no processor could foresee that.
    #[inline]
    fn place_of(&mut self, patch: NodeId, number: u32) -> (u8, bool) {
        const MULTIPLIER: u32 = 0x9e37_79b9;
        let key = (self.epoch << 32 | u64::from(patch.0)) << Lookup::NUMBER_BITS | u64::from(number);
        let known = &mut self.keys[((key as u32).wrapping_mul(MULTIPLIER) >> 24) as usize];
        let is_new = known.0 != key;
        let place = select_unpredictable(is_new, self.count as u8, known.1);
        *known = (key, place);
        self.count += usize::from(is_new);
        (place, is_new)
    }
}

/// Finds the pieces of one run of points after another.
pub struct Finder<'a> {
    topology: &'a PreparedMesh,
    memory: Memory,
    /// Those that are remembered and have polynomials, and the number there of the one at each of the memory's places.
    pub pieces: Vec<PlacedPiece<'a>>,
    numbers: [Option<u8>; REMEMBERED],
    /// The look-up and the place of each point of the latest run.
    lookups: RunLookup,
    places: [Option<u8>; RUN],
}

impl<'a> Finder<'a> {
    pub fn new(topology: &'a PreparedMesh) -> Self {
        let pieces = Vec::with_capacity(REMEMBERED);
        Finder {
            topology,
            memory: Memory::EMPTY,
            pieces,
            numbers: [None; REMEMBERED],
            lookups: RunLookup::NONE,
            places: [None; RUN],
        }
    }

    /// Takes the next run, and returns the number of pieces that were there already.
    pub fn take_run(&mut self, locations: &[Location<f64>]) -> usize {
        if self.memory.count + locations.len() > REMEMBERED {
            self.memory.forget();
            self.pieces.clear();
        }
        let known = self.pieces.len();
        f64::vectorised(Find { finder: self, locations });
        known
    }

    #[inline(always)]
    fn find(&mut self, domain: Domain, locations: &[Location<f64>]) {
        let lookups = &mut self.lookups;
        lookups.find(&self.topology.forest(), domain, locations);

        // Regular pieces and others have a list each, so that the branch between them is foreseen.
        let mut new = [Few::<RUN>::NONE; 2];
        for point in 0..locations.len().min(RUN) {
            self.places[point] = None;
            if !lookups.is_valid[point] {
                continue;
            }
            let (place, is_new) = self.memory.place_of(lookups.patches[point], lookups.numbers[point]);
            self.places[point] = Some(place);
            let is_regular = lookups.classes[point].is_regular();
            new[0].push_if(point, is_new & is_regular);
            new[1].push_if(point, is_new & !is_regular);
        }

        for kind in &new {
            for point in kind.iter() {
                let Some(place) = self.places[point] else { continue };
                let piece = PlacedPiece::at_lookup(self.topology, domain, &lookups.get(point));
                self.numbers[usize::from(place)] = piece.map(|_| self.pieces.len() as u8);
                if let Some(piece) = piece {
                    self.pieces.push(piece);
                }
            }
        }
    }

    /// The number of the piece that a point of the latest run lies in.
    #[inline]
    pub fn number_at(&self, point: usize) -> Option<u32> {
        self.numbers[usize::from(self.places[point]?)].map(u32::from)
    }
}

/// Scalar code, run as a kernel so that the compiler may vectorise it and use `lzcnt`.
struct Find<'a, 'b> {
    finder: &'a mut Finder<'b>,
    locations: &'a [Location<f64>],
}

impl Kernel<f64> for Find<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, _: X4, _: X8) {
        with_order!(self.finder.topology.plan.scheme.domain(), ORDER => self.finder.find(Domain::of_order(ORDER), self.locations));
    }
}
