//! Points, derivatives, normals and weights of surfaces.

use crate::shapes::*;
use fastrand::Rng;
use limitform::{Error, Jet, Location, Mesh, Path, Scheme, SecondJet, Surface, Topology};

fn flat(jet: SecondJet<f64, 3>) -> [Vec<f64>; 3] {
    [jet.position.to_vec(), [jet.du, jet.dv].concat(), [jet.duu, jet.duv, jet.dvv].concat()]
}

#[test]
fn positions_match_plain_refinement_on_creased_and_open_meshes() {
    for_random_shapes(12, |shape, random| {
        for shape in [shape.clone(), shape.opened()].into_iter().filter(|shape| shape.scheme != Scheme::DooSabin) {
            let surface = shape.surface();
            for depth in [0, 0, 1, 2, 3, 9] {
                let location = shape.location(random, depth);
                assert_near(&surface.position(location).unwrap(), &shape.refined_position(location), 1e-14, location);
            }
        }
    });
}

#[test]
fn doo_sabin_passes_through_the_centroids_of_plain_refinement() {
    for seed in 0..8 {
        let shape = Shape::smooth(Scheme::DooSabin, &mut Rng::with_seed(seed));
        let (surface, centroids) =
            (shape.surface(), shape.doo_sabin_step().doo_sabin_step().doo_sabin_step().face_centroids());
        let corners =
            (0..shape.faces.len()).flat_map(|face| (0..shape.faces[face].len()).map(move |corner| (face, corner)));
        let grid = corners.flat_map(|(face, corner)| {
            (0..25).map(move |i| (face, corner, [f64::from(i % 5) / 8.0, f64::from(i / 5) / 8.0]))
        });
        let limit: Vec<Point> =
            grid.map(|(face, corner, at)| surface.position(shape.at_corner(face, corner, at)).unwrap()).collect();
        let within =
            |some: &[Point], others: &[Point]| some.iter().all(|&a| others.iter().any(|&b| norm(sub(a, b)) < 1e-14));
        assert!(within(&limit, &centroids) && within(&centroids, &limit), "seed {seed}");
    }
}

#[test]
fn doo_sabin_boundary_is_the_quadratic_spline_of_its_polygon() {
    let points: Vec<Point> = (0..15)
        .map(|i| [f64::from(i % 5), f64::from(i / 5) + f64::from(i * i % 7) / 9.0, f64::from(i % 4) / 3.0])
        .collect();
    let shape =
        Shape::new(Scheme::DooSabin, points.clone(), [0, 1, 2, 3, 5, 6, 7, 8].map(|i| [i, i + 1, i + 6, i + 5]));
    for t in [0.5, 0.7, 1.0] {
        let expected = [0, 1, 2].map(|i| {
            (1.5 - t) * (1.5 - t) / 2.0 * points[1][i]
                + (0.75 - (t - 1.0) * (t - 1.0)) * points[2][i]
                + (t - 0.5) * (t - 0.5) / 2.0 * points[3][i]
        });
        assert_near(&shape.surface().position(Location::new(1, t, 0.0)).unwrap(), &expected, 1e-15, t);
    }
}

#[test]
fn tables_match_the_table_free_path_at_any_depth() {
    for_random_shapes(20, |shape, random| {
        let (surface, plain) = (shape.surface(), shape.table_free());
        assert!(plain.topology().classes().iter().all(|class| class.path != Path::Table));
        for (face, depth) in (0..shape.faces.len()).flat_map(|face| [2, 7, 40, 300].map(|depth| (face, depth))) {
            let location = shape.at_corner(face, 0, [(); 2].map(|()| random.f64() * 0.5f64.powi(depth)));
            let [found, expected] = [&surface, &plain].map(|surface| flat(surface.second_jet(location).unwrap()));
            assert_near(&found[0], &expected[0], 1e-14, location);
            assert_close(&found[1], &expected[1], 1e-11, location);
            if depth <= 7 {
                assert_close(&found[2], &expected[2], 1e-10, location);
            }
        }
    });
}

