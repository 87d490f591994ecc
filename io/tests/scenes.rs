//! USD and FBX scenes, written here as text.
#![cfg(all(feature = "usd", feature = "fbx"))]

use limitform::{Boundary, ChannelRule, Mesh, Scheme, Topology};
use limitform_io::{Error, Format, Model, Options, Shape, Unit, Up, parse, read, write};

const TETRAHEDRON: &str = "point3f[] points = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]
    int[] faceVertexCounts = [3, 3, 3, 3]
    int[] faceVertexIndices = [0, 2, 1, 0, 1, 3, 1, 2, 3, 2, 0, 3]";
const SHEET: &str = "point3f[] points = [(0, 0, 0), (1, 0, 0), (2, 0, 0.5), (0, 1, 0), (1, 1, 0.25), (2, 1, 0)]
    int[] faceVertexCounts = [4, 4]
    int[] faceVertexIndices = [0, 1, 4, 3, 1, 2, 5, 4]";

fn prim(kind: &str, name: &str, body: &str) -> String {
    format!("def {kind} \"{name}\"\n{{\n    {body}\n}}\n")
}

fn tetrahedron(name: &str, more: &str) -> String {
    prim("Mesh", name, &format!("{TETRAHEDRON}\n    {more}"))
}

fn moved(x: f64) -> String {
    format!("double3 xformOp:translate = ({x}, 0, 0)\n uniform token[] xformOpOrder = [\"xformOp:translate\"]\n")
}

fn usd_with(prims: &str, change: impl FnOnce(&mut Options)) -> Result<Model, Error> {
    let mut options = Options::default();
    change(&mut options);
    parse(format!("#usda 1.0\n{prims}").as_bytes(), "scene.usda", &options)
}

fn usd(prims: &str) -> Result<Model, Error> {
    usd_with(prims, |_| {})
}

fn mesh(model: &Model) -> &Mesh {
    let Shape::Surface(mesh) = &model.shape else { panic!("a scene is a surface") };
    mesh
}

fn names(model: &Model) -> Vec<&str> {
    model.members.iter().map(|member| member.name.as_str()).collect()
}

fn area(model: &Model) -> f64 {
    Topology::new(mesh(model), model.scheme.unwrap_or_default()).unwrap().area(&model.points, 1e-12).unwrap()
}

