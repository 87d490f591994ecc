//! Solids.

use crate::plain::Hexahedra;
use crate::shapes::*;
use fastrand::Rng;
use limitform::internal::Link;
use limitform::{
    Error, Locator, Quadrature, Rule, Scheme, Solid, SolidJet, SolidLocation, SolidMesh, Tables, Topology,
};

const RULES: [Rule; 2] = [Rule::Layered, Rule::JoyMacCracken];
/// Exchanges a hexahedron's file order with its binary order.
const BINARY: [usize; 8] = [0, 1, 3, 2, 4, 5, 7, 6];

/// Hexahedra round one vertex with a random link, on random points. Half the links are open, with random ridges.
fn random_star(random: &mut Rng, rule: Rule) -> (SolidMesh, Hexahedra) {
    let link = Shape::bipyramid(Scheme::Loop, random.u32(3..7));
    let link = if random.bool() { link } else { Shape::smooth(Scheme::Loop, random) };
    let mut triangles: Vec<[u16; 3]> = link.faces.iter().map(|face| [0, 1, 2].map(|i| face[i] as u16)).collect();
    let (mut ridges, mut pinned) = (Vec::new(), Vec::new());
    if random.bool() {
        let rim = triangles.extract_if(.., |triangle| triangle.contains(&0)).flatten().filter(|&edge| edge != 0);
        ridges = rim
            .collect::<std::collections::BTreeSet<u16>>()
            .into_iter()
            .filter(|_| random.u8(..3) == 0)
            .map(|edge| [0, 1 + u32::from(edge)])
            .collect();
        pinned.extend((random.u8(..4) == 0).then_some(0));
    }
    let (count, vertices) = Link::new(triangles, Vec::new(), false).star();
    let cells = vertices.as_chunks::<8>().0.to_vec();
    let mut mesh = SolidMesh::new(count, cells.iter().map(|cell| BINARY.map(|i| cell[i]))).unwrap();
    ridges.iter().for_each(|&[a, b]| mesh.set_crease(a, b).unwrap());
    pinned.iter().for_each(|&vertex| mesh.set_corner(vertex).unwrap());
    (mesh, Hexahedra::new((0..count).map(|_| jitter(random, 1.0)).collect(), cells, &ridges, &pinned, rule))
}

/// A hexahedron, two prisms beside it and a tetrahedron on one of those.
pub fn mixed() -> (SolidMesh, Vec<Point>) {
    let mut points = Shape::cube(Scheme::CatmullClark).points;
    points.extend([[2.0, 0.1, 0.0], [2.1, 0.0, 1.0], [2.0, 1.0, 0.1], [1.9, 1.1, 1.0], [1.4, 0.3, 1.9]]);
    let cells: [&[u32]; 4] = [&[0, 1, 3, 2, 4, 5, 7, 6], &[1, 8, 3, 5, 9, 7], &[8, 10, 3, 9, 11, 7], &[5, 9, 7, 12]];
    (SolidMesh::new(points.len(), cells).unwrap(), points)
}

/// Layers of `n` hexahedra round an axis.
pub fn column(n: u32) -> (SolidMesh, Vec<Point>) {
    let rim = |k: u32, z: f64| {
        let (angle, radius) =
            (std::f64::consts::PI * f64::from(k) / f64::from(n) + 0.1 * z, 1.0 + 0.3 * f64::from(k % 2));
        [radius * angle.cos(), radius * angle.sin(), z]
    };
    let points: Vec<Point> = [0.0, 0.7, 1.5]
        .into_iter()
        .flat_map(|z| [[0.05 * z, 0.0, z]].into_iter().chain((0..2 * n).map(move |k| rim(k, z))))
        .collect();
    let quad =
        |layer: u32, k: u32| [0, 1 + 2 * k, 2 + 2 * k, 1 + (2 * k + 2) % (2 * n)].map(|i| layer * (2 * n + 1) + i);
    (
        SolidMesh::new(
            points.len(),
            (0..2 * n).map(|cell| [quad(cell / n, cell % n), quad(cell / n + 1, cell % n)].concat()),
        )
        .unwrap(),
        points,
    )
}

