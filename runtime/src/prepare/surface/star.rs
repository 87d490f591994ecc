//! All the patches round a vertex of high valence, as one class. Each of those patches has about as many control points
//! as all together, so whatever needs all their rings takes a step of the *star* in place of one for each.

use super::class::Class;
use crate::eval::tree::NodeId;
use crate::prepare::sections::Sections;
use crate::refine::level::Level;
use crate::refine::program::{Gatherer, Phantoms, Program, listed};
use crate::refine::sides::HalfEdge;
use crate::refine::split::Refined;
use crate::refine::step::refine;
use crate::scheme::base::sector::{Kind, Sector};
use crate::scheme::base::walk::Slots;
use alloc::vec;
use alloc::vec::Vec;
use hashbrown::HashMap;

/// A sector with more faces has a star.
pub const MOST_LONE_FACES: u16 = 32;

#[derive(Clone, Debug)]
pub struct Star {
    /// That of its first patch. The others follow counter-clockwise.
    pub class: Class,
    pub controls: Vec<u32>,
}

/// The stars that have been met.
#[derive(Default)]
pub struct Stars {
    pub stars: Vec<Star>,
    /// For each of their patches: its star, and its place there.
    pub places: HashMap<NodeId, [usize; 2]>,
    /// The same for each of their corners on the current level.
    corners: HashMap<HalfEdge, [usize; 2]>,
}

impl Stars {
    pub fn begin_level(&mut self) {
        self.corners.clear();
    }

    /// Notes a patch, and with the first that is met its whole star.
    pub fn add(&mut self, level: &Level, class: Class, corner: HalfEdge, patch: NodeId) {
        if !self.corners.contains_key(&corner) {
            let first =
                (0..class.sector.position).fold(corner, |h, _| level.twin(h).map_or(h, |twin| level.next(twin)));
            let places = corners(level, first, class.sector).enumerate();
            self.corners.extend(places.map(|(place, corner)| (corner, [self.stars.len(), place])));
            let class = Class { sector: Sector { position: 0, ..class.sector }, ..class };
            self.stars.push(Star { class, controls: listed(|slots| class.gather_star(level, first, slots)) });
        }
        self.places.insert(patch, self.corners[&corner]);
    }
}

/// The corner of each face of a sector, counter-clockwise from the first.
fn corners(level: &Level, first: HalfEdge, sector: Sector) -> impl Iterator<Item = HalfEdge> {
    level.fan(first).take(sector.faces.into())
}

impl Class {
    /// Lists a star's control points: for each face, those that it would have alone between two creases.
    fn gather_star(self, level: &Level, first: HalfEdge, slots: &mut impl Slots) {
        let alone = Class { sector: Sector { kind: Kind::Crease, faces: 1, position: 0 }, ..self };
        for corner in corners(level, first, self.sector) {
            alone.gather(level.walk(corner), slots);
        }
    }

    /// The table-free record of the star that starts with this class. Its first child is the star again, and the three
    /// regular children of each face follow in turn.
    pub fn star_record(self) -> Sections<f64> {
        let refine_star = |level: &Level, first: HalfEdge, program: &mut Program<f64>| {
            let faces = corners(level, first, self.sector).map(|corner| level.face(corner));
            let refined = refine(level, self.scheme, &level.select(faces), program);
            let child =
                refined.children_of(level, first).next().expect("a face whose vertices are selected has children");
            (refined, child)
        };
        let (mut level, mut first) = self.fan();
        for _ in 0..2 {
            (Refined { level, .. }, first) = refine_star(&level, first, &mut Program::new(0));
        }
        level.renumber_points();

        let inputs = listed(|slots| self.gather_star(&level, first, slots));
        let mut program = Program::new(level.points.len());
        let (refined, child) = refine_star(&level, first, &mut program);
        let mut children = vec![listed(|slots| self.gather_star(&refined.level, child, slots))];
        let phantoms = &mut Phantoms::default();
        for child in corners(&level, first, self.sector).flat_map(|corner| refined.children_of(&level, corner).skip(1))
        {
            let mut slots = Vec::new();
            let gatherer = &mut Gatherer { slots: &mut slots, program: &mut program, phantoms };
            Class::regular(self.scheme).gather(refined.level.walk(child), gatherer);
            children.push(slots);
        }
        Sections::stepwise(program.into_step(&inputs, children))
    }
}
