//! The nets that wait to be searched for a closest point. They are large, so each stays where it was put.

use crate::eval::surface::bezier::Bezier;
use crate::query::index::hierarchy::PieceId;
use alloc::vec::Vec;
use core::hint::select_unpredictable;

/// With so many nets waiting, distances are nearly tying. The search then goes depth first, so that no more pile up.
const CROWD: usize = 32;

#[derive(Clone, Copy)]
pub struct Ticket {
    /// No point of its net is nearer.
    pub least: f64,
    pub piece: PieceId,
    slot: usize,
}

pub struct Queue<L, const D: usize> {
    nets: Vec<Bezier<L, D>>,
    /// One for each of those. The first `count` are waiting, and the others' slots are free.
    tickets: Vec<Ticket>,
    count: usize,
}

impl<L: Copy, const D: usize> Queue<L, D> {
    pub fn new() -> Self {
        Queue { nets: Vec::with_capacity(CROWD), tickets: Vec::with_capacity(CROWD), count: 0 }
    }

    pub fn is_crowded(&self) -> bool {
        self.count >= CROWD
    }

    #[inline(always)]
    pub fn push(&mut self, least: f64, piece: PieceId, net: &Bezier<L, D>) {
        match self.tickets.get_mut(self.count) {
            Some(free) => {
                *free = Ticket { least, piece, slot: free.slot };
                self.nets[free.slot] = *net;
            }
            None => {
                self.tickets.push(Ticket { least, piece, slot: self.nets.len() });
                self.nets.push(*net);
            }
        }
        self.count += 1;
    }

    /// The place in the queue of the net that may be nearest, or in a crowd of the latest, and its least distance.
    #[inline(always)]
    pub fn next(&self) -> Option<(usize, f64)> {
        let first = if self.is_crowded() { self.count - 1 } else { 0 };
        let waiting = (first..self.count).map(|place| (place, self.tickets[place].least));
        waiting.reduce(|best, next| select_unpredictable(next.1 < best.1, next, best))
    }

    /// Takes a net out of the queue. Its ticket is good until the next is pushed.
    #[inline(always)]
    pub fn take(&mut self, place: usize) -> Ticket {
        self.count -= 1;
        self.tickets.swap(place, self.count);
        self.tickets[self.count]
    }

    #[inline(always)]
    pub fn net(&self, ticket: Ticket) -> &Bezier<L, D> {
        &self.nets[ticket.slot]
    }

    /// Takes out all the nets of a piece.
    pub fn drop_piece(&mut self, piece: PieceId) {
        for place in (0..self.count).rev() {
            if self.tickets[place].piece == piece {
                self.take(place);
            }
        }
    }
}
