//! The level that refinement starts from, and the checks that a scheme makes of a mesh.

use super::dual;
use super::level::{Level, Vertex};
use super::sides::Sides;
use crate::error::{Error, limits};
use crate::math::array::Each;
use crate::math::id::Id;
use crate::mesh::options::Creasing;
use crate::mesh::polygons::Mesh;
use crate::mesh::sharpness::Sharpness;
use crate::scheme::Scheme;
use crate::scheme::base::domain::{Domain, Splitting};

pub struct Base {
    pub level: Level,
    /// The one that was asked for, or a simpler one that gives the same on this mesh.
    pub scheme: Scheme,
    /// An edge that leaves the cage open, whatever its holes.
    pub open: Option<[usize; 2]>,
}

impl Base {
    pub fn new(mesh: &Mesh, scheme: Scheme) -> Result<Base, Error> {
        let is_refused = |sides: usize| sides != 0 && !scheme.splitting().can_split(sides);
        if let Some((face, sides)) = mesh.faces().map(<[u32]>::len).enumerate().find(|face| is_refused(face.1)) {
            return Err(Error::NotATriangle { face, sides });
        }

        let (level, open) = mesh.level()?;
        if !scheme.traits().is_dual {
            let scheme = simplest(mesh, scheme);
            return match scheme.traits().is_interpolating.then(|| inner_feature(mesh, &level)).flatten() {
                Some(vertex) => Err(Error::SharpButterfly { vertex: vertex as usize }),
                None => Ok(Base { level, scheme, open }),
            };
        }
        match sharp_vertex(mesh, &level) {
            Some(vertex) => Err(Error::SharpDooSabin { vertex: vertex as usize }),
            None => Ok(Base { level: dual::pad(level), scheme, open }),
        }
    }
}

/// The scheme with the least to do among those that give the same on a mesh.
fn simplest(mesh: &Mesh, scheme: Scheme) -> Scheme {
    let has_only = |domain: &Domain| mesh.faces().all(|face| face.is_empty() || face.len() == domain.corners());
    let only = [Domain::Quad, Domain::Triangle]
        .iter()
        .filter(|_| scheme.splitting() == Splitting::ByFace)
        .copied()
        .find(has_only);
    let scheme = only.map_or(scheme, |domain| scheme.on(domain));
    if mesh.options.linear { scheme.linear() } else { scheme }
}

/// A vertex at a tag that is semi-sharp, or that lies where the surface would be smooth without it.
fn inner_feature(mesh: &Mesh, level: &Level) -> Option<u32> {
    let is_semi_sharp = |sharpness: f64| sharpness < Sharpness::INFINITE.value();
    let is_inner = |vertex: u32| {
        let around = level.around(Vertex::from_raw(vertex));
        around.iter().all(|&h| level.twin(h).is_some())
            && around.first().is_some_and(|&h| level.fan(h).count() == around.len())
    };
    let crease = level.links.sharp_edges.iter().find(|edge| edge.second.is_some());
    let corner = mesh.corners().find(|&(vertex, sharpness)| is_semi_sharp(sharpness) || is_inner(vertex));
    crease.map(|edge| level.origin[edge.first].raw()).or(corner.map(|(vertex, _)| vertex))
}

/// A vertex at a sharp feature other than a boundary.
fn sharp_vertex(mesh: &Mesh, level: &Level) -> Option<u32> {
    let mut tagged = mesh.creases().map(|([vertex, _], _)| vertex).chain(mesh.corners().map(|(vertex, _)| vertex));
    let shared = level.half_edges().find(|&h| mesh.options.linear || level.edge(h) != h && level.twin(h).is_none());
    tagged.next().or(shared.map(|h| level.origin[h].raw()))
}

impl Mesh {
    /// The half-edge form, wound consistently and with every sharp feature marked, and an edge that leaves it open.
    pub(crate) fn level(&self) -> Result<(Level, Option<[usize; 2]>), Error> {
        let origins = self.outward_indices().into_iter().map(Vertex::from_raw).collect();
        let mut level = Level::unlinked(self.vertices, Sides::of(&self.starts), origins);
        if let Some(vertex) = level.vertices().find(|&vertex| level.around(vertex).len() > limits::VALENCE) {
            let valence = level.around(vertex).len();
            return Err(Error::ValenceTooHigh {
                element: "vertex",
                index: vertex.index(),
                valence,
                limit: limits::VALENCE,
            });
        }

        level.renumber_points();
        let flaws = level.link();
        if let Some(faces) = flaws.inconsistent.filter(|_| self.reversed.is_empty()) {
            return Err(Error::InconsistentWinding { faces });
        }

        self.mark_features(&mut level)?;
        Ok((level, flaws.open))
    }

    fn mark_features(&self, level: &mut Level) -> Result<(), Error> {
        for (&ends, &sharpness) in &self.creases {
            let [a, b] = ends.each(Vertex::from_raw);
            let edge = level.between(a, b).ok_or(Error::NoSuchEdge { vertices: [a.index(), b.index()] })?;
            level.links.sharpen(edge, sharpness);
        }
        for (&vertex, &sharpness) in &self.corners {
            level.vertex_sharpness[Vertex::from_raw(vertex)] = sharpness;
        }
        level.pin_vertices(self.options.boundary);

        if self.options.linear {
            for h in level.half_edges() {
                level.links.sharpen(h, Sharpness::INFINITE);
            }
            level.vertex_sharpness.fill(Sharpness::INFINITE);
        }
        if self.options.creasing == Creasing::Chaikin {
            level.outer_creases =
                self.outer_creases.iter().map(|&(vertex, crease)| (Vertex::from_raw(vertex), crease)).collect();
            level.tally_creases();
        }
        level.smooth_triangles = self.options.smooth_triangles;
        Ok(())
    }
}
