//! Each subcommand on tidy models.

use crate::running::*;
use serde_json::Value;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

#[test]
fn measure_gives_a_box_its_closed_forms() {
    let result = json("measure - --json --exact --density 2", &sharp_box().replace("v 1", "v 1,00000000000000000001"));
    assert_eq!(result["volume_exact"], "300000000000000000003/50000000000000000000");
    for (pointer, expected) in [
        ("/mass", 12.0),
        ("/centroid/2", 1.5),
        ("/inertia/0/0", 13.0),
        ("/principal_moments/0", 5.0),
        ("/principal_axes/0/2", 1.0),
        ("/area", 22.0),
    ] {
        assert_near(result.pointer(pointer).unwrap().as_f64(), expected, 1e-12);
    }
    assert_near(
        json("measure - --area --json", "v 0 0 0\nv 2 0 0\nv 2 1 0\nv 0 1 0\nf 1 2 3 4")["area"].as_f64(),
        2.0,
        1e-14,
    );
    assert!(text("measure cube.obj --scheme doo-sabin --exact", "").contains("6241/9920"));
}

#[test]
fn eval_raycast_and_closest_agree_on_a_box() {
    let scratch = tempfile::tempdir().unwrap();
    std::fs::write(scratch.path().join("box.obj"), sharp_box()).unwrap();
    let table = text_in(scratch.path(), "eval @/box.obj --points - --derivatives 2", "face,u,v\n1,0.25,0.5\n");
    assert!(table.starts_with("x,y,z,x_u,y_u,z_u,x_v,y_v,z_v,nx,ny,nz,x_uu,y_uu,z_uu,x_uv,"));
    let hits =
        text_in(scratch.path(), "raycast @/box.obj --rays -", "ox,oy,oz,dx,dy,dz\n0.25,1,9,0,0,-2\n9,9,9,1,0,0\n");
    let closest = text_in(scratch.path(), "closest @/box.obj --points -", "x,y,z\n0.25,1,2.9\n");
    for (column, expected) in [("x", 0.25), ("y", 1.0), ("z", 3.0), ("nz", 1.0)] {
        [&table, &hits, &closest].into_iter().for_each(|table| assert_near(cell(table, 0, column), expected, 1e-13));
    }
    assert_near(cell(&hits, 0, "t"), 3.0, 1e-13);
    assert_near(cell(&closest, 0, "signed_distance"), -0.1, 1e-13);
    assert!(hits.ends_with("\n0,,,,,,,,,,,\n"));
}

#[test]
fn fields_and_textures_are_evaluated_and_their_names_stay_text() {
    let scratch = tempfile::tempdir().unwrap();
    let pillar = text("subdivide pillar.vtk --levels 0 --format vtk", "").replace("density", "=cmd(%22a%22,1)");
    std::fs::write(scratch.path().join("named.vtk"), pillar).unwrap();
    assert!(
        text_in(scratch.path(), "eval @/named.vtk --points -", "cell,u,v,w\n")
            .starts_with("x,y,z,\"'=cmd(\"\"a\"\",1)\"\n")
    );
    std::fs::write(
        scratch.path().join("quad.obj"),
        "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 2 0\nvt 2 4\nvt 0 4\nf 1/1 2/2 3/3 4/4",
    )
    .unwrap();
    text_in(scratch.path(), "subdivide @/quad.obj -o @/fine.obj", "");
    text_in(scratch.path(), "tessellate @/quad.obj --rate 1 -o @/flat.ply", "");
    for mesh in ["quad.obj", "fine.obj", "flat.ply --scheme loop"] {
        let table = text_in(scratch.path(), &format!("eval @/{mesh} --points - --texture"), "face,u,v\n0,0.3,0.5");
        assert_near(cell(&table, 0, "t") / cell(&table, 0, "y"), 4.0, 1e-14);
    }
}

