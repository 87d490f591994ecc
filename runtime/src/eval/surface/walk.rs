//! Following a point through non-polynomial classes, digit by digit.
//!
//! The walk ends at a polynomial, or else when the digits do. The point is then a corner, where masks give the limit
//! and its tangents exactly.

use super::lineage::{Lineage, Role};
use super::place::{Local, Place, Reached};
use super::view::View;
use crate::eval::classes::{Classes, needed_rows, picks, step};
use crate::eval::controls::gather;
use crate::eval::stencil::Index;
use crate::eval::tree::{ClassId, Patch};
use crate::eval::zoom::Zoom;
use crate::math::array::{Each, from_fn};
use crate::math::lanes::{Kernel, Lanes, Plain};
use crate::math::real::Real;
use crate::math::vector::{combine, scale};
use limitform_tables::{Reals, Record};

/// The last digit of an `f64` is the 1,074th, and a corner's own class is a few steps further.
pub const MOST_MOVES: usize = 1100;
/// The working memory of a walk, in units of [`Lineage::room`]: one for a class's step, and one for its child's.
pub const WALK_ROOMS: usize = 2;
/// The entries of a jet before its second derivatives.
pub const FIRST_ORDER_ENTRIES: usize = 3;
/// The channels that fit in a vector.
const VECTOR: usize = 4;

/// What a walk does next.
#[derive(Clone, Copy)]
pub enum Move {
    Stop(Reached),
    Down { child: usize },
}

impl<T: Real> Place<T> {
    /// Chooses a move, and makes it. `matrix` keeps its size, so the caller must double the derivatives for each level.
    #[inline]
    pub fn next_move(&mut self, class: ClassId, lineage: &Lineage) -> Move {
        if !lineage.role.is_non_polynomial() {
            return Move::Stop(Reached::Polynomial);
        }
        if self.is_corner() && lineage.lead_back_to(class) {
            return Move::Stop(Reached::Vertex);
        }
        let child = self.enter_child_exactly(lineage.domain);
        self.matrix = self.matrix.each(|row| scale(row, T::HALF));
        Move::Down { child }
    }
}

/// Whether second derivatives are lost so many levels down a non-polynomial patch. Each level doubles their rounding
/// error.
pub fn is_too_deep_to_bend<T: Real>(levels: i32) -> bool {
    4 * levels > -3 * T::EPSILON.exponent()
}

/// The masks of the two tangents and of the limit, at the corner of a non-polynomial class.
pub fn corner_masks<'a, T>(record: &Record<'a, T>) -> Option<[&'a [T]; 3]> {
    let (along_s, rest) = record.real_section(Reals::Tangents).split_at_checked(record.size())?;
    let (along_t, limit) = rest.split_at_checked(record.size())?;
    Some([along_s, along_t, limit])
}

/// Where a walk is. Its class's control values are at the front of its working memory.
struct Stage<T, const N: usize> {
    class: ClassId,
    zoom: Zoom<T, N>,
}

