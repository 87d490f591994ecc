//! Points of a solid, through the regular box that holds each, with four channels in the lanes.

use super::prepared::Solid;
use super::shortcut::Shortcut;
use crate::error::Error;
use crate::eval::sample::{FromJet, Limit};
use crate::eval::solid::place::{BoxChart, BoxPlace};
use crate::eval::solid::product::FACTORS;
use crate::eval::solid::sample::{SolidJet, SolidLocation, SolidSecondJet};
use crate::eval::solid::shape::{LAYERS, REGULAR_SIZE, child_layout};
use crate::eval::tree::{NodeId, Patch};
use crate::math::lanes::{Kernel, Lane, Lanes};
use crate::math::real::Real;
use crate::math::vector::scale;
use crate::prepare::tables::with_scratch;
use crate::prepare::values::{channels_of, padded};
use crate::scheme::base::polynomial::ORDERS;
use crate::scheme::base::spline::cubic_basis_in;

/// The channels that go in the lanes together.
pub const BLOCK: usize = 4;

/// The route from a patch to one of its regular boxes.
#[derive(Clone, Copy)]
pub struct Route<'a, T> {
    controls: &'a [u32],
    /// From a vertex patch to its child.
    from_vertex: Option<&'a Shortcut<T>>,
    /// From each layer of an irregular product to its child.
    from_product: Option<&'a Shortcut<T>>,
    /// Tells the box from all others of the solid.
    pub name: u64,
}

/// One block of channels of a regular box.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct BoxControls<T> {
    /// What the control values are offsets from, as an offset from the solid's origin.
    pub base: [T; BLOCK],
    pub controls: [[T; BLOCK]; REGULAR_SIZE],
}

impl<T: Real> BoxControls<T> {
    pub const ZERO: Self = BoxControls { base: [T::ZERO; BLOCK], controls: [[T::ZERO; BLOCK]; REGULAR_SIZE] };

    /// The first `D` entries of the jet at a point of the box.
    #[inline(always)]
    pub fn evaluate<L: Lanes<T, BLOCK>, const D: usize>(&self, zero: L, at: [T; 3]) -> [L; D] {
        tricubic(
            zero.load(self.base),
            &basis_at(zero, at),
            #[inline(always)]
            |place| zero.load(self.controls[place]),
        )
    }

    /// The same for one channel, at a point in each lane.
    #[inline(always)]
    pub fn channel<L: Lane<T>, const D: usize>(&self, channel: usize, basis: &Basis<L>) -> [L; D] {
        let any = basis[0][0][0];
        tricubic(
            any.splat(self.base[channel]),
            basis,
            #[inline(always)]
            |place| any.splat(self.controls[place][channel]),
        )
    }
}

/// For each axis, the cubic B-spline basis and its first and second derivatives.
pub type Basis<L> = [[[L; 4]; 3]; 3];

/// At a point in each lane.
#[inline(always)]
pub fn basis_in<T: Real, L: Lane<T>>([u, v, w]: [L; 3]) -> Basis<L> {
    [cubic_basis_in(u), cubic_basis_in(v), cubic_basis_in(w)]
}

/// At the same point in all.
#[inline(always)]
fn basis_at<T: Real, L: Lane<T>>(zero: L, at: [T; 3]) -> Basis<L> {
    basis_in([zero.splat(at[0]), zero.splat(at[1]), zero.splat(at[2])])
}

#[inline(always)]
pub(crate) fn blend<T: Real, L: Lane<T>>(weights: [L; 4], [a, b, c, d]: [L; 4]) -> L {
    weights[0].fma(a, weights[1] * b) + weights[2].fma(c, weights[3] * d)
}

/// One axis at a time. The derivatives that go unused compile away.
#[inline(always)]
fn tricubic<T: Real, L: Lane<T>, const D: usize>(base: L, basis: &Basis<L>, control: impl Fn(usize) -> L) -> [L; D] {
    let [along_u, along_v, along_w] = basis;
    let zero = base.splat(T::ZERO);
    let orders = match D {
        1 => 1,
        4 => 2,
        _ => 3,
    };
    let mut jet = [zero; D];
    for k in 0..LAYERS {
        let mut lines = [[zero; 4]; 3];
        for j in 0..4 {
            let first = 16 * k + 4 * j;
            let line = [control(first), control(first + 1), control(first + 2), control(first + 3)];
            for order in 0..orders {
                lines[order][j] = blend(along_u[order], line);
            }
        }
        for (sum, [entry, by_w]) in jet.iter_mut().zip(FACTORS) {
            let [by_u, by_v] = ORDERS[entry];
            *sum = blend(along_v[by_v], lines[by_u]).fma(along_w[by_w][k], *sum);
        }
    }
    jet[0] = jet[0] + base;
    jet
}

