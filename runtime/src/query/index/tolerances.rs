//! What the searches stop at. Lengths are at unit size.

/// A piece this small counts as a point.
pub const TINY: f64 = 1e-12;
/// What results are promised to be within.
pub const ACCURACY: f64 = 1e-10;
/// The most nets that a query looks at in one piece before it gives up with an error.
pub const BUDGET: usize = 2_000_000;
/// A gain of less than this share of a distance is not looked for.
pub const RELATIVE_GAIN: f64 = 1e-14;
