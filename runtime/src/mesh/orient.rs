//! Making a mesh's winding consistent and outward.

use super::Mesh;
use super::level::{Level, group};
use crate::program::{NONE, Program};
use crate::vector::{cross, dot, extent, length, sub};
use crate::{Error, Real};
use alloc::{vec, vec::Vec};

/// What [`Mesh::orient`] found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Orientation {
    /// The number of faces that were wound the wrong way.
    pub reversed_faces: usize,
    /// The number of closed shells that bound a cavity.
    pub cavities: usize,
    /// Whether some part has only one side, like a Möbius strip. The edges where its winding meets are sharp.
    pub one_sided: bool,
}

/// A closed set of faces that are connected through manifold edges.
struct Shell<'a> {
    faces: &'a [u32],
    low: [f64; 3],
    high: [f64; 3],
}

impl Mesh {
    /// Finds the faces that wind against their neighbours or inwards, so that normals point out and volumes are
    /// positive. Faces keep their vertex order, and locations still refer to it.
    ///
    /// A closed shell inside an odd number of others bounds a cavity. An open one follows most of its faces.
    pub fn orient<T: Real>(&mut self, points: &[[T; 3]]) -> Result<Orientation, Error> {
        Program::new(self.vertices).apply(points, [T::ZERO; 3])?;
        let unit = 1.0 / extent(points).wide().max(f64::MIN_POSITIVE);
        let points: Vec<[f64; 3]> = points.iter().map(|point| point.map(|x| x.wide() * unit)).collect();
        let level = Level::unlinked(self.vertices, self.starts.clone(), self.indices.clone());
        let mut report = Orientation::default();
        let (shell_of, count) = self.propagate(&level, &mut report);

        let mut closed = vec![true; count];
        level.for_each_edge(|sides| {
            let shell = |h: &u32| shell_of[level.face(*h) as usize];
            let sense = |h: &u32| (level.origin(*h) < level.target(*h)) != self.reversed[level.face(*h) as usize];
            for h in sides {
                let net: i32 =
                    sides.iter().filter(|g| shell(g) == shell(h)).map(|g| if sense(g) { 1 } else { -1 }).sum();
                closed[shell(h) as usize] &= net == 0;
            }
        });
        let (starts, faces) = group(count, shell_of.iter().copied());
        let (mut shells, mut open) = (Vec::new(), Vec::new());
        for (range, closed) in starts.windows(2).zip(closed) {
            let faces = &faces[range[0] as usize..range[1] as usize];
            let (mut low, mut high) = ([f64::MAX; 3], [f64::MIN; 3]);
            for point in faces.iter().flat_map(|&face| level.sides(face)).map(|h| points[level.origin(h) as usize]) {
                (0..3).for_each(|i| (low[i], high[i]) = (low[i].min(point[i]), high[i].max(point[i])));
            }
            if closed {
                shells.push(Shell { faces, low, high });
                continue;
            }
            open.extend_from_slice(faces);
            if 2 * faces.iter().filter(|&&face| self.reversed[face as usize]).count() > faces.len() {
                self.reverse(faces);
            }
        }
        let volume = |mesh: &Mesh, faces: &[u32]| {
            let apex = points[level.origin(level.starts[faces[0] as usize]) as usize];
            mesh.sum_over_triangles(faces, &points, apex, |[a, b, c]| dot(a, cross(b, c)))
        };
        for (shell, cavity) in shells.iter().zip(self.cavities(&shells, &points)) {
            report.cavities += usize::from(cavity);
            let volume = volume(self, shell.faces);
            if if cavity { volume > 0.0 } else { volume < 0.0 } {
                self.reverse(shell.faces);
            }
        }
        // Sheets that are open one by one may close up together, along non-manifold edges.
        if !open.is_empty() && matches!(self.level(), Ok((_, None))) && volume(self, &open) < 0.0 {
            self.reverse(&open);
        }
        report.reversed_faces = self.reversed.iter().filter(|&&reversed| reversed).count();
        Ok(report)
    }

