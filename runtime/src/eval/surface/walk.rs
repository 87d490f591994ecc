//! Following a point through the graph of classes.
//!
//! A class with rings jumps to the polynomial that holds the point. A linked class goes on digit by digit. Parameters have
//! only so many digits, so sooner or later the point is a corner, where masks give the limit and its tangents exactly.

use super::links::{Links, Role};
use super::place::{Local, Place, Reached, at_vertex};
use super::view::View;
use crate::eval::classes::Classes;
use crate::eval::controls::gather;
use crate::eval::descent::Descent;
use crate::eval::stencil::Index;
use crate::eval::tree::{ClassId, Patch};
use crate::eval::zoom::Zoom;
use crate::math::real::Real;
use crate::math::vector::{combine, scale};
use limitform_tables::{Reals, Record};

/// The last digit of an `f64` is the 1,074th, and a corner's own class is a few steps further.
pub const MOST_MOVES: usize = 1100;
/// The working memory of a walk, in units of [`Links::room`]: a descent's, and the next child's control values.
pub const WALK_ROOMS: usize = 3;

/// What a walk does next.
#[derive(Clone, Copy)]
pub enum Move {
    /// It ends.
    Stop(Reached),
    /// It takes the self-similar child some times, and then another.
    Down { levels: u32, child: usize },
}

impl<T: Real> Place<T> {
    /// Chooses a move, and makes it. `matrix` keeps its size, so the caller must double the derivatives for each level.
    pub fn next_move(&mut self, class: ClassId, links: &Links) -> Move {
        let (levels, child) = match links.role {
            Role::Polynomial => return Move::Stop(Reached::Polynomial),
            _ if self.is_corner() && links.lead_back_to(class) => return Move::Stop(Reached::Vertex),
            Role::Ringed => self.enter_ring(links.domain),
            Role::Steady | Role::Unsteady => (0, self.enter_child_exactly(links.domain)),
        };
        self.matrix = self.matrix.map(|row| scale(row, T::HALF));
        Move::Down { levels, child }
    }
}

/// Whether second derivatives are lost so many levels down a linked patch. Each level doubles their rounding error.
pub fn is_too_deep_to_bend<T: Real>(levels: i32) -> bool {
    4 * levels > -3 * T::EPSILON.exponent()
}

/// The masks of the two tangents and of the limit, at the corner of a linked class.
pub fn corner_masks<'a, T>(record: &Record<'a, T>) -> Option<[&'a [T]; 3]> {
    let (along_s, rest) = record.real_section(Reals::Tangents).split_at_checked(record.size())?;
    let (along_t, limit) = rest.split_at_checked(record.size())?;
    Some([along_s, along_t, limit])
}

/// Where a walk has ended. Its class's control values are at the front of its working memory.
struct End<T, const N: usize> {
    class: ClassId,
    zoom: Zoom<T, N>,
    reached: Reached,
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> View<'_, T, N, I, C> {
    #[inline(never)]
    fn walk(&self, patch: Patch, place: &mut Place<T>, scratch: &mut [[T; N]]) -> Option<End<T, N>> {
        let mut class = patch.class;
        let (state, next) = scratch.split_at_mut_checked((WALK_ROOMS - 1) * self.links(class)?.room as usize)?;
        let controls = self.forest.controls(patch.node, self.classes.record(class)?.size())?;
        let mut zoom = gather(self.origin, self.values, controls, state)?;

        for _ in 0..MOST_MOVES {
            let links = self.links(class)?;
            let (levels, child) = match place.next_move(class, links) {
                Move::Stop(reached) => return Some(End { class, zoom, reached }),
                Move::Down { levels, child } => (levels, child),
            };
            let record = self.classes.record(class)?;
            let mut descent = match links.role.is_linked() {
                true => Descent::towards(child, record, zoom, state)?,
                false => Descent::new(record, zoom, state)?,
            };
            descent.advance(levels)?;
            let count = descent.child(child, next)?;

            zoom = descent.zoom.halved();
            zoom.move_to_unit_size(next.get(..count)?, state.get_mut(..count)?);
            class = *links.children.get(child)?;
        }
        None
    }

    /// [`View::local`] for a model with a graph.
    #[inline(never)]
    pub(super) fn along_graph<const D: usize>(
        &self,
        patch: Patch,
        mut place: Place<T>,
        inspect: &mut dyn FnMut(&[[T; N]]),
    ) -> Option<Local<T, N, D>> {
        let first = self.links(patch.class)?;
        self.classes.with_scratch(WALK_ROOMS * first.room as usize, |scratch| {
            let End { class, mut zoom, reached } = self.walk(patch, &mut place, scratch)?;
            let record = self.classes.record(class)?;
            let controls = scratch.get(..record.size())?;
            inspect(controls);

            let mut jet = [[T::ZERO; N]; D];
            match reached {
                Reached::Polynomial => jet = self.scheme_of(class).evaluate(scratch.first_chunk()?, place.at),
                Reached::Vertex if first.role.is_linked() => {
                    let [along_s, along_t, limit] = corner_masks(&record)?;
                    for (entry, mask) in jet.iter_mut().zip([limit, along_s, along_t]) {
                        *entry = combine(mask, controls);
                    }
                }
                Reached::Vertex => zoom = at_vertex::<T, N, ()>(record, zoom, scratch, &mut jet)?,
            }

            if first.role.is_linked() && is_too_deep_to_bend::<T>(zoom.level) {
                jet.iter_mut().skip(3).for_each(|second| *second = [T::ZERO; N]);
            }
            Some(Local { jet, zoom, matrix: place.matrix })
        })
    }
}
