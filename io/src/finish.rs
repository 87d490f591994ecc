//! The checks and repairs that turn a draft into a model.

use crate::attributes::{Field, PerCorner, picked};
use crate::draft::Draft;
use crate::error::{Error, refuse};
use crate::model::{INFINITELY_SHARP, Model, Shape};
use crate::options::Options;
use limitform::{Duplicates, Mesh, Scheme, SolidMesh, Welded};

pub fn finish(mut draft: Draft, options: &Options) -> Result<Model, Error> {
    let prisms_wind_either_way = draft.prisms_wind_either_way;
    let shape =
        if draft.cells.len() > 0 { Shape::Solid(solid(&mut draft)?) } else { Shape::Surface(surface(&mut draft)?) };
    repair(attach(draft, shape), options, prisms_wind_either_way)
}

impl Model {
    /// Checks and repairs a model that did not come from a file, as reading would. What was done is added to its warnings.
    ///
    /// # Errors
    /// If its values do not match its mesh, a point is not finite, or an option is out of range.
    pub fn repaired(self, options: &Options) -> Result<Model, Error> {
        crate::tidy::check_lengths(&self)?;
        repair(self, options, false)
    }
}

fn repair(mut model: Model, options: &Options, prisms_wind_either_way: bool) -> Result<Model, Error> {
    match options.weld {
        Some(distance) => model = weld(&model, distance)?,
        None => report_duplicates(&mut model)?,
    }
    if let Some(degrees) = options.crease_angle {
        crease(&mut model, degrees, options.crease_sharpness.unwrap_or(INFINITELY_SHARP))?;
    }
    let warnings = match &mut model.shape {
        Shape::Surface(_) if options.keep_winding => Vec::new(),
        Shape::Surface(mesh) => orient(mesh, &model.points, options.scheme.or(model.scheme).unwrap_or_default())?,
        Shape::Solid(mesh) => inverted_cells(mesh, &model.points, prisms_wind_either_way)?,
    };
    model.warnings.extend(warnings);
    Ok(model)
}

fn solid(draft: &mut Draft) -> Result<SolidMesh, Error> {
    let mut mesh = SolidMesh::new(draft.points.len(), draft.cells.iter())?;
    for &([a, b], _) in &draft.creases {
        mesh.set_crease(a, b)?;
    }
    for &(vertex, _) in &draft.corners {
        mesh.set_corner(vertex)?;
    }

    let mut in_cell = vec![false; draft.points.len()];
    draft.cells.indices.iter().for_each(|&vertex| in_cell[vertex as usize] = true);
    if draft.faces.indices.iter().any(|&vertex| !in_cell[vertex as usize]) {
        draft.warn("some faces lie apart from the cells, and are left out of the solid");
    } else if draft.faces.len() > 0 {
        draft.skip("faces beside the cells");
    }
    Ok(mesh)
}

fn surface(draft: &mut Draft) -> Result<Mesh, Error> {
    if let Some(fault) = draft.bad_face.take() {
        return Err(fault);
    }
    let mut mesh = Mesh::with_gaps(draft.points.len(), draft.faces.iter())?;
    mesh.set_boundary(draft.boundary);
    mesh.set_creasing(draft.creasing);
    mesh.set_smooth_triangles(draft.smooth_triangles);
    mesh.set_channel_rule(draft.channel_rule);
    draft.holes.iter().try_for_each(|&face| mesh.set_hole(face))?;
    for &([a, b], sharpness) in &draft.creases {
        mesh.set_crease(a, b, sharpness)?;
    }
    for &(vertex, sharpness) in &draft.corners {
        mesh.set_corner(vertex, sharpness)?;
    }

    if let Some(first) = mesh.faces().position(<[u32]>::is_empty) {
        let count = mesh.faces().filter(|face| face.is_empty()).count();
        draft.warn(format!(
            "{count} of {} faces have collapsed to a line or a point, and are skipped; the first is face {first}",
            draft.faces.len()
        ));
    }
    Ok(mesh)
}

