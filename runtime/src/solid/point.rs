//! Single points of a solid, through the regular box that holds each, with four channels in the lanes.

use super::prepared::SolidBlock;
use super::route::BoxControls;
use crate::error::Error;
use crate::eval::solid::place::BoxPlace;
use crate::eval::solid::sample::SolidLocation;
use crate::eval::solid::tricubic::Tricubic;
use crate::eval::tree::Patch;
use crate::math::lanes::{Kernel, Lane, Lanes, four};
use crate::math::real::Float;
use crate::math::scratch::Aligned;
use crate::math::vector::{add, scale};
use crate::scheme::base::spline::InLanes;
use crate::support::door::{BLOCK, Block};

/// The entries of a jet up to its first and its second derivatives.
pub const FIRST_ORDER: usize = 4;
pub const SECOND_ORDER: usize = 10;

/// The first `D` entries of the jet of a regular box, by the box's own parameters.
#[inline(always)]
pub(super) fn tricubic<L: Lane<f64>, const D: usize>(base: L, at: [L; 3], control: impl Fn(usize) -> L) -> [L; D] {
    let control = &control;
    let zero = InLanes(base.splat(0.0));
    let sums: Option<[_; D]> = Tricubic::<f64, false, L>::at(at).apply(
        zero,
        #[inline(always)]
        |k| {
            Some(
                #[inline(always)]
                move |j| {
                    Some(four(
                        #[inline(always)]
                        |i| InLanes(control(16 * k + 4 * j + i)),
                    ))
                },
            )
        },
    );

    let mut jet = [base; D];
    if let Some(sums) = sums {
        for entry in 0..D {
            jet[entry] = if entry == 0 { sums[0].0 + base } else { sums[entry].0 };
        }
    }
    jet
}

struct InBox<'a, const D: usize> {
    controls: &'a BoxControls,
    at: &'a [f64; 3],
    jet: &'a mut [Block; D],
}

impl<const D: usize> Kernel<f64> for InBox<'_, D> {
    type Output = ();
    const IS_WIDE: bool = false;

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, zero: X4, _: X8) {
        let InBox { controls: BoxControls { base, controls }, at: &[u, v, w], jet } = self;
        let at = [zero.splat(u), zero.splat(v), zero.splat(w)];
        let lanes: [X4; D] = tricubic(
            zero.load(*base),
            at,
            #[inline(always)]
            |place| zero.load(controls[place]),
        );
        for entry in 0..D {
            jet[entry] = lanes[entry].store();
        }
    }
}

impl BoxControls {
    /// The first `D` entries of the jet at a point of the box, by the box's own parameters.
    #[inline]
    pub fn local_jet<const D: usize>(&self, at: &[f64; 3]) -> [Block; D] {
        let mut jet = Aligned([[0.0; BLOCK]; D]);
        f64::vectorised(InBox { controls: self, at, jet: &mut jet.0 });
        jet.0
    }

    /// The same by the cell's parameters, with the value measured from `origin`. So shallow a box cannot take values
    /// past their headroom.
    pub fn jet<const D: usize>(&self, origin: Block, place: &BoxPlace<f64>) -> [Block; D] {
        let mut jet = self.local_jet::<D>(&place.at);
        jet[0] = add(origin, jet[0]);
        place.chart.pull_back_with(jet, scale)
    }
}

impl SolidBlock<'_> {
    /// Writes the 1, 4 or 10 entries of the jet at a location.
    pub fn point(self, location: &SolidLocation<f64>, jet: &mut [Block]) -> Result<(), Error> {
        let (patch, place) = self.view().locate(*location)?;
        let Some((route, place)) = self.solid.route(patch, place) else { return self.by_descent(patch, place, jet) };

        let mut controls = BoxControls::ZERO;
        self.fill(&route, &mut controls);
        let origin = self.values.origin;
        match jet.len() {
            1 => jet.copy_from_slice(&controls.jet::<1>(origin, &place)),
            FIRST_ORDER => jet.copy_from_slice(&controls.jet::<FIRST_ORDER>(origin, &place)),
            _ => jet.copy_from_slice(&controls.jet::<SECOND_ORDER>(origin, &place)),
        }
        Ok(())
    }

    /// The same for a point of a patch that no route leads to.
    pub(super) fn by_descent(self, patch: Patch, place: BoxPlace<f64>, jet: &mut [Block]) -> Result<(), Error> {
        let (view, fault) = (self.view(), self.solid.fault());
        match jet.first_chunk_mut::<SECOND_ORDER>() {
            Some(jet) => *jet = view.by_descent(patch, place).ok_or(fault)?,
            None => jet.copy_from_slice(&view.by_descent::<FIRST_ORDER>(patch, place).ok_or(fault)?[..jet.len()]),
        }
        Ok(())
    }
}
