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
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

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

/// The solver keeps a sum of products of coefficients in 128 bits.
const LARGEST_COEFFICIENT: i128 = 1 << 80;

/// The unknowns of a form's equation. Each entry of the form has one for every monomial of its number field, so that an
/// irrational weight becomes a small block of integers and one solver serves all schemes.
struct Unknowns {
    /// The points of each entry.
    triples: Vec<[usize; 3]>,
    monomials: Vec<u16>,
    /// The entries, in the order that they are solved in.
    order: Vec<usize>,
    /// Each entry's first unknown.
    first: Vec<usize>,
    /// The unknowns that must be solved for together.
    blocks: Vec<Range<usize>>,
}

impl Unknowns {
    /// An entry depends only on entries whose points lie farther out, so those come first.
    fn new(square: &Matrix<Cyclotomic>) -> Unknowns {
        let triples: Vec<[usize; 3]> = triples(square.len()).collect();
        let monomials = field_basis(square);
        let block_of = blocks(square, Ring::is_zero);
        let outwards = |&entry: &usize| {
            let mut blocks = triples[entry].map(|point| block_of[point]);
            blocks.sort_unstable();
            Reverse((blocks.iter().sum::<usize>(), blocks))
        };
        let mut order: Vec<usize> = (0..triples.len()).collect();
        order.sort_by_key(outwards);

        let mut first = vec![0; triples.len()];
        for (rank, &entry) in order.iter().enumerate() {
            first[entry] = rank * monomials.len();
        }
        let together = order.chunk_by(|a, b| outwards(a) == outwards(b));
        let blocks =
            together.map(|entries| first[entries[0]]..first[entries[0]] + entries.len() * monomials.len()).collect();
        Unknowns { triples, monomials, order, first, blocks }
    }

    fn place(&self, entry: usize, monomial: u16) -> usize {
        self.first[entry] + self.monomials.partition_point(|&known| known < monomial)
    }

    /// `scale³ Ŷ - Ŷ ∘ (S ∧ S ∧ S) = b`, where `S` and `b` have been multiplied by `scale` and by its cube.
    fn equation(
        &self,
        square: &Matrix<Cyclotomic>,
        scale: &BigInt,
        known: &[Cyclotomic],
    ) -> Result<System, &'static str> {
        let count = self.triples.len() * self.monomials.len();
        let mut system = System {
            rows: vec![Vec::new(); count],
            blocks: self.blocks.clone(),
            right: vec![BigInt::default(); count],
        };
        for &entry in &self.order {
            let mut negated_column = minors(self.triples[entry].map(|row| &square[row]));
            negated_column.entry(entry).or_default().add((-scale.pow(3)).into());
            for &monomial in &self.monomials {
                self.add_column(self.place(entry, monomial), monomial, &negated_column, &mut system)?;
            }
            for (monomial, coefficient) in known[entry].terms() {
                system.right[self.place(entry, *monomial)] = coefficient.clone();
            }
        }
        Ok(system)
    }

    /// Adds the coefficients of the unknown that is one monomial of an entry.
    fn add_column(
        &self,
        unknown: usize,
        monomial: u16,
        negated: &BTreeMap<usize, Cyclotomic>,
        system: &mut System,
    ) -> Result<(), &'static str> {
        let factor = Cyclotomic::from_terms([(monomial, BigInt::from(-1))]);
        for (&equation, weight) in negated {
            for (power, coefficient) in weight.times(&factor).terms() {
                let coefficient = coefficient
                    .to_i128()
                    .filter(|c| c.abs() < LARGEST_COEFFICIENT)
                    .ok_or("its weights are too long")?;
                system.rows[self.place(equation, *power)].push((unknown as u32, coefficient));
            }
        }
        Ok(())
    }

    /// The form's entries, from a value for each unknown.
    fn entries(&self, solution: &[BigInt]) -> Vec<Cyclotomic> {
        let entry = |&first: &usize| {
            Cyclotomic::from_terms(self.monomials.iter().copied().zip(solution[first..].iter().cloned()))
        };
        self.first.iter().map(entry).collect()
    }
}

impl ExactForm {
    fn regular(class: Class) -> ExactForm {
        let (numerators, denominator) = regular(class.scheme);
        ExactForm {
            numerators: numerators.into_iter().map(Cyclotomic::from).collect(),
            denominator: denominator.into(),
        }
    }

    /// Solves for a class's form, and verifies it.
    pub fn solve(class: Class) -> Result<ExactForm, &'static str> {
        let regular = ExactForm::regular(class);
        if class.is_regular() {
            return Ok(regular);
        }
        let (matrices, scale) = integer_children(class);
        let known = known_part(&regular.numerators, &matrices, &1.into());

        let unknowns = Unknowns::new(&matrices[0]);
        let system = unknowns.equation(&matrices[0], &scale, &known)?;
        let (solution, denominator) = system.solve().ok_or("its volume equation is singular")?;

        let form =
            ExactForm { numerators: unknowns.entries(&solution), denominator: denominator * regular.denominator };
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
        let regular = ExactForm::regular(class);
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
