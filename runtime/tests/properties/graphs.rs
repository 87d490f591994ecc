//! What is special to Butterfly and quad/triangle. The other files hold them to what every scheme must do.

use crate::shapes::*;
use fastrand::Rng;
use limitform::{Error, Location, Path, Ray, Scheme, Surface, Tables, Topology, Tracer, limits};

/// A sheet of `n × n` squares, each cut into two triangles unless `is_quad` accepts its column.
fn sheet(scheme: Scheme, n: u32, is_quad: impl Fn(u32) -> bool, point: impl Fn(f64, f64) -> Point) -> Shape {
    let points = (0..=n).flat_map(|j| (0..=n).map(move |i| [i, j].map(f64::from))).map(|[x, y]| point(x, y));
    let faces = (0..n * n).flat_map(|cell| {
        let [a, b, c, d] = [0, 1, n + 2, n + 1].map(|step| cell + cell / n + step);
        if is_quad(cell % n) { vec![vec![a, b, c, d]] } else { vec![vec![a, b, d], vec![c, d, b]] }
    });
    Shape::new(scheme, points.collect(), faces)
}

/// Half a bipyramid's upper cone: vertex 0 lies on the boundary, with so many faces.
fn fan(faces: u32) -> Shape {
    let mut shape = Shape::bipyramid(Scheme::Butterfly, 2 * faces + 2);
    shape.faces = shape.faces.into_iter().step_by(2).take(faces as usize).collect();
    shape
}

#[test]
fn butterfly_passes_through_its_vertices_and_reproduces_cubics() {
    let cubic = |x: f64, y: f64| [x, y, 0.01 * x * x * y - 0.02 * y * y * y + 0.1 * x * y];
    let shape = sheet(Scheme::Butterfly, 9, |_| false, cubic);
    let surface = shape.surface();
    for (vertex, point) in shape.points.iter().enumerate() {
        assert_near(
            &surface.position(surface.topology().vertex_location(vertex).unwrap()).unwrap(),
            point,
            1e-14,
            vertex,
        );
    }

    let random = &mut Rng::with_seed(1);
    for _ in 0..50 {
        let [u, v] = [(); 2].map(|()| 0.5 * random.f64());
        let (jet, x, y) = (surface.second_jet(Location::new(2 * 40, u, v)).unwrap(), 4.0 + u, 4.0 + v);
        let slopes = [[1.0, 0.0, 0.02 * x * y + 0.1 * y], [0.0, 1.0, 0.01 * x * x - 0.06 * y * y + 0.1 * x]];
        assert_near(
            &[jet.position, jet.du, jet.dv].concat(),
            &[cubic(x, y), slopes[0], slopes[1]].concat(),
            1e-14,
            (u, v),
        );
        assert_eq!([jet.duu, jet.duv, jet.dvv], [[0.0; 3]; 3]);
    }
}

/// The parameters have digits of different sizes, whose sums no float holds.
#[test]
fn tangents_match_plain_refinement_in_exact_parameters() {
    for_shapes_of(GRAPH_SCHEMES, 3, |shape, random| {
        for shape in [shape.clone(), shape.opened()] {
            let surface = shape.surface();
            let triangles: Vec<usize> = (0..shape.faces.len()).filter(|&face| shape.faces[face].len() == 3).collect();
            for at in [[0.1, 0.4], [0.3, 1e-20], [0.024316, 0.129558], [0.5, 0.25]].into_iter().take(triangles.len()) {
                let location = Location::new(triangles[random.usize(..triangles.len())] as u32, at[0], at[1]);
                let jet = surface.jet(location).unwrap();
                assert_close(&[jet.du, jet.dv].concat(), &shape.refined_tangents(location).concat(), 2e-13, location);
            }
        }
    });
}

#[test]
fn butterfly_matches_plain_refinement_at_high_valences_and_boundaries() {
    let poles = [11, 13, 40].map(|n| Shape::bipyramid(Scheme::Butterfly, n));
    for shape in poles.into_iter().chain([1, 2, 3, 4, 7, 20].map(fan)) {
        let surface = shape.surface();
        for (face, at) in [(0, [0.3, 0.1]), (shape.faces.len() / 2, [1e-3, 2e-3]), (0, [0.4, 0.0])] {
            let location = shape.at_corner(face, 0, at);
            assert_near(&surface.position(location).unwrap(), &shape.refined_position(location), 1e-14, location);
        }
    }
}

