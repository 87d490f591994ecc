//! Interpolation against dense linear algebra, and fits against the surfaces that their points came from.

use fastrand::Rng;
use limitform::{Location, Mesh, Scheme, Surface, Topology, Tracer};
use limitform_fit::{Error, Fit, Options, Target, fit, interpolate};
use nalgebra::{DMatrix, Vector3};
use std::ops::ControlFlow;

type Point = [f64; 3];

const CUBE: [[u32; 4]; 6] = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];

fn shaken(points: &[Point], size: f64, random: &mut Rng) -> Vec<Point> {
    points.iter().map(|point| point.map(|x| x + size * (2.0 * random.f64() - 1.0))).collect()
}

fn cube() -> (Mesh, Vec<Point>) {
    (Mesh::new(8, CUBE).unwrap(), (0..8).map(|i| [i & 1, i >> 1 & 1, i >> 2].map(f64::from)).collect())
}

/// A lumpy shape of about unit size, with 26 vertices.
fn lump(scheme: Scheme) -> (Mesh, Vec<Point>) {
    let (mesh, points) = cube();
    let (mut mesh, points) = mesh.refine(Scheme::CatmullClark, 1, &points).unwrap();
    if scheme.has_triangular_domains() {
        mesh = Mesh::new(points.len(), mesh.faces().flat_map(|q| [[q[0], q[1], q[2]], [q[0], q[2], q[3]]])).unwrap();
    }
    (mesh, shaken(&points, 0.07, &mut Rng::with_seed(7)))
}

fn samples(mesh: &Mesh, scheme: Scheme, points: &[Point], count: usize, random: &mut Rng) -> (Vec<Point>, Vec<Point>) {
    let surface = Surface::new(mesh, scheme, points).unwrap();
    let sample = |_| {
        let [u, v] = [random.f64(), random.f64()];
        let [u, v] = if scheme.has_triangular_domains() && u + v > 1.0 { [1.0 - u, 1.0 - v] } else { [u, v] };
        let at = Location::new(random.u32(..mesh.faces().len() as u32), u, v);
        (surface.position(at).unwrap(), surface.normal(at).unwrap())
    };
    (0..count).map(sample).unzip()
}

fn run(
    mesh: &Mesh,
    scheme: Scheme,
    cage: &[Point],
    target: &Target,
    change: impl FnOnce(&mut Options),
) -> Result<Fit, Error> {
    let mut options = Options::default();
    change(&mut options);
    fit(mesh, &Topology::new(mesh, scheme).unwrap(), cage, target, &options, &mut |_| ControlFlow::Continue(()))
}

/// The largest distance from either limit to the other.
fn gap(mesh: &Mesh, scheme: Scheme, cages: [&[Point]; 2]) -> f64 {
    let one_way = |from: usize| {
        let tracer = Tracer::new(mesh, scheme, cages[1 - from]).unwrap();
        let (points, _) = samples(mesh, scheme, cages[from], 2000, &mut Rng::with_seed(99));
        points.into_iter().map(|point| tracer.closest(point).unwrap().distance).fold(0.0, f64::max)
    };
    one_way(0).max(one_way(1))
}

#[test]
fn the_limit_passes_through_the_vertices_under_every_scheme() {
    for &scheme in Scheme::ALL {
        let (mut mesh, points) = lump(scheme);
        if matches!(scheme, Scheme::CatmullClark | Scheme::Loop) {
            let face = mesh.faces().next().unwrap().to_vec();
            mesh.set_crease(face[0], face[1], 1.5).unwrap();
        }
        let points: Vec<Point> = points.iter().map(|point| point.map(|x| 1e3 + x)).collect();
        let topology = Topology::new(&mesh, scheme).unwrap();
        let found = interpolate(&topology, &points, &points, &[5]).unwrap();
        assert!(found.is_exact && found.points[5] == points[5], "{scheme:?}");

        let surface = Surface::from_topology(topology, &found.points).unwrap();
        for vertex in (0..points.len()).filter(|&vertex| vertex != 5) {
            let limit = surface.position(surface.topology().vertex_location(vertex).unwrap()).unwrap();
            assert!((Vector3::from(limit) - Vector3::from(points[vertex])).norm() < 1e-11, "{scheme:?}, {vertex}");
        }
    }
}

