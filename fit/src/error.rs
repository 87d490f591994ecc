//! What can go wrong.

/// An error that names its cause, and the point or vertex at fault. Indices count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's comment describes its fields")]
pub enum Error {
    /// The cage or an option is refused.
    #[error(transparent)]
    Limit(#[from] limitform::Error),
    /// There is nothing to fit to.
    #[error("the target has no points")]
    EmptyTarget,
    /// This point of the target, or its normal, is infinite or not a number.
    #[error("point {point} of the target is not finite")]
    NotFinite { point: usize },
    /// The equations could not be solved, which takes coordinates near the ends of the floating-point range.
    #[error("the equations cannot be solved; the coordinates may be too large or too small")]
    Unsolvable,
    /// The caller's `progress` asked to stop.
    #[error("the fit was stopped")]
    Stopped,
}

pub fn require(condition: bool, requirement: &'static str) -> Result<(), Error> {
    if condition { Ok(()) } else { Err(limitform::Error::BadArgument { requirement }.into()) }
}

pub fn check_length(what: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(limitform::Error::WrongLength { what, expected, found }.into()) }
}
