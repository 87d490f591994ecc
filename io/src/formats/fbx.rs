//! Reading FBX, through ufbx.

use crate::draft::Draft;
use crate::error::{Error, refuse};
use crate::limits::MOST_BYTES;
use crate::model::Up;
use crate::options::Options;
use crate::scene::merge::Scene;
use crate::scene::object::Object;
use crate::scene::placement::Placement;
use crate::scene::selection::listed;
use crate::unit::Unit;
use limitform::Boundary;
use std::collections::HashMap;
use ufbx::{AllocatorOpts, CoordinateAxis, EvaluateOpts, LoadOpts, SceneRoot, SubdivisionDisplayMode, WarningType};

/// A crease of 1 is infinitely sharp.
const SHARPNESS_PER_CREASE: f64 = 10.0;
/// The `BoundaryRule` that creases a boundary's edges and not its corners.
const CREASE_EDGES_ONLY: i64 = 2;

fn bounded() -> AllocatorOpts {
    AllocatorOpts { memory_limit: usize::try_from(MOST_BYTES).unwrap_or(usize::MAX), ..AllocatorOpts::default() }
}

fn describe(error: ufbx::Error) -> Error {
    Error::new(format!("this FBX file cannot be read: {}", error.description.to_lowercase()))
}

fn load(bytes: &[u8]) -> Result<SceneRoot, Error> {
    let options = LoadOpts {
        temp_allocator: bounded(),
        result_allocator: bounded(),
        file_format: ufbx::FileFormat::Fbx,
        index_error_handling: ufbx::IndexErrorHandling::AbortLoading,
        ignore_embedded: true,
        evaluate_skinning: true,
        // Only the raw records tell the rule that rounds corners from none.
        retain_dom: true,
        ..LoadOpts::default()
    };
    let scene = ufbx::load_memory(bytes, options).map_err(describe)?;
    let is_damage = |kind: WarningType| matches!(kind, WarningType::TruncatedArray | WarningType::MissingGeometryData);
    match scene.metadata.warnings.iter().find(|warning| is_damage(warning.type_)) {
        Some(warning) => refuse!("this FBX file is damaged: {}", warning.description),
        None => Ok(scene),
    }
}

/// The scene at a frame, or at its first, if anything in it moves.
fn posed(scene: &ufbx::Scene, frame: Option<f64>) -> Result<Option<SceneRoot>, Error> {
    if scene.anim_curves.is_empty() {
        return Ok(None);
    }
    let seconds = frame.map_or(scene.anim.time_begin, |frame| frame / scene.settings.frames_per_second);
    let options = EvaluateOpts { evaluate_skinning: true, ..EvaluateOpts::default() };
    ufbx::evaluate_scene(scene, &scene.anim, seconds, options).map(Some).map_err(describe)
}

fn is_visible(node: &ufbx::Node) -> bool {
    let inherits = |node: &ufbx::Node| {
        node.element.props.find_prop("Visibility Inheritance").is_none_or(|prop| prop.value_int != 0)
    };
    std::iter::successors(Some(node), |node| node.parent.as_deref().filter(|_| inherits(node))).all(|node| node.visible)
}

fn placement(m: &ufbx::Matrix) -> Placement {
    Placement([[m.m00, m.m10, m.m20], [m.m01, m.m11, m.m21], [m.m02, m.m12, m.m22], [m.m03, m.m13, m.m23]])
}

fn corners_of(face: &ufbx::Face) -> std::ops::Range<usize> {
    face.index_begin as usize..(face.index_begin + face.num_indices) as usize
}

fn boundary(mesh: &ufbx::Mesh) -> Boundary {
    let record = mesh.element.dom_node.as_deref().and_then(|geometry| ufbx::dom_find(geometry, "BoundaryRule"));
    match record.and_then(|record| record.values.first()) {
        Some(rule) if rule.value_int == CREASE_EDGES_ONLY => Boundary::RoundCorners,
        _ => Boundary::PinCorners,
    }
}

