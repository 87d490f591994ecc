//! Volumes with no rounding.

mod store;

pub use store::{Forms, write_forms};

use crate::class::AnyClass;
use crate::error::{EXACT_VALENCE, Error, Progress};
use crate::form::add_determinants;
use crate::matrices::{Matrix, map};
use crate::number::{Cyclotomic, Exact};
use limitform::internal::{Group, Id, NodeId, Plan, Program, form, refinement};
use limitform::{Mesh, Scheme};
use rayon::prelude::*;

fn check(mesh: &Mesh, plan: &Plan<f64>, points: &[[Exact; 3]]) -> Result<(), Error> {
    if points.len() != mesh.vertex_count() {
        return Err(limitform::Error::WrongLength {
            what: "points",
            expected: mesh.vertex_count(),
            found: points.len(),
        }
        .into());
    }
    if let Some(class) = AnyClass::of_surface(plan).into_iter().find(|class| !class.gains_from_table()) {
        return Err(class.refuse("Butterfly's rule at a boundary or a non-manifold edge has no exact numbers"));
    }
    let mut valences = vec![0; points.len()];
    mesh.faces().flatten().for_each(|&vertex| valences[vertex as usize] += 1);
    let vertices = valences.into_iter().enumerate().map(|(index, valence)| ("vertex", index, valence));
    let faces = mesh.faces().enumerate().map(|(index, face)| ("face", index, face.len()));
    let excess = vertices.chain(faces).find(|&(.., valence)| valence > EXACT_VALENCE);
    excess.map_or(Ok(()), |(element, index, valence)| Err(Error::ValenceTooHigh { element, index, valence }))
}

/// The points followed by every row of a program.
fn apply(program: &Program<Exact>, points: &[[Exact; 3]]) -> Matrix<Exact> {
    let mut values = points.iter().map(|point| point.to_vec()).collect();
    program.append_rows(&mut values);
    values
}

/// The volume that a closed mesh's limit encloses, exactly. Sharpness values count as their 14-place decimals, also
/// those that Chaikin creasing gives on later levels.
///
/// It is rational for Catmull-Clark. Loop, Doo-Sabin, Butterfly and the triangles of quad/triangle bring in `cos(2π/n)` for
/// the valences `n` that occur.
///
/// # Errors
/// If the scheme refuses the mesh, the mesh is open, the points do not match it, or a valence is past [`EXACT_VALENCE`].
pub fn exact_volume(
    mesh: &Mesh,
    scheme: Scheme,
    points: &[[Exact; 3]],
    forms: &Forms,
    progress: Progress<'_>,
) -> Result<Exact, Error> {
    let rounded = Plan::<f64>::new(mesh, scheme)?;
    if let Some(edge) = rounded.open {
        return Err(limitform::Error::Open { edge }.into());
    }
    check(mesh, &rounded, points)?;
    let plan = Plan::<Exact>::new(mesh, scheme)?;
    let values = apply(&plan.program, points);
    let denominator = Exact::common_denominator(values.iter().flatten());
    let values = map(&values, |value| value.over(&denominator));
    // A form's entries are far longer than the coordinates, so the determinants of all its patches are summed first.
    let volume = |group: &Group| {
        let zeros = || vec![Cyclotomic::default(); form::index([0, 0, group.size])];
        let add_patch = |mut sums: Vec<Cyclotomic>, &patch: &NodeId| {
            let controls = plan.trees.controls(patch, group.size);
            add_determinants(
                &controls.iter().map(|&point| values[point as usize].as_slice()).collect::<Vec<_>>(),
                &mut sums,
            );
            sums
        };
        let determinants =
            group.patches.par_iter().with_min_len(32).fold(zeros, add_patch).reduce(zeros, |mut sums, others| {
                sums.iter_mut().zip(others).for_each(|(sum, other)| sum.add(other));
                sums
            });
        Ok(forms.get(&group.class, progress)?.contract(&determinants, &denominator.pow(3)))
    };
    let parts = plan
        .groups
        .par_iter()
        .filter(|group| !group.patches.is_empty())
        .map(volume)
        .collect::<Result<Vec<Exact>, Error>>()?;
    Ok(parts.into_iter().fold(Exact::default(), |sum, part| sum + part))
}

/// One step of [`Mesh::refine`], with no rounding.
///
/// # Errors
/// As for [`exact_volume`], but only Doo-Sabin and Butterfly need a closed mesh.
pub fn exact_refine(mesh: &Mesh, scheme: Scheme, points: &[[Exact; 3]]) -> Result<(Mesh, Vec<[Exact; 3]>), Error> {
    // Doo-Sabin has no boundary that a list of faces can hold, and Butterfly none with exact weights.
    let rounded = Plan::<f64>::new(mesh, scheme)?;
    if let Some(edge) = rounded.open.filter(|_| !scheme.takes_creases()) {
        return Err(limitform::Error::Open { edge }.into());
    }
    check(mesh, &rounded, points)?;
    let refined = refinement::<Exact>(mesh, scheme, 1)?;
    let values = apply(&refined.program, points);
    Ok((
        refined.mesh,
        refined.points.iter().map(|&point| std::array::from_fn(|axis| values[point.index()][axis].clone())).collect(),
    ))
}