#[track_caller]
fn assert_refused(result: Result<Model, Error>, words: &[&str]) {
    let message = result.unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

#[test]
fn usd_has_its_own_defaults() {
    let model = usd(&tetrahedron("a", "texCoord2f[] primvars:st = [(0.5, 0.25)]")).unwrap();
    assert_eq!((model.scheme, model.unit, model.up), (Some(Scheme::CatmullClark), Unit::from_name("cm"), Some(Up::Y)));
    assert_eq!(
        (mesh(&model).boundary(), mesh(&model).channel_rule()),
        (Boundary::PinCorners, Some(ChannelRule::CornersPlus1))
    );
    assert!(model.warnings.is_empty(), "{:?}", model.warnings);
}

#[test]
fn hidden_inactive_abstract_and_guide_prims_are_left_out() {
    let inside = tetrahedron("inside", "");
    let scene = [
        tetrahedron("shown", ""),
        prim("Xform", "hidden", &format!("token visibility = \"invisible\"\n{inside}")),
        prim("Xform", "guide", &format!("uniform token purpose = \"guide\"\n{inside}")),
        format!(
            "def Xform \"off\" (active = false)\n{{\n{inside}}}\nclass \"kind\"\n{{\n{inside}}}\nover \"loose\"\n{{\n{inside}}}\n"
        ),
        prim("Sphere", "ball", ""),
    ];
    let model = usd(&scene.concat()).unwrap();
    assert_eq!(names(&model), ["/shown"]);
    assert!(model.warnings[0].contains("/ball"));
    assert_refused(usd(&scene[1..].concat()), &["no visible mesh"]);
}

#[test]
fn mirrored_and_left_handed_meshes_face_outwards_with_their_texture() {
    let mirror = "float3 xformOp:scale = (1, 1, -1)\n uniform token[] xformOpOrder = [\"xformOp:scale\"]";
    let left = "uniform token orientation = \"leftHanded\"";
    let texture = "texCoord2f[] primvars:st = [(0, 0), (1, 0), (1, 1), (0, 1), (1, 0), (2, 0), (2, 1), (1, 1)] (interpolation = \"faceVarying\")";
    for (more, first_face) in [
        (mirror.to_owned(), [0, 3, 4, 1]),
        (left.to_owned(), [0, 3, 4, 1]),
        (format!("{mirror}\n{left}"), [0, 1, 4, 3]),
    ] {
        let model = usd(&prim("Mesh", "a", &format!("{SHEET}\n{texture}\n{more}"))).unwrap();
        assert_eq!(mesh(&model).faces().next().unwrap(), first_face);
        let texture = model.texture.as_ref().unwrap();
        assert_eq!(texture.values.len(), 6);
        for (&vertex, &index) in mesh(&model).faces().flatten().zip(&texture.indices) {
            assert_eq!(texture.values[index as usize], model.points[vertex as usize][..2]);
        }
    }
}

#[test]
fn time_picks_and_blends_samples() {
    let scene = tetrahedron(
        "a",
        "double3 xformOp:translate.timeSamples = { 2: (4, 0, 0), 6: (8, 0, 0) }\n uniform token[] xformOpOrder = [\"xformOp:translate\"]",
    );
    for (time, x) in [(None, 4.0), (Some(3.0), 5.0), (Some(99.0), 8.0)] {
        assert_eq!(usd_with(&scene, |options| options.time = time).unwrap().points[0][0], x);
    }
}

#[test]
fn a_point_instancer_places_its_prototypes() {
    let body = format!(
        "rel prototypes = [</many/kinds/one>]\n int[] protoIndices = [0, 0, 0]\n int64[] invisibleIds = [1]
        point3f[] positions = [(0, 0, 0), (5, 0, 0), (9, 0, 0)]\n float3[] scales = [(1, 1, 1), (1, 1, 1), (2, 2, 2)]
        quath[] orientations = [(1, 0, 0, 0), (1, 0, 0, 0), (0, 0, 0, 1)]\n{}",
        prim("Scope", "kinds", &tetrahedron("one", ""))
    );
    let model = usd(&prim("PointInstancer", "many", &body)).unwrap();
    assert_eq!((names(&model), model.points[5]), (vec!["/many/0/one", "/many/2/one"], [7.0, 0.0, 0.0]));
    assert_refused(usd(&prim("PointInstancer", "many", &body.replace("/many/kinds/one", "/many"))), &["limit"]);
}

#[test]
fn meshes_with_different_schemes_are_named_and_can_be_picked() {
    let scene = tetrahedron("soft", "")
        + &prim("Xform", "rig", &(moved(3.0) + &tetrahedron("hard", "uniform token subdivisionScheme = \"none\"")));
    assert_refused(usd(&scene), &["catmull-clark for \"/soft\"", "bilinear for \"/rig/hard\""]);
    for pattern in ["rig", "hard", "/rig/hard", "h*"] {
        let model = usd_with(&scene, |options| options.select = vec![pattern.to_owned()]).unwrap();
        assert_eq!((names(&model), model.scheme, model.points[0][0]), (vec!["/rig/hard"], Some(Scheme::Bilinear), 3.0));
        assert!(model.warnings[0].contains("--scheme"));
    }
    assert_refused(usd_with(&scene, |options| options.select = vec!["har".to_owned()]), &["\"har\"", "/soft"]);
    assert_eq!(usd_with(&scene, |options| options.scheme = Some(Scheme::Loop)).unwrap().members.len(), 2);
}

#[test]
fn meshes_keep_their_own_boundary_rules() {
    let sheet = |x: f64, rule: &str| {
        prim("Mesh", rule, &format!("{SHEET}\n{} token interpolateBoundary = \"{rule}\"", moved(x)))
    };
    let sheets = [sheet(0.0, "edgeOnly"), sheet(3.0, "edgeAndCorner")];
    let alone = sheets.each_ref().map(|sheet| area(&usd(sheet).unwrap()));
    let together = area(&usd(&(sheets.concat() + &sheet(6.0, "none"))).unwrap());
    assert!(alone[0] < 0.99 * alone[1] && (together - alone[0] - alone[1]).abs() < 1e-11, "{alone:?}, {together}");
}

#[test]
fn faults_name_the_mesh_or_the_line() {
    for (more, cause) in [
        ("int[] holeIndices = [4]", "face 4"),
        ("int[] cornerIndices = [1]", "cornerSharpnesses"),
        ("int[] creaseIndices = [0, 9]\n int[] creaseLengths = [2]\n float[] creaseSharpnesses = [1]", "no edge"),
        ("int[] creaseIndices = [0, 1]\n int[] creaseLengths = [3]\n float[] creaseSharpnesses = [1]", "creaseLengths"),
        ("uniform token subdivisionScheme = \"sqrt3\"", "sqrt3"),
    ] {
        assert_refused(usd(&tetrahedron("a", more)), &["scene.usda", "\"/a\"", cause]);
    }
    assert_refused(usd(&tetrahedron("a", "").replace("0, 3]", "0, 7]")), &["\"/a\"", "vertex 7"]);
    assert_eq!(usd(&tetrahedron("a", "").replace("[3, 3,", "[3, = 3,")).unwrap_err().line(), Some(5));
    assert!(usd(&"def \"a\" {\n".repeat(100_000)).is_err());
}

#[test]
fn references_are_followed_and_a_missing_one_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let scene = format!(
        "#usda 1.0\n{}def \"b\" (references = @./part.usda@</a>)\n{{\n{}}}\n",
        tetrahedron("own", ""),
        moved(2.0)
    );
    std::fs::write(folder.path().join("scene.usd"), scene).unwrap();
    assert_refused(read(folder.path().join("scene.usd")), &["missing", "part.usda"]);

    let part = format!("\u{feff}#usda 1.0\n{}", tetrahedron("a", "")).replace('\n', "\r\n");
    std::fs::write(folder.path().join("part.usda"), part).unwrap();
    assert_eq!(read(folder.path().join("scene.usd")).unwrap().points[5], [3.0, 0.0, 0.0]);
}

