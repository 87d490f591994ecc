//! A prepared mesh without values: what fitting, simulation and repeated measuring need.

use super::chart::Chart;
use super::class::Class;
use super::plan::Plan;
use super::view::{BRANCH, Forest, PATCH, View};
use super::{Location, form};
use crate::descent::has_modes;
use crate::program::NONE;
use crate::stencil::centre;
use crate::tables::{Sections, Table};
use crate::{ClassUse, Error, MassProperties, Mesh, Path, Real, Scheme, Tables};
use alloc::string::ToString;
use alloc::{vec, vec::Vec};
use limitform_tables::{Integers, Reals};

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
    pub(crate) scheme: Scheme,
    pub(crate) plan: Plan<T>,
    /// One per group of the plan.
    pub(crate) tables: Vec<Table<T>>,
    /// A face at each vertex, and the vertex's place in it.
    incidence: Vec<[u32; 2]>,
}

/// Control values and everything refined from them, as offsets from `origin`.
#[derive(Clone, Debug)]
pub struct Values<T, const N: usize> {
    pub origin: [T; N],
    pub offsets: Vec<[T; N]>,
}

fn table_free(class: Class) -> Sections<f64> {
    if !class.is_regular() {
        return class.stepwise();
    }
    let ((numerators, denominator), mut sections) =
        (form::regular(class.scheme), Sections::new(super::polynomial::size(class.scheme), &[]));
    let (basis, [entries, _]) = form::stored(class, &numerators, i128::from);
    sections.integers[Integers::FormBasis as usize] = basis;
    sections.reals[Reals::Form as usize] =
        entries.iter().map(|&entry| entry as f64 / (8 * denominator) as f64).collect();
    sections
}

impl<T: Real> Topology<T> {
    /// Prepares a mesh with the shipped tables.
    pub fn new(mesh: &Mesh, scheme: Scheme) -> Result<Self, Error> {
        Self::with_tables(mesh, scheme, &Tables::shipped())
    }

    /// Prepares a mesh with a choice of tables.
    pub fn with_tables(mesh: &Mesh, scheme: Scheme, tables: &Tables) -> Result<Self, Error> {
        let Plan { program, roots, nodes, groups, open } = Plan::<f64>::new(mesh, scheme)?;
        let table = |group: &super::plan::Group| {
            let table =
                tables.find(&group.class.key()).unwrap_or_else(|| Table::rounded(table_free(group.class).join()));
            if table.record().size() == group.size { Ok(table) } else { Err(Error::DAMAGED) }
        };
        let tables = groups.iter().map(table).collect::<Result<_, _>>()?;
        let mut incidence = vec![[NONE; 2]; mesh.vertex_count()];
        for (face, vertices) in (0..).zip(mesh.faces()) {
            for (corner, &vertex) in (0..).zip(vertices) {
                incidence[vertex as usize] = incidence[vertex as usize].min([face, corner]);
            }
        }
        Ok(Topology {
            scheme,
            plan: Plan { program: program.rounded(), roots, nodes, groups, open },
            tables,
            incidence,
        })
    }

    /// The scheme that it was prepared for.
    pub fn scheme(&self) -> Scheme {
        self.scheme
    }

    /// The number of control values that it takes.
    pub fn vertex_count(&self) -> usize {
        self.incidence.len()
    }

    /// The number of faces.
    pub fn face_count(&self) -> usize {
        self.plan.roots.len()
    }

    /// The number of parameter domains of a face: 1 for a quad or a Loop triangle, otherwise one per corner. It is 0
    /// for a face that does not exist.
    pub fn domain_count(&self, face: usize) -> usize {
        self.forest().domains(face).unwrap_or(0)
    }

    /// Whether the surface encloses a volume.
    pub fn is_closed(&self) -> bool {
        self.plan.open.is_none()
    }

