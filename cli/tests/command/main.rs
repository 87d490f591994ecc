//! The command, run as a user runs it.

mod basics;
mod cad;
mod fitting;
mod options;
mod real_models;
mod running;
mod schemes;
