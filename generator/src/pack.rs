//! Packs of the tables that one model lacks.

use crate::catalogue::families;
use crate::class::{AnyClass, Model};
use crate::error::{Error, Progress};
use limitform::Tables;
use limitform::internal::{Record, write_pack};
use rayon::prelude::*;

/// The tables that a model needs and `known` lacks, as a pack for [`Tables::add_pack`].
///
/// A class that is too large, or whose table fails its verification, is reported to `progress` and left to the
/// table-free path.
///
/// # Errors
/// If the scheme or rule refuses the mesh.
pub fn table_pack(model: Model<'_>, known: &Tables, progress: Progress<'_>) -> Result<Vec<u8>, Error> {
    Ok(pack_beyond(known, model.classes()?, progress))
}

/// Like [`table_pack`], for a build that links no tables: it leaves out what the catalogue lists.
pub fn missing_from_catalogue(model: Model<'_>, progress: Progress<'_>) -> Result<Vec<u8>, Error> {
    let shipped: Vec<AnyClass> = families().into_iter().flat_map(|family| family.2).collect();
    let mut missing = model.classes()?;
    missing.retain(|class| !shipped.contains(class));
    Ok(pack_of(missing, progress))
}

pub fn pack_beyond(known: &Tables, mut classes: Vec<AnyClass>, progress: Progress<'_>) -> Vec<u8> {
    classes.retain(|class| known.find::<f64>(&class.key()).is_none());
    pack_of(classes, progress)
}

fn pack_of(mut classes: Vec<AnyClass>, progress: Progress<'_>) -> Vec<u8> {
    classes.retain(AnyClass::gains_from_table);
    classes.sort();
    let derive = |(number, class): (usize, &AnyClass)| {
        progress(&format!("deriving table {} of {}: {class}", number + 1, classes.len()));
        let derived = class.derive().inspect_err(|error| progress(&error.to_string())).ok()?;
        Some((class.key(), derived.f64s(), derived.integers))
    };
    let tables: Vec<_> = classes.par_iter().enumerate().filter_map(derive).collect();
    write_pack(tables.iter().map(|(key, reals, integers)| (key.as_slice(), Record { integers, reals })))
}
