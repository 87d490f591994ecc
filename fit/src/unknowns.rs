//! The control points that may move.

use crate::error::{Error, check_length};
use limitform::Topology;
use nalgebra::Vector3;

pub type Vector = Vector3<f64>;

/// The longest side of the box round some points.
pub fn size_of(points: impl Iterator<Item = [f64; 3]> + Clone) -> f64 {
    let corner = |pick: fn(&Vector, &Vector) -> Vector| points.clone().map(Vector::from).reduce(|a, b| pick(&a, &b));
    corner(Vector::sup).zip(corner(Vector::inf)).map_or(0.0, |(high, low)| (high - low).max())
}

/// Those that some face uses, and that are not fixed.
pub struct Unknowns {
    pub vertices: Vec<usize>,
    /// For each vertex, its place among those.
    places: Vec<Option<u32>>,
    /// Of the whole cage.
    pub size: f64,
}

impl Unknowns {
    pub fn new(topology: &Topology<f64>, cage: &[[f64; 3]], fixed: &[usize]) -> Result<Unknowns, Error> {
        let count = topology.vertex_count();
        check_length("control points", count, cage.len())?;
        let mut is_free: Vec<bool> = (0..count).map(|vertex| topology.vertex_location(vertex).is_ok()).collect();
        let used = (0..count).filter(|&vertex| is_free[vertex]);
        if let Some(vertex) = used.clone().find(|&vertex| !cage[vertex].iter().all(|x| x.is_finite())) {
            return Err(limitform::Error::NotFinite { vertex }.into());
        }
        let size = size_of(used.map(|vertex| cage[vertex]));

        for &index in fixed {
            *is_free.get_mut(index).ok_or(limitform::Error::NoSuchElement { element: "vertex", index, count })? = false;
        }
        let vertices: Vec<usize> = (0..count).filter(|&vertex| is_free[vertex]).collect();
        let mut places = vec![None; count];
        (0..).zip(&vertices).for_each(|(place, &vertex)| places[vertex] = Some(place));
        Ok(Unknowns { vertices, places, size })
    }

    pub fn count(&self) -> usize {
        self.vertices.len()
    }

    pub fn place(&self, vertex: usize) -> Option<usize> {
        self.places[vertex].map(|place| place as usize)
    }

    /// A cage with each unknown moved.
    pub fn moved(&self, cage: &[[f64; 3]], moves: &[Vector]) -> Vec<[f64; 3]> {
        let mut cage = cage.to_vec();
        for (&vertex, step) in self.vertices.iter().zip(moves) {
            cage[vertex] = (Vector::from(cage[vertex]) + step).into();
        }
        cage
    }
}
