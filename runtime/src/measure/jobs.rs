//! Going through a surface's patches eight at a time, in jobs for the threads.

use crate::error::Error;
use crate::eval::classes::scratch_length;
use crate::eval::controls::{Controls, gather};
use crate::eval::descent::Descent;
use crate::eval::surface::pieces::{MOST_RINGS, is_below_share};
use crate::eval::tree::{ClassId, NodeId};
use crate::math::across::{PATCH_LANES, WIDE};
use crate::math::real::Real;
use crate::math::scratch::Aligned;
use crate::patch::bases::RING_PIECES;
use crate::patch::topology::{PreparedView, Topology};
use crate::prepare::surface::class::Class;
use crate::prepare::surface::non_polynomial::SurfaceClass;
use crate::prepare::surface::star::{MOST_LONE_FACES, Star};
use crate::prepare::tables::Table;
use crate::support::threads;
use alloc::vec;
use alloc::vec::Vec;
use limitform_tables::Record;

/// A job has patches of one class, with about this many control points in all.
const CONTROLS_PER_JOB: usize = 4096;

/// Some patches, class by class and in the order of their nodes.
pub type Patches<'a> = [&'a [NodeId]];

/// Up to eight patches of one class, side by side. Spare lanes repeat the last.
pub struct Eight<'a, T> {
    pub class: ClassId,
    pub record: Record<'a, T>,
    pub is_regular: bool,
    pub count: usize,
    /// For the pieces of a star, their ring's radius relative to the whole star's. Otherwise 1.
    pub radius: T,
    /// Working memory that begins with their control points.
    pub scratch: &'a mut [[T; WIDE]],
}

enum Job<'a> {
    Alike(&'a [NodeId]),
    /// With the places in it of the patches that are wanted.
    Star(&'a Star, Vec<usize>),
}

impl<'a, T: Real> Eight<'a, T> {
    /// Polynomials of one class, whose control points are at the front of `scratch`.
    pub fn of_polynomials(topology: &'a Topology<T>, class: ClassId, scratch: &'a mut [[T; WIDE]]) -> Self {
        Eight {
            class,
            record: topology.tables[class.index()].record(),
            is_regular: true,
            count: PATCH_LANES,
            radius: T::ONE,
            scratch,
        }
    }
}

impl<T: Real> Topology<T> {
    pub(crate) fn classes_of(&self, patches: &Patches<'_>) -> impl Iterator<Item = ClassId> {
        patches.iter().filter_map(|patches| self.forest().class(*patches.first()?))
    }

    /// Those that lie near each other in the model come together, so that they find its values in the cache.
    fn jobs<'a>(&'a self, patches: &Patches<'a>) -> Vec<Job<'a>> {
        let mut alike = Vec::new();
        let mut in_stars = Vec::new();
        for &patches in patches {
            let Some(class) = patches.first().and_then(|&patch| self.forest().class(patch)) else { continue };
            let group = &self.plan.groups[class.index()];
            if matches!(group.class, SurfaceClass::Ringed(class) if class.sector.faces > MOST_LONE_FACES) {
                in_stars.extend(patches.iter().map(|patch| self.plan.star_places[patch]));
            } else {
                alike.extend(patches.chunks(CONTROLS_PER_JOB.div_ceil(group.size).next_multiple_of(PATCH_LANES)));
            }
        }
        alike.sort_unstable_by_key(|patches| patches[0]);
        in_stars.sort_unstable();

        let star = |places: &[[usize; 2]]| {
            Job::Star(&self.plan.stars[places[0][0]], places.iter().map(|place| place[1]).collect())
        };
        in_stars.chunk_by(|a, b| a[0] == b[0]).map(star).chain(alike.into_iter().map(Job::Alike)).collect()
    }

    /// Has `add` take the patches into a copy of `zero` for each job, and returns those. It gets a star's patches as
    /// their regular pieces, until the rest has less than `tolerance` of their area.
    pub(crate) fn totals<R: Clone + Send + Sync>(
        &self,
        view: &PreparedView<'_, T, 3>,
        patches: &Patches<'_>,
        tolerance: T,
        zero: &R,
        add: impl Fn(Eight<'_, T>, &mut R) -> Option<()> + Sync,
    ) -> Result<Vec<R>, Error> {
        threads::map(&self.jobs(patches), |job| {
            let mut total = zero.clone();
            let mut add = |eight: Eight<'_, T>| add(eight, &mut total);
            let added = match job {
                Job::Alike(patches) => self.for_each_eight(view, patches, &mut add),
                Job::Star(star, places) => self.for_each_eight_in_star(view, star, places, tolerance, &mut add),
            };
            added.map(|()| total).ok_or(self.fault())
        })
    }

    fn for_each_eight(
        &self,
        view: &PreparedView<'_, T, 3>,
        patches: &[NodeId],
        add: &mut dyn FnMut(Eight<'_, T>) -> Option<()>,
    ) -> Option<()> {
        let class = view.forest.class(*patches.first()?)?;
        let is_regular = view.is_polynomial(class);
        for (number, batch) in patches.chunks(PATCH_LANES).enumerate() {
            patches
                .iter()
                .skip((number + 1) * PATCH_LANES)
                .take(PATCH_LANES)
                .for_each(|&next| view.forest.prefetch(next));
            view.with_points(batch, |record, scratch| {
                add(Eight { class, record, is_regular, count: batch.len(), radius: T::ONE, scratch })
            })?;
        }
        Some(())
    }

    /// Ring by ring.
    fn for_each_eight_in_star(
        &self,
        view: &PreparedView<'_, T, 3>,
        star: &Star,
        places: &[usize],
        tolerance: T,
        add: &mut dyn FnMut(Eight<'_, T>) -> Option<()>,
    ) -> Option<()> {
        let table = Table::<T>::rounded(star.class.star_record());
        let mut controls = vec![[T::ZERO; 3]; scratch_length(&table.record())];
        let zoom = gather([T::ZERO; 3], view.values, Controls::Listed(&star.controls), &mut controls)?;
        let mut descent = Descent::new(table.record(), zoom, &mut controls)?;
        let whole = descent.radius();

        let children: Vec<usize> =
            places.iter().flat_map(|place| (1..=RING_PIECES).map(move |child| RING_PIECES * place + child)).collect();
        let regular = Class::regular(star.class.scheme).into();
        let class = ClassId(self.plan.groups.iter().position(|group| group.class == regular)? as u32);
        let record = self.tables[class.index()].record();
        let Aligned(scratch) = &mut Aligned([[T::ZERO; WIDE]; 32]);
        let mut radius = T::ONE;
        for _ in 0..MOST_RINGS {
            for batch in children.chunks(PATCH_LANES) {
                for lane in 0..PATCH_LANES {
                    let mut points = [[T::ZERO; 3]; 16];
                    descent.placed_child(*batch.get(lane).or(batch.last())?, &mut points)?;
                    for (lanes, point) in scratch.iter_mut().zip(points) {
                        [lanes[lane], lanes[PATCH_LANES + lane], lanes[2 * PATCH_LANES + lane]] = point;
                    }
                }
                add(Eight { class, record, is_regular: true, count: batch.len(), radius, scratch })?;
            }
            descent.advance(1)?;
            radius = descent.radius() / whole;
            if whole == T::ZERO || is_below_share(radius, tolerance) {
                break;
            }
        }
        Some(())
    }
}