/// Gives a shape the rest of the draft.
fn attach(mut draft: Draft, shape: Shape) -> Model {
    let mut model = Model::new(shape, std::mem::take(&mut draft.points));
    let is_complete = draft.texture.len() == draft.faces.indices.len();
    match &model.shape {
        _ if draft.texture.is_empty() => {}
        Shape::Surface(mesh) if is_complete && draft.texture.as_flattened().iter().all(|x| x.is_finite()) => {
            model.texture = Some(PerCorner::new(mesh, std::mem::take(&mut draft.texture)));
        }
        _ => draft.warn("texture coordinates are left out, because some faces have none"),
    }

    let sources = std::mem::take(if model.is_solid() { &mut draft.cells.sources } else { &mut draft.faces.sources });
    for field in std::mem::take(&mut draft.element_fields).iter().map(|field| field.picked(&sources)) {
        if field.values.iter().all(|x| x.is_finite()) {
            model.element_fields.push(field);
        } else {
            let name = field.name;
            draft.warn(format!("the field {name:?} is left out, because it lacks a finite value at some face or cell"));
        }
    }

    Model {
        fields: draft.fields,
        colours: draft.colours,
        materials: draft.materials.picked(&sources),
        groups: draft.groups.picked(&sources),
        objects: draft.objects.picked(&sources),
        material_files: draft.material_files,
        texture_files: draft.texture_files,
        decimals: if draft.decimals.len() == model.points.len() { draft.decimals } else { Vec::new() },
        scheme: draft.scheme,
        unit: draft.unit,
        up: draft.up,
        members: draft.members,
        warnings: draft.warnings,
        unread: draft.unread,
        ..model
    }
}

fn report_duplicates(model: &mut Model) -> Result<(), Error> {
    let (element, Duplicates { seam, repeated, .. }) = match &model.shape {
        Shape::Surface(mesh) => ("face", mesh.duplicates(&model.points)?),
        Shape::Solid(mesh) => ("cell", mesh.duplicates(&model.points)?),
    };
    if let Some([first, second]) = repeated {
        model.warnings.push(format!(
            "{element} {second} is a duplicate of {element} {first}, which changes the limit and its measures; \
             --weld drops such {element}s"
        ));
    }
    if let Some(seam) = seam {
        let [a, b] = seam.vertices;
        // A round number that leaves room for the vertices on either side of a seam.
        let distance =
            if seam.width > 0.0 { format!("=1e{}", (2.0 * seam.width).log10().ceil()) } else { String::new() };
        model.warnings.push(format!(
            "vertices {a} and {b} are one vertex split in two, so the limit comes apart along a seam; \
             --weld{distance} merges such vertices"
        ));
    }
    Ok(())
}