/// Upside-down parts of a Loop triangle included, where OpenSubdiv 3.5 negates the second derivatives.
#[test]
fn derivatives_match_differences() {
    for_shapes_of(&[POLYNOMIAL_SCHEMES, &[Scheme::QuadTriangle]].concat(), 10, |shape, random| {
        let (surface, step) = (shape.surface(), 1e-7);
        for location in
            (0..30).map(|_| shape.location(random, 1)).filter(|at| at.u.min(at.v).min(1.0 - at.u.max(at.v)) > 0.01)
        {
            let jet = surface.second_jet(location).unwrap();
            for (du, dv, expected) in [(step, 0.0, [jet.du, jet.duu, jet.duv]), (0.0, step, [jet.dv, jet.duv, jet.dvv])]
            {
                let [ahead, behind] = [1.0, -1.0].map(|sign| {
                    surface
                        .jet(Location::in_corner(
                            location.face,
                            location.corner,
                            location.u + sign * du,
                            location.v + sign * dv,
                        ))
                        .unwrap()
                });
                let differences =
                    [sub(ahead.position, behind.position), sub(ahead.du, behind.du), sub(ahead.dv, behind.dv)]
                        .map(|d| d.map(|x| x / (2.0 * step)));
                assert_close(differences.as_flattened(), expected.as_flattened(), 1e-6, location);
            }
        }
    });
}

#[test]
fn neighbours_meet_along_edges_and_share_normals_across_smooth_ones() {
    for_random_shapes(15, |shape, random| {
        let shape = if random.bool() { shape.opened() } else { shape };
        let surface = shape.surface();
        let corners: Vec<(usize, usize)> = (0..shape.faces.len())
            .flat_map(|face| (0..shape.faces[face].len()).map(move |corner| (face, corner)))
            .collect();
        let vertex =
            |(face, corner): (usize, usize), step: usize| shape.faces[face][(corner + step) % shape.faces[face].len()];
        for (&one, &other) in corners.iter().flat_map(|one| corners.iter().map(move |other| (one, other))) {
            let ends = [vertex(one, 0), vertex(one, 1)];
            if ends == [vertex(other, 0), vertex(other, shape.faces[other.0].len() - 1)] {
                let t = f64::from(random.u32(1..=512)) / 1024.0;
                let sides = [shape.at_corner(one.0, one.1, [t, 0.0]), shape.at_corner(other.0, other.1, [0.0, t])];
                let [[a, b], [m, n]] =
                    [Surface::position, Surface::normal].map(|query| sides.map(|side| query(&surface, side).unwrap()));
                assert_near(&a, &b, 1e-14, sides);
                let is_crease = shape.creases.iter().any(|crease| crease.0.iter().all(|end| ends.contains(end)));
                if !is_crease && shape.scheme != Scheme::Bilinear {
                    assert_near(&m, &n, 1e-10, sides);
                }
            }
        }
    });
}

#[test]
fn weights_reproduce_the_jet_at_vertices_too() {
    for_random_shapes(8, |shape, random| {
        for surface in [shape.surface(), shape.table_free()] {
            let vertices = (0..shape.points.len()).map(|vertex| surface.topology().vertex_location(vertex).unwrap());
            for location in [0, 1, 3, 12].map(|depth| shape.location(random, depth)).into_iter().chain(vertices) {
                let weights = surface.topology().weights(location).unwrap();
                assert!(weights.windows(2).all(|pair| pair[0].vertex < pair[1].vertex));
                let mut sums = [[0.0; 3]; 6];
                for w in weights {
                    (0..6).for_each(|k| {
                        sums[k] = along(sums[k], [w.value, w.du, w.dv, w.duu, w.duv, w.dvv][k], shape.points[w.vertex])
                    });
                }
                let expected = flat(surface.second_jet(location).unwrap());
                assert_close(sums[..3].as_flattened(), &expected[..2].concat(), 1e-12, location);
                assert_close(sums.as_flattened(), &expected.concat(), 1e-10, location);
            }
        }
    });
}

