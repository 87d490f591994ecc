//! Pieces, and the cursor that visits those of a patch.
//!
//! A piece is one polynomial: a regular patch, or one of the three regular children that an irregular patch sheds at
//! each level. Those three are a *ring*, and what lies inside a ring is its *cap*. Every measure and every query reads
//! a patch through [`PieceCursor`], so none of them needs to know about tables or descents.

use crate::eval::descent::{Descent, LEVELS_TO_LIMIT, RING, SELF_SIMILAR};
use crate::eval::zoom::Zoom;
use crate::math::across::{Across, across};
use crate::math::lanes::Lanes;
use crate::math::real::Real;
use crate::math::scratch::Aligned;
use crate::scheme::Scheme;
use crate::scheme::base::chart::Chart;
use crate::scheme::base::domain::{CHILDREN, Domain};
use crate::scheme::base::polynomial::Polynomial;
use limitform_tables::Record;

/// Rings shrink by at least 3/4, so every series over them has converged after this many.
pub const MOST_RINGS: u32 = 100;
/// The pieces in one ring.
pub const RING_PIECES: usize = CHILDREN - 1;

/// The picks of a regular patch among its own control points.
const IN_ORDER: [u32; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

/// One polynomial of a patch. A point of `M` numbers is one point in space, or those of several patches side by side.
#[derive(Clone, Copy)]
pub struct Piece<'a, T, const M: usize> {
    pub scheme: Scheme,
    /// Places the local control points.
    pub zoom: &'a Zoom<T, M>,
    /// The level of the piece's ring.
    pub level: u32,
    /// Which child of that level it is. A regular patch is its own [`SELF_SIMILAR`] child.
    pub child: usize,
    points: &'a [[T; M]],
    picks: &'a [u32],
}

impl<'a, T: Real, const M: usize> Piece<'a, T, M> {
    /// A regular patch, whose control points are at the front of `points`.
    pub fn whole(scheme: Scheme, zoom: &'a Zoom<T, M>, points: &'a [[T; M]]) -> Self {
        let picks = IN_ORDER.get(..scheme.patch_size()).unwrap_or_default();
        Piece { scheme, zoom, level: 0, child: SELF_SIMILAR, points, picks }
    }

    /// The local control points. A scheme with fewer than 16 repeats the first.
    #[inline]
    pub fn controls(&self) -> Option<[&'a [T; M]; 16]> {
        let mut controls = [self.points.get(*self.picks.first()? as usize)?; 16];
        for (control, &pick) in controls.iter_mut().zip(self.picks) {
            *control = self.points.get(pick as usize)?;
        }
        Some(controls)
    }

    /// The power coefficients of each coordinate, with a patch in each lane and the zoom taken off.
    #[inline(always)]
    pub fn coefficients<L: Lanes<T, W>, const W: usize>(&self, zero: L) -> Option<[[L; 16]; 3]> {
        let controls = &self.controls()?;
        Some([self.of_axis(zero, controls, 0), self.of_axis(zero, controls, 1), self.of_axis(zero, controls, 2)])
    }

    #[inline(always)]
    fn of_axis<L: Lanes<T, W>, const W: usize>(&self, zero: L, controls: &[&[T; M]; 16], axis: usize) -> [L; 16] {
        zero.long_step(
            #[inline(always)]
            || {
                let along = {
                    #[inline(always)]
                    |point: &[T; M]| zero.load(point.as_chunks().0[axis % 3])
                };
                self.scheme.power_coefficients(
                    along(&self.zoom.base),
                    self.zoom.scale,
                    #[inline(always)]
                    |i| along(controls[i]),
                )
            },
        )
    }

    /// Writes the same as plain numbers.
    pub fn write_polynomial(&self, polynomial: &mut Polynomial<T, M>) -> Option<()> {
        across::<T, _, M>(Expansion { piece: self, polynomial })
    }

    /// The same in a new polynomial.
    pub fn polynomial(&self) -> Option<Polynomial<T, M>> {
        let mut polynomial = [[T::ZERO; M]; 16];
        self.write_polynomial(&mut polynomial).map(|()| polynomial)
    }
}

/// The chart of a piece, from that of its patch and from the piece's level and child.
#[inline]
pub fn piece_chart<T: Real>(domain: Domain, patch: &Chart<T>, level: u32, child: usize) -> Chart<T> {
    if child == SELF_SIMILAR { *patch } else { patch.magnified(T::exp2i(level as i32)).then(&domain.child(child)) }
}

/// Turns a piece's control points into its power coefficients.
struct Expansion<'a, T, const M: usize> {
    piece: &'a Piece<'a, T, M>,
    polynomial: &'a mut Polynomial<T, M>,
}

impl<T: Real, const M: usize> Across<T> for Expansion<'_, T, M> {
    type Output = Option<()>;

    #[inline(always)]
    fn run<L: Lanes<T, W>, const W: usize>(self, zero: L) -> Option<()> {
        let coefficients = self.piece.coefficients(zero)?;
        for (term, point) in self.polynomial.iter_mut().enumerate() {
            for axis in 0..3 {
                point.as_chunks_mut().0[axis] = coefficients[axis][term].store();
            }
        }
        Some(())
    }
}

