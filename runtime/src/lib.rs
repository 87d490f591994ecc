//! Exact points, derivatives, volume, inertia and ray hits on the limit of subdivision surfaces and solids.
//!
//! ```
//! use limitform::{Location, Mesh, Scheme, Surface};
//! let points: Vec<[f64; 3]> = (0..8).map(|i| [i & 1, i >> 1 & 1, i >> 2].map(f64::from)).collect();
//! let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
//! let cube = Surface::new(&Mesh::new(8, faces)?, Scheme::CatmullClark, &points)?;
//! let (point, volume) = (cube.position(Location::new(0, 0.0, 0.0))?, cube.volume()?);
//! assert!((point[0] - 0.25).abs() < 1e-15 && (volume - 0.3275523790875).abs() < 1e-13);
//! # Ok::<(), limitform::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | describe a control mesh | [`Mesh`], [`SolidMesh`] |
//! | evaluate points and derivatives | [`Surface`], [`Solid`] |
//! | measure, fit or edit many shapes on one mesh | [`Topology`] |
//! | trace rays, or find closest points | [`Tracer`] |
//! | find a point's place in a solid | [`Locator`] |
//! | make triangles | [`Tessellation`] |
//! | run with no heap | [`baked`] |
//!
//! Control values are plain `[T; N]`, with `T` = `f32` or `f64`. Bad input gives an [`Error`] and never a panic.
//!
//! | Feature | Adds |
//! |---|---|
//! | none | [`baked`] models, with no heap and no recursion |
//! | `alloc` | everything else in the table above |
//! | `std` (default) | vector instructions, chosen at run time |
//! | `parallel` | batches on rayon's threads |
//! | `catmull-clark`, `loop`, `doo-sabin` (default), `solids` | tables, which make evaluation constant time at any depth |
#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

/// Runs the README's example as a doctest.
#[cfg(all(doctest, feature = "alloc"))]
#[doc = include_str!("../../README.md")]
struct Readme;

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
    pub use solid::{Located, Locator, Mass, Quadrature, Solid, SolidMesh, SolidWeight};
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
