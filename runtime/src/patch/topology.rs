//! A prepared mesh without values: what fitting, simulation and repeated measuring need.

use super::bases::{RINGS, RingBases};
use crate::error::Error;
use crate::eval::surface::lineage::{Lineage, Role};
use crate::eval::surface::place::{Place, domain_of, locate, locate_exactly};
use crate::eval::surface::sample::Location;
use crate::eval::surface::view::View;
use crate::eval::tree::{ClassId, Forest, Node, NodeId, Patch, Quadtree};
use crate::math::real::Real;
use crate::math::vector::extent;
use crate::mesh::polygons::Mesh;
use crate::prepare::surface::non_polynomial::SurfaceClass;
use crate::prepare::surface::numbering::{Group, lineages_of};
use crate::prepare::surface::plan::Plan;
use crate::prepare::tables::{ClassUse, Path, Table, Tables, fault_with};
use crate::prepare::values::Values;
use crate::scheme::Scheme;
use crate::scheme::base::chart::Chart;
use crate::scheme::base::domain::{CHILDREN, Domain, Splitting};
use crate::support::lazy::Lazy;
use crate::support::threads;
use alloc::string::ToString;
use alloc::vec::Vec;
use alloc::{format, vec};

/// A mesh that is prepared for one scheme. It holds no control values, so it serves any number of shapes.
///
/// ```
/// use limitform::{Mesh, Scheme, Topology};
/// let mesh = Mesh::new(4, [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])?;
/// let topology = Topology::new(&mesh, Scheme::Loop)?;
/// let volume = |size: f64| topology.volume(&[[0.0; 3], [size, 0.0, 0.0], [0.0, size, 0.0], [0.0, 0.0, size]]);
/// assert!((volume(2.0)? - 8.0 * volume(1.0)?).abs() < 1e-16);
/// # Ok::<(), limitform::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Topology<T: Real> {
    pub(crate) plan: Plan<T>,
    scheme: Scheme,
    /// These three have one entry per group of the plan.
    pub(crate) tables: Vec<Table<T>>,
    pub(crate) lineage: Vec<Lineage>,
    bases: Vec<Lazy<Option<RingBases<T>>>>,
    /// See [`Topology::tables_with_forms`]: without the classes beside a boundary, and with them.
    pub(crate) completed: [Lazy<Vec<Table<T>>>; 2],
    /// The first face at each vertex.
    incidence: Vec<Incidence>,
    fault: &'static Error,
    /// See [`Mesh::fingerprint`].
    pub(crate) fingerprint: u64,
}

pub type PreparedView<'a, T, const N: usize> = View<'a, T, N, u32, [Table<T>]>;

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
pub struct Leaf<T> {
    pub node: NodeId,
    pub class: ClassId,
    /// From the domain's parameters to the patch's.
    pub chart: Chart<T>,
    /// The same for the whole quad that a strip lies in.
    pub cell: Chart<T>,
}

impl<T: Real> Topology<T> {
    /// Prepares a mesh with the shipped tables.
    ///
    /// # Errors
    /// If the scheme has no rule for a face or feature, a crease has no edge, the faces wind against each other, all are
    /// holes, or the result would pass a [limit](crate::limits).
    pub fn new(mesh: &Mesh, scheme: Scheme) -> Result<Self, Error> {
        Self::with_tables(mesh, scheme, &Tables::shipped())
    }

    /// Prepares a mesh with a choice of tables.
    ///
    /// # Errors
    /// As for [`Topology::new`], or if a table does not fit its class.
    pub fn with_tables(mesh: &Mesh, scheme: Scheme, tables: &Tables) -> Result<Self, Error> {
        let describe = || (first_incidences(mesh), mesh.fingerprint());
        let (plan, (incidence, fingerprint)) =
            threads::both(mesh.faces().len(), || Plan::<f64>::new(mesh, scheme), describe);
        let plan: Plan<T> = plan?.rounded();
        let groups = &plan.groups;
        let table = |Group { class, .. }: &Group| {
            tables.find(&class.key()).unwrap_or_else(|| Table::rounded(plan.graph.table_free(class)))
        };
        let tables: Vec<Table<T>> = groups.iter().map(table).collect();
        let fault = fault_with(tables.iter());
        if groups.iter().zip(&tables).any(|(group, table)| table.record().size() != group.size) {
            return Err(*fault);
        }

        Ok(Topology {
            scheme: if scheme.splitting() == Splitting::ByFace { scheme } else { plan.scheme },
            lineage: lineages_of(groups, &tables.iter().map(Table::record).collect::<Vec<_>>()),
            bases: tables.iter().map(|_| Lazy::default()).collect(),
            completed: Default::default(),
            incidence,
            fingerprint,
            plan,
            tables,
            fault,
        })
    }

