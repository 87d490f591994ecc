//! Spline faces against the limit, and the way that they are sewn.

use crate::shapes::*;
use fastrand::Rng;
use limitform::{Boundary, Error, Location, Mesh, Scheme, SplineFace, Splines, Surface, Tracer};

const SPLINE_SCHEMES: &[Scheme] = &[Scheme::CatmullClark, Scheme::Bilinear];

fn splines(shape: &Shape, tolerance: f64) -> Splines {
    Splines::new(&shape.mesh(), shape.scheme, &shape.points, tolerance).unwrap()
}

fn extent(face: &SplineFace) -> [f64; 2] {
    face.surface.knots.each_ref().map(|knots| knots[knots.len() - 1])
}

/// Every outline closes, every face follows its edges, and an edge's two faces run along it in opposite senses. Returns the
/// number of edges with one face.
fn check_sewing(splines: &Splines) -> usize {
    let mut senses = vec![Vec::new(); splines.edges.len()];
    for face in &splines.faces {
        let mut corners = Vec::new();
        for trim in &face.outline {
            let edge = &splines.edges[trim.edge];
            let [first, last] = [edge.curve.knots[0], edge.curve.knots[edge.curve.knots.len() - 1]];
            for share in [0.0, 1e-6, 1e-3, 0.02, 0.3, 0.5, 0.99, 1.0 - 1e-4, 1.0] {
                let at = [0, 1].map(|axis| trim.ends[0][axis] + share * (trim.ends[1][axis] - trim.ends[0][axis]));
                assert_near(
                    &face.surface.position(at),
                    &edge.curve.position(first + share * (last - first)),
                    1e-11,
                    trim,
                );
            }
            let ends = [first, last].map(|at| edge.curve.position(at));
            assert_near(
                ends.as_flattened(),
                edge.vertices.map(|vertex| splines.vertices[vertex]).as_flattened(),
                1e-11,
                trim,
            );
            corners.push([0, 1].map(|end| edge.vertices[end ^ usize::from(trim.is_reversed)]));
            senses[trim.edge].push(trim.is_reversed);
        }
        assert!((0..corners.len()).all(|i| corners[i][1] == corners[(i + 1) % corners.len()][0]), "{corners:?}");
        let distinct: std::collections::BTreeSet<usize> = corners.iter().map(|ends| ends[0]).collect();
        assert_eq!(distinct.len(), corners.len(), "a face touches itself");
    }
    assert!(senses.iter().all(|senses| matches!(senses[..], [_] | [true, false] | [false, true])));
    senses.iter().filter(|senses| senses.len() == 1).count()
}

/// The largest distance to the limit from points that crowd towards the faces' corners. The others must lie on it.
fn largest_distance(splines: &Splines, tracer: &Tracer<f64>, random: &mut Rng) -> f64 {
    let mut largest: f64 = 0.0;
    for face in &splines.faces {
        let size = extent(face);
        for depth in 0..12 {
            let inward = [(); 2].map(|()| random.f64() * 0.5f64.powi(depth));
            let at = [0, 1].map(|axis| if random.bool() { inward[axis] } else { size[axis] - inward[axis] });
            largest = largest.max(tracer.closest(face.surface.position(at)).unwrap().distance);
        }
        for _ in 0..4 {
            let at = [0.5 + (size[0] - 1.0) * random.f64(), size[1] * random.f64()];
            let closest = tracer.closest(face.surface.position(at)).unwrap();
            assert!(closest.distance < 1e-11, "{at:?}: {closest:?}");
        }
    }
    largest
}

#[test]
fn faces_are_sewn_and_stay_within_their_stated_deviation() {
    for_shapes_of(SPLINE_SCHEMES, 12, |shape, random| {
        for shape in [shape.clone(), shape.opened()] {
            let tolerance = [1e-3, 1e-5, 1e-8][random.usize(..3)];
            let splines = splines(&shape, tolerance);
            assert_eq!(check_sewing(&splines) == 0, shape.mesh().is_closed());

            let tracer = Tracer::new(&shape.mesh(), shape.scheme, &shape.points).unwrap();
            let distance = largest_distance(&splines, &tracer, random);
            assert!(
                distance <= splines.deviation + 1e-11 && splines.deviation <= tolerance,
                "{distance}, {}",
                splines.deviation
            );
        }
    });
}

#[test]
fn a_face_of_one_domain_is_the_limit_outside_its_last_corners() {
    for_shapes_of(&[Scheme::CatmullClark], 12, |shape, random| {
        let surface = shape.surface();
        let splines = splines(&shape, 1e-9);
        let mut corner = 0;
        for (number, face) in splines.faces.iter().enumerate().filter(|(_, face)| face.sources.len() == 1) {
            let source = face.sources[0];
            corner = if number > 0 && splines.faces[number - 1].sources == [source] { corner + 1 } else { 0 };
            for depth in 0..6 {
                let [u, v] = [0.5 + 0.5 * random.f64(), random.f64()].map(|x| x * 0.5f64.powi(depth));
                let at = Location::in_corner(source, corner, u, v);
                assert_near(&face.surface.position([u, v]), &surface.position(at).unwrap(), 1e-12, at);
                assert_near(&face.surface.normal([u, v]).unwrap(), &surface.normal(at).unwrap(), 1e-8, at);
            }
        }
    });
}

