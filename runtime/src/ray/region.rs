//! Patches and their descendants as convex hulls that can be split and compared.

use super::index::PieceIndex;
use super::net::{Embedding, conversion};
use crate::descent::{Descent, Zoom, scratch_length};
use crate::surface::class::Class;
use crate::surface::polynomial;
use crate::tables::{Sections, Table, with_scratch};
use crate::vector::{add_scaled, combine, cross, dot, extent, sub, unit};
use alloc::{vec, vec::Vec};
use limitform_tables::Reals;

/// A point inside either kind of domain, on no line of symmetry.
const OFF_CENTRE: [f64; 2] = [0.37, 0.29];

/// A patch or one of its descendants.
#[derive(Clone)]
pub struct Region {
    class: usize,
    controls: Vec<[f64; 3]>,
    /// Points whose convex hull holds the region.
    hull: Vec<[f64; 3]>,
    bounds: [[f64; 3]; 2],
    /// The unit normal at some point, unless the tangents are parallel there.
    normal: Option<[f64; 3]>,
}

impl Region {
    /// The longest side of its box.
    pub fn size(&self) -> f64 {
        extent(&[sub(self.bounds[1], self.bounds[0])])
    }

    fn span(&self, direction: [f64; 3]) -> [f64; 2] {
        let heights = self.hull.iter().map(|&point| dot(point, direction));
        heights.fold([f64::MAX, f64::MIN], |[low, high], height| [low.min(height), high.max(height)])
    }

    /// The widest gap between two regions along the axes and their normals. It is negative if they overlap along all.
    pub fn gap(&self, other: &Region, enough: f64) -> f64 {
        let between = |a: [f64; 2], b: [f64; 2]| (a[0] - b[1]).max(b[0] - a[1]);
        let along_axis = |i: usize| between(self.bounds.map(|corner| corner[i]), other.bounds.map(|corner| corner[i]));
        let mut gap = (0..3).map(along_axis).fold(f64::MIN, f64::max);
        for normal in [self.normal, other.normal].into_iter().flatten() {
            if gap <= enough {
                gap = gap.max(between(self.span(normal), other.span(normal)));
            }
        }
        gap
    }
}

/// Makes and splits the regions of one surface.
pub struct Regions {
    pub index: PieceIndex,
    /// The step of the regular class, which its table does not need.
    regular: Table<f64>,
    to_bezier: Vec<[f64; 16]>,
}

impl Regions {
    pub fn new(index: PieceIndex) -> Regions {
        let scheme = index.topology.scheme;
        let regular = Table::rounded(Sections::stepwise(Class::regular(scheme).step()).join());
        Regions { index, regular, to_bezier: conversion(scheme, Embedding::Collapsed) }
    }

    /// The whole patch of a leaf.
    pub fn of_leaf(&self, leaf: usize) -> Option<Region> {
        let (class, controls) = self.index.patch_controls(leaf)?;
        Some(self.region(class, controls))
    }

    fn region(&self, class: usize, controls: Vec<[f64; 3]>) -> Region {
        let offsets: Vec<[f64; 3]> = controls.iter().map(|&point| sub(point, controls[0])).collect();
        let (hull, [along_s, along_t]) = if class == 0 {
            let [_, along_s, along_t] = self.jet(&offsets);
            let bezier = self.to_bezier.iter().map(|row| add_scaled(controls[0], 1.0, combine(row, &offsets)));
            (bezier.collect(), [along_s, along_t])
        } else {
            let masks = self.index.topology.tables[class].record().real_section(Reals::Tangents);
            let (along_s, along_t) = masks.split_at(masks.len() / 2);
            (controls.clone(), [along_s, along_t].map(|mask| combine(mask, &offsets)))
        };
        let bounds = hull.iter().fold(super::index::NOWHERE, super::index::union);
        Region { class, controls, hull, bounds, normal: unit(cross(along_s, along_t)) }
    }

    fn jet(&self, controls: &[[f64; 3]]) -> [[f64; 3]; 3] {
        let patch = core::array::from_fn(|i| controls.get(i).copied().unwrap_or(controls[0]));
        polynomial::evaluate_controls(self.index.topology.scheme, &patch, OFF_CENTRE)
    }

    /// The four children. Only the first may be irregular.
    pub fn split(&self, region: &Region) -> Option<Vec<Region>> {
        let table = if region.class == 0 { &self.regular } else { &self.index.topology.tables[region.class] };
        let record = table.record();
        with_scratch(scratch_length(&record), |scratch| {
            scratch[..region.controls.len()].copy_from_slice(&region.controls);
            let descent = Descent::new(record, Zoom::at([0.0; 3]), scratch)?;
            let child = |child: usize| {
                let mut controls = vec![[0.0; 3]; descent.picks(child)?.len()];
                descent.child(child, &mut controls)?;
                controls.iter_mut().for_each(|point| *point = descent.zoom.value(*point));
                Some(self.region(if child == 0 { region.class } else { 0 }, controls))
            };
            (0..4).map(child).collect()
        })
    }

    /// A point of the limit in a region, and the unit normal there if it has one.
    pub fn sample(&self, region: &Region) -> Option<([f64; 3], [f64; 3])> {
        if region.class != 0 {
            return self.sample(&self.split(region)?[2]);
        }
        Some((self.jet(&region.controls)[0], region.normal?))
    }
}
