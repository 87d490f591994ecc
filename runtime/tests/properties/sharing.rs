//! What prepared models share and keep, none of which may change a result.

use crate::shapes::*;
use limitform::{Location, Locator, Scheme, Solid, Splines, Surface, Topology, Tracer};

#[cfg(feature = "host")]
#[test]
fn a_surface_keeps_no_more_than_its_cache_limit() {
    let mut surface = Shape::bipyramid(Scheme::Loop, 5).surface();
    let locations: Vec<_> = (0..20_000).map(|i| Location::new(i % 10, 0.3, i as f64 / 4e4)).collect();
    let evaluate = |surface: &Surface<f64, 3>| {
        let mut points = vec![[0.0; 3]; locations.len()];
        surface.evaluate_batch(&locations, &mut points).unwrap();
        points
    };
    assert_eq!(surface.cache_bytes(), 0);
    let (expected, bytes) = (evaluate(&surface), surface.cache_bytes());
    assert!(bytes > 0);

    for (limit, kept) in [(bytes - 1, 0), (usize::MAX, bytes), (0, 0)] {
        surface.set_cache_limit(limit);
        assert!(evaluate(&surface) == expected);
        assert_eq!(surface.cache_bytes(), kept);
    }
}

#[test]
fn a_batch_of_normals_is_the_single_ones() {
    for_random_shapes(2, |shape, random| {
        let surface = shape.surface();
        let locations: Vec<_> = (0..70).map(|i| shape.location(random, 1 + i % 8)).collect();
        let singles: Result<Vec<Point>, _> = locations.iter().map(|&at| surface.normal(at)).collect();
        let mut normals = vec![[0.0; 3]; locations.len()];
        assert_eq!(surface.normal_batch(&locations, &mut normals).is_ok(), singles.is_ok());
        assert!(singles.is_err() || singles.unwrap() == normals);
        assert!(surface.normal_batch(&locations, &mut normals[1..]).is_err());
    });
}

#[test]
fn splines_come_from_a_prepared_topology_of_the_same_mesh_only() {
    let (shape, other) = (Shape::cube(Scheme::CatmullClark), Shape::sharp_cube(Scheme::CatmullClark));
    let (mesh, points) = (shape.mesh(), &shape.points);
    let found = Splines::from_topology(&mesh, shape.topology(), points, 1e-4).unwrap();
    let expected = Splines::new(&mesh, shape.scheme, points, 1e-4).unwrap();
    assert_eq!((found.vertices, found.deviation), (expected.vertices, expected.deviation));
    assert!(Splines::from_topology(&mesh, other.topology(), points, 1e-4).is_err());
}

#[test]
fn prepared_models_can_be_shared_between_threads() {
    fn shared<T: Send + Sync>() {}
    shared::<(Topology<f32>, Surface<f64, 3>, Tracer<f64>, Solid<f64, 4>, Locator<'_, f64, 4>)>();

    let shape = Shape::cube(Scheme::CatmullClark);
    let (topology, at) = (shape.topology(), Location::new(2, 0.3, 0.6));
    let position = || Surface::from_topology(topology.clone(), &shape.points).unwrap().position(at).unwrap();
    let found = std::thread::scope(|scope| scope.spawn(position).join().unwrap());
    assert_eq!(found, shape.surface().position(at).unwrap());
}
