//! Finding a class's table: in a pack, among the shipped ones, or nowhere.

use super::pack::{OwnedRecord, read_pack};
use super::sections::Sections;
use crate::error::Error;
use crate::eval::classes::{Classes, Paths, has_modes};
use crate::eval::surface::form::Form;
use crate::eval::tree::ClassId;
use crate::math::real::Real;
use crate::math::scratch::with_scratch_or;
use alloc::borrow::Cow;
use alloc::vec;
use alloc::vec::Vec;
use hashbrown::HashMap;
use limitform_tables::Record;

/// A record that is shipped or owned.
#[derive(Clone, Debug)]
pub struct Table<T: Real> {
    integers: Cow<'static, [u32]>,
    reals: Cow<'static, [T]>,
    is_from_pack: bool,
}

impl<T: Real> Table<T> {
    /// Some sections in this precision.
    pub fn rounded(sections: Sections<f64>) -> Self {
        Table::owned(sections.join(), false)
    }

    fn owned((integers, reals): OwnedRecord, is_from_pack: bool) -> Self {
        // Fresh lists, since these have room to spare.
        Table { integers: integers.to_vec().into(), reals: reals.iter().copied().map(T::of).collect(), is_from_pack }
    }

    #[cfg(feature = "host")]
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.integers) + size_of_val(&*self.reals)
    }

    /// The table's data.
    #[inline]
    pub fn record(&self) -> Record<'_, T> {
        Record { integers: &self.integers, reals: &self.reals }
    }
}

/// What it means if a model with these tables does not hold together. Only a pack comes from outside.
pub fn fault_with<'a, T: Real>(mut tables: impl Iterator<Item = &'a Table<T>>) -> &'static Error {
    if tables.any(|table| table.is_from_pack) { &Error::DAMAGED } else { &Error::Internal }
}

/// Working memory: on the stack for every shipped class with few channels, otherwise on the heap.
#[inline(always)]
pub fn with_scratch<T: Real, const N: usize, R>(length: usize, work: impl FnOnce(&mut [[T; N]]) -> R) -> R {
    with_scratch_or(length, || vec![[T::ZERO; N]; length], work)
}

impl<T: Real> Paths for [Table<T>] {
    const EIGENBASIS: bool = false;
}

impl<T: Real> Classes<T> for [Table<T>] {
    #[inline]
    fn record(&self, class: ClassId) -> Option<Record<'_, T>> {
        self.get(class.index()).map(Table::record)
    }

    #[inline(always)]
    fn with_scratch<const N: usize, R>(
        &self,
        length: usize,
        work: impl FnOnce(&mut [[T; N]]) -> Option<R>,
    ) -> Option<R> {
        with_scratch(length, work)
    }
}

/// The tables that preparation may use. A class without one takes the table-free path, which is as accurate but
/// takes time in proportion to the depth.
#[doc = example!(mesh,
    "let topology = Topology::with_tables(&mesh, Scheme::CatmullClark, &Tables::none())?;",
    "assert!((topology.volume(&points)? - 0.3275523790874).abs() < 1e-13);"
)]
#[derive(Clone, Debug, Default)]
pub struct Tables {
    without_shipped: bool,
    pack: HashMap<Vec<u16>, OwnedRecord>,
}

impl Tables {
    /// The tables that the crate's features link. This is the default.
    pub fn shipped() -> Tables {
        Tables::default()
    }

    /// No tables at all.
    pub fn none() -> Tables {
        Tables { without_shipped: true, pack: HashMap::new() }
    }

    /// Adds the tables of a pack, as the generator writes them.
    ///
    /// # Errors
    /// If the pack is truncated, altered or foreign. It then adds nothing.
    pub fn add_pack(&mut self, pack: &[u8]) -> Result<(), Error> {
        self.pack.extend(read_pack(pack)?);
        Ok(())
    }

    #[doc(hidden)]
    pub fn find<T: Real>(&self, key: &[u16]) -> Option<Table<T>> {
        let shipped = T::families().iter().filter(|_| !self.without_shipped).find_map(|family| family.find(key));
        match shipped {
            Some(record) => {
                Some(Table { integers: record.integers.into(), reals: record.reals.into(), is_from_pack: false })
            }
            None => self.pack.get(key).map(|record| Table::owned(record.clone(), true)),
        }
    }
}

/// How many patches of one class a prepared model has, and which path they take.
#[doc = example!(surface,
    "assert_eq!(surface.topology().classes().iter().map(|class| class.patches).sum::<usize>(), 24);"
)]
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ClassUse {
    /// The class, in words.
    pub description: alloc::string::String,
    /// The number of patches.
    pub patches: usize,
    /// How they are evaluated.
    pub path: Path,
}

/// How a patch is evaluated.
#[doc = example!(surface, "assert!(surface.topology().classes().iter().all(|class| class.path != Path::TableFree));")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Path {
    /// Directly, as one polynomial.
    Regular,
    /// From its class's table, in constant time. For Butterfly and beside a quad/triangle seam that holds of the
    /// volume, while a point takes a step for each digit of its parameters.
    Table,
    /// By local refinement, in time that is linear in the depth.
    TableFree,
}

impl Path {
    pub(crate) fn of<T: Real>(is_regular: bool, table: Option<&Table<T>>) -> Path {
        match table {
            _ if is_regular => Path::Regular,
            Some(table) if has_modes(&table.record()) || Form::of(&table.record()).is_some() => Path::Table,
            _ => Path::TableFree,
        }
    }
}
