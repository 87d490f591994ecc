//! What each format cannot hold.

use crate::attributes::Field;
use crate::error::{Error, refuse};
use crate::format::Format;
use crate::formats::{gmsh, medit, off, ply, usd};
use crate::model::{INFINITELY_SHARP, Model, Shape};
use crate::precision::check_single;
use limitform::{Boundary, Creasing, Mesh, Scheme};

/// Refuses a model that a format cannot hold at all, and otherwise returns a warning for each thing that is lost.
pub fn check(format: Format, model: &Model) -> Result<Vec<String>, Error> {
    if model.is_solid() && !format.holds_solids() {
        refuse!("this format cannot hold a solid; use .mesh, .vtk, .vtu or .msh");
    }
    if !model.is_solid()
        && matches!(format, Format::Medit | Format::MeditBinary | Format::Gmsh)
        && let Some(face) = model.elements().iter().position(|face| face.len() > 4)
    {
        refuse!("this format holds only triangles and quads, and face {face} is neither");
    }

    let lost = [
        lost_shape(format, model),
        lost_by_vertices(format, model),
        lost_by_elements(format, model),
        lost_conventions(format, model),
    ]
    .concat();
    let mut warnings: Vec<String> =
        lost.iter().map(|what| format!("this format cannot hold the model's {what}")).collect();
    if !model.unread.is_empty() {
        warnings.push(format!("these are not carried over from the input: {}", model.unread.join("; ")));
    }
    match format {
        Format::Stl => warnings.extend(check_single(model, "binary STL", "stl-text")?),
        Format::Usda => warnings.extend(check_single(model, "USD", "obj")?),
        Format::Glb => warnings.extend(check_single(model, "glTF", "obj")?),
        Format::Ply | Format::PlyText => warnings.extend(ply::renamings(model)),
        Format::Gmsh => warnings.extend(gmsh::renamings(model)),
        _ => {}
    }
    Ok(warnings)
}

fn is_ply(format: Format) -> bool {
    matches!(format, Format::Ply | Format::PlyText)
}

fn holds_fields(format: Format) -> bool {
    is_ply(format) || matches!(format, Format::Vtk | Format::Vtu | Format::Vtp | Format::Gmsh)
}

/// Whether it names objects and materials.
fn holds_names(format: Format) -> bool {
    matches!(format, Format::Obj | Format::Usda | Format::Glb)
}

/// Those of some things whose condition holds.
fn those<const N: usize>(things: [(bool, &str); N]) -> Vec<String> {
    things.into_iter().filter(|thing| thing.0).map(|thing| thing.1.to_owned()).collect()
}

fn listed<'a>(what: &str, fields: impl Iterator<Item = &'a Field>) -> Option<String> {
    let names: Vec<&str> = fields.map(|field| field.name.as_str()).collect();
    (!names.is_empty()).then(|| format!("{what} {names:?}"))
}

fn lost_shape(format: Format, model: &Model) -> Vec<String> {
    let (creases, corners) = model.sharp_features();
    let mut sharpnesses = creases.iter().map(|crease| crease.1).chain(corners.iter().map(|corner| corner.1));
    let loses_sharpness = match format {
        Format::Obj | Format::Usda => false,
        Format::Medit | Format::MeditBinary => sharpnesses.any(|sharpness| sharpness < INFINITELY_SHARP),
        _ => sharpnesses.next().is_some(),
    };
    let surface = match &model.shape {
        Shape::Surface(mesh) if format != Format::Obj => Some(mesh),
        _ => None,
    };
    let has_chaikin = surface.is_some_and(|mesh| mesh.creasing() != Creasing::default());
    let has = |feature: &dyn Fn(&Mesh) -> bool| format != Format::Usda && surface.is_some_and(feature);
    those([
        (
            loses_sharpness || has(&|mesh| mesh.boundary() != Boundary::default()),
            "sharp features, so the limit changes",
        ),
        (has(&|mesh| mesh.holes().next().is_some()), "holes, so they are filled"),
        (has_chaikin, "crease method"),
        (
            has(&|mesh| mesh.smooth_triangles() && mesh.faces().any(|face| face.len() == 3)),
            "triangle rule, so the limit changes",
        ),
        (has(&|mesh| mesh.channel_rule().is_some()) && model.texture.is_some(), "rule for texture seams"),
    ])
}

fn lost_conventions(format: Format, model: &Model) -> Vec<String> {
    let is_held = |scheme: Scheme| scheme == Scheme::default() || format == Format::Usda && usd::holds_scheme(scheme);
    let scheme =
        model.scheme.filter(|&scheme| !is_held(scheme)).map(|scheme| format!("scheme, which is {}", scheme.name()));
    let unit = model
        .unit
        .filter(|_| !matches!(format, Format::Usda | Format::Glb))
        .map(|unit| format!("unit, which is {unit}"));
    scheme.into_iter().chain(unit).collect()
}

fn lost_by_vertices(format: Format, model: &Model) -> Vec<String> {
    let colour_channels = match format {
        Format::Obj | Format::Usda => 3,
        Format::Off | Format::Glb => 4,
        _ if holds_fields(format) => 4,
        _ => 0,
    };
    let mut lost = those([
        (!model.colours.is_empty() && colour_channels == 0, "vertex colours"),
        (model.colours.len() == 4 && colour_channels == 3, "vertex opacities"),
        (model.texture.is_some() && !is_ply(format) && !holds_names(format), "texture coordinates"),
        (!model.texture_files.is_empty() && !is_ply(format), "texture files"),
    ]);
    if !holds_fields(format) {
        lost.extend(listed("fields", model.fields.iter().filter(|field| !field.is_colour)));
    }
    lost
}

fn lost_by_elements(format: Format, model: &Model) -> Vec<String> {
    let mut lost = those([(!model.material_files.is_empty() && format != Format::Obj, "material files")]);
    let reference = matches!(format, Format::Medit | Format::MeditBinary).then(|| medit::references(model)).flatten();
    let is_reference = |name: &str| reference.as_ref().is_some_and(|field| field.name == name);

    let face_colours = if format == Format::Off { off::face_colours(model) } else { Vec::new() };
    let is_held = |field: &&Field| holds_fields(format) || is_reference(&field.name) || face_colours.contains(field);
    let what = if model.is_solid() { "cell data" } else { "face data" };
    lost.extend(listed(what, model.element_fields.iter().filter(|field| !is_held(field))));

    for (kind, _) in model.labels() {
        let is_held = if kind == "group" { matches!(format, Format::Obj | Format::Gmsh) } else { holds_names(format) };
        if is_held {
            continue;
        }
        lost.push(match holds_fields(format) || is_reference(kind) {
            true => format!("{kind} names, so they are numbered from 1"),
            false => format!("{kind}s"),
        });
    }
    lost
}
