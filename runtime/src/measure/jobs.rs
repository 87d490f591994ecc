//! Dealing a surface's patches out to the threads in jobs, and going through a job eight patches at a time.

use crate::eval::classes::scratch_length;
use crate::eval::surface::integrate::Batch;
use crate::eval::surface::pieces::{PieceCursor, RING_PIECES, is_below_share};
use crate::eval::tree::{ClassId, NodeId};
use crate::math::across::{PATCH_LANES, WIDE};
use crate::math::scratch::Aligned;
use crate::math::vector::xyz;
use crate::patch::prepared_mesh::{PreparedMesh, PreparedView};
use crate::prepare::surface::class::Class;
use crate::prepare::surface::non_polynomial::SurfaceClass;
use crate::prepare::surface::star::{MOST_LONE_FACES, Star};
use crate::prepare::tables::Table;
use crate::support::sort;
use alloc::vec;
use alloc::vec::Vec;

/// A job has patches of one class, with about this many control points in all.
const CONTROLS_PER_JOB: usize = 4096;

/// It takes a batch, and working memory that begins with the batch's control points.
pub type BatchUser<'a> = dyn FnMut(&Batch<'_, f64>, &mut [[f64; WIDE]]) -> Option<()> + 'a;

pub enum Job<'a> {
    Alike(&'a [NodeId]),
    /// With whether each of its patches is wanted.
    Star(&'a Star, Vec<bool>),
}

/// Patches that lie near each other in the model come together, so that they find its values in the cache.
pub fn jobs<'a>(
    topology: &'a PreparedMesh,
    patches: &mut dyn Iterator<Item = (ClassId, &'a [NodeId])>,
) -> Vec<Job<'a>> {
    let mut alike = Vec::new();
    let mut in_stars = Vec::new();
    for (class, patches) in patches {
        let group = &topology.plan.groups[class.index()];
        if matches!(group.class, SurfaceClass::Ringed(class) if class.sector.faces > MOST_LONE_FACES) {
            in_stars.extend(patches.iter().map(|patch| topology.plan.star_places[patch]));
        } else if !patches.is_empty() {
            alike.extend(patches.chunks(CONTROLS_PER_JOB.div_ceil(group.size).next_multiple_of(PATCH_LANES)));
        }
    }
    sort::by_key(&mut alike, |patches| patches[0].0.into());
    sort::by_key(&mut in_stars, |&[star, _]| star as u64);

    let mut jobs = Vec::new();
    for places in in_stars.chunk_by(|a, b| a[0] == b[0]) {
        let star = &topology.plan.stars[places[0][0]];
        let mut wanted = vec![false; star.class.sector.faces.into()];
        places.iter().for_each(|&[_, place]| wanted[place] = true);
        jobs.push(Job::Star(star, wanted));
    }
    jobs.extend(alike.into_iter().map(Job::Alike));
    jobs
}

/// Hands `add` some patches of one class.
pub fn for_each_batch(view: &PreparedView<'_>, patches: &[NodeId], add: &mut BatchUser<'_>) -> Option<()> {
    let batch = view.batch(view.forest.class(*patches.first()?)?, 0)?;
    for (number, own) in patches.chunks(PATCH_LANES).enumerate() {
        patches.iter().skip((number + 1) * PATCH_LANES).take(PATCH_LANES).for_each(|&next| view.forest.prefetch(next));
        view.with_points(own, |_, scratch| add(&Batch { count: own.len(), ..batch }, scratch))?;
    }
    Some(())
}

impl Job<'_> {
    /// A star's patches come as their regular pieces, until the rest has less than `tolerance` of their area.
    pub fn run(
        &self,
        topology: &PreparedMesh,
        view: &PreparedView<'_>,
        tolerance: f64,
        add: &mut BatchUser<'_>,
    ) -> Option<()> {
        let (star, wanted) = match self {
            Job::Alike(patches) => return for_each_batch(view, patches, add),
            Job::Star(star, wanted) => (star, wanted),
        };

        let table = Table::<f64>::rounded(star.class.star_record());
        let mut controls = vec![[0.0; 3]; scratch_length(&table.record())];
        for (control, &point) in controls.iter_mut().zip(&star.controls) {
            *control = xyz(view.values[point as usize]);
        }
        let mut cursor = PieceCursor::irregular(star.class.scheme, table.record(), &mut controls)?;

        let regular = Class::regular(star.class.scheme).into();
        let class = ClassId(topology.plan.groups.iter().position(|group| group.class == regular)? as u32);
        let ring_pieces = RING_PIECES * wanted.iter().filter(|&&is_wanted| is_wanted).count();
        let Aligned(scratch) = &mut Aligned([[0.0; WIDE]; 2 * 16]);
        while cursor.next_ring()? && (cursor.level() == 0 || !is_below_share(cursor.radius(), tolerance)) {
            let batch = Batch { radius: cursor.radius(), ..view.batch(class, 0)? };
            let mut taken = 0;
            cursor.for_each_piece(&mut |piece| {
                if !wanted[(piece.child - 1) / RING_PIECES] {
                    return Some(());
                }
                let lane = taken % PATCH_LANES;
                taken += 1;
                // The last piece of a ring fills the spare lanes too.
                let end = if taken == ring_pieces { PATCH_LANES } else { lane + 1 };
                for (lanes, control) in scratch.iter_mut().zip(piece.controls()?) {
                    for (lanes, coordinate) in lanes.chunks_mut(PATCH_LANES).zip(piece.zoom.value(*control)) {
                        lanes[lane..end].fill(coordinate);
                    }
                }
                if end == PATCH_LANES { add(&Batch { count: lane + 1, ..batch }, scratch) } else { Some(()) }
            })?;
        }
        Some(())
    }
}
