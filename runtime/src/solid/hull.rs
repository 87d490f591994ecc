//! Boxes round a solid's patches.

use super::cursor::BoxCursor;
use super::prepared::SolidBlock;
use super::route::BoxControls;
use crate::eval::solid::shape::{LAYERS, REGULAR_SIZE};
use crate::eval::surface::bezier::net_of_b_spline;
use crate::eval::tree::{ClassId, Octree, Patch, TreeKind};
use crate::math::array::from_fn;
use crate::math::lanes::{Kernel, Lanes};
use crate::math::real::Float;
use crate::math::vector::{NOWHERE, add, enclose, xyz};
use crate::scheme::base::spline::cubic_to_bezier;
use crate::support::door::{BLOCK, Block};
use alloc::vec::Vec;

/// The lowest and the highest corner.
type Corners = [[f64; 3]; 2];

/// The corners of a box's control points, or if it is regular of its Bézier points, whose hull is far tighter.
struct Hull<'a> {
    class: ClassId,
    controls: &'a [Block],
}

impl Kernel<f64> for Hull<'_> {
    type Output = Corners;
    const IS_WIDE: bool = false;

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, zero: X4, _: X8) -> Corners {
        let [mut low, mut high] = [zero.splat(f64::MAX), zero.splat(f64::MIN)];
        match self.controls.first_chunk::<REGULAR_SIZE>().filter(|_| self.class.is_regular()) {
            Some(controls) => {
                let mut layers = [[[zero; 4]; 4]; LAYERS];
                for layer in 0..LAYERS {
                    layers[layer] = net_of_b_spline::<f64, X4>(
                        #[inline(always)]
                        |place| zero.load(controls[16 * layer + place]),
                    );
                }
                let [a, b, c, d] = &layers;
                for place in 0..16 {
                    let (j, i) = (place / 4, place % 4);
                    let [p, q, r, s] = cubic_to_bezier([a[j][i], b[j][i], c[j][i], d[j][i]]);
                    low = low.lesser(p.lesser(q).lesser(r.lesser(s)));
                    high = high.greater(p.greater(q).greater(r.greater(s)));
                }
            }
            None => {
                for &point in self.controls {
                    [low, high] = [low.lesser(zero.load(point)), high.greater(zero.load(point))];
                }
            }
        }
        [xyz(low.store()), xyz(high.store())]
    }
}

/// Working memory for the boxes round one patch after another: its control values, and those of its children.
#[derive(Default)]
pub struct Hulls {
    own: Vec<Block>,
    children: Vec<Block>,
}

impl Hulls {
    /// As offsets from the solid's origin. An irregular patch is split once for it.
    pub fn of(&mut self, cursor: &mut BoxCursor<'_>, Patch { node, class, .. }: Patch) -> Option<Corners> {
        let block @ SolidBlock { solid, .. } = cursor.block;
        let mut corners = NOWHERE;
        let mut widen = |base: Block, class: ClassId, controls: &[Block]| {
            for corner in f64::vectorised(Hull { class, controls }) {
                corners = enclose(corners, &add(xyz(base), corner));
            }
        };
        if class.is_regular() {
            let BoxControls { base, controls } = cursor.enter(&solid.direct_route(node)?);
            widen(*base, class, controls);
            return Some(corners);
        }

        let shape = solid.shape(class)?;
        self.own.resize(shape.size, [0.0; BLOCK]);
        let base = block.gather(solid.forest().listed(node, shape.size)?, &mut self.own);
        let places: [usize; Octree::CHILDREN] = from_fn(|place| place);
        solid.split_controls(class, &self.own, &places[..shape.child_count()], &mut self.children)?;

        let mut rest = &self.children[..];
        for place in 0..shape.child_count() {
            let class = shape.child_class(class, place);
            widen(base, class, rest.split_off(..solid.shape(class)?.size)?);
        }
        Some(corners)
    }
}
