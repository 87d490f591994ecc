//! Version 1 of the baked format. Only baked source calls it. A new layout gets a new module, and this one stays.

use super::model::{Model, Records};
use super::solid::BakedSolid;
use super::surface::BakedSurface;
use crate::eval::solid::shape::PackedShape;
use crate::eval::stencil::Stencils;
pub use limitform_tables::Record;

pub const fn stencils<'a, T, I>(inputs: usize, ends: &'a [I], points: &'a [I], weights: &'a [T]) -> Stencils<'a, T, I> {
    Stencils { inputs, ends, points, weights }
}

pub const fn surface<'a, T, const N: usize, I, const K: usize, const F: bool, const S: u8>(
    open: Option<[usize; 2]>,
    [roots, nodes]: [&'a [I]; 2],
    records: &'a [Record<'a, T>],
    origin: [T; N],
    values: &'a [[T; N]],
) -> BakedSurface<'a, T, N, I, K, F, S> {
    BakedSurface { model: Model { roots, nodes, records: Records(records), origin, values }, open }
}

pub const fn solid<'a, T, const N: usize, I, const K: usize, const F: bool>(
    shapes: &'a [PackedShape],
    [roots, nodes]: [&'a [I]; 2],
    records: &'a [Record<'a, T>],
    origin: [T; N],
    values: &'a [[T; N]],
) -> BakedSolid<'a, T, N, I, K, F> {
    BakedSolid { model: Model { roots, nodes, records: Records(records), origin, values }, shapes }
}