/// Puts one block of channels into a jet.
#[inline(always)]
pub fn store<T: Real, L: Lanes<T, BLOCK>, const N: usize, const D: usize>(
    lanes: [L; D],
    block: usize,
    jet: &mut [[T; N]; D],
) {
    let count = (N - BLOCK * block).min(BLOCK);
    for (entry, lanes) in jet.iter_mut().zip(lanes) {
        entry[BLOCK * block..][..count].copy_from_slice(&lanes.store()[..count]);
    }
}

impl<T: Real, const N: usize> Solid<T, N> {
    /// The route to a regular patch, which is its own box.
    #[inline(always)]
    pub(crate) fn direct_route(&self, patch: NodeId) -> Option<Route<'_, T>> {
        Some(Route::direct(patch, self.view().forest.listed(patch, REGULAR_SIZE)?))
    }

    /// The route to the regular box that holds a point of a patch, and the point in that box, if shortcuts lead there.
    #[inline(always)]
    pub(crate) fn route(
        &self,
        Patch { node, mut class, .. }: Patch,
        mut place: BoxPlace<T>,
    ) -> Option<(Route<'_, T>, BoxPlace<T>)> {
        let view = self.view();
        let shape = view.shape(class)?;
        let mut route = Route::direct(node, view.forest.listed(node, shape.size)?);

        if let Some(edge_children) = shape.edge_children {
            if place.is_corner() {
                return None;
            }
            let chart = place.chart;
            let exit = place.leave_vertex(edge_children);
            route.from_vertex = Some(self.classes.shortcuts(class, exit.levels)?.to(exit.child)?);
            route.name |= (u64::from(exit.levels) << 3 | exit.child as u64) << u8::BITS;
            let level = BoxChart { rate: scale(chart.rate, T::exp2i(exit.levels as i32)), ..chart };
            place.chart = level.child(exit.child).permuted(child_layout(exit.child).1);
            class = exit.class;
        }
        if !class.is_regular() {
            // Under Joy and MacCracken's rule it may be a vertex patch again.
            view.shape(class).filter(|shape| shape.edge_children.is_none())?;
            let (levels, child) = place.leave_edge()?;
            route.from_product = Some(self.classes.shortcuts(class, levels)?.to(child)?);
            route.name |= u64::from(levels) << 2 | child as u64;
        }
        Some((route, place))
    }

    /// Writes one block of channels of a patch's control values, as offsets from the first.
    #[inline(always)]
    pub(crate) fn gather<L: Lanes<T, BLOCK>>(&self, first: L, controls: &[u32], block: usize, into: &mut [[T; BLOCK]]) {
        let offsets = &self.values.offsets[..];
        for (slot, &point) in into.iter_mut().zip(controls) {
            let value = match offsets[point as usize][BLOCK * block..].first_chunk() {
                Some(&whole) => first.load(whole),
                None => channels_of(offsets, first, point, BLOCK * block),
            };
            *slot = (value - first).store();
        }
    }

    /// Writes one block of channels of a box.
    #[inline(always)]
    pub(crate) fn fill<L: Lanes<T, BLOCK>>(
        &self,
        zero: L,
        route: &Route<'_, T>,
        block: usize,
        net: &mut BoxControls<T>,
    ) {
        let first = self.values.channels(zero, route.controls[0], BLOCK * block);
        net.base = first.store();
        if route.is_direct() {
            return self.gather(first, route.controls, block, &mut net.controls);
        }

        let size = route.controls.len();
        let between = route.from_vertex.filter(|_| route.from_product.is_some()).map_or(0, |shortcut| shortcut.rows);
        with_scratch(
            size + between,
            #[inline(always)]
            |scratch| {
                let (controls, product) = scratch[..size + between].split_at_mut(size);
                self.gather(first, route.controls, block, controls);
                if let Some(shortcut) = route.from_vertex {
                    shortcut.apply::<L, 1>(zero, controls, if between > 0 { product } else { &mut net.controls });
                }
                if let Some(shortcut) = route.from_product {
                    shortcut.apply_to_layers(zero, if between > 0 { product } else { controls }, &mut net.controls);
                }
            },
        );
    }
}

