//! Models in several parts, with duplicates, leftovers and attributes.

use crate::running::*;
use serde_json::Value;

const CUBE_VOLUME: f64 = 0.327_552_379_087_373_1;
const QUADS: [[i32; 4]; 6] = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];

fn corner(index: i32, size: f64, low: [f64; 3]) -> String {
    let [x, y, z] = [0, 1, 2].map(|axis| low[axis] + size * f64::from(index >> axis & 1));
    format!("v {x} {y} {z}\n")
}

/// With indices that count back, so that cubes can follow each other.
fn cube(size: f64, low: [f64; 3]) -> String {
    let faces = QUADS.map(|quad| quad.map(|index| index - 8)).map(|[a, b, c, d]| format!("f {a} {b} {c} {d}\n"));
    (0..8).map(|index| corner(index, size, low)).chain(faces).collect()
}

/// Standard output and standard error.
fn both(arguments: &str, input: &str) -> (String, String) {
    let output = run_in(tempfile::tempdir().unwrap().path(), arguments, input);
    (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap())
}

fn volume(options: &str, input: &str) -> Option<f64> {
    json(&format!("measure - --json{options}"), input)["volume"].as_f64()
}

/// Two unit hexahedra in a row, with every boundary edge of the pair's box sharp by `--crease-angle`.
fn two_cells(data: &str) -> String {
    let points: String = (0..12).map(|i| format!("{} {} {}\n", i % 3, i / 3 % 2, i / 6)).collect();
    format!(
        "# vtk DataFile Version 3.0\nbar\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 12 double\n{points}CELLS 2 18\n\
         8 0 1 4 3 6 7 10 9\n8 7 8 11 10 1 2 5 4\nCELL_TYPES 2\n12 12\n{data}"
    )
}

