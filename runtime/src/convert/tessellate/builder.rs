//! Turning cells of any sizes into triangles that share their vertices.

use super::names::{GridPoint, Name, Names, Site};
use super::output::{Tessellation, Wedge};
use crate::error::Error;
use crate::eval::surface::sample::Location;
use crate::math::array::Each;
use crate::patch::prepared_mesh::PreparedMesh;
use crate::prepare::values::Values;
use crate::surface::evaluator;
use alloc::vec::Vec;
use hashbrown::HashMap;

pub(super) struct Builder<'a> {
    topology: &'a PreparedMesh,
    values: &'a Values,
    names: Names<'a>,
    positions: HashMap<Name, u32>,
    /// By position and face.
    wedges: HashMap<[u32; 2], u32>,
    pub output: Tessellation<f64>,
}

impl<'a> Builder<'a> {
    pub fn new(topology: &'a PreparedMesh, values: &'a Values, names: Names<'a>) -> Self {
        let output = Tessellation { positions: Vec::new(), wedges: Vec::new(), triangles: Vec::new() };
        Builder { topology, values, names, positions: HashMap::new(), wedges: HashMap::new(), output }
    }

    /// The wedge at a point, which is made if it is new.
    pub fn wedge(&mut self, site: Site, point: GridPoint) -> Result<u32, Error> {
        let Tessellation { positions, wedges, .. } = &mut self.output;
        let [u, v] = point.each(|x| x as f64 / self.names.grid(site.face).steps() as f64);
        let location = Location::in_corner(site.face, site.corner, u, v);

        let position = *self.positions.entry(self.names.of(site, point)).or_insert(positions.len() as u32);
        if position as usize == positions.len() {
            positions.push(evaluator::position(self.topology, self.values, &location)?);
        }
        let wedge = *self.wedges.entry([position, site.face]).or_insert(wedges.len() as u32);
        if wedge as usize == wedges.len() {
            let normal = evaluator::normal(self.topology, self.values, &location)?;
            wedges.push(Wedge { position, normal, location });
        }
        Ok(wedge)
    }

    /// Appends `from`, and the points on the way to `to` that a finer neighbour has made.
    fn outline_side(&self, site: Site, from: GridPoint, to: GridPoint, outline: &mut Vec<GridPoint>) {
        let sum = [from[0] + to[0], from[1] + to[1]];
        let middle = sum.each(|x| x / 2);
        if sum.iter().all(|x| x % 2 == 0) && self.positions.contains_key(&self.names.of(site, middle)) {
            self.outline_side(site, from, middle, outline);
            self.outline_side(site, middle, to, outline);
        } else {
            outline.push(from);
        }
    }

    /// Triangulates a cell whose corners are counter-clockwise in its domain.
    pub fn add_cell(&mut self, site: Site, corners: &[GridPoint]) -> Result<(), Error> {
        let mut fan = Vec::new();
        for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            self.outline_side(site, from, to, &mut fan);
        }
        if fan.len() > corners.len() {
            // The fan goes all the way round a point inside, as near the middle as halving gets.
            let hub = [0, 1].each(|axis| corners.iter().cycle().take(4).map(|corner| corner[axis]).sum::<u64>() / 4);
            fan.push(fan[0]);
            fan.insert(0, hub);
        }

        let wedges = fan.into_iter().map(|point| self.wedge(site, point)).collect::<Result<Vec<u32>, Error>>()?;
        let is_reversed = self.names.mesh.is_reversed(site.face as usize);
        for rim in wedges[1..].windows(2) {
            self.output.triangles.push(if is_reversed {
                [wedges[0], rim[1], rim[0]]
            } else {
                [wedges[0], rim[0], rim[1]]
            });
        }
        Ok(())
    }
}