#[test]
fn a_singular_system_gets_the_answer_of_the_pseudo_inverse() {
    let (mesh, corners) = cube();
    let topology = Topology::new(&mesh, Scheme::CatmullClark).unwrap();
    // The limit of a vertex of valence 3 takes 9/24 of it, 4/24 of each neighbour and 1/24 of each diagonal.
    let masks = DMatrix::from_fn(8, 8, |i, j| [9.0, 4.0, 1.0, 0.0][(i ^ j).count_ones() as usize] / 24.0);
    let inverse = masks.clone().pseudo_inverse(1e-9).unwrap();
    assert_eq!(masks.rank(1e-9), 7);

    for (size, is_exact) in [(0.0, true), (0.2, false)] {
        let points = shaken(&corners, size, &mut Rng::with_seed(1));
        let given = DMatrix::from_fn(8, 3, |vertex, axis| points[vertex][axis]);
        let expected = &given + &inverse * (&given - &masks * &given);
        let found = interpolate(&topology, &points, &points, &[]).unwrap();
        assert_eq!(found.is_exact, is_exact);
        assert!((DMatrix::from_fn(8, 3, |vertex, axis| found.points[vertex][axis]) - expected).amax() < 1e-10);
    }
}

#[test]
fn a_shaken_cage_finds_its_surface_again() {
    for (scheme, has_normals, is_creased) in [
        (Scheme::CatmullClark, false, false),
        (Scheme::CatmullClark, true, true),
        (Scheme::Loop, true, false),
        (Scheme::DooSabin, false, false),
    ] {
        let random = &mut Rng::with_seed(1);
        let (mut mesh, truth) = lump(scheme);
        let face = mesh.faces().next().unwrap().to_vec();
        (0..4).filter(|_| is_creased).for_each(|i| mesh.set_crease(face[i], face[(i + 1) % 4], 10.0).unwrap());
        let (points, normals) = samples(&mesh, scheme, &truth, 6000, random);
        let target = Target::from_points(&points, has_normals.then_some(&normals)).unwrap();

        let found =
            run(&mesh, scheme, &shaken(&truth, 0.02, random), &target, |options| options.smoothness = 0.0).unwrap();
        assert!(
            found.before.mean > 1e-3 && found.after.largest < 1e-6 && found.has_settled,
            "{scheme:?}: {:?}",
            found.after
        );
        assert!(gap(&mesh, scheme, [&truth, &found.points]) < 1e-6, "{scheme:?}");
    }
}

#[test]
fn outliers_and_a_gap_do_little_harm() {
    let (scheme, random) = (Scheme::CatmullClark, &mut Rng::with_seed(1));
    let (mesh, truth) = lump(scheme);
    let (mut points, _) = samples(&mesh, scheme, &truth, 6000, random);
    points.retain(|point| point[2] > 0.3);
    points = shaken(&points, 1e-3, random);
    let inliers = points.len();
    points.extend(shaken(&vec![[0.5; 3]; inliers / 5], 1.0, random));

    let cage = shaken(&truth, 0.02, random);
    let found = run(&mesh, scheme, &cage, &Target::from_points(&points, None).unwrap(), |_| {}).unwrap();
    let tracer = Tracer::new(&mesh, scheme, &found.points).unwrap();
    let mean =
        points[..inliers].iter().map(|&point| tracer.closest(point).unwrap().distance).sum::<f64>() / inliers as f64;
    assert!(mean < 6e-4 && found.outliers.abs_diff(inliers / 5) < inliers / 50, "{mean}, {}", found.outliers);
    assert!(gap(&mesh, scheme, [&truth, &found.points]) < 0.04);
}

