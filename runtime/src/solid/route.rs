//! The route from a patch to the regular box that holds a point, and the control values at its end.

use super::prepared::{PreparedSolid, SolidBlock};
use super::shortcut::Shortcut;
use crate::eval::solid::place::{BoxChart, BoxPlace};
use crate::eval::solid::shape::{LAYERS, REGULAR_SIZE, child_layout};
use crate::eval::tree::{NodeId, Patch};
use crate::math::lanes::{Kernel, Lanes};
use crate::math::real::Float;
use crate::math::vector::scale;
use crate::prepare::tables::with_scratch;
use crate::support::door::{BLOCK, Block};

/// The route from a patch to one of its regular boxes.
#[derive(Clone, Copy)]
pub struct Route<'a> {
    controls: &'a [u32],
    /// From a vertex patch to its child.
    from_vertex: Option<&'a Shortcut>,
    /// From each layer of an irregular product to its child.
    from_product: Option<&'a Shortcut>,
    /// Tells the box from all others of the solid.
    pub name: u64,
}

impl<'a> Route<'a> {
    #[inline(always)]
    fn direct(patch: NodeId, controls: &'a [u32]) -> Self {
        Route { controls, from_vertex: None, from_product: None, name: u64::from(patch.0) << u32::BITS }
    }

    /// Whether the patch is the box.
    #[inline]
    pub fn is_direct(&self) -> bool {
        self.from_vertex.is_none() && self.from_product.is_none()
    }
}

/// One block of channels of a regular box.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct BoxControls {
    /// What the control values are offsets from, as an offset from the solid's origin.
    pub base: Block,
    pub controls: [Block; REGULAR_SIZE],
}

impl BoxControls {
    pub const ZERO: Self = BoxControls { base: [0.0; BLOCK], controls: [[0.0; BLOCK]; REGULAR_SIZE] };
}

impl PreparedSolid {
    /// The route to a regular patch, which is its own box.
    #[inline(always)]
    pub(crate) fn direct_route(&self, patch: NodeId) -> Option<Route<'_>> {
        Some(Route::direct(patch, self.forest().listed(patch, REGULAR_SIZE)?))
    }

    /// The route to the regular box that holds a point of a patch, and the point in that box, if shortcuts lead there.
    #[inline(always)]
    pub(crate) fn route(
        &self,
        Patch { node, mut class, .. }: Patch,
        mut place: BoxPlace<f64>,
    ) -> Option<(Route<'_>, BoxPlace<f64>)> {
        let shape = self.shape(class)?;
        let mut route = Route::direct(node, self.forest().listed(node, shape.size)?);

        if let Some(edge_children) = shape.edge_children {
            if place.is_corner() {
                return None;
            }
            let chart = place.chart;
            let exit = place.leave_vertex(edge_children);
            route.from_vertex = Some(self.classes.shortcuts(class, exit.levels)?.to(exit.child)?);
            route.name |= (u64::from(exit.levels) << 3 | exit.child as u64) << u8::BITS;
            let level = BoxChart { rate: scale(chart.rate, f64::exp2i(exit.levels as i32)), ..chart };
            place.chart = level.child(exit.child).permuted(child_layout(exit.child).1);
            class = exit.class;
        }
        if !class.is_regular() {
            // Under Joy and MacCracken's rule it may be a vertex patch again.
            self.shape(class).filter(|shape| shape.edge_children.is_none())?;
            let (levels, child) = place.leave_edge()?;
            route.from_product = Some(self.classes.shortcuts(class, levels)?.to(child)?);
            route.name |= u64::from(levels) << 2 | child as u64;
        }
        Some((route, place))
    }
}

/// Copies some values, as offsets from the first.
struct Gather<'a> {
    offsets: &'a [Block],
    controls: &'a [u32],
    into: &'a mut [Block],
}

impl Kernel<f64> for Gather<'_> {
    type Output = Block;
    const IS_WIDE: bool = false;

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, zero: X4, _: X8) -> Block {
        let Gather { offsets, controls, into } = self;
        let first = zero.load(offsets[controls[0] as usize]);
        for (slot, &point) in into.iter_mut().zip(controls) {
            *slot = (zero.load(offsets[point as usize]) - first).store();
        }
        first.store()
    }
}

impl SolidBlock<'_> {
    /// Writes a patch's control values as offsets from the first, and returns that.
    pub fn gather(self, controls: &[u32], into: &mut [Block]) -> Block {
        f64::vectorised(Gather { offsets: &self.values.offsets, controls, into })
    }

    /// Writes the control values of the box at the end of a route.
    pub(super) fn fill(self, route: &Route<'_>, into: &mut BoxControls) {
        if route.is_direct() {
            into.base = self.gather(route.controls, &mut into.controls);
            return;
        }

        let size = route.controls.len();
        let between = route.from_vertex.filter(|_| route.from_product.is_some()).map_or(0, |shortcut| shortcut.rows);
        with_scratch(size + between, |scratch| {
            let (controls, product) = scratch[..size + between].split_at_mut(size);
            into.base = self.gather(route.controls, controls);
            if let Some(shortcut) = route.from_vertex {
                shortcut.apply(1, controls, if between > 0 { product } else { &mut into.controls });
            }
            if let Some(shortcut) = route.from_product {
                shortcut.apply(LAYERS, if between > 0 { product } else { controls }, &mut into.controls);
            }
        });
    }
}
