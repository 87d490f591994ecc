//! What the later layers share of the machine: threads, large arrays, lists, sorting, lazy values, and the door from
//! users' types. Begin with `door.rs`.

pub mod door;
pub mod large;
pub mod lazy;
pub mod lists;
#[cfg(feature = "parallel")]
mod relay;
pub mod sort;
pub mod threads;
