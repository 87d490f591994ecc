//! Uniform refinement.

use super::base::Base;
use super::level::{Level, Vertex};
use super::program::Program;
use super::sides::{Face, HalfEdge};
use super::split::{Children, Refined};
use super::step::refine;
use super::values::refine_values;
use crate::error::{Error, limits};
use crate::math::array::Each;
use crate::math::id::Id;
use crate::math::number::Number;
use crate::math::real::Real;
use crate::mesh::edges::{Edges, Side};
use crate::mesh::holes::Holes;
use crate::mesh::options::Boundary;
use crate::mesh::polygons::Mesh;
use crate::mesh::sharpness::Sharpness;
use crate::scheme::Scheme;
use crate::scheme::base::domain::{CHILDREN, Splitting};
use crate::scheme::base::rules::{Rows, Terms};
use crate::scheme::base::walk::Point;
use crate::support::door::{Input, Triples, from_triples};
use crate::support::lists::{IdVec, even_starts};
use alloc::vec;
use alloc::vec::Vec;

/// A refined mesh in any number type: vertex `i` is point `points[i]` of the program.
#[derive(Clone, Debug)]
pub struct Refinement<W> {
    /// The refined mesh.
    pub mesh: Mesh,
    /// Its inputs are the coarse mesh's vertices.
    pub program: Program<W>,
    /// One per refined vertex.
    pub points: Vec<Point>,
}

/// The number of faces after some steps, unless that is past the limit.
fn check_refined_size(mesh: &Mesh, scheme: Scheme, levels: u32) -> Result<usize, Error> {
    let children: usize = mesh.faces().map(|face| scheme.splitting().children_of(face.len())).sum();
    let faces = (children as u64).saturating_mul((CHILDREN as u64).saturating_pow(levels)) / CHILDREN as u64;
    Error::check_limit("refined faces", faces, limits::ELEMENTS as u64)?;
    Ok(faces as usize)
}

/// For each face of the primal topology after at least one step, the face that it lies in.
fn primal_parents(mesh: &Mesh, splitting: Splitting, levels: u32) -> impl Iterator<Item = u32> {
    let descendants = move |face: &[u32]| splitting.children_of(face.len()) * CHILDREN.pow(levels - 1);
    (0..).zip(mesh.faces()).flat_map(move |(parent, face)| core::iter::repeat_n(parent, descendants(face)))
}

/// Refines a mesh `levels` times, at least once.
///
/// # Errors
/// As for [`Mesh::refine`].
pub fn refinement<W: Number>(mesh: &Mesh, scheme: Scheme, levels: u32) -> Result<Refinement<W>, Error> {
    check_refined_size(mesh, scheme, levels)?;
    let Base { mut level, scheme, .. } = Base::new(mesh, scheme)?;
    let mut program = Program::new(mesh.vertex_count());
    if !scheme.traits().is_dual {
        for _ in 1..levels {
            level = refine(&level, scheme, &level.select_all(), &mut program).level;
        }
        let Refined { level: last, children } = refine(&level, scheme, &level.select_all(), &mut program);
        let refined = primal_mesh(mesh, &level, &children, last.origin.to_vec(), scheme);
        return Ok(Refinement { mesh: refined.inheriting(mesh, scheme, levels), program, points: last.points });
    }

    for _ in 0..levels {
        // Children keep their parents' order, so those of ghost faces stay at the end.
        let real_faces = Face::range(0..level.real_faces);
        let real_children = real_faces.clone().map(|face| level.sides(face).len()).sum();
        level = refine(&level, scheme, &level.select(real_faces), &mut program).level;
        level.real_faces = real_children;
    }
    let (refined, points) = dual_mesh(&level, &mut program)?;
    Ok(Refinement { mesh: refined.inheriting(mesh, scheme, levels), program, points })
}

/// [`refinement`] of a primal scheme, straight on values. The last level's faces are never linked.
fn refine_primal(mesh: &Mesh, scheme: Scheme, levels: u32, controls: &Input<'_>) -> Result<(Mesh, Triples), Error> {
    let faces = check_refined_size(mesh, scheme, levels)?;
    let Base { mut level, scheme, .. } = Base::new(mesh, scheme)?;
    controls.check(mesh.vertex_count())?;

    // By Euler's formula, with something for boundaries. The list grows if that is too little.
    let vertices = faces * (scheme.domain().corners() - 2) / 2;
    let mut values = controls.triples(controls.count + vertices + (level.links.sharp_edges.len() << levels));
    for _ in 1..levels {
        let refined = Refined::new(&level, scheme, &level.select_all());
        values.iter_mut().for_each(|values| refine_values(scheme, &level, &refined.children, values));
        level = refined.level;
        level.renumber_points();
    }

    let (children, origins) = Children::new(&level, scheme, &level.select_all());
    Error::check_limit("vertices", children.vertex_count as u64, limits::ELEMENTS as u64)?;
    values.iter_mut().for_each(|values| refine_values(scheme, &level, &children, values));
    Ok((primal_mesh(mesh, &level, &children, origins, scheme).inheriting(mesh, scheme, levels), values))
}