enum Source<'a, T, const M: usize> {
    Regular(Zoom<T, M>, &'a [[T; M]]),
    Irregular(Descent<'a, T, M>),
}

/// Goes through a patch's pieces ring by ring, from the outside in. A regular patch is one ring of one piece. The
/// caller decides where to stop:
///
/// ```text
/// while cursor.next_ring()? && cursor.radius() > tolerance {
///     cursor.for_each_piece(|piece| ...)?;
/// }
/// ```
pub struct PieceCursor<'a, T, const M: usize> {
    scheme: Scheme,
    source: Source<'a, T, M>,
    /// The radius of the outermost ring.
    size: T,
    level: u32,
    /// The level that [`PieceCursor::next_ring`] moves to.
    next_level: u32,
}

impl<'a, T: Real, const M: usize> PieceCursor<'a, T, M> {
    /// For a regular patch, whose control points are at the front of `points`.
    pub fn regular(scheme: Scheme, points: &'a [[T; M]]) -> Self {
        let source = Source::Regular(Zoom::at([T::ZERO; M]), points);
        PieceCursor { scheme, source, size: T::ZERO, level: 0, next_level: 0 }
    }

    /// For an irregular patch, whose control points are at the front of `scratch`. `scheme` is that of its pieces.
    pub fn irregular(scheme: Scheme, record: Record<'a, T>, scratch: &'a mut [[T; M]]) -> Option<Self> {
        let descent = Descent::new(record, Zoom::at([T::ZERO; M]), scratch)?;
        Some(PieceCursor {
            scheme,
            size: descent.radius(),
            source: Source::Irregular(descent),
            level: 0,
            next_level: 0,
        })
    }

    /// Makes the ring at some level the next one, which with a table takes constant time.
    pub fn skip_to(&mut self, level: u32) {
        self.next_level = self.next_level.max(level);
    }

    /// Moves to the next ring, and says whether there is one.
    pub fn next_ring(&mut self) -> Option<bool> {
        let Source::Irregular(descent) = &mut self.source else {
            return Some(core::mem::replace(&mut self.next_level, 1) == 0);
        };
        descent.advance(self.next_level - self.level)?;
        self.level = self.next_level;
        self.next_level += 1;
        Some(self.level < MOST_RINGS)
    }

    /// The number of rings outside the current one.
    pub fn level(&self) -> u32 {
        self.level
    }

    /// Of the order of the distance across an irregular patch.
    pub fn size(&self) -> T {
        self.size
    }

    /// The size of the current ring with its cap, relative to the whole patch's.
    pub fn radius(&self) -> T {
        match &self.source {
            Source::Irregular(descent) if self.level > 0 && self.size > T::ZERO => descent.radius() / self.size,
            _ if self.level > 0 => T::ZERO,
            _ => T::ONE,
        }
    }

    /// A point of an irregular patch's cap. With a table it is the limit at the irregular vertex.
    pub fn apex(&self) -> Option<[T; M]> {
        if let Source::Irregular(descent) = &self.source { Some(descent.zoom.base) } else { None }
    }

    /// The limit at an irregular patch's vertex, with or without a table.
    pub fn into_vertex(mut self) -> Option<[T; M]> {
        self.skip_to(LEVELS_TO_LIMIT);
        self.next_ring()?;
        self.apex()
    }

    /// The number of a cap's control points. A regular patch has no cap.
    pub fn cap_size(&self) -> usize {
        if let Source::Irregular(descent) = &self.source {
            descent.picks(SELF_SIMILAR).map_or(0, <[u32]>::len)
        } else {
            0
        }
    }

    /// Writes the control points of the current ring's cap, whose convex hull holds the cap.
    pub fn write_cap(&self, points: &mut [[T; M]]) -> Option<()> {
        let Source::Irregular(descent) = &self.source else { return Some(()) };
        descent.placed_child(SELF_SIMILAR, points).map(drop)
    }

    /// Calls `visit` with each piece of the current ring. A star's ring has the pieces of all its patches.
    pub fn for_each_piece(&self, visit: &mut dyn FnMut(&Piece<'_, T, M>) -> Option<()>) -> Option<()> {
        let PieceCursor { scheme, level, .. } = *self;
        let descent = match &self.source {
            Source::Regular(zoom, points) => return visit(&Piece::whole(scheme, zoom, points)),
            Source::Irregular(descent) => descent,
        };

        let Aligned(buffer) = &mut Aligned([[T::ZERO; M]; RING]);
        let points = descent.ring(buffer)?;
        let mut child = SELF_SIMILAR + 1;
        while let Some(picks) = descent.picks(child) {
            visit(&Piece { scheme, zoom: &descent.zoom, level, child, points, picks })?;
            child += 1;
        }
        Some(())
    }
}

/// Whether what lies inside a ring of this relative radius has less than some share of the whole's area or volume.
#[inline]
pub fn is_below_share<T: Real>(radius: T, share: T) -> bool {
    /// It has at most about this many times its radius squared.
    const MARGIN: f64 = 16.0;

    radius * radius * T::of(MARGIN) < share
}

/// Whether the volume inside a ring of this relative radius is lost in rounding error.
pub fn is_negligible<T: Real>(radius: T) -> bool {
    is_below_share(radius, T::EPSILON)
}
