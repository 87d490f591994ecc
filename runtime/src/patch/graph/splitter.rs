//! Splitting patches into children with control points of their own.

use crate::eval::classes::scratch_length;
use crate::eval::descent::Descent;
use crate::eval::tree::ClassId;
use crate::eval::zoom::Zoom;
use crate::math::array::from_fn;
use crate::math::vector::add;
use crate::patch::prepared_mesh::PreparedMesh;
use crate::prepare::surface::numbering::Group;
use crate::prepare::tables::{Table, with_scratch};
use crate::scheme::base::domain::CHILDREN;
use crate::scheme::base::polynomial::Polynomial;
use alloc::vec;
use alloc::vec::Vec;
use limitform_tables::Record;

/// A patch or one of its descendants.
#[derive(Clone)]
pub struct Cage {
    pub class: ClassId,
    /// The control points are offsets from this.
    pub base: [f64; 3],
    pub controls: Vec<[f64; 3]>,
}

impl Cage {
    /// The control points themselves.
    pub fn points(&self) -> impl Iterator<Item = [f64; 3]> {
        self.controls.iter().map(|&offset| add(self.base, offset))
    }

    /// The control points of a regular patch, padded.
    pub fn padded(&self) -> Polynomial<f64, 3> {
        from_fn(|i| self.controls.get(i).copied().unwrap_or(self.controls[0]))
    }
}

#[derive(Clone, Debug)]
pub struct Splitter {
    /// By class: the steps of the polynomials, which their tables do not need.
    steps: Vec<Option<Table<f64>>>,
}

impl Splitter {
    pub fn new(topology: &PreparedMesh) -> Splitter {
        let step = |Group { class, .. }: &Group| {
            class.is_regular().then(|| Table::rounded(topology.plan.graph.stepwise(class)))
        };
        Splitter { steps: topology.plan.groups.iter().map(step).collect() }
    }

    /// A record that gives a class's children.
    pub fn record<'a>(&'a self, topology: &'a PreparedMesh, class: ClassId) -> Record<'a, f64> {
        self.steps[class.index()].as_ref().unwrap_or(&topology.tables[class.index()]).record()
    }

    /// The four children.
    pub fn split(&self, topology: &PreparedMesh, cage: &Cage) -> Option<Vec<Cage>> {
        let record = self.record(topology, cage.class);
        with_scratch(scratch_length(&record), |scratch| {
            scratch[..cage.controls.len()].copy_from_slice(&cage.controls);
            let descent = Descent::new(record, Zoom::at(cage.base), scratch)?;
            let child = |child: usize| {
                let mut controls = vec![[0.0; 3]; descent.picks(child)?.len()];
                descent.child(child, &mut controls)?;
                let class = topology.lineage[cage.class.index()].children[child];
                Some(Cage { class, base: descent.zoom.base, controls })
            };
            (0..CHILDREN).map(child).collect()
        })
    }
}