#[test]
fn a_regular_torus_is_four_exact_faces_whatever_fades_on_it() {
    let random = &mut Rng::with_seed(1);
    for (ring, tube, sharpness, chaikin) in
        [(8, 6, 0.0, false), (3, 3, 0.0, false), (7, 5, 2.5, false), (5, 4, 9.0, false), (6, 5, 3.0, true)]
    {
        let mut shape = Shape { chaikin, ..Shape::torus(ring, tube, random) };
        shape.creases = (0..tube)
            .map(|j| ([j, (j + 1) % tube], sharpness + if chaikin { f64::from(j % 2) } else { 0.0 }))
            .collect();
        shape.creases.push(([tube, 2 * tube], sharpness / 2.0));
        random.shuffle(&mut shape.faces);
        shape.faces.iter_mut().for_each(|face| face.rotate_left(random.usize(..4)));

        let splines = splines(&shape, 1e-3);
        assert_eq!((splines.faces.len(), check_sewing(&splines), splines.deviation), (4, 0, 0.0));
        assert_close(&[splines.shells[0].volume.unwrap()], &[shape.surface().volume().unwrap()], 1e-14, ring);
        let tracer = Tracer::new(&shape.mesh(), shape.scheme, &shape.points).unwrap();
        assert!(largest_distance(&splines, &tracer, random) < 1e-11);
    }
}

#[test]
fn refining_a_cage_adds_no_face() {
    for scheme in SPLINE_SCHEMES.iter().copied() {
        let cube = Shape::cube(scheme);
        let (mesh, points) = cube.mesh().refine(scheme, 3, &cube.points).unwrap();
        let splines = Splines::new(&mesh, scheme, &points, 1e-6).unwrap();
        assert_eq!((splines.faces.len(), splines.edges.len(), check_sewing(&splines)), (6, 12, 0));
    }
}

#[test]
fn the_angle_between_faces_falls_with_the_tolerance() {
    let shape = Shape::bipyramid(Scheme::CatmullClark, 7);
    let [coarse, fine] = [1e-3, 1e-8].map(|tolerance| splines(&shape, tolerance).angle);
    assert!(0.0 < fine && fine < coarse / 4.0 && coarse < 0.2, "{coarse}, {fine}");
}

#[test]
fn cavities_know_their_bodies_and_faces_point_out_of_the_material() {
    let cube =
        |size: f64, x: f64| Shape::cube(Scheme::CatmullClark).placed(size, [x - size / 2.0, -size / 2.0, -size / 2.0]);
    let all = cube(1.0, 20.0).and(cube(9.0, 0.0)).and(cube(1.0, 0.0)).and(cube(4.0, 20.0)).and(cube(0.2, 0.0));
    let mut mesh = all.mesh();
    mesh.orient(&all.points).unwrap();
    let splines = Splines::new(&mesh, all.scheme, &all.points, 1e-4).unwrap();
    assert_eq!(check_sewing(&splines), 0);
    assert_eq!(splines.shells.iter().map(|shell| shell.body).collect::<Vec<_>>(), [Some(3), None, Some(1), None, None]);

    let surface = Surface::new(&mesh, all.scheme, &all.points).unwrap();
    for face in &splines.faces {
        let middle = Location::new(face.sources[0], 0.5, 0.5);
        assert_near(&face.surface.normal([0.5; 2]).unwrap(), &surface.normal(middle).unwrap(), 1e-12, middle);
    }
}

#[test]
fn holes_are_left_out_and_bodies_that_share_an_edge_stay_apart() {
    let mut shape = Shape::torus(6, 5, &mut Rng::with_seed(1));
    let mut mesh = shape.mesh();
    mesh.set_hole(7).unwrap();
    let holed = Splines::new(&mesh, shape.scheme, &shape.points, 1e-6).unwrap();
    assert_eq!((check_sewing(&holed), holed.shells[0].volume), (4, None));
    assert_eq!(holed.faces.iter().map(|face| face.sources.len()).sum::<usize>(), 29);

    shape = shape.opened();
    for boundary in [Boundary::RoundCorners, Boundary::HideFaces] {
        let mut mesh = shape.mesh();
        mesh.set_boundary(boundary);
        assert!(check_sewing(&Splines::new(&mesh, shape.scheme, &shape.points, 1e-6).unwrap()) > 0);
    }

    let cube = Shape::cube(Scheme::CatmullClark);
    let pair = cube.clone().and(cube.placed(1.0, [1.0, 1.0, 0.0]));
    let joined =
        |vertex: &u32| [(8, 3), (12, 7)].into_iter().find(|pair| pair.0 == *vertex).map_or(*vertex, |pair| pair.1);
    let mesh = Mesh::new(16, pair.faces.iter().map(|face| face.iter().map(joined).collect::<Vec<u32>>())).unwrap();
    let touching = Splines::new(&mesh, pair.scheme, &pair.points, 1e-5).unwrap();
    assert_eq!((check_sewing(&touching), touching.vertices.len()), (0, 16));
    assert!(touching.shells.len() == 2 && touching.shells.iter().all(|shell| shell.is_solid()));
}

#[test]
fn other_schemes_and_impossible_tolerances_are_refused() {
    for (scheme, tolerance) in [(Scheme::Loop, 1e-3), (Scheme::DooSabin, 1e-3), (Scheme::QuadTriangle, 1e-3)]
        .into_iter()
        .chain([0.0, -1.0, 1e-14, f64::NAN].map(|tolerance| (Scheme::CatmullClark, tolerance)))
    {
        let shape = Shape::bipyramid(scheme, 5);
        assert!(matches!(
            Splines::new(&shape.mesh(), scheme, &shape.points, tolerance),
            Err(Error::BadArgument { .. })
        ));
    }
}
