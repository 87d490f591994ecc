//! The volumes of a mesh's cages, which nearly always tell the signs of their limits'.

use crate::math::vector::{add, cross, dot, length, scale, sub};
use crate::mesh::parts::Part;
use crate::mesh::polygons::Mesh;
use crate::support::large;
use alloc::vec::Vec;

/// A vertex's limit is a mean of itself and the middles of its edges and faces, so it is no farther from the cage than
/// they are from its tangent plane. This factor covers the limit between the vertices.
const SAFETY: f64 = 2.0;

pub struct Estimate {
    /// The signed volume of the cage.
    pub volume: f64,
    /// How far the limit's may be from it.
    pub doubt: f64,
}

/// A face, as triangles round its centre.
#[derive(Clone, Copy)]
struct Fan {
    centre: [f64; 3],
    /// The sum of their areas along their normals, and the sum of their sizes.
    vector_area: [f64; 3],
    area: f64,
}

impl Fan {
    fn new(mesh: &Mesh, face: u32, points: &[[f64; 3]]) -> Fan {
        let corners = || mesh.vertices_of(face).iter().map(|&vertex| points[vertex as usize]);
        let centre = scale(corners().fold([0.0; 3], add), 1.0 / corners().len() as f64);
        let half = if mesh.is_reversed(face as usize) { -0.5 } else { 0.5 };
        let mut fan = Fan { centre, vector_area: [0.0; 3], area: 0.0 };
        let mut from = corners().next_back().unwrap_or(centre);
        for to in corners() {
            let triangle = scale(cross(sub(from, centre), sub(to, centre)), half);
            from = to;
            fan.vector_area = add(fan.vector_area, triangle);
            fan.area += length(triangle);
        }
        fan
    }
}

/// For each vertex, how far the middles of its edges and faces are from its tangent plane. Where the cage folds back
/// and has no such plane, it is how far they are from the vertex.
fn heights(mesh: &Mesh, faces: impl Iterator<Item = (u32, Fan)> + Clone, points: &[[f64; 3]]) -> Vec<f64> {
    let mut normals = large::filled(([0.0; 3], 0.0), points.len());
    for (face, fan) in faces.clone() {
        for &vertex in mesh.vertices_of(face) {
            let (normal, area) = &mut normals[vertex as usize];
            *normal = add(*normal, fan.vector_area);
            *area += fan.area;
        }
    }

    let mut heights = large::filled(0.0f64, points.len());
    for (face, fan) in faces {
        let corners = mesh.vertices_of(face);
        for (&vertex, &next) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            let (normal, area) = normals[vertex as usize];
            let size = length(normal);
            let height =
                |offset: [f64; 3]| if size > area / 2.0 { dot(offset, normal).abs() / size } else { length(offset) };
            let own = points[vertex as usize];
            let farthest = height(sub(fan.centre, own)).max(height(sub(points[next as usize], own)) / 2.0);
            heights[vertex as usize] = heights[vertex as usize].max(farthest);
        }
    }
    heights
}

/// An estimate for each closed part. The points are at about unit size.
pub fn cage_volumes(mesh: &Mesh, parts: &[Part], points: &[[f64; 3]]) -> Vec<Estimate> {
    let count = mesh.faces().len();
    let fans = large::collected(count, (0..count as u32).map(|face| Fan::new(mesh, face, points)));
    let fan = |&face: &u32| (face, fans[face as usize]);
    let heights = heights(mesh, parts.iter().flat_map(|part| &part.faces).map(fan), points);
    let estimate = |part: &Part| {
        let apex = points[mesh.vertices_of(part.faces[0])[0] as usize];
        let mut estimate = Estimate { volume: 0.0, doubt: 0.0 };
        for (face, fan) in part.faces.iter().map(fan) {
            let height =
                mesh.vertices_of(face).iter().fold(0.0, |most: f64, &vertex| most.max(heights[vertex as usize]));
            estimate.volume += dot(sub(fan.centre, apex), fan.vector_area) / 3.0;
            estimate.doubt += SAFETY * fan.area * height;
        }
        estimate
    };
    parts.iter().map(estimate).collect()
}
