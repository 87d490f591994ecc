//! Finds the control cage whose limit has a given shape.
//!
//! [`interpolate`] makes the limit pass through a point at each vertex. [`fit`] brings it close to a mesh or a point cloud.
//! Both only move the control points, so the faces and creases stay.
//!
//! ```
//! use limitform::{Mesh, Scheme, Surface, Topology};
//! let mesh = Mesh::new(4, [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])?;
//! let corners = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
//! let topology = Topology::new(&mesh, Scheme::Loop)?;
//! let cage = limitform_fit::interpolate(&topology, &corners, &corners, &[])?;
//!
//! let at = topology.vertex_location(3)?;
//! assert!((Surface::from_topology(topology, &cage.points)?.position(at)?[2] - 1.0).abs() < 1e-12);
//! # Ok::<(), limitform_fit::Error>(())
//! ```

mod equations;
mod error;
mod fairness;
mod fitting;
mod interpolation;
mod options;
mod pairs;
mod sparse;
mod target;
mod unknowns;

pub use error::Error;
pub use fitting::{Fit, Step, fit};
pub use interpolation::{Interpolation, interpolate};
pub use options::Options;
pub use pairs::Distances;
pub use target::Target;