#[test]
fn butterfly_has_a_tangent_plane_at_every_vertex_that_is_not_pinned() {
    let poles = [3, 4, 5, 9, 30].map(|n| Shape::bipyramid(Scheme::Butterfly, n));
    for shape in poles.into_iter().chain([2, 3, 4, 7].map(fan)) {
        let surface = shape.surface();
        let expected = surface.normal(Location::new(0, 0.0, 0.0)).unwrap();
        for face in (0..shape.faces.len()).filter(|&face| shape.faces[face][0] == 0) {
            for at in [[0.0; 2], [1e-30, 3e-30], [5e-324, 0.0]] {
                assert_near(&surface.normal(shape.at_corner(face, 0, at)).unwrap(), &expected, 1e-13, (face, at));
            }
        }
    }
}

#[test]
fn a_butterfly_boundary_is_the_four_point_curve_and_has_continuous_normals() {
    let random = &mut Rng::with_seed(1);
    let mut shape = sheet(Scheme::Butterfly, 5, |_| false, |x, y| [x, y, 0.0]);
    shape.points.iter_mut().for_each(|point| *point = along(*point, 1.0, jitter(random, 0.2)));
    let (surface, p) = (shape.surface(), &shape.points);
    let expected = [0, 1, 2].map(|i| (9.0 * (p[2][i] + p[3][i]) - p[1][i] - p[4][i]) / 16.0);
    assert_near(&surface.position(Location::new(4, 0.5, 0.0)).unwrap(), &expected, 1e-15, ());

    for u in (0..50).map(|_| 0.9 * random.f64()) {
        let [on, near] = [0.0, 1e-60].map(|v| surface.normal(Location::new(4, u, v)).unwrap());
        let along_it = surface.normal(Location::new(4, u + 1e-15, 0.0)).unwrap();
        assert!(norm(sub(on, near)) < 1e-13 && norm(sub(on, along_it)) < 1e-5, "{u}: {on:?}, {near:?}, {along_it:?}");
    }
}

#[test]
fn a_mixed_vertex_has_the_normal_of_the_points_near_it() {
    for seed in 0..seeds(6) {
        let shape = Shape::smooth(Scheme::QuadTriangle, &mut Rng::with_seed(seed));
        let surface = shape.surface();
        for (face, vertices) in shape.faces.iter().enumerate() {
            let [at, near] = [0.0, 1e-13].map(|s| shape.at_corner(face, 0, [s, 2.0 * s]));
            assert_near(&surface.position(at).unwrap(), &surface.position(near).unwrap(), 1e-7, (seed, face));

            // At some vertices the normals settle only after hundreds of levels.
            let normal = |s: f64| surface.normal(shape.at_corner(face, 0, [s, 2.0 * s])).unwrap();
            let gaps = [1e-13, 1e-40, 1e-100].map(|s| norm(sub(normal(s), normal(0.0))));
            assert!(gaps.iter().any(|&gap| gap < 1e-3), "{seed}, {face}: {gaps:?}");
            let first = surface.topology().vertex_location(vertices[0] as usize).unwrap();
            assert_near(&surface.normal(at).unwrap(), &surface.normal(first).unwrap(), 1e-11, (seed, face));
        }
    }
}

#[test]
fn quad_triangle_on_one_kind_of_face_is_catmull_clark_or_loop() {
    let random = &mut Rng::with_seed(1);
    let mut quads = Shape::cube(Scheme::CatmullClark);
    quads.creases = vec![([0, 1], 2.5), ([1, 3], 10.0)];
    for shape in [quads, Shape::creased(Scheme::Loop, random)] {
        let (own, other) = (shape.surface(), Shape { scheme: Scheme::QuadTriangle, ..shape.clone() }.surface());
        assert_eq!(other.topology().scheme(), Scheme::QuadTriangle);
        assert_eq!(own.topology().classes(), other.topology().classes());
        assert_eq!((own.mass_properties(), own.moments(3)), (other.mass_properties(), other.moments(3)));
        assert!(
            (0..20).map(|depth| shape.location(random, depth)).all(|at| own.second_jet(at) == other.second_jet(at))
        );
    }
}

