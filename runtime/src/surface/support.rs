//! The mesh's own vertices that act on a patch, and how its control points are made of them.

use super::bases::FUNCTIONS;
use crate::eval::tree::NodeId;
use crate::math::lanes::Lanes;
use crate::math::real::Real;
use crate::mesh::program::Program;
use alloc::vec::Vec;

/// The most points, given or refined, that a support is worked out over. Its table grows with their square.
const MOST_POINTS: usize = 1024;

/// Some weights that go side by side.
pub type Lanes8<T> = [T; FUNCTIONS];

#[derive(Clone, Debug, Default)]
pub struct Support<T> {
    pub patch: Option<NodeId>,
    /// In increasing order.
    pub vertices: Vec<u32>,
    /// For each vertex its control point, if that is all there is to it.
    pub picks: Vec<u8>,
    /// Otherwise, for each few vertices in turn, their weights in each control point.
    pub matrix: Vec<Lanes8<T>>,
}

/// Working memory for making supports.
#[derive(Clone, Debug, Default)]
pub struct Expander<T> {
    /// For each point of the program, its place in `reached`. What an earlier use left is told by not matching.
    places: Vec<u32>,
    reached: Vec<u32>,
    /// For each point that was reached, a few of its weights.
    rows: Vec<Lanes8<T>>,
}

impl<T: Real> Expander<T> {
    /// Lists all the points that some are made of, in increasing order, unless they are too many.
    #[inline(always)]
    fn reach(&mut self, program: &Program<T>, controls: &[u32]) -> Option<()> {
        let Expander { places, reached, .. } = self;
        places.resize(program.point_count(), 0);
        reached.clear();
        let mut meet = |reached: &mut Vec<u32>, point: u32| {
            if reached.get(places[point as usize] as usize) != Some(&point) {
                places[point as usize] = reached.len() as u32;
                reached.push(point);
            }
        };
        for &point in controls {
            meet(reached, point);
        }
        let mut next = 0;
        while let Some(&point) = reached.get(next).filter(|_| reached.len() <= MOST_POINTS) {
            next += 1;
            if point as usize >= program.inputs {
                program.terms(point as usize).for_each(|(source, _)| meet(reached, source as u32));
            }
        }

        reached.sort_unstable();
        for (place, &point) in (0..).zip(reached.iter()) {
            places[point as usize] = place;
        }
        (reached.len() <= MOST_POINTS).then_some(())
    }

    /// Makes the support of a patch's control points, unless it is too large.
    #[inline(always)]
    pub fn expand<L: Lanes<T, FUNCTIONS>>(
        &mut self,
        zero: L,
        program: &Program<T>,
        controls: &[u32],
        support: &mut Support<T>,
    ) -> Option<()> {
        self.reach(program, controls)?;
        let Expander { places, reached, rows } = self;
        let (given, refined) = reached.split_at(reached.partition_point(|&point| (point as usize) < program.inputs));
        support.vertices.clear();
        support.vertices.extend_from_slice(given);
        support.picks.clear();
        support.matrix.clear();
        if refined.is_empty() && given.len() == controls.len() {
            support.picks.resize(given.len(), 0);
            for (control, &point) in (0..).zip(controls) {
                support.picks[places[point as usize] as usize] = control;
            }
            return Some(());
        }

        for first in (0..given.len()).step_by(FUNCTIONS) {
            rows.clear();
            rows.resize(reached.len(), [T::ZERO; FUNCTIONS]);
            for (lane, row) in rows[first..given.len()].iter_mut().take(FUNCTIONS).enumerate() {
                row[lane] = T::ONE;
            }
            for (place, &point) in (given.len()..).zip(refined) {
                let mut sum = zero;
                for (source, &weight) in program.terms(point as usize) {
                    sum = zero.load(rows[places[source] as usize]).fma(zero.splat(weight), sum);
                }
                rows[place] = sum.store();
            }
            support.matrix.extend(controls.iter().map(|&point| rows[places[point as usize] as usize]));
        }
        Some(())
    }
}
