//! How much a cage bends: at each vertex, how far it lies from the mean of its neighbours.

use crate::unknowns::{Unknowns, Vector};
use limitform::Mesh;
use std::collections::BTreeMap;

/// From this sharpness on, an edge or a vertex is meant to be a kink.
const KINK: f64 = 1.0;

/// A vertex, and the neighbours that it is compared with. On a crease or boundary those are the two along it.
struct Umbrella {
    centre: usize,
    neighbours: Vec<usize>,
}

impl Umbrella {
    fn terms(&self) -> impl Iterator<Item = (usize, f64)> {
        let share = -1.0 / self.neighbours.len() as f64;
        self.neighbours.iter().map(move |&vertex| (vertex, share)).chain([(self.centre, 1.0)])
    }

    fn bend(&self, cage: &[[f64; 3]]) -> Vector {
        let centre = Vector::from(cage[self.centre]);
        self.neighbours.iter().map(|&vertex| centre - Vector::from(cage[vertex])).sum::<Vector>()
            / self.neighbours.len() as f64
    }
}

/// One umbrella for each vertex that is used and is no corner.
pub struct Fairness(Vec<Umbrella>);

impl Fairness {
    pub fn new(mesh: &Mesh) -> Fairness {
        let mut face_counts: BTreeMap<[u32; 2], usize> = BTreeMap::new();
        for face in mesh.faces() {
            for (&a, &b) in face.iter().zip(face.iter().cycle().skip(1)) {
                *face_counts.entry([a.min(b), a.max(b)]).or_default() += 1;
            }
        }
        let creases: BTreeMap<[u32; 2], f64> = mesh.creases().collect();
        let corners: BTreeMap<u32, f64> = mesh.corners().collect();

        // For each vertex, all its neighbours and those along sharp edges.
        let mut rings = vec![(Vec::new(), Vec::new()); mesh.vertex_count()];
        for (edge, faces) in face_counts {
            let is_sharp = faces != 2 || creases.get(&edge).is_some_and(|&sharpness| sharpness >= KINK);
            for [from, to] in [edge, [edge[1], edge[0]]].map(|ends| ends.map(|end| end as usize)) {
                rings[from].0.push(to);
                rings[from].1.extend(is_sharp.then_some(to));
            }
        }
        let umbrella = |(centre, (all, sharp)): (usize, (Vec<usize>, Vec<usize>))| {
            let is_corner = corners.get(&(centre as u32)).is_some_and(|&sharpness| sharpness >= KINK);
            match (all.len(), sharp.len()) {
                _ if is_corner => None,
                (0, _) | (2, 2) | (_, 3..) => None,
                (_, 2) => Some(Umbrella { centre, neighbours: sharp }),
                _ => Some(Umbrella { centre, neighbours: all }),
            }
        };
        Fairness(rings.into_iter().enumerate().filter_map(umbrella).collect())
    }

    /// The vertex of each umbrella.
    pub fn centres(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|umbrella| umbrella.centre)
    }

    pub fn bends(&self, cage: &[[f64; 3]]) -> Vec<Vector> {
        self.0.iter().map(|umbrella| umbrella.bend(cage)).collect()
    }

    /// The weight of each unknown in each bend.
    pub fn rows(&self, unknowns: &Unknowns) -> Vec<Vec<(usize, f64)>> {
        let row = |umbrella: &Umbrella| {
            umbrella.terms().filter_map(|(vertex, weight)| Some((unknowns.place(vertex)?, weight))).collect()
        };
        self.0.iter().map(row).collect()
    }
}
