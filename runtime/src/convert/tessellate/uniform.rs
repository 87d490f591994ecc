//! Cutting every domain into equal cells.
//!
//! One pass over the faces numbers the points that they share. After that each job of faces is on its own.

use super::grid::{GridSampler, UNPLACED};
use super::names::{Names, Shared, Side};
use super::output::{Tessellation, Wedge};
use super::template::Template;
use crate::error::{Error, limits};
use crate::eval::surface::sample::Location;
use crate::math::array::Each;
use crate::math::id::Id;
use crate::math::real::Real;
use crate::patch::prepared_mesh::PreparedMesh;
use crate::prepare::values::Values;
use crate::support::door::narrow_point;
use crate::support::{large, threads};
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
pub struct Job {
    faces: Range<usize>,
    before: Counts,
    after: Counts,
}

pub struct Layout<'a> {
    names: &'a Names<'a>,
    faces: &'a [u32],
    /// By the number of sides.
    templates: Vec<Option<Template>>,
    /// The position of each vertex, and then of each point along each edge.
    shared: Vec<u32>,
}

impl Layout<'_> {
    /// A face's template. Replaces `sides` with its sides.
    #[inline]
    fn enter(&self, face: u32, sides: &mut Vec<Side>) -> &Template {
        let template =
            self.templates[self.names.grid(face).sides as usize].as_ref().expect("each face has had its template made");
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
            samples.resize(template.sample_count(), None);
            for (corner, samples) in (0..).zip(samples.chunks_mut(template.samples_per_domain())) {
                sampler.sample(face, corner, template.grid.steps() as usize, samples)?;
            }

            let first = (wedges_before + output.wedges.len()) as u32;
            let triangles = template.triangles.iter().map(|triangle| triangle.each(|wedge| first + wedge));
            match self.names.mesh.is_reversed(face as usize) {
                true => output.triangles.extend(triangles.map(|[a, b, c]| [a, c, b])),
                false => output.triangles.extend(triangles),
            }

            output.wedges.extend(template.points.iter().map(|point| {
                let [at_point, normal] = samples[point.sample as usize].unwrap_or_default();
                let next = (positions_before + output.positions.len()) as u32;
                let position = point.on_side.map_or(next, |on_side| self.shared[self.slot(&sides, on_side)]);
                if position == next {
                    if at_point == UNPLACED {
                        unplaced.push((
                            output.positions.len(),
                            Location::in_corner(face, point.corner, point.at[0], point.at[1]),
                        ));
                    }
                    output.positions.push(narrow_point(at_point));
                }
                let location = Location::in_corner(face, point.corner, T::of(point.at[0]), T::of(point.at[1]));
                Wedge { position, normal: narrow_point(normal), location }
            }));
        }

        for (position, location) in unplaced {
            output.positions[position] = narrow_point(sampler.position(location)?);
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

impl<'a> Layout<'a> {
    /// That of some faces, and the jobs that they are cut into.
    pub fn new(names: &'a Names<'a>, faces: &'a [u32]) -> Result<(Layout<'a>, Vec<Job>), Error> {
        let mut triangles: u64 = 0;
        for grid in faces.iter().map(|&face| names.grid(face)) {
            let per_cell = u64::from(grid.domains()) * (grid.domain.corners() as u64 - 2);
            triangles = triangles.saturating_add(grid.steps().saturating_pow(2).saturating_mul(per_cell));
        }
        Error::check_limit("triangles", triangles, limits::ELEMENTS as u64)?;

        let mut layout = Layout { names, faces, templates: Vec::new(), shared: Vec::new() };
        for grid in faces.iter().map(|&face| names.grid(face)) {
            let sides = grid.sides as usize;
            layout.templates.resize_with(layout.templates.len().max(sides + 1), || None);
            layout.templates[sides].get_or_insert_with(|| Template::new(grid));
        }
        let jobs = layout.number();
        Ok((layout, jobs))
    }

    pub fn tessellate<T: Real>(
        &self,
        jobs: &[Job],
        topology: &PreparedMesh,
        values: &Values,
    ) -> Result<Tessellation<T>, Error> {
        let mut output = with_room(Counts::default(), jobs.last().map_or(Counts::default(), |job| job.after));
        if !threads::are_several() {
            let sampler = &mut GridSampler::new(topology, values);
            jobs.iter().try_for_each(|job| self.add(job, sampler, &mut output))?;
            return Ok(output);
        }

        threads::in_order(
            jobs,
            |job| {
                let mut part = with_room(job.before, job.after);
                self.add::<T>(job, &mut GridSampler::new(topology, values), &mut part).map(|()| part)
            },
            |Tessellation { positions, wedges, triangles }| {
                output.positions.extend_from_slice(&positions);
                output.wedges.extend_from_slice(&wedges);
                output.triangles.extend_from_slice(&triangles);
                Ok(())
            },
        )?;
        Ok(output)
    }
}
