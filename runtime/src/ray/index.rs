//! The hierarchy of a surface's regular pieces, at unit size.
//!
//! A leaf is a regular patch, a regular child in one of an irregular patch's outer rings, or the cap inside those
//! rings. Only the outermost rings keep their control points; the rest are computed when a query reaches them.

use super::net::{Embedding, Net, conversion};
use crate::bvh::{Bounds, Bvh};
use crate::descent::{Descent, picks};
use crate::simd::{Lanes, Plain};
use crate::surface::chart::Chart;
use crate::surface::polynomial;
use crate::surface::topology::Values;
use crate::surface::volume::MOST_RINGS;
use crate::vector::{extent, scale, xyz};
use crate::{Error, Location, Scheme, Topology};
use alloc::vec::Vec;
use core::array::from_fn;

/// How many rings keep their control points, and how many have leaves.
const STORED_RINGS: u8 = 3;
const INDEXED_RINGS: u8 = 5;

#[derive(Clone, Copy, Debug)]
struct Patch {
    face: u32,
    corner: u32,
    offset: u32,
    /// Where its stored rings begin.
    rings: u32,
    /// Dyadic with few digits, so `f32` holds it exactly.
    chart: Chart<f32>,
}

/// How much of each irregular patch has leaves of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// One leaf a patch, which is quick to build, for a few queries.
    Patches,
    /// A leaf for each child of the outer rings.
    Rings,
}

/// The `child` of a piece that is all of an irregular patch from some level on.
const CAP: u8 = 4;

/// A child of a patch's ring, or a cap. Child 0 is all of a regular patch.
#[derive(Clone, Copy, Debug, Default)]
pub struct Piece {
    patch: u32,
    level: u8,
    child: u8,
}

impl Piece {
    /// Its patch's place among those that are indexed.
    pub fn patch(self) -> usize {
        self.patch as usize
    }
}

/// The three children of a class's ring, as indices into the distinct points of the ring.
#[derive(Clone, Debug)]
struct RingLayout {
    points: usize,
    children: [[u8; 16]; 3],
}

/// A search through the pieces of a leaf.
pub trait Query {
    /// Whether the convex hull of some points may hold anything better than what was found.
    fn may_improve(&self, hull: &[[f64; 3]]) -> bool;
    /// Offers the irregular vertex of a cap that has shrunk to rounding error.
    fn offer_vertex(&mut self, point: [f64; 3], piece: Piece);
}

#[derive(Clone, Debug)]
pub struct PieceIndex {
    pub topology: Topology<f64>,
    /// At unit size, about the origin.
    pub values: Values<f64, 3>,
    /// The model's middle, and the power of two that brings it to unit size.
    pub origin: [f64; 3],
    pub unit: f64,
    pub bvh: Bvh,
    pub leaves: Vec<Piece>,
    /// The model's bounds at unit size.
    pub bounds: [[f64; 3]; 2],
    /// By [`Embedding`].
    pub conversions: [Vec<[f64; 16]>; 2],
    patches: Vec<Patch>,
    layouts: Vec<RingLayout>,
    rings: Vec<[f64; 3]>,
}

pub fn union([low, high]: [[f64; 3]; 2], point: &[f64; 3]) -> [[f64; 3]; 2] {
    [from_fn(|i| low[i].min(point[i])), from_fn(|i| high[i].max(point[i]))]
}
pub const NOWHERE: [[f64; 3]; 2] = [[f64::MAX; 3], [f64::MIN; 3]];

