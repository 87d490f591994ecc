//! Ray hits, closest points and signed distance.

use crate::shapes::*;
use limitform::{Error, Location, Ray, Scheme, Surface, Tracer};

fn tracer(shape: &Shape) -> Tracer<f64> {
    Tracer::new(&shape.mesh(), shape.scheme, &shape.points).unwrap()
}

#[test]
fn a_million_rays_from_inside_all_hit() {
    let mut count = 0;
    for_random_shapes(7, |shape, random| {
        let (surface, tracer) = (shape.surface(), tracer(&shape));
        let middle = surface.mass_properties().unwrap().centroid;
        for number in 0..if GRAPH_SCHEMES.contains(&shape.scheme) { 4_000 } else { 48_000 } {
            let face = random.usize(..shape.faces.len());
            // Vertices, edges, the seams between patches and rings, and anywhere.
            let at = match number % 100 {
                0 => [0.0; 2],
                1 => [0.0, 0.5f64.powi(random.i32(1..40))],
                2..30 => [0.5 * random.f64(), 0.0],
                30..50 => [0.5f64.powi(random.i32(2..6)), 0.5 * random.f64()],
                _ => [0.5 * random.f64(), 0.5 * random.f64()],
            };
            let (origin, aim) = (
                along(middle, 1.0, jitter(random, 0.02)),
                shape.at_corner(face, random.usize(..shape.faces[face].len()), at),
            );
            let direction = sub(surface.position(aim).unwrap(), origin);
            let hit = tracer
                .nearest_hit(Ray::new(origin, direction))
                .unwrap()
                .unwrap_or_else(|| panic!("the ray to {aim:?} slipped through"));
            assert!(hit.t > 0.0 && hit.t < 1.0 + 1e-9, "{aim:?}: {hit:?}");
            if number % 16 == 0 {
                assert_near(&hit.position, &along(origin, hit.t, direction), 1e-14, aim);
                assert_near(&hit.position, &surface.position(hit.location).unwrap(), 2e-10, (aim, hit));
                assert!(
                    number % 100 < 50 || norm(sub(hit.normal, surface.normal(hit.location).unwrap())) < 1e-9,
                    "{hit:?}"
                );
            }
            count += 1;
        }
    });
    assert!(count >= 1_000_000 * seeds(7) / 7);
}

#[test]
fn every_ring_round_a_vertex_is_found_by_rays_and_closest_points() {
    for_shapes_of(POLYNOMIAL_SCHEMES, 3, |shape, random| {
        let (surface, tracer) = (shape.table_free(), tracer(&shape));
        for (face, level) in (0..shape.faces.len()).flat_map(|face| (1..13).map(move |level| (face, level))) {
            let [far, near] = [0.3 + 0.2 * random.f64(), 0.5 * random.f64()].map(|x| x * 0.5f64.powi(level));
            let at = if random.bool() { [far, near] } else { [near, far] };
            let aim = shape.at_corner(face, random.usize(..shape.faces[face].len()), at);
            let (position, normal) = (surface.position(aim).unwrap(), surface.normal(aim).unwrap());

            let hit = tracer.nearest_hit(Ray::new(position, normal).within(-1e-8, 1e-8)).unwrap();
            assert!(hit.is_some_and(|hit| hit.t.abs() < 1e-10), "{aim:?}: {hit:?}");
            for height in [0.0, 1e-6, -1e-3] {
                let point = along(position, height, normal);
                let closest = tracer.closest(point).unwrap();
                assert!(closest.distance < height.abs() + 1e-10, "{aim:?}: {closest:?}");
                let distance = norm(sub(surface.position(closest.location).unwrap(), point));
                assert_near(&[closest.distance], &[distance], 1e-10, aim);
            }
        }
    });
}

