//! Uniform refinement, and the checks that a scheme makes of a mesh.

use super::edges::{Edges, Side};
use super::level::Level;
use super::refine::{refine, select};
use super::{Boundary, Mesh, dual};
use crate::program::{NONE, Number, Program};
use crate::{Error, Real, Scheme, limits};
use alloc::{vec, vec::Vec};

/// A refined mesh in any number type: vertex `i` is point `points[i]` of the program.
#[derive(Clone, Debug)]
pub struct Refinement<W> {
    /// The refined mesh.
    pub mesh: Mesh,
    /// Its inputs are the coarse mesh's vertices.
    pub program: Program<W>,
    /// One per refined vertex.
    pub points: Vec<u32>,
}

/// The level that a scheme starts from, and an edge that leaves it open.
pub fn base(mesh: &Mesh, scheme: Scheme) -> Result<(Level, Option<[usize; 2]>), Error> {
    if scheme == Scheme::Loop
        && let Some((face, sides)) =
            mesh.faces().map(<[u32]>::len).enumerate().find(|&(_, sides)| sides != 3 && sides != 0)
    {
        return Err(Error::NotATriangle { face, sides });
    }
    let (level, open) = mesh.level()?;
    if scheme != Scheme::DooSabin {
        return Ok((level, open));
    }
    let shared = (0..).zip(&level.edge).find(|&(h, &edge)| edge != h && level.twin(h).is_none());
    let tagged = mesh.creases().map(|([vertex, _], _)| vertex).chain(mesh.corners().map(|(vertex, _)| vertex)).next();
    match tagged.or(shared.map(|(h, _)| level.origin(h))) {
        Some(vertex) => Err(Error::SharpDooSabin { vertex: vertex as usize }),
        None => Ok((dual::pad(level), open)),
    }
}

fn check_refined_size(mesh: &Mesh, scheme: Scheme, levels: u32) -> Result<(), Error> {
    let first = if scheme == Scheme::Loop { 4 * mesh.faces().len() } else { mesh.indices.len() } as u64;
    let faces = first.saturating_mul(4u64.saturating_pow(levels)) / 4;
    Error::check_limit("refined faces", faces, limits::ELEMENTS as u64)
}

/// Refines a mesh `levels` times, at least once.
pub fn refinement<W: Number>(mesh: &Mesh, scheme: Scheme, levels: u32) -> Result<Refinement<W>, Error> {
    check_refined_size(mesh, scheme, levels)?;
    let (mut level, _) = base(mesh, scheme)?;
    let mut program = Program::new(mesh.vertex_count());
    // Children keep their parents' order, so those of ghost faces stay at the end.
    let mut real = level.real_faces;
    for _ in 0..levels {
        let all =
            if scheme == Scheme::DooSabin { select(&level, 0..real as u32) } else { vec![true; level.vertex_count()] };
        real = level.starts[real.min(level.face_count())] as usize;
        level = refine(&level, scheme, &all, &mut program).level;
    }
    let (mesh, points) = match scheme {
        Scheme::DooSabin => dual_mesh(&level, real as u32, &mut program)?,
        _ => (primal_mesh(&level, mesh.boundary)?, level.point),
    };
    Ok(Refinement { mesh, program, points })
}

fn primal_mesh(level: &Level, boundary: Boundary) -> Result<Mesh, Error> {
    let faces = level.starts.windows(2).map(|range| &level.origin[range[0] as usize..range[1] as usize]);
    let mut mesh = Mesh::new(level.vertex_count(), faces)?;
    mesh.boundary = boundary;
    mesh.reversed = vec![false; level.face_count()];
    for h in (0..level.origin.len() as u32).filter(|&h| level.twin(h).is_some() && level.sharpness(h).is_sharp()) {
        mesh.set_crease(level.origin(h), level.target(h), level.sharpness(h).value())?;
    }
    for (vertex, &sharpness) in (0..).zip(&level.vertex_sharpness) {
        let implied = level.around(vertex).len() <= usize::from(boundary == Boundary::PinCorners);
        if sharpness.is_sharp() && !implied {
            mesh.corners.insert(vertex, sharpness);
        }
    }
    Ok(mesh)
}

