//! Sampling a cell on a grid.

use super::boxes::Cuboid;
use super::prepared::Solid;
use super::tricubic::{Lines, Stop, TricubicGrid};
use crate::error::Error;
use crate::eval::solid::place::{BoxChart, permute};
use crate::eval::solid::sample::{SolidJet, SolidLocation};
use crate::math::real::Real;
use crate::math::vector::clamp;
use alloc::vec::Vec;
use core::array::from_fn;

/// Points this near an irregular edge would take too many splits to separate, and so would a box this many times smaller
/// than its cell.
const NEAR_AXIS: f64 = 1e-3;
const SMALLEST_BOX: f64 = 1e6;

/// The parameters along `u`, `v` and `w`.
type Grid<'a, T> = [&'a [T]; 3];

/// The parameters along a box's axis `i` that lie in it, and their places in the grid.
fn inside<T: Real>(chart: &BoxChart<T>, grid: Grid<'_, T>, i: usize) -> impl Iterator<Item = (T, usize)> {
    let local = grid[chart.axis[i]].iter().map(move |&t| (t - chart.origin[i]) * chart.rate[i]);
    local.zip(0..).filter(|&(t, _)| t >= T::ZERO && t <= T::ONE)
}

fn lines<T: Real>(chart: &BoxChart<T>, grid: Grid<'_, T>) -> Lines<T> {
    let strides = permute([1, grid[0].len(), grid[0].len() * grid[1].len()], chart.axis);
    from_fn(|i| inside(chart, grid, i).map(|(at, place)| Stop { at, offset: place * strides[i] }).collect())
}

/// The samples on the three edges from a box's first corner.
fn on_first_edges<T: Real>(lines: &Lines<T>) -> Vec<usize> {
    let mut samples = Vec::new();
    for axis in 0..3 {
        let at_zero = |turn: usize| lines[(axis + turn) % 3].iter().filter(|stop| stop.at == T::ZERO);
        for start in at_zero(1).flat_map(|a| at_zero(2).map(move |b| a.offset + b.offset)) {
            samples.extend(lines[axis].iter().map(|stop| start + stop.offset));
        }
    }
    samples
}

impl<T: Real, const N: usize> Solid<T, N> {
    /// Evaluates one parameter domain of a cell at every combination of the given `u`, `v` and `w`, with `u` running
    /// fastest. It shares most of the work between the points.
    ///
    /// # Errors
    /// If the solid has no such domain, a parameter is outside it, or there is not one sample for each point.
    pub fn sample_grid(
        &self,
        cell: usize,
        corner: usize,
        grid: [&[T]; 3],
        samples: &mut [SolidJet<T, N>],
    ) -> Result<(), Error> {
        let count = grid.iter().fold(1usize, |count, line| count.saturating_mul(line.len()));
        Error::check_length("samples", count, samples.len())?;
        let clamped = |line: &[T]| line.iter().map(|&t| clamp([t]).map(|[t]| t)).collect::<Option<Vec<T>>>();
        let [Some(u), Some(v), Some(w)] = grid.map(clamped) else {
            return Err(Error::OutsideDomain { element: "cell", index: cell });
        };

        let grid = [&u[..], &v, &w];
        for leaf in self.leaves(cell, corner)? {
            let patch = self.cuboid(leaf, self.origin())?;
            self.sample_box(&patch, grid, samples).ok_or(self.fault())?;
            if patch.class.is_regular() {
                continue;
            }
            // On an extraordinary edge or vertex the derivatives are a convention, which depends on the patch that holds
            // the point. Single evaluation decides it.
            for sample in on_first_edges(&lines(&patch.chart, grid)) {
                let at = [u[sample % u.len()], v[sample / u.len() % v.len()], w[sample / u.len() / v.len()]];
                samples[sample] = self.jet(SolidLocation::in_corner(cell as u32, corner as u32, at))?;
            }
        }
        Ok(())
    }

    /// Samples the points of a grid that lie in a box.
    pub(crate) fn sample_box(
        &self,
        cuboid: &Cuboid<T, N>,
        grid: Grid<'_, T>,
        samples: &mut [SolidJet<T, N>],
    ) -> Option<()> {
        let lines = lines(&cuboid.chart, grid);
        if cuboid.class.is_regular() {
            T::vectorised(TricubicGrid { cuboid, lines: &lines, samples });
            return Some(());
        }
        if self.is_worth_splitting(cuboid, &lines)? {
            let children = self.split(cuboid, |chart| (0..3).all(|i| inside(chart, grid, i).next().is_some()))?;
            return children.iter().try_for_each(|child| self.sample_box(child, grid, samples));
        }

        for u in &lines[0] {
            for v in &lines[1] {
                for w in &lines[2] {
                    samples[u.offset + v.offset + w.offset] = self.jet_in(cuboid, [u.at, v.at, w.at])?;
                }
            }
        }
        Some(())
    }

    /// Splitting pays while it separates lines of points. A product's third axis is never split.
    fn is_worth_splitting(&self, cuboid: &Cuboid<T, N>, lines: &Lines<T>) -> Option<bool> {
        let split_axes = if self.view().shape(cuboid.class)?.edge_children.is_some() { 3 } else { 2 };
        let are_several = lines[..split_axes].iter().map(Vec::len).product::<usize>() > 1;
        let are_near_axis = lines[..2].iter().flatten().all(|stop| stop.at < T::of(NEAR_AXIS));
        Some(are_several && !are_near_axis && cuboid.chart.rate[0].abs() < T::of(SMALLEST_BOX))
    }
}
