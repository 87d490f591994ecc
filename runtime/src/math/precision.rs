//! Telling `f32` from `f64` in generic code, so that it can call code that is compiled once.

use core::marker::PhantomData;

/// A family of types with one member for each precision, such as the slices.
pub trait Generic {
    type In<T: 'static>;
}

/// A member of a family, with its precision known.
pub enum ByPrecision<G: Generic> {
    Single(G::In<f32>),
    Double(G::In<f64>),
}

/// `&[T]`.
pub struct Slices<'a>(PhantomData<&'a ()>);

impl<'a> Generic for Slices<'a> {
    type In<T: 'static> = &'a [T];
}

/// `&mut [T]`.
pub struct MutableSlices<'a>(PhantomData<&'a ()>);

impl<'a> Generic for MutableSlices<'a> {
    type In<T: 'static> = &'a mut [T];
}
