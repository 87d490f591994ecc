//! The faces round a vertex, as one patch sees them.

/// The rule at a vertex, as one sector of its faces sees it. Table packs store the numbers, so they never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    /// No sharp edge.
    Smooth = 0,
    /// One sharp edge. The sector goes all the way round from it.
    Dart = 1,
    /// A sector between the two edges of a crease or boundary.
    Crease = 2,
    /// A sector between sharp edges at a vertex that stays put.
    Corner = 3,
    /// A vertex that stays put, with no sharp edge.
    Cone = 4,
    /// The faces near a patch, in a crease sector of very many.
    CreaseWindow = 5,
    /// The same in a corner sector.
    CornerWindow = 6,
}

/// The faces around a vertex from one sharp edge to the next, and one face's place among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Sector {
    /// The vertex's rule.
    pub kind: Kind,
    /// The number of faces.
    pub faces: u16,
    /// Counted counter-clockwise from the sharp edge, or 0 if there is none.
    pub position: u16,
}

impl Sector {
    /// All the faces round a vertex with no sharp feature.
    pub const fn smooth(faces: u16) -> Sector {
        Sector { kind: Kind::Smooth, faces, position: 0 }
    }

    /// Whether the ring of faces ends at two sharp edges.
    pub fn is_open(self) -> bool {
        matches!(self.kind, Kind::Crease | Kind::Corner | Kind::CreaseWindow | Kind::CornerWindow)
    }
}
