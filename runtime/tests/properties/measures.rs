//! Volume, mass properties, area, and editing to a volume.

use crate::shapes::*;
use limitform::{Error, MassProperties, Scheme, Topology};

#[track_caller]
fn assert_same_body(found: MassProperties<f64>, expected: MassProperties<f64>, tolerance: f64) {
    assert_close(&[found.volume], &[expected.volume], tolerance, "volume");
    assert_near(&found.centroid, &expected.centroid, tolerance, "centroid");
    assert_close(found.inertia.as_flattened(), expected.inertia.as_flattened(), tolerance, "inertia");
}

#[test]
fn published_volumes() {
    assert_close(&[Shape::cube(Scheme::DooSabin).surface().volume().unwrap()], &[6241.0 / 9920.0], 1e-15, ());
    let corners = [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]]
        .map(|point: Point| point.map(|x| x / 8f64.sqrt()));
    let tetrahedron = Shape::new(Scheme::Loop, corners.to_vec(), [[0, 1, 2], [0, 3, 1], [1, 3, 2], [2, 3, 0]]);
    assert_close(
        &[tetrahedron.surface().volume().unwrap()],
        &[44_192_429_513_855_101.0 / 6_865_302_375_425_894_400.0 / 2f64.sqrt()],
        1e-14,
        (),
    );
}

#[test]
fn sharp_box_has_its_closed_form_measures() {
    for scheme in [Scheme::CatmullClark, Scheme::Loop] {
        let (cube, [a, b, c]) = (Shape::sharp_cube(scheme), [1.0, 2.0, 5.0]);
        let points: Vec<Point> = cube.points.iter().map(|[x, y, z]| [a * x, b * y, c * z]).collect();
        let body = cube.topology().mass_properties(&points).unwrap();
        assert_close(
            &[body.volume, body.centroid[0], body.centroid[1], body.centroid[2]],
            &[10.0, 0.5, 1.0, 2.5],
            1e-14,
            scheme,
        );
        assert_close(
            body.inertia.as_flattened(),
            &[29.0, 0.0, 0.0, 0.0, 26.0, 0.0, 0.0, 0.0, 5.0].map(|x| x * 10.0 / 12.0),
            1e-13,
            scheme,
        );
        assert_close(&[cube.topology().area(&points, 1e-12).unwrap()], &[34.0], 1e-12, scheme);
    }
}

#[test]
fn measures_survive_refinement_and_the_loss_of_tables() {
    for_random_shapes(20, |shape, _| {
        let (surface, plain) = (shape.surface(), shape.table_free());
        let expected = plain.mass_properties().unwrap();
        assert_same_body(surface.mass_properties().unwrap(), expected, shape.measure_tolerance(1e-13));
        let (mesh, points) = shape.mesh().refine(shape.scheme, 2, &shape.points).unwrap();
        let refined = Topology::new(&mesh, shape.scheme).unwrap();
        assert_same_body(refined.mass_properties(&points).unwrap(), expected, shape.measure_tolerance(1e-13));
        assert_close(
            &[surface.volume().unwrap(), plain.volume().unwrap(), refined.volume(&points).unwrap()],
            &[expected.volume; 3],
            1e-14,
            (),
        );
        let area = refined.area(&points, 1e-13).unwrap();
        for tolerance in [1e-4, 1e-9, 1e-12].map(|tolerance| shape.measure_tolerance(tolerance)) {
            assert_close(&[surface.topology().area(&shape.points, tolerance).unwrap()], &[area], tolerance, tolerance);
        }
    });
}

#[test]
fn high_valences_keep_their_measures_under_refinement() {
    for (scheme, n) in SCHEMES.into_iter().flat_map(|scheme| (9..=17).chain([40]).map(move |n| (scheme, n))) {
        let shape = Shape::bipyramid(scheme, n);
        let (mesh, points) = shape.mesh().refine(scheme, 1, &shape.points).unwrap();
        let expected = shape.table_free().mass_properties().unwrap();
        assert_same_body(Topology::new(&mesh, scheme).unwrap().mass_properties(&points).unwrap(), expected, 1e-13);
        assert_close(&[shape.surface().volume().unwrap()], &[expected.volume], 1e-14, (scheme, n));
    }
}

#[test]
fn measures_follow_rigid_motion_and_ignore_renumbering() {
    for_random_shapes(12, |shape, random| {
        let (rotation, shift) = (
            [[2.0, -1.0, 2.0], [2.0, 2.0, -1.0], [-1.0, 2.0, 2.0]].map(|row: Point| row.map(|x| x / 3.0)),
            jitter(random, 3.0),
        );
        let moved = |point: Point| along(rotation.map(|row| dot(row, point)), 1.0, shift);
        let (mut numbers, mut other): (Vec<u32>, Shape) = ((0..shape.points.len() as u32).collect(), shape.clone());
        random.shuffle(&mut numbers);
        random.shuffle(&mut other.faces);
        shape.points.iter().zip(&numbers).for_each(|(&point, &number)| other.points[number as usize] = moved(point));
        other.faces.iter_mut().for_each(|face| face.rotate_left(random.usize(..3)));
        let vertices =
            other.faces.iter_mut().flatten().chain(other.creases.iter_mut().flat_map(|crease| &mut crease.0));
        vertices
            .chain(other.corners.iter_mut().map(|corner| &mut corner.0))
            .for_each(|vertex| *vertex = numbers[*vertex as usize]);
        let mut expected = shape.surface().mass_properties().unwrap();
        (expected.centroid, expected.inertia) = (
            moved(expected.centroid),
            rotation.map(|i| rotation.map(|j| dot(i, expected.inertia.map(|row| dot(row, j))))),
        );
        assert_same_body(other.surface().mass_properties().unwrap(), expected, shape.measure_tolerance(1e-13));
        assert_close(&[other.surface().volume().unwrap()], &[expected.volume], 1e-14, ());
    });
}

