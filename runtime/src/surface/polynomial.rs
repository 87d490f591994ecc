//! Regular patches as polynomials in the power basis.
//!
//! Coefficients run through the powers of `s` for each power of `t` in turn: four rows of 4 on a quad, and rows of
//! 5, 4, 3, 2 and 1 on a triangle.

use crate::simd::{Lane, Plain};
use crate::vector::{add_scaled, scale};
use crate::{Real, Scheme};

/// The coefficients of a patch, or its control values. A triangle leaves the last ones unused.
pub type Polynomial<T, const N: usize> = [[T; N]; 16];

/// The number of powers of `s` with `t^row`, and where they start.
#[inline(always)]
pub const fn row(triangle: bool, row: usize) -> (usize, usize) {
    if triangle { (5 - row, row * (11 - row) / 2) } else { (4, 4 * row) }
}

/// Twelve times the power coefficients of the quartic box spline at each control point of a triangle.
const BOX_SPLINE: [[i8; 12]; 16] = {
    // The weights of a corner, of the two ears beside it and of the point across its edge, as multiples of the
    // barycentric monomials a^i b^j c^k with `a` at that corner (Stam, "Evaluation of Loop Subdivision Surfaces").
    const fn multiple(slot: usize, [i, j, k]: [usize; 3]) -> i32 {
        let (high, low) = (if j > k { j } else { k }, if i > j { j } else { i });
        match (slot, i, j, k) {
            (0, ..) => match (i, high) {
                (4, _) | (0, 3) => 6,
                (3, _) | (2, 2) => 24,
                (2, _) => 60,
                (1, 3) => 8,
                (1, _) => 36,
                (_, 2) => 12,
                _ => 1,
            },
            (1 | 2, 4, ..) => 1,
            (1, 3, 0, 1) | (2, 3, 1, 0) => 2,
            (3, _, _, 0) => [1, 6, 12][low],
            (3, _, _, 1) => [2, 6][low],
            _ => 0,
        }
    }
    let factorial = [1, 1, 2, 6, 24];
    let mut matrix = [[0; 12]; 16];
    let mut case = 0;
    while case < 12 * 625 {
        // The monomial s^i t^j (1 - s - t)^k, and the term s^p t^q of its last factor.
        let (point, i, j, p, q) = (case / 625, case / 125 % 5, case / 25 % 5, case / 5 % 5, case % 5);
        case += 1;
        if i + j + p + q > 4 {
            continue;
        }
        let (powers, corner) = ([4 - i - j, i, j], point / 4);
        let turned = [powers[corner], powers[(corner + 1) % 3], powers[(corner + 2) % 3]];
        let term = factorial[powers[0]] / (factorial[p] * factorial[q] * factorial[powers[0] - p - q]);
        let sign = if (p + q) % 2 == 0 { 1 } else { -1 };
        let entry: &mut i8 = &mut matrix[row(true, j + q).1 + i + p][point];
        *entry = entry.wrapping_add((sign * term * multiple(point % 4, turned)) as i8);
    }
    matrix
};

/// A multiple of the power coefficients of one span of a uniform B-spline: 6 times if cubic, twice if quadratic.
#[inline(always)]
fn span<T: Real, L: Lane<T>>(cubic: bool, [a, b, c, d]: [L; 4]) -> [L; 4] {
    let (three, bend) = (a.splat(T::of(3.0)), (c - b) - (b - a));
    match cubic {
        true => [b.fma(a.splat(T::of(6.0)), bend), (c - a) * three, bend * three, (b - c).fma(three, d - a)],
        false => [a + b, (b - a) + (b - a), bend, a.splat(T::ZERO)],
    }
}

/// The number of control points of a regular patch.
#[inline(always)]
pub const fn size(scheme: Scheme) -> usize {
    match scheme {
        Scheme::CatmullClark => 16,
        Scheme::Loop => 12,
        Scheme::DooSabin => 9,
    }
}