impl PieceIndex {
    /// Indexes the faces that `wanted` accepts, and returns the box of each leaf too.
    pub fn new(
        topology: Topology<f64>,
        points: &[[f64; 3]],
        detail: Detail,
        wanted: impl Fn(usize) -> bool,
    ) -> Result<(PieceIndex, Vec<Bounds>), Error> {
        let Values { origin, mut offsets } = topology.refine(points)?;
        let used = (0..points.len()).filter(|&vertex| topology.vertex_location(vertex).is_ok());
        let size = used.fold(0.0, |size: f64, vertex| size.max(extent(&[offsets[vertex]])));
        let unit =
            if size > 0.0 { <f64 as crate::real::Float>::exp2i(-crate::real::Float::exponent(size) - 1) } else { 1.0 };
        offsets.iter_mut().for_each(|point| *point = scale(*point, unit));
        let matrix = |embedding| {
            if topology.scheme == Scheme::CatmullClark { Vec::new() } else { conversion(topology.scheme, embedding) }
        };
        let layout = |table: &crate::tables::Table<f64>| {
            let mut distinct = Vec::new();
            let children = from_fn(|child| {
                let picks = picks(&table.record(), child + 1).unwrap_or(&[]);
                from_fn(|slot| picks.get(slot).map_or(0, |&pick| crate::program::number(&mut distinct, pick) as u8))
            });
            RingLayout { points: distinct.len(), children }
        };
        let mut index = PieceIndex {
            conversions: [Embedding::Extended, Embedding::Collapsed].map(matrix),
            layouts: topology.tables.iter().map(layout).collect(),
            values: Values { origin: [0.0; 3], offsets },
            bvh: Bvh::default(),
            bounds: NOWHERE,
            leaves: Vec::new(),
            patches: Vec::new(),
            rings: Vec::new(),
            topology,
            origin,
            unit,
        };
        for (face, corner) in index.topology.domains().filter(|&(face, _)| wanted(face)) {
            index.topology.for_each_patch_of(face, corner, &mut |offset, Chart { origin, matrix }| {
                let chart = Chart { origin: origin.map(|x| x as f32), matrix: matrix.map(|row| row.map(|x| x as f32)) };
                index.patches.push(Patch {
                    face: face as u32,
                    corner: corner as u32,
                    offset: offset as u32,
                    rings: 0,
                    chart,
                });
            });
        }
        let mut boxes = Vec::new();
        (0..index.patches.len())
            .try_for_each(|patch| index.add_leaves(patch, detail, &mut boxes))
            .ok_or(Error::DAMAGED)?;
        index.bounds = boxes.as_flattened().iter().fold(NOWHERE, union);
        let boxes: Vec<Bounds> = boxes.into_iter().map(Bounds::around).collect();
        index.bvh = Bvh::new(&boxes);
        index.leaves.shrink_to_fit();
        index.patches.shrink_to_fit();
        index.rings.shrink_to_fit();
        Ok((index, boxes))
    }

    /// The face that a piece lies in.
    pub fn face(&self, piece: Piece) -> usize {
        self.patches[piece.patch()].face as usize
    }

    /// The class and control points of a patch.
    pub fn patch_controls(&self, patch: usize) -> Option<(usize, Vec<[f64; 3]>)> {
        let (forest, offset) = (self.topology.forest(), self.patches.get(patch)?.offset as usize);
        let class = forest.class(offset)?;
        let controls = forest.controls(offset, self.topology.plan.groups[class].size)?;
        Some((class, controls.iter().map(|&point| self.values.offsets[point as usize]).collect()))
    }

    fn add_leaves(&mut self, patch: usize, detail: Detail, boxes: &mut Vec<[[f64; 3]; 2]>) -> Option<()> {
        let (view, offset) = (self.topology.view(&self.values), self.patches[patch].offset as usize);
        let tight = |controls: &[[f64; 3]; 16]| {
            let (controls, matrix) =
                (controls.map(|[x, y, z]| Plain([x, y, z, 0.0])), &self.conversions[Embedding::Collapsed as usize]);
            if view.forest.triangle() {
                Net::<_, 5>::new(&controls, matrix).bounds()
            } else {
                Net::<_, 4>::new(&controls, matrix).bounds()
            }
            .map(xyz)
        };
        let piece = |level: u8, child: u8| Piece { patch: patch as u32, level, child };
        let class = view.forest.class(offset)?;
        if class == 0 {
            boxes.push(tight(&self.stored(piece(0, 0), |point| point)?));
            self.leaves.push(piece(0, 0));
            return Some(());
        }
        if detail == Detail::Patches {
            boxes.push(self.patch_controls(patch)?.1.iter().fold(NOWHERE, union));
            self.leaves.push(piece(0, CAP));
            return Some(());
        }
        self.patches[patch].rings = u32::try_from(self.rings.len()).ok()?;
        let (layout, mut cap) = (&self.layouts[class], NOWHERE);
        view.with_controls(offset, |record, zoom, scratch| {
            let mut descent = Descent::new(record, zoom, scratch)?;
            // Three more rings make the cap's box tight, before the loose hull of what is left closes it.
            for level in 0..INDEXED_RINGS + 3 {
                let first = self.rings.len();
                self.rings.resize(first + if level < STORED_RINGS { layout.points } else { 0 }, [0.0; 3]);
                descent.advance(u32::from(level.min(1)))?;
                for child in 1..4 {
                    let controls = child_points(&descent, child)?;
                    for (&slot, &point) in
                        layout.children[child - 1].iter().zip(&controls).take(polynomial::size(view.forest.scheme))
                    {
                        self.rings.get_mut(first + usize::from(slot)).into_iter().for_each(|stored| *stored = point);
                    }
                    if level < INDEXED_RINGS {
                        boxes.push(tight(&controls));
                        self.leaves.push(piece(level, child as u8));
                    } else {
                        cap = tight(&controls).iter().fold(cap, union);
                    }
                }
            }
            boxes.push(cap_hull(&descent, record.size())?.iter().fold(cap, union));
            self.leaves.push(piece(INDEXED_RINGS, CAP));
            Some(())
        })
    }

