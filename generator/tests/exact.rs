//! Exact volumes, the cache of forms, table packs, exports and baked source.

use limitform::{Location, Mesh, Path, Rule, Scheme, Solid, SolidLocation, SolidMesh, Surface, Tables, Topology};
use limitform_generator::*;
use std::sync::Mutex;

const CUBE: [[u32; 4]; 6] = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];

fn unit_cube() -> Vec<[Exact; 3]> {
    (0..8).map(|i| [i & 1, i >> 1 & 1, i >> 2].map(Exact::from)).collect()
}

/// Two cones on a polygon, with seeded decimal coordinates.
fn bipyramid(n: u32) -> (Mesh, Vec<[Exact; 3]>) {
    let mut random = fastrand::Rng::with_seed(n.into());
    let points = (0..n + 2).map(|_| [(); 3].map(|()| format!("{}e-2", random.i32(-99..99)).parse().unwrap())).collect();
    (
        Mesh::new(n as usize + 2, (0..n).flat_map(|i| [[0, 2 + i, 2 + (i + 1) % n], [1, 2 + (i + 1) % n, 2 + i]]))
            .unwrap(),
        points,
    )
}

fn floats(points: &[[Exact; 3]]) -> Vec<[f64; 3]> {
    points.iter().map(|point| point.each_ref().map(Exact::to_f64)).collect()
}

fn volume(mesh: &Mesh, scheme: Scheme, points: &[[Exact; 3]]) -> Exact {
    exact_volume(mesh, scheme, points, &Forms::without_cache(), &|_| {}).unwrap()
}

#[test]
fn published_volumes_are_exact() {
    assert_eq!(volume(&Mesh::new(8, CUBE).unwrap(), Scheme::DooSabin, &unit_cube()).to_string(), "6241/9920");
    // Alternate corners of the unit cube have edges of √2, which turns the paper's 1/√2 into a factor of 2.
    let tetrahedron = Mesh::new(8, [[0, 3, 5], [0, 6, 3], [3, 6, 5], [6, 0, 5]]).unwrap();
    assert_eq!(
        volume(&tetrahedron, Scheme::Loop, &unit_cube()),
        "44192429513855101/6865302375425894400".parse::<Exact>().unwrap() * 2.into()
    );
}

#[test]
fn exact_volumes_survive_refinement_and_match_plain_refinement() {
    let irrational = [Scheme::Loop, Scheme::DooSabin]
        .into_iter()
        .flat_map(|scheme| [5, 7, 9, 10, 11, 12].map(|n| (scheme, n, false)));
    for (scheme, n, creased) in
        irrational.chain([(Scheme::CatmullClark, 9, false), (Scheme::CatmullClark, 4, true), (Scheme::Loop, 5, true)])
    {
        let (folder, (mut mesh, points)) = (tempfile::tempdir().unwrap(), bipyramid(n));
        if creased {
            [(0, 2, 10.0), (2, 3, 10.0), (3, 1, 1.3), (3, 4, 0.25)]
                .into_iter()
                .for_each(|(a, b, sharpness)| mesh.set_crease(a, b, sharpness).unwrap());
            mesh.set_corner(4, 1.7).unwrap();
        }
        let (fine, fine_points) = exact_refine(&mesh, scheme, &points).unwrap();
        let [before, after] = [(&mesh, &points), (&fine, &fine_points)].map(|(mesh, points)| {
            exact_volume(mesh, scheme, points, &Forms::in_folder(folder.path()), &|_| {}).unwrap()
        });
        assert_eq!(before, after, "{scheme:?} {n}");
        assert_eq!(before.to_string().contains("cos(2*pi/"), scheme != Scheme::CatmullClark);
        let plain = Topology::with_tables(&mesh, scheme, &Tables::none()).unwrap().volume(&floats(&points)).unwrap();
        assert!((before.to_f64() - plain).abs() < 1e-15, "{scheme:?} {n}: {} against {plain}", before.to_f64());
    }
}