/// Takes a non-polynomial class to one of its children, in place. Its control values are measured from the first, and
/// doubled.
#[inline(always)]
fn step_to_child<T: Real, L: Lanes<T, W>, const W: usize>(
    zero: L,
    (record, child): (Record<'_, T>, usize),
    zoom: &mut Zoom<T, W>,
    [state, next]: [&mut [[T; W]]; 2],
) -> Option<usize> {
    step(&record).run_in_lanes(zero, Some(needed_rows(&record, child)?), state)?;
    let picks = picks(&record, child)?;
    let first = *state.get(*picks.first()? as usize)?;
    for (value, &pick) in next.get_mut(..picks.len())?.iter_mut().zip(picks) {
        *value = ((zero.load(*state.get(pick as usize)?) - zero.load(first)) * zero.splat(T::TWO)).store();
    }
    *zoom = Zoom { base: zoom.value(first), scale: zoom.scale * T::HALF, level: zoom.level + 1, ..*zoom };
    Some(picks.len())
}

/// The moves through non-polynomial classes, from one stage to the next that is not non-polynomial or that stops.
struct Digits<'a, V, T, const W: usize> {
    view: &'a V,
    stage: &'a mut Stage<T, W>,
    place: &'a mut Place<T>,
    scratch: &'a mut [[T; W]],
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized, const W: usize> Digits<'_, View<'_, T, N, I, C>, T, W> {
    #[inline(always)]
    fn follow<L: Lanes<T, W>>(self, zero: L) -> Option<Reached> {
        let Digits { view, stage: Stage { class, zoom }, place, scratch } = self;
        let (mut state, mut next) = scratch.split_at_mut(scratch.len() / 2);
        for moves in 0..MOST_MOVES {
            let lineage = view.lineage(*class)?;
            let child = match place.next_move(*class, lineage) {
                Move::Down { child } => child,
                Move::Stop(reached) => {
                    if moves % 2 == 1 {
                        let size = view.classes.record(*class)?.size();
                        next.get_mut(..size)?.copy_from_slice(state.get(..size)?);
                    }
                    return Some(reached);
                }
            };
            let count = step_to_child(zero, (view.classes.record(*class)?, child), zoom, [state, next])?;
            (state, next) = (next, state);
            if lineage.role == Role::Unsteady {
                zoom.normalise(state.get_mut(..count)?);
            }
            *class = *lineage.children.get(child)?;
        }
        None
    }
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> Kernel<T>
    for Digits<'_, View<'_, T, N, I, C>, T, VECTOR>
{
    type Output = Option<Reached>;
    const IS_WIDE: bool = false;

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, zero: X4, _: X8) -> Option<Reached> {
        self.follow(zero)
    }
}

/// The first `W` channels of a value, padded with zeros.
#[inline]
fn resized<T: Real, const N: usize, const W: usize>(value: [T; N]) -> [T; W] {
    from_fn(|channel| value.get(channel).copied().unwrap_or(T::ZERO))
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> View<'_, T, N, I, C> {
    /// Walks a non-polynomial patch, whose control values are at the front of `scratch`. Few channels go in one vector.
    #[inline(never)]
    fn walk(&self, stage: &mut Stage<T, N>, place: &mut Place<T>, scratch: &mut [[T; N]]) -> Option<Reached> {
        if const { N > VECTOR || !cfg!(feature = "simd") } {
            return Digits { view: self, stage, place, scratch }.follow(Plain([T::ZERO; N]));
        }
        self.classes.with_scratch(scratch.len(), |padded: &mut [[T; VECTOR]]| {
            let size = |class: ClassId| Some(self.classes.record(class)?.size());
            padded
                .iter_mut()
                .zip(scratch.get(..size(stage.class)?)?)
                .for_each(|(padded, &value)| *padded = resized(value));
            let mut own = Stage { class: stage.class, zoom: Zoom::at(resized(stage.zoom.base)) };
            let reached = T::vectorised(Digits { view: self, stage: &mut own, place, scratch: padded })?;

            let Zoom { base, scale, growth, level } = own.zoom;
            *stage = Stage { class: own.class, zoom: Zoom { base: resized(base), scale, growth, level } };
            scratch
                .iter_mut()
                .zip(padded.get(..size(own.class)?)?)
                .for_each(|(value, &padded)| *value = resized(padded));
            Some(reached)
        })
    }

    /// [`View::local`] for a non-polynomial patch.
    #[inline(never)]
    pub(super) fn on_non_polynomial<const D: usize>(
        &self,
        patch: Patch,
        mut place: Place<T>,
        inspect: &mut dyn FnMut(&[[T; N]]),
    ) -> Option<Local<T, N, D>> {
        self.classes.with_scratch(WALK_ROOMS * self.lineage(patch.class)?.room as usize, |scratch| {
            let controls = self.forest.controls(patch.node, self.classes.record(patch.class)?.size())?;
            let mut stage = Stage { class: patch.class, zoom: gather(self.origin, self.values, controls, scratch)? };
            let reached = self.walk(&mut stage, &mut place, scratch)?;
            let record = self.classes.record(stage.class)?;
            let controls = scratch.get(..record.size())?;
            inspect(controls);

            let mut jet = [[T::ZERO; N]; D];
            match reached {
                Reached::Polynomial => jet = self.scheme_of(stage.class).evaluate(scratch.first_chunk()?, place.at),
                Reached::Vertex => {
                    let [along_s, along_t, limit] = corner_masks(&record)?;
                    jet.iter_mut()
                        .zip([limit, along_s, along_t])
                        .for_each(|(entry, mask)| *entry = combine(mask, controls));
                }
            }
            if is_too_deep_to_bend::<T>(stage.zoom.level) {
                jet.iter_mut().skip(FIRST_ORDER_ENTRIES).for_each(|second| *second = [T::ZERO; N]);
            }
            Some(Local { jet, zoom: stage.zoom, matrix: place.matrix })
        })
    }
}