#[test]
fn vertex_position_and_normal_are_the_limits_of_those_nearby() {
    for (scheme, n) in SCHEMES.into_iter().flat_map(|scheme| [3, 5, 7].map(|n| (scheme, n))) {
        // A smooth vertex, a dart, and a crease with sectors of two faces and of more.
        for creases in [&[][..], &[2], &[2, 4]].into_iter().take(if scheme == Scheme::DooSabin {
            1
        } else {
            2 + usize::from(n == 5)
        }) {
            let shape =
                Shape { creases: creases.iter().map(|&end| ([0, end], 10.0)).collect(), ..Shape::bipyramid(scheme, n) };
            let surface = shape.surface();
            for face in (0..2 * n as usize).step_by(2) {
                let [at, near] = [[0.0; 2], [1e-200, 2e-200]].map(|at| shape.at_corner(face, 0, at));
                assert_near(
                    &surface.position(at).unwrap(),
                    &surface.position(near).unwrap(),
                    1e-15,
                    (scheme, n, creases),
                );
                // Beside a crease the two dominant modes shrink at different rates, so the tangents turn parallel.
                let near = if creases.is_empty() { near } else { shape.at_corner(face, 0, [1e-14, 2e-14]) };
                let tolerance = if creases.is_empty() { 1e-12 } else { 1e-3 };
                assert_near(
                    &surface.normal(at).unwrap(),
                    &surface.normal(near).unwrap(),
                    tolerance,
                    (scheme, n, creases, face),
                );
            }
        }
    }
}

#[test]
fn valences_without_a_table_match_plain_refinement() {
    for (scheme, n) in [(Scheme::CatmullClark, 32), (Scheme::Loop, 40)] {
        let shape = Shape::bipyramid(scheme, n);
        let surface = shape.surface();
        assert!(surface.topology().classes().iter().any(|class| class.path == Path::TableFree));
        for location in [[0.3, 0.1], [1e-3, 2e-3]].map(|at| shape.at_corner(6, 0, at)) {
            assert_near(&surface.position(location).unwrap(), &shape.refined_position(location), 1e-14, location);
        }
    }
}

#[test]
fn valence_one_thousand_has_its_closed_form_limit() {
    let shape = Shape::bipyramid(Scheme::Loop, 1000);
    let weight = 0.625 - (0.375 + (std::f64::consts::TAU / 1000.0).cos() / 4.0).powi(2);
    let expected = along(
        shape.points[0],
        weight / (0.375 + weight),
        sub(mean(shape.points[2..].iter().copied()), shape.points[0]),
    );
    assert_near(&shape.surface().position(Location::new(0, 0.0, 0.0)).unwrap(), &expected, 1e-14, ());
}

#[test]
fn valence_two_vertex_and_dart_match_refinement() {
    let mut shape = Shape::cube(Scheme::CatmullClark);
    shape.points.push([0.45, 0.6, 1.3]);
    shape.faces[1] = vec![8, 4, 5, 7];
    shape.faces.push(vec![8, 7, 6, 4]);
    for creases in [vec![], vec![([4, 8], 10.0)]] {
        let shape = Shape { creases, ..shape.clone() };
        for location in
            [[0.2, 0.4], [0.003, 0.001]].into_iter().flat_map(|[u, v]| [1, 6].map(|face| Location::new(face, u, v)))
        {
            assert_near(
                &shape.surface().position(location).unwrap(),
                &shape.refined_position(location),
                1e-14,
                location,
            );
        }
        assert!(shape.surface().normal(Location::new(1, 0.0, 0.0)).unwrap()[2] > 0.9);
    }
}

#[test]
fn single_precision_follows_double() {
    for_random_shapes(10, |shape, random| {
        let narrow: Vec<[f32; 3]> = shape.points.iter().map(|point| point.map(|x| x as f32)).collect();
        let (single, double) = (Surface::new(&shape.mesh(), shape.scheme, &narrow).unwrap(), shape.surface());
        for at in (0..40).map(|depth| shape.location(random, depth % 20)) {
            let (u, v) = (
                at.u as f32,
                (at.v as f32).min(if single.topology().has_triangular_domain(at.face as usize) {
                    1.0 - at.u as f32
                } else {
                    1.0
                }),
            );
            let found = single.position(Location::in_corner(at.face, at.corner, u, v)).unwrap().map(f64::from);
            assert_near(
                &found,
                &double.position(Location::in_corner(at.face, at.corner, u.into(), v.into())).unwrap(),
                2e-6,
                at,
            );
        }
        assert_close(&[single.volume().unwrap().into()], &[double.volume().unwrap()], 2e-6, ());
    });
}

