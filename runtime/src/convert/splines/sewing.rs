//! The edges and vertices between faces. An edge runs from a corner of any face to the next.

use super::caps::{Apex, Caps};
use super::output::{SplineEdge, SplineFace, SplineSurface, SplineTrim};
use super::rectangles::Rectangle;
use super::spans::Limit;
use super::twins::{Twins, is_smooth};
use crate::math::array::Each;
use crate::math::id::Id;
use crate::math::real::Float;
use crate::math::vector::{add_scaled, cross, dot, length, sub};
use crate::mesh::edges::Sets;
use crate::refine::sides::{Face, HalfEdge};
use alloc::vec::Vec;
use hashbrown::HashMap;

/// Normals are compared at this many points along the side of a cap.
const ANGLE_SAMPLES: usize = 16;

/// A side of a face of the mesh after one step of refinement. Outlines are made of these.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Segment {
    FirstHalf(HalfEdge),
    SecondHalf(HalfEdge),
    /// From the middle of a half-edge to the centre of its face, and back.
    Inwards(HalfEdge),
    Outwards(HalfEdge),
}

/// Where segments meet.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    /// A vertex of the mesh, as one fan of sewn faces has it.
    Fan(u32),
    Middle(HalfEdge),
    Centre(Face),
}

/// A segment of an outline, with the face's parameters at its start and end.
#[derive(Clone, Copy)]
struct Step {
    segment: Segment,
    ends: [[f64; 2]; 2],
}

/// An edge that has its first face, and may get a second.
struct Seam {
    face: usize,
    trim: SplineTrim,
}

pub struct Sewing<'a> {
    limit: &'a Limit<'a>,
    caps: &'a Caps,
    twins: &'a Twins,
    /// For each half-edge, the fan at its origin.
    fans: Vec<u32>,
    /// The faces' corners, with their places among the vertices once they have one.
    corners: HashMap<Node, Option<usize>>,
    /// By the segment that the second face's outline would begin them with.
    seams: HashMap<Segment, Seam>,
    pub vertices: Vec<[f64; 3]>,
    pub edges: Vec<SplineEdge>,
    pub faces: Vec<SplineFace>,
    /// The faces that hang together.
    pub shells: Sets,
    pub angle: f64,
}

