//! Finding a class's table: in a pack, among the shipped ones, or nowhere.

use crate::descent::{Classes, Paths};
use crate::program::Step;
use crate::simd::Aligned;
use crate::{Error, Real};
use alloc::borrow::Cow;
use alloc::collections::BTreeMap;
use alloc::{vec, vec::Vec};
use limitform_tables::{HEADER, INTEGER_SECTIONS, Integers, REAL_SECTIONS, Reals, Record};

const MAGIC: &[u8; 8] = b"LIMITTAB";
const VERSION: u32 = 1;

/// The sections of a record, before they are laid end to end.
#[derive(Clone, Debug)]
pub struct Sections<T> {
    /// The number of control points.
    pub size: usize,
    /// Indexed by [`Integers`].
    pub integers: [Vec<u32>; INTEGER_SECTIONS],
    /// Indexed by [`Reals`].
    pub reals: [Vec<T>; REAL_SECTIONS],
}

impl<T> Sections<T> {
    /// A class with these children, and no numbers yet.
    pub fn new(size: usize, children: &[Vec<u32>]) -> Self {
        let mut integers: [Vec<u32>; INTEGER_SECTIONS] = Default::default();
        integers[Integers::Children as usize].push(0);
        for child in children {
            integers[Integers::Picks as usize].extend(child);
            let end = integers[Integers::Picks as usize].len() as u32;
            integers[Integers::Children as usize].push(end);
        }
        Sections { size, integers, reals: Default::default() }
    }

    /// The inverse of [`Sections::join`].
    pub fn of(record @ Record { integers, reals }: Record<'_, T>) -> Self
    where
        T: Clone,
    {
        let end = |section: usize| integers[1 + section] as usize;
        let integer_section = |i: usize| integers[if i == 0 { HEADER } else { end(i - 1) }..end(i)].to_vec();
        let real_section = |i: usize| {
            reals[if i == 0 { 0 } else { end(INTEGER_SECTIONS + i - 1) }..end(INTEGER_SECTIONS + i)].to_vec()
        };
        Sections {
            size: record.size(),
            integers: core::array::from_fn(integer_section),
            reals: core::array::from_fn(real_section),
        }
    }

    /// The integers and the reals of a [`Record`].
    pub fn join(self) -> (Vec<u32>, Vec<T>) {
        let (mut integers, mut reals) = (vec![0; HEADER], Vec::new());
        integers[0] = self.size as u32;
        for (index, section) in self.integers.into_iter().enumerate() {
            integers.extend(section);
            integers[1 + index] = integers.len() as u32;
        }
        for (index, section) in self.reals.into_iter().enumerate() {
            reals.extend(section);
            integers[1 + INTEGER_SECTIONS + index] = reals.len() as u32;
        }
        (integers, reals)
    }
}

impl Sections<f64> {
    /// A class that takes the table-free path.
    pub(crate) fn stepwise(step: Step<f64>) -> Self {
        let mut sections = Sections::new(step.program.inputs, &step.children);
        sections.integers[Integers::StepEnds as usize] = step.program.ends;
        sections.integers[Integers::StepPoints as usize] = step.program.points;
        sections.reals[Reals::StepWeights as usize] = step.program.weights;
        sections
    }
}

/// A record that is shipped or owned.
#[derive(Clone, Debug)]
pub struct Table<T: Real> {
    integers: Cow<'static, [u32]>,
    reals: Cow<'static, [T]>,
}

impl<T: Real> Table<T> {
    /// The result of [`Sections::join`] in this precision.
    pub fn rounded((integers, reals): (Vec<u32>, Vec<f64>)) -> Self {
        Table { integers: integers.into(), reals: reals.into_iter().map(T::of).collect() }
    }

    /// The table's data.
    #[inline]
    pub fn record(&self) -> Record<'_, T> {
        Record { integers: &self.integers, reals: &self.reals }
    }
}

/// Working memory: on the stack for every shipped class with few channels, otherwise on the heap.
#[inline(always)]
pub fn with_scratch<T: Real, const N: usize, R>(length: usize, work: impl FnOnce(&mut [[T; N]]) -> R) -> R {
    let (mut tiny, mut small, mut large, mut heap);
    work(if length <= 32 && N <= 32 {
        tiny = Aligned([[T::ZERO; N]; 32]);
        &mut tiny.0
    } else if length <= 48 && N <= 32 {
        small = Aligned([[T::ZERO; N]; 48]);
        &mut small.0
    } else if length <= 224 && N <= 4 {
        large = Aligned([[T::ZERO; N]; 224]);
        &mut large.0
    } else {
        heap = vec![[T::ZERO; N]; length];
        &mut heap
    })
}

impl<T: Real> Paths for [Table<T>] {}

