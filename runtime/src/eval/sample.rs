//! What surfaces and solids share of turning jets into the types that users see.

use crate::error::Error;
use crate::math::real::Real;

/// A surface or solid with its values.
pub trait Limit<T: Real, const N: usize> {
    type Location: Copy;

    /// The value and the first `D - 1` derivatives.
    fn evaluate<const D: usize>(&self, location: Self::Location) -> Result<[[T; N]; D], Error>;
}

/// A value with some of its derivatives.
pub trait FromJet<T: Real, const N: usize>: Sized + Send {
    /// The number of arrays `[T; N]` that it consists of.
    const ENTRIES: usize;

    /// Evaluates just the derivatives that it holds.
    fn take<L: Limit<T, N>>(limit: &L, location: L::Location) -> Result<Self, Error>;
}

impl<T: Real, const N: usize> FromJet<T, N> for [T; N] {
    const ENTRIES: usize = 1;

    #[inline]
    fn take<L: Limit<T, N>>(limit: &L, location: L::Location) -> Result<Self, Error> {
        limit.evaluate(location).map(|[value]| value)
    }
}

/// Implements [`FromJet`] and `Default` for a struct, given its number of arrays and how the entries of a jet
/// make one. The struct must be `repr(C)`, since batches write it as plain numbers.
macro_rules! from_jet {
    ($name:ident, $entries:literal, [$($entry:ident),*] => $fields:tt) => {
        impl<T: Real, const N: usize> FromJet<T, N> for $name<T, N> {
            const ENTRIES: usize = $entries;

            #[inline]
            fn take<L: Limit<T, N>>(limit: &L, location: L::Location) -> Result<Self, Error> {
                limit.evaluate(location).map(|[$($entry),*]| $name $fields)
            }
        }

        impl<T: Real, const N: usize> Default for $name<T, N> {
            fn default() -> Self {
                $(let $entry = [T::ZERO; N];)*
                $name $fields
            }
        }
    };
}
pub(crate) use from_jet;
