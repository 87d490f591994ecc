//! The separate parts of a mesh, and a consistent winding within each.

use super::edges::{Edges, Sets, Side};
use super::polygons::Mesh;
use crate::math::array::Each;
use crate::support::lists::Groups;
use alloc::vec;
use alloc::vec::Vec;

/// Faces that hang together by their edges. A hollow body has a part for its outside and one for each cavity.
#[doc = example!(mesh, "assert!(matches!(&mesh.parts()[..], [Part { faces, closed: true, .. }] if faces.len() == 6));")]
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Part {
    /// In increasing order.
    pub faces: Vec<u32>,
    /// Whether it encloses a volume.
    pub closed: bool,
}

/// The sets of faces that are connected through edges with exactly two faces.
fn sheets(faces: usize, edges: &Edges) -> Sets {
    let mut sheets = Sets::new(faces);
    for sides in edges.iter().filter(|sides| sides.len() == 2) {
        sheets.join(sides.iter().map(|side| side.face));
    }
    sheets
}

impl Mesh {
    /// Whether the faces that are not [holes](Mesh::holes) run every edge equally often in each direction, so that they
    /// enclose a volume.
    pub fn is_closed(&self) -> bool {
        self.open_edge(&Edges::without(self, |face| self.is_hole(face))).is_none()
    }

    /// An edge that is not run equally often in each direction.
    pub(crate) fn open_edge(&self, edges: &Edges) -> Option<[usize; 2]> {
        let open = edges.iter().find(|sides| sides.iter().map(|&side| self.sense(side)).sum::<i32>() != 0)?;
        Some(open[0].ends().each(|end| end as usize))
    }

    /// The parts, in the order of their first faces. Closed shells that only meet along edges are separate parts, and
    /// [holes](Mesh::holes) are in none.
    pub fn parts(&self) -> Vec<Part> {
        let mut parts = self.parts_along(&Edges::without(self, |face| self.is_hole(face)));
        parts.retain(|part| part.faces.len() > 1 || !self.is_hole(part.faces[0] as usize));
        parts
    }

    pub(crate) fn parts_along(&self, edges: &Edges) -> Vec<Part> {
        let count = self.faces().len();
        let mut sets = sheets(count, edges);

        // Sheets that are open one by one may close up together, along non-manifold edges.
        let mut open = self.open_sets(edges, &mut sets);
        if open.contains(&true) {
            let in_open_sheet: Vec<bool> = (0..count as u32).map(|face| open[sets.find(face) as usize]).collect();
            for sides in edges.iter().filter(|sides| sides.len() > 2) {
                sets.join(sides.iter().map(|side| side.face).filter(|&face| in_open_sheet[face as usize]));
            }
            open = self.open_sets(edges, &mut sets);
        }

        let names: Vec<u32> = (0..count as u32).map(|face| sets.find(face)).collect();
        Groups::<u32>::new(count, names.into_iter())
            .iter()
            .filter(|faces| faces.first().is_some_and(|&first| !self.vertices_of(first).is_empty()))
            .map(|faces| Part { faces: faces.to_vec(), closed: !open[faces[0] as usize] })
            .collect()
    }

    /// 1 if a side runs towards the higher vertex once its face is oriented, and otherwise -1.
    pub(crate) fn sense(&self, side: Side) -> i32 {
        if side.rises() == self.is_reversed(side.face as usize) { -1 } else { 1 }
    }

    /// For each set, by its name, whether it has an edge that it does not run equally often in each direction.
    fn open_sets(&self, edges: &Edges, sets: &mut Sets) -> Vec<bool> {
        let mut open = vec![false; self.faces().len()];
        let mut balance = vec![0; open.len()];
        // The two faces of an ordinary edge are in one set.
        for sides in edges.iter().filter(|sides| !matches!(**sides, [a, b] if self.sense(a) != self.sense(b))) {
            for &side in sides {
                balance[sets.find(side.face) as usize] += self.sense(side);
            }
            for side in sides {
                let set = sets.find(side.face) as usize;
                open[set] |= core::mem::take(&mut balance[set]) != 0;
            }
        }
        open
    }

    /// Winds each sheet the way that most of its faces do. Returns whether some sheet has only one side.
    pub(crate) fn wind_consistently(&mut self, edges: &Edges) -> bool {
        let count = self.faces().len();
        self.reversed = vec![false; count];
        if !edges.iter().any(|sides| matches!(sides, [a, b] if a.from == b.from)) {
            return false;
        }

        let mut links = Vec::new();
        for sides in edges.iter() {
            if let &[a, b] = sides {
                let opposed = a.from == b.from;
                links.extend([(a.face, b.face, opposed), (b.face, a.face, opposed)]);
            }
        }
        let by_face = Groups::<u32>::new(count, links.iter().map(|link| link.0));

        let mut reached = vec![false; count];
        let mut one_sided = false;
        let mut sheet = Vec::new();
        for seed in 0..count {
            if core::mem::replace(&mut reached[seed], true) {
                continue;
            }

            // Spread the seed's winding, breadth first.
            sheet.clear();
            sheet.push(seed as u32);
            let mut next = 0;
            while let Some(face) = sheet.get(next).map(|&face| face as usize) {
                next += 1;
                for &link in by_face.get(face as u32) {
                    let (_, other, opposed) = links[link as usize];
                    let reversed = self.reversed[face] != opposed;
                    if !core::mem::replace(&mut reached[other as usize], true) {
                        self.reversed[other as usize] = reversed;
                        sheet.push(other);
                    }
                    one_sided |= self.reversed[other as usize] != reversed;
                }
            }

            let reversed = sheet.iter().filter(|&&face| self.reversed[face as usize]).count();
            if 2 * reversed > sheet.len() {
                self.reverse(&sheet);
            }
        }
        one_sided
    }

    /// Turns some faces over. The mesh must have a winding already.
    pub(crate) fn reverse(&mut self, faces: &[u32]) {
        for &face in faces {
            self.reversed[face as usize] ^= true;
        }
    }
}