#[test]
fn grazing_rays_find_the_nearest_hit() {
    for_random_shapes(5, |shape, random| {
        let shape = if random.bool() { shape.opened() } else { shape };
        let (surface, tracer) = (shape.surface(), tracer(&shape));
        for tilt in [1e-2, 1e-4, 1e-6, 0.0].repeat(100) {
            let aim = shape.location(random, 1);
            let (jet, normal) = (surface.jet(aim).unwrap(), surface.normal(aim).unwrap());
            let tangent = along(jet.du, random.f64() - 0.5, jet.dv);
            let direction = along(tangent.map(|x| x / norm(tangent)), -tilt, normal);
            let ray = Ray::new(along(jet.position, -3.0, direction), direction);
            let hit = tracer.nearest_hit(ray).unwrap().unwrap_or_else(|| panic!("missed {aim:?} at {tilt}"));
            assert!(
                hit.t < 3.0 + (shape.search_tolerance(1e-13) / tilt.max(1e-8)).min(1e-4),
                "{aim:?} at {tilt}: {hit:?}"
            );
            assert_near(&hit.position, &surface.position(hit.location).unwrap(), 1e-10, aim);
            assert!(
                tracer.any_hit(ray).unwrap().is_some()
                    && tracer.any_hit(ray.within(0.0, hit.t - 1e-4)).unwrap().is_none()
            );
        }
    });
}

#[test]
fn sharp_cube_has_closed_form_hits_and_distances() {
    let mut random = fastrand::Rng::with_seed(1);
    for tracer in [Scheme::CatmullClark, Scheme::Loop].map(|scheme| tracer(&Shape::sharp_cube(scheme))) {
        let t = |ray: Ray<f64>| tracer.nearest_hit(ray).unwrap().map(|hit| (hit.t * 1e9).round() / 1e9);
        let ray = Ray::new([0.3, 0.6, -1.0], [0.0, 0.0, 2.0]);
        assert_eq!(
            [ray, ray.within(0.6, 9.0), ray.within(0.6, 0.9), ray.within(f64::NEG_INFINITY, 0.7)].map(t),
            [Some(0.5), Some(1.0), None, Some(0.5)]
        );
        // In the plane of a face, along an edge, and from far away.
        assert_eq!(
            [[-1.0, 0.0, 0.5], [-1.0, 1.0, 1.0], [-1e6, 0.5, 0.5]].map(|origin| t(Ray::new(origin, [1.0, 0.0, 0.0]))),
            [Some(1.0), Some(1.0), Some(1e6)]
        );
        for point in (0..200).map(|_| along([0.5; 3], 1.0, jitter(&mut random, 0.9))) {
            let gaps = point.map(|x| (x - 0.5).abs() - 0.5);
            let expected = norm(gaps.map(|gap| gap.max(0.0))) + gaps[0].max(gaps[1]).max(gaps[2]).min(0.0);
            assert_near(&[tracer.signed_distance(point).unwrap()], &[expected], 1e-10, point);
        }
    }
}

#[test]
fn a_ray_from_any_distance_hits_where_a_near_one_does() {
    for_random_shapes(1, |shape, _| {
        let tracer = tracer(&shape);
        let surface = Surface::new(&shape.mesh(), shape.scheme, &shape.points).unwrap();
        let face = (0..).find(|&face| !surface.topology().is_hole(face)).unwrap();
        let [x, y, _] = surface.position(Location::new(face as u32, 0.2, 0.3)).unwrap();
        let hit = |height: f64| tracer.nearest_hit(Ray::new([x, y, height], [0.0, 0.0, -1.0])).unwrap().unwrap();
        for height in [1e7, 1e12, 1e17, 1e30, 1e200] {
            assert_near(&hit(height).position, &hit(9.0).position, 1e-9, height);
        }
    });
}

