//! Curvature, principal axes, and the ways that the library fits into other code.

use crate::shapes::*;
use limitform::{Density, Error, Location, PrincipalAxes, Ray, Real, Scheme, Tessellation, Tracer};

#[test]
fn curvature_is_the_rate_at_which_the_normal_turns() {
    // Butterfly has none.
    for_shapes_of(&[POLYNOMIAL_SCHEMES, &[limitform::Scheme::QuadTriangle]].concat(), 4, |shape, random| {
        let surface = shape.surface();
        for face in 0..shape.faces.len() {
            let at = shape.at_corner(face, 0, [(); 2].map(|()| 0.01 + 0.2 * random.f64()));
            let (curvature, jet) = (surface.curvature(at).unwrap(), surface.jet(at).unwrap());
            let [low, high] = curvature.principal;
            assert!(low <= high);
            assert_close(&[curvature.mean, curvature.gaussian], &[(low + high) / 2.0, low * high], 1e-14, at);
            assert_near(
                &cross(curvature.directions[0], curvature.directions[1]),
                &surface.normal(at).unwrap(),
                1e-12,
                at,
            );

            // Weingarten's equations.
            for (tangent, [du, dv]) in [(jet.du, [1e-7, 0.0]), (jet.dv, [0.0, 1e-7])] {
                let normal = |sign: f64| {
                    surface.normal(Location::in_corner(at.face, at.corner, at.u + sign * du, at.v + sign * dv)).unwrap()
                };
                let [first, second] = curvature.directions;
                let expected = along(first.map(|x| x * low * dot(tangent, first)), high * dot(tangent, second), second);
                assert_near(
                    &sub(normal(1.0), normal(-1.0)).map(|x| x / 2e-7),
                    &expected,
                    1e-6 * (1.0 + norm(expected)),
                    at,
                );
            }
        }
    });
}

#[test]
fn principal_axes_rebuild_the_inertia() {
    for_random_shapes(5, |shape, _| {
        let body = shape.surface().mass_properties().unwrap();
        let PrincipalAxes { moments, axes, .. } = body.principal_axes();
        assert!(moments.is_sorted());
        assert_near(&cross(axes[0], axes[1]), &axes[2], 1e-15, ());
        let rebuilt = [0, 1, 2].map(|i| (0..3).fold([0.0; 3], |row, k| along(row, moments[k] * axes[k][i], axes[k])));
        assert_close(rebuilt.as_flattened(), body.inertia.as_flattened(), 1e-14, ());
    });
}

#[test]
fn a_prepared_topology_serves_every_query() {
    let (shape, ray) =
        (Shape::bipyramid(Scheme::CatmullClark, 5), Ray::new([0.0; 3], [2.0, 1.0, 0.5]).within(0.0, 9.0));
    let (mesh, topology, points) = (shape.mesh(), shape.topology(), &shape.points);
    let hit = Tracer::from_topology(topology.clone(), points).unwrap().nearest_hit(ray).unwrap().unwrap();
    assert_eq!(Some(hit), Tracer::new(&mesh, shape.scheme, points).unwrap().nearest_hit(ray).unwrap());
    assert_near(&ray.at(hit.t), &hit.position, 1e-12, ());
    assert_eq!((ray.origin(), ray.direction(), ray.range()), ([0.0; 3], [2.0, 1.0, 0.5], [0.0, 9.0]));

    let tessellate = |mesh| Tessellation::from_topology(mesh, topology.clone(), points, Density::Rate(2));
    assert_eq!(tessellate(&mesh), Tessellation::new(&mesh, shape.scheme, points, Density::Rate(2)));
    let mut other = shape.clone();
    other.faces.swap(0, 1);
    assert!(matches!(tessellate(&other.mesh()), Err(Error::BadArgument { .. })));

    let (measures, surface) = (topology.measure(points, 1e-8).unwrap(), shape.surface());
    assert_eq!(
        (measures.area, measures.volume, measures.body),
        (surface.area(1e-8).unwrap(), surface.volume().ok(), surface.mass_properties().ok())
    );
}

