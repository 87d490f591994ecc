//! The corners and the convex hull of the surface over a cell.

use super::deviation::{HullPoint, deviation};
use crate::eval::surface::bezier::{Embedding, PlainBezier};
use crate::eval::surface::pieces::{Piece, piece_chart};
use crate::math::array::Each;
use crate::math::vector::{add_scaled, length};
use crate::patch::graph::facet::Facet;
use crate::scheme::base::chart::Chart;
use crate::scheme::base::domain::{Domain, with_order};
use crate::scheme::base::polynomial::{Polynomial, substituted};
use alloc::vec::Vec;

/// Where a cell's parameters are this near a side, they are on it but for rounding.
const ON_SIDE: f64 = 1e-9;

/// One polynomial of the surface.
pub struct Tile {
    pub polynomial: Polynomial<f64, 3>,
    /// From the domain's parameters to the polynomial's.
    pub chart: Chart<f64>,
}

impl Tile {
    /// A piece of the patch that has some chart.
    pub fn new(piece: &Piece<'_, f64, 3>, patch: &Chart<f64>) -> Option<Tile> {
        Some(Tile {
            polynomial: piece.polynomial()?,
            chart: piece_chart(piece.scheme.domain(), patch, piece.level, piece.child),
        })
    }
}

pub struct Outline {
    pub domain: Domain,
    corners: [[f64; 3]; 4],
    hull: Vec<HullPoint>,
    /// How far the surface may be from what was added.
    margin: f64,
}

impl Outline {
    pub fn new(domain: Domain) -> Outline {
        Outline { domain, corners: [[0.0; 3]; 4], hull: Vec::new(), margin: 0.0 }
    }

    /// A bit for each side of the cell that some of its parameters lie on.
    fn sides_at(&self, [s, t]: [f64; 2]) -> u8 {
        let gaps = match self.domain {
            Domain::Quad => [t, 1.0 - s, 1.0 - t, s],
            Domain::Triangle => [t, 1.0 - s - t, s, 1.0],
        };
        (0..4).map(|side| u8::from(gaps[side] < ON_SIDE) << side).sum()
    }

    /// Adds the net of what a tile and a cell have in common. Unless they are quads, one must lie within the other.
    pub fn add_tile(&mut self, tile: &Tile, cell: &Chart<f64>) {
        let domain = self.domain;
        let common = match domain {
            Domain::Triangle => Some(if cell.depth() > tile.chart.depth() { *cell } else { tile.chart }),
            Domain::Quad => common_box(&tile.chart, cell),
        };
        let Some(common) = common else { return };

        let [in_tile, in_cell] = [&tile.chart, cell].map(|chart| between(&common, chart));
        with_order!(domain, ORDER => {
        let polynomial = substituted::<f64, ORDER>(&tile.polynomial, in_tile.origin, in_tile.steps);
        let net = PlainBezier::<ORDER>::of_polynomial(&polynomial, Embedding::Collapsed);
        for (place, point) in net.net().enumerate() {
        // A triangle's net is collapsed from the square.
        let [s, t] = [place % ORDER, place / ORDER].each(|step| step as f64 / (ORDER - 1) as f64);
        self.add_point(point, self.sides_at(in_cell.at([s * domain.width_at(t), t])));
        }
        });
    }

    /// A point on two sides is the corner between them.
    fn add_point(&mut self, point: [f64; 3], sides: u8) {
        let count = self.domain.corners();
        if let Some(corner) = (0..count).find(|&corner| sides == 1 << corner | 1 << ((corner + count - 1) % count)) {
            self.corners[corner] = point;
        }
        self.hull.push(HullPoint { point, sides });
    }

    /// Adds what is left at an irregular vertex, which is the cell's first corner: its control points and its limit.
    pub fn add_cap(&mut self, controls: &[[f64; 3]], limit: [f64; 3]) {
        let sides = self.sides_at([0.0; 2]);
        self.hull.extend(controls.iter().map(|&point| HullPoint { point, sides }));
        self.corners[0] = limit;
    }

    /// Adds a facet, with its chart from the cell's parameters.
    pub fn add_facet(&mut self, facet: &Facet, chart: &Chart<f64>) {
        for corner in facet.corners() {
            self.add_point(facet.at(corner), self.sides_at(chart.unapply(corner)));
        }
        self.margin = self.margin.max(length(facet.margin));
    }

    /// The [`deviation`] of all that was added, which is then forgotten.
    pub fn take_deviation(&mut self) -> f64 {
        let deviation = deviation(&self.corners[..self.domain.corners()], &self.hull);
        self.hull.clear();
        // A margin counts for the surface, for the gaps between facets, and for the triangles' corners.
        deviation + 3.0 * core::mem::take(&mut self.margin)
    }
}

/// An affine map of parameters: the images of zero and of a step along each.
struct Map {
    origin: [f64; 2],
    steps: [[f64; 2]; 2],
}

impl Map {
    fn at(&self, [s, t]: [f64; 2]) -> [f64; 2] {
        add_scaled(add_scaled(self.origin, s, self.steps[0]), t, self.steps[1])
    }
}

/// The map from one chart's parameters to another's. It keeps its digits however deep both are.
fn between(from: &Chart<f64>, to: &Chart<f64>) -> Map {
    let origin = to.apply(from.origin);
    let [from, to] = [from, to].each(|chart| Chart { origin: [0.0; 2], ..*chart });
    Map { origin, steps: [to.apply(from.unapply([1.0, 0.0])), to.apply(from.unapply([0.0, 1.0]))] }
}

/// The chart of the box that two have in common, unless that has no area.
fn common_box(tile: &Chart<f64>, cell: &Chart<f64>) -> Option<Chart<f64>> {
    let [first, last] = [[0.0; 2], [1.0; 2]].each(|corner| between(tile, cell).at(corner));
    let low = [0, 1].each(|i| first[i].min(last[i]).max(0.0));
    let width = [0, 1].each(|i| first[i].max(last[i]).min(1.0) - low[i]);
    let within = Chart { origin: low, matrix: [[1.0 / width[0], 0.0], [0.0, 1.0 / width[1]]] };
    width.iter().all(|&width| width > ON_SIDE).then(|| cell.then(&within))
}
