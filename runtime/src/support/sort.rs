//! Sorting, with one copy of the algorithm. The standard sorts are compiled afresh for every type and every comparison,
//! and each copy takes about as long to build as a whole file of this crate.

use alloc::vec::Vec;
use core::cmp::Ordering;

/// So few items are sorted by insertion, in place.
const FEW: usize = 32;

/// A key that puts numbers in increasing order.
#[inline]
pub fn float_key(number: f64) -> u64 {
    let bits = number.to_bits();
    if number.is_sign_negative() { !bits } else { bits | 1 << 63 }
}

/// Puts numbers in increasing order.
#[inline(never)]
pub fn numbers(numbers: &mut [u64]) {
    numbers.sort_unstable();
}

/// The places of so many items, in the order that a comparison of places gives. Items that tie keep their order.
#[inline(never)]
pub fn order(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut places: Vec<usize> = (0..count).collect();
    places.sort_unstable_by(|&a, &b| compare(a, b).then(a.cmp(&b)));
    places
}

/// A stable sort by a comparison.
pub fn by<V: Copy>(items: &mut [V], compare: impl Fn(&V, &V) -> Ordering) {
    if items.len() > FEW {
        let given = items.to_vec();
        let places = order(given.len(), &|a, b| compare(&given[a], &given[b]));
        for place in 0..items.len() {
            items[place] = given[places[place]];
        }
        return;
    }

    for sorted in 1..items.len() {
        let (item, mut place) = (items[sorted], sorted);
        while place > 0 && compare(&item, &items[place - 1]).is_lt() {
            items[place] = items[place - 1];
            place -= 1;
        }
        items[place] = item;
    }
}

/// A stable sort by a key.
pub fn by_key<V: Copy>(items: &mut [V], key: impl Fn(&V) -> u64) {
    by(items, |a, b| key(a).cmp(&key(b)));
}

/// Puts items in their own order.
pub fn ascending<V: Copy + Ord>(items: &mut [V]) {
    by(items, V::cmp);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_and_long_lists_sort_as_the_standard_stable_sort_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in [0, 1, 2, FEW, FEW + 1, 500] {
            let mut items: Vec<(f64, usize)> = (0..count).map(|i| (f64::from(random.i8(-5..5)) / 4.0, i)).collect();
            let mut expected = items.clone();
            expected.sort_by(|a, b| a.0.total_cmp(&b.0));
            by_key(&mut items, |item| float_key(item.0));
            assert_eq!(items, expected);
        }
    }
}