/// What the power coefficients must be multiplied by to have whole weights on the control values.
pub const fn denominator(scheme: Scheme) -> i32 {
    match scheme {
        Scheme::CatmullClark => 36,
        Scheme::Loop => 12,
        Scheme::DooSabin => 4,
    }
}

/// The power coefficients of `base + scale · patch`, where `control` gives the patch's control values.
///
/// It is unrolled by hand because the compiler would otherwise vectorise across the loops, with gathers.
#[inline(always)]
pub fn from_controls<T: Real, L: Lane<T>>(scheme: Scheme, base: L, scale: T, control: impl Fn(usize) -> L) -> [L; 16] {
    macro_rules! each {
        ($make:ident) => { each!($make: 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15) };
        ($make:ident: $($i:literal)*) => { [$($make!($i)),*] };
    }
    let (first, factor) = (control(0), base.splat(scale / T::integer(denominator(scheme))));
    macro_rules! offset {
        ($i:literal) => {
            (control($i) - first) * factor
        };
    }
    let c = each!(offset);
    let mut coefficients = if scheme == Scheme::Loop {
        macro_rules! combination {
            ($row:literal) => {{
                let mut sum = c[0];
                for point in 1..12 {
                    if BOX_SPLINE[$row][point] != 0 {
                        sum = c[point].fma(base.splat(T::integer(BOX_SPLINE[$row][point].into())), sum);
                    }
                }
                sum
            }};
        }
        each!(combination)
    } else {
        let cubic = scheme == Scheme::CatmullClark;
        macro_rules! along_s {
            ($j:literal) => {
                span::<T, L>(
                    cubic,
                    if cubic {
                        [c[4 * $j], c[4 * $j + 1], c[4 * $j + 2], c[4 * $j + 3]]
                    } else {
                        [c[3 * $j], c[3 * $j + 1], c[3 * $j + 2], c[0]]
                    },
                )
            };
        }
        let rows = each!(along_s: 0 1 2 3);
        macro_rules! along_t {
            ($i:literal) => {
                span::<T, L>(cubic, [rows[0][$i], rows[1][$i], rows[2][$i], rows[3][$i]])
            };
        }
        let columns = each!(along_t: 0 1 2 3);
        macro_rules! transposed {
            ($k:literal) => {
                columns[$k % 4][$k / 4]
            };
        }
        each!(transposed)
    };
    coefficients[0] = first.fma(base.splat(scale), coefficients[0]) + base;
    coefficients
}

/// [`from_controls`] on plain arrays.
#[inline]
pub fn coefficients<T: Real, const N: usize>(
    scheme: Scheme,
    scale: T,
    controls: &Polynomial<T, N>,
) -> Polynomial<T, N> {
    from_controls(scheme, Plain([T::ZERO; N]), scale, |i| Plain(controls[i])).map(|coefficient| coefficient.0)
}

/// The weight of each control point in each power coefficient, times `scale`.
#[cfg(feature = "alloc")]
pub fn matrix(scheme: Scheme, scale: f64) -> Polynomial<f64, 16> {
    coefficients(scheme, scale, &core::array::from_fn(|i| core::array::from_fn(|j| f64::from(u8::from(i == j)))))
}

/// Horner's scheme for a value, its slope and half its second derivative.
#[inline(always)]
pub fn horner<T, L: Lane<T>>(x: L, count: usize, coefficient: impl Fn(usize) -> L, zero: L) -> [L; 3] {
    let (mut value, mut slope, mut bend) = (coefficient(count - 1), zero, zero);
    for step in 1..count {
        bend = if step <= 2 { slope } else { bend.fma(x, slope) };
        slope = if step == 1 { value } else { slope.fma(x, value) };
        value = value.fma(x, coefficient(count - 1 - step));
    }
    [value, slope, bend]
}

/// A patch restricted to one `t`: for each power of `s`, the results of [`horner`] in `t`.
#[derive(Clone, Copy)]
pub struct Line<L, const TRIANGLE: bool>([[L; 3]; 5]);

