//! Meshes of hexahedra, prisms and tetrahedra.

use super::class::walk;
use super::level::{BINARY, CellLevel, along, is_right_handed};
use super::refine::refine;
use super::view::AXES;
use super::{Rule, SolidLocation};
use crate::program::{NONE, Program};
use crate::vector::{cross, dot, sub, unit};
use crate::{Error, Real, limits};
use alloc::collections::BTreeSet;
use alloc::{vec, vec::Vec};

/// The cells and sharp features of a solid's control mesh. Control values are kept apart, in plain arrays.
///
/// A cell lists 8, 6 or 4 vertices: a hexahedron, prism or tetrahedron. Its first face winds counter-clockwise seen
/// from inside, as in MEDIT and Gmsh files.
#[derive(Clone, Debug, PartialEq)]
pub struct SolidMesh {
    vertices: usize,
    starts: Vec<u32>,
    indices: Vec<u32>,
    creases: BTreeSet<[u32; 2]>,
    corners: BTreeSet<u32>,
}

impl SolidMesh {
    /// A smooth solid on `vertices` vertices, which may go unused.
    pub fn new(vertices: usize, cells: impl IntoIterator<Item = impl AsRef<[u32]>>) -> Result<SolidMesh, Error> {
        Error::check_limit("vertices", vertices as u64, limits::ELEMENTS as u64)?;
        let (mut starts, mut indices) = (vec![0], Vec::new());
        for (index, cell) in cells.into_iter().enumerate() {
            let cell = cell.as_ref();
            Error::check_limit("cells", index as u64 + 1, limits::ELEMENTS as u64)?;
            if let Some(&vertex) = cell.iter().find(|&&vertex| vertex as usize >= vertices) {
                return Err(Error::VertexOutOfRange { element: "cell", index, vertex: vertex as usize, vertices });
            }
            if !matches!(cell.len(), 4 | 6 | 8) || (1..cell.len()).any(|i| cell[..i].contains(&cell[i])) {
                return Err(Error::BadCell { cell: index });
            }
            indices.extend_from_slice(cell);
            starts.push(indices.len() as u32);
        }
        if indices.is_empty() {
            return Err(Error::Empty);
        }
        Ok(SolidMesh { vertices, starts, indices, creases: BTreeSet::new(), corners: BTreeSet::new() })
    }

    fn check_vertex(&self, vertex: u32) -> Result<(), Error> {
        let missing = Error::NoSuchElement { element: "vertex", index: vertex as usize, count: self.vertices };
        if (vertex as usize) < self.vertices { Ok(()) } else { Err(missing) }
    }

    /// Makes the edge from `a` to `b` infinitely sharp. It has no effect on an interior edge.
    pub fn set_crease(&mut self, a: u32, b: u32) -> Result<(), Error> {
        self.check_vertex(a.max(b))?;
        self.creases.insert([a.min(b), a.max(b)]);
        Ok(())
    }

    /// Makes a vertex infinitely sharp. It has no effect on an interior vertex.
    pub fn set_corner(&mut self, vertex: u32) -> Result<(), Error> {
        self.check_vertex(vertex)?;
        self.corners.insert(vertex);
        Ok(())
    }

    /// The number of vertices, used or not.
    pub fn vertex_count(&self) -> usize {
        self.vertices
    }

