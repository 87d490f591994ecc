//! Patches and their descendants as convex hulls that can be split and compared.

use crate::math::vector::{NOWHERE, add, combine, cross, dot, enclose, extent, sub, unit};
use crate::query::ray::index::PieceIndex;
use crate::query::ray::net::{Embedding, bezier_rows};
use crate::surface::splitter::{Cage, Splitter};
use alloc::vec::Vec;
use limitform_tables::Reals;

/// A point inside either kind of domain, on no line of symmetry.
const OFF_CENTRE: [f64; 2] = [0.37, 0.29];
/// A child that is always regular.
const FAR_CHILD: usize = 2;

/// A patch or one of its descendants.
#[derive(Clone)]
pub struct Region {
    cage: Cage,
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
    splitter: Splitter,
    to_bezier: Vec<[f64; 16]>,
}

impl Regions {
    pub fn new(index: PieceIndex) -> Regions {
        let to_bezier = bezier_rows(index.topology.scheme(), Embedding::Collapsed);
        Regions { splitter: Splitter::new(&index.topology), to_bezier, index }
    }

    /// The whole patch of a leaf.
    pub fn of_leaf(&self, leaf: usize) -> Option<Region> {
        Some(self.region(self.index.cage(leaf)?))
    }

    fn region(&self, Cage { class, base, controls }: Cage) -> Region {
        let cage = Cage {
            class,
            base: add(base, controls[0]),
            controls: controls.iter().map(|&point| sub(point, controls[0])).collect(),
        };
        let (offsets, [along_s, along_t]) = if class.is_regular() {
            let [_, along_s, along_t] = self.jet(&cage);
            (self.to_bezier.iter().map(|row| combine(row, &cage.controls)).collect(), [along_s, along_t])
        } else {
            let masks = self.index.topology.tables[class.index()].record().real_section(Reals::Tangents);
            let (along_s, along_t) = masks.split_at(masks.len() / 2);
            (cage.controls.clone(), [along_s, along_t].map(|mask| combine(mask, &cage.controls)))
        };
        let hull: Vec<[f64; 3]> = offsets.into_iter().map(|offset| add(cage.base, offset)).collect();
        Region { cage, bounds: hull.iter().fold(NOWHERE, enclose), hull, normal: unit(cross(along_s, along_t)) }
    }

    fn jet(&self, regular: &Cage) -> [[f64; 3]; 3] {
        self.index.topology.scheme().evaluate(&regular.padded(), OFF_CENTRE)
    }

    /// The four children. Only the first may be irregular.
    pub fn split(&self, region: &Region) -> Option<Vec<Region>> {
        Some(
            self.splitter
                .split(&self.index.topology, &region.cage)?
                .into_iter()
                .map(|child| self.region(child))
                .collect(),
        )
    }

    /// A point of the limit in a region, and the unit normal there if it has one.
    pub fn sample(&self, region: &Region) -> Option<([f64; 3], [f64; 3])> {
        if !region.cage.class.is_regular() {
            return self.sample(&self.split(region)?[FAR_CHILD]);
        }
        Some((add(region.cage.base, self.jet(&region.cage)[0]), region.normal?))
    }
}
