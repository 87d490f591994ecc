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
mod eigen;
mod emit;
mod exact;
mod export;
mod form;
mod matrices;
mod number;
mod table;

pub use bake::{Channels, Precision, bake_solid, bake_surface};
#[doc(hidden)]
pub use emit::{GeneratedFile, shipped_files};
pub use exact::{EXACT_VALENCE, Forms, exact_refine, exact_volume};
pub use export::{VertexKind, export_class, export_classes};
pub use number::Exact;
#[doc(hidden)]
pub use table::missing_from_catalogue;
pub use table::{Model, table_pack};

/// Is told about each slow step, in a line of text. It may be called from several threads.
pub type Progress<'a> = &'a (dyn Fn(&str) + Sync);

/// What the generator cannot do.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The mesh or its values are at fault.
    #[error(transparent)]
    Mesh(#[from] limitform::Error),
    /// Exact volumes stop at [`EXACT_VALENCE`].
    #[error("exact volumes go up to valence {EXACT_VALENCE}, but {element} {index} has valence {valence}")]
    ValenceTooHigh {
        /// "vertex" or "face".
        element: &'static str,
        /// Counted from 0.
        index: usize,
        /// Its number of faces, or of sides.
        valence: usize,
    },
    /// Text that should be a decimal number or a fraction.
    #[error("{0:?} is not a decimal number of at most 1000 digits, with an exponent within ±400")]
    BadNumber(String),
    /// The class does not exist, is too large, or failed its verification.
    #[error("no table for the class \"{class}\": {reason}")]
    NoTable {
        /// The class, in words.
        class: String,
        /// Why not.
        reason: String,
    },
}
