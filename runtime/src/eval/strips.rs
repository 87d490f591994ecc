//! Where a regular quad between semi-sharp creases falls into strips, each of which is one polynomial.

use crate::math::array::Each;
use crate::math::real::Real;
use crate::scheme::base::chart::Chart;

/// The knots along one parameter: at most two near each end, at `2^-e` from it for `e` from 1 to [`Cuts::FINEST`].
///
/// Four bits hold each `e`, in the order of the knots, or 0 for none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cuts(pub u16);

impl Cuts {
    const FINEST: u32 = 10;
    /// Knots are whole numbers of parts, and the parameter's range has this many.
    pub const PARTS: u32 = 1 << Cuts::FINEST;

    /// From the two exponents at each end, the lesser first. Knots that coincide, or lie on an end, are dropped.
    pub fn new([low, high]: [[u32; 2]; 2]) -> Cuts {
        let mut cuts = Cuts(0);
        for (place, exponent) in [low[1], low[0], high[0], high[1]].into_iter().enumerate() {
            let more = Cuts(cuts.0 | (exponent as u16) << (4 * place));
            if more.knots().last() != cuts.knots().last() {
                cuts = more;
            }
        }
        cuts
    }

    #[inline]
    fn knots(self) -> impl Iterator<Item = u32> {
        (0..4).filter_map(move |place| match u32::from(self.0 >> (4 * place) & 15) {
            0 => None,
            exponent if place < 2 => Some(Cuts::PARTS >> exponent),
            exponent => Some(Cuts::PARTS - (Cuts::PARTS >> exponent)),
        })
    }

    /// The ends of each strip in turn.
    #[inline]
    pub fn spans(self) -> impl Iterator<Item = [u32; 2]> {
        self.knots().chain([Cuts::PARTS]).scan(0, |low, high| Some([core::mem::replace(low, high), high]))
    }

    /// The place and the ends of the strip that holds a part, and the number of strips.
    #[inline]
    fn find(self, part: u32) -> (usize, [u32; 2], usize) {
        let (mut place, mut span, mut count) = (0, [0, Cuts::PARTS], 1);
        for knot in self.knots() {
            let is_past = part >= knot;
            place += usize::from(is_past);
            span = if is_past { [knot, span[1]] } else { [span[0], knot.min(span[1])] };
            count += 1;
        }
        (place, span, count)
    }
}

/// The cuts along both parameters of a quad. Its strips are numbered with the first parameter running fastest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Strips(pub [Cuts; 2]);

/// The ends of one strip along both parameters.
#[derive(Clone, Copy)]
pub struct Strip([[u32; 2]; 2]);

impl Strip {
    /// Its origin and widths are exact, and its matrix is rounded.
    #[inline]
    pub fn chart<T: Real>(self) -> Chart<T> {
        let parts = T::integer(Cuts::PARTS as i32);
        let along =
            |[low, high]: [u32; 2]| [T::integer(low as i32) / parts, parts / T::integer(high as i32 - low as i32)];
        let [s, t] = [along(self.0[0]), along(self.0[1])];
        Chart { origin: [s[0], t[0]], matrix: [[s[1], T::ZERO], [T::ZERO, t[1]]] }
    }
}

impl Strips {
    /// The number and chart of the strip that holds a point.
    #[inline]
    pub fn find<T: Real>(self, at: [T; 2]) -> (usize, Chart<T>) {
        let (number, strip) = self.find_part(at.each(|x| (x * T::integer(Cuts::PARTS as i32)).truncate()));
        (number, strip.chart())
    }

    /// The number and ends of the strip that holds one of the [`Cuts::PARTS`] along each parameter.
    #[inline]
    pub fn find_part(self, [s, t]: [u32; 2]) -> (usize, Strip) {
        let (column, along_s, columns) = self.0[0].find(s);
        let (row, along_t, _) = self.0[1].find(t);
        (row * columns + column, Strip([along_s, along_t]))
    }

    pub fn count(self) -> usize {
        self.0[0].spans().count() * self.0[1].spans().count()
    }

    pub fn charts<T: Real>(self) -> impl Iterator<Item = Chart<T>> {
        self.0[1]
            .spans()
            .flat_map(move |along_t| self.0[0].spans().map(move |along_s| Strip([along_s, along_t]).chart()))
    }
}
