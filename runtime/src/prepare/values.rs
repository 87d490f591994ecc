//! A model's values, measured from its middle.

use crate::error::Error;
use crate::math::real::Real;
use crate::math::vector::{add, enclose, scale, sub, xyz};
use crate::refine::program::Program;
use crate::support::door::{BLOCK, Block, Input, block_count};
use crate::support::large;
use alloc::vec::Vec;

/// One block of channels of the control values and of everything refined from them, as offsets from `origin`.
#[derive(Clone, Debug, Default)]
pub struct Values {
    pub origin: Block,
    pub offsets: Vec<Block>,
    /// The channels that are in use.
    pub width: usize,
}

/// The middle of the box round the values that are used.
pub fn centre<T: Real, const N: usize>(values: &[[T; N]], is_used: impl Fn(usize) -> bool) -> [T; N] {
    let mut bounds = [[T::MAX; N], [-T::MAX; N]];
    for (vertex, value) in values.iter().enumerate() {
        if is_used(vertex) {
            bounds = enclose(bounds, value);
        }
    }
    add(scale(bounds[0], T::HALF), scale(bounds[1], T::HALF))
}

impl Values {
    /// The first three channels of a point's offset.
    #[inline]
    pub fn point(&self, point: u32) -> [f64; 3] {
        xyz(self.offsets[point as usize])
    }

    pub fn points(&self, points: &[u32]) -> Vec<[f64; 3]> {
        points.iter().map(|&point| self.point(point)).collect()
    }
}

/// Makes `blocks` the values that a program refines from some control values. `used` says which vertices any face or
/// cell has. If the values are refused nothing changes.
pub fn refine_blocks(
    program: &Program<f64>,
    used: &[bool],
    controls: &Input<'_>,
    blocks: &mut Vec<Values>,
) -> Result<(), Error> {
    controls.check(program.inputs)?;
    blocks.resize_with(block_count(controls.channels), || Values {
        offsets: large::filled([0.0; BLOCK], program.point_count()),
        ..Values::default()
    });

    for (block, Values { origin, offsets, width }) in blocks.iter_mut().enumerate() {
        let inputs = &mut offsets[..program.inputs];
        controls.read(BLOCK * block, inputs);
        *width = (controls.channels - BLOCK * block).min(BLOCK);
        *origin = centre(inputs, |vertex| used[vertex]);
        inputs.iter_mut().for_each(|value| *value = sub(*value, *origin));
        program.stencils().run(offsets).ok_or(Error::Internal)?;
    }
    Ok(())
}
