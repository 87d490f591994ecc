//! Holds every vector path that this processor has to the scalar one.

use limitform::internal::InstructionSet;
use limitform::{
    Density, Jet, Location, Locator, Mesh, Quadrature, Ray, Rule, Scheme, Solid, SolidJet, SolidLocation, SolidMesh,
    Surface, Tessellation, Tracer, WeightMatrix,
};
use std::process::Command;

/// Set where no other test shares the process.
const IS_ALONE: &str = "LIMITFORM_TEST_IS_ALONE";

/// How often a batch is repeated, which is enough for the cache to be made.
const CACHING_ROUNDS: usize = 40;

/// The results of every vectorised kernel, in one precision.
macro_rules! results {
    ($real:ty) => {{
        let (mut random, mut results) = (fastrand::Rng::with_seed(1), Vec::<$real>::new());
        let points: Vec<[$real; 3]> = (0..8u8)
            .map(|i| [i & 1, i >> 1 & 1, i >> 2].map(|x| <$real>::from(x) + 0.2 * random.f32() as $real))
            .collect();
        let quads = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
        let mesh = Mesh::new(8, quads.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]])).unwrap();
        for &scheme in Scheme::ALL {
            let (surface, tracer) =
                (Surface::new(&mesh, scheme, &points).unwrap(), Tracer::new(&mesh, scheme, &points).unwrap());
            let locations: Vec<Location<$real>> = (0..240)
                .map(|i| {
                    Location::new(i % 12, 0.5 * random.f32().powi(3) as $real, 0.5 * random.f32().powi(3) as $real)
                })
                .collect();
            let mut jets = vec![Jet::default(); locations.len()];
            surface.evaluate_batch(&locations, &mut jets).unwrap();
            results.extend(jets.iter().flat_map(|jet| [jet.position, jet.du, jet.dv]).flatten());

            // Enough points make a surface keep its polynomials, which other kernels evaluate.
            let cached = surface.clone();
            for _ in 0..CACHING_ROUNDS {
                cached.evaluate_batch(&locations, &mut jets).unwrap();
            }
            assert!(cached.cache_bytes() > 0 || scheme != Scheme::CatmullClark);
            results.extend(jets.iter().flat_map(|jet| [jet.position, jet.du, jet.dv]).flatten());
            results.extend(locations.iter().flat_map(|&location| cached.position(location).unwrap()));

            let mut normals = [[0.0; 3]; 11];
            surface
                .normal_batch(
                    &std::array::from_fn::<_, 11, _>(|face| Location::new(face as u32, 0.3, 0.2)),
                    &mut normals,
                )
                .unwrap();
            results.extend(normals.as_flattened());
            // Moments are taken from polynomials.
            if !matches!(scheme, Scheme::Butterfly | Scheme::QuadTriangle) {
                results.extend(surface.moments(4).unwrap().iter().map(|(_, moment)| moment));
            }
            results.extend(surface.topology().volume_gradient(&points).unwrap().as_flattened());
            results.extend(surface.second_jet(Location::new(3, 0.3, 0.2)).unwrap().duv);
            let body = surface.mass_properties().unwrap();
            results.extend(
                [surface.volume().unwrap(), surface.topology().area(&points, 1e-4).unwrap()]
                    .into_iter()
                    .chain(body.centroid)
                    .chain(body.inertia[0]),
            );
            let ray =
                |jet: &Jet<$real, 3>| Ray::new(body.centroid, [0, 1, 2].map(|i| jet.position[i] - body.centroid[i]));
            results.extend(jets.iter().map(|jet| tracer.nearest_hit(ray(jet)).unwrap().unwrap().t));
            let mut hits = vec![None; jets.len()];
            tracer.nearest_hit_batch(&jets.iter().map(ray).collect::<Vec<_>>(), &mut hits).unwrap();
            results.extend(hits.iter().map(|hit| hit.unwrap().t));
            results.extend(points.iter().map(|&point| tracer.closest(point).unwrap().distance));
            let mut closest = vec![None; points.len()];
            tracer.closest_batch(&points, 9.0, &mut closest).unwrap();
            results.extend(closest.iter().map(|closest| closest.unwrap().distance));
            results
                .extend(Tessellation::new(&mesh, scheme, &points, Density::Rate(4)).unwrap().positions.as_flattened());

            let mut matrix = WeightMatrix::new();
            surface.topology().weight_matrix(&locations, &mut matrix).unwrap();
            results.extend(matrix.values());
        }
        let solid =
            Solid::new(&SolidMesh::new(8, [[0, 1, 3, 2, 4, 5, 7, 6]]).unwrap(), Rule::Layered, &points).unwrap();
        let mut samples = vec![solid.jet(SolidLocation::new(0, [1e-3, 2e-3, 1e-3])).unwrap(); 28];
        solid.sample_grid(0, 0, [&[0.1, 0.4, 0.8]; 3], &mut samples[1..]).unwrap();
        let locations: Vec<SolidLocation<$real>> =
            (0..61).map(|_| SolidLocation::new(0, [(); 3].map(|()| 0.1 + 0.8 * random.f32() as $real))).collect();
        let mut batch = vec![samples[0]; locations.len()];
        solid.evaluate_batch(&locations, &mut batch).unwrap();
        samples.extend(&batch);

        let (locator, mut located) = (Locator::new(&solid).unwrap(), vec![None; batch.len()]);
        locator.locate_batch(&batch.iter().map(|jet| jet.value).collect::<Vec<_>>(), &mut located).unwrap();
        located.push(locator.locate(batch[0].value).unwrap());
        results.extend(located.iter().flat_map(|located| located.unwrap().value));
        results.extend(solid.mass(0, Quadrature::new(6, 2).unwrap()).unwrap().centroid);
        results.extend(samples.iter().flat_map(|&SolidJet { value, first, .. }| [value, first[0], first[2]]).flatten());
        results.into_iter().map(f64::from).collect::<Vec<f64>>()
    }};
}

/// The sets that the processor says it has, asked without the library's help.
fn expected_sets() -> Vec<InstructionSet> {
    #[cfg(target_arch = "x86_64")]
    let sets = [
        (InstructionSet::Avx512, is_x86_feature_detected!("avx512vbmi2") && is_x86_feature_detected!("gfni")),
        (InstructionSet::Avx2, is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let sets = [(InstructionSet::Neon, cfg!(target_arch = "aarch64"))];
    sets.into_iter().filter(|set| set.1).map(|set| set.0).collect()
}

fn run_alone(test: &str) {
    let mut tests = Command::new(std::env::current_exe().unwrap());
    let output = tests.args(["--exact", test]).env(IS_ALONE, "1").output().unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && report.contains(" 1 passed"), "{report}");
}

#[test]
fn every_path_matches_the_scalar_one() {
    // The choice of path holds for a whole process. A test program of its own would compile every kernel again.
    if std::env::var_os(IS_ALONE).is_none() {
        return run_alone("vector_paths::every_path_matches_the_scalar_one");
    }

    let on = |set: InstructionSet| {
        set.restrict();
        assert_eq!(InstructionSet::in_use(), set);
        [results!(f32), results!(f64)]
    };
    let sets = expected_sets();
    assert!(!sets.is_empty(), "this processor has no vector path, so there is nothing to compare");

    let scalar = on(InstructionSet::Plain);
    for set in sets {
        for ((found, expected), tolerance) in on(set).iter().zip(&scalar).zip([5e-6, 5e-13]) {
            assert_eq!(found.len(), expected.len());
            assert!(
                found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance * (1.0 + b.abs())),
                "{set:?} at {tolerance}"
            );
        }
    }
}