#[test]
fn a_seam_keeps_a_flat_lattice_even_and_bends_only_away_from_itself() {
    // Each row of triangles is half a step along from the last.
    let shear = |x: f64, y: f64| [x, y + 0.5 * (x - 4.0).max(0.0), 0.0];
    let flat = sheet(Scheme::QuadTriangle, 8, |column| column < 4, shear);
    let beside_seam = 4 * 12 + 3;
    let jet = flat.surface().jet(Location::new(beside_seam, 0.9, 0.3)).unwrap();
    assert_near(&[jet.position, jet.du, jet.dv].concat(), &[3.9, 4.3, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0], 1e-14, ());

    let bent = sheet(Scheme::QuadTriangle, 8, |column| column < 4, |x, y| along(shear(x, y), x * x, [0.0, 0.0, 1.0]));
    let bend = |u: f64| bent.surface().second_jet(Location::new(beside_seam, u, 0.3)).unwrap().duu[2];
    assert!(bend(1.0 - 1e-6) > 1.0 && bend(1.0 - 1e-15) == 0.0 && bend(1.0) == 0.0);
}

#[test]
fn the_promised_classes_have_tables() {
    let is_tabled = |shape: Shape| shape.topology().classes().iter().all(|class| class.path != Path::TableFree);
    assert!((3..=10).all(|n| is_tabled(Shape::bipyramid(Scheme::Butterfly, n))));
    assert!(!is_tabled(Shape::bipyramid(Scheme::Butterfly, 11)));

    // A disc of triangles and quads round vertex 0. Only its boundary's classes may lack tables.
    for (faces, bits) in (3..=6u32).flat_map(|faces| (1..(1 << faces) - 1).map(move |bits| (faces, bits))) {
        let face = |i: u32| {
            let corners = [0, 1 + 2 * i, 2 + 2 * i, 1 + (2 * i + 2) % (2 * faces)];
            corners.into_iter().filter(|&corner| corner != 2 + 2 * i || bits >> i & 1 == 1).collect::<Vec<_>>()
        };
        let classes = Shape::new(Scheme::QuadTriangle, vec![[0.0; 3]; 13], (0..faces).map(face)).topology().classes();
        assert!(
            classes.iter().all(|class| class.path != Path::TableFree || class.description.contains("sector")),
            "{classes:?}"
        );
    }
}

/// Richardson's extrapolation of the polyhedra that refinement makes, which shares no code with the measures.
#[test]
fn measures_are_the_limits_of_refined_polyhedra() {
    for_shapes_of(GRAPH_SCHEMES, 2, |shape, _| {
        let polyhedron = |levels: u32| {
            let (mesh, points) = shape.mesh().refine(shape.scheme, levels, &shape.points).unwrap();
            let mut sums = [0.0; 4];
            for face in mesh.faces() {
                for pair in face[1..].windows(2) {
                    let [a, b, c] = [face[0], pair[0], pair[1]].map(|vertex| points[vertex as usize]);
                    let (volume, x) = (dot(a, cross(b, c)) / 6.0, a[0] + b[0] + c[0]);
                    let square = (x * x + a[0] * a[0] + b[0] * b[0] + c[0] * c[0]) / 20.0;
                    let parts = [volume, volume * x / 4.0, volume * square, norm(cross(sub(b, a), sub(c, a))) / 2.0];
                    (0..4).for_each(|i| sums[i] += parts[i]);
                }
            }
            sums
        };
        let [coarse, fine] = [6, 7].map(polyhedron);
        let expected: Vec<f64> = (0..4).map(|i| (4.0 * fine[i] - coarse[i]) / 3.0).collect();

        let (body, area) = (shape.surface().mass_properties().unwrap(), shape.surface().area(1e-9).unwrap());
        let (first, inertia) = (body.volume * body.centroid[0], body.inertia);
        let square = (inertia[1][1] + inertia[2][2] - inertia[0][0]) / 2.0 + first * body.centroid[0];
        assert_near(&[body.volume, first, square], &expected[..3], 1e-6, ());
        assert_close(&[area], &expected[3..], 1e-5, ());
    });
}

