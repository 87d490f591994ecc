//! Which classes are shipped.

use crate::class::AnyClass;
use limitform::Scheme;
use limitform::internal::{Class, Graph, Kind, Link, NonPolynomialClass, Sector, SolidClass, SurfaceClass};
use std::collections::BTreeSet;

/// Each family's module, feature and classes.
pub fn families() -> [(&'static str, &'static str, Vec<AnyClass>); 6] {
    [
        ("catmull_clark", "catmull-clark", surface_classes(Scheme::CatmullClark)),
        ("loop_scheme", "loop", surface_classes(Scheme::Loop)),
        ("doo_sabin", "doo-sabin", surface_classes(Scheme::DooSabin)),
        ("butterfly", "butterfly", butterfly_classes()),
        ("quad_triangle", "quad-triangle", quad_triangle_classes()),
        ("solids", "solids", solid_classes()),
    ]
}

/// Smooth valences 3 to 16 and, where the scheme has sharp features, crease and corner sectors of up to 6 faces, and
/// darts and pinned vertices up to valence 8.
fn surface_classes(scheme: Scheme) -> Vec<AnyClass> {
    let sharp = [(Kind::Crease, 1..=6), (Kind::Corner, 1..=6), (Kind::Dart, 3..=8), (Kind::Cone, 3..=8)];
    let mut classes = Vec::new();
    for (kind, valences) in
        [(Kind::Smooth, 3..=16)].into_iter().chain(sharp.into_iter().filter(|_| scheme.takes_creases()))
    {
        for faces in valences {
            let positions = if matches!(kind, Kind::Smooth | Kind::Cone) { 1 } else { faces };
            classes.extend((0..positions).map(|position| Class { scheme, sector: Sector { kind, faces, position } }));
        }
    }
    classes
        .into_iter()
        .filter(|class| !class.is_regular() || class.sector.kind == Kind::Smooth)
        .map(|class| AnyClass::Surface(class.into()))
        .collect()
}

/// Some roots, and the non-polynomial classes that they lead to.
fn with_descendants(roots: impl Iterator<Item = NonPolynomialClass>) -> Vec<AnyClass> {
    let mut classes = BTreeSet::new();
    for root in roots {
        classes.extend(Graph::of(&SurfaceClass::NonPolynomial(root)).classes().cloned());
    }
    classes.into_iter().map(|class| AnyClass::Surface(SurfaceClass::NonPolynomial(class))).collect()
}

/// Smooth valences 3 to 10.
fn butterfly_classes() -> Vec<AnyClass> {
    with_descendants(
        (3..=10).map(|faces| NonPolynomialClass::root(Scheme::Butterfly, Sector::smooth(faces), Vec::new())),
    )
}

/// Every mix of up to 6 triangles and quads round a smooth vertex. A seam's are among them.
fn quad_triangle_classes() -> Vec<AnyClass> {
    let root = |faces: u16, bits: u32| {
        NonPolynomialClass::root(
            Scheme::QuadTriangle,
            Sector::smooth(faces),
            (0..faces).map(|face| bits >> face & 1 == 1).collect(),
        )
    };
    with_descendants((2..=6).flat_map(|faces| (1..(1 << faces) - 1).map(move |bits| root(faces, bits))))
}

/// Whether a class's exact form is shipped. The others are solved on demand.
pub fn ships_exact_form(class: &SurfaceClass) -> bool {
    let SurfaceClass::Ringed(class) = class else { return false };
    !class.is_regular() && class.sector.faces <= if class.sector.kind == Kind::Smooth { 8 } else { 3 }
}

/// A growing triangulation: the link of a vertex, whose own vertices are the solid's edges.
#[derive(Default)]
struct Growth {
    triangles: Vec<[u16; 3]>,
    /// Directed sides that stay open.
    boundary: Vec<[u16; 2]>,
}

