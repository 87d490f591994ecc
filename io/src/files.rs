//! Reading and writing whole mesh files.

use crate::detect::Scene;
use crate::draft::Draft;
use crate::error::{Error, refuse};
use crate::format::Format;
use crate::formats::{glb, gmsh, medit, obj, off, ply, step, stl, usd, vtk};
use crate::model::Model;
use crate::options::Options;
use crate::scanner::{Scanner, decode};
use crate::unit::Unit;
use crate::{detect, finish, input, losses, output, tidy};
use limitform::Splines;
use std::borrow::Cow;
use std::io::Write;
use std::path::Path;

/// Reads a mesh file, or standard input if the path is `-`. The format comes from the contents, then the extension.
///
/// # Errors
/// If the file cannot be read, is past a limit, or is not a valid mesh in a supported format.
pub fn read(path: impl AsRef<Path>) -> Result<Model, Error> {
    read_with(path, &Options::default())
}

/// [`read`] with options.
///
/// # Errors
/// As for [`read`], or if an option is out of range.
pub fn read_with(path: impl AsRef<Path>, options: &Options) -> Result<Model, Error> {
    let (name, bytes) = input::read_all(path.as_ref())?;
    parse(&bytes, &name, options)
}

/// Reads a mesh from memory. `name` appears in errors, and its extension helps to find the format. The files that a
/// USD scene refers to are looked for beside it.
///
/// # Errors
/// If the bytes are not a valid mesh in a supported format, or an option is out of range.
pub fn parse(bytes: &[u8], name: &str, options: &Options) -> Result<Model, Error> {
    let mut draft = Draft::new(options.keep_decimals);
    let drafted = fill(&mut draft, bytes, name, options);
    drafted.and_then(|()| finish::finish(draft, options)).map_err(|error| error.in_file(name))
}

pub(crate) fn fill(draft: &mut Draft, bytes: &[u8], name: &str, options: &Options) -> Result<(), Error> {
    if let Some(scene) = detect::scene_by_contents(bytes) {
        return read_scene(scene, bytes, name, options, draft);
    }
    let binary = detect::binary_format(bytes);
    let bytes = if binary.is_some() { Cow::Borrowed(bytes) } else { decode(bytes) };
    if let Some(scene) = detect::scene(&bytes, name).filter(|_| binary.is_none()) {
        return read_scene(scene, &bytes, name, options, draft);
    }
    if !options.select.is_empty() {
        refuse!("--select picks among the meshes of a USD or FBX scene, and this file is neither");
    }
    read_as(binary.map_or_else(|| detect::format(&bytes, name), Ok)?, &bytes, draft)
}

#[allow(unused_variables, reason = "some are used only under a feature")]
fn read_scene(scene: Scene, bytes: &[u8], name: &str, options: &Options, draft: &mut Draft) -> Result<(), Error> {
    if options.time.is_some_and(|time| !time.is_finite()) {
        refuse!("the time is not a finite number");
    }
    match scene {
        #[cfg(feature = "usd")]
        Scene::Usd => usd::read(bytes, name, options, draft),
        #[cfg(not(feature = "usd"))]
        Scene::Usd => refuse!("this build cannot read USD files, because it lacks the feature \"usd\""),
        #[cfg(feature = "fbx")]
        Scene::Fbx => crate::formats::fbx::read(bytes, options, draft),
        #[cfg(not(feature = "fbx"))]
        Scene::Fbx => refuse!("this build cannot read FBX files, because it lacks the feature \"fbx\""),
    }
}

fn read_as(format: Format, bytes: &[u8], draft: &mut Draft) -> Result<(), Error> {
    let reader = match format {
        // Only the text of an OBJ file gets here under the other two names.
        Format::Obj | Format::Usda | Format::Glb => obj::read,
        Format::Ply | Format::PlyText => ply::read,
        Format::Off => off::read,
        Format::Stl | Format::StlText => stl::read,
        Format::Medit | Format::MeditBinary => medit::read,
        Format::Gmsh => gmsh::read,
        Format::Vtk => return vtk::legacy::read(bytes, draft),
        Format::Vtu | Format::Vtp => return vtk::xml::read(bytes, draft),
    };
    let has_comments = matches!(format, Format::Obj | Format::Usda | Format::Glb | Format::Off | Format::Medit);
    Scanner::new(bytes, has_comments).run(|scanner| reader(scanner, draft))
}

/// Writes a model, whole or not at all, or to standard output if the path is `-`. Returns a warning for each thing
/// that the format cannot hold. Skipped faces are left out, and mirrored cells are turned the right way out.
///
/// # Errors
/// If the model's values do not match its mesh, the format cannot hold its shape, or the file cannot be written.
pub fn write(path: impl AsRef<Path>, model: &Model, format: Format) -> Result<Vec<String>, Error> {
    let named = |error: Error| error.in_file(&path.as_ref().display().to_string());
    let model = tidy::tidy(model).map_err(named)?;
    let warnings = losses::check(format, &model).map_err(named)?;
    output::write_whole(&path, |output| write_as(format, &model, output).map_err(Error::from))?;
    Ok(warnings)
}

fn write_as(format: Format, model: &Model, output: &mut dyn Write) -> std::io::Result<()> {
    match format {
        Format::Obj => obj::write(model, output),
        Format::Ply | Format::PlyText => ply::write(model, format == Format::Ply, output),
        Format::Off => off::write(model, output),
        Format::Stl | Format::StlText => stl::write(model, format == Format::Stl, output),
        Format::Medit => medit::write(model, output),
        Format::MeditBinary => medit::write_binary(model, output),
        Format::Vtk => vtk::legacy::write(model, output),
        Format::Vtu | Format::Vtp => vtk::xml::write(model, format == Format::Vtp, output),
        Format::Gmsh => gmsh::write(model, output),
        Format::Usda => usd::write(model, output),
        Format::Glb => glb::write(model, output),
    }
}

/// Writes splines as STEP, whole or not at all: a solid for each body with its cavities, and a shell for each other part.
/// They take their names from `source`, which is the model that they were made from.
///
/// # Errors
/// If the file cannot be written.
pub fn write_step(path: impl AsRef<Path>, splines: &Splines, source: &Model, unit: Unit) -> Result<(), Error> {
    let stem =
        path.as_ref().file_stem().filter(|&stem| stem != "-").map_or("part".into(), |stem| stem.to_string_lossy());
    let elements = source.surface_elements();
    let is_alone = splines.shells.iter().filter(|shell| shell.body.is_none()).count() == 1;
    let name = |(number, shell): (usize, &limitform::SplineShell)| {
        let element = elements.get(splines.faces[shell.faces[0]].sources[0] as usize);
        match element.and_then(|&element| source.name_of(element as usize)) {
            // A path would make a poor name for a part, and some programs make a file of each.
            Some(name) if !source.members.is_empty() => name.rsplit('/').next().unwrap_or(name).to_owned(),
            Some(name) => name.to_owned(),
            None if is_alone => stem.to_string(),
            None => format!("part {number}"),
        }
    };
    let names: Vec<String> = splines.shells.iter().enumerate().map(name).collect();
    output::write_whole(&path, |output| step::write(splines, (&stem, &names), unit, output).map_err(Error::from))
}
