//! Where a solid is a Catmull-Clark surface times a curve.

use crate::mesh::cells::shapes::HEXAHEDRON;
use crate::prepare::surface::class::Class;
use crate::refine::cells::frame::{Frame, Ring};
use crate::refine::cells::level::CellLevel;
use crate::refine::level::Vertex;
use crate::scheme::Scheme;
use crate::scheme::base::sector::{Kind, Sector};
use crate::support::sort;
use alloc::vec::Vec;

/// The surface class of the layers round a frame's third axis.
pub fn section(frame: Frame<'_>) -> Class {
    section_of(frame.ring())
}

#[inline]
fn section_of(ring: Ring<'_>) -> Class {
    let frame = ring.first;
    let kind = match ring.is_open {
        true if frame.level.is_ridge(frame.vertex(), frame.far(2)) => Kind::Corner,
        true => Kind::Crease,
        false => Kind::Smooth,
    };
    let sector = Sector { kind, faces: ring.cells as u16, position: ring.position as u16 };
    Class { scheme: Scheme::CatmullClark, sector }
}

/// The cells round a vertex, where they are layers across one axis.
pub struct Layers {
    pub section: Class,
    /// Whether they go on past the vertex.
    pub pass_through: bool,
}

impl Layers {
    /// Those across a frame's third axis.
    pub fn of(frame: Frame<'_>) -> Option<Layers> {
        let (level, vertex) = (frame.level, frame.vertex());
        let ring = frame.ring();
        let section = section_of(ring);

        // Either every cell of the ring has one behind it, all on one edge, or none has.
        let pole_behind = |frame: Frame<'_>| frame.cross(2).map(|beyond| beyond.far(2));
        let north = frame.far(2);
        let south = pole_behind(frame);
        let cells = ring.cells * if south.is_some() { 2 } else { 1 };
        if level.around(vertex).len() != cells
            || south == Some(north)
            || ring.frames().any(|frame| pole_behind(frame) != south)
        {
            return None;
        }

        // The surface rules on the boundary agree with the product only if exactly these edges are sharp.
        let mut ridges: Vec<Vertex> = Vec::new();
        if section.sector.kind == Kind::Corner {
            ridges.extend([north].into_iter().chain(south));
        }
        if ring.is_open && south.is_none() {
            ridges.extend([ring.first.far(0), ring.last.far(1)]);
        }
        sort::ascending(&mut ridges);
        let agrees = ridges == level.ridge_ends(vertex) && (ridges.len() == 3 || !level.pinned[vertex]);
        agrees.then_some(Layers { section, pass_through: south.is_some() })
    }
}

/// Whether the cells round a vertex are hexahedra in a regular grid, flat boundaries and sharp box edges included.
pub fn is_regular_vertex(level: &CellLevel, vertex: Vertex) -> bool {
    let around = level.around(vertex);
    let layers = || Layers::of(Frame::new(level, *around.first()?));
    around.iter().all(|&corner| level.shape(corner) == HEXAHEDRON)
        && layers().is_some_and(|layers| layers.section.is_regular())
}
