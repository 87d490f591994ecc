//! Patches and their descendants as convex hulls that can be split and compared.

use crate::eval::surface::bezier::hull_of;
use crate::eval::surface::lineage::Role;
use crate::eval::surface::pieces::{MOST_RINGS, Piece};
use crate::eval::zoom::Zoom;
use crate::math::array::{Each, from_fn};
use crate::math::vector::{NOWHERE, add, combine, cross, dot, enclose, extent, sub, unit};
use crate::patch::graph::facet::Facet;
use crate::patch::graph::splitter::Cage;
use crate::patch::graph::subpatches::Subpatches;
use crate::query::index::hierarchy::PieceIndex;
use alloc::vec::Vec;
use limitform_tables::Reals;

/// A point inside either kind of domain, on no line of symmetry.
const OFF_CENTRE: [f64; 2] = [0.37, 0.29];
/// A child that is away from the irregular vertex.
const FAR_CHILD: usize = 2;
/// A non-polynomial region is split towards a point inside it until its facet's margin is this small, at unit size.
const INNER_CHILDREN: [usize; 3] = [FAR_CHILD, 3, 1];
const FLAT: f64 = 1e-13;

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
        let along_axis =
            |i: usize| between(self.bounds.each(|corner| corner[i]), other.bounds.each(|corner| corner[i]));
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
}

/// Each corner of a facet, moved to each corner of its margin.
fn hull_of_facet(facet: &Facet) -> Vec<[f64; 3]> {
    let shift = |signs: usize| from_fn(|axis| facet.margin[axis] * [1.0, -1.0][signs >> axis & 1]);
    facet.corners().flat_map(|corner| (0..8).map(move |signs| add(facet.at(corner), shift(signs)))).collect()
}

impl Regions {
    pub fn new(index: PieceIndex) -> Regions {
        Regions { index }
    }

    /// The whole patch of a leaf.
    pub fn of_leaf(&self, leaf: usize) -> Option<Region> {
        self.region(self.index.cage(leaf)?)
    }

    fn region(&self, Cage { class, base, controls }: Cage) -> Option<Region> {
        let cage = Cage {
            class,
            base: add(base, controls[0]),
            controls: controls.iter().map(|&point| sub(point, controls[0])).collect(),
        };
        let topology = &self.index.topology;
        let lineage = &topology.lineage[class.index()];
        let (hull, [along_s, along_t]): (Vec<[f64; 3]>, _) = match lineage.role {
            Role::Polynomial => {
                let [_, along_s, along_t] = self.jet(&cage);
                let polynomial =
                    Piece::whole(topology.scheme_of(class), &Zoom::at(cage.base), &cage.controls).polynomial()?;
                (hull_of(lineage.domain, &polynomial).to_vec(), [along_s, along_t])
            }
            Role::Ringed => {
                let masks = topology.tables[class.index()].record().real_section(Reals::Tangents);
                let (along_s, along_t) = masks.split_at(masks.len() / 2);
                (cage.points().collect(), [along_s, along_t].each(|mask| combine(mask, &cage.controls)))
            }
            Role::Steady | Role::Unsteady => {
                let facet = self.facet(&cage)?;
                (hull_of_facet(&facet), facet.edges)
            }
        };
        Some(Region { cage, bounds: hull.iter().fold(NOWHERE, enclose), hull, normal: unit(cross(along_s, along_t)) })
    }

    fn jet(&self, regular: &Cage) -> [[f64; 3]; 3] {
        self.index.topology.scheme_of(regular.class).evaluate(&regular.padded(), OFF_CENTRE)
    }

    fn facet(&self, non_polynomial: &Cage) -> Option<Facet> {
        Some(
            Subpatches::new(&self.index.topology, &self.index.lattices)
                .enter(non_polynomial.class, non_polynomial.points())?
                .facet,
        )
    }

    /// The four children.
    pub fn split(&self, region: &Region) -> Option<Vec<Region>> {
        let children = self.index.lattices.splitter.split(&self.index.topology, &region.cage)?;
        children.into_iter().map(|child| self.region(child)).collect()
    }

    /// A point of the limit in a region, and the unit normal there if it has one.
    pub fn sample(&self, region: &Region) -> Option<([f64; 3], [f64; 3])> {
        let topology = &self.index.topology;
        let mut cage = region.cage.clone();
        for child in INNER_CHILDREN.into_iter().cycle().take(MOST_RINGS as usize) {
            match topology.lineage[cage.class.index()].role {
                Role::Polynomial => {
                    let [position, along_s, along_t] = self.jet(&cage);
                    return Some((add(cage.base, position), unit(cross(along_s, along_t))?));
                }
                Role::Ringed => {}
                Role::Steady | Role::Unsteady => {
                    let facet = self.facet(&cage)?;
                    if extent(&[facet.margin]) <= FLAT {
                        return Some((facet.at(OFF_CENTRE), unit(facet.normal())?));
                    }
                }
            }
            cage = self.index.lattices.splitter.split(topology, &cage)?.swap_remove(child);
        }
        None
    }
}
