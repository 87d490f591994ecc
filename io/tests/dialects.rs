//! The less common forms that each format allows, and what is written for other programs.

use limitform_io::{Error, Field, Format, Model, Options, Rows, Shape, parse, read, write};

const POINTS: &str = "0 0 0\n1 0 0\n0 1 0\n0 0 1\n";
const FACES: &str = "3 0 2 1\n3 0 1 3\n3 1 2 3\n3 2 0 3\n";

fn load(bytes: impl AsRef<[u8]>, name: &str) -> Result<Model, Error> {
    parse(bytes.as_ref(), name, &Options::default())
}

fn tetrahedron() -> Model {
    load(format!("OFF\n4 4 6\n{POINTS}{FACES}"), "a.off").unwrap()
}

fn elements(model: &Model) -> Vec<Vec<u32>> {
    match &model.shape {
        Shape::Surface(mesh) => mesh.faces().map(<[u32]>::to_vec).collect(),
        Shape::Solid(mesh) => mesh.cells().map(<[u32]>::to_vec).collect(),
    }
}

fn names(fields: &[Field]) -> Vec<&str> {
    fields.iter().map(|field| field.name.as_str()).collect()
}

/// The model that comes back, and the warnings of writing it.
fn round_trip(model: &Model, format: Format) -> Result<(Model, String), Error> {
    let folder = tempfile::tempdir().unwrap();
    let warnings = write(folder.path().join("model"), model, format)?;
    Ok((read(folder.path().join("model"))?, warnings.concat()))
}

#[test]
fn off_in_every_layout_gives_the_same_model() {
    let with = |extra: &str| POINTS.replace('\n', &format!(" {extra}\n"));
    let numbers = |text: &str| text.split_whitespace().map(|word| word.parse().unwrap()).collect::<Vec<i32>>();
    let floats = numbers(POINTS).into_iter().flat_map(|x| (x as f32).to_be_bytes());
    let counts = [4, 4, 0].into_iter().flat_map(i32::to_be_bytes);
    let faces = numbers(&FACES.replace('\n', " 0 ")).into_iter().flat_map(i32::to_be_bytes);
    let texts = [
        format!("OFF 4 4 6 {POINTS}{FACES}").replace('\n', " "),
        format!("OFF 4 4 6 {POINTS}{FACES}").replace(' ', "\n"),
        format!("OFF\n4 4 6\n0 0 0 1 0 0\n0 1 0 0 0 1\n{FACES}"),
        format!("OFF4 4\n{}{FACES}", with("7 7 7")),
        format!("nOFF\n3\n4 4 6\n{POINTS}{FACES}"),
        format!("NOFF 4 4 6 {}{FACES}", with("0 0 1").replace('\n', " ")),
        format!("4OFF\n4 4 6\n{}{FACES}", with("2").replace('1', "2")),
    ];
    let binary = b"OFF BINARY\n".iter().copied().chain(counts).chain(floats).chain(faces).collect();
    for bytes in texts.map(String::into_bytes).into_iter().chain([binary]) {
        assert_eq!(load(&bytes, "a").unwrap(), tetrahedron(), "{}", String::from_utf8_lossy(&bytes));
    }
    let coloured =
        load(format!("COFF\n4 4 6\n{}{}", with("255 51 0 255"), FACES.replace('\n', " 0 1 0\n")), "a").unwrap();
    assert_eq!((coloured.colours[1].values[3], coloured.element_fields[1].values[3]), (0.2, 255.0));
}

#[test]
fn strips_become_triangles() {
    let header = "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\n";
    let ply = format!(
        "{header}element tristrips 1\nproperty list int int vertex_indices\nend_header\n{POINTS}9 0 2 1 3 -1 1 3 0 2\n"
    );
    let vtk = format!(
        "# vtk DataFile Version 4.2\n\nASCII\nDATASET POLYDATA\nPOINTS 4 float\n{POINTS}TRIANGLE_STRIPS 1 7\n6 0 2 1 3 0 2\n"
    );
    for model in [load(ply, "a").unwrap(), load(vtk, "a").unwrap()] {
        assert_eq!(
            (elements(&model), model.warnings),
            (vec![vec![0, 2, 1], vec![1, 2, 3], vec![1, 3, 0], vec![0, 3, 2]], vec![])
        );
    }
}

