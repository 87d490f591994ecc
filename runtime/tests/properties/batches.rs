//! Calls that answer many questions at once, against those that answer one.

use crate::shapes::*;
use crate::solids::{column, mixed};
use fastrand::Rng;
use limitform::{
    Error, Jet, Location, Ray, Rule, Scheme, Solid, SolidJet, SolidLocation, SolidSecondJet, Tracer, WeightMatrix,
};

#[test]
fn weight_matrix_reproduces_jets_and_its_transpose_is_adjoint() {
    let (mut matrix, mut transpose) = (WeightMatrix::new(), WeightMatrix::new());
    for_random_shapes(6, |shape, random| {
        let shape = if random.bool() { shape.opened() } else { shape };
        let surface = shape.surface();
        let locations: Vec<Location<f64>> =
            (0..400).map(|i| shape.location(random, [1, 2, 4, 9, 30, 2000][i % 6])).collect();
        surface.topology().weight_matrix(&locations, &mut matrix).unwrap();
        assert_eq!((matrix.row_count(), matrix.column_count()), (locations.len(), shape.points.len()));
        assert!(matrix.row_starts().windows(2).all(|row| matrix.columns()[row[0]..row[1]].is_sorted_by(|a, b| a < b)));

        let mut jets = vec![Jet::default(); locations.len()];
        matrix.apply(&shape.points, &mut jets).unwrap();
        for (&location, found) in locations.iter().zip(&jets) {
            let expected = surface.jet(location).unwrap();
            assert_near(&found.position, &expected.position, 1e-14, location);
            assert_close(&[found.du, found.dv].concat(), &[expected.du, expected.dv].concat(), 1e-10, location);
        }

        let forces: Vec<Point> = locations.iter().map(|_| jitter(random, 1.0)).collect();
        let mut gathered = vec![Jet::default(); shape.points.len()];
        matrix.transpose_into(&mut transpose);
        transpose.apply(&forces, &mut gathered).unwrap();
        let work = |jets: &[Jet<f64, 3>], vectors: &[Point]| {
            jets.iter().zip(vectors).fold([0.0; 3], |sum, (jet, &vector)| {
                along(sum, 1.0, [jet.position, jet.du, jet.dv].map(|entry| dot(entry, vector)))
            })
        };
        assert_close(&work(&gathered, &shape.points), &work(&jets, &forces), 1e-12, ());
    });

    let outside = [Location::new(0, 0.5, 0.5), Location::new(0, 2.0, 0.5)];
    let refused = Shape::cube(Scheme::CatmullClark).topology().weight_matrix(&outside, &mut matrix);
    assert!(matches!(refused, Err(Error::OutsideDomain { .. })));
}

/// A surface makes its cache only once it has been asked for many points.
#[test]
fn results_do_not_depend_on_what_was_asked_before() {
    for_random_shapes(4, |shape, random| {
        let locations: Vec<Location<f64>> = (0..60).map(|i| shape.location(random, i % 8)).collect();
        let mut surface = shape.surface();
        let jets = |surface: &limitform::Surface<f64, 3>| -> Vec<_> {
            locations.iter().map(|&location| surface.second_jet(location).unwrap()).collect()
        };
        let first = jets(&surface);
        let mut batch = vec![limitform::SecondJet::default(); locations.len()];
        shape.surface().evaluate_batch(&locations, &mut batch).unwrap();
        assert_eq!(batch, first);

        let many = locations.repeat(2000);
        surface.evaluate_batch(&many, &mut vec![[0.0; 3]; many.len()]).unwrap();
        assert_eq!(jets(&surface), first);

        let moved = Shape {
            points: shape.points.iter().map(|&point| along(point, 1.0, jitter(random, 0.1))).collect(),
            ..shape
        };
        surface.set_values(&moved.points).unwrap();
        assert_eq!(jets(&surface), jets(&moved.surface()));
    });
}

