//! Typed indices.

/// The number of one of a kind of thing, counted from 0. An `Option` of it takes no more room.
pub trait Id: Copy + Eq + Ord {
    /// From its place in a list.
    fn new(index: usize) -> Self;
    /// Its place in a list.
    fn index(self) -> usize;

    /// As stored arrays and public types hold it.
    #[inline]
    fn raw(self) -> u32 {
        self.index() as u32
    }

    /// The inverse of [`Id::raw`].
    #[inline]
    fn from_raw(raw: u32) -> Self {
        Self::new(raw as usize)
    }

    /// The one that is some places later.
    #[inline]
    fn plus(self, steps: usize) -> Self {
        Self::new(self.index() + steps)
    }

    /// Those at some places.
    #[inline]
    fn range(indices: core::ops::Range<usize>) -> impl ExactSizeIterator<Item = Self> + DoubleEndedIterator + Clone {
        indices.map(Self::new)
    }
}

/// For numbers that have a type of their own nowhere.
impl Id for u32 {
    #[inline]
    fn new(index: usize) -> u32 {
        index as u32
    }

    #[inline]
    fn index(self) -> usize {
        self as usize
    }
}

/// The bit that keeps an index from being zero. The limits on a mesh keep every index below it.
pub const MARK: core::num::NonZeroU32 = core::num::NonZeroU32::new(1 << 31).unwrap();

/// Declares types that implement [`Id`].
macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(core::num::NonZeroU32);

        impl $crate::math::id::Id for $name {
            #[inline(always)]
            fn new(index: usize) -> Self {
                $name($crate::math::id::MARK | index as u32)
            }

            #[inline(always)]
            fn index(self) -> usize {
                (self.0.get() & !$crate::math::id::MARK.get()) as usize
            }
        }
    )*};
}
pub(crate) use ids;