#[test]
fn binary_stl_is_read_to_its_end_whatever_it_claims() {
    let folder = tempfile::tempdir().unwrap();
    write(folder.path().join("a.stl"), &tetrahedron(), Format::Stl).unwrap();
    let mut bytes = std::fs::read(folder.path().join("a.stl")).unwrap();
    assert_eq!(elements(&load([&bytes[..], &[0; 100]].concat(), "a.stl").unwrap()).len(), 4);
    for claimed in [0, 3, 9] {
        bytes[80] = claimed;
        let model = load(&bytes, "standard input").unwrap();
        assert!(elements(&model).len() == 4 && model.warnings[0].contains("the file has 4"));
    }
    assert!(load(&bytes[..bytes.len() - 7], "a.stl").unwrap_err().to_string().contains("ends too soon"));
}

#[test]
fn gmsh_repeats_parameters_and_names_are_read_as_gmsh_does() {
    let text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n3 7 \"50% steel\"\n$EndPhysicalNames\n\
        $ParametricNodes\n4\n1 0 0 0 0 1\n2 1 0 0 1 1 0.5\n3 0 1 0 2 1 0.5 0.5\n4 0 0 1 3 1\n$EndParametricNodes\n\
        $Elements\n2\n1 4 2 7 1 1 2 3 4\n2 4 2 8 1 1 2 3 4\n$EndElements\n\
        $ElementData\n1\n\"a%20b\"\n0\n3\n0\n1\n1\n2 7.8\n$EndElementData\n";
    let model = load(text, "a").unwrap();
    for model in [round_trip(&model, Format::Gmsh).unwrap().0, model] {
        assert_eq!((elements(&model), &model.points), (vec![vec![0, 1, 2, 3]], &tetrahedron().points));
        assert_eq!(model.element_fields[..2], [Field::new("a%20b", vec![7.8]), Field::new("gmsh:physical", vec![7.0])]);
        assert_eq!((model.groups.of(0), model.warnings.len()), (Some("50% steel"), 0));
    }
}

#[test]
fn vtk_arrays_of_every_kind_are_read_or_passed() {
    let text = format!(
        "# vtk DataFile Version 5.1\nt\nASCII\nDATASET UNSTRUCTURED_GRID\nFIELD FieldData 1\nTitle 1 2 string\n\nrun%201\n\n\
         POINTS 4 double\n{POINTS}CELLS 3 13\n2 0 1\n4 0 1 2 3\n4 0 2 1 3\nCELL_TYPES 3\n3 10 10\n\
         CELL_DATA 3\nFIELD f 2\nvtkGhostType 1 3 unsigned_char\n0 0 1\nrho 1 3 float\nnan 2 3\n\
         POINT_DATA 4\nVECTORS d float\n{POINTS}METADATA\nCOMPONENT_NAMES\nX\n\nZ\nINFORMATION 0\n\n\
         SCALARS fixed bit\nLOOKUP_TABLE default\n0 1 0 1\nCOLOR_SCALARS paint 3\n{POINTS}TENSORS6 s float\n{POINTS}{POINTS}"
    );
    let model = load(text, "a").unwrap();
    assert_eq!((elements(&model).len(), &model.element_fields[..]), (1, &[Field::new("rho", vec![2.0])][..]));
    assert_eq!(names(&model.fields)[..8], ["d_0", "d_1", "d_2", "fixed", "paint_0", "paint_1", "paint_2", "s_0"]);
    assert_eq!([1, 2].map(|i| model.fields[i].alias.as_deref()), [None, Some("d_Z")]);
    assert_eq!((model.fields[4].values[1], model.colours[0].values[1]), (255.0, 1.0));
    assert!(round_trip(&model, Format::Vtu).unwrap().1.contains("\"Title\""));
}

#[test]
fn vtk_prisms_keep_the_order_of_their_file() {
    let prism = |cell: &str, code: u8| {
        let points = "0 0 0 1 0 0 0 1 0 0 0 1 1 0 1 0 1 1";
        let cells = format!("CELLS 1 9\n{} {cell}\nCELL_TYPES 1\n{code}", cell.split(' ').count());
        load(
            format!(
                "# vtk DataFile Version 4.2\nt\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 6 float\n{points}\n{cells}"
            ),
            "a",
        )
        .unwrap()
    };
    let turned = prism("0 2 1 3 5 4", 13);
    assert_eq!((elements(&turned), turned.warnings.len()), (vec![vec![0, 2, 1, 3, 5, 4]], 0));
    for model in [prism("0 1 2 2 3 4 5 5", 12), round_trip(&turned, Format::Vtk).unwrap().0] {
        assert_eq!(elements(&model), [[0, 1, 2, 3, 4, 5]]);
    }
}

