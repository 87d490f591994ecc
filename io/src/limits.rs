//! Limits on files.

/// The largest mesh file that is read.
pub const MOST_BYTES: u64 = 8 << 30;