impl Growth {
    fn sides(&self) -> impl Iterator<Item = [u16; 2]> {
        self.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]])
    }

    fn vertices(&self) -> u16 {
        self.sides().map(|side| side[0] + 1).max().unwrap_or(0)
    }

    fn cells(&self, vertex: u16) -> usize {
        self.sides().filter(|side| side[0] == vertex).count()
    }

    fn on_boundary(&self, vertex: u16) -> bool {
        self.boundary.as_flattened().contains(&vertex)
    }

    /// Closes or leaves open each side in turn, in every way that keeps to the limits, and reports what results.
    fn grow(&mut self, most_cells: usize, most_open: usize, found: &mut dyn FnMut(&Growth)) {
        let sides: Vec<[u16; 2]> = self.sides().collect();
        let undecided: Vec<[u16; 2]> = sides
            .iter()
            .copied()
            .filter(|&[a, b]| !sides.contains(&[b, a]) && !self.boundary.contains(&[a, b]))
            .collect();
        let is_open = |vertex: u16| undecided.as_flattened().contains(&vertex);
        let fits = |vertex: u16| match self.cells(vertex) {
            cells if self.on_boundary(vertex) => {
                cells <= 4 && self.boundary.iter().filter(|side| side[0] == vertex).count() <= 1
            }
            cells => cells <= 5 && (cells >= 3 || is_open(vertex)),
        };
        if self.triangles.len() > most_cells || self.boundary.len() > most_open || !(0..self.vertices()).all(fits) {
            return;
        }
        let Some(&[a, b]) = undecided.iter().min_by_key(|side| side[0].min(side[1])) else {
            // Euler's formula picks out the spheres and discs.
            let euler = i32::from(self.vertices()) - (self.triangles.len() + self.boundary.len()) as i32 / 2;
            return if euler == 2 - i32::from(!self.boundary.is_empty()) {
                found(self)
            };
        };
        for apex in (0..=self.vertices())
            .filter(|&apex| apex != a && apex != b && !sides.contains(&[a, apex]) && !sides.contains(&[apex, b]))
        {
            let closes_boundary = self.boundary.contains(&[apex, a]) || self.boundary.contains(&[b, apex]);
            if (apex == self.vertices() || is_open(apex)) && !closes_boundary {
                self.triangles.push([b, a, apex]);
                self.grow(most_cells, most_open, found);
                self.triangles.pop();
            }
        }
        self.boundary.push([a, b]);
        self.grow(most_cells, most_open, found);
        self.boundary.pop();
    }

    /// Whether it is a boundary link of a stack of cubes.
    fn is_square(&self) -> bool {
        let fits =
            |vertex: u16| if self.on_boundary(vertex) { self.cells(vertex) <= 3 } else { self.cells(vertex) == 4 };
        self.vertices() <= 6 && (0..self.vertices()).all(fits)
    }

    /// The sets of ridges that a boundary link is shipped with: every set for one or two cells; none, and all the
    /// edges where the boundary bends, for a stack of cubes; and none for other links of up to five cells.
    fn ridge_choices(&self) -> Vec<Vec<u16>> {
        let rim = self.boundary.iter().map(|side| side[0]);
        let subset =
            |bits: u32| (0..).zip(rim.clone()).filter(|(i, _)| bits >> i & 1 == 1).map(|(_, edge)| edge).collect();
        match self.triangles.len() {
            1 | 2 => (0..1 << self.boundary.len()).map(subset).collect(),
            _ if self.is_square() => vec![Vec::new(), rim.filter(|&edge| self.cells(edge) != 2).collect()],
            3..=5 => vec![Vec::new()],
            _ => Vec::new(),
        }
    }
}

/// Every interior link whose edges have 3 to 5 cells, and the common boundary links.
fn solid_classes() -> Vec<AnyClass> {
    let mut classes = BTreeSet::new();
    let start = || Growth { triangles: vec![[0, 1, 2]], boundary: Vec::new() };
    start().grow(20, 0, &mut |sphere| classes.extend(Link::new(sphere.triangles.clone(), Vec::new(), false).classes()));
    start().grow(7, 6, &mut |disc| {
        for ridges in disc.ridge_choices().into_iter().filter(|_| !disc.boundary.is_empty()) {
            classes.extend(Link::new(disc.triangles.clone(), ridges, false).classes());
        }
    });
    classes.into_iter().filter(|class| !matches!(class, SolidClass::Product(_))).map(AnyClass::Solid).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Liu, Zhang, Chien, Solomon and Bommes, "Singularity-Constrained Octahedral Fields for Hexahedral Meshing", count
    /// 11 interior vertices whose edges have 3 to 5 cells.
    #[test]
    fn there_are_eleven_interior_links() {
        let mut signatures = BTreeSet::new();
        Growth { triangles: vec![[0, 1, 2]], boundary: Vec::new() }.grow(20, 0, &mut |sphere| {
            signatures.insert(
                [3, 4, 5].map(|cells| (0..sphere.vertices()).filter(|&vertex| sphere.cells(vertex) == cells).count()),
            );
        });
        let expected = [
            [0, 0, 12],
            [0, 2, 8],
            [0, 3, 6],
            [0, 4, 4],
            [0, 5, 2],
            [0, 6, 0],
            [1, 3, 3],
            [2, 0, 6],
            [2, 2, 2],
            [2, 3, 0],
            [4, 0, 0],
        ];
        assert_eq!(signatures, expected.into());
    }
}