#[test]
fn subdividing_keeps_the_volume() {
    for mesh in ["knob.obj", "pillar.vtk"] {
        let [before, after] = [
            json(&format!("measure {mesh} --json"), ""),
            json("measure - --json", &text(&format!("subdivide {mesh} --levels 2"), "")),
        ];
        assert_near(after["volume"].as_f64(), before["volume"].as_f64().unwrap(), 1e-14);
    }
}

#[test]
fn tessellations_read_back_closed() {
    let scratch = tempfile::tempdir().unwrap();
    for file in ["a.obj", "a.ply", "a.stl"] {
        text_in(scratch.path(), &format!("tessellate knob.obj --tolerance 0.01 -o @/{file}"), "");
        assert!(
            text_in(scratch.path(), &format!("info @/{file} --scheme loop --json"), "").contains("\"closed\":true")
        );
    }
    let solid = json("info - --json", &text("tessellate pillar.vtk --rate 2", ""));
    assert_eq!(
        (&solid["cells"], &solid["vertices"], &solid["fields"][0]),
        (&120.into(), &217.into(), &"density".into())
    );
}

#[test]
fn packs_from_export_are_used() {
    let scratch = tempfile::tempdir().unwrap();
    let fan: String = (0..17)
        .map(|i| format!("v {} {} 0\nf 1 {} {}\n", f64::from(i).cos(), f64::from(i).sin(), 2 + i, 2 + (i + 1) % 17))
        .collect();
    std::fs::write(scratch.path().join("fan.obj"), format!("v 0 0 1\n{fan}")).unwrap();
    text_in(scratch.path(), "export @/fan.obj --scheme loop --pack -o @/fan.tables", "");
    for (option, patches) in [("", 17), (" --tables @/fan.tables", 0)] {
        assert!(
            text_in(scratch.path(), &format!("info @/fan.obj --scheme loop --json{option}"), "")
                .contains(&format!("\"table_free_patches\":{patches},"))
        );
    }
}

#[test]
fn slice_pixels_converge_to_the_volume_and_the_mass() {
    let exact = json("measure pillar.vtk --density-field density --json", "");
    for (size, tolerance) in [(0.1, 2e-2), (0.04, 3e-3)] {
        let scratch = tempfile::tempdir().unwrap();
        text_in(scratch.path(), &format!("slice pillar.vtk --field density --pixel-size {size} -o @"), "");
        let manifest: Value =
            serde_json::from_slice(&std::fs::read(scratch.path().join("manifest.json")).unwrap()).unwrap();
        let ([low, high], mut sums) = ([0, 1].map(|end| manifest["value_range"][end].as_f64().unwrap()), [0.0; 2]);
        for layer in manifest["layers"].as_array().unwrap() {
            let (width, bytes) = picture(&scratch.path().join(layer.as_str().unwrap()));
            let pixels = bytes.as_chunks::<4>().0;
            let inside = |i: usize| pixels.get(i).is_some_and(|pixel| pixel[2] == 255);
            assert!(
                (width..pixels.len())
                    .all(|i| inside(i) || ![i - 1, i + 1, i - width, i + width].into_iter().all(inside)),
                "a pinhole"
            );
            for pixel in pixels.iter().filter(|pixel| pixel[2] == 255) {
                sums = [
                    sums[0] + 1.0,
                    sums[1] + low + (high - low) * f64::from(u16::from_be_bytes([pixel[0], pixel[1]])) / 65535.0,
                ];
            }
        }
        ["volume", "mass"].into_iter().zip(sums).for_each(|(key, sum)| {
            assert_near(sum * size * size * size / exact[key].as_f64().unwrap(), 1.0, tolerance)
        });
    }
}

#[test]
fn a_layer_that_cannot_be_saved_is_named_and_leaves_no_manifest() {
    let scratch = tempfile::tempdir().unwrap();
    std::fs::create_dir(scratch.path().join("layer_00003.png")).unwrap();
    let output = run_in(scratch.path(), "slice cube.obj --pixel-size 0.1 --layer-height 0.002 -o @", "");
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(1) && message.contains("layer_00003.png"), "{message}");
    assert!(!scratch.path().join("manifest.json").exists());
}

