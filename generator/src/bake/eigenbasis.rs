//! Turning the rows of a class's table into eigenbasis coefficients and panels, which the runtime's `eval::eigenbasis`
//! and `eval::panels` read.

use crate::matrices::Matrix;
use limitform::internal::eigenbasis::{LATTICE, LAYERS, PANEL, SIDE, child_layout, lattice_place};
use limitform::internal::{Integers, Reals, Run, Sections};
use std::array::from_fn;
use std::ops::Range;

/// Entries that differ by no more than this are equal but for rounding.
pub const ROUNDING: f64 = 1e-13;

pub fn columns(run: Run) -> Range<u32> {
    run.first..run.first + run.length
}

pub fn entry(run: Run, entries: &[f64], column: u32) -> f64 {
    if columns(run).contains(&column) { entries[(run.offset + column - run.first) as usize] } else { 0.0 }
}

fn dense(class: &Sections<f64>, runs: Integers, entries: Reals) -> Matrix<f64> {
    let row = |words| {
        (0..class.size as u32)
            .map(|column| entry(Run::from_words(words), &class.reals[entries as usize], column))
            .collect()
    };
    class.integers[runs as usize].as_chunks().0.iter().map(row).collect()
}

/// The children's points, as they are put in their places child by child.
struct Places<'a> {
    class: &'a Sections<f64>,
    rows: Matrix<f64>,
    /// The row at each place.
    taken: Vec<Option<usize>>,
}

impl<'a> Places<'a> {
    fn new(class: &'a Sections<f64>, count: usize) -> Self {
        Places { class, rows: dense(class, Integers::ExpandRuns, Reals::Expand), taken: vec![None; count] }
    }

    fn picks(&self, child: usize) -> &'a [u32] {
        let starts = &self.class.integers[Integers::Children as usize];
        &self.class.integers[Integers::Picks as usize][starts[child] as usize..starts[child + 1] as usize]
    }

    fn are_equal(&self, a: usize, b: usize) -> bool {
        self.rows[a].iter().zip(&self.rows[b]).all(|(a, b)| (a - b).abs() <= ROUNDING)
    }

    /// Puts a regular child in the lattice, unless another has other points there. Returns its places.
    fn add_span<const A: usize>(&mut self, child: usize, point: impl Fn([usize; A]) -> [usize; A]) -> Option<Vec<u32>> {
        let mut places = Vec::new();
        for (control, &pick) in self.picks(child).iter().enumerate() {
            let place = lattice_place(point(from_fn(|axis| control >> (2 * axis) & 3)));
            let row = *self.taken[place].get_or_insert(pick as usize);
            places.push(self.are_equal(row, pick as usize).then_some(place as u32)?);
        }
        Some(places)
    }

    /// The place of any other point, which is a new one unless the lattice has it.
    fn add_point(&mut self, row: usize) -> u32 {
        let known = self.taken.iter().position(|taken| taken.is_some_and(|taken| self.are_equal(taken, row)));
        known.unwrap_or_else(|| {
            self.taken.push(Some(row));
            self.taken.len() - 1
        }) as u32
    }

    fn finish(self, children: &[Vec<u32>]) -> Modal {
        let mut sections = self.class.clone();
        let mut listed = Sections::<f64>::new(sections.size, children).integers;
        for section in [Integers::Children, Integers::Picks, Integers::ExpandRuns, Integers::ProjectRuns] {
            sections.integers[section as usize] = std::mem::take(&mut listed[section as usize]);
        }
        let coefficients =
            |mode: usize| self.taken.iter().map(|row| row.map_or(0.0, |row| self.rows[row][mode])).collect();
        Modal {
            project: dense(self.class, Integers::ProjectRuns, Reals::Project),
            eigenbasis: (0..sections.size).map(coefficients).collect(),
            sections,
        }
    }
}

/// Along an axis where a child is the upper one, it is seen from the far end.
fn from_far_end(along: usize) -> usize {
    SIDE - 1 - along
}

/// What a patch of a baked class lists.
#[derive(Clone)]
pub enum Listing {
    /// Its control points.
    AsPlanned,
    /// The same in this order.
    Reordered(Vec<usize>),
    /// The first of some new points, which these rows make of its control points.
    Projected(Matrix<f64>),
}

