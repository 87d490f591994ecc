//! Version 2 of the baked format. It adds strips, shared control points and eigenbasis coefficients to version 1.

use super::model::Model;
pub use super::model::{Records, Trees};
use super::solid::BakedSolid;
use super::surface::BakedSurface;
pub use crate::eval::controls::Shared;
use crate::eval::solid::shape::PackedShape;
use crate::eval::stencil::Stencils;
pub use limitform_tables::Record;

pub const fn stencils<'a, T, I>(inputs: usize, ends: &'a [I], points: &'a [I], weights: &'a [T]) -> Stencils<'a, T, I> {
    Stencils { inputs, ends, points, weights }
}

pub const fn surface<'a, T, const N: usize, I, const K: usize, const F: bool, const S: u8>(
    open: Option<[usize; 2]>,
    trees: Trees<'a, I>,
    records: Records<'a, T, K, F, S>,
    origin: [T; N],
    values: &'a [[T; N]],
) -> BakedSurface<'a, T, N, I, K, F, S> {
    BakedSurface { model: Model { trees, records, origin, values }, open, lineage: &[] }
}

pub const fn solid<'a, T, const N: usize, I, const K: usize, const F: bool>(
    shapes: &'a [PackedShape],
    trees: Trees<'a, I>,
    records: Records<'a, T, K, F>,
    origin: [T; N],
    values: &'a [[T; N]],
) -> BakedSolid<'a, T, N, I, K, F> {
    BakedSolid { model: Model { trees, records, origin, values }, shapes }
}
