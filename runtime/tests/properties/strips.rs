//! Regular quads between semi-sharp creases, which are a few strips however sharp those are.

use crate::shapes::*;
use fastrand::Rng;
use limitform::{Density, Location, Ray, Scheme, Surface, Tessellation, Topology, Tracer};

const SIDE: u32 = 6;

/// The edges of a loop of the torus, round one way or the other.
fn edge_loop(place: u32, is_across: bool) -> impl Iterator<Item = [u32; 2]> {
    let vertex = move |along: u32| if is_across { place * SIDE + along % SIDE } else { along % SIDE * SIDE + place };
    (0..SIDE).map(move |along| [vertex(along).min(vertex(along + 1)), vertex(along).max(vertex(along + 1))])
}

/// Loops that cross and lie side by side. Some break off, or change their sharpness on the way.
fn creased_torus(random: &mut Rng, sharpnesses: &[f64]) -> Shape {
    let mut shape = Shape::torus(SIDE, SIDE, random);
    for (place, is_across) in (0..SIDE).flat_map(|place| [(place, false), (place, true)]) {
        if random.u8(..5) < 2 {
            let sharpness = *random.choice(sharpnesses).unwrap();
            shape.creases.extend(edge_loop(place, is_across).map(|edge| (edge, sharpness)));
            match random.u8(..6) {
                0 => _ = shape.creases.pop(),
                1 => shape.creases.last_mut().unwrap().1 = *random.choice(sharpnesses).unwrap(),
                _ => {}
            }
        }
    }
    shape
}

#[test]
fn strips_match_plain_refinement() {
    for seed in 0..seeds(8) {
        let random = &mut Rng::with_seed(seed);
        let shape = creased_torus(random, &[0.4, 1.0, 2.0, 2.7, 5.0, 8.5, 9.0, 9.9, 10.0]);
        let shape = if seed % 2 == 1 { shape.opened() } else { shape };
        let surface = shape.surface();
        for _ in 0..24 {
            // Each parameter is near a side, or not, whatever the other is.
            let at = [(); 2].map(|()| random.f64() * 0.5f64.powi([1, 1, 3, 6, 9, 11][random.usize(..6)]));
            let location = shape.at_corner(random.usize(..shape.faces.len()), random.usize(..4), at);
            let position = surface.position(location).unwrap();
            assert_near(&position, &shape.refined_position(location), 2e-14, (seed, location));
        }
    }
}

/// Four steps leave no semi-sharp edge, and so no strip.
#[test]
fn strips_have_the_derivatives_and_measures_of_the_refined_mesh() {
    for seed in 0..seeds(4) {
        let random = &mut Rng::with_seed(seed);
        let shape = creased_torus(random, &[0.4, 1.0, 2.0, 2.7, 3.5, 10.0]);
        let (mesh, points) = shape.mesh().refine(shape.scheme, 4, &shape.points).unwrap();
        let (surface, refined) = (shape.surface(), Surface::new(&mesh, shape.scheme, &points).unwrap());

        let [found, expected] = [&surface, &refined].map(|surface| surface.mass_properties().unwrap());
        assert_close(&[surface.volume().unwrap(), found.volume], &[expected.volume; 2], 1e-14, seed);
        assert_close(found.inertia.as_flattened(), expected.inertia.as_flattened(), 1e-13, seed);
        assert_close(&[surface.area(1e-11).unwrap()], &[refined.area(1e-12).unwrap()], 1e-11, seed);

        // A face's first descendant keeps its first corner and its axes.
        for face in 0..SIDE * SIDE {
            let [u, v] = [random.f64(), random.f64()];
            let coarse = surface.second_jet(Location::new(face, u / 16.0, v / 16.0)).unwrap();
            let fine = refined.second_jet(Location::new(256 * face, u, v)).unwrap();
            assert_near(&coarse.position, &fine.position, 1e-14, (seed, face));
            assert_near(
                &[coarse.du, coarse.dv].concat(),
                &[fine.du, fine.dv].map(|d| d.map(|x| 16.0 * x)).concat(),
                1e-12,
                face,
            );
            assert_near(
                &[coarse.duu, coarse.duv].concat(),
                &[fine.duu, fine.duv].map(|d| d.map(|x| 256.0 * x)).concat(),
                1e-10,
                face,
            );
        }
    }
}

#[test]
fn strips_are_traced_and_tessellated_without_gaps() {
    for seed in 0..seeds(4) {
        let random = &mut Rng::with_seed(seed);
        let shape = creased_torus(random, &[1.0, 2.7, 6.0, 9.0]);
        let (surface, tracer) = (shape.surface(), Tracer::new(&shape.mesh(), shape.scheme, &shape.points).unwrap());
        for _ in 0..300 {
            let at = [0.5f64.powi(random.i32(1..12)), 0.5 * random.f64()];
            let aim = shape.at_corner(random.usize(..shape.faces.len()), random.usize(..4), at);
            let (on, normal) = (surface.position(aim).unwrap(), surface.normal(aim).unwrap());
            let above = along(on, 1e-5, normal);
            let hit = tracer.nearest_hit(Ray::new(above, normal.map(|x| -x))).unwrap().unwrap();
            assert_near(&hit.position, &on, 1e-11, (seed, aim));
            assert!(tracer.closest(above).unwrap().distance <= 1e-5 + 1e-12, "{seed}: {aim:?}");
        }

        for density in [Density::Rate(3), Density::Tolerance(5e-3)] {
            let Tessellation { positions, wedges, triangles, .. } =
                Tessellation::new(&shape.mesh(), shape.scheme, &shape.points, density).unwrap();
            let corners = triangles.iter().map(|triangle| triangle.map(|wedge| wedges[wedge as usize].position));
            let edges: std::collections::BTreeSet<[u32; 2]> =
                corners.flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
            assert!(edges.len() == 3 * triangles.len() && edges.iter().all(|&[a, b]| edges.contains(&[b, a])));
            assert_eq!(2 * positions.len(), triangles.len(), "a torus's Euler characteristic");
        }
    }
}

#[test]
fn patches_do_not_multiply_with_sharpness() {
    let patches = |sharpness: f64| {
        let mut shape = Shape::torus(SIDE, SIDE, &mut Rng::with_seed(1));
        shape.creases.extend(edge_loop(0, false).chain(edge_loop(3, true)).map(|edge| (edge, sharpness)));
        shape.topology().classes().iter().map(|class| class.patches).sum::<usize>()
    };
    assert!(patches(9.0) < 2 * patches(4.0), "{} and {}", patches(4.0), patches(9.0));
}

#[test]
fn strips_in_a_hole_evaluate_and_have_no_area() {
    let mut shape = Shape::torus(SIDE, SIDE, &mut Rng::with_seed(1));
    shape.creases.extend(edge_loop(0, false).map(|edge| (edge, 4.5)));
    let area_without = |holes: &dyn Fn(usize) -> bool| {
        let mut mesh = shape.mesh();
        (0..shape.faces.len()).filter(|&face| holes(face)).for_each(|face| mesh.set_hole(face as _).unwrap());
        let surface =
            Surface::from_topology(Topology::new(&mesh, Scheme::CatmullClark).unwrap(), &shape.points).unwrap();
        let at = Location::new(0, 0.01, 0.02);
        assert_near(&surface.position(at).unwrap(), &shape.refined_position(at), 1e-14, at);
        surface.area(1e-12).unwrap()
    };
    let parts = area_without(&|face| face == 0) + area_without(&|face| face != 0);
    assert_close(&[parts], &[area_without(&|_| false)], 2e-12, ());
}
