//! Many points of a solid. They are sorted, so that those in one regular box come together and go eight at a time.

use super::cursor::BoxCursor;
use super::point::{FIRST_ORDER, SECOND_ORDER, tricubic};
use super::prepared::{PreparedSolid, SolidBlock, widen};
use super::route::BoxControls;
use crate::error::Error;
use crate::eval::solid::place::{BoxChart, BoxPlace};
use crate::eval::solid::sample::SolidLocation;
use crate::eval::tree::Node;
use crate::math::array::{Each, from_fn};
use crate::math::lanes::{Kernel, Lanes, transposed};
use crate::math::precision::{ByPrecision, Generic};
use crate::math::real::Float;
use crate::math::scratch::Aligned;
use crate::prepare::values::Values;
use crate::support::door::{BLOCK, Block, Output};
use crate::support::sort;
use alloc::vec::Vec;
use core::marker::PhantomData;

/// Points are sorted in runs of 2 to this power.
const RUN_BITS: u32 = 16;
/// Within a domain they are sorted along a Z-curve, by this many bits of each parameter.
const CURVE_BITS: u32 = 4;
/// Fewer points than this go one at a time.
const FEWEST_IN_LANES: usize = 3;
const LANES: usize = 8;

/// A point's cell, corner, place on the curve and number in its run, from the highest bits down.
#[derive(Clone, Copy)]
struct Key(u64);

impl Key {
    #[inline]
    fn new(location: SolidLocation<f64>, is_one_box: bool, number: usize) -> Key {
        /// Each number with two zeros between its bits.
        const SPREAD: [u64; 1 << CURVE_BITS] = [0, 1, 8, 9, 64, 65, 72, 73, 512, 513, 520, 521, 576, 577, 584, 585];
        const CORNER_BITS: u32 = 3;

        let [u, v, w] = location.at.each(|x| SPREAD[((x * f64::from(1 << CURVE_BITS)) as usize).min(SPREAD.len() - 1)]);
        let curve = if is_one_box { 0 } else { u | v << 1 | w << 2 };
        let domain = u64::from(location.cell) << CORNER_BITS | u64::from(location.corner);
        Key((domain << (3 * CURVE_BITS) | curve) << RUN_BITS | number as u64)
    }

    #[inline]
    fn domain(self) -> u64 {
        self.0 >> (3 * CURVE_BITS + RUN_BITS)
    }

    #[inline]
    fn number(self) -> usize {
        self.0 as usize % (1 << RUN_BITS)
    }
}

/// `&[SolidLocation<T>]`.
pub struct SolidLocationSlices<'a>(PhantomData<&'a ()>);

impl<'a> Generic for SolidLocationSlices<'a> {
    type In<T: 'static> = &'a [SolidLocation<T>];
}

/// The jets at a point in each lane of one box, by the cell's parameters.
struct EightPoints<'a, const D: usize> {
    controls: &'a BoxControls,
    values: &'a Values,
    chart: &'a BoxChart<f64>,
    at: &'a [[f64; LANES]; 3],
    /// Entry by entry.
    jets: &'a mut [[Block; LANES]; D],
}

impl<const D: usize> Kernel<f64> for EightPoints<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, _: X4, zero: X8) {
        let EightPoints { controls: BoxControls { base, controls }, values, chart, at, jets } = self;
        let at = [zero.load(at[0]), zero.load(at[1]), zero.load(at[2])];
        let mut channels = [[zero; D]; BLOCK];
        for channel in 0..values.width {
            let mut jet: [X8; D] = tricubic(
                zero.splat(base[channel]),
                at,
                #[inline(always)]
                |place| zero.splat(controls[place][channel]),
            );
            jet[0] = zero.splat(values.origin[channel]) + jet[0];
            channels[channel] = chart.pull_back_with(
                jet,
                #[inline(always)]
                |value, rate| value * value.splat(rate),
            );
        }

        let [x, y, z, w] = &channels;
        for entry in 0..D {
            jets[entry] = transposed([x[entry], y[entry], z[entry], w[entry]]);
        }
    }
}

/// One block of sorted points, whose jets have `D` entries.
struct Run<'a, const D: usize> {
    block: usize,
    output: Output<'a>,
}

