//! Writing binary glTF 2.0: a mesh for each object, with a primitive for each of its materials.

use crate::model::{Model, Shape, Up};
use crate::triangulate::triangulate;
use serde_json::{Value, json};
use std::collections::{BTreeMap, HashMap};
use std::f64::consts::FRAC_1_SQRT_2;
use std::io::{Result, Write};

const VERSION: u32 = 2;
const FILE_HEADER_BYTES: usize = 12;
const CHUNK_HEADER_BYTES: usize = 8;
/// OpenGL's numbers for the types of components and the uses of buffers.
const UNSIGNED_INT: u32 = 5125;
const FLOAT: u32 = 5126;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

/// The one buffer, with a view and an accessor for each array in it.
#[derive(Default)]
struct Arrays {
    bytes: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
}

impl Arrays {
    /// Returns the accessor's number.
    fn add(&mut self, words: impl Iterator<Item = [u8; 4]>, target: u32, mut accessor: Value) -> usize {
        let start = self.bytes.len();
        self.bytes.extend(words.flatten());
        accessor["bufferView"] = self.views.len().into();
        self.views
            .push(json!({"buffer": 0, "byteOffset": start, "byteLength": self.bytes.len() - start, "target": target}));
        self.accessors.push(accessor);
        self.accessors.len() - 1
    }

    fn add_vectors<const N: usize>(&mut self, vectors: impl Iterator<Item = [f64; N]>) -> usize {
        let vectors: Vec<[f32; N]> = vectors.map(|vector| vector.map(|x| x as f32)).collect();
        let bound = |pick: fn(f32, f32) -> f32| -> Vec<Option<f32>> {
            (0..N).map(|axis| vectors.iter().map(|vector| vector[axis]).reduce(pick)).collect()
        };
        let accessor = json!({
            "componentType": FLOAT,
            "type": format!("VEC{N}"),
            "count": vectors.len(),
            "min": bound(f32::min),
            "max": bound(f32::max),
        });
        self.add(vectors.as_flattened().iter().map(|x| x.to_le_bytes()), ARRAY_BUFFER, accessor)
    }
}

/// A face, with the place of its first corner among all.
type Face<'a> = (&'a [u32], usize);