#[test]
fn exact_volumes_of_graphs_survive_refinement_and_match_the_tables() {
    // A house: a pentagon, five quads and a roof of triangles.
    let walls = (0..5).map(|i| vec![i, (i + 1) % 5, 5 + (i + 1) % 5, 5 + i]);
    let roof = (0..5).map(|i| vec![5 + i, 5 + (i + 1) % 5, 10]);
    let mut house = Mesh::new(11, walls.chain(roof).chain([vec![4, 3, 2, 1, 0]])).unwrap();
    let smooth_house = house.clone();
    house.set_crease(0, 5, 10.0).unwrap();
    house.set_crease(5, 6, 1.5).unwrap();

    let folder = tempfile::tempdir().unwrap();
    let cases = [
        (Scheme::QuadTriangle, smooth_house, bipyramid(9).1),
        (Scheme::QuadTriangle, house, bipyramid(9).1),
        (Scheme::Butterfly, bipyramid(3).0, bipyramid(3).1),
    ];
    for (scheme, mesh, points) in cases {
        let (fine, fine_points) = exact_refine(&mesh, scheme, &points).unwrap();
        let [before, after] = [(&mesh, &points), (&fine, &fine_points)].map(|(mesh, points)| {
            exact_volume(mesh, scheme, points, &Forms::in_folder(folder.path()), &|_| {}).unwrap()
        });
        assert_eq!(before, after, "{scheme:?}");
        let rounded = Topology::new(&mesh, scheme).unwrap().volume(&floats(&points)).unwrap();
        assert!((before.to_f64() - rounded).abs() < 1e-15, "{scheme:?}: {} against {rounded}", before.to_f64());
    }
}

#[test]
fn valence_thirteen_is_refused_by_name() {
    let (mesh, points) = bipyramid(13);
    let error = exact_volume(&mesh, Scheme::Loop, &points, &Forms::without_cache(), &|_| {}).unwrap_err();
    assert_eq!(error.to_string(), "exact volumes go up to valence 12, but vertex 0 has valence 13");
}

#[test]
fn decimals_parse_exactly() {
    for (text, expected) in [
        ("0.10000000000000000001", "10000000000000000001/100000000000000000000"),
        ("-.5E+1", "-5"),
        ("+3.", "3"),
        ("6/-4", "-3/2"),
    ] {
        assert_eq!(text.parse::<Exact>().unwrap().to_string(), expected);
    }
    assert!(["", ".", "1e999999", "1/0", "1.-2", "nan", "1_0"].iter().all(|text| text.parse::<Exact>().is_err()));
    assert!([1e-300, -3.7e250, 0.1].into_iter().all(|x| Exact::from_f64(x).unwrap().to_f64() == x));
}

#[test]
fn damaged_or_foreign_cache_is_solved_again() {
    let folder = tempfile::tempdir().unwrap();
    let run = |n: u32| {
        let ((mesh, points), log) = (bipyramid(n), Mutex::new(String::new()));
        let volume = exact_volume(&mesh, Scheme::Loop, &points, &Forms::in_folder(folder.path()), &|line| {
            log.lock().unwrap().push_str(line)
        });
        (volume.unwrap(), log.into_inner().unwrap())
    };
    let (first, second) =
        std::thread::scope(|scope| (scope.spawn(|| run(9).0), run(9).0).0.join().map(|first| (first, run(9))).unwrap());
    assert_eq!((&first, ""), (&second.0, second.1.as_str()));
    run(10);
    let [nine, ten] = [9, 10].map(|n| folder.path().join(format!("form-v1-1-0-{n}-0.pack")));
    let good = std::fs::read(&nine).unwrap();
    let flipped: Vec<u8> = good.iter().enumerate().map(|(i, byte)| byte ^ u8::from(i == good.len() / 2)).collect();
    // A wrong entry under a checksum that has been made to match.
    let forged = [&flipped[..12], &crc32fast::hash(&flipped[16..]).to_le_bytes(), &flipped[16..]].concat();
    for bad in
        [good[..good.len() / 2].to_vec(), flipped, forged, std::fs::read(ten).unwrap(), b"something else".to_vec()]
    {
        std::fs::write(&nine, bad).unwrap();
        let (volume, log) = run(9);
        assert!(volume == first && log.contains("damaged or foreign"), "{log}");
        assert_eq!(std::fs::read(&nine).unwrap(), good);
    }
}

