//! A prepared solid's classes, and what is made of them on first use.

use super::shortcut::{SHALLOW_LEVELS, Shortcuts};
use crate::eval::classes::{Classes, Paths};
use crate::eval::tree::ClassId;
use crate::math::real::Real;
use crate::prepare::solid::class::SolidClass;
use crate::prepare::tables::{ClassUse, Path, Table, Tables, with_scratch};
use crate::support::lazy::Lazy;
use crate::support::threads;
use alloc::boxed::Box;
use alloc::string::ToString;
use alloc::vec::Vec;
#[cfg(not(feature = "std"))]
use core::cell::OnceCell as Once;
use limitform_tables::Record;
#[cfg(feature = "std")]
use std::sync::OnceLock as Once;

#[derive(Clone, Debug)]
struct Entry<T: Real> {
    class: SolidClass,
    patches: usize,
    /// A table-free record is made on first use.
    table: Once<Table<T>>,
    /// For a class with a table, those from each of the first levels.
    shortcuts: Option<Box<[Lazy<Shortcuts<T>>; SHALLOW_LEVELS]>>,
}

#[derive(Clone, Debug)]
pub struct SolidClasses<T: Real> {
    entries: Vec<Entry<T>>,
    #[cfg(feature = "std")]
    recent: super::recent::Recent<T>,
}

impl<T: Real> SolidClasses<T> {
    /// From each class with its number of patches.
    pub fn new(classes: Vec<(SolidClass, usize)>, tables: &Tables) -> Self {
        let entry = |(class, patches): (SolidClass, usize)| {
            let table = tables.find(&class.key());
            Entry {
                class,
                patches,
                shortcuts: table.as_ref().map(|_| Box::default()),
                table: table.map_or_else(Once::new, Once::from),
            }
        };
        SolidClasses {
            entries: classes.into_iter().map(entry).collect(),
            #[cfg(feature = "std")]
            recent: Default::default(),
        }
    }

    pub fn tables(&self) -> impl Iterator<Item = &Table<T>> {
        self.entries.iter().filter_map(|entry| entry.table.get())
    }

    pub fn patch_count(&self) -> usize {
        self.entries.iter().map(|entry| entry.patches).sum()
    }

    /// With the regular one first.
    pub fn uses(&self) -> Vec<ClassUse> {
        let mut entries: Vec<&Entry<T>> = self.entries.iter().collect();
        entries.sort_by_key(|entry| (entry.class != SolidClass::REGULAR, &entry.class));
        let describe = |entry: &Entry<T>| ClassUse {
            description: entry.class.to_string(),
            patches: entry.patches,
            path: Path::of(entry.class == SolidClass::REGULAR, entry.table.get()),
        };
        entries.into_iter().map(describe).collect()
    }

    /// Those to the children of a class so many levels down, if it has a table and that is shallow.
    #[inline]
    pub fn shortcuts(&self, class: ClassId, levels: u32) -> Option<&Shortcuts<T>> {
        let Entry { class, shortcuts, .. } = self.entries.get(class.index())?;
        shortcuts.as_ref()?.get(levels as usize)?.get_or_make(|| Shortcuts::new(class, levels))
    }
}

impl<T: Real> Paths for SolidClasses<T> {}

impl<T: Real> Classes<T> for SolidClasses<T> {
    #[inline]
    fn record(&self, class: ClassId) -> Option<Record<'_, T>> {
        let Entry { class, table, .. } = self.entries.get(class.index())?;
        Some(table.get_or_init(|| Table::rounded(threads::alone(|| class.stepwise()))).record())
    }

    #[cfg(feature = "std")]
    #[inline]
    fn with_record<R>(&self, number: ClassId, work: impl FnOnce(Record<'_, T>) -> Option<R>) -> Option<R> {
        let Entry { class, table, .. } = self.entries.get(number.index())?;
        let recent;
        work(match class {
            SolidClass::Vertex(..) if table.get().is_none() => {
                recent = self.recent.get_or_make(number, || Table::rounded(class.stepwise()));
                recent.record()
            }
            _ => self.record(number)?,
        })
    }

    #[inline]
    fn with_scratch<const N: usize, R>(
        &self,
        length: usize,
        work: impl FnOnce(&mut [[T; N]]) -> Option<R>,
    ) -> Option<R> {
        with_scratch(length, work)
    }
}
