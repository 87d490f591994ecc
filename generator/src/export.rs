//! A class's matrices, eigenstructure and volume form as JSON, for checking or for use from another language.

use crate::class::{AnyClass, Model};
use crate::eigen::Eigenstructure;
use crate::error::{EXACT_VALENCE, Error, Progress};
use crate::exact::Forms;
use crate::form::by_doubling;
use crate::matrices::{children, map};
use crate::number::{Exact, Fixed};
use limitform::Scheme;
use limitform::internal::{Class, Kind, Sector, form::triples};
use serde_json::{Value, json};

/// The kind of a surface class's irregular vertex. A `position` counts faces counter-clockwise from a sharp edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the one field is described above")]
pub enum VertexKind {
    /// No sharp edge.
    Smooth,
    /// One sharp edge.
    Dart { position: u16 },
    /// A sector between the two edges of a crease or boundary.
    Crease { position: u16 },
    /// A sector between sharp edges at a vertex that stays put.
    Corner { position: u16 },
    /// A vertex that stays put, with no sharp edge.
    Pinned,
}

fn describe(class: &AnyClass, forms: &Forms, progress: Progress<'_>) -> Result<Value, Error> {
    class.check_size()?;
    let (matrices, refuse) = (children(&class.step::<Fixed>()), |reason: &str| class.refuse(reason));
    let structure = Eigenstructure::new(&matrices[0]).map_err(refuse)?;
    let floats = |matrix: &[Vec<Fixed>]| map(matrix, Fixed::to_f64);
    let eigenvalues = structure.spaces.iter().map(|space| {
        let defective = !space.real_entries(&space.nilpotent).is_empty();
        json!({"re": space.eigenvalue.re.to_f64(), "im": space.eigenvalue.im.to_f64(), "multiplicity": space.modes.len(), "defective": defective})
    });
    let mut value = json!({
        "format_version": 1,
        "class": class.to_string(),
        "control_points": matrices[0].len(),
        "children": matrices.iter().map(|matrix| floats(matrix)).collect::<Vec<_>>(),
        "eigenvalues": eigenvalues.collect::<Vec<_>>(),
        "v": floats(&structure.vectors),
        "j": floats(&structure.block_diagonal()),
        "v_inverse": floats(&structure.inverse),
    });
    let surface = if let AnyClass::Surface(class) = *class { Some(class) } else { None };
    let low = surface.is_none_or(|class| usize::from(class.sector.faces) <= EXACT_VALENCE);
    if low || surface.is_some_and(|class| class.has_rational_weights()) {
        value["children_exact"] =
            children(&class.step::<Exact>()).iter().map(|matrix| map(matrix, Exact::to_string)).collect();
    }
    if let Some(class) = surface {
        let exact = low.then(|| forms.get(class, progress)).transpose()?;
        let rounded = exact
            .as_ref()
            .map_or_else(|| by_doubling(class, &matrices), |form| Ok(form.approximate()))
            .map_err(refuse)?;
        let entry = |(number, indices): (usize, [usize; 3])| {
            let exact = exact
                .as_ref()
                .map(|form| Exact::new(form.numerators[number].clone(), form.denominator.clone()).to_string());
            json!({"indices": indices, "value": rounded[number].to_f64(), "exact": exact})
        };
        value["form"] = triples(matrices[0].len()).enumerate().map(entry).collect();
    }
    Ok(value)
}

/// One surface class as a JSON object, given the number of `faces` in its sector.
///
/// | Key | Holds |
/// |---|---|
/// | `children`, `children_exact` | For each child, the matrix from the control points to the child's. The first is `S` |
/// | `eigenvalues` | The distinct ones, one of each conjugate pair |
/// | `v`, `j`, `v_inverse` | `S = V J V⁻¹`, with `J` real and block-diagonal up to the order of the modes |
/// | `form` | `Ŷ_ijk` for `i < j < k`: the patch's volume is `Σ Ŷ_ijk det(p_i, p_j, p_k)` |
///
/// # Errors
/// If there is no such class, or it is too large.
pub fn export_class(
    scheme: Scheme,
    kind: VertexKind,
    faces: u16,
    forms: &Forms,
    progress: Progress<'_>,
) -> Result<String, Error> {
    let (kind, position) = match kind {
        VertexKind::Smooth => (Kind::Smooth, 0),
        VertexKind::Dart { position } => (Kind::Dart, position),
        VertexKind::Crease { position } => (Kind::Crease, position),
        VertexKind::Corner { position } => (Kind::Corner, position),
        VertexKind::Pinned => (Kind::Cone, 0),
    };
    let class = Class { scheme, sector: Sector { kind, faces, position } };
    let fewest = if matches!(kind, Kind::Crease | Kind::Corner) { 1 } else { 2 };
    if faces < fewest || position >= faces || !scheme.takes_creases() && kind != Kind::Smooth {
        return Err(AnyClass::Surface(class).refuse("there is no such class"));
    }
    let class = AnyClass::Surface(if class.is_regular() { Class::regular(scheme) } else { class });
    Ok(describe(&class, forms, progress)?.to_string())
}

/// Every class of a surface or solid, as a JSON array of the objects that [`export_class`] describes.
///
/// # Errors
/// If the scheme or rule refuses the mesh, or a class is too large.
pub fn export_classes(model: Model<'_>, forms: &Forms, progress: Progress<'_>) -> Result<String, Error> {
    let classes = model.classes()?.into_iter().map(|class| describe(&class, forms, progress));
    Ok(classes.collect::<Result<Value, Error>>()?.to_string())
}
