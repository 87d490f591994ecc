//! Forms to more digits than a float has, for classes whose exact forms are too long to solve for in bulk.

use crate::matrices::{Matrix, product};
use crate::number::Fixed;
use limitform::internal::form::{index, pull_back};
use limitform::internal::{Graph, SurfaceClass, iterated_forms};
use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

/// Each doubles the number of rings in a sum.
const DOUBLINGS: usize = 8;
/// The bits to which that sum must satisfy its equation.
const VERIFIED_BITS: u64 = 160;

fn sum(a: &[Fixed], b: &[Fixed]) -> Vec<Fixed> {
    a.iter().zip(b).map(|(a, b)| a + b).collect()
}

/// Solves `Ŷ = known + Ŷ ∘ (S ∧ S ∧ S)`.
fn by_doubling(known: &[Fixed], square: &Matrix<Fixed>) -> Result<Vec<Fixed>, &'static str> {
    let (mut form, mut power) = (known.to_vec(), square.clone());
    for _ in 0..DOUBLINGS {
        form = sum(&pull_back(&form, &power), &form);
        power = product(&power, &power);
    }
    let holds = sum(&pull_back(&form, square), known).iter().zip(&form).all(|(a, b)| (a - b).is_below(VERIFIED_BITS));
    if holds { Ok(form) } else { Err("its form changes under refinement") }
}

/// That of a polynomial or an even non-polynomial class. There are few, and most others need them, so they are kept.
fn even_form(graph: &Graph, class: &SurfaceClass) -> Vec<Fixed> {
    static KNOWN: Mutex<BTreeMap<SurfaceClass, Vec<Fixed>>> = Mutex::new(BTreeMap::new());
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    let iterate = || {
        let mut forms = iterated_forms(graph, class, |above, below| Fixed::quotient(&above.into(), &below.into()));
        forms.remove(class).unwrap_or_default()
    };
    known.entry(class.clone()).or_insert_with(iterate).clone()
}

/// The form of any class of a graph: to about 50 digits if it ends in polynomials, and otherwise to about 20.
pub fn rounded_form(graph: &Graph, class: &SurfaceClass) -> Result<Vec<Fixed>, &'static str> {
    if class.is_regular() || matches!(class, SurfaceClass::NonPolynomial(class) if class.is_even()) {
        return Ok(even_form(graph, class));
    }
    let step = graph.step::<Fixed>(class);
    let mut known = vec![Fixed::default(); index([0, 0, step.program.inputs])];
    let mut square = None;
    for (child, matrix) in graph.children(class).iter().zip(step.matrices()) {
        match child == class {
            true => square = Some(matrix),
            false => known = sum(&known, &pull_back(&rounded_form(graph, child)?, &matrix)),
        }
    }
    square.map_or(Ok(known.clone()), |square| by_doubling(&known, &square))
}