/// A random point whose coordinates are each about `2^-depth` from a side.
fn location<const N: usize>(solid: &Solid<f64, N>, random: &mut Rng, depths: [i32; 3]) -> SolidLocation<f64> {
    let cell = random.usize(..solid.cell_count());
    let (corner, upper) = (random.u32(..solid.domain_count(cell) as u32), random.u8(..16));
    let at = [0, 1, 2].map(|axis| {
        (f64::from(upper < 8 && upper >> axis & 1 == 1) - (0.5 + random.f64()) * 0.5f64.powi(depths[axis].max(1))).abs()
    });
    SolidLocation::in_corner(cell as u32, corner, at)
}

#[test]
fn random_links_match_plain_refinement() {
    for (rule, seed) in (0..16).map(|seed| (RULES[seed as usize % 2], seed)) {
        let mut random = Rng::with_seed(seed);
        let (mesh, plain) = random_star(&mut random, rule);
        let solid = Solid::new(&mesh, rule, &plain.boundary.points).unwrap();
        for depths in [[1, 1, 1], [5, 4, 6], [2, 6, 6]] {
            let at = location(&solid, &mut random, depths);
            assert_near(&solid.value(at).unwrap(), &plain.refined_position(at.cell as usize, at.at), 1e-11, (seed, at));
        }
    }
}

/// Cubes of a 2 × 2 × 2 block and links round an axis, which between them use most of the shipped classes.
#[test]
fn tables_match_the_table_free_path_and_weights_match_both() {
    let mut random = Rng::with_seed(1);
    let block = |cubes: u32, sharp: bool| {
        let cell = |cube: u32| {
            BINARY.map(|i| {
                [1, 3, 9]
                    .into_iter()
                    .enumerate()
                    .map(|(axis, step)| step * ((cube >> axis & 1) + (i as u32 >> axis & 1)))
                    .sum()
            })
        };
        let mut mesh = SolidMesh::new(27, (0..8).filter(|cube| cubes >> cube & 1 == 1).map(cell)).ok()?;
        let edges = (0..27).flat_map(|a| [a + 1, a + 3, a + 9].map(|b| [a, b]));
        let bends =
            |[a, b]: &[u32; 2]| mesh.cells().filter(|cell| cell.contains(a) && cell.contains(b)).count() % 2 == 1;
        for [a, b] in edges.filter(|edge| sharp && bends(edge)).collect::<Vec<_>>() {
            mesh.set_crease(a, b).unwrap();
        }
        Some(mesh)
    };
    let blocks = [1, 3, 7, 23, 27, 31, 63, 127]
        .into_iter()
        .flat_map(|cubes| [false, true].map(|sharp| block(cubes, sharp).unwrap()));
    let stars: Vec<SolidMesh> = (0..8).map(|_| random_star(&mut random, Rule::Layered).0).collect();
    for (number, mesh) in blocks.chain((3..9).map(|n| column(n).0)).chain([mixed().0]).chain(stars).enumerate() {
        let (rule, points): (_, Vec<Point>) =
            (RULES[usize::from(number % 3 == 2)], (0..mesh.vertex_count()).map(|_| jitter(&mut random, 1.0)).collect());
        let [solid, plain] = [Tables::shipped(), Tables::none()]
            .map(|tables| Solid::with_tables(&mesh, rule, &tables, &points).unwrap());
        for depths in
            [[1, 1, 1], [3, 3, 3], [9, 1, 9], [20, 21, 19], [40, 30, 40], [2000, 2000, 2], [2000; 3]].repeat(4)
        {
            let at = location(&solid, &mut random, depths);
            let (found, expected) = (solid.jet(at).unwrap(), plain.jet(at).unwrap());
            assert_near(&found.value, &expected.value, 1e-13, (number, at));
            assert_close(found.first.as_flattened(), expected.first.as_flattened(), 1e-9, (number, at));
            let mut sums = [[0.0; 3]; 4];
            for w in solid.weights(at).unwrap() {
                (0..4).for_each(|k| {
                    sums[k] = along(sums[k], if k == 0 { w.value } else { w.gradient[k - 1] }, points[w.vertex])
                });
            }
            assert_close(sums.as_flattened(), &[&found.value, found.first.as_flattened()].concat(), 1e-9, (number, at));
        }
    }
}

