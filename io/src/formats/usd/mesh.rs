//! Reading a `Mesh` prim.

use super::tokens::{BOUNDARIES, CHANNEL_RULES, POLYGONS, SCHEMES, TRIANGLE_RULES};
use super::values::{Sampled, fault, word};
use crate::draft::Draft;
use crate::error::{Error, refuse};
use crate::model::Crease;
use crate::scene::object::{Object, Stated};
use crate::scene::placement::Placement;
use limitform::ChannelRule;

const COLOURS: &str = "primvars:displayColor";
/// What programs call their texture coordinates, where the type does not tell.
const TEXTURE_NAMES: [&str; 5] = ["primvars:st", "primvars:st0", "primvars:st_0", "primvars:UVMap", "primvars:uv"];

fn faces(mesh: &Sampled) -> Result<Vec<Vec<u32>>, Error> {
    let counts = mesh.indices("faceVertexCounts")?;
    let indices = mesh.indices("faceVertexIndices")?;
    let corners: u64 = counts.iter().copied().map(u64::from).sum();
    if corners != indices.len() as u64 {
        refuse!("its faceVertexCounts add up to {corners}, but it has {} faceVertexIndices", indices.len());
    }
    let mut rest = indices.as_slice();
    Ok(counts.iter().filter_map(|&count| rest.split_off(..count as usize)).map(<[u32]>::to_vec).collect())
}

/// Creases are chains of vertices, with a sharpness for each chain or for each edge.
fn creases(mesh: &Sampled) -> Result<Vec<Crease>, Error> {
    let lengths = mesh.indices("creaseLengths")?;
    let indices = mesh.indices("creaseIndices")?;
    let sharpnesses = mesh.tuples::<1>("creaseSharpnesses")?;
    let total: u64 = lengths.iter().copied().map(u64::from).sum();
    if total != indices.len() as u64 || lengths.iter().any(|&length| length < 2) {
        refuse!("its creaseLengths must each be at least 2, and add up to its {} creaseIndices", indices.len());
    }
    let edges = indices.len() - lengths.len();
    if ![lengths.len(), edges].contains(&sharpnesses.len()) {
        refuse!("it has {} creaseSharpnesses for {} creases of {edges} edges in all", sharpnesses.len(), lengths.len());
    }

    let mut creases = Vec::new();
    let mut rest = indices.as_slice();
    for (chain, &length) in lengths.iter().enumerate() {
        for ends in rest.split_off(..length as usize).unwrap_or_default().windows(2) {
            let [sharpness] = sharpnesses[if sharpnesses.len() == edges { creases.len() } else { chain }];
            creases.push(([ends[0], ends[1]], sharpness));
        }
    }
    Ok(creases)
}

fn corners(mesh: &Sampled) -> Result<Vec<(u32, f64)>, Error> {
    let indices = mesh.indices("cornerIndices")?;
    let sharpnesses = mesh.tuples::<1>("cornerSharpnesses")?;
    if indices.len() != sharpnesses.len() {
        refuse!("it has {} cornerSharpnesses for {} cornerIndices", sharpnesses.len(), indices.len());
    }
    Ok(indices.into_iter().zip(sharpnesses.into_flattened()).collect())
}

/// A primvar's values, with its indices applied, and what they belong to.
fn primvar<const N: usize>(mesh: &Sampled, name: &str) -> Result<(Vec<[f64; N]>, String), Error> {
    let interpolation = word(mesh.prim.attribute(name).get_metadata("interpolation").map_err(fault)?);
    let mut values = mesh.tuples(name)?;
    let indices = mesh.indices(&format!("{name}:indices"))?;
    if !indices.is_empty() {
        let picked: Option<Vec<_>> = indices.iter().map(|&index| values.get(index as usize).copied()).collect();
        values = picked.ok_or_else(|| Error::new(format!("an index of {name} is out of range")))?;
    }
    Ok((values, interpolation.unwrap_or("constant".to_owned())))
}

/// The primvars that hold texture coordinates, with the usual ones first.
fn texture_names(mesh: &Sampled) -> Result<Vec<String>, Error> {
    let mut names = Vec::new();
    for name in mesh.prim.property_names().map_err(fault)? {
        let name = name.as_str();
        let kind = mesh.prim.attribute(name).type_name().map_err(fault)?;
        let is_typed = name.starts_with("primvars:") && kind.is_some_and(|kind| kind.as_str().starts_with("texCoord2"));
        if (is_typed || TEXTURE_NAMES.contains(&name)) && mesh.value(name)?.is_some() {
            names.push(name.to_owned());
        }
    }
    names.sort_by_key(|name| TEXTURE_NAMES.iter().position(|usual| usual == name).unwrap_or(usize::MAX));
    Ok(names)
}

