//! The integrals of monomials over a body.

use crate::shapes::*;
use limitform::{Error, Quadrature, Rule, Scheme, Solid, SolidMesh, Surface, Topology};

fn monomial(point: Point, powers: [usize; 3]) -> f64 {
    (0..3).map(|axis| point[axis].powi(powers[axis] as i32)).product()
}

#[test]
fn a_box_has_its_closed_form_moments() {
    for scheme in [Scheme::CatmullClark, Scheme::Loop, Scheme::Bilinear] {
        for (low, size) in [
            ([0.0; 3], [1.0; 3]),
            ([-0.3, 2.0, -7.0], [1.0, 2.0, 5.0]),
            ([1e3, -0.25, 0.0], [0.5, 0.5, 1.0]),
            ([0.0; 3], [1.0, 1.0, 1e-6]),
        ] {
            let cube = Shape::sharp_cube(scheme);
            let points: Vec<Point> =
                cube.points.iter().map(|point| [0, 1, 2].map(|i| low[i] + size[i] * point[i])).collect();
            let moments = cube.topology().moments(&points, 8).unwrap();
            assert_eq!(moments.iter().count(), 165);

            let farthest = [0, 1, 2].map(|i| low[i].abs().max((low[i] + size[i]).abs()));
            for (powers, found) in moments.iter() {
                // The mean of a power between two numbers, with no difference of large ones.
                let mean = |i: usize| {
                    let products =
                        (0..=powers[i] as i32).map(|k| low[i].powi(k) * (low[i] + size[i]).powi(powers[i] as i32 - k));
                    products.sum::<f64>() / (powers[i] + 1) as f64
                };
                let volume: f64 = size.iter().product();
                let scale = volume * monomial(farthest, powers);
                assert_near(&[found], &[volume * mean(0) * mean(1) * mean(2)], 1e-12 * scale, (scheme, low, powers));
                assert_eq!(moments.get(powers), Some(found));
            }
        }
    }
}

#[test]
fn moments_survive_refinement_and_the_loss_of_tables_and_give_the_inertia() {
    for_shapes_of(POLYNOMIAL_SCHEMES, 4, |shape, _| {
        let values = |surface: &Surface<f64, 3>, degree| {
            surface.moments(degree).unwrap().iter().map(|(_, value)| value).collect()
        };
        let (mesh, points) = shape.mesh().refine(shape.scheme, 2, &shape.points).unwrap();
        let (surface, refined) = (shape.surface(), Surface::new(&mesh, shape.scheme, &points).unwrap());
        let expected: Vec<f64> = values(&shape.table_free(), 8);
        assert_close(&values(&surface, 8), &expected, 1e-13, ());
        assert_close(&values(&refined, 8), &expected, 1e-13, ());
        assert_close(&values(&surface, 3), &expected[..20], 1e-13, ());

        let (body, moments) = (surface.mass_properties().unwrap(), surface.moments(2).unwrap());
        let [x, y, _] = body.centroid;
        let found = [[0, 0, 0], [1, 0, 0], [1, 1, 0]].map(|powers| moments.get(powers).unwrap());
        assert_close(&found, &[body.volume, body.volume * x, body.volume * x * y - body.inertia[0][1]], 1e-13, ());
        assert_eq!((moments.degree(), moments.get([1, 1, 1]), moments.get([usize::MAX; 3])), (2, None, None));
    });
}

#[test]
fn moments_of_a_solids_boundary_are_its_integrals() {
    let random = &mut fastrand::Rng::with_seed(1);
    let corners = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];
    let points = corners.map(|corner| along(corner.map(f64::from), 1.0, jitter(random, 0.15)));
    let mut cell = SolidMesh::new(8, [[0, 1, 2, 3, 4, 5, 6, 7]]).unwrap();
    (0..4).for_each(|corner| cell.set_crease(corner, (corner + 1) % 4).unwrap());

    let powers = [[8, 0, 0], [3, 2, 3], [0, 5, 1], [1, 1, 1]];
    let solid = Solid::new(&cell, Rule::Layered, &points).unwrap();
    let expected =
        solid.integrate(Quadrature::new(12, 16).unwrap(), |point| powers.map(|powers| monomial(point, powers)));
    let moments =
        Topology::new(&cell.boundary(&points).unwrap(), Scheme::CatmullClark).unwrap().moments(&points, 8).unwrap();
    assert_close(&powers.map(|powers| moments.get(powers).unwrap()), &expected.unwrap(), 1e-12, ());
}

#[test]
fn single_precision_moments_follow_double_and_bad_requests_are_refused() {
    let shape = Shape::bipyramid(Scheme::Loop, 40);
    let narrow: Vec<[f32; 3]> = shape.points.iter().map(|point| point.map(|x| x as f32)).collect();
    let single = Surface::new(&shape.mesh(), shape.scheme, &narrow).unwrap().moments(6).unwrap();
    let found: Vec<f64> = single.iter().map(|(_, value)| value.into()).collect();
    assert_close(
        &found,
        &shape.surface().moments(6).unwrap().iter().map(|(_, value)| value).collect::<Vec<_>>(),
        3e-6,
        (),
    );

    assert!(matches!(shape.surface().moments(9), Err(Error::BadArgument { .. })));
    assert!(matches!(shape.clone().opened().surface().moments(0), Err(Error::Open { .. })));
    let huge: Vec<Point> = shape.points.iter().map(|point| point.map(|x| x * 1e40)).collect();
    assert_eq!(shape.topology().moments(&huge, 8), Err(Error::Overflow));
}