#[test]
fn render_frames_the_model() {
    let scratch = tempfile::tempdir().unwrap();
    for options in
        ["cube.obj --cage", "cube.obj --color volume", "knob.obj --color curvature", "pillar.vtk --field density"]
    {
        text_in(scratch.path(), &format!("render {options} --width 60 --height 40 --samples 2 -o @/a.png"), "");
        let (width, bytes) = picture(&scratch.path().join("a.png"));
        let pixels = bytes.as_chunks::<3>().0;
        assert!(
            width == 60
                && pixels[..width].iter().all(|pixel| *pixel == pixels[0])
                && pixels[20 * width + 30] != pixels[0],
            "{options}"
        );
    }
}

#[test]
fn faults_give_their_status_a_message_and_no_output() {
    let scratch = tempfile::tempdir().unwrap();
    let cases = [
        ("measure -", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3", 1, "on a boundary"),
        ("measure cube.obj --scheme loop", "", 1, "cube.obj: Loop's scheme needs triangles, but face 0 has 4 sides"),
        ("measure gone.obj", "", 1, "gone.obj"),
        (
            "eval cube.obj --points - -o @/out.csv",
            "face,u,v\n0,0,0\n1,1.5,0",
            1,
            "line 3: the parameters lie outside face 1",
        ),
        ("eval cube.obj --points -", "face,u,v\n-1,0,0", 1, "line 2: column face"),
        ("raycast cube.obj --rays -", "ox,oy,oz,dx,dy,dz\n0,0,0,0,0,0", 1, "line 2: a ray needs"),
        ("subdivide cube.obj --levels 30 -o @/out.obj", "", 1, "limit"),
        ("subdivide pillar.vtk --levels 7 -o @/out.vtk", "", 1, "would take about 14.8 GiB"),
        ("slice pillar.vtk --field colour -o @/out", "", 1, "the fields are [\"density\"]"),
        ("slice cube.obj --pixel-size 1e-9 -o @/out", "", 1, "limit"),
        ("info cube.obj --tables cube.obj", "", 1, "not a table pack"),
        ("eval - --points -", "", 2, "standard input"),
        ("subdivide cube.obj -o @/out.xyz", "", 2, "--format"),
        ("measure cube.obj --density nan", "", 2, "positive"),
    ];
    for (arguments, input, status, cause) in cases {
        let output = run_in(scratch.path(), arguments, input);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(status) && output.stdout.is_empty() && message.contains(cause),
            "{arguments}: {message}"
        );
    }
    assert_eq!(std::fs::read_dir(scratch.path()).unwrap().count(), 0);
}

#[cfg(target_os = "linux")]
#[test]
fn closed_pipe_full_disk_and_interruption_leave_nothing_behind() {
    let scratch = tempfile::tempdir().unwrap();
    let full = run_in(scratch.path(), "subdivide cube.obj --format obj -o /dev/full", "");
    assert!(full.status.code() == Some(1) && String::from_utf8_lossy(&full.stderr).contains("/dev/full: No space"));
    let start = |output: &Path| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_limitform"));
        command
            .args(["eval", concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/meshes/cube.obj"), "--points", "-", "-o"])
            .arg(output);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        drop(child.stdout.take());
        // More than a pipe holds, so the command is under way when this returns.
        _ = child.stdin.as_mut().unwrap().write_all(format!("face,u,v\n{}", "0,0.5,0.25\n".repeat(100_000)).as_bytes());
        child
    };
    let piped = start(Path::new("-")).wait_with_output().unwrap();
    assert!(piped.status.success() && piped.stderr.is_empty());
    let mut interrupted = start(&scratch.path().join("out.csv"));
    interrupted.kill().unwrap();
    assert!(!interrupted.wait().unwrap().success());
    assert_eq!(std::fs::read_dir(scratch.path()).unwrap().count(), 0);
}
