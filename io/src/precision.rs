//! What a format of single-precision numbers does to a model.

use crate::error::{Error, refuse};
use crate::model::Model;
use std::collections::HashSet;

/// Rounding gets a warning when it moves a vertex by the first share of the model's size, and is refused at the second.
const NOTICEABLE_SHIFT: f64 = 1e-5;
const RUINOUS_SHIFT: f64 = 1e-2;

/// A warning if rounding shows, or an error if it ruins the model. `instead` is a format that would keep the digits.
pub fn check_single(model: &Model, format: &str, instead: &str) -> Result<Option<String>, Error> {
    let mut is_used = vec![false; model.points.len()];
    model.elements().into_iter().flatten().for_each(|&vertex| is_used[vertex as usize] = true);
    let points = || model.points.iter().zip(&is_used).filter(|(_, is_used)| **is_used).map(|(point, _)| point);
    if points().flatten().any(|&x| !(x as f32).is_finite()) {
        refuse!("{format} holds single-precision numbers, and the coordinates are too large");
    }

    let size = model.size();
    let shift = points().flatten().map(|&x| (f64::from(x as f32) - x).abs()).fold(0.0, f64::max);
    let distinct =
        |round: fn(f64) -> f64| points().map(|p| p.map(|x| (round(x) + 0.0).to_bits())).collect::<HashSet<_>>().len();
    let merged = distinct(|x| x) - distinct(|x| f64::from(x as f32));

    let report = format!(
        "{format} holds single-precision numbers, which moves vertices by up to {shift:.1e} in a model of size \
         {size:.1e} and merges {merged}; move it nearer to the origin, or use --format {instead}"
    );
    if size > 0.0 && shift > RUINOUS_SHIFT * size {
        return Err(Error::new(report));
    }
    Ok((shift > NOTICEABLE_SHIFT * size || merged > 0).then_some(report))
}
