//! Points of a solid whose classes all have eigenbasis coefficients.
//!
//! A vertex patch lists one point. From there on come its modes, which are baked, and the three edges of its control
//! cell. Its eigenbasis coefficients are the lattice of its regular children, and then the other points of the children
//! on its edges. Its picks are those three children's, and give for each point of the section its four layers, and then
//! the number of modes that they need.

use super::place::BoxPlace;
use super::product::Product;
use super::shape::{LAYERS, Shape, child_layout};
use super::tricubic::Tricubic;
use super::view::SolidView;
use crate::eval::classes::{Classes, picks, scratch_length};
use crate::eval::controls::Offsets;
use crate::eval::descent::Descent;
use crate::eval::eigenbasis::{Eigenbasis, SIDE, Span, add_mode, lattice_place, sheet};
use crate::eval::stencil::Index;
use crate::eval::tree::{ClassId, Patch};
use crate::eval::zoom::Zoom;
use crate::math::array::from_fn;
use crate::math::real::Real;
use crate::math::vector::{add, keep_rolled};
use limitform_tables::Record;

/// The length of the lattice in a vertex patch's list of coefficients.
pub const LATTICE: usize = SIDE * SIDE * SIDE - 1;

/// A jet in the parameters of the box that its place has moved to, and in the units of a zoom.
type Local<T, const N: usize, const D: usize> = ([[T; N]; D], Zoom<T, N>);

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> SolidView<'_, T, N, I, C> {
    /// The first `D` entries of the jet at a point of a patch.
    #[inline]
    pub(super) fn by_eigenbasis<const D: usize>(&self, patch: Patch, mut place: BoxPlace<T>) -> Option<[[T; N]; D]> {
        let (jet, zoom) = match D {
            1 => self.in_patch::<D, 1>(patch, &mut place)?,
            4 => self.in_patch::<D, 3>(patch, &mut place)?,
            _ => self.in_patch::<D, 6>(patch, &mut place)?,
        };
        Some(place.finish(jet, zoom))
    }

    /// `E` entries of a section's jet go into these `D`.
    #[inline(always)]
    fn in_patch<const D: usize, const E: usize>(
        &self,
        patch: Patch,
        place: &mut BoxPlace<T>,
    ) -> Option<Local<T, N, D>> {
        let Shape { size, edge_children } = self.shape(patch.class)?;
        if let Some(edge_children) = edge_children {
            let modes = self.values.get(self.forest.first_control(patch.node)?..)?;
            let vertex =
                VertexPatch { record: self.classes.record(patch.class)?, edge_children, origin: self.origin, modes };
            return vertex.evaluate::<D, E, C>(self.classes, place);
        }

        let offsets = &Offsets::new(self.forest.controls(patch.node, size)?, self.values)?;
        let jet = match patch.class.is_regular() {
            true => Tricubic::<T, true>::at(place.at).apply([T::ZERO; N], |k| {
                Some(
                    #[inline(always)]
                    move |j| offsets.steps(16 * k + 4 * j),
                )
            }),
            false => with_product::<T, N, D, E, C>(
                self.classes,
                patch.class,
                place,
                #[inline(always)]
                |product| {
                    product.apply(
                        #[inline(always)]
                        |point| offsets.line(point, size / LAYERS),
                    )
                },
            ),
        };
        Some((jet?, offsets.zoom(self.origin)))
    }
}

/// Has `apply` find a local jet from the basis of an irregular product, and finishes it.
#[inline(always)]
fn with_product<T: Real, const N: usize, const D: usize, const E: usize, C: Classes<T> + ?Sized>(
    classes: &C,
    class: ClassId,
    place: &BoxPlace<T>,
    apply: impl FnOnce(&Product<'_, T, E>) -> Option<[[T; N]; D]>,
) -> Option<[[T; N]; D]> {
    let record = classes.record(class)?;
    classes.with_scratch(
        scratch_length(&record),
        #[inline(always)]
        |scratch| {
            let product = Product::at(record, place.at, scratch)?;
            Some(product.finish(apply(&product)?))
        },
    )
}

struct VertexPatch<'a, T, const N: usize> {
    record: Record<'a, T>,
    edge_children: [ClassId; 3],
    origin: [T; N],
    modes: &'a [[T; N]],
}

impl<T: Real, const N: usize> VertexPatch<'_, T, N> {
    #[inline(never)]
    fn evaluate<const D: usize, const E: usize, C: Classes<T> + ?Sized>(
        &self,
        classes: &C,
        place: &mut BoxPlace<T>,
    ) -> Option<Local<T, N, D>> {
        let (modes, edges) = self.modes.split_at_checked(self.record.size())?;
        if place.is_corner() {
            let edges: &[[T; N]; 3] = edges.first_chunk()?;
            let edge = |entry: usize| edges.get(entry.wrapping_sub(1)).copied().unwrap_or([T::ZERO; N]);
            return Some((from_fn(edge), Zoom::at(add(self.origin, *modes.first()?))));
        }

        classes.with_scratch(
            scratch_length(&self.record),
            #[inline(always)]
            |scratch| {
                let (state, spare) = scratch.split_at_mut_checked(modes.len())?;
                for (slot, &mode) in state.iter_mut().zip(modes) {
                    keep_rolled();
                    *slot = mode;
                }
                let mut descent = Descent::<T, N, C>::from_modes(self.record, Zoom::at(self.origin), state, spare)?;
                let span = Span::holding(place.at);
                descent.advance(span.levels)?;

                // The lattice also has the child on an edge that is regular.
                let [u, v, w] = span.first;
                match child_layout(u + 2 * v + 4 * w).0.filter(|&edge| !self.edge_children[edge % 3].is_regular()) {
                    None => Some((self.in_lattice::<D>(span, descent.modes())?, descent.zoom.halved())),
                    Some(edge) => Some((self.on_edge::<D, E, C>(classes, edge, descent.modes(), place)?, descent.zoom)),
                }
            },
        )
    }

    #[inline(never)]
    fn in_lattice<const D: usize>(&self, span: Span<T, 3>, modes: &[[T; N]]) -> Option<[[T; N]; D]> {
        let eigenbasis = Eigenbasis::of(&self.record)?;
        let basis = Tricubic::<T, false>::at(span.at);
        let mut jet = [[T::ZERO; N]; D];
        for (coefficients, &mode) in modes.get(1..)?.iter().enumerate() {
            let coefficients = eigenbasis.part(coefficients, lattice_place(span.first))?;
            add_mode(
                &mut jet,
                basis.apply::<_, D, _>([T::ZERO], |k| sheet(coefficients.get(SIDE * SIDE * k..)?))?,
                mode,
            );
        }
        Some(jet)
    }

    #[inline(always)]
    fn on_edge<const D: usize, const E: usize, C: Classes<T> + ?Sized>(
        &self,
        classes: &C,
        edge: usize,
        modes: &[[T; N]],
        place: &mut BoxPlace<T>,
    ) -> Option<[[T; N]; D]> {
        let eigenbasis = Eigenbasis::of(&self.record)?;
        let columns = picks(&self.record, edge)?.as_chunks::<{ LAYERS + 1 }>().0;
        let exit = place.leave_vertex(self.edge_children);
        with_product::<T, N, D, E, C>(
            classes,
            exit.class,
            place,
            #[inline(always)]
            |product| {
                product.apply(|point| {
                    let &[places @ .., count] = columns.get(point)?;
                    eigenbasis.four(places, modes.get(..count as usize)?)
                })
            },
        )
    }
}
