//! The door between users' types and the code that is compiled once, in the library.
//!
//! Behind it, prepared models compute in `f64` on blocks of four channels. A user's `[T; N]` comes in as an [`Input`]
//! and goes out through an [`Output`], each of which is a slice and a stride. Only these conversions are generic.

use super::large;
use crate::error::Error;
use crate::eval::sample::FromJet;
use crate::eval::stencil::check_range;
use crate::eval::surface::integrate::finite;
use crate::math::lanes::prefetch;
use crate::math::precision::{ByPrecision, MutableSlices, Slices};
use crate::math::real::Real;
use crate::math::scratch::Aligned;
use alloc::vec;
use alloc::vec::Vec;

/// The channels that are computed together, in one vector.
pub const BLOCK: usize = 4;

/// So many channels of one value. Those past the model's last are zero.
pub type Block = [f64; BLOCK];

/// Values as a list for each three of their channels, which is how uniform refinement takes them.
pub type Triples = Vec<Vec<[f64; 3]>>;

/// The blocks that hold so many channels. A model with no channel has one, so that its locations are still checked.
pub const fn block_count(channels: usize) -> usize {
    channels.saturating_sub(1) / BLOCK + 1
}

/// A derivative or a weight in the user's precision. One that is too large stops at the largest finite number.
#[inline]
pub fn narrow<T: Real>(value: f64) -> T {
    if T::EPSILON.wide() == f64::EPSILON { T::of(value) } else { T::of(value).saturate() }
}

/// A measure in the user's precision, unless it is too large for that.
#[inline]
pub fn narrow_measure<T: Real>(value: f64) -> Result<T, Error> {
    finite(T::of(value))
}

/// A point in the user's precision.
#[inline]
pub fn narrow_point<T: Real>([x, y, z]: [f64; 3]) -> [T; 3] {
    [narrow(x), narrow(y), narrow(z)]
}

/// Copies a block into its place among a value's channels.
#[inline]
pub fn set_block<T: Real>(value: &mut [T], block: usize, channels: &Block) {
    for lane in 0..BLOCK {
        if let Some(channel) = value.get_mut(BLOCK * block + lane) {
            *channel = narrow(channels[lane]);
        }
    }
}

/// One of the user's values for each vertex.
pub struct Input<'a> {
    numbers: ByPrecision<Slices<'a>>,
    pub count: usize,
    pub channels: usize,
}

impl<'a> Input<'a> {
    #[inline]
    pub fn new<T: Real, const N: usize>(values: &'a [[T; N]]) -> Input<'a> {
        Input { numbers: T::by_precision(values.as_flattened()), count: values.len(), channels: N }
    }

    /// Refuses values that are not one for each of so many vertices, or are not finite, or are so large that work on
    /// them might not be.
    pub fn check(&self, vertices: usize) -> Result<(), Error> {
        Error::check_length("control values", vertices, self.count)?;
        match self.numbers {
            ByPrecision::Single(numbers) => check_range(numbers, self.channels),
            ByPrecision::Double(numbers) => check_range(numbers, self.channels),
        }
    }

    /// Writes `W` channels of each value, from channel `first` on, to the front of `into`. Those past the last stay.
    pub fn read<const W: usize>(&self, first: usize, into: &mut [[f64; W]]) {
        fn widen<T: Real, const W: usize>(numbers: &[T], stride: usize, first: usize, into: &mut [[f64; W]]) {
            for (value, into) in numbers.chunks_exact(stride.max(1)).zip(into) {
                for lane in 0..W {
                    if let Some(&number) = value.get(first + lane) {
                        into[lane] = number.wide();
                    }
                }
            }
        }

        match self.numbers {
            ByPrecision::Single(numbers) => widen(numbers, self.channels, first, into),
            ByPrecision::Double(numbers) => widen(numbers, self.channels, first, into),
        }
    }

    /// A list for each three channels, and at least one. Each has room for so many values.
    pub fn triples(&self, room: usize) -> Triples {
        let mut triples = Vec::new();
        for first in (0..self.channels.max(1)).step_by(3) {
            let mut list = large::with_capacity(room.max(self.count));
            list.resize(self.count, [0.0; 3]);
            self.read(first, &mut list);
            triples.push(list);
        }
        triples
    }

    /// The first three channels of each value.
    pub fn points(&self) -> Vec<[f64; 3]> {
        let mut points = large::filled([0.0; 3], self.count);
        self.read(0, &mut points);
        points
    }
}

/// The user's samples, each of which is some entries of a jet.
pub struct Output<'a> {
    numbers: ByPrecision<MutableSlices<'a>>,
    pub count: usize,
    pub entries: usize,
    channels: usize,
}

