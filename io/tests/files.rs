//! Files as people save them, and as they break them.

use limitform_io::{Error, Field, Format, Model, Options, Rows, Shape, parse, read, write};

fn sample(name: &str) -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples").join(name)
}

fn load(bytes: impl AsRef<[u8]>, name: &str) -> Result<Model, Error> {
    parse(bytes.as_ref(), name, &Options::default())
}

const TETRAHEDRON: &str = "v 0 0 0\nv 1.5 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\nt crease 2/1/0 0 1 2.5\nt crease 2/1/0 1 2 2.5\n";

fn utf16(text: &str, encode: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(encode).collect()
}

#[test]
fn untidy_obj_gives_the_clean_model() {
    let (text, clean) = (TETRAHEDRON, load(TETRAHEDRON, "a.obj").unwrap());
    let (shape, _) = text.split_once("t crease").unwrap();
    let texts = [
        text.replace('\n', "\r"),
        text.replace('\n', " # note\r\n\r\n").replace(' ', " \t"),
        format!("\u{feff}{text}\u{1a}"),
        text.replace("f ", "f \\\r\n").replace('.', ","),
        text.replace(' ', "\u{a0}"),
        text.replace("f 1 3 2", "vn 0 0 1\ns 1\nf -4//1 -2//1 -3//1").replace("v 0 1 0", "v 0 1.0D0 0 1"),
        format!("{shape}t crease 4/1/0 0 1 1 2 2.5"),
        format!("t crease 4/2/0 1 0 1 2 2.5 2.5\n{shape}t interpolateboundary 1/0/0 1"),
    ];
    let encoded = [
        utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        [b"# W\xfcrfel\n", text.as_bytes()].concat(),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain(encoded) {
        assert_eq!(load(&bytes, "Teil 1.OBJ").unwrap(), clean, "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn repairs_and_losses_get_a_warning_that_names_them() {
    let cases = [
        ("f 1 3 2", "f 1 2 3", "face 0"),
        ("f 1 3 2", "f 1 3 3 2", "repeat"),
        ("t crease 2/1/0 1 2 2.5", "t vertexedit 1/0/0 2", "vertexedit"),
    ];
    for (from, to, word) in cases.into_iter().chain([("t crease 2/1/0 1 2 2.5", "t creasemethod 0/0/1 cubic", "cubic")])
    {
        let warnings = load(TETRAHEDRON.replace(from, to), "a.obj").unwrap().warnings;
        assert!(warnings.len() == 1 && warnings[0].contains(word), "{warnings:?}");
    }
}

#[test]
fn errors_name_the_file_the_line_and_the_cause() {
    let medit = "MeshVersionFormatted 2\nDimension 3\nVertices 4\n0 0 0 0\n1 0 0 0\n0 1 0 0\n0 0 1 0\nTetrahedra 1\n1 2 3 4 0\n";
    let cases = [
        (
            "a.obj",
            TETRAHEDRON.replace("1.5", "nan").replace('\n', "\r\n"),
            "a.obj: line 2: \"nan\" is not a finite number",
        ),
        ("a.obj", TETRAHEDRON.replace("f 2 3 4", "f 2 3 99"), "a.obj: line 7: vertex 99 is out of range"),
        ("a.obj", TETRAHEDRON.replace("f 2 3 4", "f 2 3 0"), "a.obj: line 7: index 0 is out of range"),
        ("a.obj", TETRAHEDRON.replace("v 0 1 0", "v 0 1"), "a.obj: line 3: a vertex needs three coordinates"),
        ("a.obj", TETRAHEDRON.replace("1 2 2.5", "1 4 2.5"), "a.obj: line 10: vertex 4 is out of range"),
        ("a.obj", String::new(), "a.obj: the mesh has no faces"),
        ("a.off", "OFF\n1000000000 1 0\n0 0 0\n".to_owned(), "a.off: line 2: the file claims 1000000000 vertices"),
        (
            "a.ply",
            "ply\nformat ascii 1.0\nelement vertex 1000000000\n".to_owned(),
            "a.ply: line 3: the file claims 1000000000",
        ),
        ("a.mesh", format!("{medit}Pyramids 1\n1 2 3 4 1 0\n"), "a.mesh: line 10: cell 1 is a pyramid"),
        (
            "a.mesh",
            format!("{medit}TetrahedraP2 1\n1 2 3 4 1 2 3 4 1 2 0\n"),
            "a.mesh: line 10: cell 1 is a higher-order cell",
        ),
        ("a.mesh", format!("{medit}Ridges 1\n3\n"), "a.mesh: line 11: a ridge names edge 3"),
    ];
    for (name, text, expected) in cases {
        let message = load(text, name).unwrap_err().to_string();
        assert!(message.starts_with(expected), "{message}");
    }
}

/// The samples were written by meshio 5.3 and Gmsh 4.15, from `solid.mesh` and `surface.off`.
#[test]
fn other_programs_files_give_the_same_model() {
    let mut count = 0;
    for path in std::fs::read_dir(sample("")).unwrap().map(|entry| entry.unwrap().path()) {
        let (name, model) = (path.file_name().unwrap().to_str().unwrap(), read(&path).unwrap());
        let expected = read(sample(if name.starts_with("solid") { "solid.mesh" } else { "surface.off" })).unwrap();
        let corners = |model: &Model| {
            let elements: Vec<&[u32]> = match &model.shape {
                Shape::Surface(mesh) => mesh.faces().collect(),
                Shape::Solid(mesh) => mesh.cells().collect(),
            };
            let mut corners: Vec<Vec<[f64; 3]>> = elements
                .iter()
                .map(|element| element.iter().map(|&vertex| model.points[vertex as usize]).collect())
                .collect();
            corners.sort_by_key(Vec::len);
            // meshio turns a prism over for VTK, and we keep the file's order.
            for prism in corners.iter_mut().filter(|corners| corners.len() == 6 && corners[1] < corners[2]) {
                prism.swap(1, 2);
                prism.swap(4, 5);
            }
            corners
        };
        assert_eq!((corners(&model), model.warnings.len()), (corners(&expected), 0), "{name}");
        if name.contains("field") {
            assert_eq!(
                model.fields[0],
                Field::new("density", model.points.iter().map(|point| 1.0 + point[0]).collect()),
                "{name}"
            );
        }
        count += 1;
    }
    assert_eq!(count, 18);
}

#[test]
fn truncated_and_corrupted_files_never_panic() {
    for path in std::fs::read_dir(sample("")).unwrap().map(|entry| entry.unwrap().path()) {
        let (bytes, name) = (std::fs::read(&path).unwrap(), path.to_str().unwrap());
        let refused = (0..bytes.len()).filter(|&i| {
            for byte in [0xff, b'9', b'-'] {
                _ = load([&bytes[..i], &[byte], &bytes[i + 1..]].concat(), name);
            }
            load(&bytes[..i], name).is_err()
        });
        assert!(refused.count() > bytes.len() / 4, "{name}");
    }
}

#[test]
fn every_format_reads_back_what_it_can_hold() {
    let folder = tempfile::tempdir().unwrap();
    let textured = TETRAHEDRON.replace(
        "f 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4",
        "vt 0 0\nvt 1 0\nvt 0 1\nf 1/1 3/2 2/3\nf 1/1 2/2 4/3\nf 2/1 3/2 4/3\nf 3/1 1/2 4/3",
    );
    for mut model in [load(textured.replace("2.5", "10"), "a.obj").unwrap(), read(sample("solid.mesh")).unwrap()] {
        model.fields.push(Field::new("a <b> & \"ü\"", model.points.iter().map(|point| point[0] / 3.0).collect()));
        for &(name, format) in Format::NAMES {
            let path = folder.path().join(format!("model.{name}"));
            let Ok(losses) = write(&path, &model, format).map(|warnings| warnings.concat()) else {
                assert!(matches!(model.shape, Shape::Solid(_)) && !format.holds_solids());
                continue;
            };
            let back = read(&path).unwrap();
            assert_eq!(back.points.len(), model.points.len());
            let same = [back.shape == model.shape, back.fields == model.fields, back.texture == model.texture];
            let values = |model: &Model| model.fields.iter().map(|field| field.values.clone()).collect::<Vec<_>>();
            assert_eq!(values(&back) == values(&model), !losses.contains("fields"), "{name}");
            assert_eq!(same, ["sharp", "field", "texture"].map(|word| !losses.contains(word)), "{name}");
            assert!(back.points == model.points || name.starts_with("stl"), "{name}");
        }
    }
}

#[test]
fn failed_write_leaves_the_old_file_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.obj");
    std::fs::write(&path, "old").unwrap();
    let failure = limitform_io::write_whole(&path, |output| {
        output.write_all(&[b'x'; 1 << 20])?;
        Err(Error::from(std::io::Error::other("stopped")))
    });
    assert!(
        failure.is_err()
            && std::fs::read(&path).unwrap() == b"old"
            && std::fs::read_dir(folder.path()).unwrap().count() == 1
    );
}

fn rows(bytes: impl AsRef<[u8]>) -> Result<Vec<(usize, [f64; 3])>, Error> {
    Rows::new(bytes.as_ref(), "p.csv", [("face", None), ("corner", Some(0.0)), ("u", None)])?.collect()
}

#[test]
fn spreadsheet_rows_give_the_clean_numbers() {
    let cases: [(Vec<u8>, [usize; 2]); 5] = [
        ("face,u\n1,0.5\n2,0.25".into(), [2, 3]),
        (
            "\u{feff}sep=;\r\nMy points\r\n\r\nNote; U ;\"Face\"\r\n\"a;b\";0,5;1\r\n;;\r\n\r\nx;2,5E-01;2,0\r\n"
                .into(),
            [5, 8],
        ),
        ("face,corner,u,\r1,,\"0,5\",\r# note\r2,0,.25,\r".into(), [2, 4]),
        (utf16("\u{feff}FACE\tU\n1\t0.5\nFACE\tU\n2\t0.25\n", u16::to_le_bytes), [2, 4]),
        (b"face|u|Gr\xf6\xdfe\n1|0.5|\xe4\n2|0.25|\n".into(), [2, 3]),
    ];
    for (bytes, lines) in cases {
        assert_eq!(rows(bytes).unwrap(), [(lines[0], [1.0, 0.0, 0.5]), (lines[1], [2.0, 0.0, 0.25])]);
    }
    let refused = [
        ("face,u\n1,0,5\n", "line 2: the row has more cells"),
        ("face,v\n", "lacks u"),
        ("face,u\n\n1,x\n", "line 3: column u"),
        ("u,face,u\n", "twice"),
    ];
    for (text, cause) in refused {
        assert!(rows(text).unwrap_err().to_string().contains(cause), "{text}");
    }
    assert!(Rows::new(std::io::repeat(b'a'), "endless", [("u", None)]).is_err());
}

#[test]
fn a_scene_is_read_or_refused_by_the_name_of_its_feature() {
    for (start, feature, is_built) in
        [("#usda 1.0\n", "usd", cfg!(feature = "usd")), ("; FBX 7.4.0\n", "fbx", cfg!(feature = "fbx"))]
    {
        let message = limitform_io::parse(start.as_bytes(), "scene", &Default::default()).unwrap_err().to_string();
        assert_eq!(message.contains(&format!("the feature {feature:?}")), !is_built, "{message}");
    }
}