#[test]
fn solid_batches_match_single_calls_in_any_order() {
    let random = &mut Rng::with_seed(1);
    for (mesh, points) in [column(3), column(5), mixed()] {
        for &rule in Rule::ALL {
            let values: Vec<[f64; 5]> = points.iter().map(|&[x, y, z]| [x, y, z, x * y, random.f64()]).collect();
            let solid = Solid::new(&mesh, rule, &values).unwrap();
            // Crowds in one box, points on the boxes' boundaries, and points too deep for a box.
            let mut locations: Vec<SolidLocation<f64>> = (0..6000)
                .map(|i| {
                    let cell = random.usize(..solid.cell_count());
                    let at = [(); 3].map(|()| match i % 8 {
                        0 => f64::from(random.u8(..=8)) / 8.0,
                        1 => random.f64().powi(6),
                        _ => random.f64(),
                    });
                    SolidLocation::in_corner(cell as u32, random.u32(..solid.domain_count(cell) as u32), at)
                })
                .collect();
            let mut seconds = vec![SolidSecondJet::default(); locations.len()];
            let mut jets = vec![SolidJet::default(); locations.len()];
            let mut positions = vec![[0.0; 5]; locations.len()];
            solid.evaluate_batch(&locations, &mut seconds).unwrap();
            solid.evaluate_batch(&locations, &mut jets).unwrap();
            solid.evaluate_batch(&locations, &mut positions).unwrap();
            for (i, &location) in locations.iter().enumerate() {
                assert_eq!(solid.second_jet(location), Ok(seconds[i]));
                assert_eq!(solid.jet(location), Ok(jets[i]));
                assert_eq!(solid.value(location), Ok(positions[i]));
            }

            locations[3000].at[1] = f64::NAN;
            let mut partly = vec![[7.0; 5]; locations.len()];
            assert!(matches!(solid.evaluate_batch(&locations, &mut partly), Err(Error::OutsideDomain { .. })));
            assert!(partly[..3000] == positions[..3000] && partly[3000..].iter().all(|value| *value == [7.0; 5]));
        }
    }
}

/// The torus has enough patches for the points to be sorted, and the rays are more than one job.
#[test]
fn traced_batches_match_single_calls() {
    const COUNT: usize = 1100;
    let random = &mut Rng::with_seed(1);
    for shape in [Shape::torus(50, 48, random), Shape::creased(Scheme::Loop, random)] {
        let tracer = Tracer::new(&shape.mesh(), shape.scheme, &shape.points).unwrap();
        let points: Vec<Point> = (0..COUNT).map(|_| jitter(random, 2.0)).collect();
        let rays: Vec<Ray<f64>> =
            points.iter().map(|&point| Ray::new(point, sub(jitter(random, 1.0), point))).collect();
        let (mut hits, mut closest) = (vec![None; COUNT], vec![None; COUNT]);
        tracer.nearest_hit_batch(&rays, &mut hits).unwrap();
        tracer.closest_batch(&points, 0.7, &mut closest).unwrap();
        for i in 0..COUNT {
            assert_eq!(tracer.nearest_hit(rays[i]), Ok(hits[i]));
            assert_eq!(tracer.closest_within(points[i], 0.7), Ok(closest[i]));
            let distance = tracer.closest(points[i]).unwrap().distance;
            assert_near(&[closest[i].map_or(0.7, |found| found.distance)], &[distance.min(0.7)], 1e-12, points[i]);
        }
        assert!(closest.iter().any(Option::is_none) && closest.iter().any(Option::is_some));
        assert!(hits.iter().any(Option::is_none) && hits.iter().any(Option::is_some));
        for radius in [-1.0, f64::NAN] {
            assert!(matches!(tracer.closest_within([0.0; 3], radius), Err(Error::BadArgument { .. })));
        }
    }
}

#[cfg(feature = "parallel")]
#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    use limitform::{Density, Locator, Surface, Tessellation};

    let on = |threads: usize| {
        let mut text = String::new();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            for &scheme in Scheme::ALL {
                let shape = Shape::creased(scheme, &mut Rng::with_seed(3));
                let (mesh, points) = shape.mesh().refine(scheme, 3, &shape.points).unwrap();
                let surface = Surface::new(&mesh, scheme, &points).unwrap();
                let plan = limitform::internal::Plan::<f64>::new(&mesh, scheme).unwrap();
                let triangles = Tessellation::new(&mesh, scheme, &points, Density::Tolerance(1e-3)).unwrap();
                let closest = Tracer::new(&mesh, scheme, &points).unwrap().closest([0.1, 0.2, 0.3]);
                let measures = (surface.volume(), surface.mass_properties(), surface.area(1e-9));
                text += &format!("{:?}", (plan.trees, plan.program, triangles, closest, measures));
            }
            let (mesh, points) = mixed();
            let (mesh, points) = mesh.refine(Rule::Layered, 3, &points).unwrap();
            let plan = limitform::internal::SolidPlan::new(&mesh, Rule::Layered).unwrap();
            let solid = Solid::new(&mesh, Rule::Layered, &points).unwrap();
            text += &format!("{:?}", (plan, Locator::new(&solid).unwrap().locate([0.9, 0.5, 0.5])));
        });
        text
    };
    assert!(on(1) == on(3));
}

