//! Cutting every domain into equal cells.
//!
//! One pass over the faces numbers the points that they share. After that each block of faces is on its own.

use super::grid::{GridSample, GridSampler};
use super::names::{FaceGrid, Names, Shared, Side};
use super::output::{Tessellation, Wedge};
use super::template::Pattern;
use crate::error::{Error, limits};
use crate::eval::surface::sample::Location;
use crate::math::id::Id;
use crate::math::real::Real;
use crate::support::{large, threads};
use crate::surface::prepared::Surface;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::ops::Range;

/// A block's output stays in the second-level cache.
const WEDGES_PER_BLOCK: usize = 4096;
/// A shared point that no face has reached yet.
const UNNUMBERED: u32 = u32::MAX;

/// How many of each part of the output there are.
#[derive(Clone, Copy, Default)]
struct Counts {
    positions: usize,
    wedges: usize,
    triangles: usize,
}

/// Some of the visible faces, with the output before them and up to their end.
struct Block {
    faces: Range<usize>,
    before: Counts,
    after: Counts,
}

struct Layout<'a> {
    names: &'a Names<'a>,
    faces: &'a [u32],
    /// By the number of sides.
    patterns: BTreeMap<u32, Pattern>,
    /// The position of each vertex, and then of each point along each edge.
    shared: Vec<u32>,
}

impl Layout<'_> {
    /// A face's pattern. Replaces `sides` with its sides.
    #[inline]
    fn enter(&self, face: u32, sides: &mut Vec<Side>) -> &Pattern {
        let pattern = &self.patterns[&self.names.grid(face).sides];
        sides.clear();
        sides.extend((0..pattern.grid.sides).map(|side| self.names.side(face, side)));
        pattern
    }

    /// The place in `shared` of a point on one of a face's sides.
    #[inline]
    fn slot(&self, sides: &[Side], [side, steps]: [u32; 2]) -> usize {
        let Names { level, rate, .. } = self.names;
        match self.names.along(sides[side as usize], steps.into()) {
            Shared::Vertex(vertex) => vertex.index(),
            Shared::Edge(edge, steps) => {
                level.vertex_count() + edge.index() * (*rate as usize - 1) + steps as usize - 1
            }
        }
    }

    /// Numbers the shared points in the order that they are first used, and cuts the faces into blocks.
    fn number(&mut self) -> Vec<Block> {
        let Names { level, rate, .. } = self.names;
        let mut shared = large::filled(UNNUMBERED, level.vertex_count() + level.origin.len() * (*rate as usize - 1));
        let mut blocks: Vec<Block> = Vec::new();
        let mut counts = Counts::default();
        let mut sides = Vec::new();
        for (place, &face) in self.faces.iter().enumerate() {
            let before = counts;
            let pattern = self.enter(face, &mut sides);
            for point in &pattern.points {
                let Some(on_side) = point.on_side else {
                    counts.positions += 1;
                    continue;
                };
                let position = &mut shared[self.slot(&sides, on_side)];
                *position = (*position).min(counts.positions as u32);
                counts.positions += usize::from(*position == counts.positions as u32);
            }
            counts.wedges += pattern.points.len();
            counts.triangles += pattern.triangles.len();

            match blocks.last_mut().filter(|block| block.after.wedges - block.before.wedges < WEDGES_PER_BLOCK) {
                Some(block) => (block.faces.end, block.after) = (place + 1, counts),
                None => blocks.push(Block { faces: place..place + 1, before, after: counts }),
            }
        }
        self.shared = shared;
        blocks
    }

    /// Appends a block's part to some output.
    fn add<T: Real>(
        &self,
        block: &Block,
        sampler: &mut GridSampler<'_>,
        output: &mut Tessellation<T>,
    ) -> Result<(), Error> {
        // What comes before `output` in the whole.
        let wedges_before = block.before.wedges - output.wedges.len();
        let positions_before = block.before.positions - output.positions.len();
        let (mut sides, mut samples) = (Vec::new(), Vec::new());
        let mut unplaced = Vec::new();
        for &face in &self.faces[block.faces.clone()] {
            let pattern = self.enter(face, &mut sides);
            samples.resize(pattern.sample_count(), GridSample::default());
            for (corner, samples) in (0..).zip(samples.chunks_mut(pattern.samples_per_domain())) {
                sampler.sample(face, corner, pattern.grid.steps() as usize, samples)?;
            }

            let first = (wedges_before + output.wedges.len()) as u32;
            let triangles = pattern.triangles.iter().map(|triangle| triangle.map(|wedge| first + wedge));
            match self.names.mesh.is_reversed(face as usize) {
                true => output.triangles.extend(triangles.map(|[a, b, c]| [a, c, b])),
                false => output.triangles.extend(triangles),
            }

            output.wedges.extend(pattern.points.iter().map(|point| {
                let sample = &samples[point.sample as usize];
                let next = (positions_before + output.positions.len()) as u32;
                let position = point.on_side.map_or(next, |on_side| self.shared[self.slot(&sides, on_side)]);
                if position == next {
                    if sample.position.is_none() {
                        unplaced.push((
                            output.positions.len(),
                            Location::in_corner(face, point.corner, point.at[0], point.at[1]),
                        ));
                    }
                    output.positions.push(sample.position.unwrap_or_default().map(T::of));
                }
                let location = Location::in_corner(face, point.corner, T::of(point.at[0]), T::of(point.at[1]));
                Wedge { position, normal: sample.normal.map(T::of), location }
            }));
        }

        for (position, location) in unplaced {
            output.positions[position] = sampler.position(location)?.map(T::of);
        }
        Ok(())
    }
}

fn with_room<T>(before: Counts, after: Counts) -> Tessellation<T> {
    Tessellation {
        positions: large::with_capacity(after.positions - before.positions),
        wedges: large::with_capacity(after.wedges - before.wedges),
        triangles: large::with_capacity(after.triangles - before.triangles),
    }
}

pub fn tessellate<T: Real>(
    surface: &Surface<f64, 3>,
    names: &Names<'_>,
    faces: &[u32],
) -> Result<Tessellation<T>, Error> {
    let grids = faces.iter().map(|&face| names.grid(face));
    let per_cell = |grid: FaceGrid| u64::from(grid.domains()) * (grid.domain.corners() as u64 - 2);
    let triangles = grids.clone().map(|grid| grid.steps().saturating_pow(2).saturating_mul(per_cell(grid)));
    let triangles = triangles.fold(0, u64::saturating_add);
    Error::check_limit("triangles", triangles, limits::ELEMENTS as u64)?;

    let mut layout = Layout { names, faces, patterns: BTreeMap::new(), shared: Vec::new() };
    for grid in grids {
        layout.patterns.entry(grid.sides).or_insert_with(|| Pattern::new(grid));
    }
    let blocks = layout.number();

    let mut output = with_room(Counts::default(), blocks.last().map_or(Counts::default(), |block| block.after));
    if !threads::are_several() {
        let sampler = &mut GridSampler::new(surface);
        blocks.iter().try_for_each(|block| layout.add(block, sampler, &mut output))?;
        return Ok(output);
    }
    threads::in_order(
        &blocks,
        |block| {
            let mut part = with_room(block.before, block.after);
            layout.add::<T>(block, &mut GridSampler::new(surface), &mut part).map(|()| part)
        },
        |Tessellation { positions, wedges, triangles }| {
            output.positions.extend(positions);
            output.wedges.extend(wedges);
            output.triangles.extend(triangles);
            Ok(())
        },
    )?;
    Ok(output)
}
