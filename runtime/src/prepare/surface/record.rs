//! The records of classes that have no table.

use super::class::Class;
use super::form;
use super::masks::tangent_masks;
use crate::prepare::sections::Sections;
use crate::prepare::tables::Table;
use limitform_tables::{Integers, Reals};

impl Class {
    /// The class's step and tangents.
    pub fn stepwise(self) -> Sections<f64> {
        let mut sections = Sections::stepwise(self.step());
        if !self.is_regular() {
            let masks = tangent_masks(self, &Table::rounded(sections.clone()).record());
            sections.reals[Reals::Tangents as usize] = masks.concat();
        }
        sections
    }

    /// What the class is evaluated with if it has no table. The regular class needs no step, only its volume form.
    pub fn table_free(self) -> Sections<f64> {
        if !self.is_regular() {
            return self.stepwise();
        }
        let (numerators, denominator) = form::regular(self.scheme);
        let stored = form::stored(self.mirror(), &numerators, i128::from);
        let denominator = (i128::from(form::STORED_SCALE) * denominator) as f64;

        let mut sections = Sections::new(self.scheme.patch_size(), &[]);
        sections.integers[Integers::FormBasis as usize] = stored.basis;
        sections.reals[Reals::Form as usize] = stored.entries.iter().map(|&entry| entry as f64 / denominator).collect();
        sections
    }
}