fn add_texture(mesh: &Sampled, name: &str, object: &mut Object) -> Result<(), Error> {
    let (values, interpolation) = primvar(mesh, name)?;
    let corners =
        object.faces.iter().enumerate().flat_map(|(face, vertices)| vertices.iter().map(move |&vertex| (face, vertex)));
    let place = |(corner, (face, vertex)): (usize, (usize, u32))| match interpolation.as_str() {
        "faceVarying" => corner,
        "vertex" | "varying" => vertex as usize,
        "uniform" => face,
        _ => 0,
    };
    let texture: Option<Vec<[f64; 2]>> = corners.enumerate().map(|corner| values.get(place(corner)).copied()).collect();
    match texture.filter(|texture| texture.as_flattened().iter().all(|x| x.is_finite())) {
        Some(texture) => object.texture = texture,
        None => refuse!("{name} lacks a finite value at some corner"),
    }
    object.channel_rule = match interpolation.as_str() {
        "vertex" => None,
        "varying" => Some(ChannelRule::All),
        _ => Some(mesh.choice("faceVaryingLinearInterpolation", &CHANNEL_RULES)?),
    };
    Ok(())
}

/// Texture coordinates and colours. A fault in them does not stop the shape from being read.
fn add_primvars(mesh: &Sampled, object: &mut Object, draft: &mut Draft) -> Result<(), Error> {
    let names = texture_names(mesh)?;
    if let Some(Err(fault)) = names.first().map(|name| add_texture(mesh, name, object)) {
        object.texture.clear();
        draft.warn(format!("the texture coordinates of {:?} are left out: {fault}", object.name));
    }
    if names.len() > 1 {
        draft.skip("further sets of texture coordinates");
    }

    let (colours, interpolation) = primvar::<3>(mesh, COLOURS).unwrap_or_default();
    let is_usable = colours.len() == object.points.len() && colours.as_flattened().iter().all(|x| x.is_finite());
    match interpolation.as_str() {
        "vertex" | "varying" if is_usable => object.colours = colours,
        _ if !colours.is_empty() => draft.skip("colours that are not per vertex"),
        _ => {}
    }
    Ok(())
}

/// The material of the whole mesh, and then those of its subsets.
fn add_materials(mesh: &Sampled, material: Option<&str>, object: &mut Object) -> Result<(), Error> {
    object.materials.extend(material.map(str::to_owned));
    object.face_materials = vec![material.map(|_| 0); object.faces.len()];
    for child in mesh.prim.children().map_err(fault)? {
        let subset = mesh.with_prim(child);
        let has_faces = subset.token("elementType")?.is_none_or(|kind| kind == "face");
        if subset.type_name()? == "GeomSubset"
            && has_faces
            && subset.prim.is_active().map_err(fault)?
            && let Some(material) = subset.material()?
        {
            for face in subset.indices("indices")? {
                let Some(slot) = object.face_materials.get_mut(face as usize) else {
                    refuse!(
                        "the material {material:?} is bound to face {face}, but there are only {}",
                        object.faces.len()
                    );
                };
                *slot = Some(object.materials.len());
            }
            object.materials.push(material);
        }
    }
    Ok(())
}

/// `material` is the one that is bound to it or to an ancestor.
pub fn read(
    mesh: &Sampled,
    name: &str,
    place: Placement,
    material: Option<&str>,
    draft: &mut Draft,
) -> Result<Object, Error> {
    let points = mesh.tuples("points")?.into_iter().map(|point| place.apply(point)).collect();
    let mut object = Object::new(name.to_owned(), points, faces(mesh)?);
    object.is_mirrored =
        place.mirrors() != mesh.choice("orientation", &[("rightHanded", false), ("leftHanded", true)])?;
    object.scheme = match mesh.token("subdivisionScheme")? {
        Some(token) if token == POLYGONS => Stated::Polygons,
        _ => Stated::Scheme(mesh.choice("subdivisionScheme", &SCHEMES)?),
    };
    object.boundary = mesh.choice("interpolateBoundary", &BOUNDARIES)?;
    object.smooth_triangles = mesh.choice("triangleSubdivisionRule", &TRIANGLE_RULES)?;
    object.creases = creases(mesh)?;
    object.corners = corners(mesh)?;
    object.holes = mesh.indices("holeIndices")?;

    add_primvars(mesh, &mut object, draft)?;
    add_materials(mesh, material, &mut object)?;
    if mesh.value("primvars:skel:jointIndices")?.is_some() || mesh.value("skel:blendShapes")?.is_some() {
        draft.warn(format!("the skinning and blend shapes of {name:?} are not applied, so it is in its rest pose"));
    }
    Ok(object)
}
