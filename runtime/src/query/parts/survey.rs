//! Which other parts surround the points of each closed part.
//!
//! The answer can change only where two surfaces meet. So pairs of regions are split until a plane parts them, and a
//! part is sampled wherever none does. A sample is a point just inside or outside the part, and its winding number
//! about each other part.

use super::region::{Region, Regions};
use crate::error::Error;
use crate::math::array::Each;
use crate::math::lanes::Plain;
use crate::math::vector::{NOWHERE, add_scaled, enclose, extent, sub};
use crate::mesh::parts::Part;
use crate::mesh::polygons::Mesh;
use crate::patch::prepared_mesh::PreparedMesh;
use crate::prepare::tables::Tables;
use crate::query::bvh::bounds::Bounds;
use crate::query::bvh::tree::Bvh;
use crate::query::index::hierarchy::{Detail, PieceIndex};
use crate::scheme::Scheme;
use crate::support::door::Input;
use crate::support::lists::Groups;
use crate::support::sort;
use alloc::collections::BTreeSet;
use alloc::vec;
use alloc::vec::Vec;
use core::ops::ControlFlow;
use hashbrown::HashMap;

// These three lengths are shares of a part's size.
/// How far from the surface a sample lies: past the rounding of a file's coordinates.
const SAMPLE_DEPTH: f64 = 1e-6;
/// Regions that a plane parts to within this are touching, and are not split further.
const TOUCHING: f64 = 1e-4;
/// Nor are regions that are this small.
const SMALLEST: f64 = 1e-3;

/// How many samples are spread over a part that comes near another.
const SPREAD: usize = 32;
/// The comparisons and crossings after which a survey gives up: some for any mesh, and more for each patch.
const BASE_WORK: usize = 5_000_000;
const WORK_PER_PATCH: usize = 500;

/// The other parts that a sample lies in, in increasing order.
pub type Sample = Vec<u32>;

/// What the samples of one part have shown so far.
#[derive(Default)]
struct Findings {
    /// The distinct samples from just inside it, in order.
    samples: Vec<Sample>,
    /// In how many samples, from either side, each other part was met.
    met: HashMap<u32, u32>,
    taken: usize,
    /// The parts that some sample from just inside it lies in.
    entered: BTreeSet<u32>,
}

impl Findings {
    fn note(&mut self, sample: Sample, from_inside: bool) {
        self.taken += 1;
        for &other in &sample {
            *self.met.entry(other).or_insert(0) += 1;
        }
        if from_inside {
            self.entered.extend(&sample);
            if let Err(place) = self.samples.binary_search(&sample) {
                self.samples.insert(place, sample);
            }
        }
    }

    /// Whether it is known to lie partly inside another part and partly outside.
    fn crosses(&self, other: u32) -> bool {
        self.entered.contains(&other) && !self.is_always_in(other)
    }

    fn is_always_in(&self, other: u32) -> bool {
        self.met.get(&other) == Some(&(self.taken as u32))
    }
}

pub struct Survey {
    regions: Regions,
    /// For each leaf, its part.
    owners: Vec<u32>,
    boxes: Vec<Bounds>,
    /// By part.
    leaves: Groups<u32>,
    part_boxes: Vec<Bounds>,
    part_tree: Bvh,
    sizes: Vec<f64>,
    /// 1 for each part whose normals point out of what it encloses, and otherwise -1.
    outward: Vec<f64>,
    work_left: usize,
}

/// The numbers of the boxes that meet one, until `visit` breaks off. `bvh` was built on `boxes`.
fn for_each_meeting(
    (bvh, boxes): (&Bvh, &[Bounds]),
    bounds: Bounds,
    mut visit: impl FnMut(usize) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let if_meeting = |other: usize| if boxes[other].meets(bounds) { visit(other) } else { ControlFlow::Continue(()) };
    bvh.overlapping(Plain([0.0; 8]), bounds, |_| {}, if_meeting)
}