#[test]
fn distant_model_loses_no_more_than_its_input() {
    for_random_shapes(3, |shape, _| {
        let far: Vec<Point> = shape.points.iter().map(|point| point.map(|x| x + 2e6)).collect();
        let back: Vec<Point> = far.iter().map(|point| point.map(|x| x - 2e6)).collect();
        let [found, expected] = [far, back].map(|points| shape.topology().mass_properties(&points).unwrap());
        assert_close(
            &[found.inertia.as_flattened(), &[found.volume]].concat(),
            &[expected.inertia.as_flattened(), &[expected.volume]].concat(),
            1e-14,
            (),
        );
        assert_near(&found.centroid.map(|x| x - 2e6), &expected.centroid, 3e-10, ());
    });
}

/// Adds a moved and scaled copy of a shape.
fn with_copy(mut shape: Shape, scale: f64, shift: Point) -> Shape {
    let first = shape.points.len() as u32;
    shape
        .faces
        .extend(shape.faces.clone().iter().map(|face| face.iter().map(|vertex| vertex + first).collect::<Vec<_>>()));
    shape.points.extend(shape.points.clone().into_iter().map(|point| along(shift, scale, point)));
    shape
}

#[test]
fn cavity_stays_a_cavity_however_it_is_wound() {
    let (cube, whole) =
        (Shape::cube(Scheme::CatmullClark), Shape::cube(Scheme::CatmullClark).surface().volume().unwrap());
    for reversed in [0..0, 0..6, 6..12, 0..12, 3..8] {
        for (shift, share) in [([0.25; 3], 0.875), ([0.75; 3], 1.125)] {
            let mut shape = with_copy(cube.clone(), 0.5, shift);
            shape.faces[reversed.clone()].iter_mut().for_each(|face| face.reverse());
            let mut mesh = shape.mesh();
            assert_eq!(mesh.orient(&shape.points).unwrap().cavities, usize::from(share < 1.0));
            assert_close(
                &[Topology::new(&mesh, shape.scheme).unwrap().volume(&shape.points).unwrap()],
                &[share * whole],
                1e-15,
                &reversed,
            );
        }
    }
}

#[test]
fn non_manifold_vertex_and_edge_are_sharp() {
    let cube = Shape::cube(Scheme::CatmullClark);
    for (shift, shared) in [([1.0; 3], vec![(8, 7)]), ([1.0, 1.0, 0.0], vec![(8, 3), (12, 7)])] {
        let mut pair = with_copy(cube.clone(), 1.0, shift);
        pair.faces
            .iter_mut()
            .flatten()
            .for_each(|vertex| *vertex = shared.iter().find(|pair| pair.0 == *vertex).map_or(*vertex, |pair| pair.1));
        let creases = shared.get(1).map(|_| ([3, 7], 10.0)).into_iter().collect();
        let alone = Shape { corners: shared.iter().map(|pair| (pair.1, 10.0)).collect(), creases, ..cube.clone() };
        assert_close(&[pair.surface().volume().unwrap()], &[2.0 * alone.surface().volume().unwrap()], 1e-15, shift);
    }
}

/// The volume is linear in each point, so a whole step gives the gradient exactly.
#[test]
fn gradient_matches_differences() {
    for_random_shapes(4, |shape, _| {
        for surface in [shape.surface(), shape.table_free()] {
            let (topology, volume) = (surface.topology(), surface.volume().unwrap());
            let difference = |i: usize| {
                let mut moved = shape.points.clone();
                moved[i / 3][i % 3] += 1.0;
                topology.volume(&moved).unwrap() - volume
            };
            let differences: Vec<f64> = (0..3 * shape.points.len()).map(difference).collect();
            assert_near(topology.volume_gradient(&shape.points).unwrap().as_flattened(), &differences, 1e-14, ());
        }
    });
}

#[test]
fn reaching_a_volume_moves_the_chosen_points_along_the_gradient() {
    for_random_shapes(5, |shape, random| {
        let (topology, mut points) = (shape.topology(), shape.points.clone());
        let movable: Vec<usize> = (0..points.len()).filter(|&vertex| vertex == 0 || random.bool()).collect();
        let target = topology.volume(&points).unwrap() * (0.85 + 0.8 * random.f64());
        topology.reach_volume(&mut points, &movable, target).unwrap();
        assert_close(&[topology.volume(&points).unwrap()], &[target], 1e-14, ());
        let (gradient, moves): (_, Vec<Point>) = (
            topology.volume_gradient(&points).unwrap(),
            points.iter().zip(&shape.points).map(|(&a, &b)| sub(a, b)).collect(),
        );
        let rate = dot(moves[0], gradient[0]) / dot(gradient[0], gradient[0]);
        let parallel: Vec<Point> = (0..points.len())
            .map(|vertex| along([0.0; 3], if movable.contains(&vertex) { rate } else { 0.0 }, gradient[vertex]))
            .collect();
        assert_close(moves.as_flattened(), parallel.as_flattened(), 1e-9, ());
    });
}

#[test]
fn points_that_do_not_shape_the_surface_cannot_reach_a_volume() {
    let mut shape = Shape::cube(Scheme::CatmullClark);
    shape.points.push([9.0; 3]);
    for movable in [&[][..], &[8]] {
        let mut points = shape.points.clone();
        assert_eq!(shape.topology().reach_volume(&mut points, movable, 1.0), Err(Error::Unreachable));
        assert_eq!(points, shape.points);
    }
}
