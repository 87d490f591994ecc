//! What VTK's formats have in common: cell types, ghost cells and colours.

use crate::attributes::Field;
use crate::draft::{Array, Draft, Element, Owner};
use crate::error::{Error, refuse};
use crate::formats::colour_byte;
use crate::model::Model;

pub const VERTICES: i64 = 2;
pub const LINE: i64 = 4;
pub const STRIP: i64 = 6;
pub const POLYGON: i64 = 7;

/// The bits of `vtkGhostType` for a copy from another piece, a cell that finer ones replace, and a hidden cell.
const LEFT_OUT_BITS: u8 = 1 | 8 | 32;

/// Cells of one list in a file: where each ends in the connectivity, and the connectivity.
#[derive(Default)]
pub struct CellList {
    pub ends: Vec<i64>,
    pub connectivity: Vec<i64>,
}

/// A file's cells and arrays. Its points go straight to the draft.
#[derive(Default)]
pub struct Grid {
    types: Vec<i64>,
    ends: Vec<usize>,
    vertices: Vec<u32>,
    pub arrays: Vec<(Owner, Array)>,
}

/// What a cell type means, and the order of its vertices where that is not ours.
fn meaning(code: i64, vertices: usize) -> Option<(Element, &'static [usize])> {
    Some(match (code, vertices) {
        (0, _) => (Element::Hidden, &[]),
        (1..=4 | 21 | 35 | 68 | 75, _) => (Element::Ignored, &[]),
        (5, 3) | (POLYGON, _) | (9, 4) => (Element::Face, &[]),
        (STRIP, _) => (Element::Strip, &[]),
        (8, 4) => (Element::Face, &[0, 1, 3, 2]),
        (22 | 23 | 28 | 30 | 34 | 36 | 69 | 70 | 76 | 77, _) => (Element::HigherOrderFace, &[]),
        (11, 8) => (Element::Cell, &[0, 1, 3, 2, 4, 5, 7, 6]),
        (10, 4) | (12, 8) | (13, 6) => (Element::Cell, &[]),
        (5 | 8..=13, _) => return None,
        (14, _) => (Element::Pyramid, &[]),
        (15 | 16 | 41 | 42, _) => (Element::Polyhedron, &[]),
        _ => (Element::HigherOrderCell, &[]),
    })
}

/// The cell type of a face or cell with this many vertices.
pub fn cell_type(model: &Model, vertices: usize) -> u8 {
    match (model.is_solid(), vertices) {
        (true, 4) => 10,
        (true, 6) => 13,
        (true, _) => 12,
        (false, 3) => 5,
        (false, 4) => 9,
        (false, _) => POLYGON as u8,
    }
}

/// Whether an array of bytes has one of the names that VTK's own filters and readers give colours.
pub fn is_colour_name(name: &str) -> bool {
    ["rgb", "rgba", "colors", "color"].iter().any(|known| name.eq_ignore_ascii_case(known))
}

/// The name and bytes of the array of vertex colours, if there are any.
pub fn colour_array(model: &Model) -> Option<(&'static str, Vec<u8>)> {
    let vertex = |vertex: usize| model.colours.iter().map(move |channel| colour_byte(channel.values[vertex]));
    let name = *["RGB", "RGBA"].get(model.colours.len().checked_sub(3)?)?;
    Some((name, (0..model.points.len()).flat_map(vertex).collect()))
}

/// The fields per vertex, without those that [`colour_array`] gives back under the same names.
pub fn point_fields(model: &Model) -> Vec<&Field> {
    model.fields.iter().filter(|field| !(field.is_colour && field.name.starts_with("RGB"))).collect()
}

impl Grid {
    pub fn cell_count(&self) -> usize {
        self.types.len()
    }

    /// Adds cells whose vertex 0 is the draft's point `first`.
    pub fn add(&mut self, types: &[i64], list: &CellList, first: usize, draft: &Draft) -> Result<(), Error> {
        if types.len() != list.ends.len() {
            refuse!("there are {} cell types for {} cells", types.len(), list.ends.len());
        }
        let mut start = 0;
        for (&code, &end) in types.iter().zip(&list.ends) {
            let number = self.types.len();
            let Some(indices) = list.connectivity.get(std::mem::replace(&mut start, end as usize)..end as usize) else {
                refuse!("the offset of element {number} is out of range")
            };
            for &index in indices {
                let vertex = crate::draft::vertex(index, 0, draft.points.len() - first)
                    .map_err(|error| Error::new(format!("element {number}: {error}")))?;
                self.vertices.push(first as u32 + vertex);
            }
            self.ends.push(self.vertices.len());
            self.types.push(code);
        }
        Ok(())
    }

    /// Adds cells of one type.
    pub fn add_all(&mut self, code: i64, list: &CellList, first: usize, draft: &Draft) -> Result<(), Error> {
        self.add(&vec![code; list.ends.len()], list, first, draft)
    }

    /// Removes the arrays that mark ghosts, and returns for each cell whether they leave it out.
    fn take_ghosts(&mut self) -> Vec<bool> {
        let mut left_out = vec![false; self.types.len()];
        self.arrays.retain(|(owner, array)| {
            let bits = match array.name.as_str() {
                "vtkGhostType" => LEFT_OUT_BITS,
                "vtkGhostLevels" => u8::MAX,
                _ => return true,
            };
            for (left_out, &value) in left_out.iter_mut().zip(&array.values).filter(|_| *owner == Owner::Elements) {
                *left_out |= value as u8 & bits != 0;
            }
            false
        });
        left_out
    }

    pub fn finish(mut self, draft: &mut Draft) -> Result<(), Error> {
        draft.prisms_wind_either_way = true;
        let left_out = self.take_ghosts();
        let mut start = 0;
        for (number, (&code, &end)) in self.types.iter().zip(&self.ends).enumerate() {
            let vertices = &self.vertices[std::mem::replace(&mut start, end)..end];
            match meaning(code, vertices.len()) {
                _ if left_out[number] => draft.element(Element::Hidden, &[])?,
                Some((kind, [])) => draft.element(kind, vertices)?,
                Some((kind, order)) => draft.element(kind, &order.iter().map(|&i| vertices[i]).collect::<Vec<_>>())?,
                None => refuse!("element {number} has type {code} but {} vertices", vertices.len()),
            }
        }

        let count = left_out.iter().filter(|&&left_out| left_out).count();
        if count > 0 {
            draft.warn(format!("{count} ghost or hidden cells are left out, and the others are numbered without them"));
        }
        self.arrays.iter().for_each(|(owner, array)| draft.array(*owner, array));
        Ok(())
    }
}
