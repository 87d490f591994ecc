//! OpenSubdiv's tags, from the file to the answer and back into a file.

use crate::running::*;

const TAGS: [&str; 5] = [
    "t hole 1/0/0 1",
    "t interpolateboundary 1/0/0 0",
    "t facevaryinginterpolateboundary 1/0/0 3",
    "t creasemethod 0/0/1 chaikin",
    "t smoothtriangles 0/0/1 smooth",
];

#[test]
fn a_hole_is_left_out_of_areas_rays_and_triangles_but_evaluates() {
    let lidless = sharp_box() + "t hole 1/0/0 1\n";
    assert_near(json("measure - --area --json", &lidless)["area"].as_f64(), 20.0, 1e-9);
    assert_eq!(json("info - --json", &lidless)["holes"], 1);
    assert_eq!(text("tessellate - --rate 1", &lidless).lines().filter(|line| line.starts_with("f ")).count(), 10);

    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("box.obj"), &lidless).unwrap();
    let point = text_in(folder.path(), "eval @/box.obj --points -", "face,u,v\n1,0.5,0.5\n");
    assert_near(cell(&point, 0, "z"), 3.0, 1e-15);
    let hit = text_in(folder.path(), "raycast @/box.obj --rays -", "ox,oy,oz,dx,dy,dz\n0.5,1,9,0,0,-1\n");
    assert_near(cell(&hit, 0, "t"), 9.0, 1e-10);

    let refused = run_in(folder.path(), "measure @/box.obj", "");
    assert!(refused.status.code() == Some(1) && String::from_utf8_lossy(&refused.stderr).contains("hole"));
}

#[test]
fn subdivide_keeps_every_tag_and_other_formats_warn() {
    let tagged = sharp_box() + &TAGS.join("\n");
    let fine = text("subdivide -", &tagged);
    assert!(TAGS[1..].iter().all(|tag| fine.contains(tag)) && fine.matches("t hole").count() == 4, "{fine}");

    let output = run_in(tempfile::tempdir().unwrap().path(), "subdivide - -o @/fine.ply", &tagged);
    let warnings = String::from_utf8_lossy(&output.stderr);
    assert!(warnings.contains("holes") && warnings.contains("crease method"), "{warnings}");
}

#[test]
fn a_bad_hole_is_named_with_its_line() {
    for (tag, cause) in [("t hole 1/0/0 6", "face 6 is out of range"), ("t hole 2/0/0 1", "lists 1")] {
        let output = run_in(tempfile::tempdir().unwrap().path(), "info -", &(sharp_box() + tag));
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && message.contains("line 16") && message.contains(cause), "{message}");
    }
}

#[test]
fn bilinear_measures_the_cage_exactly() {
    let measures = json("measure - --scheme bilinear --exact --json", &sharp_box().replace("v 1 2 3", "v 1 2 4"));
    assert_eq!(measures["volume_exact"], "13/2");
    assert_near(measures["volume"].as_f64(), 6.5, 1e-14);
}