#[test]
fn packs_put_missing_classes_on_the_table_path() {
    let (mesh, points) = bipyramid(17);
    let (points, mut tables) = (floats(&points), Tables::none());
    let pack = table_pack(Model::Surface(&mesh, Scheme::Loop), &tables, &|_| {}).unwrap();
    assert!([&pack[..pack.len() - 1], &pack[1..], &pack[..9], &[]].iter().all(|bad| tables.add_pack(bad).is_err()));
    tables.add_pack(&pack).unwrap();
    let [packed, plain] = [&tables, &Tables::none()].map(|tables| {
        Surface::from_topology(Topology::with_tables(&mesh, Scheme::Loop, tables).unwrap(), &points).unwrap()
    });
    assert!(packed.topology().classes().iter().all(|class| class.path != Path::TableFree));
    let near = |a: [f64; 3], b: [f64; 3]| (0..3).all(|i| (a[i] - b[i]).abs() < 1e-14);
    let at = Location::new(0, 1e-5, 3e-5);
    assert!(
        near(packed.position(at).unwrap(), plain.position(at).unwrap())
            && (packed.volume().unwrap() - plain.volume().unwrap()).abs() < 1e-15
    );

    let cell = SolidMesh::new(19, [[0, 1, 2, 3, 4, 5]]).unwrap();
    tables.add_pack(&table_pack(Model::Solid(&cell, Rule::JoyMacCracken), &tables, &|_| {}).unwrap()).unwrap();
    let [packed, plain] = [&tables, &Tables::none()]
        .map(|tables| Solid::with_tables(&cell, Rule::JoyMacCracken, tables, &points).unwrap());
    assert!(packed.classes().iter().all(|class| class.path != Path::TableFree));
    for at in
        [[1e-4, 2e-4, 1e-4], [0.999, 0.9999, 0.3], [0.99, 0.99, 0.01]].map(|at| SolidLocation::in_corner(0, 1, at))
    {
        assert!(near(packed.value(at).unwrap(), plain.value(at).unwrap()));
    }
}

#[test]
fn pack_with_an_endless_jordan_block_is_refused() {
    use limitform::internal::{Integers, Record, Sections, write_pack};
    let accepts = |order: u32| {
        let mut sections = Sections::<f64>::new(3, &[]);
        sections.integers[Integers::Couplings as usize] = vec![1, 2, order];
        sections.reals[0] = vec![1.0; 3];
        let (integers, reals) = sections.join();
        let record = Record { integers: &integers, reals: &reals };
        Tables::none().add_pack(&write_pack([(&[0u16][..], record)].into_iter())).is_ok()
    };
    assert!(accepts(1) && !accepts(1 << 30));
}

/// The files were written by the release that introduced each format, and must open in every later one.
#[test]
fn stored_files_of_version_one_still_open() {
    let (mesh, points) = bipyramid(3);
    let mut tables = Tables::none();
    tables.add_pack(include_bytes!("stored/loop-v1.tables")).unwrap();
    let topology = Topology::with_tables(&mesh, Scheme::Loop, &tables).unwrap();
    assert!(topology.classes().iter().all(|class| class.path != Path::TableFree));
    assert!((topology.volume(&floats(&points)).unwrap() - volume(&mesh, Scheme::Loop, &points).to_f64()).abs() < 1e-16);

    mod baked {
        include!("stored/cube-v1.rs");
    }
    let surface = Surface::new(&Mesh::new(8, CUBE).unwrap(), Scheme::DooSabin, &floats(&unit_cube())).unwrap();
    let (at, mut buffer) = (Location::new(2, 1e-3, 0.004), [[0.0; 3]; baked::BUFFER_LENGTH]);
    let (found, expected) = (baked::MODEL.jet(at).unwrap(), surface.jet(at).unwrap());
    assert!(
        (0..3).all(|i| (found.position[i] - expected.position[i]).abs() + (found.du[i] - expected.du[i]).abs() < 1e-14)
    );
    let doubled = baked::MODEL
        .with_values(&baked::STENCILS, &baked::CONTROL_VALUES.map(|point| point.map(|x| 2.0 * x)), &mut buffer)
        .unwrap();
    for volume in
        [8.0 * baked::MODEL.volume().unwrap(), doubled.volume().unwrap(), doubled.mass_properties().unwrap().volume]
    {
        assert!((volume - 8.0 * 6241.0 / 9920.0).abs() < 1e-14);
    }
}