#[test]
fn a_part_that_has_no_points_stays() {
    let scheme = Scheme::CatmullClark;
    let (mesh, truth) = lump(scheme);
    let (points, _) = samples(&mesh, scheme, &truth, 3000, &mut Rng::with_seed(1));
    let count = truth.len() as u32;
    let faces = mesh.faces().map(<[u32]>::to_vec).chain(CUBE.map(|face| face.map(|vertex| count + vertex).to_vec()));
    let both = Mesh::new(truth.len() + 8, faces).unwrap();
    let apart: Vec<Point> = cube().1.iter().map(|&[x, y, z]| [x + 3.0, y, z]).collect();

    let cage = [shaken(&truth, 0.02, &mut Rng::with_seed(2)), apart.clone()].concat();
    let found =
        run(&both, scheme, &cage, &Target::from_points(&points, None).unwrap(), |options| options.smoothness = 0.1)
            .unwrap();
    assert_eq!(found.vertices_in_gaps, apart.len());
    assert!(
        found.points[truth.len()..].as_flattened().iter().zip(apart.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-9)
    );
}

#[test]
fn fixed_vertices_and_the_volume_are_held() {
    let scheme = Scheme::CatmullClark;
    let (mesh, truth) = lump(scheme);
    let topology = Topology::new(&mesh, scheme).unwrap();
    let (points, _) = samples(&mesh, scheme, &truth, 3000, &mut Rng::with_seed(1));
    let volume = 1.03 * topology.volume(&truth).unwrap();

    let cage = shaken(&truth, 0.02, &mut Rng::with_seed(2));
    let hold = |options: &mut Options| (options.fixed, options.volume) = (vec![0, 9], Some(volume));
    let found = run(&mesh, scheme, &cage, &Target::from_points(&points, None).unwrap(), hold).unwrap();
    assert_eq!([found.points[0], found.points[9]], [cage[0], cage[9]]);
    assert!((topology.volume(&found.points).unwrap() / volume - 1.0).abs() < 1e-13);
    // The least that it can be off is the added volume, spread over the area.
    let least = 0.03 / 1.03 * volume / topology.area(&truth, 1e-6).unwrap();
    assert!(found.after.mean < 1.2 * least, "{:?}, {least}", found.after);
}

#[test]
fn a_ball_becomes_a_box_of_twelve_triangles() {
    let (mesh, corners) = cube();
    let triangles: Vec<[u32; 3]> = CUBE.iter().flat_map(|q| [[q[0], q[1], q[2]], [q[0], q[2], q[3]]]).collect();
    let (fine, ball) = mesh.refine(Scheme::CatmullClark, 2, &corners).unwrap();
    let found = run(&fine, Scheme::CatmullClark, &ball, &Target::from_triangles(&corners, &triangles).unwrap(), |_| {})
        .unwrap();
    assert!(found.before.mean > 0.1 && found.after.mean < 2e-3, "{:?}", found.after);
    let volume = Surface::new(&fine, Scheme::CatmullClark, &found.points).unwrap().volume().unwrap();
    assert!((volume - 1.0).abs() < 0.01, "{volume}");
}

#[test]
fn bad_input_is_named_and_a_fit_can_be_stopped() {
    let (mesh, corners) = cube();
    assert_eq!(Target::from_points(&[], None).unwrap_err(), Error::EmptyTarget);
    assert_eq!(Target::from_points(&[[0.0; 3], [f64::NAN; 3]], None).unwrap_err(), Error::NotFinite { point: 1 });

    let target = Target::from_points(&corners, None).unwrap();
    let message =
        |change: fn(&mut Options)| run(&mesh, Scheme::CatmullClark, &corners, &target, change).unwrap_err().to_string();
    assert!(message(|options| options.fixed = vec![8]).contains("vertex 8"));
    assert!(message(|options| options.fixed = (0..8).collect()).contains("free"));
    assert!(message(|options| options.smoothness = -1.0).contains("smoothness"));

    let topology = Topology::new(&mesh, Scheme::CatmullClark).unwrap();
    let stopped = fit(&mesh, &topology, &corners, &target, &Options::default(), &mut |_| ControlFlow::Break(()));
    assert_eq!(stopped.unwrap_err(), Error::Stopped);
}