fn add_sharp_features(mesh: &ufbx::Mesh, object: &mut Object) {
    let vertex = |corner: u32| mesh.vertex_indices.get(corner as usize).copied();
    for (edge, &crease) in mesh.edges.iter().zip(&mesh.edge_crease).filter(|(_, crease)| **crease > 0.0) {
        if let Some((a, b)) = vertex(edge.a).zip(vertex(edge.b)).filter(|(a, b)| a != b) {
            object.creases.push(([a, b], SHARPNESS_PER_CREASE * crease));
        }
    }
    for (vertex, &corner) in (0..).zip(&mesh.vertex_first_index) {
        let place = mesh.vertex_crease.indices.get(corner as usize);
        if let Some(&crease) =
            place.and_then(|&place| mesh.vertex_crease.values.get(place as usize)).filter(|&&crease| crease > 0.0)
        {
            object.corners.push((vertex, SHARPNESS_PER_CREASE * crease));
        }
    }
}

fn object(name: String, node: &ufbx::Node, mesh: &ufbx::Mesh) -> Object {
    let place = placement(&node.geometry_to_world);
    let point = |point: &ufbx::Vec3| {
        let point = [point.x, point.y, point.z];
        if mesh.skinned_is_local { place.apply(point) } else { point }
    };
    let faces = mesh.faces.iter().map(|face| mesh.vertex_indices.as_ref()[corners_of(face)].to_vec());
    let mut object = Object::new(name, mesh.skinned_position.values.iter().map(point).collect(), faces.collect());
    object.is_mirrored = place.mirrors();
    object.boundary = boundary(mesh);
    object.holes = (0..).zip(&mesh.face_hole).filter(|(_, is_hole)| **is_hole).map(|(face, _)| face).collect();
    add_sharp_features(mesh, &mut object);

    let texture =
        |corner: usize| mesh.vertex_uv.values.get(*mesh.vertex_uv.indices.get(corner)? as usize).map(|uv| [uv.x, uv.y]);
    object.texture = mesh.faces.iter().flat_map(corners_of).map(texture).collect::<Option<_>>().unwrap_or_default();
    object.materials = node.materials.iter().map(|material| material.element.name.to_string()).collect();
    let known = |&material: &u32| Some(material as usize).filter(|&material| material < node.materials.len());
    object.face_materials = mesh.face_material.iter().map(known).collect();
    object
}

pub fn read(bytes: &[u8], options: &Options, draft: &mut Draft) -> Result<(), Error> {
    let loaded = load(bytes)?;
    let posed = posed(&loaded, options.time)?;
    let file = posed.as_ref().unwrap_or(&loaded);
    draft.unit = Unit::from_metres(file.settings.unit_meters);
    draft.up = match file.settings.axes.up {
        CoordinateAxis::PositiveY => Some(Up::Y),
        CoordinateAxis::PositiveZ => Some(Up::Z),
        _ => None,
    };
    if !file.nurbs_surfaces.is_empty() {
        draft.warn("the scene's NURBS surfaces are left out");
    }

    // The order of the file, which is not that of the hierarchy.
    let mut nodes: Vec<&ufbx::Node> = file.nodes.into_iter().collect();
    nodes.sort_by_key(|node| node.element.element_id);
    let mut scene = Scene::new(options);
    let mut namesakes: HashMap<&str, usize> = HashMap::new();
    let mut unmarked = Vec::new();
    for node in nodes {
        let Some(mesh) = node.mesh.as_deref() else { continue };
        let own_name = Some(&*node.element.name).filter(|name| !name.is_empty()).unwrap_or("mesh");
        let name = match *namesakes.entry(own_name).and_modify(|count| *count += 1).or_insert(1) {
            1 => own_name.to_owned(),
            count => format!("{own_name}.{count}"),
        };
        if !is_visible(node) || placement(&node.geometry_to_world).hides() || !scene.selection.picks(&name) {
            continue;
        }

        if mesh.subdivision_display_mode == SubdivisionDisplayMode::Disabled && mesh.edge_crease.is_empty() {
            unmarked.push(name.clone());
        }
        if mesh.vertex_color.exists {
            draft.skip("colours");
        }
        if !mesh.cache_deformers.is_empty() {
            draft.warn(format!("the geometry cache of {name:?} is not read, so it is in its rest pose"));
        }
        scene.add(object(name, node, mesh))?;
    }

    if options.scheme.is_none() && !unmarked.is_empty() {
        draft.warn(format!(
            "the file does not mark {} for subdivision, so it may hold the refined mesh and not the cage; catmull-clark is \
             used, and --scheme overrides it",
            listed(unmarked.iter().map(String::as_str))
        ));
    }
    scene.finish(options, draft)
}