#[test]
fn cells_meet_on_their_faces() {
    for seed in 0..12 {
        let mut random = Rng::with_seed(seed);
        let (mesh, plain) = random_star(&mut random, RULES[seed as usize % 2]);
        let solid = Solid::new(&mesh, plain.rule, &plain.boundary.points).unwrap();
        // Each edge from the middle vertex gets a parameter, so cells that share two edges name the same point.
        let parameters: Vec<f64> = (0..mesh.vertex_count()).map(|_| random.f64().powi(3)).collect();
        let mut seen = std::collections::BTreeMap::new();
        for ((number, cell), skipped) in
            (0..).zip(&plain.cells).flat_map(|cell| [0, 1, 2].map(|skipped| (cell, skipped)))
        {
            let ends = [0, 1, 2].map(|axis| if axis == skipped { 0 } else { cell[1 << axis] });
            let value = solid
                .value(SolidLocation::new(
                    number,
                    ends.map(|end| if end == 0 { 0.0 } else { parameters[end as usize] }),
                ))
                .unwrap();
            assert_near(
                &value,
                seen.entry(std::collections::BTreeSet::from(ends)).or_insert(value),
                1e-13,
                (seed, number),
            );
        }
        assert!(seen.len() < 3 * plain.cells.len());
    }
}

#[test]
fn derivatives_match_differences() {
    let mut random = Rng::with_seed(2);
    for ((mesh, points), rule) in
        [mixed(), column(5)].into_iter().flat_map(|solid| RULES.map(|rule| (solid.clone(), rule)))
    {
        let solid = Solid::new(&mesh, rule, &points).unwrap();
        for at in
            [[1, 1, 1], [4, 3, 4], [4, 4, 1]].repeat(20).into_iter().map(|depths| location(&solid, &mut random, depths))
        {
            let jet = solid.second_jet(at).unwrap();
            for axis in 0..3 {
                let moved = |step: f64| {
                    SolidLocation::in_corner(
                        at.cell,
                        at.corner,
                        [0, 1, 2].map(|i| at.at[i] + if i == axis { step } else { 0.0 }),
                    )
                };
                let [ahead, behind] = [1e-7, -1e-7].map(|step| {
                    solid.jet(moved(step)).map(|jet| [&jet.value, jet.first.as_flattened()].concat()).unwrap()
                });
                let differences: Vec<f64> = ahead.iter().zip(behind).map(|(a, b)| (a - b) / 2e-7).collect();
                assert_close(&differences, &[&jet.first[axis], jet.second[axis].as_flattened()].concat(), 1e-6, at);
            }
        }
    }
}

#[test]
fn refinement_keeps_the_limit() {
    let mut random = Rng::with_seed(3);
    for ((mesh, points), rule) in
        [mixed(), column(3)].into_iter().flat_map(|solid| RULES.map(|rule| (solid.clone(), rule)))
    {
        let (fine_mesh, fine_points) = mesh.refine(rule, 1, &points).unwrap();
        assert_eq!(fine_mesh.inverted_cells(&fine_points).unwrap(), [0usize; 0]);
        let (coarse, fine) =
            (Solid::new(&mesh, rule, &points).unwrap(), Solid::new(&fine_mesh, rule, &fine_points).unwrap());
        for at in (0..60).map(|depth| location(&coarse, &mut random, [depth % 5; 3])) {
            let (first, upper) =
                (mesh.cells().take(at.cell as usize).map(<[u32]>::len).sum::<usize>(), at.at.map(|x| x >= 0.5));
            let (child, within) = match coarse.domain_count(at.cell as usize) {
                1 => (
                    BINARY[(0..3).map(|axis| usize::from(upper[axis]) << axis).sum::<usize>()],
                    [0, 1, 2].map(|i| 2.0 * at.at[i] - f64::from(upper[i])),
                ),
                _ => (at.corner as usize, at.at),
            };
            assert_near(
                &fine.value(SolidLocation::new((first + child) as u32, within)).unwrap(),
                &coarse.value(at).unwrap(),
                1e-13,
                at,
            );
        }
    }
}