impl<'a> Sewing<'a> {
    pub fn new(limit: &'a Limit<'a>, caps: &'a Caps, twins: &'a Twins, rectangles: &[Rectangle]) -> Sewing<'a> {
        let mut fans = Sets::new(twins.len());
        for (h, twin) in twins.present() {
            fans.join([h, limit.level.next(twin)].each(Id::raw));
        }
        let mut sewing = Sewing {
            limit,
            caps,
            twins,
            fans: (0..twins.len() as u32).map(|h| fans.find(h)).collect(),
            corners: HashMap::new(),
            seams: HashMap::new(),
            vertices: Vec::new(),
            edges: Vec::new(),
            faces: Vec::with_capacity(rectangles.len()),
            shells: Sets::new(rectangles.len()),
            angle: 0.0,
        };
        for rectangle in rectangles {
            for side in 0..4 {
                sewing.corners.insert(sewing.nodes(sewing.steps(rectangle, side)[0].segment)[0], None);
            }
        }
        sewing
    }

    /// Where a segment begins and ends.
    fn nodes(&self, segment: Segment) -> [Node; 2] {
        let level = &self.limit.level;
        let middle = |h: HalfEdge| Node::Middle(self.twins[h].map_or(h, |twin| twin.min(h)));
        match segment {
            Segment::FirstHalf(h) => [Node::Fan(self.fans[h.index()]), middle(h)],
            Segment::SecondHalf(h) => [middle(h), Node::Fan(self.fans[level.next(h).index()])],
            Segment::Inwards(h) => [middle(h), Node::Centre(level.face(h))],
            Segment::Outwards(h) => [Node::Centre(level.face(h)), middle(h)],
        }
    }

    fn opposite(&self, segment: Segment) -> Option<Segment> {
        match segment {
            Segment::FirstHalf(h) => self.twins[h].map(Segment::SecondHalf),
            Segment::SecondHalf(h) => self.twins[h].map(Segment::FirstHalf),
            Segment::Inwards(h) => Some(Segment::Outwards(h)),
            Segment::Outwards(h) => Some(Segment::Inwards(h)),
        }
    }

    /// One side of a rectangle's outline.
    fn steps(&self, rectangle: &Rectangle, side: usize) -> Vec<Step> {
        const CORNERS: [[f64; 2]; 5] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.0, 0.0]];
        let level = &self.limit.level;
        let first = rectangle.domains[0];
        if !self.limit.is_quad(level.face(first)) {
            let before = level.previous(first);
            let segments = [
                Segment::FirstHalf(first),
                Segment::Inwards(first),
                Segment::Outwards(before),
                Segment::SecondHalf(before),
            ];
            return [Step { segment: segments[side], ends: [CORNERS[side], CORNERS[side + 1]] }].into();
        }

        let direction = sub(CORNERS[side + 1], CORNERS[side]);
        let halves = |(point, h): ([usize; 2], HalfEdge)| {
            let [start, middle, end] = [0.0, 0.5, 1.0].each(|t| add_scaled(point.each(|i| i as f64), t, direction));
            [
                Step { segment: Segment::FirstHalf(h), ends: [start, middle] },
                Step { segment: Segment::SecondHalf(h), ends: [middle, end] },
            ]
        };
        rectangle.side(level, side).flat_map(halves).collect()
    }

    fn vertex(&mut self, node: Node, point: [f64; 3]) -> usize {
        *self.corners.entry(node).or_default().get_or_insert_with(|| {
            self.vertices.push(point);
            self.vertices.len() - 1
        })
    }

    /// Makes an edge along a run of steps, in the direction in which the face's parameter grows.
    fn open_seam(&mut self, surface: &SplineSurface, [first, last]: [Step; 2]) -> SplineTrim {
        let mut ends = [first.ends[0], last.ends[1]];
        let mut nodes = [self.nodes(first.segment)[0], self.nodes(last.segment)[1]];
        let axis = usize::from(ends[0][0] == ends[1][0]);
        let is_reversed = ends[0][axis] > ends[1][axis];
        if is_reversed {
            ends.reverse();
            nodes.reverse();
        }

        let line = if ends[0][1 - axis] == 0.0 { 0 } else { surface.size()[1 - axis] - 1 };
        let point = |i: usize| if axis == 0 { surface.point(i, line) } else { surface.point(line, i) };
        let curve = surface.along(axis).cut(ends.each(|end| end[axis]), point);
        let vertices =
            [self.vertex(nodes[0], curve.points[0]), self.vertex(nodes[1], curve.points[curve.points.len() - 1])];
        self.edges.push(SplineEdge { curve, vertices });

        let trim = SplineTrim { edge: self.edges.len() - 1, is_reversed, ends };
        if let Some(opposite) = self.opposite(last.segment) {
            self.seams.insert(opposite, Seam { face: self.faces.len(), trim });
        }
        trim
    }

    /// Gives an edge its second face.
    fn close_seam(&mut self, surface: &SplineSurface, run: &[Step], seam: Seam) -> SplineTrim {
        let [first, last] = [run[0], run[run.len() - 1]];
        let is_reversed = !seam.trim.is_reversed;
        let ends = if is_reversed { [last.ends[1], first.ends[0]] } else { [first.ends[0], last.ends[1]] };
        self.shells.join([seam.face as u32, self.faces.len() as u32]);

        // The faces are tangent except along the sides of caps.
        for (segment, is_at_start) in [(Some(first.segment), !is_reversed), (self.opposite(last.segment), is_reversed)]
        {
            let Some(level) = segment.and_then(|segment| self.cap_level(segment)) else { continue };
            let share = f64::exp2i(1 - level as i32) / run.len() as f64;
            for sample in 0..ANGLE_SAMPLES {
                let from_apex = share * sample as f64 / ANGLE_SAMPLES as f64;
                let along = if is_at_start { from_apex } else { 1.0 - from_apex };
                let at = |[start, end]: [[f64; 2]; 2]| add_scaled(start, along, sub(end, start));
                if let Some((a, b)) =
                    surface.normal(at(ends)).zip(self.faces[seam.face].surface.normal(at(seam.trim.ends)))
                {
                    self.angle = self.angle.max(libm::atan2(length(cross(a, b)), dot(a, b)));
                }
            }
        }
        SplineTrim { edge: seam.trim.edge, is_reversed, ends }
    }

    /// The level of the cap that a segment sets out from, unless it runs along a crease.
    fn cap_level(&self, segment: Segment) -> Option<u32> {
        let level = &self.limit.level;
        let apex = match segment {
            Segment::FirstHalf(h) if is_smooth(self.limit, h) => Apex::Vertex(level.origin[h].index()),
            Segment::Outwards(h) => Apex::Centre(level.face(h).index()),
            _ => return None,
        };
        Some(self.caps.by_apex.get(&apex)?.level)
    }

    /// Adds the next rectangle's face.
    pub fn add_face(&mut self, rectangle: &Rectangle, surface: SplineSurface) {
        let mut outline = Vec::new();
        for side in 0..4 {
            let steps = self.steps(rectangle, side);
            let ends_run = |step: &Step| self.corners.contains_key(&self.nodes(step.segment)[1]);
            for run in steps.split_inclusive(ends_run).collect::<Vec<_>>() {
                outline.push(match self.seams.remove(&run[0].segment) {
                    Some(seam) => self.close_seam(&surface, run, seam),
                    None => self.open_seam(&surface, [run[0], run[run.len() - 1]]),
                });
            }
        }
        let sources = rectangle.domains.iter().map(|&domain| self.limit.level.face(domain).raw()).collect();
        self.faces.push(SplineFace { surface, outline, sources });
    }
}
