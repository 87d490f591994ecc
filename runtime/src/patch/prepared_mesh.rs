//! A prepared mesh without values: its patches, their classes and their tables.

use super::bases::{RINGS, RingBases};
use crate::error::Error;
use crate::eval::classes::scratch_length;
use crate::eval::surface::lineage::{Lineage, Role};
use crate::eval::surface::pieces::PieceCursor;
use crate::eval::surface::place::{Place, domain_of, locate, locate_exactly};
use crate::eval::surface::sample::Location;
use crate::eval::surface::view::View;
use crate::eval::tree::{ClassId, Forest, Node, NodeId, Patch, Quadtree};
use crate::math::lanes::Elementary;
use crate::math::real::Float;
use crate::math::vector::extent;
use crate::mesh::polygons::Mesh;
use crate::prepare::surface::non_polynomial::SurfaceClass;
use crate::prepare::surface::numbering::{Group, lineages_of};
use crate::prepare::surface::plan::Plan;
use crate::prepare::tables::{ClassUse, Path, Table, Tables, fault_with};
use crate::prepare::values::{Values, refine_blocks};
use crate::scheme::Scheme;
use crate::scheme::base::chart::Chart;
use crate::scheme::base::domain::{CHILDREN, Domain, Splitting};
use crate::support::door::{BLOCK, Input};
use crate::support::lazy::{Counted, Lazy};
use crate::support::{sort, threads};
use alloc::string::ToString;
use alloc::vec::Vec;
use alloc::{format, vec};

/// What a [`Topology`](crate::Topology) shares with its clones, in either precision.
#[derive(Clone, Debug)]
pub struct PreparedMesh {
    pub plan: Plan<f64>,
    /// The one that users are told.
    pub scheme: Scheme,
    /// These three have one entry per group of the plan.
    pub tables: Vec<Table<f64>>,
    pub lineage: Vec<Lineage>,
    bases: Vec<Lazy<Option<RingBases>>>,
    /// The tables with the volume forms that are made on first use: without the classes beside a boundary, and with
    /// them.
    pub completed: [Lazy<Vec<Table<f64>>>; 2],
    /// For each vertex, its first face and whether it has one.
    incidence: Vec<Incidence>,
    pub used: Vec<bool>,
    fault: &'static Error,
    /// See [`Mesh::fingerprint`].
    pub fingerprint: u64,
    pub fingerprint_of_features: u64,
}

pub type PreparedView<'a> = View<'a, f64, BLOCK, u32, [Table<f64>]>;

/// A face, and a vertex's place in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Incidence {
    face: u32,
    corner: u32,
}

impl Incidence {
    /// It comes after every real one.
    const UNUSED: Incidence = Incidence { face: u32::MAX, corner: 0 };
}

fn first_incidences(mesh: &Mesh) -> Vec<Incidence> {
    let mut first = vec![Incidence::UNUSED; mesh.vertex_count()];
    for (face, vertices) in (0..).zip(mesh.faces()) {
        for (corner, &vertex) in (0..).zip(vertices) {
            first[vertex as usize] = first[vertex as usize].min(Incidence { face, corner });
        }
    }
    first
}

/// A patch of one parameter domain.
#[derive(Clone, Copy)]
pub struct Leaf {
    pub node: NodeId,
    pub class: ClassId,
    /// From the domain's parameters to the patch's.
    pub chart: Chart<f64>,
    /// The same for the whole quad that a strip lies in.
    pub cell: Chart<f64>,
}

impl PreparedMesh {
    pub fn new(mesh: &Mesh, scheme: Scheme, shipped: &Tables) -> Result<Counted<PreparedMesh>, Error> {
        let describe = || (first_incidences(mesh), mesh.fingerprint());
        let (plan, (incidence, fingerprint)) =
            threads::both(mesh.faces().len(), || Plan::<f64>::new(mesh, scheme), describe);
        let plan = plan?;

        let (mut tables, mut bases) = (Vec::new(), Vec::new());
        for Group { class, .. } in &plan.groups {
            tables.push(shipped.find(&class.key()).unwrap_or_else(|| Table::rounded(plan.graph.table_free(class))));
            bases.push(Lazy::default());
        }
        let fault = fault_with(tables.iter());
        if plan.groups.iter().zip(&tables).any(|(group, table)| table.record().size() != group.size) {
            return Err(*fault);
        }

        Ok(Counted::new(PreparedMesh {
            scheme: if scheme.splitting() == Splitting::ByFace { scheme } else { plan.scheme },
            lineage: lineages_of(&plan.groups, &tables.iter().map(Table::record).collect::<Vec<_>>()),
            completed: Default::default(),
            used: incidence.iter().map(|&first| first != Incidence::UNUSED).collect(),
            bases,
            incidence,
            fingerprint,
            fingerprint_of_features: mesh.fingerprint_of_features(),
            plan,
            tables,
            fault,
        }))
    }

