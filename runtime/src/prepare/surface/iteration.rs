//! The volume forms of even non-polynomial classes, which are among their own descendants many times over.
//!
//! The form of a class is the sum of its children's. Starting from the cone over the flat facet, step `k` of that
//! equation gives the cone over the facet refined `k` times, so it converges to the limit's.

use super::form::{Ring, index, pull_back, regular};
use super::graph::Graph;
use super::non_polynomial::SurfaceClass;
use crate::math::number::Number;
use crate::scheme::base::domain::Domain;
use alloc::vec;
use alloc::vec::Vec;
use hashbrown::HashMap;

/// Each halves the error.
const ITERATIONS: usize = 64;

/// The cone over a facet whose corners are the first control points. A quad takes the mean of its two triangulations.
fn over_facet<R: Ring + Number>(domain: Domain, size: usize) -> Vec<R> {
    let mut form = vec![R::default(); index([0, 0, size])];
    match domain {
        Domain::Triangle => form[0] = R::ratio(1, 6),
        Domain::Quad => form[..index([0, 0, domain.corners()])].fill(R::ratio(1, 12)),
    }
    form
}

/// The forms of an even class and of all its descendants. `quotient` makes a number from a fraction.
pub fn iterated_forms<R: Ring + Number>(
    graph: &Graph,
    class: &SurfaceClass,
    quotient: impl Fn(i128, i128) -> R,
) -> HashMap<SurfaceClass, Vec<R>> {
    let mut forms = HashMap::new();
    let mut equations = Vec::new();
    let mut waiting = vec![class.clone()];
    while let Some(class) = waiting.pop() {
        if forms.contains_key(&class) {
            continue;
        }
        if class.is_regular() {
            let (numerators, denominator) = regular(class.scheme());
            forms.insert(class, numerators.into_iter().map(|entry| quotient(entry, denominator)).collect());
            continue;
        }
        let step = graph.step::<R>(&class);
        forms.insert(class.clone(), over_facet(class.domain(), step.program.inputs));
        waiting.extend(graph.children(&class));
        equations.push((graph.children(&class), step.matrices(), class));
    }

    for _ in 0..ITERATIONS {
        for (children, matrices, class) in &equations {
            let parts = children.iter().zip(matrices).map(|(child, matrix)| pull_back(&forms[child], matrix));
            let sum = parts.reduce(|sum, part| sum.into_iter().zip(part).map(|(a, b)| a + b).collect());
            forms.insert(class.clone(), sum.unwrap_or_default());
        }
    }
    forms
}