/// A jet in a box, by the cell's parameters and with its value measured from `origin`. So shallow a box cannot take
/// values past their headroom.
#[inline(always)]
pub fn finish<T: Real, L: Lane<T>, const D: usize>(origin: L, chart: &BoxChart<T>, mut jet: [L; D]) -> [L; D] {
    jet[0] = origin + jet[0];
    chart.pull_back_with(
        jet,
        #[inline(always)]
        |value, rate| value * value.splat(rate),
    )
}

impl<'a, T> Route<'a, T> {
    #[inline(always)]
    fn direct(patch: NodeId, controls: &'a [u32]) -> Self {
        Route { controls, from_vertex: None, from_product: None, name: u64::from(patch.0) << u32::BITS }
    }

    /// Whether the patch is the box.
    #[inline(always)]
    pub fn is_direct(&self) -> bool {
        self.from_vertex.is_none() && self.from_product.is_none()
    }
}

/// One point, with nothing kept for the next.
struct Lone<'a, T: Real, const N: usize, const D: usize> {
    solid: &'a Solid<T, N>,
    route: &'a Route<'a, T>,
    place: &'a BoxPlace<T>,
}

impl<T: Real, const N: usize, const D: usize> Kernel<T> for Lone<'_, T, N, D> {
    type Output = [[T; N]; D];

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, zero: X4, _: X8) -> Self::Output {
        let Lone { solid, route, place } = self;
        let mut jet = [[T::ZERO; N]; D];
        for block in 0..N.div_ceil(BLOCK) {
            let lanes = match route.controls.first_chunk::<REGULAR_SIZE>().filter(|_| route.is_direct()) {
                Some(controls) => {
                    let first = solid.values.channels(zero, controls[0], BLOCK * block);
                    tricubic(
                        first,
                        &basis_at(zero, place.at),
                        #[inline(always)]
                        |place| solid.values.channels(zero, controls[place], BLOCK * block) - first,
                    )
                }
                None => {
                    let mut net = BoxControls::ZERO;
                    solid.fill(zero, route, block, &mut net);
                    net.evaluate(zero, place.at)
                }
            };
            store(finish(zero.load(padded(&solid.origin()[BLOCK * block..])), &place.chart, lanes), block, &mut jet);
        }
        jet
    }
}

/// A solid as single points see it.
struct Points<'a, T: Real, const N: usize>(&'a Solid<T, N>);

impl<T: Real, const N: usize> Limit<T, N> for Points<'_, T, N> {
    type Location = SolidLocation<T>;

    #[inline]
    fn evaluate<const D: usize>(&self, location: SolidLocation<T>) -> Result<[[T; N]; D], Error> {
        let view = self.0.view();
        let (patch, place) = view.locate(location)?;
        match self.0.route(patch, place) {
            Some((route, place)) => Ok(T::vectorised(Lone { solid: self.0, route: &route, place: &place })),
            None => view.by_descent(patch, place).ok_or(self.0.fault()),
        }
    }
}

impl<T: Real, const N: usize> Solid<T, N> {
    /// The position and fields at a location.
    ///
    /// # Errors
    /// If the solid has no such location.
    pub fn value(&self, location: SolidLocation<T>) -> Result<[T; N], Error> {
        FromJet::take(&Points(self), location)
    }

    /// The value and its first derivatives.
    ///
    /// # Errors
    /// If the solid has no such location.
    pub fn jet(&self, location: SolidLocation<T>) -> Result<SolidJet<T, N>, Error> {
        FromJet::take(&Points(self), location)
    }

    /// The value and its first and second derivatives.
    ///
    /// # Errors
    /// If the solid has no such location.
    pub fn second_jet(&self, location: SolidLocation<T>) -> Result<SolidSecondJet<T, N>, Error> {
        FromJet::take(&Points(self), location)
    }
}
