//! How the corners of one cell are connected. A cell's shape is known by its number of corners.

pub const TETRAHEDRON: usize = 4;
pub const PRISM: usize = 6;
pub const HEXAHEDRON: usize = 8;

/// The corners at the far ends of each corner's three axes.
const TETRAHEDRON_AXES: [[usize; 3]; TETRAHEDRON] = [[1, 2, 3], [2, 0, 3], [0, 1, 3], [0, 2, 1]];
const PRISM_AXES: [[usize; 3]; PRISM] = [[1, 2, 3], [2, 0, 4], [0, 1, 5], [5, 4, 0], [3, 5, 1], [4, 3, 2]];

/// Exchanges the file order of a hexahedron's vertices with the order in which bit `i` is the place along axis `i`.
pub const BINARY: [usize; HEXAHEDRON] = [0, 1, 3, 2, 4, 5, 7, 6];

pub fn is_shape(corners: usize) -> bool {
    matches!(corners, TETRAHEDRON | PRISM | HEXAHEDRON)
}

/// The vertex at a corner of a cell that is in file order.
#[inline]
pub fn vertex_at(cell: &[u32], corner: usize) -> u32 {
    cell[if cell.len() == HEXAHEDRON { BINARY[corner] } else { corner }]
}

/// The corner at the other end of an axis.
#[inline]
pub fn along(shape: usize, corner: usize, axis: usize) -> usize {
    match shape {
        HEXAHEDRON => corner ^ 1 << axis,
        PRISM => PRISM_AXES[corner][axis],
        _ => TETRAHEDRON_AXES[corner][axis],
    }
}

/// The opposite corner of the face that leaves out an axis, unless that face is a triangle.
#[inline]
pub fn diagonal(shape: usize, corner: usize, axis: usize) -> Option<usize> {
    match shape {
        HEXAHEDRON => Some(corner ^ 0b111 ^ 1 << axis),
        PRISM if axis < 2 => Some(PRISM_AXES[PRISM_AXES[corner][1 - axis]][2]),
        _ => None,
    }
}

/// Each face by its first corner, and the axis there that it leaves out.
pub fn faces(shape: usize) -> &'static [[usize; 2]] {
    match shape {
        HEXAHEDRON => &[[0, 0], [0, 1], [0, 2], [1, 0], [2, 1], [4, 2]],
        PRISM => &[[0, 0], [0, 1], [0, 2], [1, 1], [3, 2]],
        _ => &[[0, 0], [0, 1], [0, 2], [1, 1]],
    }
}

/// Whether a corner's axes are right-handed when its cell is the right way out.
pub fn is_right_handed(shape: usize, corner: usize) -> bool {
    shape != HEXAHEDRON || corner.count_ones().is_multiple_of(2)
}
