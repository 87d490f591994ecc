//! Finding and mending split vertices, repeated faces and collapsed faces.

use super::coincident::{Duplicates, Representatives, Welded, checked};
use super::edges::{Edges, Sets};
use super::polygons::Mesh;
use crate::error::Error;
use crate::math::array::Each;
use crate::math::real::Real;
use crate::support::door::Input;
use crate::support::lists::{Groups, in_order};
use crate::support::sort;
use alloc::vec;
use alloc::vec::Vec;

/// Faces in a form that does not depend on their first vertex or their winding.
struct Cycles {
    vertex_count: usize,
    starts: Vec<usize>,
    vertices: Vec<u32>,
    /// Whether each face runs against its cycle.
    backwards: Vec<bool>,
}

impl Cycles {
    fn new(vertex_count: usize, faces: impl Iterator<Item = impl AsRef<[u32]>>) -> Cycles {
        let mut cycles = Cycles { vertex_count, starts: vec![0], vertices: Vec::new(), backwards: Vec::new() };
        for face in faces {
            let start = cycles.vertices.len();
            cycles.vertices.extend_from_slice(face.as_ref());
            cycles.starts.push(cycles.vertices.len());

            let cycle = &mut cycles.vertices[start..];
            cycle.rotate_left((0..cycle.len()).min_by_key(|&i| cycle[i]).unwrap_or(0));
            let backwards = cycle.len() > 2 && cycle[1] > cycle[cycle.len() - 1];
            if backwards {
                cycle[1..].reverse();
            }
            cycles.backwards.push(backwards);
        }
        cycles
    }

    fn get(&self, face: u32) -> &[u32] {
        &self.vertices[self.starts[face as usize]..self.starts[face as usize + 1]]
    }

    /// Calls `visit` with each set of two or more faces that have the same cycle, in increasing order.
    fn for_each_repeat(&self, mut visit: impl FnMut(&[u32])) {
        let lowest = (0..self.backwards.len() as u32).map(|face| self.get(face).first().copied().unwrap_or(0));
        let mut by_lowest = Groups::new(self.vertex_count, lowest);
        by_lowest.sort_by_key(|face: u32| (self.get(face), face));
        for faces in by_lowest.iter() {
            let sets = faces.chunk_by(|&a, &b| self.get(a) == self.get(b));
            sets.filter(|set| set.len() > 1 && !self.get(set[0]).is_empty()).for_each(&mut visit);
        }
    }

    /// Whether some of a set's faces wind one way and some the other.
    fn is_two_sided(&self, set: &[u32]) -> bool {
        set.iter().any(|&face| self.backwards[face as usize] != self.backwards[set[0] as usize])
    }

    /// What each face is, among its repeats.
    fn roles(&self) -> Vec<Role> {
        let role = |face: u32| if self.get(face).is_empty() { Role::Spare } else { Role::Single };
        let mut roles: Vec<Role> = (0..self.backwards.len() as u32).map(role).collect();
        self.for_each_repeat(|set| {
            for &face in set {
                roles[face as usize] = Role::Spare;
            }
            roles[set[0] as usize] = if self.is_two_sided(set) { Role::TwoSided } else { Role::Single };
        });
        if roles.contains(&Role::TwoSided) {
            self.find_walls(&mut roles);
        }
        roles
    }

