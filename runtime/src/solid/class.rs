//! Solid classes: which one a patch has, its control points, and the model mesh that its step is read from.
//!
//! A patch is a child of a hexahedron, so only its first corner can be irregular in an arbitrary way. The far end of
//! each edge from that corner has the edge's own layers round it, and the other four corners are regular.

use super::Rule;
use super::level::{CellLevel, Frame};
use super::refine::{refine, select};
use super::view::{AXES, child_class};
use crate::Scheme;
use crate::program::{NONE, Number, Program, Step, number};
use crate::surface::class::{Class, Kind, Sector};
use crate::surface::gather::{self, Phantom, Walk};
use crate::tables::Sections;
use alloc::{vec, vec::Vec};
use core::fmt;

const BOUNDARY: u16 = u16::MAX;

/// The cells round a vertex, in the order of a breadth-first walk from the patch.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Link {
    /// Each cell's three edges, numbered as they are met.
    pub cells: Vec<[u16; 3]>,
    /// For each edge of each cell, the cell beyond the face that leaves it out.
    neighbours: Vec<[u16; 3]>,
    /// The sharp edges.
    pub ridges: Vec<u16>,
    /// Whether the vertex stays put although it has fewer than three ridges.
    pub pinned: bool,
}

/// The canonical description of a patch's neighbourhood in a solid.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum SolidClass {
    /// Four layers of a Catmull-Clark surface class.
    Product(Class),
    /// A patch on an interior edge with this many cells, under Joy and MacCracken's rule.
    Axis(u16),
    /// A patch at any other vertex. The rule is `Layered` wherever the two agree.
    Vertex(Link, Rule),
}

/// The surface class of the layers round a frame's third axis.
fn section(frame: Frame<'_>) -> Class {
    let (ring, position, open) = frame.ring();
    let kind = match open {
        true if frame.level.is_ridge(frame.vertex(), frame.far(2)) => Kind::Corner,
        true => Kind::Crease,
        false => Kind::Smooth,
    };
    Class {
        scheme: Scheme::CatmullClark,
        sector: Sector { kind, faces: ring.count() as u16, position: position as u16 },
    }
}

