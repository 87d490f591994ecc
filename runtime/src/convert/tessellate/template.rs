//! The points and triangles of an even grid on one face. All faces with as many sides have the same.

use super::names::{FaceGrid, GridPoint, Spot};
use crate::math::array::Each;
use crate::scheme::base::domain::Domain;
use alloc::vec;
use alloc::vec::Vec;

/// A point, as the first domain that uses it sees it.
#[derive(Clone, Copy)]
pub struct Point {
    pub corner: u32,
    pub at: [f64; 2],
    /// Its place among the samples of the face's domains, one domain after another.
    pub sample: u32,
    /// The side that it lies on and its steps along that, unless it is inside.
    pub on_side: Option<[u32; 2]>,
}

pub struct Template {
    pub grid: FaceGrid,
    /// In the order that the triangles first use them.
    pub points: Vec<Point>,
    /// Counter-clockwise in the face's parameters.
    pub triangles: Vec<[u32; 3]>,
}

impl Template {
    pub fn new(grid: FaceGrid) -> Template {
        let mut template = Template { grid, points: Vec::new(), triangles: Vec::new() };
        // The number of each point so far: inner ones by their samples, and then those on the sides.
        let mut numbers = vec![None; template.sample_count() + grid.sides as usize * grid.rate as usize];
        let steps = grid.steps();
        for corner in 0..grid.domains() {
            for (i, j) in (0..steps).flat_map(|j| (0..steps).map(move |i| (i, j))) {
                let [a, b, c, d] = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]];
                let halves = match grid.domain {
                    Domain::Quad => [Some([a, b, c]), Some([a, c, d])],
                    Domain::Triangle => {
                        [(i + j < steps).then_some([a, b, d]), (i + j + 1 < steps).then_some([b, c, d])]
                    }
                };
                for half in halves.into_iter().flatten() {
                    let triangle = half.each(|at| template.number(corner, at, &mut numbers));
                    template.triangles.push(triangle);
                }
            }
        }
        template
    }

    pub fn samples_per_domain(&self) -> usize {
        (self.grid.steps() as usize + 1).pow(2)
    }

    pub fn sample_count(&self) -> usize {
        self.grid.domains() as usize * self.samples_per_domain()
    }

    fn sample(&self, corner: u32, [i, j]: GridPoint) -> usize {
        corner as usize * self.samples_per_domain() + (j * (self.grid.steps() + 1) + i) as usize
    }

    /// The number of a point, which is listed if it is new.
    fn number(&mut self, corner: u32, at: GridPoint, numbers: &mut [Option<u32>]) -> u32 {
        let (slot, on_side) = match self.grid.spot(corner, at) {
            Spot::Inner { corner, at } => (self.sample(corner, at), None),
            Spot::Side { side, steps } => {
                (self.sample_count() + (u64::from(side) * self.grid.rate + steps) as usize, Some([side, steps as u32]))
            }
        };
        *numbers[slot].get_or_insert_with(|| {
            let sample = self.sample(corner, at) as u32;
            self.points.push(Point { corner, at: at.each(|x| x as f64 / self.grid.steps() as f64), sample, on_side });
            self.points.len() as u32 - 1
        })
    }
}
