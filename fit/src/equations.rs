//! The normal equations of the distances to the tangent planes (Chen and Medioni, "Object Modelling by Registration of
//! Multiple Range Images").

use crate::error::Error;
use crate::pairs::Pairs;
use crate::sparse::Symmetric;
use crate::unknowns::{Unknowns, Vector};
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, Mat, Par};
use limitform::{Location, Topology, WeightMatrix};
use nalgebra::Matrix3;
use rayon::prelude::*;

/// The pairs of one face are taken this many at a time, which bounds the memory, and so many such groups side by side.
const GROUP_PAIRS: usize = 512;
const GROUPS_AT_ONCE: usize = 256;

/// The share of some pairs in one face, as a dense matrix over the unknowns that act there.
struct Share {
    unknowns: Vec<usize>,
    /// Its lower triangle. The last row has the right-hand side.
    square: Mat<f64>,
    support: Vec<f64>,
}

pub struct Equations {
    pub matrix: Symmetric<3>,
    pub right: Vec<Vector>,
    /// For each unknown, how much of the pairs' weight rests on it.
    pub support: Vec<f64>,
}

impl Share {
    fn new(
        topology: &Topology<f64>,
        unknowns: &Unknowns,
        (pairs, weights): (&Pairs, &[f64]),
        group: &[usize],
    ) -> Result<Share, Error> {
        let locations: Vec<Location<f64>> = group.iter().map(|&pair| pairs.0[pair].location).collect();
        let mut basis = WeightMatrix::new();
        topology.weight_matrix(&locations, &mut basis)?;
        let mut own: Vec<usize> =
            basis.columns().iter().filter_map(|&vertex| unknowns.place(vertex as usize)).collect();
        own.sort_unstable();
        own.dedup();

        // One column for each pair: its slopes by the unknowns, and then its offset.
        let last = 3 * own.len();
        let mut slopes = Mat::zeros(last + 1, group.len());
        let mut support = vec![0.0; own.len()];
        for (column, (&number, entries)) in group.iter().zip(basis.row_starts().windows(2)).enumerate() {
            let pair = &pairs.0[number];
            let root = weights[number].sqrt();
            let slopes = slopes.col_as_slice_mut(column);
            slopes[last] = root * pair.offset;
            for entry in entries[0]..entries[1] {
                let place = unknowns
                    .place(basis.columns()[entry] as usize)
                    .and_then(|unknown| own.binary_search(&unknown).ok());
                if let Some(place) = place {
                    let value = basis.values()[entry];
                    slopes[3 * place..][..3].copy_from_slice((pair.direction * (root * value)).as_slice());
                    support[place] += weights[number] * value.abs();
                }
            }
        }

        let mut square = Mat::zeros(last + 1, last + 1);
        let [lower, whole] = [BlockStructure::TriangularLower, BlockStructure::Rectangular];
        matmul(&mut square, lower, Accum::Replace, &slopes, whole, slopes.transpose(), whole, 1.0, Par::Seq);
        Ok(Share { unknowns: own, square, support })
    }

    fn add_to(&self, equations: &mut Equations) {
        let last = 3 * self.unknowns.len();
        for (j, &column) in self.unknowns.iter().enumerate() {
            equations.right[column] += Vector::from_fn(|axis, _| self.square[(last, 3 * j + axis)]);
            equations.support[column] += self.support[j];
            for (i, &row) in self.unknowns.iter().enumerate().skip(j) {
                equations.matrix.add(row, column, Matrix3::from_fn(|a, b| self.square[(3 * i + a, 3 * j + b)]));
            }
        }
    }
}

impl Equations {
    /// Those of the sum of the squared offsets, each times a weight.
    pub fn new(
        topology: &Topology<f64>,
        unknowns: &Unknowns,
        pairs: &Pairs,
        weights: &[f64],
    ) -> Result<Equations, Error> {
        let face = |&pair: &usize| pairs.0[pair].location.face;
        let mut order: Vec<usize> = (0..pairs.0.len()).collect();
        order.sort_by_key(face);
        let groups: Vec<&[usize]> =
            order.chunk_by(|a, b| face(a) == face(b)).flat_map(|alike| alike.chunks(GROUP_PAIRS)).collect();

        let count = unknowns.count();
        let mut equations = Equations {
            matrix: Symmetric::zeros(count),
            right: vec![Vector::zeros(); count],
            support: vec![0.0; count],
        };
        for wave in groups.chunks(GROUPS_AT_ONCE) {
            let shares: Vec<_> =
                wave.par_iter().map(|group| Share::new(topology, unknowns, (pairs, weights), group)).collect();
            for share in shares {
                share?.add_to(&mut equations);
            }
        }
        Ok(equations)
    }
}