    pub fn vertex_count(&self) -> usize {
        self.incidence.len()
    }

    pub fn face_count(&self) -> usize {
        self.forest().element_count()
    }

    pub fn domain_count(&self, face: usize) -> usize {
        self.forest().domain_count(face)
    }

    pub fn is_piecewise_polynomial(&self) -> bool {
        !self.lineage.iter().any(|lineage| lineage.role.is_non_polynomial())
    }

    pub fn is_hole(&self, face: usize) -> bool {
        self.plan.holes.contains(face)
    }

    pub fn is_closed(&self) -> bool {
        self.plan.open.is_none()
    }

    pub fn classes(&self) -> Vec<ClassUse> {
        let mut groups: Vec<_> =
            self.plan.groups.iter().zip(&self.tables).filter(|(group, _)| !group.patches.is_empty()).collect();
        sort::by(&mut groups, |(a, _), (b, _)| {
            b.class.is_regular().cmp(&a.class.is_regular()).then(a.class.cmp(&b.class))
        });
        let describe = |(Group { class, patches, .. }, table): (&Group, &Table<f64>)| ClassUse {
            description: match class {
                SurfaceClass::Ringed(own) if self.plan.scheme.has_graph() => format!("{own}, as {}", own.scheme.name()),
                _ => class.to_string(),
            },
            patches: patches.len(),
            path: Path::of(class.is_regular(), Some(table)),
        };
        groups.into_iter().map(describe).collect()
    }

    pub fn vertex_location(&self, vertex: usize) -> Result<Location<f64>, Error> {
        Error::check_index("vertex", vertex, self.vertex_count())?;
        let Incidence { face, corner } = self.incidence[vertex];
        match self.domain_count(face as usize) {
            0 => Err(Error::UnusedVertex { vertex }),
            1 => {
                let [u, v] = self.domain_of(face as usize).corner(corner as usize).origin;
                Ok(Location::new(face, u, v))
            }
            _ => Ok(Location::in_corner(face, corner, 0.0, 0.0)),
        }
    }

    pub fn locate(&self, location: Location<f64>) -> Result<(Patch, Place<f64>), Error> {
        match self.plan.scheme.has_graph() {
            true => locate_exactly(&self.forest(), &self.lineage, location),
            false => locate(&self.forest(), self.plan.scheme.domain(), location),
        }
    }

    /// That of a face and of all its patches.
    #[inline]
    pub fn domain_of(&self, face: usize) -> Domain {
        let forest = self.forest();
        let own = || domain_of(&forest, &self.lineage, forest.root(face, 0).ok()?);
        (self.plan.scheme.splitting() == Splitting::ByFace).then(own).flatten().unwrap_or(self.plan.scheme.domain())
    }

    /// The scheme of the polynomials in a class's patches.
    #[inline]
    pub fn scheme_of(&self, class: ClassId) -> Scheme {
        self.plan.scheme.on(self.lineage[class.index()].domain)
    }

    pub fn check_closed(&self) -> Result<(), Error> {
        Error::check_closed(self.plan.open)
    }

    /// The error for data that does not hold together.
    pub fn fault(&self) -> Error {
        *self.fault
    }

