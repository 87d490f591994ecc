//! Sampling a cell on a grid.

use super::boxes::Cuboid;
use super::point::FIRST_ORDER;
use super::prepared::PreparedSolid;
use super::separable::{Lines, OnGrid, Stop};
use crate::error::Error;
use crate::eval::solid::place::{BoxChart, permute};
use crate::eval::solid::sample::SolidLocation;
use crate::math::real::Float;
use crate::support::door::{BLOCK, Output};
use alloc::vec::Vec;

/// Points this near an irregular edge would take too many splits to separate, and so would a box this many times
/// smaller than its cell.
const NEAR_AXIS: f64 = 1e-3;
const SMALLEST_BOX: f64 = 1e6;

/// The parameters along `u`, `v` and `w`.
type Grid<'a> = [&'a [f64]; 3];

/// The parameters along a box's axis `i` that lie in it, and their places in the grid.
fn inside(chart: &BoxChart<f64>, grid: Grid<'_>, i: usize) -> impl Iterator<Item = (f64, usize)> {
    let local = grid[chart.axis[i]].iter().map(move |&t| (t - chart.origin[i]) * chart.rate[i]);
    local.zip(0..).filter(|&(t, _)| (0.0..=1.0).contains(&t))
}

fn lines(chart: &BoxChart<f64>, grid: Grid<'_>) -> Lines {
    let strides = permute([1, grid[0].len(), grid[0].len() * grid[1].len()], chart.axis);
    core::array::from_fn(|i| {
        inside(chart, grid, i).map(|(at, place)| Stop { at, offset: place * strides[i] }).collect()
    })
}

/// The samples on the three edges from a box's first corner.
fn on_first_edges(lines: &Lines) -> Vec<usize> {
    let mut samples = Vec::new();
    for axis in 0..3 {
        let at_zero = |turn: usize| lines[(axis + turn) % 3].iter().filter(|stop| stop.at == 0.0);
        for start in at_zero(1).flat_map(|a| at_zero(2).map(move |b| a.offset + b.offset)) {
            samples.extend(lines[axis].iter().map(|stop| start + stop.offset));
        }
    }
    samples
}

impl PreparedSolid {
    /// The grid's parameters are in the unit range, and there is a sample for each of its points.
    pub(super) fn sample_grid(
        &self,
        cell: usize,
        corner: usize,
        grid @ [u, v, w]: Grid<'_>,
        mut output: Output<'_>,
    ) -> Result<(), Error> {
        for leaf in self.leaves(cell, corner)? {
            for block in 0..self.block_count() {
                let patch = self.block(block).cuboid(leaf)?;
                self.sample_box(&patch, grid, block, &mut output).ok_or(self.fault())?;
                if patch.class.is_regular() {
                    continue;
                }

                // On an extraordinary edge or vertex the derivatives are a convention, which depends on the patch that
                // holds the point. Single evaluation decides it.
                for sample in on_first_edges(&lines(&patch.chart, grid)) {
                    let at = [u[sample % u.len()], v[sample / u.len() % v.len()], w[sample / u.len() / v.len()]];
                    let mut jet = [[0.0; BLOCK]; FIRST_ORDER];
                    self.block(block).point(&SolidLocation::in_corner(cell as u32, corner as u32, at), &mut jet)?;
                    output.from(sample).write_first(block, &jet);
                }
            }
        }
        Ok(())
    }

    /// Writes one block of the jets at the points of a grid that lie in a box.
    pub fn sample_box(&self, cuboid: &Cuboid, grid: Grid<'_>, block: usize, output: &mut Output<'_>) -> Option<()> {
        let lines = lines(&cuboid.chart, grid);
        if cuboid.class.is_regular() {
            f64::vectorised(OnGrid { cuboid, lines: &lines, block, output: output.from(0) });
            return Some(());
        }
        if self.is_worth_splitting(cuboid, &lines)? {
            let children = self.split(cuboid, &|chart| (0..3).all(|i| inside(chart, grid, i).next().is_some()))?;
            return children.iter().try_for_each(|child| self.sample_box(child, grid, block, output));
        }

        for u in &lines[0] {
            for v in &lines[1] {
                for w in &lines[2] {
                    let jet = self.block(block).jet_in(cuboid, [u.at, v.at, w.at])?;
                    output.from(u.offset + v.offset + w.offset).write_first(block, &jet);
                }
            }
        }
        Some(())
    }

    /// Splitting pays while it separates lines of points. A product's third axis is never split.
    fn is_worth_splitting(&self, cuboid: &Cuboid, lines: &Lines) -> Option<bool> {
        let split_axes = if self.shape(cuboid.class)?.edge_children.is_some() { 3 } else { 2 };
        let are_several = lines[..split_axes].iter().map(Vec::len).product::<usize>() > 1;
        let are_near_axis = lines[..2].iter().flatten().all(|stop| stop.at < NEAR_AXIS);
        Some(are_several && !are_near_axis && cuboid.chart.rate[0].abs() < SMALLEST_BOX)
    }
}
