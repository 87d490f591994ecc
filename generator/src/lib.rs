//! The offline half of limitform: everything that needs linear algebra or big numbers.
//!
//! From the subdivision rules alone it derives each class's matrices, eigenstructure and volume form. On those it
//! builds [table packs](table_pack), [exact volumes](exact_volume), [baked models](bake_surface) for firmware, and
//! [JSON exports](export_class).
//!
//! ```
//! use limitform::{Mesh, Scheme};
//! use limitform_generator::{exact_volume, Exact, Forms};
//! let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
//! let cube: Vec<[Exact; 3]> = (0..8).map(|i| [i & 1, i >> 1 & 1, i >> 2].map(Exact::from)).collect();
//! let volume = exact_volume(&Mesh::new(8, faces)?, Scheme::DooSabin, &cube, &Forms::without_cache(), &|_| {})?;
//! assert_eq!(volume.to_string(), "6241/9920");
//! # Ok::<(), limitform_generator::Error>(())
//! ```

mod bake;
mod catalogue;
mod class;
mod eigen;
mod emit;
mod error;
mod exact;
mod export;
mod form;
mod matrices;
mod number;
mod pack;
mod table;

pub use bake::{Channels, Precision, bake_solid, bake_surface};
pub use class::Model;
#[doc(hidden)]
pub use emit::{GeneratedFile, shipped_files};
pub use error::{EXACT_VALENCE, Error, Progress};
pub use exact::{Forms, exact_refine, exact_volume};
pub use export::{VertexKind, export_class, export_classes};
pub use number::Exact;
#[doc(hidden)]
pub use pack::missing_from_catalogue;
pub use pack::table_pack;