    fn reverse(&mut self, faces: &[u32]) {
        faces.iter().for_each(|&face| self.reversed[face as usize] ^= true);
    }

    /// Spreads one face's winding over each connected shell. Returns each face's shell, and the number of shells.
    fn propagate(&mut self, level: &Level, report: &mut Orientation) -> (Vec<u32>, usize) {
        let mut mate = vec![NONE; level.origin.len()];
        level.for_each_edge(|sides| {
            if let &[g, h] = sides {
                (mate[g as usize], mate[h as usize]) = (h, g);
            }
        });
        self.reversed = vec![false; level.face_count()];
        let (mut shell_of, mut count, mut pending) = (vec![NONE; level.face_count()], 0, Vec::new());
        for seed in 0..level.face_count() {
            if shell_of[seed] != NONE {
                continue;
            }
            shell_of[seed] = count;
            pending.push(seed);
            while let Some(face) = pending.pop() {
                for h in level.sides(face as u32).filter(|&h| mate[h as usize] != NONE) {
                    let other = level.face(mate[h as usize]) as usize;
                    let reversed = self.reversed[face] != (level.origin(h) == level.origin(mate[h as usize]));
                    if shell_of[other] == NONE {
                        (shell_of[other], self.reversed[other]) = (count, reversed);
                        pending.push(other);
                    }
                    report.one_sided |= self.reversed[other] != reversed;
                }
            }
            count += 1;
        }
        (shell_of, count as usize)
    }

    fn face(&self, face: u32) -> &[u32] {
        &self.indices[self.starts[face as usize] as usize..self.starts[face as usize + 1] as usize]
    }

    /// Sums a signed measure over the faces' triangle fans, as seen from `apex`.
    fn sum_over_triangles(
        &self,
        faces: &[u32],
        points: &[[f64; 3]],
        apex: [f64; 3],
        measure: fn([[f64; 3]; 3]) -> f64,
    ) -> f64 {
        let of_face = |&face: &u32| {
            let corners = self.face(face);
            let triangles = corners[1..].windows(2).map(|pair| [corners[0], pair[0], pair[1]]);
            let sum: f64 = triangles.map(|triangle| measure(triangle.map(|v| sub(points[v as usize], apex)))).sum();
            if self.reversed[face as usize] { -sum } else { sum }
        };
        faces.iter().map(of_face).sum()
    }

    /// Whether each shell lies inside an odd number of others.
    fn cavities(&self, shells: &[Shell<'_>], points: &[[f64; 3]]) -> Vec<bool> {
        // Van Oosterom and Strackee, "The Solid Angle of a Plane Triangle".
        let half_angle = |[a, b, c]: [[f64; 3]; 3]| {
            let [la, lb, lc] = [a, b, c].map(length);
            libm::atan2(dot(a, cross(b, c)), la * lb * lc + dot(a, b) * lc + dot(b, c) * la + dot(c, a) * lb)
        };
        let contains = |outer: &Shell<'_>, inner: &Shell<'_>| {
            (0..3).all(|i| outer.low[i] < inner.low[i] && inner.high[i] < outer.high[i])
                && inner.faces.iter().step_by(inner.faces.len().div_ceil(16)).all(|&face| {
                    self.face(face).iter().take(4).all(|&vertex| {
                        let apex = points[vertex as usize];
                        self.sum_over_triangles(outer.faces, points, apex, half_angle).abs() > 6.0
                    })
                })
        };
        // Sweep along x, so that only shells that overlap there are compared.
        let mut order: Vec<usize> = (0..shells.len()).collect();
        order.sort_by(|&a, &b| shells[a].low[0].total_cmp(&shells[b].low[0]));
        let (mut cavities, mut active) = (vec![false; shells.len()], Vec::<&Shell<'_>>::new());
        for index in order {
            let shell = &shells[index];
            active.retain(|outer| outer.high[0] > shell.low[0]);
            cavities[index] = active.iter().filter(|outer| contains(outer, shell)).count() % 2 == 1;
            active.push(shell);
        }
        cavities
    }
}
