//! From a class to its verified record.

use crate::class::AnyClass;
use crate::eigen::Eigenstructure;
use crate::error::{EXACT_VALENCE, Error};
use crate::form::{ExactForm, rounded_form};
use crate::matrices::{Matrix, map, product};
use crate::number::{Complex, Fixed};
use limitform::internal::form::Ring;
use limitform::internal::{
    Descent, Graph, Integers, Reals, Record, Run, Sections, Step, SurfaceClass, Zoom, scratch_length,
};

/// The entries that symmetry makes zero must be, to this many bits.
const VANISHING_BITS: u64 = 150;
/// How far a rounded table may be from plain refinement, at each of these depths.
const RECONSTRUCTION_ERROR: f64 = 1e-12;
const VERIFIED_DEPTHS: [u32; 6] = [0, 1, 2, 3, 7, 40];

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
    /// Derives the class's table from the rules.
    pub fn derive(&self) -> Result<Derived, Error> {
        self.check_size()?;
        let stepwise = self.stepwise();
        let mut sections = self.sections_without_form(&stepwise)?;
        let form = match self {
            AnyClass::Surface(class) => add_form(class, &mut sections)?,
            AnyClass::Solid(_) => None,
        };

        let (integers, reals) = sections.join();
        let derived = Derived { integers, reals, form };
        if !self.is_regular() && !self.is_non_polynomial() {
            verify(&derived, stepwise).map_err(|reason| self.refuse(&reason))?;
        }
        Ok(derived)
    }

    fn sections_without_form(&self, stepwise: &Sections<f64>) -> Result<Sections<Fixed>, Error> {
        let reals = stepwise.reals.each_ref().map(|section| section.iter().copied().map(Fixed::near).collect());
        // A walk through a non-polynomial class takes one step at a time, and has no use for powers.
        if self.is_non_polynomial() {
            return Ok(Sections { size: stepwise.size, integers: stepwise.integers.clone(), reals });
        }

        let step = self.step::<Fixed>();
        let matrices = step.matrices();
        let mut sections = match self.is_regular() {
            true => Sections::new(step.program.inputs, &[]),
            false => modal_sections(
                &step,
                &matrices,
                &Eigenstructure::new(&matrices[0]).map_err(|reason| self.refuse(reason))?,
            ),
        };
        sections.reals[Reals::Tangents as usize].clone_from(&reals[Reals::Tangents as usize]);
        Ok(sections)
    }
}

/// Adds a class's volume form to its record, and returns the exact one if that is short enough to solve for.
fn add_form(class: &SurfaceClass, sections: &mut Sections<Fixed>) -> Result<Option<ExactForm>, Error> {
    let refuse = |reason: &str| AnyClass::Surface(class.clone()).refuse(reason);
    let graph = Graph::of(class);
    let is_short = matches!(class, SurfaceClass::Ringed(class) if usize::from(class.sector.faces) <= EXACT_VALENCE);
    let exact = is_short.then(|| ExactForm::solve_all(class)).transpose()?;
    let form =
        exact.as_ref().map_or_else(|| rounded_form(&graph, class), |form| Ok(form.approximate())).map_err(refuse)?;

    let vanishing = sections.set_form(graph.mirror(class), &form);
    if vanishing.iter().all(|entry| entry.is_below(VANISHING_BITS)) {
        Ok(exact)
    } else {
        Err(refuse("its form lacks its mirror symmetry"))
    }
}

fn verify(derived: &Derived, stepwise: Sections<f64>) -> Result<(), String> {
    let (integers, reals) = stepwise.join();
    let table = Record { integers: &derived.integers, reals: &derived.f64s() };
    match reconstruction_error(table, Record { integers: &integers, reals: &reals }) {
        Some(error) if error < RECONSTRUCTION_ERROR => Ok(()),
        error => Err(format!("once rounded, its powers of S miss by {error:?}")),
    }
}

/// Keeps the run of each row from its first to its last non-zero entry.
fn skyline(matrix: Matrix<Fixed>) -> (Vec<u32>, Vec<Fixed>) {
    let (mut runs, mut entries) = (Vec::new(), Vec::new());
    for row in matrix {
        let first = row.iter().position(|entry| !entry.is_negligible()).unwrap_or(0);
        let end = row.iter().rposition(|entry| !entry.is_negligible()).map_or(0, |last| last + 1);
        runs.extend(Run { first: first as u32, offset: entries.len() as u32, length: (end - first) as u32 }.words());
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
    add_spectrum(structure, &mut sections);
    sections
}

/// Adds `J`, scaled by the subdominant eigenvalue's modulus.
fn add_spectrum(structure: &Eigenstructure, sections: &mut Sections<Fixed>) {
    let lambda = Complex::from(structure.spaces[1].eigenvalue.norm_squared().sqrt());
    let mut eigenvalues = vec![Fixed::one(); sections.size];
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

        // Each power of the nilpotent part couples some modes.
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
    VERIFIED_DEPTHS.into_iter().try_fold(0.0, |worst: f64, levels| {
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