/// A module with a test of a stored hexahedron.
macro_rules! stored_solid {
    ($name:ident, $file:literal) => {
        mod $name {
            use super::*;
            include!($file);

            #[test]
            fn still_evaluates() {
                let mesh = SolidMesh::new(8, [[0, 1, 2, 3, 4, 5, 6, 7]]).unwrap();
                let solid = Solid::new(&mesh, Rule::Layered, &CONTROL_VALUES).unwrap();
                let mut buffer = [[0.0; 3]; BUFFER_LENGTH];
                let doubled = CONTROL_VALUES.map(|point| point.map(|x| 2.0 * x));
                let doubled = MODEL.with_values(&STENCILS, &doubled, &mut buffer).unwrap();
                for at in [[0.3, 0.6, 0.9], [1e-3, 2e-3, 0.999], [0.0; 3]].map(|at| SolidLocation::new(0, at)) {
                    let (found, expected) = (MODEL.jet(at).unwrap(), solid.jet(at).unwrap());
                    for i in 0..3 {
                        let errors = [found.value[i] - expected.value[i], found.first[1][i] - expected.first[1][i]];
                        assert!(errors[0].abs() + errors[1].abs() < 1e-14);
                        assert!((doubled.value(at).unwrap()[i] - 2.0 * expected.value[i]).abs() < 1e-14);
                    }
                }
                assert!((boundary::MODEL.volume().unwrap() - 0.3275523790874).abs() < 1e-13);
                let surface =
                    Surface::new(&mesh.boundary(&CONTROL_VALUES).unwrap(), Scheme::CatmullClark, &CONTROL_VALUES);
                let at = Location::new(2, 0.1, 0.03);
                let [found, expected] = [boundary::MODEL.position(at).unwrap(), surface.unwrap().position(at).unwrap()];
                assert!((0..3).all(|i| (found[i] - expected[i]).abs() < 1e-14));
            }
        }
    };
}
stored_solid!(stored_solid_of_version_one, "stored/cell-v1.rs");
stored_solid!(stored_solid_of_version_two, "stored/cell-v2.rs");

/// A triangle that is a hole, and then a 1 × 2 × 3 box with one corner raised by 1, under the bilinear scheme.
#[test]
fn baked_holes_evaluate_and_have_no_volume() {
    mod one {
        include!("stored/holed-v1.rs");
    }
    mod two {
        include!("stored/holed-v2.rs");
    }
    for model in [&one::MODEL, &two::MODEL] {
        assert_eq!(model.position(Location::in_corner(0, 1, 0.0, 0.0)).unwrap(), [6.0, 0.0, 0.0]);
        assert!((model.volume().unwrap() - 6.5).abs() < 1e-13);
        assert!((model.mass_properties().unwrap().centroid[0] - 20.0 / 39.0).abs() < 1e-13);
    }

    // The newest stored source is still what baking writes.
    let mut mesh = Mesh::new(11, [vec![8, 9, 10]].into_iter().chain(CUBE.map(Vec::from))).unwrap();
    mesh.set_hole(0).unwrap();
    let source = bake_surface(&mesh, Scheme::Bilinear, &Channels::new(&two::CONTROL_VALUES), Precision::F64, &|_| {});
    assert!(source.unwrap().lines().eq(include_str!("stored/holed-v2.rs").lines()));
}

