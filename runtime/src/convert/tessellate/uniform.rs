//! Cutting every domain into equal cells.
//!
//! One pass over the faces numbers the points that they share. After that each job of faces is on its own.

use super::grid::{GridSample, GridSampler};
use super::names::{FaceGrid, Names, Shared, Side};
use super::output::{Tessellation, Wedge};
use super::template::Template;
use crate::error::{Error, limits};
use crate::eval::surface::sample::Location;
use crate::math::id::Id;
use crate::math::real::Real;
use crate::support::{large, threads};
use crate::surface::prepared::Surface;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::ops::Range;

/// A job's output stays in the second-level cache.
const WEDGES_PER_JOB: usize = 4096;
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
struct Job {
    faces: Range<usize>,
    before: Counts,
    after: Counts,
}

struct Layout<'a> {
    names: &'a Names<'a>,
    faces: &'a [u32],
    /// By the number of sides.
    templates: BTreeMap<u32, Template>,
    /// The position of each vertex, and then of each point along each edge.
    shared: Vec<u32>,
}

impl Layout<'_> {
    /// A face's template. Replaces `sides` with its sides.
    #[inline]
    fn enter(&self, face: u32, sides: &mut Vec<Side>) -> &Template {
        let template = &self.templates[&self.names.grid(face).sides];
        sides.clear();
        sides.extend((0..template.grid.sides).map(|side| self.names.side(face, side)));
        template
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

    /// Numbers the shared points in the order that they are first used, and cuts the faces into jobs.
    fn number(&mut self) -> Vec<Job> {
        let Names { level, rate, .. } = self.names;
        let mut shared = large::filled(UNNUMBERED, level.vertex_count() + level.origin.len() * (*rate as usize - 1));
        let mut jobs: Vec<Job> = Vec::new();
        let mut counts = Counts::default();
        let mut sides = Vec::new();
        for (place, &face) in self.faces.iter().enumerate() {
            let before = counts;
            let template = self.enter(face, &mut sides);
            for point in &template.points {
                let Some(on_side) = point.on_side else {
                    counts.positions += 1;
                    continue;
                };
                let position = &mut shared[self.slot(&sides, on_side)];
                *position = (*position).min(counts.positions as u32);
                counts.positions += usize::from(*position == counts.positions as u32);
            }
            counts.wedges += template.points.len();
            counts.triangles += template.triangles.len();

            match jobs.last_mut().filter(|job| job.after.wedges - job.before.wedges < WEDGES_PER_JOB) {
                Some(job) => (job.faces.end, job.after) = (place + 1, counts),
                None => jobs.push(Job { faces: place..place + 1, before, after: counts }),
            }
        }
        self.shared = shared;
        jobs
    }

    /// Appends a job's part to some output.
    fn add<T: Real>(
        &self,
        job: &Job,
        sampler: &mut GridSampler<'_>,
        output: &mut Tessellation<T>,
    ) -> Result<(), Error> {
        // What comes before `output` in the whole.
        let wedges_before = job.before.wedges - output.wedges.len();
        let positions_before = job.before.positions - output.positions.len();
        let (mut sides, mut samples) = (Vec::new(), Vec::new());
        let mut unplaced = Vec::new();
        for &face in &self.faces[job.faces.clone()] {
            let template = self.enter(face, &mut sides);
            samples.resize(template.sample_count(), GridSample::default());
            for (corner, samples) in (0..).zip(samples.chunks_mut(template.samples_per_domain())) {
                sampler.sample(face, corner, template.grid.steps() as usize, samples)?;
            }

            let first = (wedges_before + output.wedges.len()) as u32;
            let triangles = template.triangles.iter().map(|triangle| triangle.map(|wedge| first + wedge));
            match self.names.mesh.is_reversed(face as usize) {
                true => output.triangles.extend(triangles.map(|[a, b, c]| [a, c, b])),
                false => output.triangles.extend(triangles),
            }

            output.wedges.extend(template.points.iter().map(|point| {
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

    let mut layout = Layout { names, faces, templates: BTreeMap::new(), shared: Vec::new() };
    for grid in grids {
        layout.templates.entry(grid.sides).or_insert_with(|| Template::new(grid));
    }
    let jobs = layout.number();

    let mut output = with_room(Counts::default(), jobs.last().map_or(Counts::default(), |job| job.after));
    if !threads::are_several() {
        let sampler = &mut GridSampler::new(surface);
        jobs.iter().try_for_each(|job| layout.add(job, sampler, &mut output))?;
        return Ok(output);
    }
    threads::in_order(
        &jobs,
        |job| {
            let mut part = with_room(job.before, job.after);
            layout.add::<T>(job, &mut GridSampler::new(surface), &mut part).map(|()| part)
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