#[test]
fn a_volume_needs_no_tables_at_high_valences_and_non_manifold_edges() {
    let mut twins = Shape::bipyramid(Scheme::Butterfly, 4);
    let mirrored: Vec<Point> =
        twins.points.iter().map(|&point| sub(along(twins.points[2], 1.0, twins.points[3]), point)).collect();
    let renumbered = |face: &Vec<u32>| face.iter().rev().map(|&vertex| [6, 7, 3, 2, 10, 11][vertex as usize]).collect();
    twins.faces.extend(twins.faces.iter().map(renumbered).collect::<Vec<Vec<u32>>>());
    twins.points.extend(mirrored);

    let mut mixed = Shape::bipyramid(Scheme::QuadTriangle, 40);
    mixed.faces.splice(0..3, [vec![0, 2, 3, 4], vec![1, 3, 2]]);
    for shape in [Shape::bipyramid(Scheme::Butterfly, 50), twins, mixed] {
        let (mesh, points) = shape.mesh().refine(shape.scheme, 1, &shape.points).unwrap();
        let refined = Topology::new(&mesh, shape.scheme).unwrap().volume(&points).unwrap();
        assert_close(&[shape.surface().volume().unwrap()], &[refined], 1e-14, shape.points.len());
    }
}

/// A single raised vertex makes the surface dip below all its control points, by as much as the rules ever do.
#[test]
fn rays_and_bounds_reach_beyond_the_hull_of_a_butterfly_cage() {
    let spike = sheet(Scheme::Butterfly, 6, |_| false, |x, y| [x, y, f64::from(x == 3.0 && y == 3.0)]);
    let spiked = |mut shape: Shape| {
        shape.points.iter_mut().enumerate().for_each(|(vertex, point)| point[2] = f64::from(vertex % 2 == 0));
        shape
    };
    let random = &mut Rng::with_seed(1);
    for shape in [spike, spiked(fan(7)), spiked(fan(2)), spiked(Shape::bipyramid(Scheme::Butterfly, 14).opened())] {
        let (surface, tracer) = (shape.surface(), Tracer::new(&shape.mesh(), shape.scheme, &shape.points).unwrap());
        let [low, high] = tracer.bounds();
        let mut is_beyond = false;
        for at in (0..600).map(|i| shape.location(random, 1 + i % 4)) {
            let point = surface.position(at).unwrap();
            is_beyond |= !(0.0..=1.0).contains(&point[2]);
            assert!((0..3).all(|i| low[i] <= point[i] && point[i] <= high[i]), "{at:?}");
            let hits = tracer.all_hits(Ray::new(along(point, 1.0, [0.1, 0.2, 2.0]), [-0.1, -0.2, -2.0])).unwrap();
            assert!(hits.iter().any(|hit| (hit.t - 1.0).abs() < 1e-8), "{at:?}: {hits:?}");
        }
        assert!(is_beyond);
    }
}

#[test]
fn what_the_schemes_cannot_do_is_refused() {
    let prepare =
        |shape: Shape| Topology::<f64>::with_tables(&shape.mesh(), Scheme::Butterfly, &Tables::none()).map(drop);
    let cube = Shape::cube(Scheme::Butterfly);
    assert_eq!(prepare(Shape::cube(Scheme::CatmullClark)), Err(Error::NotATriangle { face: 0, sides: 4 }));
    assert!(matches!(
        prepare(Shape { creases: vec![([2, 3], 10.0)], ..cube.clone() }),
        Err(Error::SharpButterfly { vertex: 2 | 3 })
    ));
    assert_eq!(prepare(Shape { corners: vec![(5, 10.0)], ..cube.clone() }), Err(Error::SharpButterfly { vertex: 5 }));
    assert_eq!(prepare(Shape { corners: vec![(0, 10.0)], creases: vec![([0, 2], 10.0)], ..fan(4) }), Ok(()));
    assert!(matches!(cube.surface().moments(2), Err(Error::BadArgument { .. })));
    assert!(matches!(prepare(fan(limits::VALENCE as u32)), Err(Error::TooLarge { .. })));
    assert!(
        Surface::new(&cube.mesh(), cube.scheme, &cube.points).unwrap().position(Location::new(0, 0.6, 0.5)).is_err()
    );
}

/// Round a vertex of valence 3 some control points coincide, which they do not in patches that look alike elsewhere.
#[test]
fn a_lone_triangle_keeps_its_limit_beside_vertices_of_valence_three() {
    for seed in [2, 6, 9] {
        let shape = Shape::smooth(Scheme::QuadTriangle, &mut Rng::with_seed(seed));
        let volume = |levels: u32| {
            let (mesh, points) = shape.mesh().refine(shape.scheme, levels, &shape.points).unwrap();
            limitform::Topology::new(&mesh, shape.scheme).unwrap().volume(&points).unwrap()
        };
        assert_close(&[1, 2, 3].map(volume), &[volume(0); 3], 1e-14, seed);
    }
}