impl<'a> Output<'a> {
    #[inline]
    pub fn new<T: Real, const N: usize, S: FromJet<T, N>>(samples: &'a mut [S]) -> Output<'a> {
        const { assert!(size_of::<S>() == S::ENTRIES * size_of::<[T; N]>() && align_of::<S>() == align_of::<T>()) };
        let count = samples.len();
        // SAFETY: `FromJet` is sealed, and each type that has it is an array of `T`, or a `repr(C)` struct of such
        // arrays. The assertion shows that it has no padding and no other field, and any `T` is a valid one.
        #[allow(unsafe_code)]
        let numbers =
            unsafe { core::slice::from_raw_parts_mut(samples.as_mut_ptr().cast::<T>(), count * S::ENTRIES * N) };
        Output { numbers: T::by_precision(numbers), count, entries: S::ENTRIES, channels: N }
    }

    /// One sample of one block.
    #[inline]
    pub fn of_jet(jet: &'a mut [Block]) -> Output<'a> {
        Output { count: 1, entries: jet.len(), channels: BLOCK, numbers: ByPrecision::Double(jet.as_flattened_mut()) }
    }

    /// The samples from one on.
    #[inline]
    pub fn from(&mut self, sample: usize) -> Output<'_> {
        let start = sample * self.entries * self.channels;
        let numbers = match &mut self.numbers {
            ByPrecision::Single(numbers) => ByPrecision::Single(&mut numbers[start..]),
            ByPrecision::Double(numbers) => ByPrecision::Double(&mut numbers[start..]),
        };
        Output { numbers, count: self.count - sample, entries: self.entries, channels: self.channels }
    }

    /// Asks for the first few samples to be brought into the cache.
    #[inline]
    pub fn prefetch(&self, samples: usize) {
        let count = samples.min(self.count) * self.entries * self.channels;
        match &self.numbers {
            ByPrecision::Single(numbers) => prefetch(&numbers[..count]),
            ByPrecision::Double(numbers) => prefetch(&numbers[..count]),
        }
    }

    /// The samples themselves, if they have `D` entries of three channels in `f64`.
    #[inline]
    pub fn in_space<const D: usize>(&mut self) -> Option<&mut [[[f64; 3]; D]]> {
        match (&mut self.numbers, self.channels) {
            (ByPrecision::Double(numbers), 3) => Some(numbers.as_chunks_mut().0.as_chunks_mut().0),
            _ => None,
        }
    }

    /// Writes one block of a sample that has `D` entries. Three and four channels go straight from a kernel's
    /// registers.
    #[inline(always)]
    pub fn write<const D: usize>(&mut self, sample: usize, block: usize, jet: [Block; D]) {
        match (&mut self.numbers, self.channels) {
            (ByPrecision::Double(numbers), 3) => write_whole::<f64, 3, D>(numbers, sample, jet),
            (ByPrecision::Double(numbers), 4) => write_whole::<f64, 4, D>(numbers, sample, jet),
            (ByPrecision::Single(numbers), 3) => write_whole::<f32, 3, D>(numbers, sample, jet),
            (ByPrecision::Single(numbers), 4) => write_whole::<f32, 4, D>(numbers, sample, jet),
            _ => self.from(sample).write_first(block, &{ jet }),
        }
    }

    /// Writes one block of the first sample, from a jet with at least its entries.
    #[inline(never)]
    pub fn write_first(self, block: usize, jet: &[Block]) {
        let Output { mut numbers, entries, channels, .. } = self;
        for (entry, lanes) in jet[..entries].iter().enumerate() {
            match &mut numbers {
                ByPrecision::Single(numbers) => set_block(&mut numbers[entry * channels..][..channels], block, lanes),
                ByPrecision::Double(numbers) => set_block(&mut numbers[entry * channels..][..channels], block, lanes),
            }
        }
    }
}

#[inline(always)]
fn write_whole<T: Real, const N: usize, const D: usize>(numbers: &mut [T], sample: usize, jet: [Block; D]) {
    let numbers = &mut numbers[sample * D * N..][..D * N];
    for entry in 0..D {
        let [x, y, z, w] = jet[entry];
        numbers[entry * N..][..N].copy_from_slice(&[narrow(x), narrow(y), narrow(z), narrow(w)][..N]);
    }
}

/// A value and its first `D - 1` derivatives, from a function that writes them one block at a time.
#[inline]
pub fn jet_by_blocks<T: Real, const N: usize, const D: usize>(
    mut evaluate: impl FnMut(usize, &mut [Block; D]) -> Result<(), Error>,
) -> Result<[[T; N]; D], Error> {
    let mut jet = [[T::ZERO; N]; D];
    let Aligned(lanes) = &mut Aligned([[0.0; BLOCK]; D]);
    for block in 0..block_count(N) {
        evaluate(block, lanes)?;
        for entry in 0..D {
            // The results are added to zeros because copies would go through memory, and sums stay in registers.
            for lane in 0..(N - BLOCK * block).min(BLOCK) {
                jet[entry][BLOCK * block + lane] += narrow(lanes[entry][lane]);
            }
        }
    }
    Ok(jet)
}

/// The user's values, from a list for each three channels.
pub fn from_triples<T: Real, const N: usize>(mut triples: Triples) -> Vec<[T; N]> {
    // Points in `f64` are the usual case, and need no copy.
    if let Some(same) = triples.first_mut().and_then(|first| (first as &mut dyn core::any::Any).downcast_mut()) {
        return core::mem::take(same);
    }

    let mut values = vec![[T::ZERO; N]; triples.first().map_or(0, Vec::len)];
    for (triple, list) in triples.iter().enumerate() {
        for (value, numbers) in values.iter_mut().zip(list) {
            value[3 * triple..].iter_mut().zip(numbers).for_each(|(channel, &number)| *channel = T::of(number));
        }
    }
    values
}
