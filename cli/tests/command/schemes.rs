//! Butterfly, quad/triangle and moments.

use crate::running::*;

/// A box with a pyramid for its roof.
const HOUSE: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nv 0 0 1\nv 1 0 1\nv 1 1 1\nv 0 1 1\nv 0.5 0.5 1.75\n\
    f 4 3 2 1\nf 1 2 6 5\nf 2 3 7 6\nf 3 4 8 7\nf 4 1 5 8\nf 5 6 9\nf 6 7 9\nf 7 8 9\nf 8 5 9\n";

fn failure(arguments: &str, input: &str) -> String {
    let output = run_in(tempfile::tempdir().unwrap().path(), arguments, input);
    assert_eq!(output.status.code(), Some(1), "{arguments}");
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn moments_of_a_box_have_their_closed_form() {
    let moments = &json("measure - --moments 8 --json", &sharp_box())["moments"];
    assert_eq!(moments.as_object().unwrap().len(), 165);
    for (key, found) in moments.as_object().unwrap() {
        let factor = |(power, side): (&str, f64)| {
            let next = power.parse::<f64>().unwrap() + 1.0;
            side.powf(next) / next
        };
        let expected: f64 = key.split(',').zip([1.0, 2.0, 3.0]).map(factor).product();
        assert_near(found.as_f64(), expected, 1e-12 * expected);
    }
}

#[test]
fn butterfly_passes_through_its_vertices() {
    let limits = text("eval gem.obj --scheme butterfly --vertices", "");
    for (axis, expected) in ["x", "y", "z"].into_iter().zip([-0.625, 0.0, 0.75]) {
        assert_near(cell(&limits, 4, axis), expected, 1e-15);
    }
}

#[test]
fn subdividing_keeps_the_volume() {
    for (mesh, scheme) in [("gem.obj", "butterfly"), ("-", "quad-triangle")] {
        let measure = |mesh: &str, input: &str| json(&format!("measure {mesh} --scheme {scheme} --json"), input);
        let coarse = measure(mesh, HOUSE);
        let fine = measure("-", &text(&format!("subdivide {mesh} --scheme {scheme} --levels 2"), HOUSE));
        assert_near(fine["volume"].as_f64(), coarse["volume"].as_f64().unwrap(), 1e-14);
        assert_near(fine["area"].as_f64(), coarse["area"].as_f64().unwrap(), 1e-5);
        assert_eq!(coarse["area_tolerance"], 1e-6);
    }
}

#[test]
fn what_a_scheme_cannot_do_is_named() {
    assert!(failure("measure cube.obj --scheme butterfly", "").contains("face 0"));
    assert!(failure("measure gem.obj --scheme butterfly --moments 3", "").contains("moments"));
    let creased = text("subdivide gem.obj --levels 0", "") + "t crease 2/1/0 0 1 10\n";
    assert!(failure("measure - --scheme butterfly", &creased).contains("crease"));
}
