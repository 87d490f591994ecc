//! From a class to its verified record.

use crate::eigen::Eigenstructure;
use crate::form::{ExactForm, by_doubling};
use crate::matrices::{Matrix, children, map, product};
use crate::number::{Complex, Fixed};
use crate::{EXACT_VALENCE, Error, Progress};
use limitform::internal::form::{Ring, stored};
use limitform::internal::{
    Class, Descent, Integers, Number, Plan, Reals, Record, Sections, SolidClass, SolidPlan, Step, Zoom, scratch_length,
    write_pack,
};
use limitform::{Mesh, Rule, Scheme, SolidMesh, Tables};
use rayon::prelude::*;

/// Past these many control points a table would be slower than the table-free path at any likely depth.
const LARGEST_SURFACE_CLASS: usize = 72;
const LARGEST_SOLID_CLASS: usize = 200;

/// A mesh with its scheme or rule.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Model<'a> {
    /// A surface.
    Surface(&'a Mesh, Scheme),
    /// A solid.
    Solid(&'a SolidMesh, Rule),
}

impl Model<'_> {
    /// The classes that the model needs, in their order in its plan.
    pub(crate) fn classes(self) -> Result<Vec<AnyClass>, Error> {
        Ok(match self {
            Model::Surface(mesh, scheme) => {
                Plan::<f64>::new(mesh, scheme)?.groups.iter().map(|group| AnyClass::Surface(group.class)).collect()
            }
            Model::Solid(mesh, rule) => {
                SolidPlan::new(mesh, rule)?.classes.into_iter().map(|(class, _)| class.into()).collect()
            }
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum AnyClass {
    Surface(Class),
    /// Never a product, which uses its surface class's table.
    Solid(SolidClass),
}

impl From<SolidClass> for AnyClass {
    fn from(class: SolidClass) -> AnyClass {
        if let SolidClass::Product(section) = class { AnyClass::Surface(section) } else { AnyClass::Solid(class) }
    }
}

impl std::fmt::Display for AnyClass {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            AnyClass::Surface(class) => write!(f, "{:?}, {class}", class.scheme),
            AnyClass::Solid(class) => write!(f, "solid, {class}"),
        }
    }
}

/// A record before rounding, and the exact form that went into it.
pub struct Derived {
    pub integers: Vec<u32>,
    pub reals: Vec<Fixed>,
    pub form: Option<ExactForm>,
}

impl Derived {
    pub fn f64s(&self) -> Vec<f64> {
        self.reals.iter().map(Fixed::to_f64).collect()
    }
}

impl AnyClass {
    pub fn key(&self) -> Vec<u16> {
        match self {
            AnyClass::Surface(class) => class.key().to_vec(),
            AnyClass::Solid(class) => class.key(),
        }
    }

    pub fn step<W: Number>(&self) -> Step<W> {
        match self {
            AnyClass::Surface(class) => class.step(),
            AnyClass::Solid(class) => class.step(),
        }
    }

    pub fn stepwise(&self) -> Sections<f64> {
        match self {
            AnyClass::Surface(class) => class.stepwise(),
            AnyClass::Solid(class) => class.stepwise(),
        }
    }

    pub fn refuse(&self, reason: &str) -> Error {
        Error::NoTable { class: self.to_string(), reason: reason.to_owned() }
    }

    pub fn check_size(&self) -> Result<(), Error> {
        let largest = if matches!(self, AnyClass::Surface(_)) { LARGEST_SURFACE_CLASS } else { LARGEST_SOLID_CLASS };
        let fits = self.step::<f64>().program.inputs <= largest;
        if fits { Ok(()) } else { Err(self.refuse(&format!("it has more than {largest} control points"))) }
    }

    /// Derives the class's table from the rules.
    pub fn derive(&self) -> Result<Derived, Error> {
        self.check_size()?;
        let (step, refuse) = (self.step::<Fixed>(), |reason: &str| self.refuse(reason));
        let (matrices, size) = (children(&step), step.program.inputs);
        let regular = matches!(self, AnyClass::Surface(class) if class.is_regular());
        let mut sections = match regular {
            true => Sections::new(size, &[]),
            false => modal_sections(&step, &matrices, &Eigenstructure::new(&matrices[0]).map_err(refuse)?),
        };
        let (stepwise, mut exact) = (self.stepwise(), None);
        if let AnyClass::Surface(class) = *self {
            exact = (usize::from(class.sector.faces) <= EXACT_VALENCE)
                .then(|| ExactForm::solve(class))
                .transpose()
                .map_err(refuse)?;
            let form = exact
                .as_ref()
                .map_or_else(|| by_doubling(class, &matrices), |form| Ok(form.approximate()))
                .map_err(refuse)?;
            let (basis, [entries, zeros]) = stored(class, &form, |n| Fixed::ratio(n, 1));
            if !zeros.iter().all(|entry| entry.is_below(150)) {
                return Err(refuse("its form lacks its mirror symmetry"));
            }
            sections.integers[Integers::FormBasis as usize] = basis;
            sections.reals[Reals::Form as usize] =
                entries.into_iter().map(|entry| entry * Fixed::ratio(1, 8)).collect();
            let tangents = stepwise.reals[Reals::Tangents as usize].iter().filter(|_| !regular);
            sections.reals[Reals::Tangents as usize] = tangents.map(|&weight| Fixed::near(weight)).collect();
        }
        let (integers, reals) = sections.join();
        let derived = Derived { integers, reals, form: exact };
        if !regular {
            let (integers, reals) = stepwise.join();
            let error = reconstruction_error(
                Record { integers: &derived.integers, reals: &derived.f64s() },
                Record { integers: &integers, reals: &reals },
            );
            error
                .filter(|&error| error < 1e-12)
                .ok_or_else(|| refuse(&format!("once rounded, its powers of S miss by {error:?}")))?;
        }
        Ok(derived)
    }
}

/// Keeps the run of each row from its first to its last non-zero entry.
fn skyline(matrix: Matrix<Fixed>) -> (Vec<u32>, Vec<Fixed>) {
    let (mut runs, mut entries) = (Vec::new(), Vec::new());
    for row in matrix {
        let first = row.iter().position(|entry| !entry.is_negligible()).unwrap_or(0);
        let end = row.iter().rposition(|entry| !entry.is_negligible()).map_or(0, |last| last + 1);
        runs.extend([first, entries.len(), end - first].map(|n| n as u32));
        entries.extend_from_slice(&row[first..end]);
    }
    (runs, entries)
}

fn modal_sections(step: &Step<Fixed>, matrices: &[Matrix<Fixed>], structure: &Eigenstructure) -> Sections<Fixed> {
    // Children share most of their points, and each gets one row. Backwards, so that child 0 comes last.
    let (mut points, mut rows, mut picks) = (Vec::new(), Vec::new(), step.children.clone());
    for (pick, row) in picks.iter_mut().rev().flatten().zip(matrices.iter().rev().flatten()) {
        *pick = points.iter().position(|point| point == pick).unwrap_or_else(|| {
            points.push(*pick);
            rows.push(row.clone());
            rows.len() - 1
        }) as u32;
    }
    let mut sections = Sections::new(step.program.inputs, &picks);
    let mut expand = product(&rows, &structure.vectors);
    expand.iter_mut().for_each(|row| row[0] = Fixed::default());
    (sections.integers[Integers::ExpandRuns as usize], sections.reals[Reals::Expand as usize]) = skyline(expand);
    (sections.integers[Integers::ProjectRuns as usize], sections.reals[Reals::Project as usize]) =
        skyline(structure.inverse.clone());

    let lambda = Complex::from(structure.spaces[1].eigenvalue.norm_squared().sqrt());
    let mut eigenvalues = vec![Fixed::one(); step.program.inputs];
    eigenvalues[0] = lambda.re.clone();
    for space in &structure.spaces[1..] {
        let ratio = space.eigenvalue.times(&lambda.inverse());
        for &mode in &space.modes {
            if space.is_complex() {
                sections.integers[Integers::Pairs as usize].push(mode as u32);
                sections.reals[Reals::Pairs as usize].extend([ratio.re.clone(), ratio.im.clone()]);
            } else {
                eigenvalues[mode] = ratio.re.clone();
            }
        }
        let divisor = if space.eigenvalue.is_zero() { &lambda } else { &space.eigenvalue }.inverse();
        let first =
            map(
                &space.nilpotent,
                |entry| if entry.is_negligible() { Complex::default() } else { entry.times(&divisor) },
            );
        let powers = std::iter::successors(Some(first.clone()), |power| Some(product(power, &first)));
        for (order, power) in (1..space.modes.len()).zip(powers) {
            for (row, column, weight) in space.real_entries(&power) {
                sections.integers[Integers::Couplings as usize].extend([row, column, order].map(|n| n as u32));
                sections.reals[Reals::Couplings as usize].push(weight);
            }
        }
    }
    sections.reals[Reals::Eigenvalues as usize] = eigenvalues;
    sections
}

/// Runs the runtime on a rounded table and on plain refinement, and returns the worst difference in any child at
/// several depths, relative to the size of that depth's children.
fn reconstruction_error(table: Record<'_, f64>, stepwise: Record<'_, f64>) -> Option<f64> {
    let mut random = fastrand::Rng::with_seed(1);
    let controls: Vec<[f64; 3]> = (0..table.size()).map(|_| [(); 3].map(|()| random.f64() - 0.5)).collect();
    let points = |record: Record<'_, f64>, levels: u32| {
        let (mut scratch, mut child, mut points) =
            (controls.clone(), vec![[0.0; 3]; 4 * table.size() + 64], Vec::new());
        scratch.resize(scratch_length(&record), [0.0; 3]);
        let mut descent = Descent::new(record, Zoom::at([0.0; 3]), &mut scratch)?;
        descent.advance(levels)?;
        for k in 0..table.integer_section(Integers::Children).len() - 1 {
            let count = descent.child(k, &mut child)?;
            points.extend_from_slice(&child[..count]);
        }
        let offsets = points.iter().flat_map(|point| (0..3).map(|i| (point[i] - points[0][i]) * descent.zoom.scale));
        Some((descent.zoom.value(points[0]), offsets.collect::<Vec<f64>>()))
    };
    let largest = |values: &mut dyn Iterator<Item = f64>| values.map(f64::abs).max_by(f64::total_cmp);
    [0, 1, 2, 3, 7, 40].into_iter().try_fold(0.0, |worst: f64, levels| {
        let ((first, offsets), (expected_first, expected)) = (points(table, levels)?, points(stepwise, levels)?);
        let size = largest(&mut expected.iter().copied())?;
        let differences = offsets
            .iter()
            .zip(&expected)
            .map(|(a, b)| (a - b) / size)
            .chain((0..3).map(|i| first[i] - expected_first[i]));
        largest(&mut differences.chain([worst]))
    })
}

/// The tables that a model needs and `known` lacks, as a pack for [`Tables::add_pack`].
///
/// A class that is too large, or whose table fails its verification, is reported to `progress` and left to the
/// table-free path.
pub fn table_pack(model: Model<'_>, known: &Tables, progress: Progress<'_>) -> Result<Vec<u8>, Error> {
    pack_without(model, |class| known.find::<f64>(&class.key()).is_some(), progress)
}

/// Like [`table_pack`], for a build that links no tables: it leaves out what the catalogue lists.
pub fn missing_from_catalogue(model: Model<'_>, progress: Progress<'_>) -> Result<Vec<u8>, Error> {
    let shipped: Vec<AnyClass> = crate::catalogue::families().into_iter().flat_map(|family| family.2).collect();
    pack_without(model, |class| shipped.contains(class), progress)
}

fn pack_without(model: Model<'_>, known: impl Fn(&AnyClass) -> bool, progress: Progress<'_>) -> Result<Vec<u8>, Error> {
    let mut missing = model.classes()?;
    missing.retain(|class| !known(class));
    missing.sort();
    let derive = |(number, class): (usize, &AnyClass)| {
        progress(&format!("deriving table {} of {}: {class}", number + 1, missing.len()));
        let derived = class.derive().inspect_err(|error| progress(&error.to_string())).ok()?;
        Some((class.key(), derived.f64s(), derived.integers))
    };
    let tables: Vec<_> = missing.par_iter().enumerate().filter_map(derive).collect();
    Ok(write_pack(tables.iter().map(|(key, reals, integers)| (key.as_slice(), Record { integers, reals }))))
}
