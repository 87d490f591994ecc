//! Making one draft of a scene's meshes.

use super::object::{Object, Stated};
use super::selection::{Selection, listed};
use crate::attributes::Labeller;
use crate::draft::Draft;
use crate::error::{Error, refuse};
use crate::model::Member;
use crate::options::Options;
use limitform::{Boundary, Scheme, limits};

/// The meshes that a reader has found so far.
pub struct Scene {
    pub selection: Selection,
    objects: Vec<Object>,
    /// Their vertices and faces.
    counts: [usize; 2],
}

/// The names of some meshes, for a message.
fn names<'a>(objects: impl IntoIterator<Item = &'a Object>) -> String {
    listed(objects.into_iter().map(|object| object.name.as_str()))
}

/// Puts a mesh's name on an error.
pub fn in_mesh(name: &str, error: Error) -> Error {
    Error::new(format!("in the mesh {name:?}: {error}"))
}

fn scheme_of(object: &Object) -> Option<Scheme> {
    match object.scheme {
        Stated::Scheme(scheme) => Some(scheme),
        Stated::Polygons => Some(Scheme::Bilinear),
        Stated::Nothing => None,
    }
}

impl Scene {
    pub fn new(options: &Options) -> Scene {
        Scene { selection: Selection::new(&options.select), objects: Vec::new(), counts: [0; 2] }
    }

    /// Adds a mesh that the selection has picked, unless it has no face.
    pub fn add(&mut self, mut object: Object) -> Result<(), Error> {
        object.check().map_err(|error| in_mesh(&object.name, error))?;
        self.counts = [self.counts[0] + object.points.len(), self.counts[1] + object.faces.len()];
        if self.counts.iter().any(|&count| count > limits::ELEMENTS) {
            refuse!("the scene is past the limit of {} vertices or faces", limits::ELEMENTS);
        }
        if !object.faces.is_empty() {
            object.turn_right_way_out();
            self.objects.push(object);
        }
        Ok(())
    }

    /// The scheme that all the meshes state. It is an error if they differ and the options do not settle it.
    fn common_scheme(&self, options: &Options, draft: &mut Draft) -> Result<Option<Scheme>, Error> {
        let with = |scheme: Scheme| self.objects.iter().filter(move |object| scheme_of(object) == Some(scheme));
        let schemes: Vec<Scheme> =
            Scheme::ALL.iter().copied().filter(|&scheme| with(scheme).next().is_some()).collect();
        if let Some(chosen) = options.scheme {
            return Ok((schemes == [chosen]).then_some(chosen));
        }

        if schemes.len() > 1 {
            let groups: Vec<String> =
                schemes.iter().map(|&scheme| format!("{} for {}", scheme.name(), names(with(scheme)))).collect();
            let conflict = format!(
                "the meshes need different schemes: {}; pick some with --select, or give all one --scheme",
                groups.join("; ")
            );
            if !options.mixed_schemes {
                return Err(Error::new(conflict));
            }
            draft.warn(conflict);
            return Ok(None);
        }
        let polygons = names(self.objects.iter().filter(|object| object.scheme == Stated::Polygons));
        if !polygons.is_empty() {
            draft.warn(format!(
                "the scheme of {polygons} is \"none\", which is taken as bilinear; --scheme overrides it"
            ));
        }
        Ok(schemes.first().copied())
    }

    /// One boundary rule for all. Open meshes that differ get theirs as corners and holes.
    fn common_boundary(&mut self, scheme: Scheme) -> Boundary {
        let first = self.objects[0].boundary;
        if self.objects.iter().all(|object| object.boundary == first) {
            return first;
        }
        let open: Vec<&mut Object> = self.objects.iter_mut().filter(|object| object.is_open()).collect();
        let first = open.first().map_or(first, |object| object.boundary);
        if open.iter().all(|object| object.boundary == first) {
            return first;
        }
        open.into_iter().for_each(|object| object.spell_out_boundary(scheme));
        Boundary::RoundCorners
    }

