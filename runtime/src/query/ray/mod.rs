//! Ray hits, closest points and signed distance, on the limit itself.

mod answers;
mod batches;
mod class_nets;
mod closest;
mod convex;
mod convoy;
mod frame;
pub mod index;
mod intersect;
mod leaves;
mod line;
mod linked;
pub mod net;
mod places;
mod queue;
mod root;
mod slabs;
mod tolerances;
pub mod tracer;
pub mod types;
mod winding;