#[test]
fn grids_match_single_points() {
    let lines: [&[f64]; 3] =
        [&[0.0, 1e-9, 0.01, 0.3, 0.5, 0.9, 1.0], &[1.0, 0.25, 0.0, 0.6], &[0.0, 0.125, 0.7, 0.999]];
    for ((mesh, points), rule) in
        [mixed(), column(5)].into_iter().flat_map(|solid| RULES.map(|rule| (solid.clone(), rule)))
    {
        let values: Vec<[f64; 5]> = points.iter().map(|&[x, y, z]| [x, y, z, x * y, z * z]).collect();
        let (solid, mut samples) = (Solid::new(&mesh, rule, &values).unwrap(), vec![SolidJet::default(); 112]);
        for (cell, corner) in
            (0..solid.cell_count()).flat_map(|cell| (0..solid.domain_count(cell)).map(move |corner| (cell, corner)))
        {
            solid.sample_grid(cell, corner, lines, &mut samples).unwrap();
            for (i, sample) in samples.iter().enumerate() {
                let at = SolidLocation::in_corner(
                    cell as u32,
                    corner as u32,
                    [lines[0][i % 7], lines[1][i / 7 % 4], lines[2][i / 28]],
                );
                let jet = solid.jet(at).unwrap();
                assert_near(&sample.value, &jet.value, 1e-13, at);
                assert_close(sample.first.as_flattened(), jet.first.as_flattened(), 1e-9, (rule, at));
            }
        }
    }
}

/// This tests each paper against the other.
#[test]
fn integral_of_the_jacobian_matches_the_boundary_form() {
    let mut creased = column(3);
    creased.0.set_crease(1, 2).unwrap();
    for ((mesh, points), rule, levels, tolerance) in
        [(mixed(), RULES[0], 10, 1e-9), (creased, RULES[0], 16, 1e-12), (column(5), RULES[1], 6, 1e-7)]
    {
        let body = Topology::new(&mesh.boundary(&points).unwrap(), Scheme::CatmullClark)
            .unwrap()
            .mass_properties(&points)
            .unwrap();
        let solid =
            Solid::new(&mesh, rule, &points.iter().map(|&[x, y, z]| [x, y, z, 2.0 + x]).collect::<Vec<_>>()).unwrap();
        let quadrature = Quadrature::new(6, levels).unwrap();
        assert_close(&solid.integrate(quadrature, |_| [1.0]).unwrap(), &[body.volume], tolerance, rule);
        // A density that is linear in x has closed forms in the boundary's moments.
        let (weighed, [i, j, k]) =
            (solid.mass(3, Quadrature::new(8, levels.min(8)).unwrap()).unwrap(), [0, 1, 2].map(|i| body.inertia[i][i]));
        let mass = body.volume * (2.0 + body.centroid[0]);
        assert_close(
            &[weighed.mass, weighed.centroid[0]],
            &[mass, body.centroid[0] + (j + k - i) / 2.0 / mass],
            1e-7,
            rule,
        );
        let points = (0..solid.cell_count())
            .flat_map(|cell| solid.quadrature_points(cell, Quadrature::new(4, 1).unwrap()).unwrap());
        assert_close(
            &[points.map(|(at, weight)| weight * solid.jet(at).unwrap().determinant()).sum()],
            &[body.volume],
            1e-4,
            rule,
        );
    }
}

