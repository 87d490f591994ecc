//! Uniform refinement, and the checks that a scheme makes of a mesh.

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
        && let Some((face, sides)) = mesh.faces().map(<[u32]>::len).enumerate().find(|&(_, sides)| sides != 3)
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

/// Refines a mesh `levels` times, at least once.
pub fn refinement<W: Number>(mesh: &Mesh, scheme: Scheme, levels: u32) -> Result<Refinement<W>, Error> {
    let first = if scheme == Scheme::Loop { 4 * mesh.faces().len() } else { mesh.indices.len() } as u64;
    let faces = first.saturating_mul(4u64.saturating_pow(levels.saturating_sub(1)));
    Error::check_limit("refined faces", faces, limits::ELEMENTS as u64)?;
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
    /// Refines the whole mesh `levels` times, and its values with it.
    ///
    /// The result has the same limit, and its faces wind outwards. Catmull-Clark and Loop keep the old vertices'
    /// indices. Doo-Sabin's limit changes near boundaries and vertices of valence 2, since a plain mesh cannot hold
    /// the ghost points and two-sided faces that it uses there.
    pub fn refine<T: Real, const N: usize>(
        &self,
        scheme: Scheme,
        levels: u32,
        values: &[[T; N]],
    ) -> Result<(Mesh, Vec<[T; N]>), Error> {
        if levels == 0 {
            base(self, scheme)?;
            return Ok((self.clone(), Program::new(self.vertices).apply(values, [T::ZERO; N])?));
        }
        let Refinement { mesh, program, points } = refinement::<f64>(self, scheme, levels)?;
        let all = program.rounded().apply(values, [T::ZERO; N])?;
        Ok((mesh, points.iter().map(|&point| all[point as usize]).collect()))
    }
}
