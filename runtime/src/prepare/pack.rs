//! The bytes of a table pack: a magic word, a version, records with their keys, and a checksum.

use crate::error::Error;
use alloc::vec::Vec;
use limitform_tables::{Integers, Record};

const MAGIC: &[u8; 8] = b"LIMITTAB";
const VERSION: u32 = 1;

/// The integers and the reals of a [`Record`].
pub type OwnedRecord = (Vec<u32>, Vec<f64>);

/// Each record with its key.
pub fn read_pack(pack: &[u8]) -> Result<Vec<(Vec<u16>, OwnedRecord)>, Error> {
    let refuse = |reason: &'static str| Error::BadTables { reason };
    let rest = pack.strip_prefix(MAGIC).ok_or(refuse("this is not a table pack"))?;
    let (mut body, checksum) = rest.split_last_chunk().ok_or(refuse("the pack is truncated"))?;
    if crc32fast::hash(body) != u32::from_le_bytes(*checksum) {
        return Err(refuse("the pack is truncated or altered: its checksum is wrong"));
    }
    if body.split_off(..size_of_val(&VERSION)) != Some(&VERSION.to_le_bytes()) {
        return Err(refuse("the pack was written by a newer release"));
    }

    let mut records = Vec::new();
    while !body.is_empty() {
        let key = take(&mut body, u16::from_le_bytes)?;
        let integers = take(&mut body, u32::from_le_bytes)?;
        let reals = take(&mut body, f64::from_le_bytes)?;
        if !is_bounded(Record { integers: &integers, reals: &reals }) {
            return Err(Error::DAMAGED);
        }
        records.push((key, (integers, reals)));
    }
    Ok(records)
}

/// Evaluation checks every index as it goes, but these numbers decide how long it takes.
fn is_bounded(record: Record<'_, f64>) -> bool {
    (1..=record.integers.len() + record.reals.len()).contains(&record.size())
        && record.integer_section(Integers::Couplings).iter().all(|&n| (n as usize) < record.size())
        && record.reals.iter().all(|x| x.is_finite())
}

/// Reads an array that is preceded by its length.
fn take<V, const BYTES: usize>(input: &mut &[u8], decode: fn([u8; BYTES]) -> V) -> Result<Vec<V>, Error> {
    let (length, rest) = input.split_first_chunk().ok_or(Error::DAMAGED)?;
    let items = rest.as_chunks().0.get(..u32::from_le_bytes(*length) as usize).ok_or(Error::DAMAGED)?;
    *input = &rest[items.len() * BYTES..];
    Ok(items.iter().copied().map(decode).collect())
}

/// Serialises records with their keys, for [`Tables::add_pack`](crate::Tables::add_pack).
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