    #[inline]
    pub fn forest(&self) -> Forest<'_, u32, Quadtree> {
        self.plan.trees.forest(self.fault)
    }

    #[inline]
    pub fn controls(&self, patch: NodeId, class: ClassId) -> &[u32] {
        self.plan.trees.controls(patch, self.plan.groups[class.index()].size)
    }

    /// Calls `visit` with each patch of one domain, even in a hole.
    pub fn for_each_leaf(&self, face: usize, corner: usize, visit: &mut dyn FnMut(Leaf)) {
        if let Ok(root) = self.forest().root(face, corner) {
            let chart = if root.reversed { Chart::MIRROR } else { Chart::IDENTITY };
            self.walk(self.domain_of(face), root.node, chart, visit);
        }
    }

    fn walk(&self, domain: Domain, node: NodeId, chart: Chart<f64>, visit: &mut dyn FnMut(Leaf)) {
        let forest = self.forest();
        match forest.node(node) {
            Some(Node::Patch { class, turn }) => {
                let chart = chart.then(&domain.corner(turn));
                visit(Leaf { node, class, chart, cell: chart });
            }
            Some(Node::Strips(strips)) => {
                for (strip, own) in strips.charts().enumerate() {
                    visit(Leaf {
                        node: forest.strip(node, strip),
                        class: ClassId::REGULAR,
                        chart: chart.then(&own),
                        cell: chart,
                    });
                }
            }
            _ => {
                for (place, child) in (0..CHILDREN).filter_map(|place| Some((place, forest.child(node, place)?))) {
                    self.walk(domain, child, chart.then(&domain.child(place)), visit);
                }
            }
        }
    }

    /// The faces that `wanted` accepts, but for gaps.
    pub fn faces_where(&self, wanted: impl Fn(usize) -> bool) -> impl Iterator<Item = usize> {
        (0..self.face_count()).filter(move |&face| wanted(face) && self.domain_count(face) > 0)
    }

    /// A location in `f64`. Parameters that are outside their domain only by the rounding of an `f32` move into it.
    pub fn widen(&self, Location { face, corner, u, v }: Location<f32>) -> Location<f64> {
        let domain = self.domain_of(face as usize);
        let [u, v] = match domain.admit([u, v]) {
            Some([u, v]) => [u.into(), Elementary::min(v.into(), domain.width_at(f64::from(u)))],
            None => [u.into(), v.into()],
        };
        Location { face, corner, u, v }
    }

    /// The values of some control points in space.
    pub fn refine(&self, points: &Input<'_>) -> Result<Values, Error> {
        let mut blocks = Vec::new();
        refine_blocks(&self.plan.program, &self.used, points, &mut blocks)?;
        blocks.pop().ok_or(Error::Internal)
    }

    #[inline]
    pub fn view<'a>(&'a self, values: &'a Values) -> PreparedView<'a> {
        View {
            scheme: self.plan.scheme,
            forest: self.forest(),
            classes: &self.tables,
            lineage: &self.lineage,
            origin: values.origin,
            values: &values.offsets,
        }
    }

    /// The cursor over a patch's pieces, as offsets from the values' origin. `scratch` is its working memory.
    pub fn pieces<'a>(
        &'a self,
        values: &Values,
        patch: NodeId,
        scratch: &'a mut Vec<[f64; 3]>,
    ) -> Option<PieceCursor<'a, f64, 3>> {
        let class = self.forest().class(patch)?;
        let record = self.tables[class.index()].record();
        scratch.clear();
        scratch.extend(self.controls(patch, class).iter().map(|&point| values.point(point)));
        if self.lineage[class.index()].role == Role::Polynomial {
            return Some(PieceCursor::regular(self.scheme_of(class), scratch));
        }
        scratch.resize(scratch_length(&record), [0.0; 3]);
        PieceCursor::irregular(self.scheme_of(class), record, scratch)
    }

    /// The basis functions on an irregular class's outer rings, if it keeps them.
    #[inline]
    pub fn ring_bases(&self, class: ClassId) -> Option<&RingBases> {
        let make = || RingBases::new(self.scheme_of(class), Some(self.tables[class.index()].record()), RINGS);
        self.bases[class.index()].get_or_make(make)?.as_ref()
    }

    /// The power of two that brings the offsets of the vertices that are used to between ½ and 1.
    pub fn unit_of(&self, values: &Values) -> f64 {
        let mut size = 0.0;
        for (&offset, _) in values.offsets.iter().zip(&self.used).filter(|(_, is_used)| **is_used) {
            size = Elementary::max(size, extent(&[offset]));
        }
        if size > 0.0 { f64::exp2i(-size.exponent() - 1) } else { 1.0 }
    }
}

/// The control points of the cap inside a cursor's ring, whose convex hull holds the cap.
pub fn cap_points(cursor: &PieceCursor<'_, f64, 3>) -> Option<Vec<[f64; 3]>> {
    let mut points = vec![[0.0; 3]; cursor.cap_size()];
    cursor.write_cap(&mut points).map(|()| points)
}
