//! Degenerate geometry through every query, in both precisions: an answer is finite or an error, and always comes.

use crate::shapes::*;
use limitform::*;

/// A name, and what it does to each point.
type Distortion = (&'static str, fn(Point) -> Point);
const DISTORTIONS: [Distortion; 8] = [
    ("none", |point| point),
    ("all equal", |_| [1.5, -2.0, 0.0]),
    ("all zero", |_| [0.0; 3]),
    ("flat", |[x, y, _]| [x, y, 0.0]),
    ("on a line", |[x, y, z]| [x + y + z, 0.0, 0.0]),
    ("zero-area faces", |point| point.map(|x| x.max(0.2))),
    ("tiny", |point| point.map(|x| x * 1e-30)),
    ("huge", |point| point.map(|x| x * 1e30)),
];

#[track_caller]
fn check<V: std::fmt::Debug>(result: Result<V, Error>) -> Option<V> {
    let text = format!("{result:?}");
    assert!(!text.contains("NaN") && !text.contains("inf") && !text.contains("BadTables"), "{text}");
    result.ok()
}

macro_rules! every_query {
    ($name:ident, $real:ty) => {
        mod $name {
            use super::*;

            const SUBNORMAL: $real = <$real>::from_bits(1);
            const PARAMETERS: [$real; 5] = [0.0, SUBNORMAL, <$real>::MIN_POSITIVE, 1e-9, 0.5];

            #[test]
            fn surfaces() {
                for_random_shapes(2, |shape, _| {
                    for ((name, distort), tables) in
                        DISTORTIONS.into_iter().flat_map(|case| [(case, Tables::shipped()), (case, Tables::none())])
                    {
                        println!("{name}");
                        let (mut mesh, mut points): (_, Vec<[$real; 3]>) = (
                            shape.mesh(),
                            shape.points.iter().map(|&point| distort(point).map(|x| x as $real)).collect(),
                        );
                        check(mesh.clone().orient(&points)).unwrap();
                        mesh.set_boundary(Boundary::RoundCorners);
                        let surface = Surface::from_topology(
                            Topology::with_tables(&mesh, shape.scheme, &tables).unwrap(),
                            &points,
                        )
                        .unwrap();
                        let topology = surface.topology();
                        for (face, (u, v)) in (0..3).flat_map(|face| {
                            PARAMETERS
                                .into_iter()
                                .zip(PARAMETERS.into_iter().cycle().skip(face))
                                .map(move |at| (face, at))
                        }) {
                            let location = Location::new(face as u32, u, v);
                            check(surface.second_jet(location)).unwrap();
                            check(topology.weights(location)).unwrap();
                            assert!((norm(surface.normal(location).unwrap().map(f64::from)) - 1.0).abs() < 1e-6);
                        }
                        let answers = [
                            check(surface.volume()).is_some(),
                            check(surface.mass_properties()).is_some(),
                            check(topology.area(&points, 1e-4)).is_some(),
                        ];
                        assert!(answers == [true; 3] || name != "none");
                        check(topology.volume_gradient(&points));
                        let (tracer, on) = (
                            Tracer::with_tables(&mesh, shape.scheme, &tables, &points).unwrap(),
                            surface.position(Location::new(0, 0.2, 0.3)).unwrap(),
                        );
                        for origin in [on, [0.0; 3], on.map(|x| 3.0 * x), [1e30; 3]] {
                            check(tracer.closest(origin)).unwrap();
                            [[1.0, 0.0, 0.0], [0.0, SUBNORMAL, 0.0], on.map(|x| -x), [-1e30; 3]]
                                .into_iter()
                                .for_each(|to| _ = check(tracer.nearest_hit(Ray::new(origin, to))));
                        }
                        [Density::Rate(2), Density::Tolerance(0.3)]
                            .into_iter()
                            .for_each(|density| _ = check(Tessellation::new(&mesh, shape.scheme, &points, density)));
                        check(mesh.refine(shape.scheme, 1, &points)).unwrap();
                        check(topology.reach_volume(&mut points, &[0, 1, 2], 1.0).map(|()| points));
                    }
                });
            }

            #[test]
            fn solids() {
                let (mesh, points) = crate::solids::mixed();
                for ((name, distort), rule) in
                    DISTORTIONS.into_iter().flat_map(|case| [(case, Rule::Layered), (case, Rule::JoyMacCracken)])
                {
                    println!("{name}");
                    let points: Vec<[$real; 3]> =
                        points.iter().map(|&point| distort(point).map(|x| x as $real)).collect();
                    let (solid, mut samples) =
                        (Solid::new(&mesh, rule, &points).unwrap(), vec![SolidJet::default(); 125]);
                    for (cell, i) in (0..4).flat_map(|cell| (0..125).step_by(4).map(move |i| (cell, i))) {
                        let location = SolidLocation::new(cell, [i % 5, i / 5 % 5, i / 25].map(|k| PARAMETERS[k]));
                        check(solid.second_jet(location)).unwrap();
                        check(solid.weights(location)).unwrap();
                    }
                    check(solid.sample_grid(1, 2, [&PARAMETERS; 3], &mut samples).map(|()| samples)).unwrap();
                    check(solid.mass(0, Quadrature::new(2, 1).unwrap()));
                    check(mesh.inverted_cells(&points).and(mesh.boundary(&points))).unwrap();
                    let locator = Locator::new(&solid).unwrap();
                    let on = solid.value(SolidLocation::new(0, [0.5; 3])).unwrap();
                    assert!(check(locator.locate(on)).unwrap().is_some() || !["none", "tiny", "huge"].contains(&name));
                    check(locator.locate([1e30; 3])).unwrap();
                }
            }
        }
    };
}
every_query!(single, f32);
every_query!(double, f64);