#[test]
fn what_is_not_supported_is_named() {
    let medit = "MeshVersionFormatted 2\nVertices 3\n0 0 0 0\n1 0 0 0\n0 1 0 0\nTriangles 1\n1 2 3 0\nTrianglesP2 1\n1 2 3 1 2 3 0";
    let cases = [
        ("a.mesh", medit, "line 8: face 1 is a higher-order element"),
        ("a.gltf", "{\"asset\": {}}", "glTF files are not supported"),
        ("standard input", "ISO-10303-21;", "STEP files are not supported"),
        ("a.dae", "<?xml version=\"1.0\"?><COLLADA/>", "COLLADA files are not supported"),
        ("a.vts", "<VTKFile type=\"StructuredGrid\"/>", "\"StructuredGrid\" is not supported"),
        ("a.off", "nOFF 4 0 0 0", "4 dimensions"),
    ];
    for (name, text, cause) in cases {
        let message = load(text, name).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn ply_keeps_fields_apart_from_its_own_names() {
    let mut model = tetrahedron();
    model.fields = ["nx", "u", "v", "von Mises"].map(|name| Field::new(name, vec![1.0, 2.0, 3.0, 4.0])).to_vec();
    let (back, warnings) = round_trip(&model, Format::Ply).unwrap();
    assert_eq!(names(&back.fields), ["field_nx", "field_u", "field_v", "von_Mises"]);
    assert!(back.texture.is_none() && warnings.contains("\"nx\" is written as \"field_nx\""));
}

#[test]
fn stl_facets_cover_a_concave_face_once() {
    let outline = "v 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 1 0\nv 0 0 0\nv 1 0 0\nv 2 0 0\n";
    for first in 0..8 {
        let face: String = (0..8).map(|i| format!(" {}", 1 + (first + i) % 8)).collect();
        let back = round_trip(&load(format!("{outline}f{face}"), "a.obj").unwrap(), Format::StlText).unwrap().0;
        let area = |facet: Vec<u32>| {
            let [a, b, c] = [0, 1, 2].map(|i| back.points[facet[i] as usize]);
            ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])).abs() / 2.0
        };
        assert_eq!(
            (elements(&back).into_iter().map(area).sum::<f64>(), back.points.len(), back.warnings.len()),
            (3.0, 8, 0)
        );
    }
}

#[test]
fn binary_stl_far_from_the_origin_is_not_ruined_silently() {
    let at = |far: f64| {
        let mut model = tetrahedron();
        model.points.iter_mut().for_each(|point| point[0] += far);
        round_trip(&model, Format::Stl).map_or_else(|error| Err(error.to_string()), |(_, warnings)| Ok(warnings))
    };
    assert_eq!(at(0.1), Ok(String::new()));
    assert!(at(5000.1).unwrap().contains("stl-text") && at(5e6 + 0.2).unwrap_err().contains("stl-text"));
}

#[test]
fn a_row_that_starts_with_a_hash_may_be_data() {
    let rows = |text: &str| {
        let rows = Rows::new(text.as_bytes(), "p.csv", [("face", None), ("u", None)]).unwrap();
        rows.map(|row| row.map(|(_, numbers)| numbers).map_err(|error| error.to_string()))
            .collect::<Result<Vec<_>, _>>()
    };
    assert_eq!(
        rows("label,face,u\n#1,1,0.5\n# a note, with, commas\n#N/A,2,0.25\n"),
        Ok(vec![[1.0, 0.5], [2.0, 0.25]])
    );
    assert_eq!(rows("face,u\n####\n#TODO\n1,0.5\n"), Ok(vec![[1.0, 0.5]]));
    for cell in ["#N/A", "#DIV/0!", "#WERT!", "#NAME?", "#####"] {
        assert!(
            rows(&format!("face,u\n1,0.5\n{cell},0.5\n"))
                .unwrap_err()
                .contains(&format!("line 3: column face: expected a number, found \"{cell}\""))
        );
    }
}
