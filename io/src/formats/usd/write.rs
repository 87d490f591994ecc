//! Writing USD as text: a `Mesh` prim for each object, with its sharp features, texture coordinates and materials.

use super::tokens::{BOUNDARIES, CHANNEL_RULES, POLYGONS, SCHEMES, TRIANGLE_RULES, token_of};
use crate::attributes::{Labels, PerCorner};
use crate::model::{Model, Shape, Up};
use limitform::{Boundary, ChannelRule, Mesh, Scheme};
use std::collections::{BTreeMap, HashMap, HashSet};
use std::fmt::{self, Display};
use std::io::{Result, Write};

const ROOT: &str = "root";
const MATERIALS: &str = "materials";

pub fn holds_scheme(scheme: Scheme) -> bool {
    token_of(&SCHEMES, scheme).is_some()
}

/// Numbers in single precision, with brackets round several.
struct Single<const N: usize>([f64; N]);

impl<const N: usize> Display for Single<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (i, &x) in self.0.iter().enumerate() {
            write!(
                f,
                "{}{:?}",
                if i > 0 {
                    ", "
                } else if N > 1 {
                    "("
                } else {
                    ""
                },
                x as f32
            )?;
        }
        f.write_str(if N > 1 { ")" } else { "" })
    }
}

/// Names that USD takes for prims, and that differ. A path gives its last step.
fn identifiers<'a>(names: impl IntoIterator<Item = &'a str>, taken: &[&str]) -> Vec<String> {
    let mut taken: HashSet<String> = taken.iter().map(|&name| name.to_owned()).collect();
    let mut last_numbers: HashMap<String, usize> = HashMap::new();
    let identifier = |name: &str| {
        let mut plain =
            name.rsplit('/').next().unwrap_or(name).replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        if !plain.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_') {
            plain.insert(0, '_');
        }
        let number = last_numbers.entry(plain.clone()).or_insert(1);
        let mut own = plain.clone();
        while !taken.insert(own.clone()) {
            *number += 1;
            own = format!("{plain}_{number}");
        }
        own
    };
    names.into_iter().map(identifier).collect()
}

/// The faces and vertices of one prim.
struct Prim<'a> {
    name: &'a str,
    faces: Vec<usize>,
    vertices: Vec<u32>,
    creases: Vec<([u32; 2], f64)>,
    corners: Vec<(u32, f64)>,
}

/// One prim for each object, unless some share a vertex, since parting those would change the limit. Returns each
/// vertex's place in its prim too.
fn prims<'a>(model: &'a Model, mesh: &Mesh) -> (Vec<Prim<'a>>, Vec<u32>) {
    let mut owners = vec![None; mesh.vertex_count()];
    let mut are_apart = true;
    for (face, vertices) in mesh.faces().enumerate() {
        let object = model.objects.of(face);
        are_apart &= vertices.iter().all(|&vertex| *owners[vertex as usize].get_or_insert(object) == object);
    }

    let mut prims: Vec<Prim<'a>> = Vec::new();
    let mut by_object = HashMap::new();
    for face in 0..mesh.faces().len() {
        let object = model.objects.of(face).filter(|_| are_apart);
        let place = *by_object.entry(object).or_insert_with(|| {
            let name = object.unwrap_or("mesh");
            prims.push(Prim {
                name,
                faces: Vec::new(),
                vertices: Vec::new(),
                creases: Vec::new(),
                corners: Vec::new(),
            });
            prims.len() - 1
        });
        prims[place].faces.push(face);
    }

    // A vertex that no face uses goes with the first.
    let prim_of = |vertex: u32| owners[vertex as usize].filter(|_| are_apart).map_or(0, |object| by_object[&object]);
    let mut places = Vec::new();
    for vertex in 0..mesh.vertex_count() as u32 {
        let vertices = &mut prims[prim_of(vertex)].vertices;
        places.push(vertices.len() as u32);
        vertices.push(vertex);
    }
    mesh.creases().for_each(|crease| prims[prim_of(crease.0[0])].creases.push(crease));
    mesh.corners().for_each(|corner| prims[prim_of(corner.0)].corners.push(corner));
    (prims, places)
}