#[test]
fn batches_wide_values_and_new_values_match_single_calls() {
    for_random_shapes(3, |shape, random| {
        let locations: Vec<Location<f64>> = (0..5000).map(|i| shape.location(random, i % 8)).collect();
        let (surface, mut jets) = (shape.surface(), vec![Jet::default(); locations.len()]);
        surface.evaluate_batch(&locations, &mut jets).unwrap();
        assert!(locations.iter().zip(&jets).all(|(&location, &jet)| surface.jet(location) == Ok(jet)));
        #[cfg(feature = "parallel")]
        {
            let mut parallel = vec![Jet::default(); locations.len()];
            surface.evaluate_parallel(&locations, &mut parallel).unwrap();
            assert_eq!(parallel, jets);
        }
        let mut wide = Surface::new(&shape.mesh(), shape.scheme, &vec![[7.0; 6]; shape.points.len()]).unwrap();
        wide.set_values(&shape.points.iter().map(|&[x, y, z]| [z, 1.0, y, x, y, z]).collect::<Vec<_>>()).unwrap();
        for (&location, &Jet { position: [x, y, z], .. }) in locations.iter().zip(&jets).take(300) {
            assert_near(&wide.position(location).unwrap(), &[z, 1.0, y, x, y, z], 1e-14, location);
        }
    });
}

#[test]
fn reversed_faces_keep_their_own_parameters_and_an_outward_normal() {
    for_random_shapes(6, |shape, random| {
        let mut untidy = shape.clone();
        let reversed: Vec<bool> =
            untidy.faces.iter_mut().map(|face| random.bool().then(|| face[1..].reverse()).is_some()).collect();
        let mut mesh = untidy.mesh();
        assert_eq!(
            mesh.orient(&shape.points).unwrap().reversed_faces,
            reversed.iter().filter(|&&reversed| reversed).count()
        );
        let (found, expected) = (Surface::new(&mesh, shape.scheme, &shape.points).unwrap(), shape.surface());
        for at in (0..40).map(|depth| shape.location(random, depth % 9)) {
            let domains = expected.topology().domain_count(at.face as usize) as u32;
            let own = if reversed[at.face as usize] {
                Location::in_corner(at.face, (domains - at.corner) % domains, at.v, at.u)
            } else {
                at
            };
            let (jet, other) = (found.jet(own).unwrap(), expected.jet(at).unwrap());
            assert_close(
                &[jet.position, jet.du].concat(),
                &[other.position, if own == at { other.du } else { other.dv }].concat(),
                1e-12,
                at,
            );
            assert_near(&found.normal(own).unwrap(), &expected.normal(at).unwrap(), 1e-9, at);
        }
    });
}

#[test]
fn seamed_channel_is_discontinuous_only_at_its_seams() {
    // One seam cuts off the top face, whose values are all larger by 10.
    let cube = Shape::cube(Scheme::CatmullClark);
    let shift = |face: usize| if face == 1 { 8 } else { 0 };
    let faces = cube
        .faces
        .iter()
        .enumerate()
        .map(|(face, corners)| corners.iter().map(|vertex| vertex + shift(face)).collect::<Vec<_>>());
    let values: Vec<Point> =
        [0.0, 10.0].iter().flat_map(|more| cube.points.iter().map(move |point| point.map(|x| x + more))).collect();
    let texture = Surface::new(&cube.mesh().channel(16, faces).unwrap(), cube.scheme, &values).unwrap();
    assert_near(&texture.position(Location::new(1, 0.3, 0.9)).unwrap(), &[10.3, 10.9, 11.0], 1e-14, ());

    let corners = || (0..6).flat_map(|face| (0..4).map(move |corner| (face, corner)));
    let vertex = |(face, corner): (usize, usize), step: usize| cube.faces[face][(corner + step) % 4];
    let mut compared = 0;
    for (one, other) in corners().flat_map(|one| corners().map(move |other| (one, other))) {
        if [vertex(one, 0), vertex(one, 1)] == [vertex(other, 0), vertex(other, 3)] {
            let sides = [cube.at_corner(one.0, one.1, [0.3, 0.0]), cube.at_corner(other.0, other.1, [0.0, 0.3])];
            let [a, b] = sides.map(|side| texture.position(side).unwrap());
            match shift(one.0) == shift(other.0) {
                true => assert_near(&a, &b, 1e-14, sides),
                false => assert!(norm(sub(a, b)) > 10.0),
            }
            compared += 1;
        }
    }
    assert_eq!(compared, 24);
}

