//! The matrix from a patch's control points to the net of one of its pieces. It is [`Bezier::from_powers`] of the
//! piece's basis functions, tabulated, so that a query makes a net in one product and no patch need store one.

use super::bases::Function;
use crate::eval::surface::bezier::{Bezier, Embedding, net_of_b_spline};
use crate::eval::surface::frame::Projection;
use crate::math::lanes::{Lanes, transposed};
use crate::math::scratch::Aligned;
use crate::math::vector::xyz;
use crate::scheme::base::domain::{Domain, with_order};
use crate::support::door::Block;
use alloc::vec::Vec;

/// The points of a net that go side by side while it is made, and the most vectors that they fill.
const ACROSS: usize = 8;
const MOST_VECTORS: usize = 4;

/// A control point's weights in a few points of a net.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
struct Weights([f64; ACROSS]);

/// For each control point after the first, its weight in each point of a net.
#[derive(Clone, Debug, Default)]
pub struct Conversion(Vec<Weights>);

impl Conversion {
    /// From the basis functions on a piece. A regular patch of a cubic B-spline has a quicker route, and takes the
    /// default.
    pub fn new(domain: Domain, functions: &[Function]) -> Conversion {
        let mut weights = Vec::new();
        for function in &functions[1..] {
            let mut net = [0.0; MOST_VECTORS * ACROSS];
            with_order!(domain, ORDER => {
                let points = Bezier::<f64, ORDER>::from_powers(&function.0, Embedding::Extended).points;
                net[..ORDER * ORDER].copy_from_slice(points.as_flattened());
            });
            for &lanes in &net.as_chunks().0[..(domain.order() * domain.order()).div_ceil(ACROSS)] {
                weights.push(Weights(lanes));
            }
        }
        Conversion(weights)
    }

    /// The piece's Bézier patch in some frame. `controls` are the places of its patch's control points among `points`.
    #[inline(always)]
    pub fn apply<L: Lanes<f64, 4>, X8: Lanes<f64, ACROSS>, const D: usize>(
        &self,
        x8: X8,
        projection: &Projection<L>,
        controls: &[u32],
        points: &[Block],
    ) -> Bezier<L, D> {
        x8.long_step(
            #[inline(always)]
            || {
                let Conversion(weights) = self;
                let first = xyz(points[controls[0] as usize]);
                let mut net = Bezier::new([[projection.apply(first); D]; D]);
                if Bezier::<L, D>::DOMAIN == Domain::Quad && weights.is_empty() {
                    let rows = net_of_b_spline::<f64, L>(
                        #[inline(always)]
                        |i| projection.apply(xyz(points[controls[i] as usize])),
                    );
                    net.points.as_flattened_mut().copy_from_slice(rows.as_flattened());
                    return net;
                }

                let vectors = (D * D).div_ceil(ACROSS);
                let mut offsets = [[x8; 3]; MOST_VECTORS];
                for (weights, &point) in weights.chunks_exact(vectors).zip(&controls[1..]) {
                    for axis in 0..3 {
                        let offset = x8.splat(points[point as usize][axis]) - x8.splat(first[axis]);
                        for vector in 0..vectors {
                            offsets[vector][axis] = x8.load(weights[vector].0).fma(offset, offsets[vector][axis]);
                        }
                    }
                }

                let Aligned(in_frame) = &mut Aligned([[[0.0; 4]; ACROSS]; MOST_VECTORS]);
                for vector in 0..vectors {
                    let [x, y, z] = projection.apply_across(first, offsets[vector]);
                    in_frame[vector] = transposed([x, y, z, x8]);
                }
                for (point, &lanes) in net.points.as_flattened_mut().iter_mut().zip(in_frame.as_flattened()) {
                    *point = point.load(lanes);
                }
                net
            },
        )
    }
}