    /// The scheme that it was prepared for. A channel under [`ChannelRule::All`](crate::ChannelRule::All) is bilinear
    /// where all domains are squares, and Loop's where all are triangles.
    #[inline]
    pub fn scheme(&self) -> Scheme {
        self.scheme
    }

    /// The number of control values that it takes.
    pub fn vertex_count(&self) -> usize {
        self.incidence.len()
    }

    /// The number of faces.
    pub fn face_count(&self) -> usize {
        self.forest().element_count()
    }

    /// The number of parameter domains of a face: 1 for a quad or a triangular domain, otherwise one per corner. It is 0
    /// for a face that does not exist.
    pub fn domain_count(&self, face: usize) -> usize {
        self.forest().domain_count(face)
    }

    /// Whether a face has one triangular domain. Otherwise its domains are squares, or it does not exist.
    pub fn has_triangular_domain(&self, face: usize) -> bool {
        self.domain_count(face) == 1 && self.domain_of(face) == Domain::Triangle
    }

    /// Whether it consists of polynomials, which all do but a Butterfly surface and a mix of quads and triangles. Otherwise
    /// [`LINKED_TOLERANCE`](crate::limits::LINKED_TOLERANCE) applies, and it has no [moments](Topology::moments).
    pub fn is_piecewise_polynomial(&self) -> bool {
        !self.lineage.iter().any(|lineage| lineage.role.is_non_polynomial())
    }

    /// Whether a face is a hole: one of [`Mesh::holes`], or one that the boundary rule hides.
    pub fn is_hole(&self, face: usize) -> bool {
        self.plan.holes.contains(face)
    }

    /// Whether the surface encloses a volume.
    pub fn is_closed(&self) -> bool {
        self.plan.open.is_none()
    }

    /// The classes that occur outside holes, and which path their patches take.
    pub fn classes(&self) -> Vec<ClassUse> {
        let mut groups: Vec<_> =
            self.plan.groups.iter().zip(&self.tables).filter(|(group, _)| !group.patches.is_empty()).collect();
        groups.sort_by_key(|(group, _)| (!group.class.is_regular(), group.class.clone()));
        let describe = |(Group { class, patches, .. }, table): (&Group, &Table<T>)| ClassUse {
            description: match class {
                SurfaceClass::Ringed(own) if self.plan.scheme.has_graph() => format!("{own}, as {}", own.scheme.name()),
                _ => class.to_string(),
            },
            patches: patches.len(),
            path: Path::of(class.is_regular(), Some(table)),
        };
        groups.into_iter().map(describe).collect()
    }

    #[doc(hidden)]
    pub fn is_regular_at(&self, location: Location<T>) -> Result<bool, Error> {
        Ok(self.lineage[self.locate(location)?.0.class.index()].role == Role::Polynomial)
    }

    pub(crate) fn locate(&self, location: Location<T>) -> Result<(Patch, Place<T>), Error> {
        match self.plan.scheme.has_graph() {
            true => locate_exactly(&self.forest(), &self.lineage, location),
            false => locate(&self.forest(), self.plan.scheme.domain(), location),
        }
    }

    /// That of a face and of all its patches.
    #[inline]
    pub(crate) fn domain_of(&self, face: usize) -> Domain {
        let forest = self.forest();
        let own = || domain_of(&forest, &self.lineage, forest.root(face, 0).ok()?);
        (self.plan.scheme.splitting() == Splitting::ByFace).then(own).flatten().unwrap_or(self.plan.scheme.domain())
    }

