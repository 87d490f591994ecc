//! Holds baked layouts to prepared models. They are evaluated where they lie, so that no source need be compiled.

use super::*;
use fastrand::Rng;
use limitform::baked::{BakedSolid, BakedSurface, v2, v3};
use limitform::{Location, Moments, Solid, SolidLocation, Surface};

const SCRATCH: usize = 2500;
const CUBE: [[u32; 4]; 6] = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];

/// Calls `check` with what the source would hand to a constructor.
fn with_data<const S: u8>(
    parts: &Parts,
    points: &[[f64; 3]],
    check: impl FnOnce(v2::Trees<'_, u32>, v2::Records<'_, f64, SCRATCH, true, S>, &[[f64; 3]]),
) {
    let joined: Vec<_> = parts.records.classes.iter().map(|(sections, _)| sections.clone().join()).collect();
    let records: Vec<Record<'_, f64>> = joined.iter().map(|(integers, reals)| Record { integers, reals }).collect();
    let BakedTrees { trees, points: list, patterns, has_strips } = &parts.trees;
    let shared = (!list.is_empty()).then_some(v2::Shared { points: list, patterns });
    check(
        v2::Trees { roots: &trees.roots, nodes: &trees.nodes, shared, has_strips: *has_strips },
        v2::Records { records: &records, have_nets: parts.records.have_nets },
        &parts.program.apply(points, [0.0; 3]).unwrap(),
    );
}

#[track_caller]
fn assert_close(found: &[[f64; 3]], expected: &[[f64; 3]], tolerance: f64, context: impl std::fmt::Debug) {
    let size = expected.as_flattened().iter().fold(0.0, |most: f64, x| most.max(x.abs()));
    let mut pairs = found.as_flattened().iter().zip(expected.as_flattened());
    assert!(pairs.all(|(a, b)| (a - b).abs() <= tolerance * size), "{context:?}: {found:?} is not {expected:?}");
}

/// At, near or far from either end.
fn parameter(random: &mut Rng, depth: i32) -> f64 {
    (f64::from(u8::from(depth < 30 && random.bool())) - random.f64() * 0.5f64.powi(depth)).abs()
}

fn random_points(count: usize, random: &mut Rng) -> Vec<[f64; 3]> {
    (0..count).map(|_| [(); 3].map(|()| 1.0 + random.f64())).collect()
}

fn check_surface<const S: u8>(mesh: &Mesh, scheme: Scheme, random: &mut Rng) -> Parts {
    let points = random_points(mesh.vertex_count(), random);
    let surface = Surface::new(mesh, scheme, &points).unwrap();
    let parts = surface_parts(mesh, scheme, &|_| {}).unwrap();
    with_data(&parts, &points, |trees, records, values| {
        let baked: BakedSurface<'_, _, 3, _, SCRATCH, true, S> =
            v3::linked(v2::surface(None, trees, records, [0.0; 3], values), &parts.lineage);
        for depth in [0, 1, 2, 5, 12, 60, 2000].repeat(40) {
            let face = random.usize(..baked.face_count());
            let [u, v] = [(); 2].map(|()| {
                parameter(random, depth) / if surface.topology().has_triangular_domain(face) { 2.0 } else { 1.0 }
            });
            let at = Location::in_corner(face as u32, random.u32(..baked.domain_count(face) as u32), u, v);
            let [found, expected] = [baked.second_jet(at).unwrap(), surface.second_jet(at).unwrap()];
            assert_close(&[found.position, baked.position(at).unwrap()], &[expected.position; 2], 1e-14, at);
            assert_close(&[found.du, found.dv], &[expected.du, expected.dv], 1e-10, at);
            if depth <= 5 {
                assert_close(&[found.duu, found.duv, found.dvv], &[expected.duu, expected.duv, expected.dvv], 1e-9, at);
                assert_close(&[baked.normal(at).unwrap()], &[surface.normal(at).unwrap()], 1e-9, at);
            }
        }
        if let Ok(expected) = surface.mass_properties() {
            let found = baked.mass_properties().unwrap();
            assert_close(
                &[[found.volume, baked.volume().unwrap(), 1.0]],
                &[[expected.volume, expected.volume, 1.0]],
                1e-14,
                (),
            );
            assert_close(&found.inertia, &expected.inertia, if parts.lineage.is_empty() { 1e-9 } else { 1e-6 }, ());

            let Program { inputs, ends, points: sources, weights } = &parts.program;
            let mut buffer = vec![[f64::NAN; 3]; values.len()];
            let gradient = baked.volume_gradient(&v2::stencils(*inputs, ends, sources, weights), &mut buffer).unwrap();
            assert_close(gradient, &surface.topology().volume_gradient(&points).unwrap(), 1e-12, ());

            let moments =
                |moments: Moments<f64>| moments.iter().map(|(_, value)| [value, 1.0, 0.0]).collect::<Vec<_>>();
            match [baked.moments(4), surface.moments(4)] {
                [Ok(found), Ok(expected)] => assert_close(&moments(found), &moments(expected), 1e-12, ()),
                [found, expected] => assert_eq!(found, expected),
            }
        }
    });
    parts
}

fn bipyramid(n: u32) -> Mesh {
    Mesh::new(n as usize + 2, (0..n).flat_map(|i| [[0, 2 + i, 2 + (i + 1) % n], [1, 2 + (i + 1) % n, 2 + i]])).unwrap()
}

