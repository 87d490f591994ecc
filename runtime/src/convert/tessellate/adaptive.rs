//! Splitting patches until flat triangles stay within a tolerance of them.

use super::builder::Builder;
use super::names::{GridPoint, Names, Site};
use super::outline::{Outline, Tile};
use super::output::Tessellation;
use crate::error::{Error, limits};
use crate::eval::surface::lineage::Role;
use crate::eval::surface::pieces::{Piece, RING_PIECES};
use crate::eval::zoom::Zoom;
use crate::math::array::Each;
use crate::math::vector::{length, scale, sub};
use crate::patch::graph::lattices::Lattices;
use crate::patch::graph::splitter::Cage;
use crate::patch::graph::subpatches::{Fineness, Subpatches};
use crate::patch::prepared_mesh::{Leaf, PreparedMesh, cap_points};
use crate::prepare::values::Values;
use crate::scheme::base::chart::Chart;
use crate::scheme::base::domain::CHILDREN;
use crate::support::threads;
use alloc::vec::Vec;
use arrayvec::ArrayVec;
use core::slice::from_ref;

/// The steps along an edge. At that size parameters are still exact.
pub const FINEST_RATE: u64 = 1 << 52;
/// A cell is at most this deep. It then has a few steps a side, and room for the hub of a fan.
const DEEPEST: u32 = 49;
/// The rings of an irregular patch are followed until what is left is within this share of the tolerance of its vertex.
const CAP_SHARE: f64 = 1.0 / 16.0;
/// The rings inside a cell that make its hull tight, before the loose hull of the rest closes it.
const HULL_RINGS: usize = 8;
/// A non-polynomial cell is judged by its facets this far down, where their margins add a tenth or so to its deviation,
/// and by at most this many levels round its vertex.
const FACET_DEPTH: u32 = 3;
const VERTEX_DEPTH: u32 = 24;
const DOMAINS_PER_JOB: usize = 16;

/// One level of an irregular patch.
struct Ring {
    tiles: ArrayVec<Tile, RING_PIECES>,
    /// The control points of what lies inside.
    rest: Vec<[f64; 3]>,
}

/// Decides whether a cell, given its deviation, is to be split.
type Judge<'a> = dyn FnMut(&Chart<f64>, f64) -> bool + 'a;

struct Cutter<'a> {
    topology: &'a PreparedMesh,
    lattices: Lattices,
    /// Both are at unit size.
    values: Values,
    tolerance: f64,
}