#[test]
fn a_cage_goes_through_usd_with_all_that_shapes_it() {
    let text = "o first part\nv 0 0 0 1 0 0\nv 1 0 0 0 1 0\nv 0 1 0 0 0 1\nv 0 0 1 1 1 1\nvt 0 0\nvt 1 0\nvt 0.5 1\nusemtl \"red\" }\n\
        f 1/1 3/2 2/3\nf 1/1 2/3 4/2\nusemtl blue\nf 2/1 3/2 4/3\nf 3/1 1/2 4/3\no 2nd\nv 3 0 0\nv 4 0 0\nv 3 1 0\nf 5/1 6/2 7/3\n\
        t crease 2/1/0 0 1 2.5\nt corner 1/1/0 5 10\nt hole 1/0/0 2\nt interpolateboundary 1/0/0 2\n\
        t facevaryinginterpolateboundary 1/0/0 4\nt smoothtriangles 0/0/1 smooth\n";
    let mut model = parse(text.as_bytes(), "a.obj", &Options::default()).unwrap();
    (model.scheme, model.unit, model.up) = (Some(Scheme::Loop), Unit::from_name("in"), Some(Up::Z));
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(write(folder.path().join("a.usda"), &model, Format::Usda).unwrap(), [""; 0]);

    let back = read(folder.path().join("a.usda")).unwrap();
    assert_eq!(
        (&back.shape, &back.points, &back.texture, &back.colours),
        (&model.shape, &model.points, &model.texture, &model.colours)
    );
    assert_eq!((back.scheme, back.unit, back.up), (model.scheme, model.unit, model.up));
    assert_eq!(names(&back), ["/root/first_part", "/root/_2nd"]);
    assert_eq!([0, 2].map(|face| back.materials.of(face)), [Some("_red___"), Some("blue")]);
}