impl<L, const TRIANGLE: bool> Line<L, TRIANGLE> {
    #[inline(always)]
    pub fn new<T: Real>(t: L, coefficient: impl Fn(usize) -> L) -> Self
    where
        L: Lane<T>,
    {
        let zero = t.splat(T::ZERO);
        macro_rules! column {
            ($i:literal) => {
                horner(
                    t,
                    row(TRIANGLE, $i).0,
                    #[inline(always)]
                    |j| coefficient(row(TRIANGLE, j).1 + $i),
                    zero,
                )
            };
        }
        Line([column!(0), column!(1), column!(2), column!(3), if TRIANGLE { column!(4) } else { [zero; 3] }])
    }

    /// The value and the derivatives by `s`, `t`, `ss`, `st` and `tt`. Those that go unused compile away.
    #[inline(always)]
    pub fn at<T: Real>(&self, s: L) -> [L; 6]
    where
        L: Lane<T>,
    {
        let zero = s.splat(T::ZERO);
        let [p, ps, pss] = horner(
            s,
            if TRIANGLE { 5 } else { 4 },
            #[inline(always)]
            |i| self.0[i][0],
            zero,
        );
        let [pt, pst, _] = horner(
            s,
            4,
            #[inline(always)]
            |i| self.0[i][1],
            zero,
        );
        let [ptt, ..] = horner(
            s,
            if TRIANGLE { 3 } else { 4 },
            #[inline(always)]
            |i| self.0[i][2],
            zero,
        );
        [p, ps, pt, pss + pss, pst, ptt + ptt]
    }
}

/// The cubic B-spline basis on one span, and its first and second derivatives.
#[inline(always)]
pub fn cubic_basis<T: Real>(t: T) -> [[T; 4]; 3] {
    let (r, sixth, middle) = (T::ONE - t, T::of(1.0 / 6.0), T::of(2.0 / 3.0));
    let inner =
        |x: T| [middle - x * x * (T::ONE - T::HALF * x), x * (T::of(1.5) * x - T::TWO), T::of(3.0) * x - T::TWO];
    let (near, far) = (inner(t), inner(r));
    [
        [sixth * r * r * r, near[0], far[0], sixth * t * t * t],
        [-T::HALF * r * r, near[1], -far[1], T::HALF * t * t],
        [r, near[2], far[2], t],
    ]
}

/// The first `D` results of [`Line::at`], from the control values. A bicubic patch is cheaper by its basis than by
/// conversion.
#[inline(always)]
pub fn evaluate_controls<T: Real, const N: usize, const D: usize>(
    scheme: Scheme,
    patch: &Polynomial<T, N>,
    at: [T; 2],
) -> [[T; N]; D] {
    if scheme != Scheme::CatmullClark {
        let (coefficients, [s, t]) = (coefficients(scheme, T::ONE, patch), at.map(|x| Plain([x; N])));
        let jet = match scheme {
            Scheme::Loop => Line::<_, true>::new::<T>(t, |i| Plain(coefficients[i])).at::<T>(s),
            _ => Line::<_, false>::new::<T>(t, |i| Plain(coefficients[i])).at::<T>(s),
        };
        return core::array::from_fn(|i| jet[i].0);
    }
    let (along_s, along_t) = (cubic_basis(at[0]), cubic_basis(at[1]));
    let mut jet = [[T::ZERO; N]; D];
    for (j, line) in patch.as_chunks::<4>().0.iter().enumerate() {
        let sum = |order: usize| {
            (1..4).fold(scale(line[0], along_s[order][0]), |sum, i| add_scaled(sum, along_s[order][i], line[i]))
        };
        let sums = [sum(0), sum(1), sum(2)];
        for (derivative, [by_s, by_t]) in jet.iter_mut().zip(ORDERS) {
            *derivative = add_scaled(*derivative, along_t[by_t][j], sums[by_s]);
        }
    }
    jet
}

/// How often each entry of a jet differentiates by `s` and by `t`.
pub const ORDERS: [[usize; 2]; 6] = [[0, 0], [1, 0], [0, 1], [2, 0], [1, 1], [0, 2]];
