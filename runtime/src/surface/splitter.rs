//! Splitting patches into children with control points of their own.

use super::topology::Topology;
use crate::eval::classes::scratch_length;
use crate::eval::descent::{Descent, SELF_SIMILAR};
use crate::eval::tree::ClassId;
use crate::eval::zoom::Zoom;
use crate::prepare::surface::class::Class;
use crate::prepare::tables::{Table, with_scratch};
use crate::scheme::base::domain::CHILDREN;
use crate::scheme::base::polynomial::Polynomial;
use alloc::{vec, vec::Vec};

/// A patch or one of its descendants.
#[derive(Clone)]
pub struct Cage {
    pub class: ClassId,
    /// The control points are offsets from this.
    pub base: [f64; 3],
    pub controls: Vec<[f64; 3]>,
}

impl Cage {
    /// The control points of a regular patch, padded.
    pub fn padded(&self) -> Polynomial<f64, 3> {
        core::array::from_fn(|i| self.controls.get(i).copied().unwrap_or(self.controls[0]))
    }
}

pub struct Splitter {
    /// The step of the regular class, which its table does not need.
    regular: Table<f64>,
}

impl Splitter {
    pub fn new(topology: &Topology<f64>) -> Splitter {
        Splitter { regular: Table::rounded(Class::regular(topology.scheme()).stepwise()) }
    }

    /// The four children. Only the first may be irregular.
    pub fn split(&self, topology: &Topology<f64>, cage: &Cage) -> Option<Vec<Cage>> {
        let record =
            if cage.class.is_regular() { &self.regular } else { &topology.tables[cage.class.index()] }.record();
        with_scratch(scratch_length(&record), |scratch| {
            scratch[..cage.controls.len()].copy_from_slice(&cage.controls);
            let descent = Descent::new(record, Zoom::at(cage.base), scratch)?;
            let child = |child: usize| {
                let mut controls = vec![[0.0; 3]; descent.picks(child)?.len()];
                descent.child(child, &mut controls)?;
                let class = if child == SELF_SIMILAR { cage.class } else { ClassId::REGULAR };
                Some(Cage { class, base: descent.zoom.base, controls })
            };
            (0..CHILDREN).map(child).collect()
        })
    }
}