#[test]
fn semi_sharp_crease_costs_patches_along_it_only() {
    let patches = |sharpness: f64| {
        let shape = Shape { creases: vec![([0, 1], sharpness)], ..Shape::cube(Scheme::CatmullClark) };
        shape.topology().classes().iter().map(|class| class.patches).sum::<usize>()
    };
    assert!(patches(9.0) < 8 * 512 && patches(9.0) < 5 * patches(7.0));
}

#[test]
fn bad_input_is_named() {
    let cube = Shape::cube(Scheme::CatmullClark);
    let surface = cube.surface();
    assert_eq!(surface.position(Location::new(2, 1.0 + 2e-16, -1e-17)), surface.position(Location::new(2, 1.0, 0.0)));
    for u in [1.001, -1e-9, f64::NAN, f64::INFINITY] {
        assert_eq!(surface.jet(Location::new(2, u, 0.5)), Err(Error::OutsideDomain { element: "face", index: 2 }));
    }
    assert!(Shape::cube(Scheme::Loop).surface().position(Location::new(0, 0.6, 0.5)).is_err());
    assert_eq!(
        surface.position(Location::new(6, 0.5, 0.5)),
        Err(Error::NoSuchElement { element: "face", index: 6, count: 6 })
    );
    assert!(matches!(
        surface.position(Location::in_corner(0, 1, 0.5, 0.5)),
        Err(Error::NoSuchCorner { corner: 1, .. })
    ));
    assert_eq!(
        Mesh::new(3, [[0, 1, 7]]),
        Err(Error::VertexOutOfRange { element: "face", index: 0, vertex: 7, vertices: 3 })
    );
    for face in [&[0, 1, 1][..], &[0, 1], &[0, 1, 2, 0], &[0, 3, 0, 1, 2], &[3, 0, 1, 2, 0]] {
        assert_eq!(Mesh::new(4, [face]), Err(Error::DegenerateFace { face: 0 }));
    }
    let prepare = |shape: Shape, scheme: Scheme| Topology::<f64>::new(&shape.mesh(), scheme).unwrap_err();
    assert_eq!(prepare(cube.clone(), Scheme::Loop), Error::NotATriangle { face: 0, sides: 4 });
    assert_eq!(prepare(Shape::sharp_cube(cube.scheme), Scheme::DooSabin), Error::SharpDooSabin { vertex: 0 });
    assert_eq!(
        prepare(Shape { creases: vec![([0, 7], 1.0)], ..cube.clone() }, cube.scheme),
        Error::NoSuchEdge { vertices: [0, 7] }
    );
    assert!(matches!(
        prepare(Shape::bipyramid(cube.scheme, 5000), cube.scheme),
        Error::ValenceTooHigh { index: 0, .. }
    ));
    assert!(matches!(
        prepare(Shape::new(cube.scheme, cube.points.clone(), [[0, 1, 2], [0, 1, 3]]), cube.scheme),
        Error::InconsistentWinding { .. }
    ));
    assert!(matches!(cube.clone().opened().surface().volume(), Err(Error::Open { .. })));
    assert!(matches!(cube.mesh().refine(cube.scheme, 40, &cube.points), Err(Error::TooLarge { .. })));
    let (mut changed, mut points) = (surface.clone(), cube.points);
    points[5][1] = f64::NAN;
    assert_eq!(changed.set_values(&points), Err(Error::NotFinite { vertex: 5 }));
    assert_eq!(changed.volume(), surface.volume());
}
