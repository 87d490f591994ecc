//! Where rays meet a surface. Begin with `answers.rs`, and then `intersect.rs`.

pub mod answers;
pub mod interleaved;
pub mod intersect;
pub mod line;
pub mod non_polynomial;
pub mod slabs;