/// If the cells round a vertex are layers across the third axis: their section, and whether they go on past it.
fn product(frame: Frame<'_>) -> Option<(Class, bool)> {
    let (level, vertex, section) = (frame.level, frame.vertex(), section(frame));
    let (ring, pole) = (frame.ring().0, |frame: Frame<'_>| frame.cross(2).map(|beyond| beyond.far(2)));
    let (south, kind) = (pole(frame), section.sector.kind);
    let cells = usize::from(section.sector.faces) * if south.is_some() { 2 } else { 1 };
    if level.around(vertex).len() != cells
        || south == Some(frame.far(2))
        || ring.clone().any(|frame| pole(frame) != south)
    {
        return None;
    }
    // The surface rules on the boundary agree with the product only if exactly these edges are sharp.
    let mut ridges: Vec<u32> =
        if kind == Kind::Corner { [frame.far(2)].into_iter().chain(south).collect() } else { Vec::new() };
    if kind != Kind::Smooth && south.is_none() {
        ridges.extend([ring.clone().next()?.far(0), ring.last()?.far(1)]);
    }
    ridges.sort_unstable();
    (ridges == level.ridge_ends(vertex) && (ridges.len() == 3 || !level.pinned[vertex as usize]))
        .then_some((section, south.is_some()))
}

/// Whether the cells round a vertex are hexahedra in a regular grid, flat boundaries and sharp box edges included.
pub(crate) fn is_regular_vertex(level: &CellLevel, vertex: u32) -> bool {
    let around = level.around(vertex);
    around.iter().all(|&corner| level.siblings(corner).len() == 8)
        && around
            .first()
            .and_then(|&corner| product(level.frame(corner, AXES[2])))
            .is_some_and(|(section, _)| section.is_regular())
}

/// The cells round a frame's vertex, breadth first, and their neighbours' places in that order.
pub(crate) fn walk(start: Frame<'_>) -> (Vec<Frame<'_>>, Vec<[u16; 3]>) {
    let (mut cells, mut neighbours) = (vec![start], Vec::new());
    while let Some(&cell) = cells.get(neighbours.len()) {
        neighbours.push([0, 1, 2].map(|i| {
            let Some(beyond) = cell.cross(i) else { return BOUNDARY };
            cells.iter().position(|known| known.corner == beyond.corner).unwrap_or_else(|| {
                cells.push(beyond);
                cells.len() - 1
            }) as u16
        }));
    }
    (cells, neighbours)
}

impl Link {
    fn of(frame: Frame<'_>) -> Link {
        let ((cells, neighbours), mut ends) = (walk(frame), Vec::new());
        let cells = cells.iter().map(|cell| [0, 1, 2].map(|i| number(&mut ends, cell.far(i)))).collect();
        let ridges: Vec<u16> = (0..)
            .zip(ends)
            .filter(|&(_, end)| frame.level.is_ridge(frame.vertex(), end))
            .map(|(edge, _)| edge)
            .collect();
        Link { cells, neighbours, pinned: frame.level.pinned[frame.vertex() as usize] && ridges.len() < 3, ridges }
    }

    /// A link in any order, from a triangulation of the sphere or the disc.
    pub fn new(cells: Vec<[u16; 3]>, ridges: Vec<u16>, pinned: bool) -> Link {
        let beyond = |cell: usize, i: usize| {
            let shares = |other: &[u16; 3]| (1..3).all(|turn| other.contains(&cells[cell][(i + turn) % 3]));
            (0..cells.len())
                .find(|&other| other != cell && shares(&cells[other]))
                .map_or(BOUNDARY, |other| other as u16)
        };
        let neighbours = (0..cells.len()).map(|cell| [0, 1, 2].map(|i| beyond(cell, i))).collect();
        Link { cells, neighbours, ridges, pinned }
    }

    fn bipyramid(n: u16) -> Link {
        let cells = (0..2 * n).map(|cell| [cell % n, (cell + 1) % n, n + cell / n]).collect();
        let neighbours = (0..2 * n)
            .map(|cell| [cell / n * n + (cell + 1) % n, cell / n * n + (cell + n - 1) % n, (cell + n) % (2 * n)]);
        Link { cells, neighbours: neighbours.collect(), ridges: Vec::new(), pinned: false }
    }

    /// One hexahedron per cell round vertex 0, in binary order, and the number of vertices. Edge `e` ends at `1 + e`.
    pub fn star(&self) -> (usize, Vec<u32>) {
        let mut count = 2 + self.cells.iter().flatten().copied().max().map_or(0, u32::from);
        let mut fresh = || (count, count += 1).0;
        let (mut faces, mut vertices) = (Vec::<[u32; 3]>::new(), Vec::new());
        for (edges, neighbours) in self.cells.iter().zip(&self.neighbours) {
            let [vw, uw, uv] = [0, 1, 2].map(|i| match faces.get(usize::from(neighbours[i])) {
                Some(known) => {
                    let shared = |edge: &u16| *edge != edges[i] && edges.contains(edge);
                    known[self.cells[usize::from(neighbours[i])].iter().position(|edge| !shared(edge)).unwrap_or(0)]
                }
                None => fresh(),
            });
            faces.push([vw, uw, uv]);
            let [u, v, w] = edges.map(|edge| 1 + u32::from(edge));
            vertices.extend([0, u, v, uv, w, uw, vw, fresh()]);
        }
        (count as usize, vertices)
    }

    fn model(&self) -> CellLevel {
        let (count, vertices) = self.star();
        let mut level = CellLevel::new(count, (0..=vertices.len() as u32).step_by(8).collect(), vertices);
        level.ridges.extend(self.ridges.iter().map(|&edge| [0, 1 + u32::from(edge)]));
        level.pinned[0] = self.pinned;
        level
    }

    /// The class of each cell under the layered rule.
    pub fn classes(&self) -> Vec<SolidClass> {
        let level = self.model();
        level.around(0).iter().map(|&corner| SolidClass::of(level.frame(corner, AXES[2]), Rule::Layered).0).collect()
    }
}

impl SolidClass {
    pub(crate) const REGULAR: SolidClass = SolidClass::Product(Class {
        scheme: Scheme::CatmullClark,
        sector: Sector { kind: Kind::Smooth, faces: 4, position: 0 },
    });

    /// The class of a patch that lies along an edge with this section.
    fn along(section: Class, rule: Rule) -> SolidClass {
        match section.sector {
            _ if section.is_regular() => SolidClass::REGULAR,
            Sector { kind: Kind::Smooth, faces, .. } if rule == Rule::JoyMacCracken => SolidClass::Axis(faces),
            _ => SolidClass::Product(section),
        }
    }

    /// The class of the patch at a frame, and the index in [`AXES`] of the order that the class wants its axes in.
    pub(crate) fn of(frame: Frame<'_>, rule: Rule) -> (SolidClass, usize) {
        for order in [2, 0, 1] {
            match product(frame.permuted(AXES[order]))
                .map(|(section, through)| (SolidClass::along(section, rule), through))
            {
                None | Some((SolidClass::Axis(_), false)) => {}
                Some((class, _)) => return (class, order),
            }
        }
        let differs = SolidClass::edge_children(frame, rule).iter().any(|child| matches!(child, SolidClass::Axis(_)));
        let smallest = (1..6).map(|order| (Link::of(frame.permuted(AXES[order])), order));
        let (link, order) = smallest.fold((Link::of(frame.permuted(AXES[0])), 0), Ord::min);
        (SolidClass::Vertex(link, if differs { rule } else { Rule::Layered }), order)
    }

    /// The classes of the children at the far ends of a vertex patch's three edges.
    pub(crate) fn edge_children(frame: Frame<'_>, rule: Rule) -> [SolidClass; 3] {
        [0, 1, 2].map(|axis| SolidClass::along(section(frame.permuted(AXES[axis])), rule))
    }

    /// Appends a patch's control points.
    ///
    /// A product lists its layers in turn. A vertex patch lists the vertex, the far ends of its edges, its faces and
    /// its cells, then a ring beyond each of the patch's three edges, and last the points beyond its far corners.
    pub(crate) fn gather(&self, frame: Frame<'_>, slots: &mut Vec<u32>, phantom: &mut Phantom<'_>) {
        fn beyond(frame: Frame<'_>, i: usize) -> Option<Frame<'_>> {
            frame.cross(i).map(|frame| frame.slide(i))
        }
        if let SolidClass::Product(class) = self {
            let (start, mut size) = (slots.len(), 0);
            let layers = [beyond(frame, 2), Some(frame), Some(frame.slide(2)), beyond(frame.slide(2), 2)];
            for &layer in layers.iter().flatten() {
                size = slots.len();
                class.gather(layer, slots, phantom);
                size = slots.len() - size;
            }
            if layers[0].is_none() {
                slots.splice(start..start, vec![NONE; size]);
            }
            slots.resize(start + 4 * size, NONE);
            (start..start + size).for_each(|first| gather::extend_line(slots, first, size, phantom));
            return;
        }
        let (cells, mut inner) = (walk(frame).0, vec![frame.vertex()]);
        cells.iter().for_each(|cell| (0..3).for_each(|i| _ = number(&mut inner, cell.far(i))));
        cells
            .iter()
            .for_each(|cell| (0..3).for_each(|i| _ = number(&mut inner, cell.slide((i + 1) % 3).far((i + 2) % 3))));
        inner.extend(cells.iter().map(|cell| cell.slide(0).slide(1).far(2)));
        slots.extend(inner.into_iter().map(|vertex| frame.level.point[vertex as usize]));
        // The far faces of a patch are never on the boundary.
        fn outer(frame: Frame<'_>, i: usize) -> Frame<'_> {
            beyond(frame.slide(i), i).expect("a child has a sibling beyond each far face")
        }
        let turned = [0, 1, 2].map(|axis| frame.permuted(AXES[axis]));
        for frame in turned {
            gather::ring(Scheme::CatmullClark, outer(frame, 2), section(frame).sector, slots);
        }
        let diagonal = |frame| Frame::cross(Frame::slide(frame, 0), 0).map(|next| outer(next, 1).slide(0));
        for line in turned.into_iter().filter_map(diagonal) {
            slots.extend(beyond(line, 2).into_iter().chain([line, line.slide(2)]).map(Walk::point));
        }
        slots.extend(diagonal(frame).map(|line| outer(line, 2).point()));
    }

    /// The key into the tables. Packs store it, so it never changes.
    pub fn key(&self) -> Vec<u16> {
        match self {
            SolidClass::Product(class) => class.key().to_vec(),
            SolidClass::Axis(cells) => vec![0x100, *cells],
            SolidClass::Vertex(link, rule) => {
                let head = [0x101, *rule as u16, link.pinned.into(), link.cells.len() as u16];
                [&head, link.cells.as_flattened(), link.neighbours.as_flattened(), &link.ridges].concat()
            }
        }
    }

    /// Refines the class's model mesh once, and reads off what each child's control points are made of. A product
    /// gives the step of its surface class.
    pub fn step<W: Number>(&self) -> Step<W> {
        let (star, rule) = match self {
            SolidClass::Product(class) => return class.step(),
            SolidClass::Axis(cells) => (Link::bipyramid(*cells).model(), Rule::JoyMacCracken),
            SolidClass::Vertex(link, rule) => (link.model(), *rule),
        };
        let (mut level, _) = refine(&star, rule, &select(&star, 0..1), &mut Program::<f64>::new(0));
        level.point = (0..level.point.len() as u32).collect();
        let (mut program, mut inputs, patch) = (Program::new(level.point.len()), Vec::new(), level.frame(0, AXES[2]));
        self.gather(patch, &mut inputs, &mut |_, _, _| NONE);
        let (refined, corners) = refine(&level, rule, &select(&level, 0..1), &mut program);
        let [u, v, w] = SolidClass::edge_children(patch, rule);
        let (classes, mut phantoms) = ([SolidClass::REGULAR, u, v, w], crate::program::Phantoms::default());
        let child = |child: usize| {
            let ((class, order), mut slots) = (child_class(&[0, 1, 1, 2, 3], child), Vec::new());
            let class = if child == 0 { self } else { &classes[class] };
            class.gather(refined.frame(corners[child], order), &mut slots, &mut |a, b, c| {
                phantoms.get(&mut program, a, b, c)
            });
            slots
        };
        let mut children: Vec<Vec<u32>> = (0..8).map(child).collect();
        Step { program: program.extract(&inputs, &mut children), children }
    }

    /// The class's table-free record.
    pub fn stepwise(&self) -> Sections<f64> {
        match self {
            SolidClass::Product(class) => class.stepwise(),
            _ => Sections::stepwise(self.step()),
        }
    }
}

impl fmt::Display for SolidClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            SolidClass::Product(class) if class.is_regular() => write!(f, "regular"),
            SolidClass::Product(class) => write!(f, "layers of a {class}"),
            SolidClass::Axis(cells) => write!(f, "Joy-MacCracken edge of {cells} cells"),
            SolidClass::Vertex(link, _) => {
                let place = if link.neighbours.as_flattened().contains(&BOUNDARY) { "boundary" } else { "interior" };
                let [u, v, w] = [0, 1, 2].map(|edge| link.cells.iter().filter(|cell| cell.contains(&edge)).count());
                write!(f, "{}-cell {place} vertex, between edges of {u}, {v} and {w} cells", link.cells.len())?;
                if !link.ridges.is_empty() {
                    write!(f, ", with ridges {:?}", link.ridges)?;
                }
                f.write_str(if link.pinned { ", pinned" } else { "" })
            }
        }
    }
}
