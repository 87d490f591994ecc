//! Splitting patches into regular boxes, and sampling those on grids.

use super::view::{BoxChart, BoxPlace, child_class, permute};
use super::{Solid, SolidJet, SolidLocation};
use crate::descent::{Classes, Descent, Zoom, scratch_length};
use crate::simd::{Kernel, Lanes};
use crate::surface::polynomial::cubic_basis;
use crate::surface::view::{PATCH, clamp};
use crate::tables::with_scratch;
use crate::{Error, Real};
use alloc::{vec, vec::Vec};
use core::array::from_fn;

impl<T: Real> BoxChart<T> {
    /// The eighth at a corner, which has a bit per axis.
    pub(super) fn child(mut self, child: usize) -> Self {
        (0..3).for_each(|i| self.halve(i, child >> i & 1 == 1));
        self
    }

    /// The cell's parameters of a point of the box.
    pub(super) fn unapply(&self, local: [T; 3]) -> [T; 3] {
        let mut at = [T::ZERO; 3];
        (0..3).for_each(|i| at[self.axis[i]] = self.origin[i] + local[i] / self.rate[i]);
        at
    }

    /// The signed volume of the box in the cell's parameters.
    pub(super) fn volume(&self) -> T {
        let turned = (self.axis[0] + 1) % 3 == self.axis[1];
        (if turned { T::ONE } else { -T::ONE }) / (self.rate[0] * self.rate[1] * self.rate[2])
    }
}

/// A patch or one of its descendants, with control values of its own.
#[derive(Clone)]
pub struct Part<T, const N: usize> {
    pub class: usize,
    pub chart: BoxChart<T>,
    /// The control values are offsets from this.
    pub base: [T; N],
    pub controls: Vec<[T; N]>,
}

impl<T: Real, const N: usize> Solid<T, N> {
    /// The patch at an offset, with values measured from `origin` in place of the solid's own.
    pub(super) fn part(&self, patch: usize, chart: BoxChart<T>, origin: [T; N]) -> Part<T, N> {
        let (view, mut zoom) = (self.view(), Zoom::at(origin));
        let class = (view.nodes[patch] as usize - PATCH) / 6;
        let slots = &view.nodes[patch + 1..][..view.shapes[class][0] as usize];
        let mut controls: Vec<[T; N]> = slots.iter().map(|&point| view.values[point as usize]).collect();
        zoom.recentre(&mut controls);
        Part { class, chart, base: zoom.base, controls }
    }

    /// The children of an irregular part whose charts `wanted` accepts: four of a product, eight of a vertex patch.
    pub(super) fn split(&self, part: &Part<T, N>, wanted: impl Fn(&BoxChart<T>) -> bool) -> Option<Vec<Part<T, N>>> {
        let view = self.view();
        let (shape, record) = (view.shapes.get(part.class)?, view.classes.record(part.class)?);
        let describe = |child: usize| match (shape[1], child) {
            (0, _) => {
                let mut chart = part.chart;
                chart.halve(0, child == 1 || child == 2);
                chart.halve(1, child >= 2);
                (if child == 0 { part.class } else { 0 }, chart.permuted([child % 2, 1 - child % 2, 2]))
            }
            (_, 0) => (part.class, part.chart.child(0)),
            _ => (child_class(shape, child).0, part.chart.child(child).permuted(child_class(shape, child).1)),
        };
        let mut children = Vec::new();
        for child in 0..if shape[1] == 0 { 4 } else { 8 } {
            let (class, chart) = describe(child);
            if wanted(&chart) {
                let controls = vec![[T::ZERO; N]; view.shapes.get(class)?[0] as usize];
                children.push((child, Part { class, chart, base: part.base, controls }));
            }
        }
        let layers = part.controls.len() / record.size();
        for (layer, controls) in part.controls.chunks_exact(record.size()).enumerate() {
            with_scratch(scratch_length(&record), |scratch| {
                scratch[..controls.len()].copy_from_slice(controls);
                let descent = Descent::new(record, Zoom::at([T::ZERO; N]), scratch)?;
                for (child, Part { controls, .. }) in &mut children {
                    let size = controls.len() / layers;
                    let values = &mut controls[layer * size..][..size];
                    descent.child(*child, values)?;
                    values.iter_mut().for_each(|value| *value = descent.zoom.value(*value));
                }
                Some(())
            })?;
        }
        let recentred = |(_, mut child): (usize, Part<T, N>)| {
            let mut zoom = Zoom::at(child.base);
            zoom.recentre(&mut child.controls);
            Part { base: zoom.base, ..child }
        };
        Some(children.into_iter().map(recentred).collect())
    }

