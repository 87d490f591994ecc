//! `fit`, from files to a file.

use crate::running::*;

#[test]
fn an_interpolating_cage_has_its_limit_on_the_old_vertices() {
    let limits = text("eval - --scheme loop --vertices", &text("fit gem.obj --scheme loop --interpolate", ""));
    for (axis, expected) in ["x", "y", "z"].into_iter().zip([-0.625, 0.0, 0.75]) {
        assert_near(cell(&limits, 4, axis), expected, 1e-12);
    }
}

#[test]
fn a_miss_is_said() {
    let skewed = text("subdivide cube.obj --levels 0", "").replace("v 1.0 1.0 1.0", "v 1 1 2");
    let output = run_in(tempfile::tempdir().unwrap().path(), "fit - --interpolate", &skewed);
    assert!(output.status.success() && String::from_utf8_lossy(&output.stderr).contains("misses vertex"));
}

#[test]
fn a_fit_keeps_creases_fixed_vertices_and_the_volume() {
    let folder = tempfile::tempdir().unwrap();
    let run = |arguments: &str, input: &str| text_in(folder.path(), arguments, input);
    run("tessellate knob.obj --rate 6 -o @/scan.ply", "");
    let cage = run("subdivide knob.obj --levels 0", "");
    let stretch = |line: &str| match line.strip_prefix("v ").and_then(|rest| rest.split_once(' ')) {
        Some((x, rest)) => format!("v {} {rest}\n", 1.05 * x.parse::<f64>().unwrap()),
        None => format!("{line}\n"),
    };
    let stretched: String = cage.lines().map(stretch).collect();

    let volume = json("measure knob.obj --json", "")["volume"].as_f64().unwrap();
    let report =
        run(&format!("fit - --to @/scan.ply --fixed 3,5-6 --volume {volume} -o @/fitted.obj --json"), &stretched);
    let report: serde_json::Value = serde_json::from_str(&report).unwrap();
    assert!(report["mean_after"].as_f64().unwrap() < 0.2 * report["mean_before"].as_f64().unwrap(), "{report}");

    let fitted = std::fs::read_to_string(folder.path().join("fitted.obj")).unwrap();
    assert_near(json("measure - --json", &fitted)["volume"].as_f64(), volume, 1e-13);
    let lines = |text: &str, start: &str| -> Vec<String> {
        text.lines().filter(|line| line.starts_with(start)).map(str::to_owned).collect()
    };
    assert_eq!([lines(&fitted, "t "), lines(&fitted, "f ")], [lines(&cage, "t "), lines(&cage, "f ")]);
    let numbers = |text: &str| -> Vec<f64> { lines(text, "v ")[5].split(' ').flat_map(str::parse).collect() };
    assert_eq!(numbers(&fitted), numbers(&stretched));
}