impl<T: Real> Classes<T> for [Table<T>] {
    #[inline]
    fn record(&self, class: usize) -> Option<Record<'_, T>> {
        self.get(class).map(Table::record)
    }

    #[inline(always)]
    fn with_scratch<const N: usize, R>(
        &self,
        length: usize,
        work: impl FnOnce(&mut [[T; N]]) -> Option<R>,
    ) -> Option<R> {
        with_scratch(length, work)
    }
}

/// The tables that preparation may use. A class without one takes the table-free path, which is as accurate but
/// takes time in proportion to the depth.
#[derive(Clone, Debug, Default)]
pub struct Tables {
    without_shipped: bool,
    pack: BTreeMap<Vec<u16>, (Vec<u32>, Vec<f64>)>,
}

impl Tables {
    /// The tables that the crate's features link. This is the default.
    pub fn shipped() -> Tables {
        Tables::default()
    }

    /// No tables at all.
    pub fn none() -> Tables {
        Tables { without_shipped: true, pack: BTreeMap::new() }
    }

    /// Adds the tables of a pack, as the generator writes them. A truncated, altered or foreign pack adds nothing.
    pub fn add_pack(&mut self, pack: &[u8]) -> Result<(), Error> {
        let refuse = |reason: &'static str| Error::BadTables { reason };
        let rest = pack.strip_prefix(MAGIC).ok_or(refuse("this is not a table pack"))?;
        let (mut body, checksum) = rest.split_last_chunk().ok_or(refuse("the pack is truncated"))?;
        if crc32fast::hash(body) != u32::from_le_bytes(*checksum) {
            return Err(refuse("the pack is truncated or altered: its checksum is wrong"));
        }
        if body.split_off(..4) != Some(&VERSION.to_le_bytes()) {
            return Err(refuse("the pack was written by a newer release"));
        }
        let mut records = Vec::new();
        while !body.is_empty() {
            let key = take(&mut body, u16::from_le_bytes)?;
            let (integers, reals) = (take(&mut body, u32::from_le_bytes)?, take(&mut body, f64::from_le_bytes)?);
            let record = Record { integers: &integers, reals: &reals };
            // Evaluation checks every index as it goes, but these numbers decide how long it takes.
            let couplings = record.integer_section(Integers::Couplings);
            let bounded =
                (1..=reals.len()).contains(&record.size()) && couplings.iter().all(|&n| (n as usize) < record.size());
            if !bounded || !reals.iter().all(|x| x.is_finite()) {
                return Err(Error::DAMAGED);
            }
            records.push((key, (integers, reals)));
        }
        self.pack.extend(records);
        Ok(())
    }

    #[doc(hidden)]
    pub fn find<T: Real>(&self, key: &[u16]) -> Option<Table<T>> {
        let shipped = T::families().iter().filter(|_| !self.without_shipped).find_map(|family| family.find(key));
        let shipped = shipped.map(|record| Table { integers: record.integers.into(), reals: record.reals.into() });
        shipped.or_else(|| self.pack.get(key).cloned().map(Table::rounded))
    }
}

/// Reads an array that is preceded by its length.
fn take<V, const BYTES: usize>(input: &mut &[u8], decode: fn([u8; BYTES]) -> V) -> Result<Vec<V>, Error> {
    let (length, rest) = input.split_first_chunk().ok_or(Error::DAMAGED)?;
    let items = rest.as_chunks().0.get(..u32::from_le_bytes(*length) as usize).ok_or(Error::DAMAGED)?;
    *input = &rest[items.len() * BYTES..];
    Ok(items.iter().copied().map(decode).collect())
}

/// Serialises records with their keys, for [`Tables::add_pack`].
pub fn write_pack<'a>(records: impl Iterator<Item = (&'a [u16], Record<'a, f64>)>) -> Vec<u8> {
    fn put<V: Copy, const BYTES: usize>(output: &mut Vec<u8>, items: &[V], encode: fn(V) -> [u8; BYTES]) {
        output.extend((items.len() as u32).to_le_bytes());
        output.extend(items.iter().copied().flat_map(encode));
    }
    let mut body = VERSION.to_le_bytes().to_vec();
    for (key, record) in records {
        put(&mut body, key, u16::to_le_bytes);
        put(&mut body, record.integers, u32::to_le_bytes);
        put(&mut body, record.reals, f64::to_le_bytes);
    }
    [MAGIC, &body[..], &crc32fast::hash(&body).to_le_bytes()].concat()
}

/// How many patches of one class a prepared model has, and which path they take.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ClassUse {
    /// The class, in words.
    pub description: alloc::string::String,
    /// The number of patches.
    pub patches: usize,
    /// How they are evaluated.
    pub path: Path,
}

/// How a patch is evaluated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Path {
    /// Directly, as one polynomial.
    Regular,
    /// From its class's table, in constant time.
    Table,
    /// By local refinement, in time that is linear in the depth.
    TableFree,
}