    /// Calls `visit` with the regular boxes within `levels` splits of a part, and with what stays irregular.
    pub(super) fn for_each_box(
        &self,
        part: Part<T, N>,
        levels: u32,
        visit: &mut dyn FnMut(Part<T, N>) -> Option<()>,
    ) -> Option<()> {
        if part.class == 0 || levels == 0 {
            return visit(part);
        }
        self.split(&part, |_| true)?.into_iter().try_for_each(|child| self.for_each_box(child, levels - 1, visit))
    }

    /// The jet at a point of a part, by the parameters that its chart takes.
    pub(super) fn part_jet(&self, part: &Part<T, N>, at: [T; 3]) -> Option<SolidJet<T, N>> {
        let view = self.view();
        let [value, u, v, w] = with_scratch(view.capacity(part.class)?, |controls| {
            controls[..part.controls.len()].copy_from_slice(&part.controls);
            view.evaluate_patch(part.class, Zoom::at(part.base), BoxPlace { at, chart: part.chart }, controls)
        })?;
        Some(SolidJet { value, first: [u, v, w] })
    }

    /// Samples the points of a grid that lie in a part.
    pub(super) fn sample_part(&self, part: &Part<T, N>, grid: [&[T]; 3], samples: &mut [SolidJet<T, N>]) -> Option<()> {
        let lines = lines(&part.chart, grid);
        if part.class == 0 {
            T::vectorised(RegularGrid { part, lines: &lines, samples });
            return Some(());
        }
        // Splitting pays while it separates lines of points. A product's third axis is never split.
        let across =
            lines[0].len() * lines[1].len() * if self.view().shapes[part.class][1] == 0 { 1 } else { lines[2].len() };
        let on_axis = |line: &[(T, usize)]| line.iter().all(|&(t, _)| t < T::of(1e-3));
        if across > 1 && !(on_axis(&lines[0]) && on_axis(&lines[1])) && part.chart.rate[0].abs() < T::of(1e6) {
            let children = self.split(part, |chart| (0..3).all(|i| inside(chart, grid, i).next().is_some()))?;
            return children.iter().try_for_each(|child| self.sample_part(child, grid, samples));
        }
        self.sample_points(part, &lines, samples)
    }

    fn sample_points(&self, part: &Part<T, N>, lines: &Lines<T>, samples: &mut [SolidJet<T, N>]) -> Option<()> {
        for (&(u, i), &(v, j)) in lines[0].iter().flat_map(|u| lines[1].iter().map(move |v| (u, v))) {
            for &(w, k) in &lines[2] {
                samples[i + j + k] = self.part_jet(part, [u, v, w])?;
            }
        }
        Some(())
    }

    /// Evaluates one parameter domain of a cell at every combination of the given `u`, `v` and `w`, with `u` running
    /// fastest. It shares most of the work between the points.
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
        for (patch, chart) in self.patches(cell, corner)? {
            let (part, grid) = (self.part(patch, chart, self.view().origin), [&u[..], &v, &w]);
            self.sample_part(&part, grid, samples).ok_or(Error::DAMAGED)?;
            // On an extraordinary edge or vertex the derivatives are a convention, which depends on the patch that holds
            // the point. Single evaluation decides it.
            if part.class != 0 {
                let lines = lines(&chart, grid);
                for axis in 0..3 {
                    let at_zero = |i: usize| lines[(axis + i) % 3].iter().filter(|(t, _)| *t == T::ZERO);
                    for offset in at_zero(1).flat_map(|(_, i)| at_zero(2).map(move |(_, j)| i + j)) {
                        for index in lines[axis].iter().map(|(_, k)| offset + k) {
                            let at = [u[index % u.len()], v[index / u.len() % v.len()], w[index / u.len() / v.len()]];
                            samples[index] = self.jet(SolidLocation::in_corner(cell as u32, corner as u32, at))?;
                        }
                    }
                }
            }
        }
        Ok(())
    }
}

