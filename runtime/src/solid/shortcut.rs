//! Matrices straight from a class's control points to those of a child a few levels down. They are sparse, so there
//! they beat the eigenstructure, and they hold all but one point in 64 of a patch.

use crate::eval::descent::SELF_SIMILAR;
use crate::math::array::from_fn;
use crate::math::lanes::{Kernel, Lanes, four};
use crate::math::real::Float;
use crate::prepare::solid::class::SolidClass;
use crate::refine::program::Step;
use crate::support::door::Block;
use crate::support::lists::slices;
use alloc::vec;
use alloc::vec::Vec;

/// The levels that have shortcuts.
pub const SHALLOW_LEVELS: usize = 3;
/// So many rows share the loads of the values.
const PANEL: usize = 4;

/// The entries of a panel in one column, of which at least one is not zero.
#[derive(Clone, Copy, Debug)]
struct Column {
    entries: [f64; PANEL],
    control: u32,
}

#[derive(Clone, Debug)]
pub struct Shortcut {
    pub rows: usize,
    /// Panel by panel.
    columns: Vec<Column>,
    /// Where each panel's columns begin, and where the last's end.
    starts: Vec<u32>,
}

/// To each child of one level.
#[derive(Clone, Debug)]
pub struct Shortcuts(Vec<Shortcut>);

/// Some points as weights on a class's control points, row by row.
struct Weights {
    width: usize,
    entries: Vec<f64>,
}

impl Weights {
    fn identity(width: usize) -> Weights {
        let mut entries = vec![0.0; width * width];
        entries.iter_mut().step_by(width + 1).for_each(|entry| *entry = 1.0);
        Weights { width, entries }
    }

    fn row(&self, point: usize) -> &[f64] {
        &self.entries[point * self.width..][..self.width]
    }

    fn picked(&self, picks: &[u32]) -> Weights {
        let rows: Vec<&[f64]> = picks.iter().map(|&pick| self.row(pick as usize)).collect();
        Weights { width: self.width, entries: rows.concat() }
    }

    /// Every point of a step, given its inputs.
    fn refined(self, Step { program, .. }: &Step<f64>) -> Weights {
        let Weights { width, mut entries } = self;
        entries.resize(program.point_count() * width, 0.0);
        for point in program.inputs..program.point_count() {
            let (known, row) = entries.split_at_mut(point * width);
            for (source, &weight) in program.terms(point) {
                row.iter_mut().zip(&known[source * width..][..width]).for_each(|(sum, entry)| *sum += weight * entry);
            }
        }
        Weights { width, entries }
    }
}

impl Shortcuts {
    pub fn new(class: &SolidClass, levels: u32) -> Self {
        let step = class.step::<f64>();
        let mut points = Weights::identity(step.program.inputs).refined(&step);
        for _ in 0..levels {
            points = points.picked(&step.children[SELF_SIMILAR]).refined(&step);
        }
        Shortcuts(step.children.iter().map(|picks| Shortcut::new(&points, picks)).collect())
    }

    #[inline]
    pub fn to(&self, child: usize) -> Option<&Shortcut> {
        self.0.get(child)
    }
}

impl Shortcut {
    fn new(points: &Weights, picks: &[u32]) -> Self {
        let mut shortcut = Shortcut { rows: picks.len(), columns: Vec::new(), starts: vec![0] };
        for picks in picks.chunks(PANEL) {
            let rows: [&[f64]; PANEL] =
                from_fn(|row| picks.get(row).map_or(&[][..], |&pick| points.row(pick as usize)));
            for control in 0..points.width {
                let entries = four(|row| rows[row].get(control).copied().unwrap_or(0.0));
                if entries != [0.0; PANEL] {
                    shortcut.columns.push(Column { entries, control: control as u32 });
                }
            }
            shortcut.starts.push(shortcut.columns.len() as u32);
        }
        shortcut.columns.shrink_to_fit();
        shortcut
    }

    /// Writes the child's control values for each of 1 or [`LAYERS`] layers, which lie end to end in both lists.
    pub fn apply(&self, layers: usize, values: &[Block], child: &mut [Block]) {
        f64::vectorised(Application { shortcut: self, layers, values, child });
    }

    /// [`Shortcut::apply`] for `K` layers.
    #[inline(always)]
    fn apply_to<L: Lanes<f64, 4>, const K: usize>(&self, zero: L, values: &[[f64; 4]], child: &mut [[f64; 4]]) {
        let size = values.len() / K;
        for (first, columns) in (0..).step_by(PANEL).zip(slices(&self.starts, &self.columns)) {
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

struct Application<'a> {
    shortcut: &'a Shortcut,
    layers: usize,
    values: &'a [Block],
    child: &'a mut [Block],
}

impl Kernel<f64> for Application<'_> {
    type Output = ();
    const IS_WIDE: bool = false;

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, zero: X4, _: X8) {
        let Application { shortcut, layers, values, child } = self;
        if layers == 1 {
            return shortcut.apply_to::<X4, 1>(zero, values, child);
        }
        // Two layers at a time fill the registers.
        for (values, child) in values.chunks(2 * values.len() / layers).zip(child.chunks_mut(2 * shortcut.rows)) {
            shortcut.apply_to::<X4, 2>(zero, values, child);
        }
    }
}
