//! What the layers below share of the machine: threads, large arrays, lists, sorting and lazy values. Begin with `threads.rs`.

pub mod door;
pub mod large;
pub mod lazy;
pub mod lists;
#[cfg(feature = "parallel")]
mod relay;
pub mod sort;
pub mod threads;
