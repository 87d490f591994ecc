//! Units of length.

use std::fmt;

/// A file's own rounding may leave a unit this far from the named one, relatively.
const SAME_UNIT: f64 = 1e-6;

/// The length that a coordinate of 1 stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    metres: f64,
}

impl Unit {
    /// What CAD programs mostly expect.
    pub const MILLIMETRE: Unit = Unit { metres: 1e-3 };

    /// The units that have names.
    pub const NAMES: &[(&str, Unit)] = &[
        ("um", Unit { metres: 1e-6 }),
        ("mm", Unit::MILLIMETRE),
        ("cm", Unit { metres: 1e-2 }),
        ("dm", Unit { metres: 1e-1 }),
        ("m", Unit { metres: 1.0 }),
        ("km", Unit { metres: 1e3 }),
        ("in", Unit { metres: 0.0254 }),
        ("ft", Unit { metres: 0.3048 }),
    ];

    /// The unit of so many metres, if that is a positive number.
    pub fn from_metres(metres: f64) -> Option<Unit> {
        let named = Unit::NAMES.iter().find(|(_, unit)| (metres / unit.metres - 1.0).abs() < SAME_UNIT);
        (metres.is_normal() && metres > 0.0).then(|| named.map_or(Unit { metres }, |named| named.1))
    }

    /// The unit with one of the [`Unit::NAMES`].
    pub fn from_name(name: &str) -> Option<Unit> {
        Unit::NAMES.iter().find(|known| known.0 == name).map(|known| known.1)
    }

    /// Its length.
    pub fn metres(self) -> f64 {
        self.metres
    }

    pub(crate) fn name(self) -> Option<&'static str> {
        Unit::NAMES.iter().find(|known| known.1 == self).map(|known| known.0)
    }
}

/// Its name, or else its length in metres.
impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            Some(name) => f.write_str(name),
            None => write!(f, "{} m", self.metres),
        }
    }
}
