//! The basis of a regular box, which baked and prepared solids share.

use super::shape::LAYERS;
use crate::math::lanes::Lane;
use crate::math::real::Real;
use crate::scheme::base::spline::{Bicubic, Blend, cubic_basis_in};

/// For each entry of a solid's jet: the entry of its section's jet, and how often it differentiates across the layers.
pub const FACTORS: [[usize; 2]; 10] = [[0, 0], [1, 0], [2, 0], [0, 1], [3, 0], [5, 0], [0, 2], [2, 1], [1, 1], [4, 0]];

/// The tricubic B-spline basis at a point, or at a point in each lane. `STEPS` is as for [`Bicubic`].
#[derive(Clone, Copy)]
pub struct Tricubic<T, const STEPS: bool, W = T> {
    section: Bicubic<T, STEPS, W>,
    across: [[W; LAYERS]; 3],
}

impl<T: Real, const STEPS: bool, W: Lane<T>> Tricubic<T, STEPS, W> {
    #[inline(always)]
    pub fn at([u, v, w]: [W; 3]) -> Self {
        Tricubic { section: Bicubic::at([u, v]), across: cubic_basis_in(w) }
    }

    /// The first `D` entries of a jet, which is 1, 4 or 10. `layer` gives the lines of a layer, as [`Bicubic::apply`]
    /// takes them, and `zero` is the sum of no values.
    #[inline(always)]
    pub fn apply<V: Blend<T, W>, const D: usize, L: Fn(usize) -> Option<[V; 4]>>(
        &self,
        zero: V,
        layer: impl Fn(usize) -> Option<L>,
    ) -> Option<[V; D]> {
        let mut jet = [zero; D];
        for k in 0..LAYERS {
            // The entries that go unused compile away.
            let section: [V; 6] = self.section.apply(layer(k)?)?;
            for place in 0..D {
                let [entry, order] = FACTORS[place];
                jet[place] = jet[place].plus_times(self.across[order][k], section[entry]);
            }
        }
        Some(jet)
    }
}
