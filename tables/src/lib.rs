//! The layout of limitform's tables, and the generated data behind one feature per family.
//!
//! This crate is an implementation detail of `limitform`, which is the one to depend on.
//!
//! A [`Record`] holds everything about one class in two flat arrays, so that shipped tables, table packs and baked
//! models share one layout. The integers begin with a header: the class's size, then where each [`Integers`] section
//! ends, then where each [`Reals`] section ends.
#![no_std]

/// The little-endian numbers in a file, as an array of the type that is asked for.
#[cfg(any(feature = "catmull-clark", feature = "loop", feature = "doo-sabin", feature = "butterfly"))]
macro_rules! numbers {
    ($file:literal) => {{
        const _: () = assert!(cfg!(target_endian = "little"), "on a big-endian target, build without table features");
        // SAFETY: every bit pattern is a valid `u32`, `f32` or `f64`, and `transmute` checks that the sizes agree.
        #[allow(unsafe_code, clippy::missing_transmute_annotations)]
        unsafe {
            core::mem::transmute(*include_bytes!($file))
        }
    }};
}

#[cfg(any(feature = "catmull-clark", feature = "loop", feature = "doo-sabin", feature = "butterfly"))]
#[rustfmt::skip]
mod generated;

/// The integer sections of a record, in storage order.
#[derive(Clone, Copy, Debug)]
pub enum Integers {
    /// Where each child's picks begin, and where the last child's end. Child 0 is at the class's vertex. After a non-polynomial
    /// class's four children come five lists of rows of its step: those that each child needs, and those of their corners.
    Children,
    /// For each control point of each child, its row of [`Reals::Expand`] or its point of the step. The rows of
    /// child 0 alone come last.
    Picks,
    /// `(first column, offset, length)` of the non-zero run in each row of [`Reals::Project`].
    ProjectRuns,
    /// The same for [`Reals::Expand`].
    ExpandRuns,
    /// `(row, column, order)` of each entry of [`Reals::Couplings`].
    Couplings,
    /// The first of the two modes of each complex pair.
    Pairs,
    /// Table-free and non-polynomial classes: where each stencil of one refinement step ends.
    StepEnds,
    /// Table-free and non-polynomial classes: the points that the stencils read.
    StepPoints,
    /// The vectors `q` that [`Reals::Form`] applies to: how many are odd, then two control points `(a, b)` for each.
    /// The odd ones come first and are `p_a - p_b`, the even ones are `p_a + p_b - 2 p_0`, and `(0, 0)` is `p_0` itself.
    FormBasis,
}

/// The floating-point sections of a record, in storage order.
///
/// The subdivision matrix is `S = V J V⁻¹`. Mode 0 is the constant one, and `λ` is the largest modulus of the rest.
#[derive(Clone, Copy, Debug)]
pub enum Reals {
    /// `V⁻¹`.
    Project,
    /// `λ` in place of mode 0, then each real eigenvalue over `λ`. The modes of a complex pair hold 1.
    Eigenvalues,
    /// The entries of `(N/μ)^order` for each Jordan block `μ + N`, or of `(N/λ)^order` where `μ` is 0.
    Couplings,
    /// Real and imaginary part of each complex eigenvalue over `λ`.
    Pairs,
    /// `Ā V`: the children's control points in terms of the modes, with mode 0 left out.
    Expand,
    /// Table-free and non-polynomial classes: the stencils' weights.
    StepWeights,
    /// Surfaces: the two masks that give the tangents at the irregular vertex. A non-polynomial class adds the limit's.
    Tangents,
    /// Surfaces: the volume form `Σ Ŷ_ijk det(q_i, q_j, q_k)` for `i < j < k`, with `i` running fastest and `k` slowest.
    /// It lists only the terms with one or three odd vectors, since a mirror-symmetric class has no others. A class
    /// without that symmetry counts every vector as odd.
    Form,
}

/// The number of [`Integers`] sections.
pub const INTEGER_SECTIONS: usize = 9;
/// The number of [`Reals`] sections.
pub const REAL_SECTIONS: usize = 8;
/// The number of integers before the first section.
pub const HEADER: usize = 1 + INTEGER_SECTIONS + REAL_SECTIONS;

/// One class's data. A section that is absent or out of bounds reads as empty.
#[derive(Clone, Copy, Debug)]
pub struct Record<'a, T> {
    /// The header and the [`Integers`] sections.
    pub integers: &'a [u32],
    /// The [`Reals`] sections.
    pub reals: &'a [T],
}

impl<'a, T> Record<'a, T> {
    #[inline]
    fn word(&self, index: usize) -> usize {
        self.integers.first_chunk::<HEADER>().and_then(|header| header.get(index)).map_or(0, |&word| word as usize)
    }

    /// The number of control points.
    #[inline]
    pub fn size(&self) -> usize {
        self.word(0)
    }

    /// One integer section.
    #[inline]
    pub fn integer_section(&self, section: Integers) -> &'a [u32] {
        let index = section as usize;
        let start = if index == 0 { HEADER } else { self.word(index) };
        self.integers.get(start..self.word(index + 1)).unwrap_or(&[])
    }

    /// Whether any integer section from `first` to `last` has an entry.
    #[inline]
    pub fn any_between(&self, first: Integers, last: Integers) -> bool {
        self.word(last as usize + 1) > if first as usize == 0 { HEADER } else { self.word(first as usize) }
    }

    /// One floating-point section.
    #[inline]
    pub fn real_section(&self, section: Reals) -> &'a [T] {
        let index = section as usize;
        let start = if index == 0 { 0 } else { self.word(INTEGER_SECTIONS + index) };
        self.reals.get(start..self.word(INTEGER_SECTIONS + index + 1)).unwrap_or(&[])
    }
}

/// A class's key, and the ranges of its record in a [`Family`]'s arrays.
pub type Entry = (&'static [u16], [usize; 2], [usize; 2]);

/// The records of one scheme in one precision.
#[derive(Debug)]
pub struct Family<T: 'static> {
    /// Sorted by key.
    pub index: &'static [Entry],
    /// The records' integers, end to end.
    pub integers: &'static [u32],
    /// The records' floating-point numbers, end to end.
    pub reals: &'static [T],
}

impl<T> Family<T> {
    /// The record with this key.
    pub fn find(&self, key: &[u16]) -> Option<Record<'static, T>> {
        let (_, integers, reals) = self.index[self.index.binary_search_by(|entry| entry.0.cmp(key)).ok()?];
        Some(Record { integers: &self.integers[integers[0]..integers[1]], reals: &self.reals[reals[0]..reals[1]] })
    }
}

macro_rules! families {
    ($name:ident, $real:ty) => {
        #[doc = concat!("The families that the features select, in `", stringify!($real), "`.")]
        pub static $name: &[&Family<$real>] = &[
            #[cfg(feature = "catmull-clark")]
            &generated::catmull_clark::$name,
            #[cfg(feature = "loop")]
            &generated::loop_scheme::$name,
            #[cfg(feature = "doo-sabin")]
            &generated::doo_sabin::$name,
            #[cfg(feature = "butterfly")]
            &generated::butterfly::$name,
            #[cfg(feature = "quad-triangle")]
            &generated::quad_triangle::$name,
            #[cfg(feature = "solids")]
            &generated::solids::$name,
        ];
    };
}
families!(F32, f32);
families!(F64, f64);