fn weld(old: &Model, distance: f64) -> Result<Model, Error> {
    let (shape, vertices, elements, corners) = match &old.shape {
        Shape::Surface(mesh) => {
            let Welded { mesh, vertices, elements, corners, .. } = mesh.weld(&old.points, distance)?;
            (Shape::Surface(mesh), vertices, elements, corners)
        }
        Shape::Solid(mesh) => {
            let Welded { mesh, vertices, elements, corners, .. } = mesh.weld(&old.points, distance)?;
            (Shape::Solid(mesh), vertices, elements, corners)
        }
    };
    let mut new = Model::new(shape, picked(&old.points, &vertices));
    new.inherit(old, &elements);
    new.fields = old.fields.iter().map(|field| field.picked(&vertices)).collect();
    new.colours = old.colours.iter().map(|field| field.picked(&vertices)).collect();
    new.scheme = old.scheme;
    new.members.clone_from(&old.members);
    new.warnings.clone_from(&old.warnings);
    if !old.decimals.is_empty() {
        new.decimals = picked(&old.decimals, &vertices);
    }

    // Each new corner's place among all the old ones.
    let old_elements = old.elements();
    let starts: Vec<usize> =
        old_elements.iter().scan(0, |next, element| Some(std::mem::replace(next, *next + element.len()))).collect();
    let new_elements = new.elements();
    let owners =
        new_elements.iter().zip(&elements).flat_map(|(element, &old)| element.iter().map(move |_| old as usize));
    let places: Vec<usize> = owners.zip(corners).map(|(element, corner)| starts[element] + corner as usize).collect();

    let (old_corners, new_corners) = (old_elements.concat(), new_elements.concat());
    let differs = |(before, after): &(&Field, &Field)| {
        let mut pairs = places.iter().map(|&place| old_corners[place]).zip(&new_corners);
        pairs.any(|(old, &new)| before.values[old as usize] != after.values[new as usize])
    };
    let changed = old.fields.iter().zip(&new.fields).chain(old.colours.iter().zip(&new.colours)).find(differs);
    if let Some((Field { name, .. }, _)) = changed {
        new.warnings.push(format!("some welded vertices differ in the field {name:?}, and take the first one's value"));
    }
    if let (Shape::Surface(mesh), Some(texture)) = (&new.shape, &old.texture) {
        new.texture = Some(PerCorner::new(mesh, places.iter().map(|&place| texture.at(place))));
    }
    Ok(new)
}

fn crease(model: &mut Model, degrees: f64, sharpness: f64) -> Result<(), Error> {
    match &mut model.shape {
        Shape::Surface(mesh) => _ = mesh.crease_by_angle(&model.points, degrees.to_radians(), sharpness)?,
        Shape::Solid(_) if sharpness < INFINITELY_SHARP => {
            refuse!("a solid's creases are infinitely sharp, so they cannot have the sharpness {sharpness}")
        }
        Shape::Solid(mesh) => {
            let mut boundary = mesh.boundary(&model.points)?;
            boundary.crease_by_angle(&model.points, degrees.to_radians(), sharpness)?;
            boundary.creases().try_for_each(|([a, b], _)| mesh.set_crease(a, b))?;
        }
    }
    Ok(())
}

/// Orients a surface, and returns the warnings.
fn orient(mesh: &mut Mesh, points: &[[f64; 3]], scheme: Scheme) -> Result<Vec<String>, Error> {
    let orientation = mesh.orient_for(scheme, points)?;
    let faces = mesh.faces().len();
    let mut warnings = Vec::new();
    if let Some(first) = (0..faces).find(|&face| mesh.is_reversed(face)) {
        let count = orientation.reversed_faces;
        warnings.push(format!(
            "{count} of {faces} faces are wound inside out, and were oriented; the first is face {first}"
        ));
    }
    if let Some(face) = orientation.nested {
        warnings.push(format!(
            "the part with face {face} lies inside another, and is taken as a cavity; --keep-winding takes the file's \
             winding as it is"
        ));
    }
    if orientation.one_sided {
        warnings.push("part of the surface has only one side, so it is cut where its winding meets".to_owned());
    }
    Ok(warnings)
}

/// A warning if any cell is inside out at a corner.
fn inverted_cells(mesh: &SolidMesh, points: &[[f64; 3]], prisms_wind_either_way: bool) -> Result<Vec<String>, Error> {
    let mut inverted = mesh.inverted_cells(points)?;
    if prisms_wind_either_way && !inverted.is_empty() {
        let turn = |cell: &[u32]| if cell.len() == 6 { crate::tidy::mirror_image(cell) } else { cell.to_vec() };
        let when_turned = SolidMesh::new(points.len(), mesh.cells().map(turn))?.inverted_cells(points)?;
        inverted.retain(|cell| when_turned.binary_search(cell).is_ok());
    }
    let warning = |first: &usize| {
        format!(
            "{} of {} cells are inverted at some corner; the first is cell {first}",
            inverted.len(),
            mesh.cells().len()
        )
    };
    Ok(inverted.first().map(warning).into_iter().collect())
}