/// For each of a box's axes: the grid's parameters that lie in it, and how far each moves in the samples.
type Lines<T> = [Vec<(T, usize)>; 3];

fn lines<T: Real>(chart: &BoxChart<T>, grid: [&[T]; 3]) -> Lines<T> {
    let strides = permute([1, grid[0].len(), grid[0].len() * grid[1].len()], chart.axis);
    from_fn(|i| inside(chart, grid, i).map(|(t, k)| (t, k * strides[i])).collect())
}

/// The parameters along a box's axis `i` that lie in it, and their places in the grid.
fn inside<T: Real>(chart: &BoxChart<T>, grid: [&[T]; 3], i: usize) -> impl Iterator<Item = (T, usize)> {
    let local = grid[chart.axis[i]].iter().map(move |&t| (t - chart.origin[i]) * chart.rate[i]);
    local.zip(0..).filter(|&(t, _)| t >= T::ZERO && t <= T::ONE)
}

/// A tricubic patch on a grid, one axis at a time, with four channels in the lanes.
struct RegularGrid<'a, T, const N: usize> {
    part: &'a Part<T, N>,
    lines: &'a Lines<T>,
    samples: &'a mut [SolidJet<T, N>],
}

#[inline(always)]
fn blend<T: Real, L: Lanes<T, 4>>(weights: &[T; 4], [a, b, c, d]: [L; 4]) -> L {
    a.splat(weights[0]).fma(a, a.splat(weights[1]) * b) + a.splat(weights[2]).fma(c, a.splat(weights[3]) * d)
}

impl<T: Real, const N: usize> Kernel<T> for RegularGrid<'_, T, N> {
    type Output = ();

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, zero: X4, _: X8) {
        let RegularGrid { part, lines, samples } = self;
        // Loop over the cell's own axes, so that the innermost one runs along memory.
        let local: [usize; 3] = from_fn(|axis| part.chart.axis.iter().position(|&own| own == axis).unwrap_or(0));
        let [along_u, along_v, along_w] = local.map(|i| {
            let basis = |&(t, offset): &(T, usize)| {
                (cubic_basis(t)[0], cubic_basis(t)[1].map(|x| x * part.chart.rate[i]), offset)
            };
            lines[i].iter().map(basis).collect::<Vec<_>>()
        });
        let [by_u, by_v, by_w] = local.map(|i| 1 << (2 * i));
        for first in (0..N).step_by(4) {
            let count = (N - first).min(4);
            let lanes = |value: &[T; N]| from_fn(|i| value.get(first + i).copied().unwrap_or(T::ZERO));
            let (base, mut controls) = (zero.load(lanes(&part.base)), [[[zero; 4]; 4]; 4]);
            for index in 0..64 {
                let (i, j, k) = (index / 16, index / 4 % 4, index % 4);
                controls[i][j][k] = zero.load(lanes(&part.controls[i * by_u + j * by_v + k * by_w]));
            }
            for (value, slope, k) in &along_w {
                let (mut sheet, mut sheet_w) = ([[zero; 4]; 4], [[zero; 4]; 4]);
                for (i, j) in (0..16).map(|index| (index / 4, index % 4)) {
                    (sheet[i][j], sheet_w[i][j]) = (blend(value, controls[i][j]), blend(slope, controls[i][j]));
                }
                for (value, slope, j) in &along_v {
                    let [mut curve, mut curve_v, mut curve_w] = [[zero; 4]; 3];
                    for i in 0..4 {
                        (curve[i], curve_v[i], curve_w[i]) =
                            (blend(value, sheet[i]), blend(slope, sheet[i]), blend(value, sheet_w[i]));
                    }
                    for (value, slope, i) in &along_u {
                        let sample = &mut samples[i + j + k];
                        sample.value[first..][..count].copy_from_slice(&(base + blend(value, curve)).store()[..count]);
                        let columns = [blend(slope, curve), blend(value, curve_v), blend(value, curve_w)];
                        for axis in 0..3 {
                            sample.first[axis][first..][..count].copy_from_slice(&columns[axis].store()[..count]);
                        }
                    }
                }
            }
        }
    }
}