#[test]
fn baked_surfaces_match_prepared_ones() {
    let random = &mut Rng::with_seed(1);
    for n in 3..=8 {
        let mut mesh = bipyramid(n);
        assert!(check_surface::<0>(&mesh, Scheme::CatmullClark, random).records.have_nets);
        // Darts, creases, corners, a turned face, and a semi-sharp edge.
        mesh.set_crease(0, 2, 10.0).unwrap();
        mesh.set_crease(2, 3, if n % 2 == 0 { 10.0 } else { 3.5 }).unwrap();
        mesh.set_corner(1, if n % 3 == 0 { 10.0 } else { 0.0 }).unwrap();
        let parts = check_surface::<0>(&mesh, Scheme::CatmullClark, random);
        assert!(parts.records.have_nets && parts.trees.has_strips == (n % 2 == 1));
    }

    let mut holed =
        Mesh::new(14, CUBE.map(Vec::from).into_iter().chain([vec![8, 9, 10, 11], vec![9, 8, 12, 13]])).unwrap();
    holed.set_hole(6).unwrap();
    holed.set_hole(7).unwrap();
    holed.set_crease(8, 9, 2.5).unwrap();
    check_surface::<0>(&holed, Scheme::CatmullClark, random);
    assert!(!check_surface::<1>(&bipyramid(5), Scheme::Loop, random).records.have_nets);
    assert!(!check_surface::<2>(&bipyramid(5), Scheme::DooSabin, random).records.have_nets);
}

#[test]
fn baked_graphs_match_prepared_ones() {
    let random = &mut Rng::with_seed(1);
    assert_eq!(check_surface::<4>(&bipyramid(3), Scheme::Butterfly, random).version(), 3);
    check_surface::<4>(&Mesh::new(6, [[0, 1, 2], [0, 2, 3], [0, 3, 4], [4, 3, 5]]).unwrap(), Scheme::Butterfly, random);

    let halves = [vec![0, 2, 3], vec![0, 3, 1]];
    let mut cut = Mesh::new(8, CUBE[1..].iter().map(|quad| quad.to_vec()).chain(halves)).unwrap();
    check_surface::<5>(&cut, Scheme::QuadTriangle, random);
    cut.set_crease(0, 1, 10.0).unwrap();
    cut.set_crease(4, 5, 1.5).unwrap();
    check_surface::<5>(&cut, Scheme::QuadTriangle, random);
    assert_eq!(check_surface::<1>(&bipyramid(4), Scheme::QuadTriangle, random).version(), 2);
}

#[test]
fn a_class_too_large_for_a_window_keeps_its_own_list() {
    let fan = Mesh::new(131, (0..130).map(|i| [0, 1 + i, 1 + (i + 1) % 130])).unwrap();
    let parts = surface_parts(&fan, Scheme::CatmullClark, &|_| {}).unwrap();
    assert!(parts.trees.points.is_empty() && !parts.records.have_nets);
}

#[test]
fn baked_solids_match_prepared_ones() {
    let random = &mut Rng::with_seed(1);
    let quad = |layer: u32, k: u32| [0, 1 + 2 * k, 2 + 2 * k, 1 + (2 * k + 2) % 10].map(|i| 11 * layer + i);
    let column =
        SolidMesh::new(33, (0..10).map(|cell| [quad(cell / 5, cell % 5), quad(cell / 5 + 1, cell % 5)].concat()));
    let mut pair = SolidMesh::new(12, [[0, 1, 2, 3, 4, 5, 6, 7], [4, 5, 6, 7, 8, 9, 10, 11]]).unwrap();
    pair.set_crease(0, 4).unwrap();
    pair.set_crease(4, 8).unwrap();
    let prism = SolidMesh::new(6, [[0, 1, 2, 3, 4, 5]]).unwrap();
    let column = column.unwrap();

    for (mesh, rule) in
        [(&column, Rule::Layered), (&column, Rule::JoyMacCracken), (&pair, Rule::Layered), (&prism, Rule::Layered)]
    {
        let points = random_points(mesh.vertex_count(), random);
        let solid = Solid::new(mesh, rule, &points).unwrap();
        let plan = SolidPlan::new(mesh, rule).unwrap();
        let parts = solid_parts(mesh, &plan, &|_| {}).unwrap();
        assert_eq!(parts.records.have_nets, rule == Rule::Layered);
        with_data(&parts, &points, |trees, records, values| {
            let baked: BakedSolid<'_, _, 3, _, SCRATCH, true> =
                v2::solid(&plan.shapes, trees, records, [0.0; 3], values);
            for depths in [[0; 3], [1; 3], [3; 3], [5, 5, 2], [1, 6, 6], [9, 3, 9], [40; 3], [2000, 2000, 3], [2000; 3]]
                .repeat(60)
            {
                let cell = random.usize(..solid.cell_count());
                let corner = random.u32(..solid.domain_count(cell) as u32);
                let at = SolidLocation::in_corner(cell as u32, corner, depths.map(|depth| parameter(random, depth)));
                let [found, expected] = [baked.second_jet(at).unwrap(), solid.second_jet(at).unwrap()];
                assert_close(&[found.value, baked.value(at).unwrap()], &[expected.value; 2], 1e-13, at);
                assert_close(&found.first, &expected.first, 1e-9, at);
                assert_close(&baked.jet(at).unwrap().first, &expected.first, 1e-9, at);
                if depths.iter().all(|&depth| depth < 10) {
                    assert_close(found.second.as_flattened(), expected.second.as_flattened(), 1e-8, at);
                }
            }
        });
    }
}
