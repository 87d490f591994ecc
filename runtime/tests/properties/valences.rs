//! Vertices of such high valence that their patches share a star, or each take a window of the ring.

use crate::shapes::*;
use fastrand::Rng;
use limitform::{Location, Scheme, Surface, Topology};

/// An open fan of triangles round vertex 0, with a rough rim.
fn fan(scheme: Scheme, faces: u32, random: &mut Rng) -> Shape {
    let rim = (0..=faces).map(|i| 3.0 * f64::from(i) / f64::from(faces));
    let rim = rim.map(|angle| along([angle.cos(), angle.sin(), 0.0], 1.0, jitter(random, 0.1)));
    Shape::new(scheme, [[0.0, 0.0, 0.3]].into_iter().chain(rim).collect(), (0..faces).map(|i| [0, i + 1, i + 2]))
}

#[test]
fn windows_match_plain_refinement() {
    for (scheme, is_pinned) in [(Scheme::CatmullClark, false), (Scheme::Loop, false), (Scheme::Loop, true)] {
        let mut shape = fan(scheme, 400, &mut Rng::with_seed(1));
        shape.corners.extend(is_pinned.then_some((0, 10.0)));
        let surface = shape.surface();
        assert!(surface.topology().classes().iter().any(|class| class.description.contains("of a larger")));
        for (face, at) in [(0, [0.01, 0.002]), (200, [0.003, 0.001]), (398, [0.1, 0.2])] {
            let location = shape.at_corner(face, 0, at);
            assert_near(&surface.position(location).unwrap(), &shape.refined_position(location), 1e-14, location);
        }
    }
}

/// They depend on the whole ring, which no window sees.
#[test]
fn tangents_at_a_wide_crease_vertex_span_one_plane() {
    for scheme in [Scheme::CatmullClark, Scheme::Loop] {
        let shape = fan(scheme, 400, &mut Rng::with_seed(2));
        let surface = shape.surface();
        let jet = |face: u32| surface.jet(Location::new(face, 0.0, 0.0)).unwrap();
        let normal = surface.normal(Location::new(0, 0.0, 0.0)).unwrap();
        for face in [0, 1, 179, 180, 181, 219, 220, 398] {
            assert_near(&surface.normal(Location::new(face, 0.0, 0.0)).unwrap(), &normal, 1e-11, face);
            assert_close(&jet(face).dv, &jet(face + 1).du, 1e-13, face);
        }
        // The first edge is on the boundary, which is a cubic B-spline through the ends of the rim.
        let chord = sub(shape.points[1], shape.points[401]);
        assert_near(&cross(jet(0).du, chord), &[0.0; 3], 1e-13, scheme);
    }
}

/// With holes only part of a star counts, and the parts must add up.
#[test]
fn stars_have_the_measures_of_their_refinement() {
    for scheme in SCHEMES {
        let mut shape = Shape::bipyramid(scheme, 50);
        if scheme != Scheme::DooSabin {
            // A dart with a semi-sharp neighbour at one pole, and a crease through the other.
            shape.creases = vec![([0, 2], 10.0), ([0, 9], 1.5), ([1, 3], 10.0), ([1, 10], 10.0)];
        }
        let (mesh, points) = shape.mesh().refine(scheme, 3, &shape.points).unwrap();
        let (surface, refined) = (shape.surface(), Surface::new(&mesh, scheme, &points).unwrap());
        let [found, expected] = [&surface, &refined].map(|surface| surface.mass_properties().unwrap());
        assert_close(&[surface.volume().unwrap(), found.volume], &[expected.volume; 2], 1e-14, scheme);
        assert_close(found.inertia.as_flattened(), expected.inertia.as_flattened(), 1e-13, scheme);

        // The gradient goes patch by patch, and by Euler's theorem its product with the points is thrice the volume.
        let gradient = surface.topology().volume_gradient(&shape.points).unwrap();
        let thrice: f64 = gradient.iter().zip(&shape.points).map(|(&slope, &point)| dot(slope, point)).sum();
        assert_close(&[thrice / 3.0], &[found.volume], 1e-13, scheme);

        let area_without = |parity: usize| {
            let mut mesh = shape.mesh();
            (0..100).filter(|face| face / 2 % 2 == parity).for_each(|face| mesh.set_hole(face as _).unwrap());
            Topology::new(&mesh, scheme).unwrap().area(&shape.points, 1e-10).unwrap()
        };
        assert_close(&[area_without(0) + area_without(1)], &[refined.area(1e-10).unwrap()], 2e-10, scheme);
    }
}
