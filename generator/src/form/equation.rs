//! The linear system for the forms of some classes that lead back to each other.

use super::lifting::System;
use crate::matrices::{Matrix, blocks};
use crate::number::Cyclotomic;
use limitform::internal::form::{Ring, index, triples};
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// The solver keeps a sum of products of coefficients in 128 bits.
const LARGEST_COEFFICIENT: i128 = 1 << 80;

/// One class's equation: `scale³ Ŷ - Σ Ŷ_child ∘ (S ∧ S ∧ S) = known`, where each `S` has been multiplied by `scale`.
pub struct Equation {
    pub size: usize,
    /// The children whose forms are unknown, each by its place among the equations.
    pub children: Vec<(usize, Matrix<Cyclotomic>)>,
    pub known: Vec<Cyclotomic>,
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

/// The monomials that sums and products of some numbers can have, in increasing order.
fn field_basis<'a>(numbers: impl Iterator<Item = &'a Cyclotomic>) -> Vec<u16> {
    let used: BTreeSet<u16> = numbers.flat_map(Cyclotomic::terms).map(|term| term.0).collect();
    let generators: BTreeSet<usize> = used.into_iter().flat_map(Cyclotomic::factors).map(|(n, _)| n).collect();
    (0..Cyclotomic::MONOMIALS)
        .filter(|&monomial| Cyclotomic::factors(monomial).all(|(n, _)| generators.contains(&n)))
        .collect()
}

/// The unknowns of some equations. Each entry of a form has one for every monomial of the number field, so that an
/// irrational weight becomes a small block of integers and one solver serves all schemes.
pub struct Unknowns {
    /// The equation and the points of each entry.
    entries: Vec<(usize, [usize; 3])>,
    /// Each equation's first entry.
    starts: Vec<usize>,
    monomials: Vec<u16>,
    /// The entries, in the order that they are solved in.
    order: Vec<usize>,
    /// Each entry's first unknown.
    first: Vec<usize>,
    /// The unknowns that must be solved for together.
    blocks: Vec<Range<usize>>,
}

impl Unknowns {
    /// Where a class is its own child just once, an entry depends only on entries whose points lie farther out, so those
    /// come first.
    pub fn new(equations: &[Equation]) -> Unknowns {
        let own_entries =
            |(place, equation): (usize, &Equation)| triples(equation.size).map(move |triple| (place, triple));
        let entries: Vec<(usize, [usize; 3])> = equations.iter().enumerate().flat_map(own_entries).collect();
        let starts = (0..equations.len()).map(|place| entries.partition_point(|entry| entry.0 < place)).collect();
        let matrices = || equations.iter().flat_map(|equation| &equation.children).map(|(_, matrix)| matrix);
        let known = equations.iter().flat_map(|equation| &equation.known);
        let monomials = field_basis(matrices().flatten().flatten().chain(known));

        let block_of = match matrices().collect::<Vec<_>>()[..] {
            [square] => blocks(square, Ring::is_zero),
            _ => vec![0; equations.iter().map(|equation| equation.size).max().unwrap_or(0)],
        };
        let outwards = |&entry: &usize| {
            let mut blocks = entries[entry].1.map(|point| block_of[point]);
            blocks.sort_unstable();
            Reverse((blocks.iter().sum::<usize>(), blocks))
        };
        let mut order: Vec<usize> = (0..entries.len()).collect();
        order.sort_by_key(outwards);

        let mut first = vec![0; entries.len()];
        for (rank, &entry) in order.iter().enumerate() {
            first[entry] = rank * monomials.len();
        }
        let together = order.chunk_by(|a, b| outwards(a) == outwards(b));
        let blocks =
            together.map(|entries| first[entries[0]]..first[entries[0]] + entries.len() * monomials.len()).collect();
        Unknowns { entries, starts, monomials, order, first, blocks }
    }

    fn place(&self, entry: usize, monomial: u16) -> usize {
        self.first[entry] + self.monomials.partition_point(|&known| known < monomial)
    }

    /// `extra` has a coefficient for each of the first entries, which is added to the very first equation.
    pub fn system(&self, equations: &[Equation], scale: &BigInt, extra: &[Cyclotomic]) -> Result<System, &'static str> {
        let count = self.entries.len() * self.monomials.len();
        let mut system = System {
            rows: vec![Vec::new(); count],
            blocks: self.blocks.clone(),
            right: vec![BigInt::default(); count],
        };
        for &entry in &self.order {
            let (own, triple) = self.entries[entry];
            let mut negated_column = BTreeMap::from([(entry, Cyclotomic::from(-scale.pow(3)))]);
            for (equation, &start) in equations.iter().zip(&self.starts) {
                for (_, matrix) in equation.children.iter().filter(|child| child.0 == own) {
                    for (row, minor) in minors(triple.map(|row| &matrix[row])) {
                        negated_column.entry(start + row).or_default().add(minor);
                    }
                }
            }
            if let Some(coefficient) = extra.get(entry) {
                negated_column.entry(0).or_default().add(coefficient.scaled(&BigInt::from(-1)));
            }

            for &monomial in &self.monomials {
                self.add_column(self.place(entry, monomial), monomial, &negated_column, &mut system)?;
            }
            for (monomial, coefficient) in equations[own].known[entry - self.starts[own]].terms() {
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

    /// The entries of each equation's form, from a value for each unknown.
    pub fn forms(&self, solution: &[BigInt]) -> Vec<Vec<Cyclotomic>> {
        let mut forms = vec![Vec::new(); self.starts.len()];
        for (&(equation, _), &first) in self.entries.iter().zip(&self.first) {
            let terms = self.monomials.iter().copied().zip(solution[first..].iter().cloned());
            forms[equation].push(Cyclotomic::from_terms(terms));
        }
        forms
    }
}
