//! Exact points, derivatives, volume, inertia and ray hits on the limit of subdivision surfaces and solids.
#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

/// Items that need a heap.
macro_rules! with_alloc {
    ($($item:item)*) => { $(#[cfg(feature = "alloc")] $item)* };
}

pub mod baked;
mod descent;
mod error;
mod gauss;
#[cfg(feature = "parallel")]
mod parallel;
mod real;
mod simd;
mod skyline;
mod solid;
mod stencil;
mod surface;
mod vector;

pub use error::{Error, limits};
pub use real::Real;
pub use solid::{Rule, SolidJet, SolidLocation, SolidSample, SolidSecondJet};
pub use surface::{Jet, Location, MassProperties, Sample, Scheme, SecondJet};

with_alloc! {
    mod adjoint;
    mod bvh;
    mod mesh;
    mod program;
    mod ray;
    mod tables;
    mod tessellate;

    pub use mesh::{Boundary, Mesh, Orientation};
    pub use ray::{Closest, Hit, Ray, Tracer};
    pub use solid::{Locator, Mass, Quadrature, Solid, SolidMesh, SolidWeight};
    pub use tessellate::{Density, Tessellation, Wedge};
    pub use surface::{Surface, Topology, Weight};
    pub use tables::{ClassUse, Path, Tables};

    /// What the generator, the benchmark and the tests need. It is not part of the stable interface.
    #[doc(hidden)]
    pub mod internal {
        pub use crate::descent::{scratch_length, Descent, Zoom};
        pub use crate::mesh::uniform::{refinement, Refinement};
        pub use crate::program::{Number, Program, Step};
        #[cfg(feature = "std")]
        pub use crate::simd::{restrict, PATHS};
        pub use crate::solid::class::{Link, SolidClass};
        pub use crate::solid::plan::SolidPlan;
        pub use crate::surface::class::{Class, Kind, Sector};
        pub use crate::surface::form;
        pub use crate::surface::polynomial::cubic_basis;
        pub use crate::surface::plan::{Group, Plan};
        pub use crate::tables::{write_pack, Sections, Table};
        pub use limitform_tables::{Integers, Reals, Record};
    }
}
