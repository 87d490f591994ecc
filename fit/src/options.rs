//! The choices that a fit takes.

/// How to [`fit`](crate::fit).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The vertices that stay where they are.
    pub fixed: Vec<usize>,
    /// The weight of the cage's bending against the distance to the target, both as mean squares. With 0 only the target
    /// counts, which suits exact data. Noisy or sparse data may need up to about 0.1.
    pub smoothness: f64,
    /// The volume that the limit must have.
    pub volume: Option<f64>,
    /// The fit ends after so many steps, even if it still improves.
    pub most_steps: usize,
}

impl Default for Options {
    fn default() -> Options {
        Options { fixed: Vec::new(), smoothness: 1e-4, volume: None, most_steps: 300 }
    }
}