    /// A piece's control points after `map`, if they are stored.
    #[inline(always)]
    fn stored<P: Copy>(&self, piece: Piece, map: impl Fn([f64; 3]) -> P) -> Option<[P; 16]> {
        let (patch, forest) = (self.patches.get(piece.patch as usize)?, self.topology.forest());
        let mut controls = [map([0.0; 3]); 16];
        match (piece.level, piece.child) {
            (0, 0) => {
                for (control, &point) in
                    controls.iter_mut().zip(forest.controls(patch.offset as usize, polynomial::size(forest.scheme))?)
                {
                    *control = map(*self.values.offsets.get(point as usize)?);
                }
            }
            (0..STORED_RINGS, child @ ..CAP) => {
                let layout = self.layouts.get(forest.class(patch.offset as usize)?)?;
                let ring = self.rings.get(patch.rings as usize + usize::from(piece.level) * layout.points..)?;
                for (control, &slot) in controls.iter_mut().zip(layout.children.get(usize::from(child) - 1)?) {
                    *control = map(*ring.get(usize::from(slot))?);
                }
            }
            _ => return None,
        }
        Some(controls)
    }

    /// The pieces of a leaf that is not stored, as far down as the query may improve.
    #[inline(never)]
    fn computed(&self, leaf: Piece, query: &mut dyn Query) -> Vec<(Piece, [[f64; 3]; 16])> {
        let mut pieces = Vec::new();
        self.topology.view(&self.values).with_controls(
            self.patches[leaf.patch as usize].offset as usize,
            |record, zoom, scratch| {
                let mut descent = Descent::new(record, zoom, scratch)?;
                descent.advance(leaf.level.into())?;
                if leaf.child != CAP {
                    pieces.push((leaf, child_points(&descent, leaf.child.into())?));
                    return Some(());
                }
                for level in leaf.level..=MOST_RINGS as u8 {
                    for child in 1..4 {
                        pieces.push((Piece { level, child, ..leaf }, child_points(&descent, child.into())?));
                    }
                    if !query.may_improve(&cap_hull(&descent, record.size())?) {
                        break;
                    }
                    descent.advance(1)?;
                    if descent.radius() < super::TINY {
                        query.offer_vertex(descent.zoom.base, leaf);
                        break;
                    }
                }
                Some(())
            },
        );
        pieces
    }

    /// Calls `search` with each piece of a leaf that may matter, and with its control points after `map`.
    #[inline(always)]
    pub fn for_each_piece<Q: Query, L: Lanes<f64, 4>>(
        &self,
        leaf: usize,
        query: &mut Q,
        map: impl Fn([f64; 3]) -> L + Copy,
        mut search: impl FnMut(&mut Q, Piece, &[L; 16]),
    ) {
        let (mut next, mut computed) =
            (self.stored(self.leaves[leaf], map).map(|controls| (self.leaves[leaf], controls)), Vec::new());
        if next.is_none() {
            computed = self.computed(self.leaves[leaf], query);
        }
        loop {
            if let Some((piece, points)) = computed.pop() {
                let mut controls = [map(points[0]); 16];
                for i in 1..16 {
                    controls[i] = map(points[i]);
                }
                next = Some((piece, controls));
            }
            let Some((piece, controls)) = &next else { return };
            search(query, *piece, controls);
            next = None;
        }
    }

    /// The location of a point of a piece.
    #[inline(always)]
    pub fn location(&self, piece: Piece, mut at: [f64; 2]) -> Location<f64> {
        let (Patch { face, corner, chart, .. }, triangle) =
            (self.patches[piece.patch as usize], self.topology.scheme == Scheme::Loop);
        if (1..CAP).contains(&piece.child) {
            at = scale(
                Chart::child(triangle, piece.child.into()).unapply(at),
                <f64 as crate::real::Float>::exp2i(-i32::from(piece.level)),
            );
        }
        let chart = Chart { origin: chart.origin.map(f64::from), matrix: chart.matrix.map(|row| row.map(f64::from)) };
        let [u, v] = chart.unapply(at).map(|x| x.clamp(0.0, 1.0));
        Location::in_corner(face, corner, u, if triangle { v.min(1.0 - u) } else { v })
    }
}

fn child_points(descent: &Descent<'_, f64, 3>, child: usize) -> Option<[[f64; 3]; 16]> {
    let mut controls = [[0.0; 3]; 16];
    descent.child(child, &mut controls)?;
    Some(controls.map(|point| descent.zoom.value(point)))
}

/// The control points of the self-similar child, whose convex hull holds it.
fn cap_hull(descent: &Descent<'_, f64, 3>, size: usize) -> Option<Vec<[f64; 3]>> {
    let mut hull = alloc::vec![[0.0; 3]; size];
    descent.child(0, &mut hull)?;
    hull.iter_mut().for_each(|point| *point = descent.zoom.value(*point));
    Some(hull)
}
