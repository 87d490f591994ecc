//! Computing the cache's polynomials, for four channels of six patches at a time.

use super::cache::{BLOCK, Cache, RING_PIECES, Source};
use super::topology::Topology;
use crate::error::Error;
use crate::eval::classes::scratch_length;
use crate::eval::descent::{Descent, RING};
use crate::eval::zoom::Zoom;
use crate::math::across::WIDE;
use crate::math::lanes::{Kernel, Lanes};
use crate::math::real::Real;
use crate::math::scratch::Aligned;
use crate::prepare::tables::with_scratch;
use crate::prepare::values::Values;
use limitform_tables::Record;

/// The patches that go side by side.
const BATCH: usize = WIDE / BLOCK;
/// The picks of a regular patch among its own control points.
const IN_ORDER: [u32; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

pub fn fill<T: Real, const N: usize>(
    cache: &mut Cache<T>,
    topology: &Topology<T>,
    values: &Values<T, N>,
) -> Result<(), Error> {
    let sources = core::mem::take(&mut cache.sources);
    let filled = T::vectorised(Fill { cache, topology, values, sources: &sources });
    cache.sources = sources;
    filled.ok_or(topology.fault())
}

struct Fill<'a, T: Real, const N: usize> {
    cache: &'a mut Cache<T>,
    topology: &'a Topology<T>,
    values: &'a Values<T, N>,
    sources: &'a [Source],
}

/// One block of channels of a few patches with the same class and rings.
#[derive(Clone, Copy)]
struct Batch<'a> {
    sources: &'a [Source],
    block: usize,
}

impl<T: Real, const N: usize> Kernel<T> for Fill<'_, T, N> {
    type Output = Option<()>;

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(mut self, zero: X4, _: X8) -> Option<()> {
        let alike = self.sources.chunk_by(|a, b| (a.class, a.rings) == (b.class, b.rings));
        for sources in alike.flat_map(|alike| alike.chunks(BATCH)) {
            let record = self.topology.tables[sources[0].class.index()].record();
            for block in 0..N.div_ceil(BLOCK) {
                with_scratch(
                    scratch_length(&record),
                    #[inline(always)]
                    |scratch| self.fill_batch(zero, Batch { sources, block }, record, scratch),
                )?;
            }
        }
        Some(())
    }
}

impl<T: Real, const N: usize> Fill<'_, T, N> {
    #[inline(always)]
    fn fill_batch<L: Lanes<T, BLOCK>>(
        &mut self,
        zero: L,
        batch: Batch<'_>,
        record: Record<'_, T>,
        scratch: &mut [[T; WIDE]],
    ) -> Option<()> {
        let zoom = self.gather(batch, record.size(), scratch)?;
        let rings = batch.sources[0].rings as usize;
        if rings == 0 {
            return self.store_piece(zero, batch, 0, &zoom, scratch, &IN_ORDER);
        }

        let mut descent = Descent::new(record, zoom, scratch)?;
        let Aligned(buffer) = &mut Aligned([[T::ZERO; WIDE]; RING]);
        for ring in 0..rings {
            descent.advance(u32::from(ring > 0))?;
            let points = descent.ring(buffer)?;
            for place in 0..RING_PIECES {
                self.store_piece(
                    zero,
                    batch,
                    RING_PIECES * ring + place,
                    &descent.zoom,
                    points,
                    descent.picks(1 + place)?,
                )?;
            }
        }
        Some(())
    }

    /// Lays the patches' control values side by side at the front of `scratch`, and says where they are.
    #[inline(always)]
    fn gather(&self, batch: Batch<'_>, size: usize, scratch: &mut [[T; WIDE]]) -> Option<Zoom<T, WIDE>> {
        let first = BLOCK * batch.block;
        let count = (N - first).min(BLOCK);
        let mut zoom = Zoom::at([T::ZERO; WIDE]);
        for (lane, source) in batch.sources.iter().enumerate() {
            zoom.base[BLOCK * lane..][..count].copy_from_slice(&self.values.origin[first..][..count]);
            for (slot, &control) in scratch.iter_mut().zip(self.topology.forest().controls(source.patch, size)?) {
                slot[BLOCK * lane..][..count].copy_from_slice(&self.values.offsets[control as usize][first..][..count]);
            }
        }
        Some(zoom)
    }

    /// Stores the same piece of each patch, whose control points `picks` names among `points`.
    #[inline(always)]
    fn store_piece<L: Lanes<T, BLOCK>>(
        &mut self,
        zero: L,
        batch: Batch<'_>,
        piece: usize,
        zoom: &Zoom<T, WIDE>,
        points: &[[T; WIDE]],
        picks: &[u32],
    ) -> Option<()> {
        let mut controls = [points.first()?; 16];
        for (control, &pick) in controls.iter_mut().zip(picks) {
            *control = points.get(pick as usize)?;
        }
        for (lane, source) in batch.sources.iter().enumerate().take(BATCH) {
            let polynomial = self.topology.scheme().power_coefficients(
                zero.load(zoom.base.as_chunks().0[lane]),
                zoom.scale,
                #[inline(always)]
                |i| zero.load(controls[i].as_chunks().0[lane]),
            );
            self.cache.store::<L, N>(source.first_piece as usize + piece, batch.block, polynomial);
        }
        Some(())
    }
}