/// A large mesh is planned in runs of faces, which another order of the faces cuts up differently.
#[test]
fn large_meshes_have_the_same_limit_in_any_order_of_their_faces() {
    use limitform::internal::Plan;
    use limitform::{Mesh, Surface};

    for scheme in [Scheme::CatmullClark, Scheme::Loop] {
        let random = &mut Rng::with_seed(5);
        let shape = Shape::smooth(scheme, random).opened();
        let (mut fine, mut points) = (shape.mesh(), shape.points);
        while fine.faces().len() < 3000 {
            (fine, points) = fine.refine(scheme, 1, &points).unwrap();
        }
        let faces: Vec<&[u32]> = fine.faces().collect();
        let creases: Vec<_> =
            faces.iter().step_by(7).map(|face| (face[0], face[1], [1.0, 2.5, 10.0][random.usize(..3)])).collect();
        let prepared = |order: &[usize]| {
            let mut mesh = Mesh::new(points.len(), order.iter().map(|&face| faces[face])).unwrap();
            creases.iter().for_each(|&(a, b, sharpness)| mesh.set_crease(a, b, sharpness).unwrap());
            (0..).zip(order).filter(|(_, face)| *face % 11 == 0).for_each(|(place, _)| mesh.set_hole(place).unwrap());
            let rows = Plan::<f64>::new(&mesh, scheme).unwrap().program.point_count();
            (Surface::new(&mesh, scheme, &points).unwrap(), rows)
        };

        let mut order: Vec<usize> = (0..faces.len()).collect();
        let (surface, rows) = prepared(&order);
        random.shuffle(&mut order);
        let (shuffled, shuffled_rows) = prepared(&order);
        assert_eq!(rows, shuffled_rows, "neighbours share their phantom points, whichever runs they are in");
        for (place, &face) in (0..).zip(&order) {
            let [u, v] = [0.5 * random.f64(), 0.5 * random.f64()];
            let expected = surface.position(Location::new(face as u32, u, v)).unwrap();
            assert_near(&shuffled.position(Location::new(place, u, v)).unwrap(), &expected, 1e-14, (scheme, face));
        }
        assert_near(&[shuffled.area(1e-6).unwrap()], &[surface.area(1e-6).unwrap()], 1e-5, scheme);
    }
}

/// Passes over a mesh are shared out only from some thousands of vertices on.
#[cfg(feature = "parallel")]
#[test]
fn large_meshes_are_linked_alike_on_any_number_of_threads() {
    use limitform::internal::{Plan, SolidPlan};

    let pools = [1, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    for &scheme in Scheme::ALL {
        let shape = Shape::creased(scheme, &mut Rng::with_seed(3)).opened();
        let (mut mesh, mut points) = (shape.mesh(), shape.points);
        while points.len() < 9000 {
            (mesh, points) = mesh.refine(scheme, 1, &points).unwrap();
        }
        let prepare = || {
            let Plan { trees, program, open, .. } = Plan::<f64>::new(&mesh, scheme).unwrap();
            let refined = limitform::internal::refinement::<f64>(&mesh, scheme, 1).unwrap();
            (trees.nodes, program.weights, open, refined.mesh, refined.program.points, refined.points)
        };
        assert!(pools[0].install(prepare) == pools[1].install(prepare), "{scheme:?}");
    }

    let (mesh, points) = mixed();
    let (mesh, points) = mesh.refine(Rule::Layered, 4, &points).unwrap();
    assert!(points.len() > 9000);
    let prepare = || {
        let SolidPlan { trees, program, .. } = SolidPlan::new(&mesh, Rule::Layered).unwrap();
        (trees.nodes, program.points, mesh.refine(Rule::Layered, 1, &points).unwrap())
    };
    assert!(pools[0].install(prepare) == pools[1].install(prepare));
}