    /// Two-sided faces are a wall between two bodies if the rest of the surface closes up without them.
    fn find_walls(&self, roles: &mut [Role]) {
        let faces = (0..roles.len() as u32).map(|face| match roles[face as usize] {
            Role::Spare => &[],
            _ => self.get(face),
        });
        let edges = Edges::new(self.vertex_count, faces);
        let is_two_sided = |face: &u32| roles[*face as usize] == Role::TwoSided;

        let mut sets = Sets::new(roles.len());
        for sides in edges.iter() {
            sets.join(sides.iter().map(|side| side.face).filter(is_two_sided));
        }

        let mut attached = vec![false; roles.len()];
        let mut needed = vec![false; roles.len()];
        for sides in edges.iter() {
            let Some(face) = sides.iter().map(|side| side.face).find(is_two_sided) else { continue };
            let set = sets.find(face) as usize;
            let others = sides.iter().filter(|side| !is_two_sided(&side.face)).count();
            attached[set] |= others > 0;
            needed[set] |= others % 2 == 1 || sides.len() == 1;
        }

        for (face, role) in (0..).zip(roles).filter(|(_, role)| **role == Role::TwoSided) {
            let set = sets.find(face) as usize;
            if attached[set] && !needed[set] {
                *role = Role::Wall;
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// The first or only copy of a face that always winds the same way.
    Single,
    /// The first copy of a face that is there in both windings.
    TwoSided,
    /// The same, where it parts two bodies that touch.
    Wall,
    /// A later copy, or a collapsed face.
    Spare,
}

impl Mesh {
    /// The places of the corners that are left of a face without its edges of no length, and without spikes that go
    /// out and straight back. There are none if the face has collapsed.
    pub fn distinct_corners(face: &[u32]) -> Vec<usize> {
        let mut kept: Vec<usize> = Vec::with_capacity(face.len());
        for (corner, &vertex) in face.iter().enumerate() {
            match kept[..] {
                [.., last] if face[last] == vertex => {}
                [.., before, _] if face[before] == vertex => _ = kept.pop(),
                _ => kept.push(corner),
            }
        }

        // The same where the end meets the start.
        let mut rest = &kept[..];
        while let &[first, second, .., last] = rest {
            let before = rest[rest.len() - 2];
            rest = if face[last] == face[first] || face[before] == face[first] {
                &rest[..rest.len() - 1]
            } else if face[last] == face[second] {
                &rest[1..]
            } else {
                return rest.to_vec();
            };
        }
        Vec::new()
    }

    /// Looks for what [`Mesh::weld`] mends: faces that are there twice, and boundaries that lie on each other to
    /// within the rounding of a file. Closed parts that only touch are neither.
    ///
    /// # Errors
    /// If the points do not match the mesh.
    pub fn duplicates<T: Real>(&self, points: &[[T; 3]]) -> Result<Duplicates, Error> {
        self.duplicates_at(&Input::new(points))
    }

    fn duplicates_at(&self, points: &Input<'_>) -> Result<Duplicates, Error> {
        let points = checked(self.vertices, points)?;
        let near = Representatives::within_rounding(&points, self.indices.iter())?;
        let mut split: Vec<u32> = Vec::new();

        // Faces in the same place. Opposite windings are two bodies in contact, unless they are all there is.
        let merged = self.faces().map(|face| face.iter().map(|&vertex| near.of(vertex)).collect::<Vec<u32>>());
        let cycles = match near.merges_any() {
            true => Cycles::new(self.vertices, merged),
            false => Cycles::new(self.vertices, self.faces()),
        };
        let roles = cycles.roles();
        let mut repeated: Option<[usize; 2]> = None;
        cycles.for_each_repeat(|set| {
            if set.len() > 2 || roles[set[0] as usize] != Role::Wall {
                let pair = [set[0] as usize, set[1] as usize];
                repeated = Some(repeated.filter(|known| known[1] < pair[1]).unwrap_or(pair));
            }
        });

        if near.merges_any() {
            let place = |ends: [u32; 2]| in_order(ends.each(|vertex| near.of(vertex)));
            let mut open: Vec<[u32; 2]> = Edges::of(self).boundary().collect();
            sort::by(&mut open, |&a, &b| place(a).cmp(&place(b)));
            for together in open.chunk_by(|&a, &b| place(a) == place(b)).filter(|together| together.len() > 1) {
                split.extend(together.as_flattened());
            }
        }
        Ok(Duplicates { seam: near.seam(&points, split.into_iter()), repeated })
    }

    /// Merges the vertices that are within `distance` of each other, then drops repeated and collapsed faces.
    ///
    /// Of a repeated face the first copy stays, unless it is a wall between two bodies, which then become one. Sharp
    /// features carry over. The new mesh is not oriented yet.
    ///
    /// ```
    /// // A square of two triangles, each with vertices of its own.
    /// let points = [[0, 0], [1, 0], [1, 1], [0, 0], [1, 1], [0, 1]].map(|[x, y]| [x, y, 0].map(f64::from));
    /// let welded = limitform::Mesh::new(6, [[0, 1, 2], [3, 4, 5]])?.weld(&points, 0.0)?;
    /// assert_eq!(welded.vertices, [0, 1, 2, 5]);
    /// assert!(welded.mesh.faces().eq([[0, 1, 2], [0, 2, 3]]));
    /// # Ok::<(), limitform::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the points do not match the mesh, the distance is negative, or no face is left.
    pub fn weld<T: Real>(&self, points: &[[T; 3]], distance: f64) -> Result<Welded<Mesh>, Error> {
        self.weld_at(&Input::new(points), distance)
    }

    fn weld_at(&self, points: &Input<'_>, distance: f64) -> Result<Welded<Mesh>, Error> {
        let points = checked(self.vertices, points)?;
        let (vertices, numbers) = Representatives::new(&points, self.indices.iter(), distance)?.renumber();
        let renumbered =
            |face: u32| self.vertices_of(face).iter().map(|&old| numbers[old as usize]).collect::<Vec<u32>>();
        let merged = |face: u32| {
            let face = renumbered(face);
            Mesh::distinct_corners(&face).into_iter().map(|corner| face[corner]).collect::<Vec<u32>>()
        };

        let all = 0..self.faces().len() as u32;
        let roles = Cycles::new(vertices.len(), all.clone().map(merged)).roles();
        let elements: Vec<u32> =
            all.filter(|&face| matches!(roles[face as usize], Role::Single | Role::TwoSided)).collect();
        let corners = elements.iter().flat_map(|&face| Mesh::distinct_corners(&renumbered(face)));
        let corners = corners.map(|corner| corner as u32).collect();

        let mut mesh = Mesh::new(vertices.len(), elements.iter().map(|&face| merged(face)))?;
        mesh.take_features(self, |vertex| numbers[vertex as usize]);
        mesh.take_holes(self, &elements);
        Ok(Welded { mesh, vertices, elements, corners })
    }

    /// Takes over the rules and sharp features of a mesh with other vertex numbers. Where features fall together the
    /// sharpest counts, and a crease whose edge is gone goes with it.
    fn take_features(&mut self, old: &Mesh, number: impl Fn(u32) -> u32) {
        self.options = old.options;
        for (&vertex, &sharpness) in &old.corners {
            let known = self.corners.entry(number(vertex)).or_insert(sharpness);
            *known = sharpness.max(*known);
        }
        if old.creases.is_empty() {
            return;
        }

        let edges: Vec<[u32; 2]> = Edges::of(self).iter().map(|sides| sides[0].ends()).collect();
        for (ends, &sharpness) in &old.creases {
            let edge = in_order(ends.each(&number));
            if edges.binary_search(&edge).is_ok() {
                let known = self.creases.entry(edge).or_insert(sharpness);
                *known = sharpness.max(*known);
            }
        }
    }
}