impl<const D: usize> Run<'_, D> {
    #[inline(always)]
    fn write(&mut self, key: u64, jet: [Block; D]) {
        match jet.first_chunk() {
            Some(&[value, u, v, w, uu, vv, ww, vw, uw, uv]) => {
                // The matrix of second derivatives has each mixed one twice.
                self.output
                    .from(Key(key).number())
                    .write_first(self.block, &[value, u, v, w, uu, uv, uw, uv, vv, vw, uw, vw, ww]);
            }
            None => self.output.write(Key(key).number(), self.block, jet),
        }
    }

    fn evaluate(
        mut self,
        block: SolidBlock<'_>,
        mut keys: &[u64],
        locations: &[SolidLocation<f64>],
    ) -> Result<(), Error> {
        let mut cursor = BoxCursor::new(block);
        let Aligned(jets) = &mut Aligned([[[0.0; BLOCK]; LANES]; D]);
        while let [first, rest @ ..] = keys {
            let (patch, place) = block.view().locate(locations[Key(*first).number()])?;
            let Some((route, place)) = block.solid.route(patch, place) else {
                let mut jet = [[0.0; BLOCK]; D];
                block.by_descent(patch, place, &mut jet)?;
                self.write(*first, jet);
                keys = rest;
                continue;
            };
            let controls = cursor.enter(&route);

            // The points that follow join this one while they are well inside its box.
            let domain = Key(*first).domain();
            let inside = |&key: &u64| {
                place.chart.inside(locations[Key(key).number()].at).filter(|_| Key(key).domain() == domain)
            };
            let mut points = core::iter::once(place.at).chain(rest.iter().map_while(inside));
            let mut count = LANES;
            while count == LANES {
                let mut at = [[0.0; LANES]; 3];
                count = 0;
                while count < LANES
                    && let Some(point) = points.next()
                {
                    [at[0][count], at[1][count], at[2][count]] = point;
                    count += 1;
                }

                let own;
                (own, keys) = keys.split_at(count);
                if count >= FEWEST_IN_LANES {
                    f64::vectorised(EightPoints { controls, values: block.values, chart: &place.chart, at: &at, jets });
                }
                for (lane, &key) in own.iter().enumerate() {
                    let jet = match count >= FEWEST_IN_LANES {
                        true => from_fn(|entry| jets[entry][lane]),
                        false => controls.jet(
                            block.values.origin,
                            &BoxPlace { at: [at[0][lane], at[1][lane], at[2][lane]], ..place },
                        ),
                    };
                    self.write(key, jet);
                }
            }
        }
        Ok(())
    }
}

impl PreparedSolid {
    /// Writes the jet at each location, up to the first that is not valid.
    pub(super) fn jets(
        &self,
        locations: ByPrecision<SolidLocationSlices<'_>>,
        mut output: Output<'_>,
    ) -> Result<(), Error> {
        let view = self.block(0).view();
        let mut keys = Vec::with_capacity(output.count.min(1 << RUN_BITS));
        let mut widened = Vec::new();
        for start in (0..output.count).step_by(1 << RUN_BITS) {
            let run = start..output.count.min(start + (1 << RUN_BITS));
            let locations = match locations {
                ByPrecision::Double(locations) => &locations[run],
                ByPrecision::Single(locations) => {
                    widened.clear();
                    widened.extend(locations[run].iter().map(|&location| widen(location)));
                    &widened
                }
            };

            keys.clear();
            let outcome = locations.iter().enumerate().try_for_each(|(number, &location)| {
                let (top, _) = view.admit(location)?;
                keys.push(Key::new(location, view.forest.node(top) != Some(Node::Branch), number).0);
                Ok(())
            });
            sort::numbers(&mut keys);

            for block in 0..self.block_count() {
                let (values, output) = (self.block(block), output.from(start));
                match output.entries {
                    1 => Run::<1> { block, output }.evaluate(values, &keys, locations)?,
                    FIRST_ORDER => Run::<FIRST_ORDER> { block, output }.evaluate(values, &keys, locations)?,
                    _ => Run::<SECOND_ORDER> { block, output }.evaluate(values, &keys, locations)?,
                }
            }
            outcome?;
        }
        Ok(())
    }
}