/// A face around each vertex. A ghost point gives way to the boundary point between it and its mirror image.
fn dual_mesh<W: Number>(level: &Level, real: u32, program: &mut Program<W>) -> Result<(Mesh, Vec<u32>), Error> {
    let mut points = level.point[..real as usize].to_vec();
    let mut vertex_of: Vec<u32> =
        (0..level.face_count() as u32).map(|face| if face < real { face } else { NONE }).collect();
    for h in 0..level.starts[real as usize] {
        let ghost = level.face(level.twin[h as usize]);
        if ghost >= real {
            program.mean([ghost, level.face(h)].map(|face| level.point[face as usize]).into_iter(), W::ratio(1, 1));
            vertex_of[ghost as usize] = points.len() as u32;
            points.push(program.finish());
        }
    }
    let inside = select(level, 0..real);
    let rings = (0..level.vertex_count() as u32).filter(|&vertex| inside[vertex as usize]).map(|vertex| {
        level.fan(level.around(vertex)[0]).map(|h| vertex_of[level.face(h) as usize]).collect::<Vec<u32>>()
    });
    // A vertex of valence 2 leaves a face of two sides, which is just an edge.
    Ok((Mesh::new(points.len(), rings.filter(|ring| ring.len() > 2))?, points))
}

impl Mesh {
    /// A vertex near which the result of [`Mesh::refine`] has another limit, because a list of faces cannot describe it:
    ///
    /// - where a surface with only one side is cut;
    /// - for Loop, where two triangles share all their vertices, as at valence 2, so that two new edges share both ends;
    /// - for Doo-Sabin, on a boundary or at valence 2, which take ghost points and faces with two sides.
    ///
    /// # Errors
    /// If the scheme refuses the mesh.
    pub fn changed_by_refining(&self, scheme: Scheme) -> Result<Option<usize>, Error> {
        base(self, scheme)?;
        let mut valences = vec![0; self.vertices];
        self.indices.iter().for_each(|&vertex| valences[vertex as usize] += 1);
        let changes = |sides: &[Side]| {
            let third = |side: &Side| self.face(side.face).iter().copied().find(|v| !side.ends().contains(v));
            let direction = |side: &Side| side.rises() != self.is_reversed(side.face as usize);
            let is_cut = matches!(sides, [a, b] if direction(a) == direction(b));
            is_cut
                || match scheme {
                    Scheme::CatmullClark => false,
                    Scheme::Loop => (1..sides.len()).any(|i| sides[..i].iter().any(|s| third(s) == third(&sides[i]))),
                    Scheme::DooSabin => sides.len() == 1 || sides[0].ends().iter().any(|&v| valences[v as usize] == 2),
                }
        };
        let lower_valence = |sides: &[Side]| sides[0].ends().into_iter().min_by_key(|&v| valences[v as usize]);
        Ok(Edges::of(self).iter().find(|sides| changes(sides)).and_then(lower_valence).map(|vertex| vertex as usize))
    }

    /// For each face of the result of [`Mesh::refine`], the face that it lies in. One of Doo-Sabin's that straddles
    /// several gets the first of them.
    ///
    /// # Errors
    /// As for [`Mesh::refine`].
    pub fn refined_parents(&self, scheme: Scheme, levels: u32) -> Result<Vec<u32>, Error> {
        check_refined_size(self, scheme, levels)?;
        if levels == 0 {
            return Ok((0..self.faces().len() as u32).collect());
        }
        let children = |face: &[u32]| if scheme == Scheme::Loop && !face.is_empty() { 4 } else { face.len() };
        let descendants =
            |(parent, face): (u32, &[u32])| core::iter::repeat_n(parent, children(face) << (2 * levels - 2));
        let parents: Vec<u32> = (0..).zip(self.faces()).flat_map(descendants).collect();
        if scheme != Scheme::DooSabin {
            return Ok(parents);
        }
        // Its first vertices stand for the primal faces, and the rest lie on the boundary.
        let dual = refinement::<f64>(self, scheme, levels)?.mesh;
        let parent = |face: &[u32]| face.iter().filter_map(|&vertex| parents.get(vertex as usize)).min().copied();
        Ok(dual.faces().map(|face| parent(face).unwrap_or(0)).collect())
    }

    /// Refines the whole mesh `levels` times, and its values with it.
    ///
    /// Its faces wind outwards, also after no steps. Catmull-Clark and Loop keep the old vertices' indices. The result
    /// has the same limit, unless [`Mesh::changed_by_refining`] names a vertex.
    pub fn refine<T: Real, const N: usize>(
        &self,
        scheme: Scheme,
        levels: u32,
        values: &[[T; N]],
    ) -> Result<(Mesh, Vec<[T; N]>), Error> {
        if levels == 0 {
            base(self, scheme)?;
            let reversed = vec![false; self.reversed.len()];
            let outward = Mesh { indices: self.outward_indices(), reversed, ..self.clone() };
            return Ok((outward, Program::new(self.vertices).apply(values, [T::ZERO; N])?));
        }
        let Refinement { mesh, program, points } = refinement::<f64>(self, scheme, levels)?;
        let all = program.rounded().apply(values, [T::ZERO; N])?;
        Ok((mesh, points.iter().map(|&point| all[point as usize]).collect()))
    }
}
