//! The colour of the surface at a hit.

use super::camera::Vector;
use crate::input::{Found, Input};
use anyhow::Result;
use limitform::{Location, Mesh, Surface};

#[derive(Clone, Copy, PartialEq)]
pub enum Quantity {
    /// One colour
    Plain,
    /// Mean curvature: red where convex, blue where concave
    Curvature,
    /// Gaussian curvature: red on domes, blue on saddles
    Gaussian,
    /// Each patch's contribution to the volume: red if positive, blue if negative
    Volume,
}

impl Quantity {
    pub const NAMES: [(&str, Quantity); 4] = [
        ("plain", Quantity::Plain),
        ("curvature", Quantity::Curvature),
        ("gaussian", Quantity::Gaussian),
        ("volume", Quantity::Volume),
    ];
}

enum Values {
    PerVertex(Box<Surface<f64, 1>>),
    PerFace(Vec<f64>),
}

pub struct Colouring {
    quantity: Quantity,
    pub surface: Surface<f64, 3>,
    field: Option<Values>,
    /// The values at the ends of the colour scale.
    range: [f64; 2],
}

/// A point inside each parameter domain, and two on its edge.
pub fn sample_locations(surface: &Surface<f64, 3>) -> Vec<Location<f64>> {
    /// Enough to find the range of the colours and the outline.
    const MOST_FACES: usize = 20_000;
    let topology = surface.topology();
    let visible = || (0..topology.face_count()).filter(|&face| !topology.is_hole(face));
    let faces = visible().step_by(visible().count().div_ceil(MOST_FACES));
    let domains =
        faces.flat_map(|face| (0..topology.domain_count(face)).map(move |corner| (face as u32, corner as u32)));
    let points = |face: u32| {
        let inner = if topology.has_triangular_domain(face as usize) { 0.3 } else { 0.6 };
        [[inner, inner], [0.0, 0.0], [0.5, 0.0], [1.0, 0.0], [0.0, 0.5], [0.0, 1.0], [0.5, 0.5]]
    };
    domains.flat_map(|(face, corner)| points(face).map(|[u, v]| Location::in_corner(face, corner, u, v))).collect()
}

/// Interpolates between evenly spaced colours, given in linear light.
fn ramp(colours: &[[f64; 3]], at: f64) -> Vector {
    let place = if at.is_nan() { 0.5 } else { at.clamp(0.0, 1.0) } * (colours.len() - 1) as f64;
    let below = (place as usize).min(colours.len() - 2);
    Vector::from(colours[below]).lerp(&colours[below + 1].into(), place - below as f64)
}

impl Colouring {
    pub fn new(input: &Input, mesh: &Mesh, quantity: Quantity, field: Option<&str>) -> Result<Colouring> {
        let field = match field.map(|name| input.field(name)).transpose()? {
            Some(Found::PerVertex(field)) => Some(Values::PerVertex(Box::new(input.channel(mesh, field)?))),
            Some(Found::PerElement(field)) => Some(Values::PerFace(
                input.model.surface_elements().iter().map(|&element| field.values[element as usize]).collect(),
            )),
            None => None,
        };
        let mut colouring =
            Colouring { quantity, surface: input.surface(mesh, &input.model.points)?, field, range: [0.0; 2] };
        let mut values = sample_locations(&colouring.surface)
            .into_iter()
            .map(|at| colouring.value(at))
            .collect::<Result<Vec<f64>>>()?;
        values.retain(|value| value.is_finite());
        let signed = colouring.field.is_none();
        values.iter_mut().filter(|_| signed).for_each(|value| *value = value.abs());
        values.sort_by(f64::total_cmp);
        // Curvature is unbounded near extraordinary vertices, so the scale ends short of the extremes.
        let quantile =
            |share: f64| values.get((share * (values.len().max(1) - 1) as f64) as usize).copied().unwrap_or(0.0);
        colouring.range = if signed { [-quantile(0.95), quantile(0.95)] } else { [quantile(0.0), quantile(1.0)] };
        Ok(colouring)
    }

    fn value(&self, location: Location<f64>) -> Result<f64> {
        Ok(match (&self.field, self.quantity) {
            (Some(Values::PerVertex(field)), _) => field.position(location)?[0],
            (Some(Values::PerFace(values)), _) => values[location.face as usize],
            (None, Quantity::Plain) => 0.0,
            (None, Quantity::Volume) => self.surface.patch_volume(location)?,
            (None, Quantity::Curvature) => self.surface.curvature(location)?.mean,
            (None, Quantity::Gaussian) => self.surface.curvature(location)?.gaussian,
        })
    }

    pub fn colour(&self, location: Location<f64>) -> Result<Vector> {
        let at = (self.value(location)? - self.range[0]) / (self.range[1] - self.range[0]);
        Ok(match self.quantity {
            _ if self.field.is_some() => ramp(
                &[[0.06, 0.01, 0.16], [0.04, 0.13, 0.33], [0.02, 0.33, 0.3], [0.14, 0.6, 0.13], [0.95, 0.8, 0.03]],
                at,
            ),
            Quantity::Plain => Vector::new(0.8, 0.42, 0.2),
            _ => ramp(
                &[[0.02, 0.09, 0.5], [0.2, 0.4, 0.78], [0.8, 0.8, 0.78], [0.86, 0.32, 0.14], [0.5, 0.02, 0.02]],
                at,
            ),
        })
    }
}