/// A class mode by mode.
pub struct Modal {
    /// All but the two matrices.
    pub sections: Sections<f64>,
    /// The rows of `V⁻¹`.
    pub project: Matrix<f64>,
    pub eigenbasis: Matrix<f64>,
}

impl Modal {
    pub fn of_surface(class: &Sections<f64>) -> Option<Modal> {
        let mut places = Places::new(class, SIDE * SIDE - 1);
        let children = [
            Vec::new(),
            places.add_span(1, |[i, j]| [from_far_end(j), i])?,
            places.add_span(2, |[i, j]| [from_far_end(i), from_far_end(j)])?,
            places.add_span(3, |[i, j]| [j, from_far_end(i)])?,
        ];
        Some(places.finish(&children))
    }

    /// The vertex patch of a solid. Its children are those on its edges.
    pub fn of_vertex(class: &Sections<f64>, is_regular_edge: [bool; 3]) -> Option<Modal> {
        let mut places = Places::new(class, LATTICE);
        for child in 1..8 {
            let (edge, axes) = child_layout(child);
            let in_lattice = |own: [usize; 3]| {
                let mut point = [0; 3];
                for (axis, along) in axes.into_iter().zip(own) {
                    point[axis] = if child >> axis & 1 == 1 { from_far_end(along) } else { along };
                }
                point
            };
            if edge.is_none_or(|edge| is_regular_edge[edge]) {
                places.add_span(child, in_lattice)?;
            }
        }

        let on_edges = [0, 1, 2].map(|edge| {
            let picks = if is_regular_edge[edge] { &[] } else { places.picks(1 << edge) };
            let section = picks.len() / LAYERS;
            let mut listed = Vec::new();
            for point in 0..section {
                let rows: [usize; LAYERS] = from_fn(|layer| picks[layer * section + point] as usize);
                let is_needed = |mode: &usize| rows.iter().any(|&row| places.rows[row][*mode] != 0.0);
                let count = (0..class.size).rfind(is_needed).map_or(1, |last| last + 1);
                listed.extend(rows.map(|row| places.add_point(row)));
                listed.push(count as u32);
            }
            listed
        });
        Some(places.finish(&on_edges))
    }

    /// The record, in which `V⁻¹` applies after so many pairs of control values have been folded.
    pub fn into_sections(self, folded_pairs: usize) -> Sections<f64> {
        let Modal { mut sections, project, eigenbasis } = self;
        let mut runs = Vec::new();
        let mut entries = Vec::new();
        for rows in project.chunks(PANEL) {
            let used = || (0..sections.size).filter(|&column| rows.iter().any(|row| row[column] != 0.0));
            let columns = used().next().unwrap_or(0)..used().next_back().map_or(0, |last| last + 1);
            let offset = (entries.len() / PANEL) as u32;
            runs.extend(Run { first: columns.start as u32, offset, length: columns.len() as u32 }.words());
            for column in columns {
                entries.extend((0..PANEL).map(|row| rows.get(row).map_or(0.0, |row| row[column])));
            }
        }
        runs.push(folded_pairs as u32);

        sections.integers[Integers::ProjectRuns as usize] = runs;
        sections.reals[Reals::Project as usize] = entries;
        sections.reals[Reals::Expand as usize] = eigenbasis[1..].concat();
        sections
    }

    /// As the section of a solid's product, whose children are never listed.
    pub fn into_section(mut self) -> (Sections<f64>, Listing) {
        self.sections.integers[Integers::Picks as usize].clear();
        (self.into_sections(0), Listing::AsPlanned)
    }

    /// As a vertex patch, whose modes are baked, followed by the three edges of its control cell.
    pub fn into_projected(mut self) -> (Sections<f64>, Listing) {
        let mut rows = std::mem::take(&mut self.project);
        for end in 1..=3 {
            let mut edge = vec![0.0; self.sections.size];
            [edge[0], edge[end]] = [-1.0, 1.0];
            rows.push(edge);
        }
        (self.into_sections(0), Listing::Projected(rows))
    }
}
