//! Giving the classes of one model their numbers.

use super::class::Class;
use super::graph::Graph;
use super::non_polynomial::SurfaceClass;
use crate::eval::classes::{scratch_length, step};
use crate::eval::surface::lineage::{Lineage, Role};
use crate::eval::tree::{ClassId, NodeId};
use crate::math::real::Real;
use crate::scheme::Scheme;
use alloc::vec::Vec;
use hashbrown::HashMap;
use limitform_tables::Record;

/// The patches of one class.
#[derive(Clone, Debug)]
pub struct Group {
    /// Their class.
    pub class: SurfaceClass,
    /// The number of control points of each.
    pub size: usize,
    /// Those that are not in holes.
    pub patches: Vec<NodeId>,
    /// The classes of their children.
    pub(crate) children: [ClassId; 4],
}

/// The classes that have been met, and all that those lead to.
pub struct Numbering {
    pub groups: Vec<Group>,
    numbers: HashMap<SurfaceClass, ClassId>,
}

impl Numbering {
    /// The first class is a polynomial, even if no patch is.
    pub fn new(graph: &Graph, scheme: Scheme) -> Numbering {
        let mut numbering = Numbering { groups: Vec::new(), numbers: HashMap::new() };
        numbering.number(graph, &Class::regular(scheme.on(scheme.domain())).into());
        numbering
    }

    /// The size of a new irregular class with rings is left to its first patch.
    pub fn number(&mut self, graph: &Graph, class: &SurfaceClass) -> ClassId {
        if let Some(&known) = self.numbers.get(class) {
            return known;
        }
        let number = ClassId(self.groups.len() as u32);
        let size = match class {
            SurfaceClass::Ringed(class) => class.scheme.patch_size(),
            SurfaceClass::NonPolynomial(class) => graph.size(class),
        };
        self.numbers.insert(class.clone(), number);
        self.groups.push(Group { class: class.clone(), size, patches: Vec::new(), children: [number; 4] });

        self.groups[number.index()].children = graph.children(class).map(|child| self.number(graph, &child));
        // An even class takes its lattice from its root.
        if let SurfaceClass::NonPolynomial(class) = class
            && class.is_even()
        {
            self.number(graph, &SurfaceClass::NonPolynomial(class.without_path()));
        }
        number
    }
}

fn role_of(class: &SurfaceClass) -> Role {
    match class {
        _ if class.is_regular() => Role::Polynomial,
        SurfaceClass::Ringed(_) => Role::Ringed,
        SurfaceClass::NonPolynomial(class) if class.scheme.traits().is_interpolating || class.is_even() => Role::Steady,
        SurfaceClass::NonPolynomial(_) => Role::Unsteady,
    }
}

/// How some classes lead to each other, given the record of each.
pub fn lineages_of<T: Real>(groups: &[Group], records: &[Record<'_, T>]) -> Vec<Lineage> {
    let own = |(group, record): (&Group, &Record<'_, T>)| {
        let role = role_of(&group.class);
        let room = if role.is_non_polynomial() { step(record).len() } else { scratch_length(record) };
        Lineage { domain: group.class.domain(), role, children: group.children, room: room as u32 }
    };
    let mut lineage: Vec<Lineage> = groups.iter().zip(records).map(own).collect();

    let mut has_grown = true;
    while core::mem::take(&mut has_grown) {
        for class in 0..lineage.len() {
            let most = lineage[class].children.iter().fold(0, |most, child| lineage[child.index()].room.max(most));
            has_grown |= most > lineage[class].room;
            lineage[class].room = lineage[class].room.max(most);
        }
    }
    lineage
}
