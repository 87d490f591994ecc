//! Volume forms (Hakenberg, Reif, Schaefer and Warren, "Volume Enclosed by Subdivision Surfaces").
//!
//! A patch's volume is that of its children, so its form is `Ŷ = Σ Ŷ_child ∘ (S ∧ S ∧ S)`. The forms of the children
//! that do not lead back to the class are found first, and the rest are solved for together.

mod equation;
mod lifting;
mod rounded;

pub use rounded::rounded_form;

use crate::class::AnyClass;
use crate::error::Error;
use crate::matrices::{Matrix, map, product};
use crate::number::{Cyclotomic, Exact, Fixed};
use equation::{Equation, Unknowns};
use limitform::internal::form::{Ring, index, pull_back, regular};
use limitform::internal::{Graph, SurfaceClass, Table, lattice};
use num_bigint::BigInt;
use num_integer::Integer;
use std::collections::btree_map::{BTreeMap, Entry};

/// Gives the form of a child.
pub type Source<'a> = &'a dyn Fn(&SurfaceClass) -> Result<ExactForm, Error>;

/// A volume form with no rounding.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExactForm {
    /// In the order of [`triples`].
    pub numerators: Vec<Cyclotomic>,
    pub denominator: BigInt,
}

fn cross(a: &[Cyclotomic], b: &[Cyclotomic]) -> [Cyclotomic; 3] {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| {
        let mut entry = a[i].times(&b[j]);
        entry.accumulate(&a[j], &b[i], true);
        entry
    })
}

/// Adds `det(p_i, p_j, p_k)` to the entry of each triple.
pub fn add_determinants(points: &[&[Cyclotomic]], sums: &mut [Cyclotomic]) {
    for (j, k) in (0..points.len()).flat_map(|k| (1..k).map(move |j| (j, k))) {
        let area = cross(points[j], points[k]);
        for i in 0..j {
            (0..3).for_each(|axis| sums[index([i, j, k])].accumulate(&points[i][axis], &area[axis], false));
        }
    }
}

fn determinants(points: &Matrix<Cyclotomic>) -> Vec<Cyclotomic> {
    let mut sums = vec![Cyclotomic::default(); index([0, 0, points.len()])];
    add_determinants(&points.iter().map(Vec::as_slice).collect::<Vec<_>>(), &mut sums);
    sums
}

/// Each child of a class, and of those in turn.
fn descendants(graph: &Graph, class: &SurfaceClass) -> Vec<SurfaceClass> {
    let mut found = Vec::new();
    let mut waiting = graph.children(class).to_vec();
    while let Some(next) = waiting.pop() {
        if !found.contains(&next) {
            waiting.extend(graph.children(&next));
            found.push(next);
        }
    }
    found
}

/// A class, and the others that it leads to and that lead back to it.
struct Family {
    graph: Graph,
    members: Vec<SurfaceClass>,
    /// For each member, each child's class and matrix.
    children: Vec<Vec<(SurfaceClass, Matrix<Cyclotomic>)>>,
    /// What the matrices have been multiplied by, to make them whole.
    scale: BigInt,
}

impl Family {
    fn of(class: &SurfaceClass) -> Family {
        let graph = Graph::of(class);
        let leads_back = |other: &SurfaceClass| other != class && descendants(&graph, other).contains(class);
        let others = descendants(&graph, class).into_iter().filter(leads_back);
        let members: Vec<SurfaceClass> = [class.clone()].into_iter().chain(others).collect();

        let matrices: Vec<_> = members.iter().map(|member| graph.step::<Exact>(member).matrices()).collect();
        let scale = Exact::common_denominator(matrices.iter().flatten().flatten().flatten());
        let with_classes = |(member, matrices): (&SurfaceClass, &Vec<Matrix<Exact>>)| {
            let whole = matrices.iter().map(|matrix| map(matrix, |entry| entry.over(&scale)));
            graph.children(member).into_iter().zip(whole).collect()
        };
        Family { children: members.iter().zip(&matrices).map(with_classes).collect(), graph, members, scale }
    }

    /// The forms of the children that are not members.
    fn outside(&self, source: Source<'_>) -> Result<BTreeMap<SurfaceClass, ExactForm>, Error> {
        let mut forms = BTreeMap::new();
        for (child, _) in self.children.iter().flatten().filter(|(child, _)| !self.members.contains(child)) {
            if let Entry::Vacant(place) = forms.entry(child.clone()) {
                place.insert(source(child)?);
            }
        }
        Ok(forms)
    }

    /// The members' equations, whose known parts have been multiplied by `denominator`.
    fn equations(&self, outside: &BTreeMap<SurfaceClass, ExactForm>, denominator: &BigInt) -> Vec<Equation> {
        let equation = |children: &Vec<(SurfaceClass, Matrix<Cyclotomic>)>| {
            let size = children[0].1[0].len();
            let mut equation =
                Equation { size, children: Vec::new(), known: vec![Cyclotomic::default(); index([0, 0, size])] };
            for (child, matrix) in children {
                match self.members.iter().position(|member| member == child) {
                    Some(place) => equation.children.push((place, matrix.clone())),
                    None => {
                        let form = &outside[child];
                        let factor = Cyclotomic::from(denominator / &form.denominator);
                        for (sum, part) in equation.known.iter_mut().zip(pull_back(&form.numerators, matrix)) {
                            sum.accumulate(&part, &factor, false);
                        }
                    }
                }
            }
            equation
        };
        self.children.iter().map(equation).collect()
    }

