//! Point clouds, as scanners and scripts write them.

use limitform_io::{Cloud, Error, read_cloud};

fn load(name: &str, text: &str) -> Result<Cloud, Error> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    read_cloud(folder.path().join(name))
}

const PLY: &str = "ply\nformat ascii 1.0\nelement vertex 2\nproperty float x\nproperty float y\nproperty float z\n";

#[test]
fn every_layout_gives_the_same_points_and_normals() {
    let with_normals = format!(
        "{PLY}property float nx\nproperty float ny\nproperty float nz\nend_header\n1 2.5 3 0 0 1\n4 5 6 1 0 0\n"
    );
    for (name, text, has_normals) in [
        ("a.xyz", "1 2.5 3\n4 5 6", false),
        ("a.xyz", "\u{feff}# scan\r\n1\t2,5\t3\r\n\r\n4\t5\t6\r\n", false),
        ("a.xyz", "1 2.5 3 255 0 0\n4 5 6 0 128 7\n", false),
        ("a.xyz", "X Y Z Nx Ny Nz\n1 2.5 3 0 0 1\n4 5 6 1 0 0\n", true),
        ("a.pts", "2\n1 2.5 3 9 9 9 0 0 1\n4 5 6 9 9 9 1 0 0\n", true),
        ("a.csv", "1,2.5,3\n4,5,6\n", false),
        ("a.csv", "1, 2.5, 3, 0, 0, 1\n4, 5, 6, 1, 0, 0\n", true),
        ("a.csv", "id;Z;Y;X;nx;ny;nz\n7;3;2,5;1;0;0;1\n8;6;5;4;1;0;0\n", true),
        ("a", "x,y,z\n1,2.5,3\n4,5,6\n", false),
        ("a.obj", "v 1 2.5 3\nv 4 5 6\n", false),
        ("a.ply", &format!("{PLY}end_header\n1 2.5 3\n4 5 6\n"), false),
        ("a.ply", &with_normals, true),
    ] {
        let cloud = load(name, text).unwrap();
        assert_eq!(cloud.points, [[1.0, 2.5, 3.0], [4.0, 5.0, 6.0]], "{text}");
        assert_eq!(cloud.normals, has_normals.then(|| vec![[0.0, 0.0, 1.0], [1.0, 0.0, 0.0]]), "{text}");
    }
}

#[test]
fn a_mesh_gives_its_triangles() {
    let cloud = load("a.obj", "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\n").unwrap();
    assert_eq!(cloud.triangles, [[0, 1, 2], [0, 2, 3]]);
}

#[test]
fn a_bad_row_is_named() {
    for (name, text, line) in [
        ("a.xyz", "1 2 3\n4 5\n", 2),
        ("a.xyz", "1 2 3\n\n4 nan 6\n", 3),
        ("a.csv", "x,y,z\n1,2,3\n4,,6\n", 3),
        ("a.csv", "1,,3,4\n", 1),
        ("a.csv", "id,east,north,up\n0,1,2,3\n", 1),
    ] {
        assert_eq!(load(name, text).unwrap_err().line(), Some(line), "{text}");
    }
    assert!(load("a.xyz", "# nothing\n").unwrap_err().to_string().contains("no points"));
}
