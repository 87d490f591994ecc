//! What preparing a mesh would take, before it starts.

use crate::error::{Error, limits};
use crate::refine::level::{Level, Vertex};
use crate::scheme::Scheme;
use alloc::vec::Vec;

/// The sum of the squares of the valences at which each face has a non-polynomial class of its own, as large as the
/// ring.
fn lopsided_squares(level: &Level, scheme: Scheme) -> u64 {
    if !scheme.has_graph() {
        return 0;
    }
    let is_lopsided = |&vertex: &Vertex| {
        let triangles = level.around(vertex).iter().filter(|&&h| level.is_in_triangle(h)).count();
        match scheme.traits().is_interpolating {
            true => !level.is_smooth(vertex),
            false => 0 < triangles && triangles < level.around(vertex).len(),
        }
    };
    distinct_squares(level, &mut level.vertices().filter(is_lopsided))
}

/// The sum of the squares of the distinct valences of some vertices.
fn distinct_squares(level: &Level, vertices: &mut dyn Iterator<Item = Vertex>) -> u64 {
    let (mut is_met, mut sum) = (Vec::new(), 0);
    for valence in vertices.map(|vertex| level.around(vertex).len()) {
        is_met.resize(is_met.len().max(valence + 1), false);
        sum += if core::mem::replace(&mut is_met[valence], true) { 0 } else { (valence as u64).pow(2) };
    }
    sum
}

/// Refuses at once a mesh whose long-lived creases or huge valences would fill the memory.
pub fn check_estimate(level: &Level, scheme: Scheme) -> Result<(), Error> {
    /// What the patches beside one piece of a crease take, and what each patch at a vertex takes for each of its faces.
    const BYTES_PER_PIECE: u64 = 800;
    const BYTES_PER_FACE: u64 = 8;
    /// What a table-free record takes for each face round its vertex.
    const RECORD_BYTES_PER_FACE: u64 = 200;
    /// The same for a non-polynomial class with the few that it leads to.
    const NON_POLYNOMIAL_BYTES_PER_FACE: u64 = 2000;
    /// Where there are strips, a crease has this many pieces for each level that it lasts. Otherwise they double.
    const PIECES_PER_LEVEL: u64 = 4;

    let has_strips = scheme.traits().is_cubic_b_spline && level.tallies.is_none();
    let pieces = |levels: u32| if has_strips { PIECES_PER_LEVEL * u64::from(levels) } else { (1 << levels) - 1 };
    let pieces: u64 = level.links.sharp_edges.iter().map(|edge| pieces(edge.sharpness.lifetime())).sum();
    let valences = level.vertices().map(|vertex| level.around(vertex).len());
    let valences = valences.chain(level.faces().map(|face| level.sides(face).len()));
    let squares: u64 = valences.map(|valence| (valence as u64).pow(2)).sum();

    // Each face at the end of a lone crease has a class as large as the ring. One valence's are made only once.
    let mut ends =
        level.links.sharp_edges.iter().filter(|edge| edge.second.is_some()).flat_map(|edge| level.ends(edge.first));
    let records = distinct_squares(level, &mut ends);
    let bytes = BYTES_PER_PIECE * pieces
        + BYTES_PER_FACE * squares
        + RECORD_BYTES_PER_FACE * records
        + NON_POLYNOMIAL_BYTES_PER_FACE * lopsided_squares(level, scheme);
    Error::check_limit("bytes of prepared topology", bytes, limits::PREPARED_BYTES)
}
