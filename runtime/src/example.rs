//! The examples in the documentation, nearly all of which begin with the same few lines.

/// A doctest: the name of what it starts from, and then its own lines.
macro_rules! example {
    ($start:ident $(, $line:literal)*) => {
        concat!("\n```\nuse limitform::*;\n", example!(@$start), $($line, "\n",)* "# Ok::<(), Error>(())\n```\n")
    };
    (@nothing) => { "" };
    (@mesh) => {
        "// A unit cube.\n\
        let points: Vec<[f64; 3]> = (0..8).map(|i| [i & 1, i >> 1 & 1, i >> 2].map(f64::from)).collect();\n\
        let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];\n\
        let mut mesh = Mesh::new(8, faces)?;\n"
    };
    (@surface) => { concat!(example!(@mesh), "let mut surface = Surface::new(&mesh, Scheme::CatmullClark, &points)?;\n") };
    (@tracer) => { concat!(example!(@mesh), "let tracer = Tracer::new(&mesh, Scheme::Bilinear, &points)?;\n") };
    (@splines) => { concat!(example!(@mesh), "let splines = Splines::new(&mesh, Scheme::Bilinear, &points, 1e-6)?;\n") };
    (@solid) => {
        "// A unit cube, with a density that rises along x in the fourth channel.\n\
        let values: Vec<[f64; 4]> = (0..8).map(|i| [i & 1, i >> 1 & 1, i >> 2, 1 + (i & 1)].map(f64::from)).collect();\n\
        let mesh = SolidMesh::new(8, [[0, 1, 3, 2, 4, 5, 7, 6]])?;\n\
        let solid = Solid::new(&mesh, Rule::Layered, &values)?;\n"
    };
}