    fn common_triangle_rule(&self, scheme: Scheme) -> Result<bool, Error> {
        let affected = self.objects.iter().filter(|object| object.faces.iter().any(|face| face.len() == 3));
        let (smooth, plain): (Vec<&Object>, Vec<&Object>) = affected.partition(|object| object.smooth_triangles);
        if scheme == Scheme::CatmullClark && !smooth.is_empty() && !plain.is_empty() {
            let [smooth, plain] = [smooth, plain].map(names);
            refuse!(
                "the meshes need different rules for triangles: smooth for {smooth}; the usual one for {plain}; pick some with --select"
            );
        }
        Ok(!smooth.is_empty())
    }

    /// Settles the rule for texture seams. If any mesh has texture coordinates, the others get zeros.
    fn share_texture(&mut self, draft: &mut Draft) {
        let Some(first) = self.objects.iter().find(|object| !object.texture.is_empty()) else { return };
        draft.channel_rule = first.channel_rule;
        let others = names(
            self.objects
                .iter()
                .filter(|object| !object.texture.is_empty() && object.channel_rule != first.channel_rule),
        );
        if !others.is_empty() {
            draft.warn(format!(
                "the rule for texture seams of {:?} is used for {others} too; --select reads each with its own",
                first.name
            ));
        }
        for object in self.objects.iter_mut().filter(|object| object.texture.is_empty()) {
            object.texture = vec![[0.0; 2]; object.faces.iter().map(Vec::len).sum()];
        }
    }

    pub fn finish(mut self, options: &Options, draft: &mut Draft) -> Result<(), Error> {
        self.selection.check()?;
        if self.objects.is_empty() {
            refuse!("the scene's meshes have no faces");
        }
        draft.scheme = self.common_scheme(options, draft)?;
        let scheme = options.scheme.or(draft.scheme).unwrap_or_default();
        draft.boundary = self.common_boundary(scheme);
        draft.smooth_triangles = self.common_triangle_rule(scheme)?;
        self.share_texture(draft);

        let mut labellers = [Labeller::default(), Labeller::default()];
        let mut colours = Vec::new();
        for object in &self.objects {
            colours.extend((draft.points.len()..).zip(object.colours.iter().map(Vec::from)));
            append(object, &mut labellers, draft).map_err(|error| in_mesh(&object.name, error))?;
        }
        draft.set_colours_up_to(1.0, &colours);
        [draft.objects, draft.materials] = labellers.map(|labeller| labeller.labels);
        Ok(())
    }
}

fn append(object: &Object, [objects, materials]: &mut [Labeller; 2], draft: &mut Draft) -> Result<(), Error> {
    let first_vertex = draft.points.len() as u32;
    let first_face = draft.faces.len() as u32;
    draft.points.extend(&object.points);
    draft
        .creases
        .extend(object.creases.iter().map(|&(ends, sharpness)| (ends.map(|end| first_vertex + end), sharpness)));
    draft.corners.extend(object.corners.iter().map(|&(vertex, sharpness)| (first_vertex + vertex, sharpness)));
    draft.holes.extend(object.holes.iter().map(|face| first_face + face));
    draft.members.push(Member {
        name: object.name.clone(),
        vertices: object.points.len(),
        faces: object.faces.len(),
        scheme: scheme_of(object),
    });

    objects.begin(object.name.clone());
    let mut texture = object.texture.as_slice();
    let mut current = None;
    for (number, face) in object.faces.iter().enumerate() {
        let material = object.face_materials.get(number).copied().flatten();
        if current.replace(material) != Some(material) {
            materials.begin(material.map(|place| object.materials[place].clone()).unwrap_or_default());
        }
        objects.label_next();
        materials.label_next();
        let vertices: Vec<u32> = face.iter().map(|vertex| first_vertex + vertex).collect();
        draft.face(&vertices, texture.split_off(..face.len()).unwrap_or_default())?;
    }
    Ok(())
}