    /// Where all its children are members, a non-polynomial form's equation holds for any multiple of it. A flat patch
    /// decides which: this gives the determinants of one at height 1, and the inverse of its volume.
    fn calibration(&self) -> Option<(Vec<Cyclotomic>, BigInt)> {
        /// The cone over a unit triangle.
        const INVERSE_VOLUME: i32 = 6;
        let is_closed = self.children.iter().flatten().all(|(child, _)| self.members.contains(child));
        (is_closed && !self.members[0].is_regular()).then(|| {
            let step = Table::<f64>::rounded(self.graph.stepwise(&self.members[0]));
            let whole = |[s, t]: [f64; 2]| [s, t, 1.0].map(|x| Cyclotomic::from(x.round() as i64)).to_vec();
            (determinants(&lattice(&step.record(), [0, 1, 2]).into_iter().map(whole).collect()), INVERSE_VOLUME.into())
        })
    }

    /// The form of each member.
    fn solve(&self, outside: &BTreeMap<SurfaceClass, ExactForm>) -> Result<Vec<ExactForm>, &'static str> {
        let (flat, inverse_volume) = self.calibration().unwrap_or((Vec::new(), 1.into()));
        let known_denominator = outside.values().fold(inverse_volume, |common, form| common.lcm(&form.denominator));
        let mut equations = self.equations(outside, &known_denominator);
        if equations[0].children.is_empty() {
            let numerators = equations.swap_remove(0).known;
            return Ok(vec![ExactForm { numerators, denominator: known_denominator * self.scale.pow(3) }]);
        }

        // The flat patch's determinants combine the equations to nothing, so what is added to the first must hold
        // alone.
        if !flat.is_empty() {
            equations[0].known[0].add(1.into());
        }
        let unknowns = Unknowns::new(&equations);
        let system = unknowns.system(&equations, &self.scale, &flat)?;
        let (solution, denominator) = system.solve().ok_or("its volume equation is singular")?;
        let denominator = denominator * known_denominator;
        let form = |numerators: Vec<Cyclotomic>| ExactForm { numerators, denominator: denominator.clone() };
        Ok(unknowns.forms(&solution).into_iter().map(form).collect())
    }

    /// Whether a patch of each member, with random 64-bit coordinates, has exactly the volume of its children. Wrong
    /// forms pass with a chance of about 1e-19.
    fn accepts(&self, own: &[ExactForm], outside: &BTreeMap<SurfaceClass, ExactForm>) -> bool {
        let mut random = fastrand::Rng::new();
        let form_of = |class: &SurfaceClass| {
            self.members.iter().position(|member| member == class).map_or(outside.get(class), |place| own.get(place))
        };
        let is_kept = |(form, children): (&ExactForm, &Vec<(SurfaceClass, Matrix<Cyclotomic>)>)| {
            let point = |_| (0..3).map(|_| random.i64(..).into()).collect();
            let points: Matrix<Cyclotomic> = (0..children[0].1[0].len()).map(point).collect();
            let part = |(child, matrix): &(SurfaceClass, Matrix<Cyclotomic>)| {
                Some(form_of(child)?.contract(&determinants(&product(matrix, &points)), &self.scale.pow(3)))
            };
            let sum = children.iter().try_fold(Exact::default(), |sum, child| Some(sum + part(child)?));
            form.numerators.len() == index([0, 0, points.len()])
                && sum == Some(form.contract(&determinants(&points), &1.into()))
        };
        let is_calibrated = |(flat, inverse_volume): (Vec<Cyclotomic>, BigInt)| {
            own[0].contract(&flat, &1.into()) == Exact::new(1.into(), inverse_volume)
        };
        own.iter().zip(&self.children).all(is_kept) && self.calibration().is_none_or(is_calibrated)
    }
}

impl ExactForm {
    fn regular(class: &SurfaceClass) -> ExactForm {
        let (numerators, denominator) = regular(class.scheme());
        ExactForm {
            numerators: numerators.into_iter().map(Cyclotomic::from).collect(),
            denominator: denominator.into(),
        }
    }

    /// Solves for a class's form, and verifies it.
    pub fn solve(class: &SurfaceClass, source: Source<'_>) -> Result<ExactForm, Error> {
        if class.is_regular() {
            return Ok(ExactForm::regular(class));
        }
        let refuse = |reason: &str| AnyClass::Surface(class.clone()).refuse(reason);
        let family = Family::of(class);
        let outside = family.outside(source)?;
        let mut forms = family.solve(&outside).map_err(refuse)?;
        if family.accepts(&forms, &outside) {
            Ok(forms.swap_remove(0))
        } else {
            Err(refuse("its form changes under refinement"))
        }
    }

    /// [`ExactForm::solve`], which solves for the children's forms too.
    pub fn solve_all(class: &SurfaceClass) -> Result<ExactForm, Error> {
        ExactForm::solve(class, &ExactForm::solve_all)
    }

    /// `Σ Ŷ_ijk determinants_ijk / scale`.
    pub fn contract(&self, determinants: &[Cyclotomic], scale: &BigInt) -> Exact {
        let mut sum = Cyclotomic::default();
        self.numerators
            .iter()
            .zip(determinants)
            .for_each(|(entry, determinant)| sum.accumulate(entry, determinant, false));
        Exact::new(sum, &self.denominator * scale)
    }

    /// Whether it satisfies the equation of an irregular class, which no other class leads back to.
    pub fn belongs_to(&self, class: &SurfaceClass, source: Source<'_>) -> Result<bool, Error> {
        let family = Family::of(class);
        Ok(family.accepts(std::slice::from_ref(self), &family.outside(source)?))
    }

    pub fn approximate(&self) -> Vec<Fixed> {
        self.numerators.iter().map(|numerator| numerator.approximate(&self.denominator)).collect()
    }
}

#[cfg(test)]
mod tests;
