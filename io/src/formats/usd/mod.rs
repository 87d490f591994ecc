//! Pixar's Universal Scene Description. It is read through openusd, and written as text.

#[cfg(feature = "usd")]
mod binary;
#[cfg(feature = "usd")]
mod layers;
#[cfg(feature = "usd")]
mod mesh;
mod tokens;
#[cfg(feature = "usd")]
mod values;
#[cfg(feature = "usd")]
mod walk;
mod write;

#[cfg(feature = "usd")]
pub use walk::read;
pub use write::{holds_scheme, write};