/// glTF has one index for all of a corner's values, so a vertex is repeated wherever any of them differs.
fn primitive(model: &Model, faces: &[Face<'_>], arrays: &mut Arrays) -> Value {
    let mut corners: Vec<(usize, usize)> = Vec::new();
    let mut known = HashMap::new();
    let mut indices = Vec::new();
    for &(vertices, first) in faces {
        let polygon: Vec<[f64; 3]> = vertices.iter().map(|&vertex| model.points[vertex as usize]).collect();
        for place in triangulate(&polygon).into_flattened() {
            let normal = model.normals.as_ref().map(|normals| normals.indices[first + place]);
            let texture = model.texture.as_ref().map(|texture| texture.indices[first + place]);
            indices.push(*known.entry((vertices[place], normal, texture)).or_insert_with(|| {
                corners.push((vertices[place] as usize, first + place));
                corners.len() as u32 - 1
            }));
        }
    }

    let mut attributes =
        json!({"POSITION": arrays.add_vectors(corners.iter().map(|&(vertex, _)| model.points[vertex]))});
    if let Some(normals) = &model.normals {
        attributes["NORMAL"] = arrays.add_vectors(corners.iter().map(|&(_, corner)| normals.at(corner))).into();
    }
    if let Some(texture) = &model.texture {
        // Its pictures have their origin at the top.
        let flipped = corners.iter().map(|&(_, corner)| texture.at(corner)).map(|[u, v]| [u, 1.0 - v]);
        attributes["TEXCOORD_0"] = arrays.add_vectors(flipped).into();
    }
    if !model.colours.is_empty() {
        let channel = |vertex: usize, channel: usize| {
            model.colours.get(channel).map_or(1.0, |own| own.values[vertex].clamp(0.0, 1.0))
        };
        let colours = corners.iter().map(|&(vertex, _)| [0, 1, 2, 3].map(|i| channel(vertex, i)));
        attributes["COLOR_0"] = arrays.add_vectors(colours).into();
    }
    let accessor = json!({"componentType": UNSIGNED_INT, "type": "SCALAR", "count": indices.len()});
    let indices = arrays.add(indices.into_iter().map(u32::to_le_bytes), ELEMENT_ARRAY_BUFFER, accessor);
    json!({"attributes": attributes, "indices": indices})
}

/// The node above all others. It brings the model to glTF's metres and upward y, and leaves the coordinates as they are.
fn root(model: &Model, children: usize) -> Value {
    let mut root = json!({"children": (0..children).collect::<Vec<_>>()});
    if let Some(metres) = model.unit.map(|unit| unit.metres()).filter(|&metres| metres != 1.0) {
        root["scale"] = json!([metres, metres, metres]);
    }
    if model.up == Some(Up::Z) {
        root["rotation"] = json!([-FRAC_1_SQRT_2, 0.0, 0.0, FRAC_1_SQRT_2]);
    }
    root
}

fn describe(model: &Model, arrays: &mut Arrays) -> Value {
    let mut objects: BTreeMap<Option<u32>, BTreeMap<Option<u32>, Vec<Face<'_>>>> = BTreeMap::new();
    let mut first = 0;
    for (face, vertices) in model.elements().into_iter().enumerate() {
        let [object, material] =
            [&model.objects, &model.materials].map(|labels| labels.indices.get(face).copied().flatten());
        objects.entry(object).or_default().entry(material).or_default().push((vertices, first));
        first += vertices.len();
    }

    // The last material is for faces that have none, since glTF's own default is a dark metal.
    let is_open = matches!(&model.shape, Shape::Surface(mesh) if !mesh.is_closed());
    let plain =
        json!({"doubleSided": is_open, "pbrMetallicRoughness": {"metallicFactor": 0.0, "roughnessFactor": 0.5}});
    let mut materials = vec![plain.clone(); model.materials.names.len()];
    materials
        .iter_mut()
        .zip(&model.materials.names)
        .for_each(|(material, name)| material["name"] = name.as_str().into());
    if objects.values().any(|by_material| by_material.contains_key(&None)) {
        materials.push(plain);
    }

    let mut meshes = Vec::new();
    let mut nodes = Vec::new();
    for (object, by_material) in &objects {
        let with_material = |(material, faces): (&Option<u32>, &Vec<Face<'_>>)| {
            let mut primitive = primitive(model, faces, arrays);
            primitive["material"] = material.map_or(model.materials.names.len(), |material| material as usize).into();
            primitive
        };
        let name = object.map_or("mesh", |object| &model.objects.names[object as usize]);
        nodes.push(json!({"name": name, "mesh": meshes.len()}));
        meshes.push(json!({"name": name, "primitives": by_material.iter().map(with_material).collect::<Vec<_>>()}));
    }
    nodes.push(root(model, meshes.len()));

    json!({
        "asset": {"version": "2.0", "generator": "limitform"},
        "scene": 0,
        "scenes": [{"nodes": [meshes.len()]}],
        "nodes": nodes,
        "meshes": meshes,
        "materials": materials,
        "accessors": arrays.accessors,
        "bufferViews": arrays.views,
        "buffers": [{"byteLength": arrays.bytes.len()}],
    })
}

pub fn write(model: &Model, output: &mut dyn Write) -> Result<()> {
    let mut arrays = Arrays::default();
    let mut text = describe(model, &mut arrays).to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');

    let length = |bytes: usize| {
        u32::try_from(bytes).map(u32::to_le_bytes).map_err(|_| std::io::Error::other("a .glb file holds at most 4 GiB"))
    };
    let whole = length(FILE_HEADER_BYTES + 2 * CHUNK_HEADER_BYTES + text.len() + arrays.bytes.len())?;
    output.write_all([*b"glTF", VERSION.to_le_bytes(), whole].as_flattened())?;
    for (kind, chunk) in [(*b"JSON", &text), (*b"BIN\0", &arrays.bytes)] {
        output.write_all([length(chunk.len())?, kind].as_flattened())?;
        output.write_all(chunk)?;
    }
    Ok(())
}
