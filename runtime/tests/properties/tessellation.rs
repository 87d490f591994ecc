//! Tessellation.

use crate::shapes::*;
use limitform::{Density, Error, Scheme, Tessellation, Tracer};

fn corners(tessellation: &Tessellation<f64>, triangle: [u32; 3]) -> [u32; 3] {
    triangle.map(|wedge| tessellation.wedges[wedge as usize].position)
}

fn distance_to_triangle(point: Point, [a, b, c]: [Point; 3]) -> f64 {
    let normal = cross(sub(b, a), sub(c, a));
    let sides = [[a, b], [b, c], [c, a]].map(|[from, to]| [sub(point, from), sub(to, from)]);
    if sides.iter().all(|&[offset, side]| dot(cross(side, offset), normal) > 0.0) {
        return dot(sub(point, a), normal).abs() / norm(normal);
    }
    let to_side =
        |[offset, side]: [Point; 2]| norm(along(offset, -(dot(offset, side) / dot(side, side)).clamp(0.0, 1.0), side));
    sides.map(to_side).into_iter().fold(f64::MAX, f64::min)
}

#[test]
fn closed_surfaces_give_watertight_outward_meshes_within_tolerance() {
    for_random_shapes(5, |mut shape, random| {
        shape.faces.iter_mut().filter(|_| random.bool()).for_each(|face| face.reverse());
        let mut mesh = shape.mesh();
        mesh.orient(&shape.points).unwrap();
        let (surface, tracer) = (
            limitform::Surface::new(&mesh, shape.scheme, &shape.points).unwrap(),
            Tracer::new(&mesh, shape.scheme, &shape.points).unwrap(),
        );
        for density in [Density::Rate(1), Density::Rate(5), Density::Tolerance(0.1), Density::Tolerance(2e-3)] {
            let tessellation = Tessellation::new(&mesh, shape.scheme, &shape.points, density).unwrap();
            let triangles: Vec<[u32; 3]> =
                tessellation.triangles.iter().map(|&triangle| corners(&tessellation, triangle)).collect();
            let edges: std::collections::BTreeSet<[u32; 2]> =
                triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
            assert!(
                edges.len() == 3 * triangles.len() && edges.iter().all(|&[a, b]| edges.contains(&[b, a])),
                "{density:?}"
            );
            assert_eq!(2 * tessellation.positions.len(), triangles.len() + 4, "a sphere's Euler characteristic");
            for wedge in &tessellation.wedges {
                assert_near(
                    &tessellation.positions[wedge.position as usize],
                    &surface.position(wedge.location).unwrap(),
                    1e-14,
                    wedge,
                );
                assert_eq!(wedge.normal, surface.normal(wedge.location).unwrap());
            }
            let points =
                triangles.iter().map(|triangle| triangle.map(|vertex| tessellation.positions[vertex as usize]));
            if let Density::Tolerance(tolerance) = density {
                let volume: f64 = points.clone().map(|[a, b, c]| dot(a, cross(b, c)) / 6.0).sum();
                assert_near(
                    &[volume],
                    &[surface.volume().unwrap()],
                    tolerance * surface.topology().area(&shape.points, 1e-3).unwrap(),
                    density,
                );
                for [a, b, c] in points.clone().step_by(triangles.len().div_ceil(60)) {
                    assert!(
                        [mean([a, b, c]), mean([a, c])].into_iter().all(|point| tracer
                            .closest(point)
                            .unwrap()
                            .distance
                            <= tolerance)
                    );
                }

                // The other way: from points of the surface to the nearest triangle.
                let triangles: Vec<[Point; 3]> = points.collect();
                for depth in 0..40 {
                    let on = surface.position(shape.location(random, 1 + depth % 4)).unwrap();
                    assert!(
                        triangles.iter().any(|&triangle| distance_to_triangle(on, triangle) <= tolerance),
                        "{on:?}"
                    );
                }
            }
        }
    });
}

/// Long, narrow faces bend in one direction only, and need no points along the other.
#[test]
fn a_cylinder_takes_few_triangles_and_keeps_its_tolerance() {
    let n = 64;
    let rim = |i: u32| std::f64::consts::TAU * f64::from(i % n) / f64::from(n);
    let points = (0..2 * n).map(|i| [rim(i).cos(), rim(i).sin(), if i < n { -1.0 } else { 1.0 }]).collect();
    let sides = (0..n).map(|i| vec![i, (i + 1) % n, n + (i + 1) % n, n + i]);
    let shape = Shape::new(Scheme::CatmullClark, points, sides.chain([(0..n).rev().collect(), (n..2 * n).collect()]));
    let tessellation = Tessellation::new(&shape.mesh(), shape.scheme, &shape.points, Density::Tolerance(0.01)).unwrap();
    assert!(tessellation.triangles.len() <= 25_000, "{}", tessellation.triangles.len());

    let points = |&triangle| corners(&tessellation, triangle).map(|vertex| tessellation.positions[vertex as usize]);
    let triangles: Vec<[Point; 3]> = tessellation.triangles.iter().map(points).collect();
    let (surface, random) = (shape.surface(), &mut fastrand::Rng::with_seed(1));
    for face in [0, 64, 65].repeat(40) {
        let on = surface.position(shape.at_corner(face, 0, [(); 2].map(|()| 0.5 * random.f64().sqrt()))).unwrap();
        assert!(triangles.iter().any(|&triangle| distance_to_triangle(on, triangle) <= 0.01), "{on:?}");
    }
}

#[test]
fn normals_split_at_creases() {
    let cube = Shape::sharp_cube(Scheme::CatmullClark);
    let tessellation = Tessellation::new(&cube.mesh(), cube.scheme, &cube.points, Density::Tolerance(1e-9)).unwrap();
    assert_eq!((tessellation.positions.len(), tessellation.wedges.len(), tessellation.triangles.len()), (8, 24, 12));
    for &triangle in &tessellation.triangles {
        let [a, b, c] = corners(&tessellation, triangle).map(|vertex| tessellation.positions[vertex as usize]);
        triangle.iter().for_each(|&wedge| {
            assert_near(&tessellation.wedges[wedge as usize].normal, &cross(sub(b, a), sub(c, a)), 1e-14, triangle)
        });
    }
}

#[test]
fn absurd_densities_are_refused() {
    let cube = Shape::cube(Scheme::CatmullClark);
    for density in [Density::Rate(u32::MAX), Density::Tolerance(1e-14)] {
        assert!(matches!(
            Tessellation::new(&cube.mesh(), cube.scheme, &cube.points, density),
            Err(Error::TooLarge { .. })
        ));
    }
}
