//! The mesh formats, and their names.

use std::path::Path;

/// A mesh format. Reading takes text and binary files alike; the variants differ in what they write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Wavefront OBJ, with OpenSubdiv's tags.
    Obj,
    /// Binary PLY.
    Ply,
    /// PLY as text.
    PlyText,
    /// Geomview's OFF.
    Off,
    /// Binary STL.
    Stl,
    /// STL as text.
    StlText,
    /// MEDIT `.mesh`.
    Medit,
    /// Legacy VTK.
    Vtk,
    /// VTK's XML unstructured grid.
    Vtu,
    /// Gmsh `.msh`.
    Gmsh,
    /// VTK's XML polygon data.
    Vtp,
    /// MEDIT's binary `.meshb`.
    MeditBinary,
    /// USD as text. Reading it, or USD's other forms, takes the feature `usd`.
    Usda,
    /// Binary glTF, which is only written.
    Glb,
}

impl Format {
    /// The formats that are always both read and written. A name is an extension, or that followed by `-text`.
    pub const NAMES: &[(&str, Format)] = &[
        ("obj", Format::Obj),
        ("ply", Format::Ply),
        ("ply-text", Format::PlyText),
        ("off", Format::Off),
        ("stl", Format::Stl),
        ("stl-text", Format::StlText),
        ("mesh", Format::Medit),
        ("vtk", Format::Vtk),
        ("vtu", Format::Vtu),
        ("msh", Format::Gmsh),
        ("vtp", Format::Vtp),
        ("meshb", Format::MeditBinary),
    ];

    /// The [`Format::NAMES`], and then those of the formats that not every build reads back.
    pub fn names() -> impl Iterator<Item = (&'static str, Format)> + Clone {
        Format::NAMES.iter().copied().chain([("usda", Format::Usda), ("usd", Format::Usda), ("glb", Format::Glb)])
    }

    /// The format with one of the [`Format::names`], in any case.
    pub fn from_name(name: &str) -> Option<Format> {
        Format::names().find(|known| known.0.eq_ignore_ascii_case(name)).map(|known| known.1)
    }

    /// The format that a path's extension names.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Format> {
        Format::from_name(path.as_ref().extension()?.to_str()?)
    }

    /// Whether it can hold a solid.
    pub fn holds_solids(self) -> bool {
        matches!(self, Format::Medit | Format::MeditBinary | Format::Vtk | Format::Vtu | Format::Gmsh)
    }
}
