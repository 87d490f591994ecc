//! Version 1 of the baked format. Only baked source calls it. A new layout gets a new module, and this one stays.

use super::solid::BakedSolid;
use super::surface::BakedSurface;
use super::v2;
pub use super::v2::{Record, stencils};
use crate::eval::solid::shape::PackedShape;

const fn trees<'a, I>([roots, nodes]: [&'a [I]; 2]) -> v2::Trees<'a, I> {
    v2::Trees { roots, nodes, shared: None, has_strips: false }
}

pub const fn surface<'a, T, const N: usize, I, const K: usize, const F: bool, const S: u8>(
    open: Option<[usize; 2]>,
    words: [&'a [I]; 2],
    records: &'a [Record<'a, T>],
    origin: [T; N],
    values: &'a [[T; N]],
) -> BakedSurface<'a, T, N, I, K, F, S> {
    v2::surface(open, trees(words), v2::Records { records, have_nets: false }, origin, values)
}

pub const fn solid<'a, T, const N: usize, I, const K: usize, const F: bool>(
    shapes: &'a [PackedShape],
    words: [&'a [I]; 2],
    records: &'a [Record<'a, T>],
    origin: [T; N],
    values: &'a [[T; N]],
) -> BakedSolid<'a, T, N, I, K, F> {
    v2::solid(shapes, trees(words), v2::Records { records, have_nets: false }, origin, values)
}
