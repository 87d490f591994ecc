//! Volume forms of irregular classes (Hakenberg, Reif, Schaefer and Warren, "Volume Enclosed by Subdivision Surfaces").
//!
//! A patch's volume is that of its children, so its form solves `Ŷ = b + Ŷ ∘ (S ∧ S ∧ S)`, where `b` is the regular
//! form pulled back through the three regular children.

mod lifting;

use crate::matrices::{Matrix, blocks, children, map, product};
use crate::number::{Cyclotomic, Exact, Fixed};
use lifting::System;
use limitform::internal::Class;
use limitform::internal::form::{Ring, index, pull_back, regular, triples};
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use std::collections::{BTreeMap, BTreeSet};

/// A volume form with no rounding.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExactForm {
    /// In the order of [`triples`].
    pub numerators: Vec<Cyclotomic>,
    pub denominator: BigInt,
}

fn cross(a: &[Cyclotomic], b: &[Cyclotomic]) -> [Cyclotomic; 3] {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| {
        let mut entry = a[i].times(&b[j]);
        entry.accumulate(&a[j], &b[i], true);
        entry
    })
}

/// Adds `det(p_i, p_j, p_k)` to the entry of each triple.
pub fn add_determinants(points: &[&[Cyclotomic]], sums: &mut [Cyclotomic]) {
    for (j, k) in (0..points.len()).flat_map(|k| (1..k).map(move |j| (j, k))) {
        let area = cross(points[j], points[k]);
        for i in 0..j {
            (0..3).for_each(|axis| sums[index([i, j, k])].accumulate(&points[i][axis], &area[axis], false));
        }
    }
}

/// A class's matrices as integers, and their common denominator.
fn integer_children(class: Class) -> (Vec<Matrix<Cyclotomic>>, BigInt) {
    let matrices = children(&class.step::<Exact>());
    let denominator = Exact::common_denominator(matrices.iter().flatten().flatten());
    (matrices.iter().map(|matrix| map(matrix, |entry| entry.over(&denominator))).collect(), denominator)
}

/// `b`: the regular form pulled back through each regular child.
fn known_part<R: Ring>(regular: &[R], matrices: &[Matrix<R>], one: &R) -> Vec<R> {
    let mut sum = pull_back(regular, &matrices[1]);
    for matrix in &matrices[2..] {
        sum.iter_mut().zip(pull_back(regular, matrix)).for_each(|(sum, part)| sum.accumulate(&part, one, false));
    }
    sum
}

/// The non-zero 3 × 3 minors of three rows, by the index of their columns.
fn minors(rows: [&Vec<Cyclotomic>; 3]) -> BTreeMap<usize, Cyclotomic> {
    let entries = rows.map(|row| row.iter().enumerate().filter(|(_, entry)| !entry.is_zero()).collect::<Vec<_>>());
    let mut minors = BTreeMap::<usize, Cyclotomic>::new();
    for (&(i, x), &(j, y)) in entries[0].iter().flat_map(|first| entries[1].iter().map(move |second| (first, second))) {
        let pair = x.times(y);
        for &(k, z) in entries[2].iter().filter(|&&(k, _)| i != j && j != k && k != i) {
            let mut columns = [i, j, k];
            columns.sort_unstable();
            minors.entry(index(columns)).or_default().accumulate(&pair, z, (i > j) ^ (j > k) ^ (i > k));
        }
    }
    minors
}

impl ExactForm {
    /// Solves for a class's form. An irrational weight becomes a small block of integers, so one solver serves all.
    pub fn solve(class: Class) -> Result<ExactForm, &'static str> {
        let (numerators, denominator) = regular(class.scheme);
        let regular = ExactForm {
            numerators: numerators.into_iter().map(Cyclotomic::from).collect(),
            denominator: denominator.into(),
        };
        if class.is_regular() {
            return Ok(regular);
        }
        let (matrices, scale) = integer_children(class);
        let (square, known) = (&matrices[0], known_part(&regular.numerators, &matrices, &1.into()));
        let basis = field_basis(square);
        let degree = basis.len();

