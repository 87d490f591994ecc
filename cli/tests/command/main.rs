//! The command, run as a user runs it.

mod basics;
mod real_models;
mod running;
