//! The choices that reading takes.

use limitform::Scheme;

/// How to read a file. The repairs are made in the order of the fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Whether to fill [`Model::decimals`](crate::Model::decimals).
    pub keep_decimals: bool,
    /// Merges the vertices within this distance of each other, then drops repeated and collapsed faces or cells.
    pub weld: Option<f64>,
    /// Creases the edges whose faces' normals differ by more than this many degrees.
    pub crease_angle: Option<f64>,
    /// The sharpness of those creases, if it is not infinite.
    pub crease_sharpness: Option<f64>,
    /// Takes a surface's winding as it is, rather than orienting it.
    pub keep_winding: bool,
    /// The scheme whose limit decides which parts lie inside others, if it is not the file's own or Catmull-Clark.
    pub scheme: Option<Scheme>,
    /// Reads only those meshes of a scene whose name, or some steps of whose path, fit one of these. `*` stands for any
    /// text, and `?` for any letter.
    pub select: Vec<String>,
    /// The frame or time code at which a scene is read, if it is not the earliest.
    pub time: Option<f64>,
    /// Reads a scene whose meshes state different schemes with a warning, rather than refusing it.
    pub mixed_schemes: bool,
}
