//! One reader and one writer per format.

#[cfg(feature = "fbx")]
pub mod fbx;
pub mod glb;
pub mod gmsh;
pub mod medit;
pub mod obj;
pub mod off;
pub mod ply;
pub mod step;
pub mod stl;
pub mod usd;
pub mod vtk;

use crate::attributes::Field;
use crate::model::Model;
use std::borrow::Cow;
use std::fmt::{self, Debug, Display};

/// Numbers with spaces between. Floats take their shortest form that reads back unchanged.
struct Spaced<I>(I);

impl<I: IntoIterator<Item: Debug> + Clone> Display for Spaced<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (i, item) in self.0.clone().into_iter().enumerate() {
            write!(f, "{}{item:?}", if i == 0 { "" } else { " " })?;
        }
        Ok(())
    }
}

/// A user's text as part of one line, so that it cannot start a statement of its own.
fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// A channel of a colour, from 0 to 1, as a byte.
fn colour_byte(value: f64) -> u8 {
    (255.0 * value).round() as u8
}

/// The fields per face or cell, then each kind of label as one more, for a format that holds only numbers.
fn element_numbers(model: &Model) -> Vec<Cow<'_, Field>> {
    let labels = model.labels().map(|(kind, labels)| {
        let mut name = kind.to_owned();
        while model.element_field(&name).is_some() {
            name.push('_');
        }
        Cow::Owned(labels.numbered(&name))
    });
    model.element_fields.iter().map(Cow::Borrowed).chain(labels).collect()
}