        // An entry depends only on entries whose points lie farther out, so those come first.
        let (block_of, all): (Vec<usize>, Vec<[usize; 3]>) =
            (blocks(square, Ring::is_zero), triples(square.len()).collect());
        let key = |&triple: &usize| {
            let mut key = all[triple].map(|point| block_of[point]);
            key.sort_unstable();
            std::cmp::Reverse((key.iter().sum::<usize>(), key))
        };
        let (mut order, mut place): (Vec<usize>, Vec<usize>) = ((0..all.len()).collect(), vec![0; all.len()]);
        order.sort_by_key(key);
        order.iter().enumerate().for_each(|(rank, &triple)| place[triple] = rank * degree);
        let blocks = order
            .chunk_by(|a, b| key(a) == key(b))
            .map(|block| place[block[0]]..place[block[0]] + block.len() * degree)
            .collect();
        let mut system = System {
            rows: vec![Vec::new(); all.len() * degree],
            blocks,
            right: vec![BigInt::default(); all.len() * degree],
        };
        let slot = |triple: usize, monomial: &u16| place[triple] + basis.partition_point(|known| known < monomial);
        for &unknown in &order {
            let mut column = minors(all[unknown].map(|row| &square[row]));
            column.entry(unknown).or_default().add((-scale.pow(3)).into());
            for monomial in &basis {
                let factor = Cyclotomic::from_terms([(*monomial, BigInt::from(-1))]);
                for (&equation, entry) in &column {
                    for (power, coefficient) in entry.times(&factor).terms() {
                        let coefficient =
                            coefficient.to_i128().filter(|c| c.abs() < 1 << 80).ok_or("its weights are too long")?;
                        system.rows[slot(equation, power)].push((slot(unknown, monomial) as u32, coefficient));
                    }
                }
            }
            known[unknown]
                .terms()
                .iter()
                .for_each(|(power, coefficient)| system.right[slot(unknown, power)] = coefficient.clone());
        }
        let (solution, denominator) = system.solve().ok_or("its volume equation is singular")?;
        let entry =
            |&first: &usize| Cyclotomic::from_terms(basis.iter().copied().zip(solution[first..].iter().cloned()));
        let form =
            ExactForm { numerators: place.iter().map(entry).collect(), denominator: denominator * regular.denominator };
        if form.belongs_to(class) { Ok(form) } else { Err("its form changes under refinement") }
    }

    /// `Σ Ŷ_ijk determinants_ijk / scale`.
    pub fn contract(&self, determinants: &[Cyclotomic], scale: &BigInt) -> Exact {
        let mut sum = Cyclotomic::default();
        self.numerators
            .iter()
            .zip(determinants)
            .for_each(|(entry, determinant)| sum.accumulate(entry, determinant, false));
        Exact::new(sum, &self.denominator * scale)
    }

    /// Whether a patch with random 64-bit coordinates has exactly the volume of its children. A wrong form passes with
    /// a chance of about 1e-19.
    pub fn belongs_to(&self, class: Class) -> bool {
        let Ok(regular) = ExactForm::solve(Class::regular(class.scheme)) else { return false };
        if class.is_regular() {
            return *self == regular;
        }
        let ((matrices, scale), mut random) = (integer_children(class), fastrand::Rng::new());
        let points: Matrix<Cyclotomic> =
            matrices[0].iter().map(|_| (0..3).map(|_| random.i64(..).into()).collect()).collect();
        let volume = |form: &ExactForm, points: &Matrix<Cyclotomic>, scale: &BigInt| {
            let mut determinants = vec![Cyclotomic::default(); index([0, 0, points.len()])];
            add_determinants(&points.iter().map(Vec::as_slice).collect::<Vec<_>>(), &mut determinants);
            form.contract(&determinants, scale)
        };
        let parts = matrices
            .iter()
            .enumerate()
            .map(|(k, matrix)| volume(if k == 0 { self } else { &regular }, &product(matrix, &points), &scale.pow(3)));
        self.numerators.len() == index([0, 0, points.len()])
            && parts.fold(Exact::default(), |sum, part| sum + part) == volume(self, &points, &1.into())
    }

    pub fn approximate(&self) -> Vec<Fixed> {
        self.numerators.iter().map(|numerator| numerator.approximate(&self.denominator)).collect()
    }
}

/// The monomials that sums and products of a matrix's entries can have, in increasing order.
fn field_basis(matrix: &[Vec<Cyclotomic>]) -> Vec<u16> {
    let used: BTreeSet<u16> = matrix.iter().flatten().flat_map(Cyclotomic::terms).map(|term| term.0).collect();
    let generators: BTreeSet<usize> = used.into_iter().flat_map(Cyclotomic::factors).map(|(n, _)| n).collect();
    (0..Cyclotomic::MONOMIALS)
        .filter(|&monomial| Cyclotomic::factors(monomial).all(|(n, _)| generators.contains(&n)))
        .collect()
}

/// The form of an irregular class to about 50 digits, for valences whose exact form is too long. Each turn doubles
/// the number of rings in the sum.
pub fn by_doubling(class: Class, matrices: &[Matrix<Fixed>]) -> Result<Vec<Fixed>, &'static str> {
    let (numerators, denominator) = regular(class.scheme);
    let regular: Vec<Fixed> =
        numerators.into_iter().map(|entry| Fixed::quotient(&entry.into(), &denominator.into())).collect();
    let known = known_part(&regular, matrices, &Fixed::one());
    let (mut form, mut power) = (known.clone(), matrices[0].clone());
    for _ in 0..8 {
        form = pull_back(&form, &power).iter().zip(&form).map(|(inner, outer)| inner + outer).collect();
        power = product(&power, &power);
    }
    let holds = pull_back(&form, &matrices[0])
        .iter()
        .zip(&known)
        .zip(&form)
        .all(|((inner, known), entry)| (&(inner + known) - entry).is_below(160));
    if holds { Ok(form) } else { Err("its form changes under refinement") }
}

#[cfg(test)]
mod tests;
