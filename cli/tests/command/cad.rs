//! Scenes in, and STEP out. `interop/test_cad.py` holds the files to a CAD kernel.

use crate::running::*;

#[test]
fn nurbs_reports_what_it_wrote() {
    let folder = tempfile::tempdir().unwrap();
    let report = text_in(folder.path(), "nurbs cube.obj --unit in -o @/cube.stp --json", "");
    let report: serde_json::Value = serde_json::from_str(&report).unwrap();
    assert_eq!((&report["faces"], &report["solids"], &report["unit"]), (&6.into(), &1.into(), &"in".into()));
    assert_near(report["volume"].as_f64(), 0.3275523790874, 1e-13);
    assert!((1e-7..=1e-5).contains(&report["deviation"].as_f64().unwrap()));

    let step = std::fs::read_to_string(folder.path().join("cube.stp")).unwrap();
    assert!(
        step.matches("=ADVANCED_FACE(").count() == 6
            && step.contains("'INCH'")
            && step.ends_with("END-ISO-10303-21;\n")
    );
}

#[test]
fn names_stay_text() {
    let step = text("nurbs - -o -", &format!("o a');#9=\\ é😀\n{}", sharp_box()));
    assert!(
        step.is_ascii() && step.contains(r"'a\X2\0027\X0\);#9=\X2\005C\X0\ \X2\00E9\X0\\X4\0001F600\X0\'"),
        "{step}"
    );
}

#[test]
fn what_cannot_be_converted_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    for (arguments, status, cause) in [
        ("gem.obj --scheme loop -o @/a.step", 1, "Catmull-Clark"),
        ("cube.obj --tolerance 1e-14 -o @/a.step", 1, "tolerance"),
        ("cube.obj --select lid -o @/a.step", 1, "scene"),
        ("cube.obj -o @/a.igs", 2, "STEP"),
    ] {
        let output = run_in(folder.path(), &format!("nurbs {arguments}"), "");
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(status) && message.contains(cause), "{message}");
    }
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
#[cfg(feature = "usd")]
fn a_scene_states_its_scheme_and_unit() {
    let scene = text("subdivide gem.obj --scheme loop --levels 0 --format usda", "");
    let measures = json("measure - --json", &scene);
    assert_eq!(
        (&measures["volume"], &measures["unit"]),
        (&json("measure gem.obj --scheme loop --json", "")["volume"], &"m".into())
    );
    assert_eq!(
        json("info - --json", &scene)["meshes"],
        serde_json::json!([{"name": "/root/mesh", "vertices": 7, "faces": 10, "scheme": "loop"}])
    );
    assert_eq!(
        json("measure - --scheme doo-sabin --json", &scene)["volume"],
        json("measure gem.obj --scheme doo-sabin --json", "")["volume"]
    );
}
