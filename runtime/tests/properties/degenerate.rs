//! Degenerate geometry through every query, in both precisions: an answer is finite or the error that the
//! geometry calls for, and always comes.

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
fn check<V: std::fmt::Debug>(result: Result<V, Error>) -> V {
    check_or(result, &[]).unwrap()
}

/// A finite answer, or one of some errors.
#[track_caller]
fn check_or<V: std::fmt::Debug>(result: Result<V, Error>, allowed: &[Error]) -> Option<V> {
    let text = format!("{result:?}");
    assert!(!text.contains("NaN") && !text.contains("inf"), "{text}");
    result.inspect_err(|error| assert!(allowed.contains(error), "{error:?}")).ok()
}

/// What may go wrong with a measure of a distorted shape, whose largest number is `most`.
fn excuses(distortion: &str, most: f64) -> Vec<Error> {
    match distortion {
        "none" => vec![],
        // Inertia is a fifth power of a length.
        "huge" if most < 1e150 => vec![Error::Overflow],
        "huge" | "tiny" => vec![],
        _ => vec![Error::NoVolume],
    }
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
                        check(mesh.clone().orient(&points));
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
                            check(surface.second_jet(location));
                            check(topology.weights(location));
                            check(surface.curvature(location));
                            assert!((norm(surface.normal(location).unwrap().map(f64::from)) - 1.0).abs() < 1e-6);
                        }
                        let excuses = &excuses(name, <$real>::MAX.into());
                        check_or(surface.volume(), excuses);
                        check_or(surface.mass_properties(), excuses);
                        check_or(topology.area(&points, 1e-4), excuses);
                        check_or(topology.volume_gradient(&points), excuses);
                        let (tracer, on) = (
                            Tracer::with_tables(&mesh, shape.scheme, &tables, &points).unwrap(),
                            surface.position(Location::new(0, 0.2, 0.3)).unwrap(),
                        );
                        for origin in [on, [0.0; 3], on.map(|x| 3.0 * x), [1e30; 3]] {
                            check(tracer.closest(origin));
                            for to in [[1.0, 0.0, 0.0], on.map(|x| -x), [-1e30; 3], [0.0, SUBNORMAL, 0.0]] {
                                // A hit's `t` is its distance over the direction's length.
                                let result = tracer.nearest_hit(Ray::new(origin, to));
                                match to.iter().fold(0.0, |most: $real, x| most.max(x.abs())) {
                                    0.0 => assert!(matches!(result, Err(Error::BadArgument { .. }))),
                                    ..1e-8 => _ = check_or(result, &[Error::Overflow]),
                                    _ => _ = check(result),
                                }
                            }
                        }
                        let size = points.as_flattened().iter().fold(1e-30, |most: f64, &x| most.max(x.abs().into()));
                        for density in [Density::Rate(2), Density::Tolerance(0.3 * size)] {
                            check(Tessellation::new(&mesh, shape.scheme, &points, density));
                        }
                        check(mesh.refine(shape.scheme, 1, &points));
                        let target = 1.1 * surface.volume().unwrap_or(0.0).abs().max(<$real>::MIN_POSITIVE);
                        let excuses = if name == "none" { &[][..] } else { &[Error::Unreachable, Error::Overflow] };
                        check_or(topology.reach_volume(&mut points, &[0, 1, 2], target).map(|()| points), excuses);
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
                        check(solid.second_jet(location));
                        check(solid.weights(location));
                    }
                    check(solid.sample_grid(1, 2, [&PARAMETERS; 3], &mut samples).map(|()| samples));
                    let excuses = if name == "none" { &[][..] } else { &[Error::NoVolume, Error::Overflow] };
                    check_or(solid.mass(0, Quadrature::new(2, 1).unwrap()), excuses);
                    check(mesh.inverted_cells(&points).and(mesh.boundary(&points)));
                    let locator = Locator::new(&solid).unwrap();
                    let on = solid.value(SolidLocation::new(0, [0.5; 3])).unwrap();
                    assert!(check(locator.locate(on)).is_some() || !["none", "tiny", "huge"].contains(&name));
                    check(locator.locate([1e30; 3]));
                }
            }
        }
    };
}
every_query!(single, f32);
every_query!(double, f64);
