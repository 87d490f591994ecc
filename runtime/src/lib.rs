//! Exact points, derivatives, volume, inertia and ray hits on the limit of subdivision surfaces and solids.
//!
//! ```
//! use limitform::{Location, Mesh, Scheme, Surface};
//! let points: Vec<[f64; 3]> = (0..8).map(|i| [i & 1, i >> 1 & 1, i >> 2].map(f64::from)).collect();
//! let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
//! let cube = Surface::new(&Mesh::new(8, faces)?, Scheme::CatmullClark, &points)?;
//! let (point, volume) = (cube.position(Location::new(0, 0.0, 0.0))?, cube.volume()?);
//! assert!((point[0] - 0.25).abs() < 1e-15 && (volume - 0.3275523790874).abs() < 1e-13);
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

#[cfg(feature = "alloc")]
mod adjoint;
#[cfg(feature = "alloc")]
mod bvh;
#[cfg(feature = "alloc")]
mod mesh;
#[cfg(feature = "alloc")]
mod program;
#[cfg(feature = "alloc")]
mod ray;
#[cfg(feature = "alloc")]
mod tables;
#[cfg(feature = "alloc")]
mod tessellate;

#[cfg(feature = "alloc")]
pub use mesh::{Boundary, Duplicates, Mesh, Part, Seam, Welded};
#[cfg(feature = "alloc")]
pub use ray::{Closest, Hit, Orientation, Ray, Tracer};
#[cfg(feature = "alloc")]
pub use solid::{Located, Locator, Mass, Quadrature, Solid, SolidMesh, SolidWeight};
#[cfg(feature = "alloc")]
pub use surface::{PartMeasures, Surface, Topology, Weight};
#[cfg(feature = "alloc")]
pub use tables::{ClassUse, Path, Tables};
#[cfg(feature = "alloc")]
pub use tessellate::{Density, Tessellation, Wedge};

/// What the generator, the benchmark and the tests need. It is not part of the stable interface.
#[doc(hidden)]
#[cfg(feature = "alloc")]
pub mod internal {
    pub use crate::descent::{Descent, Zoom, scratch_length};
    pub use crate::mesh::uniform::{Refinement, refinement};
    pub use crate::program::{Number, Program, Step};
    #[cfg(feature = "std")]
    pub use crate::simd::{PATHS, restrict};
    pub use crate::solid::class::{Link, SolidClass};
    pub use crate::solid::plan::SolidPlan;
    pub use crate::surface::class::{Class, Kind, Sector};
    pub use crate::surface::form;
    pub use crate::surface::plan::{Group, Plan};
    pub use crate::surface::polynomial::cubic_basis;
    pub use crate::tables::{Sections, Table, write_pack};
    pub use limitform_tables::{Integers, Reals, Record};
}
