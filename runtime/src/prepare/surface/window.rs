//! Sectors between sharp edges that have too many faces for each to get a class as large as the sector.
//!
//! There the vertex does not depend on the ring round it, and a step carries each point of the ring only to its two
//! neighbours. So influence spreads like a random walk, and a patch needs just a *window* of the ring, with the two
//! sharp edges. The tangents at a crease vertex do depend on the whole ring, and come as two more control points.

use super::class::Class;
use super::masks::crease_modes;
use crate::math::id::Id;
use crate::math::number::{Number, sin_turn};
use crate::prepare::sections::Sections;
use crate::prepare::tables::Table;
use crate::refine::program::Program;
use crate::scheme::base::rules::{Rows, Terms};
use crate::scheme::base::sector::{Kind, Sector};
use crate::scheme::base::walk::Point;
use alloc::vec::Vec;
use hashbrown::HashMap;

/// The faces on each side of a patch. A step has a variance of at most 0.4, so after the 1,074 levels that an `f64` can
/// reach, what lies beyond them has less than 1e-16 of the weight.
const REACH: u16 = 180;
const WINDOW: u16 = 2 * REACH + 1;

impl Class {
    /// The class of the window that stands in for this one, if it needs one.
    pub(super) fn window(self) -> Option<Class> {
        let Sector { kind, faces, position } = self.sector;
        let kind = match kind {
            Kind::Crease if faces > WINDOW => Kind::CreaseWindow,
            Kind::Corner if faces > WINDOW => Kind::CornerWindow,
            _ => return None,
        };
        let skipped = position.saturating_sub(REACH).min(faces - WINDOW);
        Some(Class { sector: Sector { kind, faces: WINDOW, position: position - skipped }, ..self })
    }
}

/// Cuts patches' control points down to their windows.
#[derive(Default)]
pub struct Windows {
    /// By a crease vertex and the end of its first edge: the vectors along and across the crease.
    modes: HashMap<[u32; 2], [Point; 2]>,
}

/// To 60 binary places. No exact answer is asked of such a valence.
fn near<W: Number>(weight: f64) -> W {
    const UNIT: i64 = 1 << 60;
    W::ratio((weight * UNIT as f64) as i64, UNIT)
}

impl Windows {
    /// `controls` are those of the patch's own class.
    pub fn cut<W: Number>(&mut self, class: Class, window: Class, controls: &mut Vec<u32>, program: &mut Program<W>) {
        let (faces, position) = (usize::from(class.sector.faces), usize::from(class.sector.position));
        let spoke = |edge: usize| class.scheme.spoke(edge);
        if window.sector.kind == Kind::CreaseWindow {
            let [along, across] = *self.modes.entry([controls[0], controls[spoke(0)]]).or_insert_with(|| {
                let step = Table::rounded(Sections::stepwise(class.step()));
                crease_modes(class, &step.record()).map(|mask| {
                    for (&point, weight) in controls.iter().zip(mask).filter(|(_, weight)| *weight != 0.0) {
                        program.term(Point::from_raw(point), near(weight));
                    }
                    program.finish()
                })
            });
            for edge in [position, position + 1] {
                program.term(Point::from_raw(controls[0]), W::ratio(1, 1));
                program.term(along, near(f64::cos_turn(edge, 2 * faces)));
                program.term(across, near(sin_turn(edge, 2 * faces)));
                controls.push(program.finish().raw());
            }
        }

        let skipped = position - usize::from(window.sector.position);
        controls.drain(spoke(skipped + usize::from(WINDOW))..spoke(faces));
        controls.drain(spoke(0) + 1..spoke(skipped) + 1);
    }
}
