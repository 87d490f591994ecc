//! Halving `V⁻¹` by a class's mirror symmetry. Once each pair of mirror images has been *folded* into its sum and its
//! difference, an even mode reads only the sums and an odd one only the differences.

use super::eigenbasis::{Listing, Modal, ROUNDING};
use crate::matrices::Matrix;
use limitform::internal::{Integers, Reals, Sections};

/// What is left of a row once those before it are taken out is either rounding error or more than this.
const INDEPENDENT: f64 = 1e-8;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add_scaled(sum: &mut [f64], factor: f64, row: &[f64]) {
    sum.iter_mut().zip(row).for_each(|(sum, entry)| *sum += factor * entry);
}

/// The record of a surface's class. `mirror` has the image of each control point, if the class is symmetric.
pub fn fold(mut modal: Modal, mirror: Option<Vec<usize>>) -> (Sections<f64>, Listing) {
    // The first control value is always moved to zero.
    for row in &mut modal.project {
        row[0] = 0.0;
    }
    let blocks = [Integers::Couplings, Integers::Pairs].map(|section| modal.sections.integers[section as usize].len());
    let Some(mirror) = mirror.filter(|_| blocks == [0, 0]) else { return (modal.into_sections(0), Listing::AsPlanned) };

    let (order, pairs) = folding_order(&mirror);
    reorder(&mut modal, &order);
    let size = order.len();
    for row in &mut modal.project {
        for i in 1..=pairs {
            [row[i], row[size - i]] = [0.5 * (row[i] + row[size - i]), 0.5 * (row[i] - row[size - i])];
        }
    }
    separate_parities(&mut modal, size - pairs);
    (modal.into_sections(pairs), Listing::Reordered(order))
}

/// An order in which points `i` and `size - i` are images for `i` up to the number of pairs, which is returned too.
/// The inner points come in the middle, so that the inner modes of each parity read one short run.
fn folding_order(mirror: &[usize]) -> (Vec<usize>, usize) {
    let firsts: Vec<usize> = (1..mirror.len()).filter(|&point| point < mirror[point]).collect();
    let own_images = (1..mirror.len()).filter(|&point| point == mirror[point]);
    let seconds = firsts.iter().map(|&point| mirror[point]);
    ([0].into_iter().chain(firsts.iter().copied().rev()).chain(own_images).chain(seconds).collect(), firsts.len())
}

fn reorder(modal: &mut Modal, order: &[usize]) {
    let tangents = modal.sections.reals[Reals::Tangents as usize].chunks_mut(order.len());
    for row in modal.project.iter_mut().map(Vec::as_mut_slice).chain(tangents) {
        let reordered: Vec<f64> = order.iter().map(|&point| row[point]).collect();
        row.copy_from_slice(&reordered);
    }
    // The first word is a count.
    for point in modal.sections.integers[Integers::FormBasis as usize].iter_mut().skip(1) {
        *point = order.iter().position(|&old| old == *point as usize).unwrap_or(0) as u32;
    }
}

/// An orthonormal basis of the even parts of some rows, and then of their odd parts.
fn pure_basis(rows: &[&Vec<f64>], first_odd: usize) -> Matrix<f64> {
    let mut basis: Matrix<f64> = Vec::new();
    for is_odd in [false, true] {
        for row in rows {
            let mut part: Vec<f64> = row
                .iter()
                .enumerate()
                .map(|(i, &entry)| if (i >= first_odd) == is_odd { entry } else { 0.0 })
                .collect();
            // Twice, since once loses the orthogonality of rows that are nearly parallel.
            for known in basis.iter().chain(&basis) {
                let along = dot(known, &part);
                add_scaled(&mut part, -along, known);
            }
            let length = dot(&part, &part).sqrt();
            if length > INDEPENDENT {
                basis.push(
                    part.iter().map(|&entry| if entry.abs() > ROUNDING { entry / length } else { 0.0 }).collect(),
                );
            }
        }
    }
    basis
}

/// Gives each eigenspace a basis of even and odd modes, and puts those that read the same columns together.
fn separate_parities(modal: &mut Modal, first_odd: usize) {
    let eigenvalues = &mut modal.sections.reals[Reals::Eigenvalues as usize];
    let mut modes: Vec<(f64, Vec<f64>, Vec<f64>)> = Vec::new();
    for first in (1..eigenvalues.len()).filter(|&mode| !eigenvalues[1..mode].contains(&eigenvalues[mode])) {
        let space: Vec<usize> =
            (first..eigenvalues.len()).filter(|&mode| eigenvalues[mode] == eigenvalues[first]).collect();
        let rows: Vec<&Vec<f64>> = space.iter().map(|&mode| &modal.project[mode]).collect();
        // The size of the modes stands for that of the patch, so it should not change much.
        let length = rows.iter().map(|row| dot(row, row).sqrt()).fold(0.0, f64::max);
        for unit in pure_basis(&rows, first_odd) {
            let mut coefficients = vec![0.0; modal.eigenbasis[first].len()];
            for &mode in &space {
                add_scaled(&mut coefficients, dot(&modal.project[mode], &unit) / length, &modal.eigenbasis[mode]);
            }
            modes.push((eigenvalues[first], unit.iter().map(|entry| entry * length).collect(), coefficients));
        }
    }
    assert_eq!(modes.len() + 1, eigenvalues.len(), "a symmetric class's eigenspaces are their own mirror images");

    modes.sort_by_key(|(_, row, _)| {
        let used = || (0..row.len()).filter(|&column| row[column] != 0.0);
        (used().next_back().filter(|&last| last >= first_odd), std::cmp::Reverse(used().next()))
    });
    for (mode, (eigenvalue, row, coefficients)) in (1..).zip(modes) {
        (eigenvalues[mode], modal.project[mode], modal.eigenbasis[mode]) = (eigenvalue, row, coefficients);
    }
    modal.project[0][first_odd..].fill(0.0);
}
