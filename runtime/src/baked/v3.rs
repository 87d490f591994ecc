//! Version 3 of the baked format. It adds the graph of classes to version 2, and only a surface that has one is baked
//! in it.

use super::surface::BakedSurface;
use crate::eval::surface::lineage::Lineage;
pub use crate::eval::surface::lineage::Role;
use crate::eval::tree::ClassId;
pub use crate::scheme::base::domain::Domain;

pub const fn links(domain: Domain, role: Role, [a, b, c, d]: [u32; 4], room: u32) -> Lineage {
    Lineage { domain, role, children: [ClassId(a), ClassId(b), ClassId(c), ClassId(d)], room }
}

/// `lineage` has an entry for each of the surface's records.
pub const fn linked<'a, T: Copy, const N: usize, I: Copy, const K: usize, const F: bool, const S: u8>(
    surface: BakedSurface<'a, T, N, I, K, F, S>,
    lineage: &'a [Lineage],
) -> BakedSurface<'a, T, N, I, K, F, S> {
    BakedSurface { lineage, ..surface }
}