/// Whether a box meets any but one of those.
fn meets_another(boxes: (&Bvh, &[Bounds]), bounds: Bounds, own: usize) -> bool {
    let until_other = |other: usize| if other == own { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
    for_each_meeting(boxes, bounds, until_other).is_break()
}

impl Survey {
    /// Indexes the parts whose cages' boxes meet, if any do. The points are at about unit size.
    pub fn new(
        mesh: &Mesh,
        scheme: Scheme,
        points: &[[f64; 3]],
        parts: &[Part],
        volumes: &[f64],
    ) -> Result<Option<Survey>, Error> {
        if parts.len() < 2 {
            return Ok(None);
        }
        let corners = |part: &Part| {
            let vertices = part.faces.iter().flat_map(|&face| mesh.vertices_of(face));
            vertices.map(|&vertex| &points[vertex as usize]).fold(NOWHERE, enclose)
        };
        let cages: Vec<[[f64; 3]; 2]> = parts.iter().map(corners).collect();
        let whole = cages.as_flattened().iter().fold(NOWHERE, enclose);
        let size = extent(&[sub(whole[1], whole[0])]).max(f64::MIN_POSITIVE);
        let beyond = 0.5 * (scheme.traits().overshoot - 1.0);
        let placed = |&[low, high]: &[[f64; 3]; 2]| {
            let corners = [add_scaled(low, beyond, sub(low, high)), add_scaled(high, beyond, sub(high, low))];
            Bounds::around(corners.each(|corner| sub(corner, whole[0]).each(|x| x / size)))
        };
        let cage_boxes: Vec<Bounds> = cages.iter().map(placed).collect();
        let cage_tree = Bvh::new(&cage_boxes);

        let mut part_of: Vec<Option<u32>> = vec![None; mesh.faces().len()];
        for part in (0..parts.len()).filter(|&part| meets_another((&cage_tree, &cage_boxes), cage_boxes[part], part)) {
            for &face in &parts[part].faces {
                part_of[face as usize] = Some(part as u32);
            }
        }
        if part_of.iter().all(Option::is_none) {
            return Ok(None);
        }

        let topology = PreparedMesh::new(mesh, scheme, &Tables::shipped())?;
        let (index, boxes) =
            PieceIndex::new(topology, &Input::new(points), Detail::Patches, &|_, face| part_of[face].is_some())?;
        let owners: Vec<u32> = (0..boxes.len()).filter_map(|patch| part_of[index.face(patch)]).collect();
        let leaves = Groups::new(parts.len(), owners.iter().copied());
        let mut part_boxes = vec![Bounds::EMPTY; parts.len()];
        for (&owner, &bounds) in owners.iter().zip(&boxes) {
            part_boxes[owner as usize] = part_boxes[owner as usize].union(bounds);
        }
        Ok(Some(Survey {
            sizes: cages.iter().map(|&[low, high]| extent(&[sub(high, low)]) * index.unit).collect(),
            outward: volumes.iter().map(|volume| 1.0f64.copysign(*volume)).collect(),
            work_left: BASE_WORK + WORK_PER_PATCH * owners.len(),
            part_tree: Bvh::new(&part_boxes),
            part_boxes,
            regions: Regions::new(index),
            owners,
            boxes,
            leaves,
        }))
    }

    /// Samples that are spread evenly over a part's patches. One is enough if no other part comes near it.
    pub fn surroundings(&mut self, part: usize) -> Result<Vec<Sample>, Error> {
        let leaves = self.leaves_of(part);
        if !leaves.is_empty() {
            self.spend(part, leaves.len())?;
        }
        let is_near = leaves.iter().any(|&leaf| !self.neighbours(leaf, |_| true).is_empty());
        let mut samples = Vec::new();
        for &leaf in leaves.iter().step_by(leaves.len().div_ceil(SPREAD).max(1)) {
            let region = self.regions.of_leaf(leaf).ok_or(Error::Internal)?;
            samples.extend(self.sample(part, &region, -1.0)?);
            if !is_near && !samples.is_empty() {
                break;
            }
        }
        Ok(samples)
    }

    /// Each distinct sample from just inside a part: those of [`Survey::surroundings`] and those where it meets others.
    pub fn all_surroundings(&mut self, part: usize) -> Result<Vec<Sample>, Error> {
        let mut findings = Findings::default();
        for sample in self.surroundings(part)? {
            findings.note(sample, true);
        }
        self.explore(part, &mut findings, |findings, other| !findings.crosses(other))?;
        Ok(findings.samples)
    }

    /// Of some parts that seem to enclose a part, keeps those that it neither cuts nor lies against.
    pub fn keep_untouched(&mut self, part: usize, enclosing: &mut Vec<u32>) -> Result<(), Error> {
        if enclosing.is_empty() {
            return Ok(());
        }
        let mut findings = Findings::default();
        findings.note(enclosing.clone(), true);
        self.explore(part, &mut findings, |findings, other| findings.is_always_in(other))?;
        enclosing.retain(|&other| findings.is_always_in(other));
        Ok(())
    }

    fn leaves_of(&self, part: usize) -> Vec<usize> {
        self.leaves.get(part as u32).iter().map(|&leaf| leaf as usize).collect()
    }

    /// The leaves whose boxes meet a leaf's, among those of the other parts that `wanted` accepts.
    fn neighbours(&self, leaf: usize, wanted: impl Fn(u32) -> bool) -> Vec<usize> {
        let own = self.owners[leaf];
        let mut found = Vec::new();
        if meets_another((&self.part_tree, &self.part_boxes), self.boxes[leaf], own as usize) {
            _ = for_each_meeting((&self.regions.index.bvh, &self.boxes), self.boxes[leaf], |other| {
                if self.owners[other] != own && wanted(self.owners[other]) {
                    found.push(other);
                }
                ControlFlow::Continue(())
            });
        }
        found
    }

    fn spend(&mut self, part: usize, work: usize) -> Result<(), Error> {
        let exhausted = self.regions.index.unresolved(self.leaves.get(part as u32)[0] as usize);
        self.work_left = self.work_left.saturating_sub(work);
        if self.work_left == 0 { Err(exhausted) } else { Ok(()) }
    }

    /// The sample beside a region: on the inner side of its part for -1, and the outer for 1. There is none where the
    /// part is thinner than a sample's depth, or has no normal.
    fn sample(&mut self, part: usize, region: &Region, side: f64) -> Result<Option<Sample>, Error> {
        /// A ray costs about as much as this many comparisons, and as much again for each crossing.
        const RAY_WORK: usize = 40;
        /// Past this many crossings parts are stacked on each other, and each crossing takes ever more pieces to find.
        const STACKED: usize = 64;
        let Some((point, normal)) = self.regions.sample(region) else { return Ok(None) };
        let point = add_scaled(point, side * self.outward[part] * SAMPLE_DEPTH * self.sizes[part], normal);
        let crossings = self.regions.index.crossings_from(point)?;
        self.spend(part, RAY_WORK * (1 + crossings.len()) * (1 + crossings.len() / STACKED))?;

        let mut signs: Vec<(u32, i32)> = Vec::new();
        for crossing in crossings {
            signs.push((self.owners[crossing.piece.patch()], crossing.sign));
        }
        sort::ascending(&mut signs);
        let (mut is_inside, mut others) = (false, Vec::new());
        for alike in
            signs.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.iter().map(|crossing| crossing.1).sum::<i32>() != 0)
        {
            match alike[0].0 {
                owner if owner == part as u32 => is_inside = true,
                owner => others.push(owner),
            }
        }
        Ok((is_inside == (side < 0.0)).then_some(others))
    }

    /// Samples a part wherever it meets another that `wanted` still accepts.
    fn explore(
        &mut self,
        part: usize,
        findings: &mut Findings,
        wanted: impl Fn(&Findings, u32) -> bool + Copy,
    ) -> Result<(), Error> {
        for leaf in self.leaves_of(part) {
            let neighbours = self.neighbours(leaf, |other| wanted(findings, other));
            self.spend(part, neighbours.len())?;
            if neighbours.is_empty() {
                continue;
            }
            let rival = |leaf: usize| Some((self.owners[leaf], self.regions.of_leaf(leaf)?));
            let rivals = neighbours.into_iter().map(rival).collect::<Option<_>>().ok_or(Error::Internal)?;
            let region = self.regions.of_leaf(leaf).ok_or(Error::Internal)?;
            self.compare(part, &region, rivals, findings, wanted)?;
        }
        Ok(())
    }

    /// [`Survey::explore`] within one region, against regions of other parts.
    fn compare(
        &mut self,
        part: usize,
        region: &Region,
        mut rivals: Vec<(u32, Region)>,
        findings: &mut Findings,
        wanted: impl Fn(&Findings, u32) -> bool + Copy,
    ) -> Result<(), Error> {
        let clear = 2.0 * SAMPLE_DEPTH * self.sizes[part];
        let mut touches = false;
        let mut undecided = Vec::new();
        while let Some((other, rival)) = rivals.pop() {
            self.spend(part, 1)?;
            // Below the rounding of the model's coordinates nothing can be told apart.
            let size = self.sizes[part].min(self.sizes[other as usize]).max(1e-10);
            let gap = region.gap(&rival, clear);
            if gap > clear || !wanted(findings, other) {
                continue;
            }
            if gap > -TOUCHING * size || region.size().max(rival.size()) < SMALLEST * size {
                touches = true;
            } else if rival.size() > region.size() {
                let children = self.regions.split(&rival).ok_or(Error::Internal)?;
                rivals.extend(children.into_iter().map(|child| (other, child)));
            } else {
                undecided.push((other, rival));
            }
        }

        if touches {
            for side in [-1.0, 1.0] {
                if let Some(sample) = self.sample(part, region, side)? {
                    findings.note(sample, side < 0.0);
                }
            }
        }
        if !undecided.is_empty() {
            for child in self.regions.split(region).ok_or(Error::Internal)? {
                self.compare(part, &child, undecided.clone(), findings, wanted)?;
            }
        }
        Ok(())
    }
}
