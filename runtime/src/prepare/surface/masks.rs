//! The tangents at an irregular vertex, as masks on a class's control points.
//!
//! They are the dominant left eigenvectors of the subdivision matrix, combined to point along the patch's two edges.

use super::class::Class;
use crate::eval::descent::SELF_SIMILAR;
use crate::math::number::{Number, sin_turn};
use crate::math::vector::add_scaled;
use crate::prepare::adjoint::through_step;
use crate::scheme::base::definition::{SparseMask, step_to};
use crate::scheme::base::sector::Kind;
use alloc::vec;
use alloc::vec::Vec;
use limitform_tables::Record;

type Mask = Vec<f64>;

/// The irregular vertex is the first control point.
const VERTEX: usize = 0;

/// The power method takes some steps in any case, and some that are shared out over the valence: the higher that is,
/// the nearer the even mode is to the smooth one that it starts from.
const FEWEST_POWER_STEPS: usize = 20;
const SHARED_POWER_STEPS: usize = 20_000;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn mix(a: &[f64], share_a: f64, b: &[f64], share_b: f64) -> Mask {
    a.iter().zip(b).map(|(a, b)| share_a * a + share_b * b).collect()
}

pub fn tangent_masks(class: Class, record: &Record<'_, f64>) -> [Mask; 2] {
    let sector = class.sector;
    let vertex = IrregularVertex::new(class, record);
    match (sector.kind, sector.faces) {
        (Kind::Corner | Kind::Cone | Kind::CornerWindow, _) => vertex.of_cone(),
        (Kind::CreaseWindow, _) => [2, 1].map(|from_end| vertex.dense(step_to(record.size() - from_end))),
        (Kind::Smooth | Kind::Dart, 2) => {
            class.scheme.tangents_at_valence_two(vertex.position).map(|mask| vertex.dense(mask))
        }
        (Kind::Smooth, _) => vertex.of_smooth_vertex(),
        (Kind::Dart, _) => vertex.of_dart(),
        (Kind::Crease, 1) => vertex.of_rounded_corner(),
        (Kind::Crease, _) => vertex.turned(vertex.crease_modes(), 2 * vertex.faces),
    }
}

/// The tangents along and across the crease at a crease vertex.
pub fn crease_modes(class: Class, record: &Record<'_, f64>) -> [Mask; 2] {
    IrregularVertex::new(class, record).crease_modes()
}

struct IrregularVertex<'a> {
    class: Class,
    record: &'a Record<'a, f64>,
    faces: usize,
    position: usize,
}

impl<'a> IrregularVertex<'a> {
    fn new(class: Class, record: &'a Record<'a, f64>) -> Self {
        IrregularVertex { class, record, faces: class.sector.faces.into(), position: class.sector.position.into() }
    }

    /// The place of the neighbour along an edge of the sector.
    fn spoke(&self, edge: usize) -> usize {
        self.class.scheme.spoke(edge % (self.faces + usize::from(self.class.sector.is_open())))
    }

    fn dense(&self, sparse: SparseMask) -> Mask {
        let mut mask = vec![0.0; self.record.size()];
        for (place, weight) in sparse {
            mask[place] += weight;
        }
        mask
    }

    /// The step along an edge of the sector.
    fn along_edge(&self, edge: usize) -> Mask {
        self.dense(step_to(self.spoke(edge)))
    }

    /// `mask · S`.
    fn times_matrix(&self, mask: &[f64]) -> Mask {
        let product = through_step(self.record, &[(SELF_SIMILAR, mask.as_chunks::<1>().0)]);
        product.expect("a step's picks lie within it").into_flattened()
    }

    /// The first Fourier mode round a smooth vertex of some valence, on this sector's faces. `wave` gives its value on
    /// an edge.
    fn fourier(&self, valence: usize, wave: impl Fn(usize) -> f64) -> Mask {
        let mut mask = vec![0.0; self.record.size()];
        for face in 0..self.faces {
            self.class.scheme.set_fourier_weights(&mut mask, valence, face, [wave(face), wave(face + 1)]);
        }
        mask
    }

    /// The cosine mode and the sine mode.
    fn smooth_modes(&self) -> [Mask; 2] {
        [f64::cos_turn, sin_turn].map(|wave| self.fourier(self.faces, |edge| wave(edge, self.faces)))
    }

    /// Two masks at right angles, turned to the patch's edges when a whole turn has `period` faces.
    fn turned(&self, [x, y]: [Mask; 2], period: usize) -> [Mask; 2] {
        [self.position, self.position + 1].map(|edge| mix(&x, f64::cos_turn(edge, period), &y, sin_turn(edge, period)))
    }

    /// The surface has no tangent plane at a vertex that stays put, so these are just the patch's edges.
    fn of_cone(&self) -> [Mask; 2] {
        [self.position, self.position + 1].map(|edge| self.along_edge(edge))
    }

    fn of_smooth_vertex(&self) -> [Mask; 2] {
        self.turned(self.smooth_modes(), self.faces)
    }

    /// The odd mode does not see the sharp edge. The even one has no closed form, and comes from the power method.
    fn of_dart(&self) -> [Mask; 2] {
        let [start, odd] = self.smooth_modes();
        let mut even = start.clone();
        for _ in 0..FEWEST_POWER_STEPS + SHARED_POWER_STEPS / self.faces {
            // Keep the constant mode and the odd one out, and the size as it was.
            let mut next = self.times_matrix(&even);
            next[VERTEX] -= next.iter().sum::<f64>();
            let scale = dot(&start, &start) / dot(&next, &start);
            even = mix(&next, scale, &odd, -scale * dot(&next, &odd) / dot(&odd, &odd));
        }
        self.turned([even, odd], self.faces)
    }

    /// The tangent of the crease curve.
    fn along_crease(&self) -> Mask {
        mix(&self.along_edge(0), 0.5, &self.along_edge(self.faces), -0.5)
    }

    /// The patch's two edges leave in opposite directions, so each leans into the patch, for them to span a plane.
    fn of_rounded_corner(&self) -> [Mask; 2] {
        let inwards = mix(&self.along_edge(0), 0.5, &self.along_edge(1), 0.5);
        [1.0, -1.0].map(|sign| mix(&self.along_crease(), sign, &inwards, 1.0))
    }

    fn crease_modes(&self) -> [Mask; 2] {
        // Inside the sector the mode across the crease is half a wave of twice the valence.
        let period = 2 * self.faces;
        let mut across = self.fourier(period, |edge| 2.0 * sin_turn::<f64>(edge, period));
        let image = self.times_matrix(&across);
        let lambda = dot(&image, &across) / dot(&across, &across);

        // The eigenvector equation at a neighbour on the crease, with weights that sum to 0, gives the rest.
        let [first, last] = [self.spoke(0), self.spoke(self.faces)];
        let sum: f64 = across.iter().sum();
        let on_crease = (image[first] - sum / 8.0) / (lambda - 0.25);
        [across[VERTEX], across[first], across[last]] = add_scaled([-sum, 0.0, 0.0], on_crease, [-2.0, 1.0, 1.0]);
        [self.along_crease(), across]
    }
}