/// A pyramid on a square under quad/triangle, in `f32`, so that it has seams and therefore a graph of classes.
#[test]
fn baked_graph_of_version_three_still_evaluates() {
    mod baked {
        include!("stored/pyramid-v3.rs");
    }
    assert_eq!(baked::FORMAT_VERSION, 3);
    let faces = [&[0, 2, 4, 1][..], &[0, 1, 3], &[1, 4, 3], &[4, 2, 3], &[2, 0, 3]];
    let points = baked::CONTROL_VALUES.map(|point| point.map(f64::from));
    let surface = Surface::new(&Mesh::new(5, faces).unwrap(), Scheme::QuadTriangle, &points).unwrap();

    for (face, u, v) in [(0, 0.3, 0.6), (0, 0.5, 0.0), (1, 0.25, 1e-3), (2, 0.2, 0.7), (4, 0.0, 0.0)] {
        let found = baked::MODEL.jet(Location::new(face, u, v)).unwrap();
        let expected = surface.jet(Location::new(face, u.into(), v.into())).unwrap();
        for (found, expected) in [(found.position, expected.position), (found.du, expected.du)] {
            assert!((0..3).all(|i| (f64::from(found[i]) - expected[i]).abs() < 2e-6), "{face} {u} {v}");
        }
    }

    let mut buffer = [[0.0; 3]; baked::BUFFER_LENGTH];
    let doubled = baked::CONTROL_VALUES.map(|point| point.map(|x| 2.0 * x));
    let doubled = baked::MODEL.with_values(&baked::STENCILS, &doubled, &mut buffer).unwrap();
    for volume in [baked::MODEL.volume().unwrap(), doubled.volume().unwrap() / 8.0] {
        assert!((f64::from(volume) / surface.volume().unwrap() - 1.0).abs() < 2e-6);
    }
}

#[test]
fn names_in_baked_source_stay_text() {
    let name = "\"]; fn injected() {} /*\n*/ //\\";
    let channels = Channels::new(&floats(&unit_cube())).with_field(name, &[0.0; 8]);
    let source =
        bake_surface(&Mesh::new(8, CUBE).unwrap(), Scheme::DooSabin, &channels, Precision::F32, &|_| {}).unwrap();
    assert!(
        syn::parse_file(&source)
            .unwrap()
            .items
            .iter()
            .all(|item| matches!(item, syn::Item::Const(_) | syn::Item::Type(_) | syn::Item::Static(_)))
    );
    assert!(source.contains(&format!("{name:?}")) && !source.contains("f64"));
}

fn eigenvalues(class: &serde_json::Value) -> Vec<(f64, bool)> {
    class["eigenvalues"]
        .as_array()
        .unwrap()
        .iter()
        .map(|value| (value["re"].as_f64().unwrap(), value["defective"] == true))
        .collect()
}

#[test]
fn exported_eigenvalues_match_published_ones() {
    let export = |scheme: Scheme, faces: u16| {
        serde_json::from_str::<serde_json::Value>(
            &export_class(scheme, VertexKind::Smooth, faces, &Forms::without_cache(), &|_| {}).unwrap(),
        )
        .unwrap()
    };
    let (five, cosine) = (export(Scheme::CatmullClark, 5), (std::f64::consts::TAU / 5.0).cos());
    let subdominant = (5.0 + cosine + (std::f64::consts::PI / 5.0).cos() * (18.0 + 2.0 * cosine).sqrt()) / 16.0;
    assert!((eigenvalues(&five)[1].0 - subdominant).abs() < 1e-15);
    assert_eq!(
        (five["children_exact"][0][0][0].as_str(), five["form"].as_array().map(Vec::len)),
        (Some("13/20"), Some(816))
    );
    assert_eq!(eigenvalues(&export(Scheme::Loop, 4))[..4], [1.0, 0.375, 9.0 / 64.0, 0.125].map(|value| (value, false)));
    assert!(eigenvalues(&export(Scheme::Loop, 3)).contains(&(0.0625, true)));
    assert!(
        export_class(Scheme::Loop, VertexKind::Crease { position: 2 }, 2, &Forms::without_cache(), &|_| {}).is_err()
    );
}

#[test]
fn a_solid_exports_all_its_classes() {
    let cell = SolidMesh::new(8, [[0, 1, 2, 3, 4, 5, 6, 7]]).unwrap();
    let json = export_classes(Model::Solid(&cell, Rule::Layered), &Forms::without_cache(), &|_| {}).unwrap();
    let classes: Vec<serde_json::Value> = serde_json::from_str(&json).unwrap();
    assert_eq!(classes.iter().map(|class| class["control_points"].as_u64().unwrap()).collect::<Vec<_>>(), [16, 27, 9]);
}
