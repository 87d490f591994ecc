//! Telling formats apart, and what each can hold.

use crate::draft::Draft;
use crate::error::refuse;
use crate::formats::{gmsh, medit, obj, off, ply, stl, vtk, vtu};
use crate::scanner::Scanner;
use crate::{Error, Model, Shape};
use std::io::Write;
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
}

impl Format {
    /// Each format's name, which is its extension or that followed by `-text`.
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
    ];

    /// The format with one of the [`Format::NAMES`], in any case.
    pub fn from_name(name: &str) -> Option<Format> {
        Format::NAMES.iter().find(|known| known.0.eq_ignore_ascii_case(name)).map(|known| known.1)
    }

    /// The format that a path's extension names.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Format> {
        Format::from_name(path.as_ref().extension()?.to_str()?)
    }

    /// Whether it can hold a solid.
    pub fn holds_solids(self) -> bool {
        matches!(self, Format::Medit | Format::Vtk | Format::Vtu | Format::Gmsh)
    }

    pub(crate) fn detect(bytes: &[u8], named: Option<Format>) -> Result<Format, Error> {
        let first = Scanner::new(bytes, true).word().unwrap_or_default().to_ascii_lowercase();
        let start = bytes.trim_ascii_start();
        Ok(match first.as_slice() {
            _ if stl::is_binary(bytes) => Format::Stl,
            _ if start.get(..14).is_some_and(|start| start.eq_ignore_ascii_case(b"# vtk datafile")) => Format::Vtk,
            b"ply" => Format::Ply,
            b"solid" => Format::Stl,
            b"meshversionformatted" => Format::Medit,
            b"$meshformat" => Format::Gmsh,
            b"<?xml" | b"<vtkfile" => Format::Vtu,
            word if off::is_keyword(word) => Format::Off,
            _ if named != Some(Format::Stl) && start.iter().take(512).filter(|&&byte| byte < 9).count() > 8 => {
                refuse!("this is not a mesh in a supported format (OBJ, PLY, OFF, STL, MEDIT, VTK, VTU or Gmsh)")
            }
            _ => named.unwrap_or(Format::Obj),
        })
    }

    pub(crate) fn read(self, bytes: &[u8], draft: &mut Draft) -> Result<(), Error> {
        let reader = match self {
            Format::Obj => obj::read,
            Format::Ply | Format::PlyText => ply::read,
            Format::Off => off::read,
            Format::Stl | Format::StlText => stl::read,
            Format::Medit => medit::read,
            Format::Vtk => vtk::read,
            Format::Vtu => return vtu::read(bytes, draft),
            Format::Gmsh => gmsh::read,
        };
        Scanner::new(bytes, matches!(self, Format::Obj | Format::Off | Format::Medit))
            .run(|scanner| reader(scanner, draft))
    }

    /// Refuses a model that the format cannot hold, and lists the parts of it that would be lost.
    pub(crate) fn check(self, model: &Model) -> Result<Vec<String>, Error> {
        let (elements, (creases, corners)) = (model.elements(), model.sharp_features());
        let (vertices, rounded) = match &model.shape {
            Shape::Surface(mesh) => (mesh.vertex_count(), mesh.boundary() != limitform::Boundary::default()),
            Shape::Solid(mesh) => (mesh.vertex_count(), false),
        };
        let corner_count = elements.iter().map(|element| element.len()).sum();
        let per_corner = model.texture.iter().all(|texture| texture.fits(corner_count))
            && model.normals.iter().all(|normals| normals.fits(corner_count));
        if !per_corner
            || model.points.len() != vertices
            || model.fields.iter().any(|field| field.values.len() != vertices)
        {
            refuse!("the model's values do not match its mesh");
        }
        if model.is_solid() && !self.holds_solids() {
            refuse!("this format cannot hold a solid; use .mesh, .vtk, .vtu or .msh");
        }
        if let Some(face) = elements
            .iter()
            .position(|face| face.len() > 4)
            .filter(|_| !model.is_solid() && matches!(self, Format::Medit | Format::Gmsh))
        {
            refuse!("this format holds only triangles and quads, and face {face} is neither");
        }
        if self == Format::Stl && model.points.as_flattened().iter().any(|&x| !(x as f32).is_finite()) {
            refuse!("binary STL holds single-precision numbers, and the coordinates are too large");
        }
        let semi_sharp = creases
            .iter()
            .map(|crease| crease.1)
            .chain(corners.iter().map(|corner| corner.1))
            .any(|sharpness| sharpness < 10.0);
        let (ply, sharp) = (matches!(self, Format::Ply | Format::PlyText), !creases.is_empty() || !corners.is_empty());
        let losses = [
            (
                self != Format::Obj && (rounded || semi_sharp || sharp && self != Format::Medit),
                "sharp features, so the limit changes",
            ),
            (!(model.fields.is_empty() || ply || self.holds_solids() && self != Format::Medit), "fields"),
            (model.texture.is_some() && !ply && self != Format::Obj, "texture coordinates"),
        ];
        Ok(losses
            .iter()
            .filter(|loss| loss.0)
            .map(|loss| format!("this format cannot hold the model's {}", loss.1))
            .collect())
    }

    pub(crate) fn write(self, model: &Model, output: &mut dyn Write) -> std::io::Result<()> {
        match self {
            Format::Obj => obj::write(model, output),
            Format::Ply | Format::PlyText => ply::write(model, self == Format::Ply, output),
            Format::Off => off::write(model, output),
            Format::Stl | Format::StlText => stl::write(model, self == Format::Stl, output),
            Format::Medit => medit::write(model, output),
            Format::Vtk => vtk::write(model, output),
            Format::Vtu => vtu::write(model, output),
            Format::Gmsh => gmsh::write(model, output),
        }
    }
}