    /// Each cell's vertices, as they were given.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        self.starts.windows(2).map(|range| &self.indices[range[0] as usize..range[1] as usize])
    }

    /// The sharp edges.
    pub fn creases(&self) -> impl ExactSizeIterator<Item = [u32; 2]> {
        self.creases.iter().copied()
    }

    /// The sharp vertices.
    pub fn corners(&self) -> impl ExactSizeIterator<Item = u32> {
        self.corners.iter().copied()
    }

    /// The location of each vertex's limit, in the first cell that uses it. An unused vertex has none.
    pub fn vertex_locations<T: Real>(&self) -> Vec<Option<SolidLocation<T>>> {
        let mut locations = vec![None; self.vertices];
        for (cell, vertices) in (0..).zip(self.cells()) {
            for (corner, &vertex) in vertices.iter().enumerate() {
                locations[vertex as usize].get_or_insert_with(|| match vertices.len() {
                    8 => SolidLocation::new(cell, [0, 1, 2].map(|axis| T::integer(BINARY[corner] as i32 >> axis & 1))),
                    _ => SolidLocation::in_corner(cell, corner as u32, [T::ZERO; 3]),
                });
            }
        }
        locations
    }

    /// The linked corners, without sharp features.
    pub(super) fn unchecked_level(&self) -> CellLevel {
        let binary = self
            .cells()
            .flat_map(|cell| (0..cell.len()).map(move |i| cell[if cell.len() == 8 { BINARY[i] } else { i }]));
        CellLevel::new(self.vertices, self.starts.clone(), binary.collect())
    }

    /// The linked corners, if they form a manifold.
    pub(crate) fn level(&self) -> Result<CellLevel, Error> {
        let mut level = self.unchecked_level();
        if let Some(cell) = level.crowded {
            return Err(Error::NonManifoldSolid { cell, part: "a face" });
        }
        for vertex in 0..self.vertices as u32 {
            let around @ &[corner, ..] = level.around(vertex) else { continue };
            if around.len() > limits::LINK_CELLS {
                let (index, valence) = (vertex as usize, around.len());
                return Err(Error::ValenceTooHigh { element: "vertex", index, valence, limit: limits::LINK_CELLS });
            }
            // The cells must be connected through faces, with the Euler characteristic of a sphere or a disc.
            let open = around
                .iter()
                .flat_map(|&corner| level.across[corner as usize])
                .filter(|&beyond| beyond == NONE)
                .count();
            let euler = level.edges(vertex).len() as isize - (around.len() + open) as isize / 2;
            if euler != if open == 0 { 2 } else { 1 } || walk(level.frame(corner, AXES[2])).0.len() != around.len() {
                return Err(Error::NonManifoldSolid {
                    cell: level.cell[corner as usize] as usize,
                    part: "an edge or vertex",
                });
            }
        }
        let mut ridges = Vec::new();
        for [a, b] in self.creases() {
            let mut frames =
                level.around(a).iter().flat_map(|&corner| [0, 1, 2].map(|axis| level.frame(corner, AXES[axis])));
            let edge = frames
                .find(|frame| frame.far(2) == b)
                .ok_or(Error::NoSuchEdge { vertices: [a as usize, b as usize] })?;
            ridges.extend(edge.ring().2.then_some([a, b]));
        }
        level.ridges.extend(ridges);
        self.corners().for_each(|vertex| level.pinned[vertex as usize] = level.on_boundary(vertex));
        Ok(level)
    }

    /// The cells that are inside out at one or more of their corners.
    pub fn inverted_cells<T: Real>(&self, points: &[[T; 3]]) -> Result<Vec<usize>, Error> {
        Error::check_length("points", self.vertices, points.len())?;
        let inverted = |cell: &[u32]| {
            let point = |corner: u32| {
                points[cell[if cell.len() == 8 { BINARY[corner as usize] } else { corner as usize }] as usize]
            };
            (0..cell.len() as u32).any(|corner| {
                let edge = |axis: usize| unit(sub(point(along(cell.len(), corner, axis)), point(corner)));
                let [u, v, w] = [0, 1, 2].map(|axis| edge(axis).unwrap_or([T::ZERO; 3]));
                let sign = if is_right_handed(cell.len(), corner) { T::ONE } else { -T::ONE };
                sign * dot(u, cross(v, w)) < -T::EPSILON.sqrt()
            })
        };
        Ok(self.cells().enumerate().filter(|(_, cell)| inverted(cell)).map(|(index, _)| index).collect())
    }

    /// Refines the whole mesh into hexahedra `levels` times, and its values with it. The result has the same limit.
    ///
    /// Old vertices keep their indices. Each cell is replaced by one child per vertex, and the children of a
    /// hexahedron keep its axes.
    pub fn refine<T: Real, const N: usize>(
        &self,
        rule: Rule,
        levels: u32,
        values: &[[T; N]],
    ) -> Result<(SolidMesh, Vec<[T; N]>), Error> {
        let cells = (self.indices.len() as u64).saturating_mul(8u64.saturating_pow(levels)) / 8;
        Error::check_limit("refined cells", cells, limits::ELEMENTS as u64)?;
        let (mut mesh, mut values) = (self.clone(), Program::new(self.vertices).apply(values, [T::ZERO; N])?);
        for _ in 0..levels {
            let (parent, mut program) = (mesh.level()?, Program::<f64>::new(mesh.vertices));
            let (level, children) = refine(&parent, rule, &vec![true; mesh.vertices], &mut program);
            let cells = (0..parent.cell_count() as u32).map(|cell| parent.corners(cell)).flat_map(|corners| {
                let (hexahedron, first) = (corners.len() == 8, corners.start as usize);
                let child = |own: usize, mirror: usize| {
                    BINARY.map(|i| level.vertex[children[first + own] as usize + (i ^ mirror)])
                };
                (0..corners.len())
                    .map(|i| if hexahedron { child(BINARY[i], BINARY[i]) } else { child(i, 0) })
                    .collect::<Vec<_>>()
            });
            let (creases, corners) = (level.ridges.iter().copied().collect(), mesh.corners);
            mesh = SolidMesh { creases, corners, ..SolidMesh::new(level.point.len(), cells)? };
            let all = program.rounded().apply(&values, [T::ZERO; N])?;
            values = level.point.iter().map(|&point| all[point as usize]).collect();
        }
        Ok((mesh, values))
    }
}
