//! The table-free records of vertex patches that were made last. A tetrahedral mesh has about as many of those classes
//! as corners, and all their records together would take ten times the memory of the rest of it.

use crate::eval::tree::ClassId;
use crate::prepare::tables::Table;
use alloc::collections::VecDeque;
use alloc::sync::Arc;
use hashbrown::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Enough for about 1,000.
const BUDGET_BYTES: usize = 24 << 20;

#[derive(Clone, Debug, Default)]
struct Kept {
    tables: HashMap<ClassId, Arc<Table<f64>>>,
    oldest_first: VecDeque<ClassId>,
    bytes: usize,
}

#[derive(Debug, Default)]
pub struct Recent(Mutex<Kept>);

impl Clone for Recent {
    fn clone(&self) -> Self {
        Recent(self.lock().clone().into())
    }
}

impl Recent {
    /// Whatever a thread that panicked has left behind is still true.
    fn lock(&self) -> MutexGuard<'_, Kept> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get_or_make(&self, class: ClassId, make: impl FnOnce() -> Table<f64>) -> Arc<Table<f64>> {
        if let Some(known) = self.lock().tables.get(&class) {
            return known.clone();
        }

        // Without the lock, so two threads may make the same one.
        let table = Arc::new(make());
        let Kept { tables, oldest_first, bytes } = &mut *self.lock();
        if tables.insert(class, table.clone()).is_none() {
            oldest_first.push_back(class);
            *bytes += table.bytes();
        }
        while *bytes > BUDGET_BYTES
            && let Some(oldest) = oldest_first.pop_front()
        {
            *bytes -= tables.remove(&oldest).map_or(0, |table| table.bytes());
        }
        table
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::prepare::sections::Sections;

    #[test]
    fn the_oldest_go_once_the_budget_is_spent() {
        let recent = Recent::default();
        let mut made = 0;
        let mut ask = |class: u32| {
            let make = || {
                made += 1;
                Table::rounded(Sections::new(class as usize, &[std::vec![0; BUDGET_BYTES / 10]]))
            };
            assert_eq!(recent.get_or_make(ClassId(class), make).record().size(), class as usize);
            made
        };
        // Each takes two fifths of the budget.
        assert_eq!([1, 2, 1, 3, 2, 1].map(&mut ask), [1, 2, 2, 3, 3, 4]);
    }
}