/// The mesh of all the children of a level, whose faces have the vertices `origins`.
fn primal_mesh(coarse: &Mesh, parent: &Level, children: &Children, origins: Vec<Vertex>, scheme: Scheme) -> Mesh {
    let corners = scheme.domain().corners();
    let starts = children.starts.clone().unwrap_or_else(|| even_starts(origins.len() / corners, corners));
    let faces = starts.len() - 1;
    let mut mesh = Mesh::smooth(children.vertex_count, starts, origins.into_iter().map(Id::raw).collect());
    mesh.reversed = vec![false; faces];
    if coarse.options.linear {
        return mesh;
    }

    mesh.outer_creases =
        children.outer_creases(parent).into_iter().map(|(vertex, crease)| (vertex.raw(), crease)).collect();

    // What the boundary implies needs no tag. Old vertices have kept their numbers.
    let creases = parent.links.sharp_edges.iter().filter(|edge| edge.second.is_some());
    let halves = creases.flat_map(|edge| parent.ends(edge.first).each(|end| (edge.first, end)));
    let tag = |(edge, end): (HalfEdge, Vertex)| {
        let ends = [end.raw(), children.edge_child[edge]?.raw()];
        Some((ends, parent.half_sharpness(edge, end))).filter(|(_, sharpness)| sharpness.is_sharp())
    };
    mesh.creases.extend(halves.filter_map(tag));

    let most_implied_faces = usize::from(coarse.boundary() == Boundary::PinCorners);
    for (vertex, sharpness) in parent.vertex_sharpness.pairs() {
        if sharpness.decayed().is_sharp() && parent.around(vertex).len() > most_implied_faces {
            mesh.corners.insert(vertex.raw(), sharpness.decayed());
        }
    }
    mesh
}

/// A face around each vertex. Its first vertices stand for the level's real faces. A ghost point gives way to the
/// boundary point between it and its mirror image.
fn dual_mesh<W: Number>(level: &Level, program: &mut Program<W>) -> Result<(Mesh, Vec<Point>), Error> {
    let real_faces = || Face::range(0..level.real_faces);
    let mut points = level.points[..level.real_faces].to_vec();
    let mut vertex_of: IdVec<Face, u32> = level.faces().map(Id::raw).collect();
    for h in real_faces().flat_map(|face| level.sides(face)) {
        let beyond = level.twin(h).map(|twin| level.face(twin));
        if let Some(ghost) = beyond.filter(|face| face.index() >= level.real_faces) {
            program.mean([ghost, level.face(h)].each(|face| level.points[face.index()]), W::ratio(1, 1));
            vertex_of[ghost] = points.len() as u32;
            points.push(program.finish());
        }
    }

    let inside = level.select(real_faces());
    let ring = |vertex| level.fan(level.around(vertex)[0]).map(|h| vertex_of[level.face(h)]).collect::<Vec<u32>>();
    let rings = level.vertices().filter(|&vertex| inside[vertex]).map(ring);
    // A vertex of valence 2 leaves a face of two sides, which is just an edge.
    Ok((Mesh::new(points.len(), rings.filter(|ring| ring.len() > 2))?, points))
}

/// The coarse faces that a face of a dual mesh straddles.
fn straddled<'a>(face: &'a [u32], parents: &'a [u32]) -> impl Iterator<Item = u32> + 'a {
    face.iter().filter_map(|&vertex| parents.get(vertex as usize).copied())
}

impl Mesh {
    /// A refined mesh with the options and holes of the one that it came from.
    fn inheriting(mut self, coarse: &Mesh, scheme: Scheme, levels: u32) -> Mesh {
        let is_dual = scheme.traits().is_dual;
        let holes = coarse.holes_under(scheme);
        self.options = coarse.options;
        if !holes.is_empty() {
            self.inherit_holes(
                &holes,
                &primal_parents(coarse, scheme.splitting(), levels).collect::<Vec<u32>>(),
                is_dual,
            );
        }
        if coarse.boundary() == Boundary::HideFaces && scheme.traits().has_neighbourhood {
            self.keep_visible(is_dual);
        }
        self
    }

    fn inherit_holes(&mut self, holes: &Holes, parents: &[u32], is_dual: bool) {
        let is_hole = |&face: &u32| match is_dual {
            true => straddled(self.vertices_of(face), parents).all(|parent| holes.contains(parent as usize)),
            false => holes.contains(parents[face as usize] as usize),
        };
        let inherited: Vec<u32> = (0..self.faces().len() as u32).filter(is_hole).collect();
        self.holes.extend(inherited);
    }

