//! Splitting patches until flat triangles stay within a tolerance of them.

use crate::descent::{Descent, Zoom, scratch_length};
use crate::surface::chart::Chart;
use crate::surface::class::Class;
use crate::surface::polynomial;
use crate::tables::{Sections, Table, with_scratch};
use crate::vector::{length, sub};
use crate::{Scheme, Surface};
use alloc::{vec, vec::Vec};

/// The finest cell is 2 to this power of its domain's width. At that size parameters are still exact.
pub const DEEPEST: i32 = 52;

/// Bounds the distance between a patch and any triangles that have their corners on it and cover its domain.
fn deviation(scheme: Scheme, regular: bool, controls: &[[f64; 3]]) -> f64 {
    if !regular {
        // Both lie in the convex hull of the control points.
        return 2.0 * controls.iter().fold(0.0, |most: f64, &point| most.max(length(sub(point, controls[0]))));
    }
    // Linear interpolation within the unit square errs by at most (|p_ss| + 2 |p_st| + |p_tt|) / 8.
    let patch =
        polynomial::coefficients(scheme, 1.0, &core::array::from_fn(|i| controls.get(i).copied().unwrap_or([0.0; 3])));
    let triangle = scheme == Scheme::Loop;
    let terms = (0..4 + usize::from(triangle)).flat_map(|b| {
        let (count, first) = polynomial::row(triangle, b);
        (0..count).map(move |a| ((a + b) * (a + b).saturating_sub(1)) as f64 * length(patch[first + a]))
    });
    terms.sum::<f64>() / 8.0
}

/// A patch or one of its descendants.
pub struct Part {
    pub chart: Chart<f64>,
    regular: bool,
    /// See [`deviation`].
    pub deviation: f64,
    /// Below its patch.
    depth: u32,
}

pub struct Splitter<'a> {
    surface: &'a Surface<f64, 3>,
    /// The step of the regular class, which its table does not need.
    regular: Table<f64>,
}

impl<'a> Splitter<'a> {
    pub fn new(surface: &'a Surface<f64, 3>) -> Self {
        let step = Class::regular(surface.topology().scheme).step();
        Splitter { surface, regular: Table::rounded(Sections::stepwise(step).join()) }
    }

    /// About how many cells the tolerance asks for, without making them.
    pub fn estimate(&self, tolerance: f64) -> f64 {
        let mut cells = 0.0;
        for (face, corner) in self.surface.topology().domains() {
            self.split(face, corner, &mut |Part { regular, deviation, depth, .. }| {
                let done = regular || depth == 2;
                cells += if regular { deviation / tolerance } else { 0.0 };
                done
            });
        }
        cells
    }

    /// Splits the patches of one domain until `done` accepts each part.
    pub fn split(&self, face: usize, corner: usize, done: &mut dyn FnMut(Part) -> bool) {
        let topology = self.surface.topology();
        let (view, mut pending) = (topology.view(&self.surface.values), Vec::new());
        topology.for_each_patch_of(face, corner, &mut |patch, chart| {
            let class = view.forest.class(patch).unwrap_or(0);
            let slots = &topology.plan.nodes[patch + 1..][..topology.plan.groups[class].size];
            pending.push((class, chart, 0, slots.iter().map(|&point| view.values[point as usize]).collect::<Vec<_>>()));
        });
        while let Some((class, chart, depth, controls)) = pending.pop() {
            if done(Part {
                chart,
                regular: class == 0,
                deviation: deviation(topology.scheme, class == 0, &controls),
                depth,
            }) {
                continue;
            }
            let record = if class == 0 { self.regular.record() } else { topology.tables[class].record() };
            with_scratch(scratch_length(&record), |scratch| {
                scratch[..controls.len()].copy_from_slice(&controls);
                let descent = Descent::new(record, Zoom::at([0.0; 3]), scratch)?;
                for child in 0..4 {
                    let mut points = vec![[0.0; 3]; record.size().max(16)];
                    let count = descent.child(child, &mut points)?;
                    points.truncate(count);
                    let chart = chart.then(&Chart::child(view.forest.triangle(), child));
                    pending.push((if child == 0 { class } else { 0 }, chart, depth + 1, points));
                }
                Some(())
            });
        }
    }
}
