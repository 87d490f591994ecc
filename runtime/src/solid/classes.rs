//! A prepared solid's classes, and what is made of them on first use.

use super::shortcut::{SHALLOW_LEVELS, Shortcuts};
use crate::eval::classes::{Classes, Paths};
use crate::eval::tree::ClassId;
use crate::prepare::solid::class::SolidClass;
use crate::prepare::tables::{ClassUse, Path, Table, Tables, with_scratch};
use crate::support::lazy::Lazy;
use crate::support::sort;
use alloc::boxed::Box;
use alloc::string::ToString;
use alloc::vec::Vec;
use limitform_tables::Record;

/// A value that is set at most once, and is `Sync` wherever the target has atomic pointers.
#[cfg(target_has_atomic = "ptr")]
type Once<V> = once_cell::race::OnceBox<V>;
#[cfg(not(target_has_atomic = "ptr"))]
type Once<V> = core::cell::OnceCell<Box<V>>;

#[derive(Clone, Debug)]
struct Entry {
    class: SolidClass,
    patches: usize,
    /// A table-free record is made on first use.
    table: Once<Table<f64>>,
    /// For a class with a table, those from each of the first levels.
    shortcuts: Option<Box<[Lazy<Shortcuts>; SHALLOW_LEVELS]>>,
}

#[derive(Clone, Debug)]
pub struct SolidClasses {
    entries: Vec<Entry>,
    #[cfg(feature = "host")]
    recent: super::recent::Recent,
}

impl Entry {
    /// Its table, if it has one yet.
    #[inline]
    fn table(&self) -> Option<&Table<f64>> {
        self.table.get().map(core::borrow::Borrow::borrow)
    }
}

impl SolidClasses {
    /// From each class with its number of patches.
    pub fn new(classes: Vec<(SolidClass, usize)>, tables: &Tables) -> Self {
        let entry = |(class, patches): (SolidClass, usize)| {
            let (found, table) = (tables.find(&class.key()), Once::new());
            let shortcuts = found.as_ref().map(|_| Box::default());
            if let Some(found) = found {
                table.get_or_init(|| Box::new(found));
            }
            Entry { class, patches, shortcuts, table }
        };
        SolidClasses {
            entries: classes.into_iter().map(entry).collect(),
            #[cfg(feature = "host")]
            recent: Default::default(),
        }
    }

    pub fn tables(&self) -> impl Iterator<Item = &Table<f64>> {
        self.entries.iter().filter_map(Entry::table)
    }

    pub fn patch_count(&self) -> usize {
        self.entries.iter().map(|entry| entry.patches).sum()
    }

    /// With the regular one first.
    pub fn uses(&self) -> Vec<ClassUse> {
        let mut entries: Vec<&Entry> = self.entries.iter().collect();
        sort::by(&mut entries, |a, b| {
            (a.class != SolidClass::REGULAR, &a.class).cmp(&(b.class != SolidClass::REGULAR, &b.class))
        });
        let describe = |entry: &Entry| ClassUse {
            description: entry.class.to_string(),
            patches: entry.patches,
            path: Path::of(entry.class == SolidClass::REGULAR, entry.table()),
        };
        entries.into_iter().map(describe).collect()
    }

    /// Those to the children of a class so many levels down, if it has a table and that is shallow.
    #[inline]
    pub fn shortcuts(&self, class: ClassId, levels: u32) -> Option<&Shortcuts> {
        let Entry { class, shortcuts, .. } = self.entries.get(class.index())?;
        shortcuts.as_ref()?.get(levels as usize)?.get_or_make(|| Shortcuts::new(class, levels))
    }
}

impl Paths for SolidClasses {
    const EIGENBASIS: bool = false;
}

impl Classes<f64> for SolidClasses {
    #[inline]
    fn record(&self, class: ClassId) -> Option<Record<'_, f64>> {
        let Entry { class, table, .. } = self.entries.get(class.index())?;
        Some(table.get_or_init(|| Box::new(Table::rounded(class.stepwise()))).record())
    }

    #[cfg(feature = "host")]
    #[inline]
    fn with_record<R>(&self, number: ClassId, work: impl FnOnce(Record<'_, f64>) -> Option<R>) -> Option<R> {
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
        work: impl FnOnce(&mut [[f64; N]]) -> Option<R>,
    ) -> Option<R> {
        with_scratch(length, work)
    }
}
