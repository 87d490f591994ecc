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
//! Control values are plain `[T; N]`, with `T` = `f32` or `f64`. Prepared models compute in `f64`
//! and round their results to `T`, and baked ones compute in `T`. Bad input gives an [`Error`] and never a panic.
//!
//! | Feature | Adds |
//! |---|---|
//! | none | [`baked`] models, with no heap and no recursion |
//! | `surfaces` | [`Mesh`], [`Topology`] and [`Surface`], for evaluating and measuring |
//! | `host` | the standard library, for those: cached bases and polynomials |
//! | `simd` | vector instructions, chosen at run time |
//! | `alloc` | `surfaces`, and everything else in the table above |
//! | `std` (default) | `alloc`, `host` and `simd` |
//! | `parallel` | preparing, measuring, tessellating and batches on rayon's threads |
//! | `catmull-clark`, `loop`, `doo-sabin`, `butterfly`, `quad-triangle` (default), `solids` | tables, which make evaluation constant time at any depth, and volumes quick |
//! | `serde` | `Serialize` and `Deserialize` for meshes, locations and results |
//! | `mint` | conversions to and from `mint`'s points and matrices |
#![no_std]

#[cfg(feature = "surfaces")]
extern crate alloc;
#[cfg(feature = "host")]
extern crate std;

/// Runs the README's example as a doctest.
#[cfg(all(doctest, feature = "surfaces"))]
#[doc = include_str!("../../README.md")]
struct Readme;

#[macro_use]
mod example;

// The layers, each of which imports only from those before it. The first five need no heap, and hold some things that
// only the later ones use.
#[cfg_attr(not(feature = "alloc"), allow(dead_code))]
mod error;

#[cfg_attr(not(feature = "alloc"), allow(dead_code))]
mod math;

#[cfg_attr(not(feature = "alloc"), allow(dead_code))]
mod scheme;

#[cfg_attr(not(feature = "alloc"), allow(dead_code))]
mod eval;

pub mod baked;

#[cfg(feature = "surfaces")]
#[cfg_attr(not(feature = "alloc"), allow(dead_code))]
mod support;

#[cfg(feature = "surfaces")]
#[cfg_attr(not(feature = "alloc"), allow(dead_code))]
mod mesh;

#[cfg(feature = "surfaces")]
#[cfg_attr(not(feature = "alloc"), allow(dead_code))]
mod refine;

#[cfg(feature = "surfaces")]
#[cfg_attr(not(feature = "alloc"), allow(dead_code))]
mod prepare;

#[cfg(feature = "surfaces")]
#[cfg_attr(not(feature = "alloc"), allow(dead_code))]
mod patch;

#[cfg(feature = "surfaces")]
#[cfg_attr(not(feature = "alloc"), allow(dead_code))]
mod surface;

#[cfg(feature = "alloc")]
mod solid;

#[cfg(feature = "surfaces")]
#[cfg_attr(not(feature = "alloc"), allow(dead_code))]
mod measure;

#[cfg(feature = "alloc")]
mod query;

#[cfg(feature = "alloc")]
mod convert;

pub use error::{Error, limits};
pub use eval::solid::sample::{SolidJet, SolidLocation, SolidSample, SolidSecondJet};
pub use eval::solid::shape::Rule;
pub use eval::surface::curvature::Curvature;
pub use eval::surface::mass::{MassProperties, PrincipalAxes};
pub use eval::surface::moments::Moments;
pub use eval::surface::sample::{Jet, Location, Sample, SecondJet};
pub use math::real::Real;
pub use scheme::Scheme;

#[cfg(feature = "surfaces")]
pub use {
    measure::surface::Measures,
    mesh::options::{Boundary, ChannelRule, Creasing},
    mesh::parts::Part,
    mesh::polygons::Mesh,
    patch::topology::Topology,
    prepare::tables::{ClassUse, Path, Tables},
    support::large::set_huge_page_advice,
    surface::prepared::Surface,
};

#[cfg(feature = "alloc")]
pub use {
    convert::splines::output::{SplineCurve, SplineEdge, SplineFace, SplineShell, SplineSurface, SplineTrim, Splines},
    convert::tessellate::output::{Tessellation, Wedge},
    convert::tessellate::tessellation::Density,
    measure::solid::{Mass, Quadrature},
    mesh::cells::solid_mesh::SolidMesh,
    mesh::coincident::{Duplicates, Seam, Welded},
    query::locate::locator::{Located, Locator},
    query::parts::orient::Orientation,
    query::tracer::Tracer,
    query::types::{Closest, Hit, Ray},
    solid::public::Solid,
    solid::weights::SolidWeight,
    surface::weight_matrix::WeightMatrix,
    surface::weights::Weight,
};

#[cfg(feature = "mint")]
pub use query::interop::points_from_mint;

/// What the generator, the benchmark and the tests need. It is not part of the stable interface.
#[doc(hidden)]
#[cfg(feature = "alloc")]
pub mod internal {
    pub use crate::eval::classes::scratch_length;
    pub use crate::eval::descent::Descent;
    pub use crate::eval::skyline::Run;
    pub use crate::eval::solid::shape::Shape;
    pub use crate::eval::surface::lineage::{Lineage, Role};
    pub use crate::eval::surface::subpatches::SUBPATCH_ROOMS;
    pub use crate::eval::tree::NodeId;
    pub use crate::eval::zoom::Zoom;
    #[cfg(feature = "simd")]
    pub use crate::math::dispatch::choice::InstructionSet;
    pub use crate::math::id::Id;
    pub use crate::math::number::Number;
    pub use crate::prepare::pack::write_pack;
    pub use crate::prepare::planner::Trees;
    pub use crate::prepare::sections::Sections;
    pub use crate::prepare::sharing::BakedTrees;
    pub use crate::prepare::solid::class::SolidClass;
    pub use crate::prepare::solid::link::Link;
    pub use crate::prepare::solid::plan::SolidPlan;
    pub use crate::prepare::surface::class::Class;
    pub use crate::prepare::surface::corner::lattice;
    pub use crate::prepare::surface::form;
    pub use crate::prepare::surface::graph::Graph;
    pub use crate::prepare::surface::iteration::iterated_forms;
    pub use crate::prepare::surface::non_polynomial::{NonPolynomialClass, SurfaceClass};
    pub use crate::prepare::surface::numbering::{Group, lineages_of};
    pub use crate::prepare::surface::plan::Plan;
    pub use crate::prepare::tables::Table;
    pub use crate::prepare::values::centre;
    pub use crate::refine::program::{Program, Step};
    pub use crate::refine::uniform::{Refinement, refinement};
    pub use crate::scheme::base::domain::Domain;
    pub use crate::scheme::base::sector::{Kind, Sector};
    pub use crate::scheme::base::spline::cubic_basis;
    pub use limitform_tables::{Integers, Reals, Record};

    /// The layout of a baked class's eigenbasis coefficients.
    pub mod eigenbasis {
        pub use crate::eval::eigenbasis::{SIDE, lattice_place};
        pub use crate::eval::panels::PANEL;
        pub use crate::eval::solid::eigenbasis::LATTICE;
        pub use crate::eval::solid::shape::{LAYERS, child_layout};
    }
}
