//! The classes of surfaces and solids under one name.

use crate::error::Error;
use limitform::internal::{Graph, Number, Plan, Sections, SolidClass, SolidPlan, Step, SurfaceClass};
use limitform::{Mesh, Rule, Scheme, SolidMesh};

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
            Model::Surface(mesh, scheme) => AnyClass::of_surface(&Plan::new(mesh, scheme)?),
            Model::Solid(mesh, rule) => AnyClass::of_solid(&SolidPlan::new(mesh, rule)?),
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum AnyClass {
    Surface(SurfaceClass),
    /// Never a product, which uses its surface class's table.
    Solid(SolidClass),
}

impl From<SolidClass> for AnyClass {
    fn from(class: SolidClass) -> AnyClass {
        if let SolidClass::Product(section) = class {
            AnyClass::Surface(section.into())
        } else {
            AnyClass::Solid(class)
        }
    }
}

impl std::fmt::Display for AnyClass {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            AnyClass::Surface(class) => write!(f, "{:?}, {class}", class.scheme()),
            AnyClass::Solid(class) => write!(f, "solid, {class}"),
        }
    }
}

impl AnyClass {
    pub fn of_surface(plan: &Plan<f64>) -> Vec<AnyClass> {
        plan.groups.iter().map(|group| AnyClass::Surface(group.class.clone())).collect()
    }

    pub fn of_solid(plan: &SolidPlan) -> Vec<AnyClass> {
        plan.classes.iter().map(|(class, _)| class.clone().into()).collect()
    }

    pub fn is_regular(&self) -> bool {
        matches!(self, AnyClass::Surface(class) if class.is_regular())
    }

    pub fn is_non_polynomial(&self) -> bool {
        matches!(self, AnyClass::Surface(SurfaceClass::NonPolynomial(_)))
    }

    /// Whether a table can serve it. A non-polynomial class's has only its form, which is of no use beside a Butterfly
    /// boundary.
    pub fn gains_from_table(&self) -> bool {
        !matches!(self, AnyClass::Surface(SurfaceClass::NonPolynomial(class)) if class.sector.is_open() && !class.scheme.takes_creases())
    }

    pub fn key(&self) -> Vec<u16> {
        match self {
            AnyClass::Surface(class) => class.key(),
            AnyClass::Solid(class) => class.key(),
        }
    }

    pub fn step<W: Number>(&self) -> Step<W> {
        match self {
            AnyClass::Surface(class) => Graph::of(class).step(class),
            AnyClass::Solid(class) => class.step(),
        }
    }

    pub fn stepwise(&self) -> Sections<f64> {
        match self {
            AnyClass::Surface(class) => Graph::of(class).stepwise(class),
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
}
