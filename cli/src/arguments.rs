//! Checks on arguments, and the names of schemes and rules.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use limitform::{Rule, Scheme};

/// Arguments that cannot go together, which gives exit status 2.
#[derive(Debug)]
pub struct Usage(pub &'static str);

impl std::fmt::Display for Usage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.0)
    }
}

impl std::error::Error for Usage {}

pub fn finite(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| value.is_finite()).ok_or("expected a finite number")
}

pub fn positive(text: &str) -> Result<f64, &'static str> {
    finite(text).ok().filter(|&value| value > 0.0).ok_or("expected a positive number")
}

pub fn not_negative(text: &str) -> Result<f64, &'static str> {
    finite(text).ok().filter(|&value| value >= 0.0).ok_or("expected a number from 0 up")
}

/// One of some values, by its name.
pub fn one_of<V: Copy + Send + Sync + 'static>(
    known: impl IntoIterator<Item = (&'static str, V)>,
) -> impl TypedValueParser<Value = V> {
    let known: Vec<(&str, V)> = known.into_iter().collect();
    PossibleValuesParser::new(known.iter().map(|known| known.0)).try_map(move |name| {
        known.iter().find(|known| known.0 == name).map(|known| known.1).ok_or("expected one of the names")
    })
}

pub fn scheme() -> impl TypedValueParser<Value = Scheme> {
    one_of(Scheme::ALL.iter().map(|&scheme| (scheme.name(), scheme)))
}

pub fn rule() -> impl TypedValueParser<Value = Rule> {
    one_of(Rule::ALL.iter().map(|&rule| (rule.name(), rule)))
}