/// The sheet with a crease across it, under a parent that moves from x = 0 to 10 in one second.
fn fbx(boundary_rule: u8, scale_z: i8, visibility: u8) -> String {
    format!(
        r#"; FBX 7.4.0 project file
FBXHeaderExtension: {{
    FBXVersion: 7400
}}
GlobalSettings: {{
    Properties70: {{
        P: "UpAxis", "int", "Integer", "",1
        P: "UnitScaleFactor", "double", "Number", "",2.54
        P: "TimeMode", "enum", "", "",11
    }}
}}
Objects: {{
    Geometry: 1, "Geometry::", "Mesh" {{
        Smoothness: 2
        BoundaryRule: {boundary_rule}
        Vertices: *18 {{
            a: 0,0,0,1,0,0,2,0,0.5,0,1,0,1,1,0.25,2,1,0
        }}
        PolygonVertexIndex: *8 {{
            a: 0,1,4,-4,1,2,5,-5
        }}
        Edges: *7 {{
            a: 0,1,2,3,4,5,6
        }}
        LayerElementEdgeCrease: 0 {{
            MappingInformationType: "ByEdge"
            ReferenceInformationType: "Direct"
            EdgeCrease: *7 {{
                a: 0,0.25,0,0,0,0,0
            }}
        }}
        LayerElementVertexCrease: 0 {{
            MappingInformationType: "ByVertice"
            ReferenceInformationType: "Direct"
            VertexCrease: *6 {{
                a: 0,0,0,0,0.5,0
            }}
        }}
    }}
    Model: 2, "Model::Sheet", "Mesh" {{
        Properties70: {{
            P: "Lcl Scaling", "Lcl Scaling", "", "A",1,1,{scale_z}
        }}
    }}
    Model: 3, "Model::Rig", "Null" {{
        Properties70: {{
            P: "Lcl Translation", "Lcl Translation", "", "A",7,0,0
            P: "Visibility", "Visibility", "", "A",{visibility}
        }}
    }}
    AnimationStack: 4, "AnimStack::Take", "" {{
    }}
    AnimationLayer: 5, "AnimLayer::Base", "" {{
    }}
    AnimationCurveNode: 6, "AnimCurveNode::T", "" {{
    }}
    AnimationCurve: 7, "AnimCurve::", "" {{
        KeyTime: *2 {{
            a: 0,46186158000
        }}
        KeyValueFloat: *2 {{
            a: 0,10
        }}
        KeyAttrFlags: *1 {{
            a: 4
        }}
        KeyAttrDataFloat: *4 {{
            a: 0,0,0,0
        }}
        KeyAttrRefCount: *1 {{
            a: 2
        }}
    }}
}}
Connections: {{
    C: "OO",3,0
    C: "OO",2,3
    C: "OO",1,2
    C: "OO",5,4
    C: "OO",6,5
    C: "OP",6,3, "Lcl Translation"
    C: "OP",7,6, "d|X"
}}
"#
    )
}

#[test]
fn fbx_gives_its_sharpness_rules_unit_and_motion() {
    let load = |text: String, time: Option<f64>| {
        let mut options = Options::default();
        options.time = time;
        parse(text.as_bytes(), "scene.fbx", &options)
    };
    let model = load(fbx(1, 1, 1), None).unwrap();
    assert_eq!((names(&model), model.unit, model.points[1]), (vec!["Sheet"], Unit::from_name("in"), [1.0, 0.0, 0.0]));
    assert_eq!(mesh(&model).creases().collect::<Vec<_>>(), [([1, 4], 2.5)]);
    assert_eq!(
        (mesh(&model).corners().collect::<Vec<_>>(), mesh(&model).boundary()),
        (vec![(4, 5.0)], Boundary::PinCorners)
    );

    let model = load(fbx(2, -1, 1), Some(12.0)).unwrap();
    assert_eq!((model.points[2], mesh(&model).boundary()), ([7.0, 0.0, -0.5], Boundary::RoundCorners));
    assert_eq!(mesh(&model).faces().next().unwrap(), [0, 3, 4, 1]);

    assert_refused(load(fbx(1, 1, 0), None), &["no visible mesh"]);
    assert_refused(load(fbx(1, 1, 1).replace("5,-5", "9,-5"), None), &["scene.fbx", "FBX"]);
}
