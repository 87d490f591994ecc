//! Checks on arguments, and the names of schemes and rules.

use clap::ValueEnum;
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

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum SchemeName {
    CatmullClark,
    Loop,
    DooSabin,
}

impl From<SchemeName> for Scheme {
    fn from(name: SchemeName) -> Scheme {
        match name {
            SchemeName::CatmullClark => Scheme::CatmullClark,
            SchemeName::Loop => Scheme::Loop,
            SchemeName::DooSabin => Scheme::DooSabin,
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum RuleName {
    Layered,
    #[value(name = "joy-maccracken")]
    JoyMacCracken,
}

impl From<RuleName> for Rule {
    fn from(name: RuleName) -> Rule {
        match name {
            RuleName::Layered => Rule::Layered,
            RuleName::JoyMacCracken => Rule::JoyMacCracken,
        }
    }
}
