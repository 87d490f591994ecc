//! How the leaves of one patch are numbered.

use crate::eval::surface::pieces::RING_PIECES;
use core::ops::Range;

/// How many rings have leaves in the hierarchy, and how many more the cap inside them has nets for.
pub const INDEXED_RINGS: u8 = 4;
pub const CAP_RINGS: u8 = 4;
const INDEXED_PIECES: usize = INDEXED_RINGS as usize * RING_PIECES;

/// A leaf's place among those of its patch. The pieces of all those rings come first, from the outside in, then the
/// core inside them, and then the cap that holds the inner pieces and the core.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LeafPlace(usize);

impl LeafPlace {
    /// That of a patch's only leaf.
    pub const WHOLE: LeafPlace = LeafPlace(0);
    pub const CORE: LeafPlace = LeafPlace((INDEXED_RINGS + CAP_RINGS) as usize * RING_PIECES);
    pub const CAP: LeafPlace = LeafPlace(LeafPlace::CORE.0 + 1);

    /// A leaf's number is its patch's times this, plus its place.
    pub const STRIDE: usize = (LeafPlace::CAP.0 + 1).next_power_of_two();

    /// That of a regular child some levels down, unless it is in the core.
    #[inline]
    pub fn in_ring(level: u8, child: u8) -> Option<LeafPlace> {
        (level < INDEXED_RINGS + CAP_RINGS)
            .then(|| LeafPlace(usize::from(level) * RING_PIECES + usize::from(child) - 1))
    }

    /// The inverse of [`LeafPlace::in_ring`]. The core gets the level that it begins at.
    #[inline]
    pub fn level_and_child(self) -> (u8, u8) {
        ((self.0 / RING_PIECES) as u8, (1 + self.0 % RING_PIECES) as u8)
    }

    #[inline]
    pub fn number_in(self, patch: usize) -> usize {
        patch * LeafPlace::STRIDE + self.0
    }

    /// The inverse of [`LeafPlace::number_in`].
    #[inline]
    pub fn with_patch(number: usize) -> (usize, LeafPlace) {
        (number / LeafPlace::STRIDE, LeafPlace(number % LeafPlace::STRIDE))
    }

    /// The places of the pieces and the core that it consists of.
    #[inline]
    pub fn parts(self) -> Range<usize> {
        if self == LeafPlace::CAP { INDEXED_PIECES..self.0 } else { self.0..self.0 + 1 }
    }

    /// Whether it is the core or has that in it.
    #[inline]
    pub fn reaches_core(self) -> bool {
        self.0 >= LeafPlace::CORE.0
    }

    /// Its place in a list of the pieces. The core and the cap lie past the end.
    #[inline]
    pub fn index(self) -> usize {
        self.0
    }

    /// Those that the hierarchy has of a patch in one part, or in more.
    #[inline]
    pub fn indexed(parts: usize) -> impl Iterator<Item = LeafPlace> {
        (0..parts.min(INDEXED_PIECES)).map(LeafPlace).chain((parts > 1).then_some(LeafPlace::CAP))
    }

    /// Its place among those.
    pub fn among_indexed(self) -> usize {
        self.0.min(INDEXED_PIECES)
    }
}