    /// The classes that occur, and which path their patches take.
    pub fn classes(&self) -> Vec<ClassUse> {
        let mut groups: Vec<_> =
            self.plan.groups.iter().zip(&self.tables).filter(|(group, _)| !group.patches.is_empty()).collect();
        groups.sort_by_key(|(group, _)| (!group.class.is_regular(), group.class));
        let describe = |(group, table): (&super::plan::Group, &Table<T>)| ClassUse {
            description: group.class.to_string(),
            patches: group.patches.len(),
            path: match has_modes(&table.record()) {
                true => Path::Table,
                false if group.class.is_regular() => Path::Regular,
                false => Path::TableFree,
            },
        };
        groups.into_iter().map(describe).collect()
    }

    #[doc(hidden)]
    pub fn is_regular_at(&self, location: Location<T>) -> Result<bool, Error> {
        Ok(self.forest().class(self.forest().locate(location)?.patch) == Some(0))
    }

    /// The location of a vertex's limit, in the first face that uses it.
    pub fn vertex_location(&self, vertex: usize) -> Result<Location<T>, Error> {
        let missing = Error::NoSuchElement { element: "vertex", index: vertex, count: self.vertex_count() };
        let [face, corner] = *self.incidence.get(vertex).ok_or(missing)?;
        match self.domain_count(face as usize) {
            0 => Err(Error::UnusedVertex { vertex }),
            1 => {
                let [u, v] = Chart::corner(self.scheme == Scheme::Loop, corner as usize).origin;
                Ok(Location::new(face, u, v))
            }
            _ => Ok(Location::in_corner(face, corner, T::ZERO, T::ZERO)),
        }
    }

    /// The enclosed volume with these control points.
    pub fn volume(&self, points: &[[T; 3]]) -> Result<T, Error> {
        self.check_closed()?;
        self.volume_of(&self.refine(points)?, &self.all_patches())
    }

    /// The volume, centroid and inertia with these control points.
    pub fn mass_properties(&self, points: &[[T; 3]]) -> Result<MassProperties<T>, Error> {
        self.check_closed()?;
        self.mass_properties_of(&self.refine(points)?, &self.all_patches())
    }

    pub(crate) fn check_closed(&self) -> Result<(), Error> {
        self.plan.open.map_or(Ok(()), |edge| Err(Error::Open { edge }))
    }

    pub(crate) fn refine<const N: usize>(&self, controls: &[[T; N]]) -> Result<Values<T, N>, Error> {
        Error::check_length("control values", self.vertex_count(), controls.len())?;
        let origin = centre(controls, |vertex| self.incidence[vertex][0] != NONE);
        Ok(Values { origin, offsets: self.plan.program.apply(controls, origin)? })
    }

    #[inline]
    pub(crate) fn forest(&self) -> Forest<'_, u32> {
        Forest { scheme: self.scheme, roots: &self.plan.roots, nodes: &self.plan.nodes }
    }

    #[inline]
    pub(crate) fn view<'a, const N: usize>(&'a self, values: &'a Values<T, N>) -> View<'a, T, N, u32, [Table<T>]> {
        View { forest: self.forest(), classes: &self.tables, origin: values.origin, values: &values.offsets }
    }

    /// Calls `visit` with each patch of one domain, and the chart from the domain's parameters to the patch's.
    pub(crate) fn for_each_patch_of(&self, face: usize, corner: usize, visit: &mut dyn FnMut(usize, Chart<T>)) {
        fn walk<T: Real>(
            forest: Forest<'_, u32>,
            node: usize,
            chart: Chart<T>,
            visit: &mut dyn FnMut(usize, Chart<T>),
        ) {
            match forest.nodes[node] as usize {
                BRANCH => (0..4).for_each(|child| {
                    let inner = chart.then(&Chart::child(forest.triangle(), child));
                    walk(forest, forest.nodes[node + 1 + child] as usize, inner, visit);
                }),
                tag => visit(node, chart.then(&Chart::corner(forest.triangle(), (tag - PATCH) % 4))),
            }
        }
        if let Ok((root, reversed)) = self.forest().root(face, corner) {
            walk(self.forest(), root, if reversed { Chart::MIRROR } else { Chart::IDENTITY }, visit);
        }
    }

    /// Every `(face, corner)` that names a parameter domain.
    pub(crate) fn domains(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.face_count()).flat_map(|face| (0..self.domain_count(face)).map(move |corner| (face, corner)))
    }
}