#[test]
fn overlapping_parts_are_named_and_measured_apart() {
    let model = format!("o left\n{}o right\n{}", cube(1.0, [0.0; 3]), cube(2.0, [0.2, -0.5, -0.5]));
    let (result, warnings) = both("measure - --parts --json", &model);
    assert!(
        warnings.contains(r#"part 0 ("left", from face 0) and part 1 ("right", from face 6) overlap"#),
        "{warnings}"
    );
    let parts = &serde_json::from_str::<Value>(&result).unwrap()["parts"];
    assert_near(parts[1]["volume"].as_f64(), 8.0 * CUBE_VOLUME, 1e-14);
    assert_near(parts[1]["centroid"][0].as_f64(), 1.2, 1e-14);
    assert_eq!(both("measure -", &(cube(1.0, [0.0; 3]) + &cube(0.2, [0.02; 3]))).1, "");
}

#[test]
fn a_nested_body_is_a_cavity_unless_the_winding_is_kept() {
    let model = cube(1.0, [0.0; 3]) + &cube(0.2, [0.4; 3]);
    assert!(both("measure -", &model).1.contains("--keep-winding"));
    assert_near(volume("", &model), 0.992 * CUBE_VOLUME, 1e-14);
    assert_near(volume(" --keep-winding", &model), 1.008 * CUBE_VOLUME, 1e-14);
}

#[test]
fn slices_fill_parts_that_touch_or_overlap_once() {
    for (shift, length) in [(1.0, 2.0), (0.5, 1.5)] {
        let scratch = tempfile::tempdir().unwrap();
        let model = cube(1.0, [0.0; 3]) + &cube(1.0, [shift, 0.0, 0.0]);
        text_in(scratch.path(), "slice - --crease-angle 30 --pixel-size 0.1 --layer-height 1 -o @", &model);
        let (width, bytes) = picture(&scratch.path().join("layer_00000.png"));
        assert!(width as f64 == 10.0 * length && bytes.iter().all(|&byte| byte == 255));
    }
}

#[test]
fn duplicates_are_reported_and_welded() {
    let plain = cube(1.0, [0.0; 3]);
    let split = |gap: f64| -> String {
        let face = |(i, quad): (u8, [i32; 4])| {
            quad.map(|v| corner(v, 1.0, [gap * f64::from(i), 0.0, 0.0])).concat() + "f -4 -3 -2 -1\n"
        };
        (0..).zip(QUADS).map(face).collect()
    };
    let faces_again = plain.clone() + &plain[plain.find('f').unwrap()..];
    for (model, remedy) in
        [(split(0.0), "--weld"), (split(2e-8), "--weld=1e-6"), (faces_again, "--weld"), (plain.repeat(2), "--weld")]
    {
        assert!(both("measure -", &model).1.contains(&format!("{remedy} ")), "{}", both("measure -", &model).1);
        assert_near(volume(&format!(" {remedy}"), &model), CUBE_VOLUME, 1e-7);
    }

    let doubled =
        two_cells("").replace("CELLS 2 18", "CELLS 3 27\n8 0 1 4 3 6 7 10 9").replace("2\n12 12", "3\n12 12 12");
    assert!(both("measure -", &doubled).1.contains("cell 1 is a duplicate of cell 0"));
    assert_near(volume(" --weld --crease-angle 30", &doubled), 2.0, 1e-14);
}

#[test]
fn a_collapsed_face_is_skipped_and_keeps_its_number() {
    let scratch = tempfile::tempdir().unwrap();
    std::fs::write(scratch.path().join("a.obj"), cube(1.0, [0.0; 3]).replacen("f ", "f 1 2 2\nf ", 1)).unwrap();
    let point = |file: &str, face: u32| {
        run_in(scratch.path(), &format!("eval {file} --points -"), &format!("face,u,v\n{face},0.5,0.5"))
    };
    let top = String::from_utf8(point("@/a.obj", 2).stdout).unwrap();
    assert_near(cell(&top, 0, "z"), 0.5 + 34.0 / 81.0, 1e-15);
    assert!(String::from_utf8(point("@/a.obj", 0).stderr).unwrap().contains("face 0 has collapsed"));
    assert_near(volume("", &text_in(scratch.path(), "subdivide @/a.obj --levels 0", "")), CUBE_VOLUME, 1e-15);
}

#[test]
fn a_density_per_cell_weighs_a_solid_through_every_format() {
    let model = two_cells("CELL_DATA 2\nSCALARS density double\nLOOKUP_TABLE default\n1 3.5\n");
    let weigh = |model: &str| json("measure - --json --crease-angle 30 --density-field density", model);
    for command in ["subdivide - --format vtk", "subdivide - --format msh", "tessellate - --rate 2"] {
        let written = text(&format!("{command} --crease-angle 30"), &model);
        assert!(!both("info -", &written).1.contains("inverted"), "{command}");
        assert_near(weigh(&written)["mass"].as_f64(), 4.5, 1e-12);
    }
    assert_near(weigh(&model)["centroid"][0].as_f64(), (0.5 + 3.5 * 1.5) / 4.5, 1e-12);
    assert!(both("subdivide -", &model).1.contains(r#"cell data ["density"]"#));
}

#[test]
fn materials_and_colours_follow_their_faces_and_vertices() {
    let coloured = |line: &str| line.strip_prefix("v ").map_or(line.to_owned(), |at| format!("{line} {at}")) + "\n";
    let model: String = cube(1.0, [0.0; 3]).lines().map(coloured).collect();
    let model = format!("mtllib a b.mtl\no Box\nusemtl side\n{model}")
        .replace("f -4 -3 -1 -2\n", "usemtl top #1\nf -4 -3 -1 -2\nusemtl side\n");
    for command in ["subdivide - -l 2", "subdivide - --scheme doo-sabin", "tessellate - --rate 2"] {
        let written = text(command, &model);
        assert!(written.starts_with("mtllib a b.mtl\n") && written.contains("\no Box\n"));
        let numbers =
            |line: &str| line.split(' ').skip(1).map(|word| word.split('/').next().unwrap().parse().unwrap()).collect();
        let vertices: Vec<Vec<f64>> = written.lines().filter(|line| line.starts_with("v ")).map(numbers).collect();
        assert!(vertices.iter().all(|vertex| (0..3).all(|i| (vertex[i] - vertex[3 + i]).abs() < 1e-15)));
        let tops = written.split("usemtl ").filter_map(|run| run.strip_prefix("top #1\n")).flat_map(str::lines);
        let heights: Vec<f64> = tops.flat_map(numbers).map(|vertex: f64| vertices[vertex as usize - 1][2]).collect();
        assert!(!heights.is_empty() && heights.iter().all(|&z| z > 0.7), "{command}");
    }
    let warnings = both("subdivide - --format stl-text", &model).1;
    assert!(["vertex colours", "materials", "objects"].iter().all(|lost| warnings.contains(lost)), "{warnings}");
}

#[test]
fn subdivide_writes_what_it_says() {
    let inside_out = cube(-1.0, [1.0; 3]);
    assert_near(volume(" --keep-winding", &text("subdivide - --levels 0", &inside_out)), CUBE_VOLUME, 1e-15);
    let pillow = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\nf 1 3 2\n";
    assert!(both("subdivide - --scheme loop", pillow).1.contains("the limit cannot be kept"));
    assert!(text("subdivide -", &pillow.replace("f 1 3 2\n", "")).ends_with("t interpolateboundary 1/0/0 1\n"));
    assert!(
        text("subdivide - -l 0 --crease-angle 80 --crease-sharpness 2.5", &inside_out).matches(" 2.5\n").count() == 12
    );
    assert!(!text("subdivide - -l 0 --crease-angle 90", &inside_out).contains("t "));
}

#[test]
fn every_vertex_has_its_limit_and_normal() {
    let table = text("eval - --vertices", &(cube(1.0, [0.0; 3]) + "v 9 9 9\n"));
    assert!(table.starts_with("vertex,x,y,z,nx,ny,nz\n") && table.ends_with("\n8,,,,,,\n"));
    for (vertex, sign) in [(0, -1.0), (7, 1.0)] {
        assert_near(cell(&table, vertex, "y"), 0.5 + sign / 4.0, 1e-15);
        assert_near(cell(&table, vertex, "nz"), sign / 3f64.sqrt(), 1e-15);
    }
    let table = text("eval - --vertices --crease-angle 30", &two_cells(""));
    (0..12).for_each(|vertex| assert_near(cell(&table, vertex, "x"), (vertex % 3) as f64, 1e-15));
}

#[test]
fn parameters_outside_by_single_precision_are_clamped() {
    let at = |row: &str| both("eval cube.obj --points -", &format!("face,u,v\n{row}\n"));
    assert_eq!(at("0,1.0000001,-6e-8").0, at("0,1,0").0);
    assert!(at("0,1.00001,0.5").1.contains("u = 1.00001, v = 0.5"));
    assert!(at("#0,0.5,0.5").1.contains("the first is line 2"));
}

#[test]
fn a_distant_unused_vertex_does_not_change_a_baked_model() {
    let origin =
        |model: &str| text("bake -", model).split_whitespace().collect::<String>().contains("},[0.5,0.5,0.5],&[");
    assert!(origin(&cube(1.0, [0.0; 3])) && origin(&(cube(1.0, [0.0; 3]) + "v 1e6 1e6 1e6\n")));
}
