//! Matrices straight from a class's control points to those of a child a few levels down. They are sparse, so there
//! they beat the eigenstructure, and they hold all but one point in 64 of a patch.

use crate::eval::descent::SELF_SIMILAR;
use crate::math::lanes::Lanes;
use crate::math::real::Real;
use crate::mesh::program::Step;
use crate::prepare::solid::class::SolidClass;
use alloc::{vec, vec::Vec};
use core::array::from_fn;

/// The levels that have shortcuts.
pub const SHALLOW_LEVELS: usize = 3;
/// So many rows share the loads of the values.
const PANEL: usize = 4;

/// The entries of a panel in one column, of which at least one is not zero.
#[derive(Clone, Copy, Debug)]
struct Column<T> {
    entries: [T; PANEL],
    control: u32,
}

#[derive(Clone, Debug)]
pub struct Shortcut<T> {
    pub rows: usize,
    panels: Vec<Vec<Column<T>>>,
}

/// To each child of one level.
#[derive(Clone, Debug)]
pub struct Shortcuts<T>(Vec<Shortcut<T>>);

/// Every point of a step, as weights on whatever its inputs are weights on.
fn refined(step: &Step<f64>, mut points: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    for point in step.program.inputs..step.program.point_count() {
        let mut row = vec![0.0; step.program.inputs];
        for (source, &weight) in step.program.terms(point) {
            row.iter_mut().zip(&points[source]).for_each(|(sum, entry)| *sum += weight * entry);
        }
        points.push(row);
    }
    points
}

impl<T: Real> Shortcuts<T> {
    pub fn new(class: &SolidClass, levels: u32) -> Self {
        let step = class.step::<f64>();
        let size = step.program.inputs;
        let unit = |row: usize| (0..size).map(|column| f64::from(u8::from(row == column))).collect();
        let picked =
            |points: &[Vec<f64>], picks: &[u32]| picks.iter().map(|&pick| points[pick as usize].clone()).collect();

        let mut points = refined(&step, (0..size).map(unit).collect());
        for _ in 0..levels {
            points = refined(&step, picked(&points, &step.children[SELF_SIMILAR]));
        }
        Shortcuts(step.children.iter().map(|picks| Shortcut::new(picked(&points, picks))).collect())
    }

    #[inline]
    pub fn to(&self, child: usize) -> Option<&Shortcut<T>> {
        self.0.get(child)
    }
}

impl<T: Real> Shortcut<T> {
    fn new(rows: Vec<Vec<f64>>) -> Self {
        let panel = |rows: &[Vec<f64>]| {
            let column = |control: usize| Column {
                entries: from_fn(|row| rows.get(row).map_or(T::ZERO, |row| T::of(row[control]))),
                control: control as u32,
            };
            (0..rows[0].len()).map(column).filter(|column| column.entries != [T::ZERO; PANEL]).collect()
        };
        Shortcut { rows: rows.len(), panels: rows.chunks(PANEL).map(panel).collect() }
    }

    /// [`Shortcut::apply`] for the four layers of a product. Two at a time fill the registers.
    #[inline(always)]
    pub fn apply_to_layers<L: Lanes<T, 4>>(&self, zero: L, values: &[[T; 4]], child: &mut [[T; 4]]) {
        for (values, child) in values.chunks(values.len() / 2).zip(child.chunks_mut(2 * self.rows)) {
            self.apply::<L, 2>(zero, values, child);
        }
    }

    /// Writes the child's control values for each of `K` layers, which lie end to end in both lists.
    #[inline(always)]
    pub fn apply<L: Lanes<T, 4>, const K: usize>(&self, zero: L, values: &[[T; 4]], child: &mut [[T; 4]]) {
        let size = values.len() / K;
        for (first, columns) in (0..).step_by(PANEL).zip(&self.panels) {
            let mut sums = [[zero; PANEL]; K];
            for Column { entries, control } in columns {
                for (layer, sums) in sums.iter_mut().enumerate() {
                    let value = zero.load(values[layer * size + *control as usize]);
                    for (sum, &entry) in sums.iter_mut().zip(entries) {
                        *sum = value.fma(zero.splat(entry), *sum);
                    }
                }
            }
            for (layer, sums) in sums.iter().enumerate() {
                for (row, sum) in sums.iter().enumerate() {
                    if first + row < self.rows {
                        child[layer * self.rows + first + row] = sum.store();
                    }
                }
            }
        }
    }
}
