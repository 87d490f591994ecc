//! Each point of a target with its closest point on the limit, and how far the pair is trusted.

use crate::error::Error;
use crate::target::Sample;
use crate::unknowns::Vector;
use limitform::{Location, Tracer};

/// Below this share of the cage's size, an offset is too short to give a direction.
const SHORTEST_OFFSET: f64 = 1e-7;
/// A pair whose normals have a lower cosine is on the wrong side of something, and keeps only a little of its weight.
const LEAST_COSINE: f64 = 0.25;
const DISTRUST: f64 = 1e-3;
/// A target's normals are taken to have a side if this share of them agrees on it.
const MAJORITY: f64 = 0.75;

/// How far the points of a target are from the limit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Distances {
    /// Over all the points, outliers included.
    pub mean: f64,
    /// Likewise.
    pub largest: f64,
}

#[derive(Clone, Copy)]
pub struct Pair {
    pub location: Location<f64>,
    /// The unit vector along which the distance grows: the normal, or at an edge the way to the target's point.
    pub direction: Vector,
    /// From the limit to the target's point, along that.
    pub offset: f64,
    /// Between the two normals, if the target has one.
    cosine: Option<f64>,
}

pub struct Pairs(pub Vec<Pair>);

/// Geman and McClure's loss. It is the square of a distance well below its scale, and levels off above.
#[derive(Clone, Copy)]
pub struct Loss {
    pub scale: f64,
}

impl Loss {
    fn share(self, distance: f64) -> f64 {
        1.0 / (1.0 + (distance / self.scale).powi(2))
    }

    pub fn of(self, distance: f64) -> f64 {
        distance * distance * self.share(distance)
    }

    /// The weight of the square that has the same slope.
    pub fn weight(self, distance: f64) -> f64 {
        self.share(distance).powi(2)
    }
}

impl Pairs {
    /// `size` is the cage's.
    pub fn new(tracer: &Tracer<f64>, samples: &[Sample], size: f64) -> Result<Pairs, Error> {
        let points: Vec<[f64; 3]> = samples.iter().map(|sample| sample.point).collect();
        let mut found = vec![None; points.len()];
        tracer.closest_batch(&points, f64::INFINITY, &mut found)?;

        let mut pairs = Vec::with_capacity(samples.len());
        for (sample, closest) in samples.iter().zip(found) {
            let closest = closest.ok_or(Error::Unsolvable)?;
            let normal = Vector::from(closest.normal);
            let offset = Vector::from(sample.point) - Vector::from(closest.position);
            let direction = offset.try_normalize(SHORTEST_OFFSET * size).unwrap_or(normal);
            let cosine = (sample.normal != Vector::zeros()).then(|| sample.normal.dot(&normal));
            pairs.push(Pair { location: closest.location, direction, offset: offset.dot(&direction), cosine });
        }
        Ok(Pairs(pairs))
    }

    pub fn distances(&self) -> Distances {
        let all = || self.0.iter().map(|pair| pair.offset.abs());
        Distances { mean: all().sum::<f64>() / self.0.len() as f64, largest: all().fold(0.0, f64::max) }
    }

    /// Of the distances.
    pub fn median(&self) -> f64 {
        let mut distances: Vec<f64> = self.0.iter().map(|pair| pair.offset.abs()).collect();
        *distances.select_nth_unstable_by(self.0.len() / 2, f64::total_cmp).1
    }

    /// How far the normals vouch for each pair.
    pub fn trust(&self) -> Vec<f64> {
        let cosines = || self.0.iter().filter_map(|pair| pair.cosine);
        let outward = cosines().filter(|&cosine| cosine > 0.0).count() as f64 / cosines().count() as f64;
        let agreement = |cosine: f64| match outward {
            MAJORITY.. => cosine,
            _ if outward <= 1.0 - MAJORITY => -cosine,
            _ => cosine.abs(),
        };
        let is_doubtful = |pair: &Pair| pair.cosine.is_some_and(|cosine| agreement(cosine) < LEAST_COSINE);
        self.0.iter().map(|pair| if is_doubtful(pair) { DISTRUST } else { 1.0 }).collect()
    }

    /// The mean loss.
    pub fn energy(&self, loss: Loss, trust: &[f64]) -> f64 {
        self.0.iter().zip(trust).map(|(pair, trust)| trust * loss.of(pair.offset)).sum::<f64>() / self.0.len() as f64
    }
}