/// An array and its interpolation, if it has any items.
fn write_array(
    output: &mut dyn Write,
    head: &str,
    items: impl IntoIterator<Item = impl Display>,
    interpolation: Option<&str>,
) -> Result<()> {
    let mut items = items.into_iter();
    let Some(first) = items.next() else { return Ok(()) };
    write!(output, "        {head} = [{first}")?;
    items.try_for_each(|item| write!(output, ", {item}"))?;
    match interpolation {
        Some(interpolation) => writeln!(output, "] (\n            interpolation = \"{interpolation}\"\n        )"),
        None => writeln!(output, "]"),
    }
}

struct Writer<'a> {
    model: &'a Model,
    mesh: &'a Mesh,
    faces: Vec<&'a [u32]>,
    /// Where each face's corners begin.
    starts: Vec<usize>,
    holes: HashSet<usize>,
    places: Vec<u32>,
    materials: Vec<String>,
}

impl Writer<'_> {
    fn write_rules(&self, output: &mut dyn Write) -> Result<()> {
        let scheme = match self.model.scheme {
            None if self.model.normals.is_some() => None,
            scheme => token_of(&SCHEMES, scheme.unwrap_or_default()),
        };
        writeln!(output, "        uniform token subdivisionScheme = \"{}\"", scheme.unwrap_or(POLYGONS))?;

        // Without a rule, seams are treated as boundaries are.
        let as_boundaries =
            if self.mesh.boundary() == Boundary::PinCorners { ChannelRule::CornersOnly } else { ChannelRule::None };
        let rules = [
            ("interpolateBoundary", token_of(&BOUNDARIES, self.mesh.boundary())),
            (
                "faceVaryingLinearInterpolation",
                token_of(&CHANNEL_RULES, self.mesh.channel_rule().unwrap_or(as_boundaries)),
            ),
            ("triangleSubdivisionRule", token_of(&TRIANGLE_RULES, self.mesh.smooth_triangles())),
        ];
        rules.into_iter().try_for_each(|(name, token)| {
            token.map_or(Ok(()), |token| writeln!(output, "        token {name} = \"{token}\""))
        })
    }

    fn write_shape(&self, prim: &Prim<'_>, output: &mut dyn Write) -> Result<()> {
        let place = |&vertex: &u32| self.places[vertex as usize];
        let points = || prim.vertices.iter().map(|&vertex| self.model.points[vertex as usize]);
        let bound = |pick: fn(f64, f64) -> f64| {
            points().reduce(|a, b| [0, 1, 2].map(|axis| pick(a[axis], b[axis]))).map(Single)
        };
        write_array(output, "float3[] extent", bound(f64::min).into_iter().chain(bound(f64::max)), None)?;
        write_array(output, "point3f[] points", points().map(Single), None)?;
        write_array(output, "int[] faceVertexCounts", prim.faces.iter().map(|&face| self.faces[face].len()), None)?;
        write_array(
            output,
            "int[] faceVertexIndices",
            prim.faces.iter().flat_map(|&face| self.faces[face]).map(place),
            None,
        )?;

        write_array(output, "int[] creaseIndices", prim.creases.iter().flat_map(|crease| &crease.0).map(place), None)?;
        write_array(output, "int[] creaseLengths", prim.creases.iter().map(|_| 2), None)?;
        write_array(output, "float[] creaseSharpnesses", prim.creases.iter().map(|crease| Single([crease.1])), None)?;
        write_array(output, "int[] cornerIndices", prim.corners.iter().map(|corner| place(&corner.0)), None)?;
        write_array(output, "float[] cornerSharpnesses", prim.corners.iter().map(|corner| Single([corner.1])), None)?;
        let holes = prim.faces.iter().enumerate().filter(|(_, face)| self.holes.contains(face));
        write_array(output, "int[] holeIndices", holes.map(|(place, _)| place), None)
    }

    fn write_channel<const N: usize>(
        &self,
        prim: &Prim<'_>,
        [kind, name]: [&str; 2],
        channel: &PerCorner<N>,
        output: &mut dyn Write,
    ) -> Result<()> {
        let mut values = Vec::new();
        let mut known = HashMap::new();
        let corners =
            prim.faces.iter().flat_map(|&face| &channel.indices[self.starts[face]..][..self.faces[face].len()]);
        let index = |&index: &u32| {
            *known.entry(index).or_insert_with(|| {
                values.push(Single(channel.values[index as usize]));
                values.len() - 1
            })
        };
        let indices: Vec<usize> = corners.map(index).collect();
        write_array(output, &format!("{kind}[] primvars:{name}"), values, Some("faceVarying"))?;
        write_array(output, &format!("int[] primvars:{name}:indices"), indices, None)
    }

    fn write_subsets(&self, prim: &Prim<'_>, labels: &Labels, output: &mut dyn Write) -> Result<()> {
        let mut subsets: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
        for (place, &face) in prim.faces.iter().enumerate() {
            if let Some(&Some(material)) = labels.indices.get(face) {
                subsets.entry(material).or_default().push(place);
            }
        }
        for (material, faces) in subsets {
            let name = &self.materials[material as usize];
            writeln!(
                output,
                "\n        def GeomSubset \"{name}\" (prepend apiSchemas = [\"MaterialBindingAPI\"])\n        {{"
            )?;
            writeln!(output, "            uniform token elementType = \"face\"")?;
            writeln!(output, "            uniform token familyName = \"materialBind\"")?;
            write_array(output, "    int[] indices", faces, None)?;
            writeln!(output, "            rel material:binding = </{ROOT}/{MATERIALS}/{name}>\n        }}")?;
        }
        Ok(())
    }

    fn write_prim(&self, prim: &Prim<'_>, name: &str, output: &mut dyn Write) -> Result<()> {
        writeln!(output, "    def Mesh \"{name}\"\n    {{")?;
        self.write_rules(output)?;
        self.write_shape(prim, output)?;
        if let Some(texture) = &self.model.texture {
            self.write_channel(prim, ["texCoord2f", "st"], texture, output)?;
        }
        if let Some(normals) = &self.model.normals {
            self.write_channel(prim, ["normal3f", "normals"], normals, output)?;
        }
        if let [red, green, blue, ..] = &self.model.colours[..] {
            let colour = |&vertex: &u32| Single([red, green, blue].map(|channel| channel.values[vertex as usize]));
            write_array(output, "color3f[] primvars:displayColor", prim.vertices.iter().map(colour), Some("vertex"))?;
        }
        if !self.model.materials.is_empty() {
            writeln!(output, "        uniform token subsetFamily:materialBind:familyType = \"nonOverlapping\"")?;
            self.write_subsets(prim, &self.model.materials, output)?;
        }
        writeln!(output, "    }}\n")
    }
}

