//! A class's matrices, eigenstructure and volume form as JSON, for checking or for use from another language.

use crate::class::{AnyClass, Model};
use crate::eigen::Eigenstructure;
use crate::error::{EXACT_VALENCE, Error, Progress};
use crate::exact::Forms;
use crate::form::{ExactForm, rounded_form};
use crate::matrices::map;
use crate::number::{Exact, Fixed};
use limitform::Scheme;
use limitform::internal::{Class, Graph, Kind, NonPolynomialClass, Sector, SurfaceClass, form::triples};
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

fn floats(matrix: &[Vec<Fixed>]) -> Vec<Vec<f64>> {
    map(matrix, Fixed::to_f64)
}

fn describe_modes(structure: &Eigenstructure, value: &mut Value) {
    let eigenvalues = structure.spaces.iter().map(|space| {
        let defective = !space.real_entries(&space.nilpotent).is_empty();
        json!({"re": space.eigenvalue.re.to_f64(), "im": space.eigenvalue.im.to_f64(), "multiplicity": space.modes.len(), "defective": defective})
    });
    value["eigenvalues"] = eigenvalues.collect();
    value["v"] = floats(&structure.vectors).into();
    value["j"] = floats(&structure.block_diagonal()).into();
    value["v_inverse"] = floats(&structure.inverse).into();
}

fn describe_form(size: usize, rounded: &[Fixed], exact: Option<&ExactForm>) -> Value {
    let entry = |(number, indices): (usize, [usize; 3])| {
        let exact = exact.map(|form| Exact::new(form.numerators[number].clone(), form.denominator.clone()).to_string());
        json!({"indices": indices, "value": rounded[number].to_f64(), "exact": exact})
    };
    triples(size).enumerate().map(entry).collect()
}

fn describe(class: &AnyClass, forms: &Forms, progress: Progress<'_>) -> Result<Value, Error> {
    class.check_size()?;
    let refuse = |reason: &str| class.refuse(reason);
    let step = class.step::<Fixed>();
    let matrices = step.matrices();
    let mut value = json!({
        "format_version": 1,
        "class": class.to_string(),
        "control_points": step.program.inputs,
        "children": matrices.iter().map(|matrix| floats(matrix)).collect::<Vec<_>>(),
    });
    let surface = if let AnyClass::Surface(class) = class { Some((class, Graph::of(class))) } else { None };
    match &surface {
        Some((own, graph)) if class.is_non_polynomial() => {
            value["child_classes"] = graph.children(own).map(|child| AnyClass::Surface(child).to_string()).into();
        }
        _ => describe_modes(&Eigenstructure::new(&matrices[0]).map_err(refuse)?, &mut value),
    }

    let is_low = surface.as_ref().is_none_or(|(class, _)| usize::from(class.sector().faces) <= EXACT_VALENCE);
    let is_rational = matches!(&surface, Some((SurfaceClass::Ringed(class), _)) if class.has_rational_weights());
    if class.gains_from_table() && (is_low || is_rational) {
        let matrices = class.step::<Exact>().matrices();
        value["children_exact"] = matrices.iter().map(|matrix| map(matrix, Exact::to_string)).collect();
    }
    if let Some((own, graph)) = surface.filter(|_| class.gains_from_table()) {
        let exact = (is_low && !class.is_non_polynomial()).then(|| forms.get(own, progress)).transpose()?;
        let rounded = exact.as_ref().map_or_else(|| rounded_form(&graph, own), |form| Ok(form.approximate()));
        value["form"] = describe_form(step.program.inputs, &rounded.map_err(refuse)?, exact.as_ref());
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
/// A Butterfly class, or one at a quad/triangle seam, has `child_classes` in place of the eigenstructure. Its form has
/// no exact values, and beside a Butterfly boundary it has no form and no exact matrices.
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
        return Err(AnyClass::Surface(class.into()).refuse("there is no such class"));
    }
    let class = AnyClass::Surface(match scheme {
        Scheme::Butterfly => SurfaceClass::NonPolynomial(NonPolynomialClass::root(scheme, class.sector, Vec::new())),
        Scheme::QuadTriangle => {
            return Err(
                AnyClass::Surface(class.into()).refuse("a valence does not tell its faces, so export a mesh's classes")
            );
        }
        _ if class.is_regular() => Class::regular(scheme).into(),
        _ => class.into(),
    });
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