#[test]
fn rows_of_points_are_located_as_single_ones_are() {
    let mut random = Rng::with_seed(9);
    for (mesh, points) in [mixed(), column(5)] {
        let values: Vec<[f64; 4]> = points.iter().map(|&[x, y, z]| [x, y, z, random.f64()]).collect();
        let solid = Solid::new(&mesh, Rule::Layered, &values).unwrap();
        let locator = Locator::new(&solid).unwrap();
        let mut rows = Vec::new();
        for _ in 0..12 {
            let [x, y, z, _] = solid.value(SolidLocation::new(0, [random.f64(), random.f64(), random.f64()])).unwrap();
            let direction = jitter(&mut random, 0.02);
            rows.extend((-60..60).map(|step| along([x, y, z], f64::from(step), direction)));
        }

        let mut located = vec![None; rows.len()];
        locator.locate_batch(&rows, &mut located).unwrap();
        assert!(located.iter().any(Option::is_none) && located.iter().flatten().count() > rows.len() / 4);
        for (&point, found) in rows.iter().zip(&located) {
            let alone = locator.locate(point).unwrap();
            assert_eq!(found.is_some(), alone.is_some(), "{point:?}");
            if let Some((found, alone)) = found.zip(alone) {
                assert_near(&found.value[..3], &point, 1e-13, point);
                assert_near(&found.value, &alone.value, 1e-12, point);
                assert_near(&solid.value(found.location).unwrap(), &found.value, 1e-14, point);
            }
        }
        assert!(locator.locate_batch(&rows, &mut located[1..]).is_err());
        assert!(locator.locate_batch(&[rows[0], [f64::NAN; 3]], &mut located[..2]).is_err());
    }
}

#[test]
fn inverse_query_finds_inside_points_and_no_others() {
    let mut random = Rng::with_seed(4);
    for ((mesh, points), rule) in
        [(mixed(), RULES[0]), (column(3), RULES[0]), (column(7), RULES[0]), (column(5), RULES[1])]
    {
        let solid = Solid::new(&mesh, rule, &points).unwrap();
        let (locator, tracer) = (
            Locator::new(&solid).unwrap(),
            limitform::Tracer::new(&mesh.boundary(&points).unwrap(), Scheme::CatmullClark, &points).unwrap(),
        );
        for depths in [[1, 1, 1], [1, 2000, 1], [8, 8, 1], [2000, 2000, 1], [12; 3], [2000; 3]].repeat(25) {
            let at = location(&solid, &mut random, depths);
            let point = solid.value(at).unwrap();
            let limitform::Located { location: found, value, .. } =
                locator.locate(point).unwrap().unwrap_or_else(|| panic!("lost {at:?} of {} cells", solid.cell_count()));
            assert_near(&value, &point, 1e-13, at);
            assert_near(&solid.value(found).unwrap(), &point, 1e-9, at);
        }
        for point in (0..150).map(|_| along([0.4, 0.2, 0.7], 1.0, jitter(&mut random, 1.0))) {
            assert_eq!(
                locator.locate(point).unwrap().is_some(),
                tracer.signed_distance(point).unwrap() < 0.0,
                "{point:?}"
            );
        }
    }
}

#[test]
fn bad_solids_are_named() {
    let prepare = |cells: &[&[u32]]| {
        SolidMesh::new(9, cells).and_then(|mesh| Solid::new(&mesh, Rule::Layered, &[[0.0; 3]; 9])).unwrap_err()
    };
    assert_eq!(prepare(&[&[0, 1, 2, 3], &[0, 1, 2, 3, 4]]), Error::BadCell { cell: 1 });
    assert_eq!(prepare(&[&[0, 1, 2, 2]]), Error::BadCell { cell: 0 });
    assert_eq!(
        prepare(&[&[0, 1, 2, 3], &[0, 2, 1, 4], &[0, 1, 2, 5]]),
        Error::NonManifoldSolid { cell: 2, part: "a face" }
    );
    for touching in [[0, 1, 4, 5], [0, 4, 5, 6]] {
        assert_eq!(
            prepare(&[&[0, 1, 2, 3], &touching]),
            Error::NonManifoldSolid { cell: 0, part: "an edge or vertex" }
        );
    }
    let (mesh, points) = mixed();
    assert_eq!(
        mesh.inverted_cells(&points.iter().map(|&[x, y, z]| [-x, y, z]).collect::<Vec<_>>()).unwrap(),
        [0, 1, 2, 3]
    );
    let solid = Solid::new(&mesh, Rule::Layered, &points).unwrap();
    assert_eq!(
        solid.value(SolidLocation::new(1, [0.5, 1.1, 0.0])),
        Err(Error::OutsideDomain { element: "cell", index: 1 })
    );
    assert!(matches!(
        solid.value(SolidLocation::in_corner(3, 4, [0.5; 3])),
        Err(Error::NoSuchCorner { domains: 4, .. })
    ));
}