pub fn write(model: &Model, output: &mut dyn Write) -> Result<()> {
    let Shape::Surface(mesh) = &model.shape else { return Ok(()) };
    let (prims, places) = prims(model, mesh);
    let writer = Writer {
        model,
        mesh,
        faces: mesh.faces().collect(),
        starts: mesh.faces().scan(0, |next, face| Some(std::mem::replace(next, *next + face.len()))).collect(),
        holes: mesh.holes().map(|face| face as usize).collect(),
        places,
        materials: identifiers(model.materials.names.iter().map(String::as_str), &[]),
    };

    // USD's own default is the centimetre, which would shrink a model that has no unit.
    let metres = model.unit.map_or(1.0, |unit| unit.metres());
    let up = if model.up == Some(Up::Z) { "Z" } else { "Y" };
    writeln!(
        output,
        "#usda 1.0\n(\n    defaultPrim = \"{ROOT}\"\n    metersPerUnit = {metres:?}\n    upAxis = \"{up}\"\n)\n"
    )?;
    writeln!(output, "def Xform \"{ROOT}\"\n{{")?;
    for (prim, name) in prims.iter().zip(identifiers(prims.iter().map(|prim| prim.name), &[MATERIALS])) {
        writer.write_prim(prim, &name, output)?;
    }
    writeln!(output, "    def Scope \"{MATERIALS}\"\n    {{")?;
    writer
        .materials
        .iter()
        .try_for_each(|name| writeln!(output, "        def Material \"{name}\"\n        {{\n        }}"))?;
    writeln!(output, "    }}\n}}")
}
