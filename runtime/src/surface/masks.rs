//! The tangents at an irregular vertex, as masks on a class's control points.
//!
//! They are the dominant left eigenvectors of the subdivision matrix, combined to point along the patch's two edges.

use super::class::{Class, Kind, Sector};
use crate::Scheme;
use crate::adjoint::through_step;
use crate::program::Number;
use crate::tables::{Sections, Table};
use crate::vector::add_scaled;
use alloc::{vec, vec::Vec};
use limitform_tables::{Reals, Record};

fn sin_turn(k: usize, n: usize) -> f64 {
    f64::cos_turn(4 * k + 3 * n, 4 * n)
}

impl Class {
    /// The class's table-free record, without a volume form.
    pub fn stepwise(self) -> Sections<f64> {
        let mut sections = Sections::stepwise(self.step());
        let masks = tangent_masks(self, &Table::rounded(sections.clone().join()).record());
        sections.reals[Reals::Tangents as usize] = masks.concat();
        sections
    }
}

/// The mask of the first Fourier mode round a smooth vertex of valence `n`, on `faces` of its faces. `wave(i)` is
/// the mode's value on edge `i`. The scale makes it the true derivative where `n` is regular.
fn fourier(scheme: Scheme, n: usize, faces: usize, size: usize, wave: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut mask = vec![0.0; size];
    let (cosine, half_cosine) = (f64::cos_turn(1, n), f64::cos_turn(1, 2 * n));
    for i in 0..faces {
        let (edge, face) = (wave(i) / n as f64, (wave(i) + wave(i + 1)) / n as f64);
        match scheme {
            Scheme::CatmullClark => {
                mask[1 + 2 * i] = (1.0 + cosine + half_cosine * libm::sqrt(2.0 * (9.0 + cosine))) * edge / 3.0;
                mask[2 + 2 * i] = face / 3.0;
            }
            Scheme::Loop => mask[1 + i] = 2.0 * edge,
            Scheme::DooSabin => mask[i] = core::f64::consts::SQRT_2 * face / half_cosine,
        }
    }
    mask
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn mix(a: &[f64], share_a: f64, b: &[f64], share_b: f64) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| share_a * a + share_b * b).collect()
}

/// `mask · S`.
fn times_matrix(record: &Record<'_, f64>, mask: &[f64]) -> Vec<f64> {
    let product = through_step(record, &[(0, mask.as_chunks::<1>().0)]);
    product.expect("a step's picks lie within it").into_flattened()
}

fn tangent_masks(class: Class, record: &Record<'_, f64>) -> [Vec<f64>; 2] {
    let (Class { scheme, sector: Sector { kind, faces, position } }, size) = (class, record.size());
    let (n, j) = (usize::from(faces), usize::from(position));
    let ring = if class.sector.is_open() { n + 1 } else { n };
    let edge = |i: usize| match scheme {
        Scheme::CatmullClark => 1 + 2 * (i % ring),
        _ => 1 + i % ring,
    };
    let difference = |to: usize, from: usize, weight: f64| {
        let mut mask = vec![0.0; size];
        (mask[to], mask[from]) = (weight, -weight);
        mask
    };
    let spokes = || [j, j + 1].map(|i| difference(edge(i), 0, 1.0));
    // Two masks at right angles, turned to the patch's edges when a whole turn has `period` faces.
    let turned = |x: &[f64], y: &[f64], period: usize| {
        [j, j + 1].map(|i| mix(x, f64::cos_turn(i, period), y, sin_turn(i, period)))
    };
    // Where the patch's two edges leave in opposite directions, lean them into the patch so that they span a plane.
    let leaning = |along: &[f64], across: &[f64]| [1.0, -1.0].map(|sign| mix(along, sign, across, 1.0));
    match kind {
        // The surface is a cone here, with no tangent plane.
        Kind::Corner | Kind::Cone => spokes(),
        Kind::Smooth | Kind::Dart if n == 2 => match scheme {
            Scheme::CatmullClark => {
                leaning(&difference(edge(j), edge(j + 1), 0.5), &difference(edge(j) + 1, edge(j + 1) + 1, 0.5))
            }
            Scheme::Loop => spokes(),
            Scheme::DooSabin => [3, 5].map(|beyond_edge| difference(beyond_edge, 0, 1.0)),
        },
        Kind::Smooth | Kind::Dart => {
            let mut even = fourier(scheme, n, n, size, |i| f64::cos_turn(i, n));
            let odd = fourier(scheme, n, n, size, |i| sin_turn(i, n));
            if kind == Kind::Dart {
                // The odd mode does not see the sharp edge. The even one has no closed form: use the power method.
                let start = even.clone();
                for _ in 0..20 + 20_000 / n {
                    let mut next = times_matrix(record, &even);
                    next[0] -= next.iter().sum::<f64>();
                    let scale = dot(&start, &start) / dot(&next, &start);
                    even = mix(&next, scale, &odd, -scale * dot(&next, &odd) / dot(&odd, &odd));
                }
            }
            turned(&even, &odd, n)
        }
        Kind::Crease => {
            let along = difference(edge(0), edge(n), 0.5);
            if n == 1 {
                let inwards = mix(&difference(edge(0), 0, 1.0), 0.5, &difference(edge(1), 0, 1.0), 0.5);
                return leaning(&along, &inwards);
            }
            // Inside the sector the mode is half a wave of valence 2n. The eigenvector equation at a crease
            // neighbour, with weights that sum to 0, gives the rest.
            let mut across = fourier(scheme, 2 * n, n, size, |i| 2.0 * sin_turn(i, 2 * n));
            let (image, sum) = (times_matrix(record, &across), across.iter().sum::<f64>());
            let lambda = dot(&image, &across) / dot(&across, &across);
            let end = (image[edge(0)] - sum / 8.0) / (lambda - 0.25);
            [across[0], across[edge(0)], across[edge(n)]] = add_scaled([-sum, 0.0, 0.0], end, [-2.0, 1.0, 1.0]);
            turned(&along, &across, 2 * n)
        }
    }
}
