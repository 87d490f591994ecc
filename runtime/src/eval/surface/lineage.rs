//! The graph of a model's classes: one step takes each to the classes of its four children.

use crate::eval::descent::SELF_SIMILAR;
use crate::eval::tree::ClassId;
use crate::scheme::base::domain::{CHILDREN, Domain};

/// How a class's descendants go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It is a polynomial itself.
    Polynomial,
    /// It is its own first child, and the other three are polynomials.
    Ringed,
    /// It is *non-polynomial*, which is neither of those, and each step halves its size.
    Steady,
    /// It is non-polynomial, and shrinks at some other rate towards its vertex.
    Unsteady,
}

impl Role {
    /// Whether it is steady or unsteady.
    #[inline]
    pub fn is_non_polynomial(self) -> bool {
        matches!(self, Role::Steady | Role::Unsteady)
    }
}

/// One class's place in the graph.
#[derive(Clone, Copy, Debug)]
pub struct Lineage {
    /// That of its patches, and of all their descendants.
    pub domain: Domain,
    /// How those go on.
    pub role: Role,
    /// The class of each child.
    pub children: [ClassId; CHILDREN],
    /// The most values that a step of it or of any descendant takes.
    pub room: u32,
}

impl Lineage {
    /// Whether these is the lineage of a class that is its own first child.
    #[inline]
    pub(crate) fn lead_back_to(&self, class: ClassId) -> bool {
        self.children[SELF_SIMILAR] == class
    }
}
