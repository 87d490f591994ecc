//! What the generator cannot do, and how it tells of what it is doing.

/// The highest valence, and the most sides of a face, that exact volumes support.
pub const EXACT_VALENCE: usize = 12;

/// Is told about each slow step, in a line of text. It may be called from several threads.
pub type Progress<'a> = &'a (dyn Fn(&str) + Sync);

/// What the generator cannot do.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The mesh or its values are at fault.
    #[error(transparent)]
    Mesh(#[from] limitform::Error),
    /// Exact volumes stop at [`EXACT_VALENCE`].
    #[error("exact volumes go up to valence {EXACT_VALENCE}, but {element} {index} has valence {valence}")]
    ValenceTooHigh {
        /// "vertex" or "face".
        element: &'static str,
        /// Counted from 0.
        index: usize,
        /// Its number of faces, or of sides.
        valence: usize,
    },
    /// Text that should be a decimal number or a fraction.
    #[error("{0:?} is not a decimal number of at most 1000 digits, with an exponent within ±400")]
    BadNumber(String),
    /// The class does not exist, is too large, or failed its verification.
    #[error("no table for the class \"{class}\": {reason}")]
    NoTable {
        /// The class, in words.
        class: String,
        /// Why not.
        reason: String,
    },
}
