//! The control points of a solid's patch, in its class's order.

use super::class::SolidClass;
use super::layers::section;
use crate::eval::solid::shape::{LAYERS, REGULAR_SIZE};
use crate::math::array::Each;
use crate::math::id::Id;
use crate::prepare::surface::class::Class;
use crate::refine::cells::frame::Frame;
use crate::refine::program::listed;
use crate::scheme::base::definition::list_controls;
use crate::scheme::base::lattice::extend_line;
use crate::scheme::base::walk::{Point, Slots, Walk};
use crate::scheme::catmull_clark::CatmullClark;
use crate::support::lists::place_in;
use alloc::vec;
use alloc::vec::Vec;

/// The layer one step back along axis `i`, unless the boundary is in the way.
fn behind(frame: Frame<'_>, i: usize) -> Option<Frame<'_>> {
    frame.cross(i).map(|frame| frame.slide(i))
}

/// The layer two steps on along axis `i`. The far faces of a patch are never on the boundary.
fn outer(frame: Frame<'_>, i: usize) -> Frame<'_> {
    behind(frame.slide(i), i).expect("a child has a sibling beyond each far face")
}

/// Holds back points, so that missing layers can be filled in before they are listed.
struct Held<'a> {
    points: Vec<Option<Point>>,
    slots: &'a mut dyn Slots,
}

impl Slots for Held<'_> {
    #[inline]
    fn push(&mut self, point: Point) {
        self.points.push(Some(point));
    }

    fn phantom(&mut self, a: Point, b: Point, c: Point) -> Point {
        self.slots.phantom(a, b, c)
    }
}

/// The lattice of a regular patch, unless it reaches the boundary. Each eighth is the cell opposite one of its corners.
fn inner_lattice(frame: Frame<'_>) -> Option<[[[Point; LAYERS]; LAYERS]; LAYERS]> {
    /// At the near and at the far end of an axis: the layer there, and the one beyond it.
    const OUTWARDS: [[usize; 2]; 2] = [[1, 0], [2, 3]];

    let mut points = [[[Point::new(0); LAYERS]; LAYERS]; LAYERS];
    for (face, ks) in [frame, frame.slide(2)].into_iter().zip(OUTWARDS) {
        for (edge, js) in [face, face.slide(1)].into_iter().zip(OUTWARDS) {
            // Both ends of an edge have the same cell diagonally across it.
            let across = edge.cross(2)?.cross(1)?;
            for (corner, is) in [across, across.slide(0)].into_iter().zip(OUTWARDS) {
                place_cube(corner.cross(0)?.cube(), [is, js, ks], &mut points);
            }
        }
    }
    Some(points)
}

/// Puts the points of one cell into a lattice, at two places along each axis.
#[inline]
fn place_cube(
    cube: [[[Point; 2]; 2]; 2],
    [is, js, ks]: [[usize; 2]; 3],
    points: &mut [[[Point; LAYERS]; LAYERS]; LAYERS],
) {
    for (k, square) in ks.into_iter().zip(cube) {
        for (j, [near, far]) in js.into_iter().zip(square) {
            [points[k][j][is[0]], points[k][j][is[1]]] = [near, far];
        }
    }
}

/// The four layers in turn. One beyond the boundary is extrapolated.
fn list_product(class: Class, frame: Frame<'_>, slots: &mut dyn Slots) {
    let layers = [behind(frame, 2), Some(frame), Some(frame.slide(2)), behind(frame.slide(2), 2)];
    let mut held = Held { points: Vec::with_capacity(REGULAR_SIZE), slots };
    for &layer in layers.iter().flatten() {
        list_section(class, layer, &mut held);
    }

    let mut points = held.points;
    let size = points.len() / layers.iter().flatten().count();
    if points.len() < LAYERS * size {
        points.resize(LAYERS * size, None);
        points.rotate_right(if layers[0].is_none() { size } else { 0 });
        for first in 0..size {
            extend_line(&mut points, first, size, slots);
        }
    }
    slots.push_present(&points);
}

/// The vertex, and then the far ends of its edges, of its faces and of its cells.
fn list_star(frame: Frame<'_>, slots: &mut dyn Slots) {
    let (cells, _) = frame.star();
    let axes = || cells.iter().flat_map(|cell| (0..3).map(move |i| (cell, i)));
    let mut vertices = vec![frame.vertex()];
    for (cell, i) in axes() {
        place_in(&mut vertices, cell.far(i));
    }
    for (cell, i) in axes() {
        place_in(&mut vertices, cell.slide((i + 1) % 3).far((i + 2) % 3));
    }
    vertices.extend(cells.iter().map(|cell| cell.slide(0).slide(1).far(2)));
    for vertex in vertices {
        slots.push(frame.level.points[vertex]);
    }
}

/// A ring beyond each of the patch's three edges, and then the points beyond its far corners.
fn list_outer_shell(frame: Frame<'_>, slots: &mut dyn Slots) {
    let edges = [0, 1, 2].each(|axis| frame.along(axis));
    for edge in edges {
        CatmullClark::list_ring(outer(edge, 2), section(edge).sector, slots);
    }

    fn diagonal(frame: Frame<'_>) -> Option<Frame<'_>> {
        frame.slide(0).cross(0).map(|next| outer(next, 1).slide(0))
    }
    for line in edges.into_iter().filter_map(diagonal) {
        slots.push_present(&[behind(line, 2), Some(line), Some(line.slide(2))].each(|frame| frame.map(Walk::point)));
    }
    slots.push_present(&[diagonal(frame).map(|line| outer(line, 2).point())]);
}

impl SolidClass {
    /// Lists a patch's control points.
    pub(super) fn gather(&self, frame: Frame<'_>, slots: &mut impl Slots) {
        if let SolidClass::Product(class) = *self {
            if let Some(points) = class.is_regular().then(|| inner_lattice(frame)).flatten() {
                return slots.push_all(points.as_flattened().as_flattened());
            }
            return list_product(class, frame, slots);
        }
        list_star(frame, slots);
        list_outer_shell(frame, slots);
    }

    /// The number of control points of the child at the far end of an edge, given a frame at that end.
    pub(super) fn size_of_edge_child(&self, end: Frame<'_>) -> usize {
        /// Such a patch has this many for each cell on its edge, and this many more.
        const AXIS_SIZE: [usize; 2] = [8, 32];
        match *self {
            SolidClass::Product(section) if !section.is_regular() => {
                let mut size = 0;
                listed(|slots| {
                    let mut held = Held { points: Vec::new(), slots };
                    list_section(section, end, &mut held);
                    size = held.points.len();
                });
                LAYERS * size
            }
            SolidClass::Axis(cells) => AXIS_SIZE[0] * usize::from(cells) + AXIS_SIZE[1],
            _ => REGULAR_SIZE,
        }
    }
}

/// Lists the control points of one layer of a product. A cross-section is always Catmull-Clark's, and never a window.
fn list_section(class: Class, layer: Frame<'_>, held: &mut Held<'_>) {
    list_controls::<CatmullClark>(layer, class.sector, held);
}