    /// The scheme of the polynomials in a class's patches.
    #[inline(always)]
    pub(crate) fn scheme_of(&self, class: ClassId) -> Scheme {
        self.plan.scheme.on(self.lineage[class.index()].domain)
    }

    /// The location of a vertex's limit, in the first face that uses it.
    ///
    /// # Errors
    /// If the vertex does not exist or no face uses it.
    pub fn vertex_location(&self, vertex: usize) -> Result<Location<T>, Error> {
        Error::check_index("vertex", vertex, self.vertex_count())?;
        let Incidence { face, corner } = self.incidence[vertex];
        match self.domain_count(face as usize) {
            0 => Err(Error::UnusedVertex { vertex }),
            1 => {
                let [u, v] = self.domain_of(face as usize).corner(corner as usize).origin;
                Ok(Location::new(face, u, v))
            }
            _ => Ok(Location::in_corner(face, corner, T::ZERO, T::ZERO)),
        }
    }

    pub(crate) fn is_used(&self, vertex: usize) -> bool {
        self.incidence[vertex] != Incidence::UNUSED
    }

    pub(crate) fn check_closed(&self) -> Result<(), Error> {
        Error::check_closed(self.plan.open)
    }

    /// The error for data that does not hold together.
    pub(crate) fn fault(&self) -> Error {
        *self.fault
    }

    pub(crate) fn refine<const N: usize>(&self, controls: &[[T; N]]) -> Result<Values<T, N>, Error> {
        Values::new(&self.plan.program, controls, |vertex| self.is_used(vertex))
    }

    #[inline]
    pub(crate) fn forest(&self) -> Forest<'_, u32, Quadtree> {
        self.plan.trees.forest(self.fault)
    }

    #[inline]
    pub(crate) fn view<'a, const N: usize>(&'a self, values: &'a Values<T, N>) -> PreparedView<'a, T, N> {
        View {
            scheme: self.plan.scheme,
            forest: self.forest(),
            classes: &self.tables,
            lineage: &self.lineage,
            origin: values.origin,
            values: &values.offsets,
        }
    }

    #[inline]
    pub(crate) fn controls(&self, patch: NodeId, class: ClassId) -> &[u32] {
        self.plan.trees.controls(patch, self.plan.groups[class.index()].size)
    }

    /// The basis functions on an irregular class's outer rings, if it keeps them.
    #[inline(always)]
    pub(crate) fn ring_bases(&self, class: ClassId) -> Option<&RingBases<T>> {
        self.bases[class.index()]
            .get_or_make(|| RingBases::new(self.scheme_of(class), self.tables[class.index()].record(), RINGS))?
            .as_ref()
    }

    /// Calls `visit` with each patch of one domain, even in a hole.
    pub(crate) fn for_each_leaf(&self, face: usize, corner: usize, visit: &mut dyn FnMut(Leaf<T>)) {
        if let Ok(root) = self.forest().root(face, corner) {
            let chart = if root.reversed { Chart::MIRROR } else { Chart::IDENTITY };
            self.walk(self.domain_of(face), root.node, chart, visit);
        }
    }

    fn walk(&self, domain: Domain, node: NodeId, chart: Chart<T>, visit: &mut dyn FnMut(Leaf<T>)) {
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
    pub(crate) fn faces_where(&self, wanted: impl Fn(usize) -> bool) -> impl Iterator<Item = usize> {
        (0..self.face_count()).filter(move |&face| wanted(face) && self.domain_count(face) > 0)
    }

    /// The power of two that brings the offsets of the vertices that are used to between ½ and 1.
    pub(crate) fn unit_of(&self, values: &Values<T, 3>) -> T {
        let used = (0..self.vertex_count()).filter(|&vertex| self.is_used(vertex));
        let size = used.fold(T::ZERO, |size, vertex| size.max(extent(&[values.offsets[vertex]])));
        if size > T::ZERO { T::exp2i(-size.exponent() - 1) } else { T::ONE }
    }
}