impl Cutter<'_> {
    /// Offers each patch of a domain to `judge`, and the children of each cell that it splits.
    fn cut(&self, site: Site, judge: &mut Judge<'_>) -> Result<(), Error> {
        let topology = self.topology;
        let mut outline = Outline::new(topology.domain_of(site.face as usize));
        let mut leaves = Vec::new();
        topology.for_each_leaf(site.face as usize, site.corner as usize, &mut |leaf| leaves.push(leaf));

        // The strips of a quad share its cell.
        for leaves in leaves.chunk_by(|a, b| a.cell == b.cell) {
            let leaf @ Leaf { node, class, cell, .. } = leaves[0];
            let cut = match topology.lineage[class.index()].role {
                Role::Polynomial => self.tiles(leaves).map(|tiles| self.cut_tiles(&tiles, cell, &mut outline, judge)),
                Role::Ringed => self.cut_irregular(leaf, &mut outline, judge),
                Role::Steady | Role::Unsteady => {
                    let controls = self.values.points(topology.controls(node, class));
                    self.cut_non_polynomial(&Cage { class, base: [0.0; 3], controls }, cell, &mut outline, judge)
                }
            };
            cut.ok_or(topology.fault())?;
        }
        Ok(())
    }

    /// The tiles of some regular patches.
    fn tiles(&self, leaves: &[Leaf]) -> Option<Vec<Tile>> {
        let (mut scratch, mut tiles) = (Vec::new(), Vec::new());
        for leaf in leaves {
            let cursor = self.topology.pieces(&self.values, leaf.node, &mut scratch)?;
            cursor.for_each_piece(&mut |piece| Tile::new(piece, &leaf.chart).map(|tile| tiles.push(tile)))?;
        }
        Some(tiles)
    }

    fn cut_tiles(&self, tiles: &[Tile], cell: Chart<f64>, outline: &mut Outline, judge: &mut Judge<'_>) {
        for tile in tiles {
            outline.add_tile(tile, &cell);
        }
        if judge(&cell, outline.take_deviation()) {
            for child in 0..CHILDREN {
                self.cut_tiles(tiles, cell.then(&outline.domain.child(child)), outline, judge);
            }
        }
    }

    fn cut_non_polynomial(
        &self,
        cage: &Cage,
        cell: Chart<f64>,
        outline: &mut Outline,
        judge: &mut Judge<'_>,
    ) -> Option<()> {
        let topology = self.topology;
        if topology.lineage[cage.class.index()].role == Role::Polynomial {
            let zoom = Zoom::at(cage.base);
            let tile = Tile::new(&Piece::whole(topology.scheme_of(cage.class), &zoom, &cage.controls), &cell)?;
            self.cut_tiles(&[tile], cell, outline, judge);
            return Some(());
        }

        let fineness =
            Fineness { depth: FACET_DEPTH, vertex_depth: VERTEX_DEPTH, vertex_margin: CAP_SHARE * self.tolerance };
        let mut subpatches = Subpatches::new(topology, &self.lattices);
        let whole = subpatches.enter(cage.class, cage.points())?;
        subpatches.cover(&whole, fineness, &mut |part| outline.add_facet(&part.facet, &part.chart))?;
        if judge(&cell, outline.take_deviation()) {
            for (child, cage) in self.lattices.splitter.split(topology, cage)?.iter().enumerate() {
                self.cut_non_polynomial(cage, cell.then(&outline.domain.child(child)), outline, judge)?;
            }
        }
        Some(())
    }

    /// The rings of an irregular patch as far in as matters, and the limit at its vertex.
    fn rings(&self, leaf: Leaf) -> Option<(Vec<Ring>, [f64; 3])> {
        let mut scratch = Vec::new();
        let limit = self.topology.pieces(&self.values, leaf.node, &mut scratch)?.into_vertex()?;
        let mut cursor = self.topology.pieces(&self.values, leaf.node, &mut scratch)?;
        let mut rings = Vec::new();
        while cursor.next_ring()? && cursor.level() + leaf.chart.depth() < DEEPEST {
            let mut ring = Ring { tiles: ArrayVec::new(), rest: cap_points(&cursor)? };
            cursor.for_each_piece(&mut |piece| ring.tiles.try_push(Tile::new(piece, &leaf.chart)?).ok())?;
            let is_last = ring.rest.iter().all(|&point| length(sub(point, limit)) < CAP_SHARE * self.tolerance);
            rings.push(ring);
            if is_last {
                break;
            }
        }
        Some((rings, limit))
    }

    fn cut_irregular(&self, leaf: Leaf, outline: &mut Outline, judge: &mut Judge<'_>) -> Option<()> {
        let (rings, limit) = self.rings(leaf)?;
        let mut cell = leaf.chart;
        for (level, ring) in rings.iter().enumerate() {
            let inside = &rings[level..rings.len().min(level + HULL_RINGS)];
            for tile in inside.iter().flat_map(|ring| &ring.tiles) {
                outline.add_tile(tile, &cell);
            }
            outline.add_cap(&inside.last()?.rest, limit);
            if !judge(&cell, outline.take_deviation()) {
                return Some(());
            }
            for tile in &ring.tiles {
                self.cut_tiles(from_ref(tile), tile.chart, outline, judge);
            }
            cell = cell.magnified(2.0);
        }
        judge(&cell, 2.0 * CAP_SHARE * self.tolerance);
        Some(())
    }

    /// About how many cells some domains need, without making them. A deviation falls with its cell's area.
    fn estimate_cells(&self, sites: &[Site], most_depth: u32) -> Result<f64, Error> {
        let mut cells = 0.0;
        for &site in sites {
            self.cut(site, &mut |cell, deviation| {
                let is_split = deviation > self.tolerance && cell.depth() < most_depth;
                cells += if is_split { 0.0 } else { deviation / self.tolerance };
                is_split
            })?;
        }
        Ok(cells)
    }

    /// Each cell of some domains, with its corners counter-clockwise.
    fn cells(&self, names: &Names<'_>, sites: &[Site]) -> Result<Vec<(Site, [GridPoint; 4])>, Error> {
        let mut cells = Vec::new();
        for &site in sites {
            let (domain, steps) = (names.grid(site.face).domain, names.grid(site.face).steps() as f64);
            self.cut(site, &mut |cell, deviation| {
                let is_split = deviation > self.tolerance && cell.depth() < DEEPEST && cells.len() <= limits::ELEMENTS;
                if !is_split {
                    let mut corners = [0, 1, 2, 3]
                        .each(|corner| cell.unapply(domain.corner(corner).origin).each(|x| (x * steps) as u64));
                    if cell.determinant() < 0.0 {
                        corners[..domain.corners()].reverse();
                    }
                    cells.push((site, corners));
                }
                is_split
            })?;
        }
        Ok(cells)
    }
}

fn check_cells(cells: f64) -> Result<(), Error> {
    Error::check_limit("triangles", (2.0 * cells) as u64, limits::ELEMENTS as u64)
}

pub fn tessellate(
    topology: &PreparedMesh,
    values: &Values,
    names: Names<'_>,
    faces: &[u32],
    tolerance: f64,
) -> Result<Tessellation<f64>, Error> {
    /// A first estimate that is too high is checked on cells of this depth, where it is surer.
    const CAREFUL_DEPTH: u32 = 2;

    let domains = |&face: &u32| (0..names.grid(face).domains()).map(move |corner| Site { face, corner });
    let sites: Vec<Site> = faces.iter().flat_map(domains).collect();
    let jobs: Vec<&[Site]> = sites.chunks(DOMAINS_PER_JOB).collect();
    let unit = topology.unit_of(values);
    let lattices = Lattices::new(topology).ok_or(topology.fault())?;
    let mut cutter = Cutter { topology, lattices, values: values.clone(), tolerance: tolerance * unit };
    cutter.values.offsets.iter_mut().for_each(|offset| *offset = scale(*offset, unit));
    let check_estimate =
        |depth: u32| check_cells(threads::map(&jobs, |sites| cutter.estimate_cells(sites, depth))?.iter().sum());
    check_estimate(0).or_else(|_| check_estimate(CAREFUL_DEPTH))?;

    let mut cells = Vec::new();
    threads::in_order(
        &jobs,
        |sites| cutter.cells(&names, sites),
        |more| {
            cells.extend(more);
            check_cells(cells.len() as f64)
        },
    )?;

    // Every corner must exist before any cell looks for those of its finer neighbours.
    let (mesh, splitting) = (names.mesh, names.splitting);
    let count = |site: &Site| splitting.domain_of(mesh.vertices_of(site.face).len()).corners();
    let mut builder = Builder::new(topology, values, names);
    for (site, corners) in &cells {
        for &corner in &corners[..count(site)] {
            builder.wedge(*site, corner)?;
        }
    }
    cells.iter().try_for_each(|(site, corners)| builder.add_cell(*site, &corners[..count(site)]))?;
    Ok(builder.output)
}