    /// Stops [`Boundary::HideFaces`] from hiding any more than the holes that a refined mesh has inherited.
    fn keep_visible(&mut self, is_dual: bool) {
        if is_dual {
            self.options.boundary = Boundary::RoundCorners;
            return;
        }
        let mut is_visible = vec![false; self.vertices];
        for (_, face) in self.faces().enumerate().filter(|(face, _)| !self.is_hole(*face)) {
            for &vertex in face {
                is_visible[vertex as usize] = true;
            }
        }
        for ends in Edges::of(self).boundary().filter(|ends| ends.iter().any(|&end| is_visible[end as usize])) {
            self.creases.insert(ends, Sharpness::INFINITE);
        }
    }

    /// A vertex near which the result of [`Mesh::refine`] has another limit, because a list of faces cannot describe
    /// it:
    ///
    /// - where a surface with only one side is cut;
    /// - where triangles are split into triangles and two share all their vertices, as at valence 2, so that two new edges share both ends;
    /// - for Doo-Sabin, on a boundary or at valence 2, which take ghost points and faces with two sides, and at the rim
    ///   of a hole, which its faces straddle.
    ///
    /// # Errors
    /// If the scheme refuses the mesh.
    pub fn changed_by_refining(&self, scheme: Scheme) -> Result<Option<usize>, Error> {
        Base::new(self, scheme)?;
        let mut valences = vec![0; self.vertices];
        for &vertex in &self.indices {
            valences[vertex as usize] += 1;
        }
        let valence = |vertex: &u32| valences[*vertex as usize];

        let third = |side: &Side| {
            let face = Some(self.vertices_of(side.face)).filter(|face| scheme.has_triangular_domain(face.len()))?;
            face.iter().copied().find(|vertex| !side.ends().contains(vertex))
        };
        let is_cut = |sides: &[Side]| matches!(sides, &[a, b] if self.sense(a) == self.sense(b));
        let is_doubled = |sides: &[Side]| {
            (1..sides.len()).any(|i| sides[..i].iter().any(|s| third(s).is_some() && third(s) == third(&sides[i])))
        };
        let has_no_dual = |sides: &[Side]| match sides {
            [a, b] => {
                self.is_hole(a.face as usize) != self.is_hole(b.face as usize)
                    || a.ends().iter().any(|end| valence(end) == 2)
            }
            _ => true,
        };
        let changes =
            |sides: &&[Side]| is_cut(sides) || is_doubled(sides) || scheme.traits().is_dual && has_no_dual(sides);

        let edges = Edges::of(self);
        let ends = edges.iter().find(changes).map(|sides| sides[0].ends());
        Ok(ends.and_then(|ends| ends.into_iter().min_by_key(valence)).map(|vertex| vertex as usize))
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
        let parents: Vec<u32> = primal_parents(self, scheme.splitting(), levels).collect();
        if !scheme.traits().is_dual {
            return Ok(parents);
        }
        let dual = refinement::<f64>(self, scheme, levels)?.mesh;
        Ok(dual.faces().map(|face| straddled(face, &parents).min().unwrap_or(0)).collect())
    }

    /// Refines the whole mesh `levels` times, and its values with it.
    ///
    /// Its faces wind outwards, also after no steps. All schemes but Doo-Sabin keep the old vertices' indices. The
    /// result has the same limit, unless [`Mesh::changed_by_refining`] names a vertex.
    #[doc = example!(mesh,
        "let (fine, points) = mesh.refine(Scheme::CatmullClark, 2, &points)?;",
        "assert_eq!((fine.face_count(), points.len()), (96, 98));"
    )]
    ///
    /// # Errors
    /// If the scheme refuses the mesh, the values do not match it, or the result would be too large.
    pub fn refine<T: Real, const N: usize>(
        &self,
        scheme: Scheme,
        levels: u32,
        values: &[[T; N]],
    ) -> Result<(Mesh, Vec<[T; N]>), Error> {
        self.refine_input(scheme, levels, &Input::new(values)).map(|(mesh, triples)| (mesh, from_triples(triples)))
    }

    fn refine_input(&self, scheme: Scheme, levels: u32, values: &Input<'_>) -> Result<(Mesh, Triples), Error> {
        if levels == 0 {
            Base::new(self, scheme)?;
            let reversed = vec![false; self.reversed.len()];
            let outward = Mesh { indices: self.outward_indices(), reversed, ..self.clone() };
            return values.check(self.vertices).map(|()| (outward, values.triples(0)));
        }
        if !scheme.traits().is_dual {
            return refine_primal(self, scheme, levels, values);
        }
        let Refinement { mesh, program, points } = refinement::<f64>(self, scheme, levels)?;
        values.check(self.vertices)?;
        Ok((mesh, program.values_at(&points, values.triples(program.point_count()))?))
    }
}
