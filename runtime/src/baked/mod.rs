//! Models that `limitform bake` turned into statics. They need no heap, no start-up work and no `std`, and no
//! evaluation can panic. Begin with `surface.rs`.
//!
//! The type parameters are the precision `T`, the number of channels `N`, the index type `I`, the `K` values of
//! stack that the model's largest class needs, whether any class is table-free (`F`), and a surface's scheme `S`.
//! The last two keep unused code out of the firmware. The baked source spells them out in its alias `Model`.

mod model;
mod solid;
mod surface;
#[doc(hidden)]
pub mod v1;
#[doc(hidden)]
pub mod v2;
#[doc(hidden)]
pub mod v3;

pub use crate::eval::stencil::{Index, Stencils};
pub use solid::BakedSolid;
pub use surface::BakedSurface;
