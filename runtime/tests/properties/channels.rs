//! Prepared models take any number of channels in either precision, and compute them all in one way.

use crate::shapes::*;
use limitform::{Jet, Location, Quadrature, Rule, Solid, SolidLocation, SolidMesh, Surface};
use std::array::from_fn;

/// Channel `k` is `k + 1` times an axis.
fn spread<const N: usize>(point: Point) -> [f64; N] {
    from_fn(|k| (k + 1) as f64 * point[k % 3])
}

fn assert_channels_follow_the_axes<const N: usize>(shape: &Shape, locations: &[Location<f64>]) {
    let values: Vec<[f64; N]> = shape.points.iter().map(|&point| spread(point)).collect();
    let (of_axes, surface) = (shape.surface(), Surface::from_topology(shape.topology(), &values).unwrap());
    let mut jets = vec![Jet::default(); locations.len()];
    surface.evaluate_batch(locations, &mut jets).unwrap();

    for (&at, jet) in locations.iter().zip(jets) {
        let expected = of_axes.second_jet(at).unwrap();
        assert_eq!(jet, surface.jet(at).unwrap());
        assert_close(&jet.position, &spread::<N>(expected.position), 1e-13, (N, at));
        assert_close(&jet.dv, &spread::<N>(expected.dv), 1e-12, (N, at));
        assert_close(&surface.second_jet(at).unwrap().duv, &spread::<N>(expected.duv), 1e-10, (N, at));
    }
}

#[test]
fn every_channel_of_a_surface_is_evaluated_alike() {
    for_shapes_of(POLYNOMIAL_SCHEMES, 2, |shape, random| {
        let locations: Vec<_> = (0..21).map(|_| shape.location(random, 2)).collect();
        assert_channels_follow_the_axes::<1>(&shape, &locations);
        assert_channels_follow_the_axes::<4>(&shape, &locations);
        assert_channels_follow_the_axes::<9>(&shape, &locations);
    });
}

#[test]
fn single_precision_is_within_rounding_of_double() {
    for_shapes_of(POLYNOMIAL_SCHEMES, 2, |mut shape, _| {
        let points: Vec<[f32; 3]> = shape.points.iter().map(|point| point.map(|x| x as f32)).collect();
        shape.points = points.iter().map(|point| point.map(f64::from)).collect();
        let (single, double) = (Surface::new(&shape.mesh(), shape.scheme, &points).unwrap(), shape.surface());
        for face in 0..shape.faces.len() {
            let at = shape.at_corner(face, 0, [0.25, 0.125]);
            let found = single.position(Location::in_corner(at.face, at.corner, at.u as f32, at.v as f32)).unwrap();
            assert_close(&found.map(f64::from), &double.position(at).unwrap(), f32::EPSILON.into(), at);
        }
    });
}

/// A box with these sides, all of whose edges and corners are sharp. Its fields are 2 and then `x + 2 y - 3 z`.
fn sharp_box(sides: Point) -> Solid<f64, 5> {
    let values: Vec<[f64; 5]> = (0..8u8)
        .map(|i| from_fn(|axis| f64::from(i >> axis & 1) * sides[axis]))
        .map(|[x, y, z]: Point| [x, y, z, 2.0, x + 2.0 * y - 3.0 * z])
        .collect();
    let mut mesh = SolidMesh::new(8, [[0, 1, 3, 2, 4, 5, 7, 6]]).unwrap();
    for (vertex, bit) in (0..8).flat_map(|vertex| [1, 2, 4].map(|bit| (vertex, bit))) {
        if vertex & bit == 0 {
            mesh.set_crease(vertex, vertex | bit).unwrap();
        }
    }
    Solid::new(&mesh, Rule::Layered, &values).unwrap()
}

#[test]
fn a_linear_field_has_its_gradient_and_a_box_its_inertia() {
    let [a, b, c] = [1.0, 2.0, 5.0];
    let solid = sharp_box([a, b, c]);
    let gradient = solid.jet(SolidLocation::new(0, [0.2, 0.5, 0.7])).unwrap().gradient().unwrap();
    assert_near(gradient[3..].as_flattened(), &[0.0, 0.0, 0.0, 1.0, 2.0, -3.0], 1e-13, ());

    let [x, y, z] = [b * b + c * c, a * a + c * c, a * a + b * b].map(|squares| 2.0 * a * b * c * squares / 12.0);
    let inertia = solid.inertia(3, Quadrature::new(6, 2).unwrap()).unwrap();
    assert_near(inertia.as_flattened(), &[x, 0.0, 0.0, 0.0, y, 0.0, 0.0, 0.0, z], 1e-11, ());
}