#[test]
fn closest_point_beats_every_sample_and_is_stationary() {
    for_random_shapes(5, |shape, random| {
        let shape = if random.u8(..3) == 0 { shape.opened() } else { shape };
        let (surface, tracer) = (shape.surface(), tracer(&shape));
        let samples: Vec<Point> = (0..20_000)
            .map(|i| surface.position(shape.location(random, 1 + i % 50 / 40 * (i % 30))).unwrap())
            .collect();
        for point in (0..30).map(|i| jitter(random, [0.3, 1.0, 30.0][i % 3])) {
            let closest = tracer.closest(point).unwrap();
            assert_near(&closest.position, &surface.position(closest.location).unwrap(), 1e-14, point);
            assert_near(&[closest.distance], &[norm(sub(point, closest.position))], 1e-9, point);
            assert!(
                samples.iter().all(|&sample| norm(sub(point, sample)) > closest.distance - 1e-10),
                "{point:?}: {closest:?}"
            );
            assert_eq!(closest.signed_distance.is_some(), surface.topology().is_closed());
        }
        for aim in (0..30)
            .map(|_| shape.location(random, 1))
            .filter(|at| at.u.min(at.v).min((1.0 - at.u - at.v).abs()).min(1.0 - at.u.max(at.v)) > 0.05)
        {
            let (on, normal) = (surface.position(aim).unwrap(), surface.normal(aim).unwrap());
            for height in [1e-4, -1e-4, 0.0] {
                let closest = tracer.closest(along(on, height, normal)).unwrap();
                // Without polynomials only the distance is promised, and a point this far aside has that too.
                let aside = (2.0 * height.abs() * shape.search_tolerance(0.0)).sqrt();
                assert_near(&closest.position, &on, 1e-10 + aside, (aim, height));
                assert_near(&[closest.distance], &[height.abs()], shape.search_tolerance(1e-11), aim);
                if surface.topology().is_closed() {
                    assert_near(&[closest.signed_distance.unwrap()], &[height], shape.search_tolerance(1e-11), aim);
                }
            }
        }
    });
}

#[test]
fn all_hits_are_those_that_nearest_hits_find_in_turn() {
    let random = &mut fastrand::Rng::with_seed(1);
    let tracer = tracer(&Shape::torus(8, 6, random));
    let mut most = 0;
    for _ in 0..500 {
        let origin = along(jitter(random, 0.2), 1.0, [-3.0, 0.0, 0.0]);
        let ray = Ray::new(origin, sub([0.0, 2.0 * random.f64() - 1.0, 0.0], origin));
        let after = |t: f64| tracer.nearest_hit(ray.within(t + 1e-9, f64::INFINITY)).unwrap().map(|hit| hit.t);
        let expected: Vec<f64> = std::iter::successors(after(0.0), |&t| after(t)).collect();
        let found: Vec<f64> = tracer.all_hits(ray).unwrap().iter().map(|hit| hit.t).collect();
        assert_near(&found, &expected, 1e-11, ray);
        most = most.max(found.len());
    }
    assert_eq!(most, 4);
}

#[test]
fn a_refitted_tracer_answers_as_a_new_one_does() {
    for_random_shapes(4, |mut shape, random| {
        let mut refitted = tracer(&shape);
        shape.points.iter_mut().for_each(|[x, y, z]| [*x, *y, *z] = [40.0 + 3.0 * *y, *z + 0.3 * *x, 2.0 * *x]);
        refitted.refit(&shape.points).unwrap();
        assert!(refitted.refit(&vec![[f64::NAN; 3]; shape.points.len()]).is_err());

        let new = tracer(&shape);
        for _ in 0..100 {
            let [near, far] = [0.05, 4.0].map(|size| along([40.0, 0.0, 0.0], 1.0, jitter(random, size)));
            let answers = |tracer: &Tracer<f64>| {
                let hit = tracer.nearest_hit(Ray::new(near, sub(far, near))).unwrap().unwrap();
                [hit.t, tracer.signed_distance(far).unwrap()]
            };
            assert_near(&answers(&refitted), &answers(&new), 1e-10, far);
        }
    });
}

#[test]
fn zero_and_non_finite_rays_are_errors() {
    let tracer = tracer(&Shape::cube(Scheme::CatmullClark).opened());
    for ray in [
        Ray::new([0.0; 3], [0.0; 3]),
        Ray::new([f64::NAN; 3], [1.0; 3]),
        Ray::new([0.0; 3], [f64::INFINITY; 3]),
        Ray::new([0.0; 3], [1.0; 3]).within(f64::NAN, 1.0),
    ] {
        assert!(matches!(tracer.nearest_hit(ray), Err(Error::BadArgument { .. })));
    }
    assert!(matches!(tracer.closest([f64::NAN; 3]), Err(Error::BadArgument { .. })));
    assert!(matches!(tracer.signed_distance([0.0; 3]), Err(Error::Open { .. })));
}
