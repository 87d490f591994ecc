//! What baked surfaces and solids have in common. Begin with `surface.rs`.

use crate::error::Error;
use crate::eval::classes::{Classes, Paths};
use crate::eval::controls::Shared;
use crate::eval::stencil::{Index, Stencils};
use crate::eval::tree::{ClassId, Forest, TreeKind};
use crate::math::real::Real;
use crate::scheme::Scheme;
use limitform_tables::Record;

/// The records of a model's classes, which need `K` values of working memory. `F` is whether any is table-free,
/// and `S` is a surface's scheme.
#[derive(Clone, Copy, Debug)]
pub struct Records<'a, T, const K: usize, const F: bool, const S: u8 = 0> {
    /// One per class.
    pub records: &'a [Record<'a, T>],
    /// Whether their children are stored mode by mode.
    pub have_nets: bool,
}

impl<T, const K: usize, const F: bool, const S: u8> Paths for Records<'_, T, K, F, S> {
    const TABLE_FREE: bool = F;
    const GRAPH: bool = matches!(Scheme::from_key(S), Some(scheme) if scheme.has_graph());
}

impl<T: Real, const K: usize, const F: bool, const S: u8> Classes<T> for Records<'_, T, K, F, S> {
    #[inline]
    fn record(&self, class: ClassId) -> Option<Record<'_, T>> {
        self.records.get(class.index()).copied()
    }

    #[inline]
    fn have_eigenbasis(&self) -> bool {
        self.have_nets
    }

    #[inline(always)]
    fn with_scratch<const N: usize, R>(
        &self,
        length: usize,
        work: impl FnOnce(&mut [[T; N]]) -> Option<R>,
    ) -> Option<R> {
        // Any number will do, and zero would call a `memclr` that is several times slower than plain stores.
        work([[T::ONE; N]; K].get_mut(..length)?)
    }
}

/// The words of a model's patch trees.
#[derive(Clone, Copy, Debug)]
pub struct Trees<'a, I> {
    /// One per face or cell.
    pub roots: &'a [I],
    /// The trees.
    pub nodes: &'a [I],
    /// The control points, unless each patch lists its own.
    pub shared: Option<Shared<'a, I>>,
    /// Whether any quad is in strips.
    pub has_strips: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Model<'a, T, const N: usize, I, const K: usize, const F: bool, const S: u8 = 0> {
    pub trees: Trees<'a, I>,
    pub records: Records<'a, T, K, F, S>,
    pub origin: [T; N],
    pub values: &'a [[T; N]],
}

impl<'a, T: Real, const N: usize, I: Index, const K: usize, const F: bool, const S: u8> Model<'a, T, N, I, K, F, S> {
    #[inline]
    pub fn forest<Kind: TreeKind>(&self) -> Forest<'a, I, Kind> {
        let Trees { roots, nodes, shared, has_strips } = self.trees;
        Forest::new(roots, nodes, &Error::DAMAGED).with_layout(shared, has_strips)
    }

    pub fn check_own(&self, stencils: &Stencils<'_, T, I>) -> Result<(), Error> {
        let is_own = stencils.len() == self.values.len();
        if is_own { Ok(()) } else { Err(Error::BadTables { reason: "the stencils belong to another model" }) }
    }

    /// The same model with other control values, which are refined into `buffer`.
    #[inline]
    pub fn with_values<Kind: TreeKind>(
        &self,
        stencils: &Stencils<'_, T, I>,
        controls: &[[T; N]],
        buffer: &'a mut [[T; N]],
    ) -> Result<Self, Error> {
        self.check_own(stencils)?;
        // A baked model does not list its unused vertices, which may be anywhere, so the origin is one that is used.
        let used = self.forest::<Kind>().any_control().and_then(|point| stencils.source_of(point));
        let origin = used.and_then(|vertex| controls.get(vertex)).copied().unwrap_or([T::ZERO; N]);
        stencils.refine(controls, origin, buffer, Error::DAMAGED)?;
        Ok(Model { origin, values: buffer, ..*self })
    }
}
