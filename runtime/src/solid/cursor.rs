//! Points of a solid one after another, each of which is likely to be in the same regular box as the last.

use super::point::FIRST_ORDER;
use super::prepared::SolidBlock;
use super::route::{BoxControls, Route};
use crate::eval::solid::place::{BoxChart, BoxPlace};
use crate::eval::solid::view::SolidView;
use crate::eval::tree::Patch;
use crate::support::door::{BLOCK, Block};

pub struct BoxCursor<'a> {
    pub block: SolidBlock<'a>,
    /// The name and the control values of the last box.
    name: Option<u64>,
    controls: BoxControls,
}

impl<'a> BoxCursor<'a> {
    #[inline]
    pub fn new(block: SolidBlock<'a>) -> Self {
        BoxCursor { block, name: None, controls: BoxControls::ZERO }
    }

    /// The control values of the box at the end of a route. They take no work straight after a point of that box.
    #[inline]
    pub(super) fn enter(&mut self, route: &Route<'_>) -> &BoxControls {
        if self.name.replace(route.name) != Some(route.name) {
            self.block.fill(route, &mut self.controls);
        }
        &self.controls
    }

    /// The jet at a point of a patch, by the patch's own parameters and with its value measured from the solid's
    /// origin.
    #[inline]
    pub fn evaluate(&mut self, patch: Patch, at: [f64; 3]) -> Option<[Block; FIRST_ORDER]> {
        if patch.class.is_regular() {
            return Some(self.enter(&self.block.solid.direct_route(patch.node)?).local_jet(&at));
        }
        self.evaluate_irregular(patch, BoxPlace { at, chart: BoxChart::IDENTITY })
    }

    fn evaluate_irregular(&mut self, patch: Patch, place: BoxPlace<f64>) -> Option<[Block; FIRST_ORDER]> {
        match self.block.solid.route(patch, place) {
            Some((route, place)) => Some(self.enter(&route).jet([0.0; BLOCK], &place)),
            None => SolidView { origin: [0.0; BLOCK], ..self.block.view() }.by_descent(patch, place),
        }
    }
}
