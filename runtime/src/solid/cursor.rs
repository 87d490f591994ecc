//! Points of a solid one after another, each of which is likely to be in the same regular box as the last.

use super::point::{BLOCK, BoxControls, Route, finish, store};
use super::prepared::Solid;
use crate::eval::solid::place::{BoxChart, BoxPlace};
use crate::eval::solid::view::SolidView;
use crate::eval::tree::{NodeId, Patch};
use crate::math::lanes::{Kernel, Lanes, Plain};
use crate::math::real::Real;
use crate::math::vector::scale;
use crate::prepare::values::padded;
use alloc::vec;
use alloc::vec::Vec;

pub struct Cursor<'a, T: Real, const N: usize> {
    pub(crate) solid: &'a Solid<T, N>,
    /// The name of the last box, and each block of its channels. Most solids have one, which then takes no allocation.
    name: Option<u64>,
    first_controls: BoxControls<T>,
    other_nets: Vec<BoxControls<T>>,
}

impl<'a, T: Real, const N: usize> Cursor<'a, T, N> {
    #[inline]
    pub fn new(solid: &'a Solid<T, N>) -> Self {
        let other_nets = vec![BoxControls::ZERO; N.saturating_sub(1) / BLOCK];
        Cursor { solid, name: None, first_controls: BoxControls::ZERO, other_nets }
    }

    #[inline(always)]
    pub(crate) fn net(&self, block: usize) -> &BoxControls<T> {
        block.checked_sub(1).map_or(&self.first_controls, |other| &self.other_nets[other])
    }

    #[inline(always)]
    pub(crate) fn enter<L: Lanes<T, BLOCK>>(&mut self, zero: L, route: &Route<'_, T>) {
        if self.name.replace(route.name) != Some(route.name) {
            for block in 0..N.div_ceil(BLOCK) {
                let net = if block == 0 { &mut self.first_controls } else { &mut self.other_nets[block - 1] };
                self.solid.fill(zero, route, block, net);
            }
        }
    }

    /// The jet at a point of the box, with its value measured from `origin` in place of the solid's own.
    #[inline(always)]
    pub(crate) fn in_box<L: Lanes<T, BLOCK>, const D: usize>(
        &self,
        zero: L,
        origin: &[T; N],
        place: &BoxPlace<T>,
    ) -> [[T; N]; D] {
        let mut jet = [[T::ZERO; N]; D];
        for block in 0..N.div_ceil(BLOCK) {
            let origin = zero.load(padded(&origin[BLOCK * block..]));
            store(finish(origin, &place.chart, self.net(block).evaluate(zero, place.at)), block, &mut jet);
        }
        jet
    }

    /// The jet at a point of a patch, by the patch's own parameters and with its value measured from the solid's origin.
    #[inline(always)]
    pub fn evaluate<const D: usize>(&mut self, patch: Patch, at: [T; 3]) -> Option<[[T; N]; D]> {
        if patch.class.is_regular() {
            let route = self.solid.direct_route(patch.node)?;
            return Some(T::vectorised(Next { cursor: self, route: &route, at }));
        }
        self.evaluate_irregular(patch, BoxPlace { at, chart: BoxChart::IDENTITY })
    }

    /// The first block of channels of a regular patch. It takes no work straight after a point of that patch.
    #[inline]
    pub(crate) fn regular_net(&mut self, patch: NodeId) -> Option<&BoxControls<T>> {
        self.enter(Plain([T::ZERO; BLOCK]), &self.solid.direct_route(patch)?);
        Some(&self.first_controls)
    }

    fn evaluate_irregular<const D: usize>(&mut self, patch: Patch, place: BoxPlace<T>) -> Option<[[T; N]; D]> {
        match self.solid.route(patch, place) {
            Some((route, BoxPlace { at, chart })) => {
                Some(chart.pull_back_with(T::vectorised(Next { cursor: self, route: &route, at }), scale))
            }
            None => SolidView { origin: [T::ZERO; N], ..self.solid.view() }.by_descent(patch, place),
        }
    }
}

/// The jet in a box, by the box's parameters.
struct Next<'a, 'b, T: Real, const N: usize, const D: usize> {
    cursor: &'a mut Cursor<'b, T, N>,
    route: &'a Route<'a, T>,
    at: [T; 3],
}

impl<T: Real, const N: usize, const D: usize> Kernel<T> for Next<'_, '_, T, N, D> {
    type Output = [[T; N]; D];

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, zero: X4, _: X8) -> Self::Output {
        self.cursor.enter(zero, self.route);
        let mut jet = [[T::ZERO; N]; D];
        for block in 0..N.div_ceil(BLOCK) {
            store(self.cursor.net(block).evaluate(zero, self.at), block, &mut jet);
        }
        jet
    }
}