/// It would not compile if the two traits' methods were ambiguous.
#[test]
fn generic_code_may_use_num_traits_too() {
    fn speed<T: Real + num_traits::Float>(ray: Ray<T>) -> T {
        let [x, y, z] = ray.direction();
        let largest = x.abs().max(y.abs()).max(z.abs()).min(T::max_value());
        if largest.is_finite() { (x * x + y * y + z * z).sqrt() } else { T::epsilon() }
    }
    assert_eq!(speed(Ray::new([0.0f32; 3], [2.0, -3.0, 6.0])), 7.0);
}

#[cfg(feature = "serde")]
#[test]
fn serde_keeps_a_mesh_whole_and_refuses_a_broken_one() {
    use limitform::{Jet, Mesh, SolidMesh};
    for_random_shapes(3, |shape, _| {
        let mut mesh = shape.mesh();
        mesh.set_hole(1).unwrap();
        mesh.orient(&shape.points).unwrap();
        assert_eq!(serde_json::from_str::<Mesh>(&serde_json::to_string(&mesh).unwrap()).unwrap(), mesh);
        let jet = shape.surface().jet(Location::new(0, 0.1, 0.2)).unwrap();
        assert_eq!(serde_json::from_str::<Jet<f64, 3>>(&serde_json::to_string(&jet).unwrap()).unwrap(), jet);
        assert_eq!(serde_json::to_value(shape.scheme).unwrap(), shape.scheme.name());
    });

    let stored = r#"{"version":1,"vertices":3,"faces":[[0,1,2]],"creases":[[[0,1],2.5]],"corners":[],"holes":[],
        "options":{"creasing":"chaikin"},"reversed":[]}"#;
    assert!(serde_json::from_str::<Mesh>(stored).unwrap().creases().eq([([0, 1], 2.5)]));
    for (from, to, cause) in [("[0,1,2]", "[0,1,3]", "vertex 3"), (":1,", ":2,", "newer"), ("2.5", "-1", "negative")] {
        assert!(serde_json::from_str::<Mesh>(&stored.replace(from, to)).unwrap_err().to_string().contains(cause));
    }
    let stored = r#"{"version":1,"vertices":4,"cells":[[0,1,2,3]],"creases":[[0,1]],"corners":[2]}"#;
    assert_eq!(serde_json::to_string(&serde_json::from_str::<SolidMesh>(stored).unwrap()).unwrap(), stored);
}

#[cfg(feature = "mint")]
#[test]
fn mint_types_go_in_and_come_out() {
    use mint::{ColumnMatrix3, Point3, Vector3};
    let shape = Shape::sharp_cube(Scheme::CatmullClark);
    let points =
        limitform::points_from_mint(shape.points.iter().map(|&[x, y, z]| Point3 { x, y: 2.0 * y, z: 3.0 * z }));
    let ray = Ray::from((Point3 { x: 0.5, y: 0.5, z: 9.0 }, Vector3 { x: 0.0, y: 0.0, z: -1.0 }));
    let hit = Tracer::new(&shape.mesh(), shape.scheme, &points).unwrap().nearest_hit(ray).unwrap().unwrap();
    let (position, normal): (Point3<f64>, Vector3<f64>) = hit.into();
    assert_near(&[position.z, normal.z], &[3.0, 1.0], 1e-12, ());

    let rotation = ColumnMatrix3::from(shape.topology().mass_properties(&points).unwrap().principal_axes());
    assert_near(&[rotation.x.z, rotation.y.y, rotation.z.x], &[1.0, 1.0, -1.0], 1e-12, ());
}

#[test]
fn names_parse_back_and_the_error_lists_them() {
    let (of_scheme, of_rule) = ("".parse::<Scheme>().unwrap_err(), "".parse::<limitform::Rule>().unwrap_err());
    for &scheme in Scheme::ALL {
        assert_eq!(scheme.to_string().parse(), Ok(scheme));
        assert!(of_scheme.to_string().contains(scheme.name()));
    }
    for &rule in limitform::Rule::ALL {
        assert_eq!(rule.to_string().parse(), Ok(rule));
        assert!(of_rule.to_string().contains(rule.name()));
    }
}
